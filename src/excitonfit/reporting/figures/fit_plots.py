"""The data against the model: a ladder or a fan, and a sweep's shifts and splittings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from excitonfit.common.rounding import plus_minus
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.plot_data import Levels, PlotData, PlottedState
from excitonfit.reporting.content.symbols import tex_unit
from excitonfit.reporting.figures import canvas, marks, placement
from excitonfit.reporting.figures.marks import HANDS, file_names
from excitonfit.reporting.plot_options import PAGE, PlotOptions

_MARKERS = {0: "o", 1: "^", -1: "v"}
_HALF_RUNG = 0.35
_STATE = 0.85  # inches for each state's shifts or splittings
_MOST_IN_A_COLUMN = 5


@canvas.house_style()
def fit_plot(summary: FitSummary, look: PlotOptions) -> Figure:
    """Draw each file's rows with the model's 68 and 95 % bands, and the residuals below."""
    panels, joint = summary.levels, len(summary.names) > 1
    legend_rows = 1 if look.width(min(len(panels), 2)) == PAGE else 2
    height = 3.3 + placement.LINE * joint
    figure, cells = placement.grid(look, len(panels), height, legend_rows * placement.LINE)
    titles = list(file_names(summary.names).values())
    handles = {}
    for panel, cell in zip(panels, cells, strict=False):
        top, bottom = placement.column(figure, cell, (3, 1), above=0.06 + placement.LINE * joint)
        quantity, unit = panel.y_label
        scale = look.scale if unit == "meV" else 1.0
        for handle in (_fan if panel.in_field else _ladder)(panel, top, bottom, scale):
            handles[handle.get_label()] = handle
        if panel.gap and not panel.in_field:
            top.update_datalim([(1, panel.gap / scale)])  # or it may fall on the frame
            top.axhline(panel.gap / scale, color=canvas.GREY, linestyle=":", linewidth=0.8)
            handles["gap"] = marks.entry("gap", ":", canvas.GREY)
        top.set_ylabel(f"{quantity} ({look.unit if unit == 'meV' else tex_unit(unit)})")
        bottom.axhline(0, color=canvas.GREY, linewidth=0.6)
        bottom.set_ylabel("Residual (meV)" if unit == "meV" else "Residual", size=8)
        if joint:
            top.set_title(titles[panel.file], pad=3)
    entries = [*handles.values(), *marks.band_entries()]
    placement.legend(figure, entries, simulated=summary.simulated, rows=legend_rows)
    return figure


def _ladder(panel: Levels, top: Axes, bottom: Axes, scale: float) -> list[Line2D]:
    places = {curve.state: k for k, curve in enumerate(panel.curves, 1)}
    for curve in panel.curves:
        colour = canvas.ORANGE if curve.predicted else canvas.BLUE
        rung, band = places[curve.state] + _HALF_RUNG * np.array([-1, 1]), curve.band[:, 0] / scale
        marks.shade(top, rung, band, colour)
        top.plot(rung, [band[2]] * 2, color=colour)
        if curve.predicted:
            quantity = panel.predictions[curve.state].quantity
            value = (quantity.value or 0.0) * (-1 if panel.kind == "binding" else 1) / scale
            text = plus_minus(value, quantity.error / scale) if quantity.error else f"{value:.5g}"
            below: dict[str, Any] = {"textcoords": "offset points", "va": "top", "ha": "center"}
            text = text.replace("-", "−").replace(" ±", "\n±")
            top.annotate(text, (places[curve.state], band[0]), (0, -3), size=7, **below)

    for points, own in zip(panel.points, panel.own_bands, strict=True):
        # Several rows of one state stand side by side.
        edges = places[points.state] + _HALF_RUNG * np.linspace(-1, 1, points.x.size + 1)
        marks.shade(bottom, np.repeat(edges, 2)[1:-1], np.repeat(own, 2, axis=1), canvas.BLUE)
        x = (edges[1:] + edges[:-1]) / 2
        marks.dots(top, x, points.y / scale, points.error / scale, "o", color="black")
        marks.dots(bottom, x, points.residual, points.error, "o", color="black")
    bottom.set_xticks(list(places.values()), [state.name for state in places])
    bottom.set_xlabel("State")
    if panel.kind == "diamagnetic":
        top.set_yscale("log")
    handles = [marks.entry("measured", "o"), marks.entry("model", "-", canvas.BLUE)]
    return handles + [marks.entry("predicted ± stat.", "-", canvas.ORANGE)] * bool(
        panel.predictions
    )


def _fan(panel: Levels, top: Axes, bottom: Axes, scale: float) -> list[Line2D]:
    measured = [curve for curve in panel.curves if not curve.predicted]
    for curve in measured:
        colour, band = canvas.state_colour(curve.state.n), curve.band / scale
        marks.shade(top, curve.x, band, colour)
        top.plot(curve.x, band[2], "-" if curve.state.n else ":", color=colour, linewidth=0.7)
    for points in panel.points:
        colour, marker = canvas.state_colour(points.state.n), _MARKERS[points.polarization]
        marks.dots(top, points.x, points.y / scale, points.error / scale, marker, color=colour)
        marks.dots(bottom, points.x, points.residual, points.error, marker, color=colour)

    by_state = {curve.state: curve for curve in measured}
    for curve in by_state.values():
        colour = canvas.state_colour(curve.state.n)
        marks.shade(bottom, curve.x, curve.band - curve.band[2], colour, strength=0.4)
    fields = panel.curves[0].x
    top.set_xlim(fields[0] - 0.03 * np.ptp(fields), fields[-1] + 0.13 * np.ptp(fields))
    bottom.set_xlabel("Magnetic field (T)")
    _name_curves(top, {n: curve.band[2, -1] / scale for n, curve in by_state.items()})

    hands = sorted({points.polarization for points in panel.points}, reverse=True)
    handles = [marks.entry(HANDS[hand] or "measured", _MARKERS[hand]) for hand in hands]
    return [*handles, marks.entry("model", "-")]


def _name_curves(axes: Axes, ends: dict[PlottedState, float]) -> None:
    """Write the states beside the right ends of their curves."""
    low, high = axes.get_ylim()
    states = sorted(ends, key=ends.__getitem__)
    wanted = (np.array([ends[n] for n in states]) - low) / (high - low)
    heights = np.full(len(states), 0.12 / placement.inches(axes)[1])
    for state, y in zip(states, placement.spread(wanted, heights), strict=True):
        place: dict[str, Any] = {"transform": axes.transAxes, "va": "center_baseline", "size": 8}
        axes.text(0.905, y, state.name, color=canvas.state_colour(state.n), **place)


def shifts_plot(summary: FitSummary, look: PlotOptions) -> Figure:
    """Draw each state's mean of σ+ and σ-, less its level at zero field."""
    labels = "$B^2$ (T$^2$)", "Valley-averaged shift (meV)"
    return _by_state(summary, summary.shifts, look, *labels)


def splitting_plot(summary: FitSummary, look: PlotOptions) -> Figure:
    """Draw each state's Zeeman splitting."""
    labels = "Magnetic field (T)", r"$E(\sigma^+) - E(\sigma^-)$ (meV)"
    return _by_state(summary, summary.splittings, look, *labels)


@canvas.house_style()
def _by_state(
    summary: FitSummary, panels: Sequence[PlotData], look: PlotOptions, x_label: str, y_label: str
) -> Figure:
    """Give each state axes of its own, since the shift of 4s is a hundred times that of 1s."""
    files = sorted({panel.file for panel in panels})
    groups = [[panel for panel in panels if panel.file == file] for file in files]
    width = look.width(1 if len(files) == 1 and len(panels) <= _MOST_IN_A_COLUMN else 2)
    joint = len(summary.names) > 1
    if width == PAGE and len(files) == 1 < len(panels):
        half = -(-len(panels) // 2)
        groups = [groups[0][:half], groups[0][half:]]
    across = min(len(groups), 2) if width == PAGE else 1
    above = 0.06 + placement.LINE * joint
    height = max(2.0, _STATE * max(map(len, groups))) + placement.BELOW + above
    completed = {points.completed for panel in panels for points in panel.points}
    legend_rows = 2 if True in completed and width != PAGE else 1
    rows = [(height, across)] * -(-len(groups) // across)
    figure, cells = placement.cells(width, rows, legend_rows * placement.LINE)

    titles = list(file_names(summary.names).values())
    for group, cell in zip(groups, cells, strict=False):
        column = placement.column(figure, cell, [1] * len(group), above=above, right=0.26)
        for axes, panel in zip(column, group, strict=True):
            _draw_state(axes, panel)
        placement.label_column(column, y_label)
        column[-1].set_xlabel(x_label)
        if joint:
            column[0].set_title(titles[group[0].file], pad=3)
    handles = [
        *[marks.entry("measured", "o")] * (False in completed),
        *[marks.entry("one polarization", "o", mfc="white")] * (True in completed),
        marks.entry("model", "-"),
    ]
    placement.legend(
        figure, handles + marks.band_entries(), simulated=summary.simulated, rows=legend_rows
    )
    return figure


def _draw_state(axes: Axes, panel: PlotData) -> None:
    (curve,) = panel.curves
    colour = canvas.state_colour(curve.state.n)
    marks.shade(axes, curve.x, curve.band, colour)
    axes.plot(curve.x, curve.band[2], color=colour, linewidth=0.8)
    for points in panel.points:
        fill = "white" if points.completed else colour
        marks.dots(axes, points.x, points.y, points.error, "o", color=colour, mfc=fill)
    axes.margins(y=0.12)
    axes.annotate(curve.state.name, (1, 0.5), (3, 0), "axes fraction", "offset points", va="center")
