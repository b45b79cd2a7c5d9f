"""The figures of a scan: its quantities, their histograms, and the fits of single steps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.reporting.content.scan_summary import ScanQuantity, ScanSummary
from excitonfit.reporting.figures import placement
from excitonfit.reporting.figures.canvas import house_style
from excitonfit.reporting.figures.marks import file_name
from excitonfit.reporting.figures.scan_panels import (
    ScanAxes,
    draw_along,
    draw_histogram,
    draw_image,
    draw_tracks,
    image_height,
    legend_entries,
    no_value,
)
from excitonfit.reporting.figures.spectrum_plot import draw_panel
from excitonfit.reporting.figures.trace_axes import excited_span
from excitonfit.reporting.plot_options import PAGE, USUAL, PlotOptions
from excitonfit.scans.scan_fit import ScanFit

_TRACKS, _PANEL, _ALONE, _ROW = 2.9, 1.6, 2.4, 2.55  # heights in inches


@house_style()
def overview(summary: ScanSummary, name: str | None = None, look: PlotOptions = USUAL) -> Figure:
    """Draw the main quantities of a scan, or one of all its quantities alone."""
    view, quantities = ScanAxes(summary), summary.quantities
    if name is not None and name not in quantities:
        raise InputError(unknown_choice("quantity", str(name), quantities))
    shown = _main(view) if name is None else [quantities[name]]
    width = look.width(2 if name is None else 1)
    across = 3 if width == PAGE and name is None else 1
    if view.is_image:
        figure = _panels(
            view, shown, look, draw_image, width, image_height(view, width / across), across
        )
        handles: Sequence[Artist] = [no_value()]
        if view.others:
            handles[0].set_label(f"no value; at {view.group_name(view.shown[0])}")
    else:
        with_tracks = name is None
        height = _PANEL if with_tracks else _ALONE
        shown = [one for one in shown if np.isfinite(one.values).any() or not with_tracks]
        figure = _panels(view, shown, look, draw_along, width, height, across, tracks=with_tracks)
        handles = legend_entries(view, shown)
    placement.legend(figure, handles, simulated=summary.simulated)
    return figure


@house_style()
def histograms(summary: ScanSummary, look: PlotOptions = USUAL) -> Figure:
    """Draw how the main quantities of a map are distributed."""
    view, width = ScanAxes(summary), look.width(2)
    figure = _panels(
        view, _main(view), look, draw_histogram, width, _PANEL, 3 if width == PAGE else 1
    )
    placement.legend(figure, [], simulated=summary.simulated)
    return figure


def _main(view: ScanAxes) -> list[ScanQuantity]:
    """Return the model's quantities, and then a row for each of the two lowest states."""
    quantities, states = view.summary.quantities, view.summary.findings.states[:2]
    lines = [f"{field}_{state}" for state in states for field in ("energy", "width", "area")]
    return [
        quantities[name] for name in ("kappa", "binding_1s", "gap", *lines) if name in quantities
    ]


def _panels(
    view: ScanAxes,
    shown: list[ScanQuantity],
    look: PlotOptions,
    draw: Callable[[Figure, placement.Cell, ScanAxes, ScanQuantity, PlotOptions], None],
    width: float,
    height: float,
    across: int,
    *,
    tracks: bool = False,
) -> Figure:
    rows = [(_TRACKS, 1)] * tracks + [(height, across)] * -(-len(shown) // across)
    figure, cells = placement.cells(width, [*rows, (0.08, 0)], placement.LINE)
    if tracks:
        draw_tracks(figure, cells.pop(0), view, look)
    for cell, quantity in zip(cells, shown, strict=False):
        draw(figure, cell, view, quantity, look)
    return figure


@house_style()
def step_figure(scan: ScanFit, where: Mapping[str, int], look: PlotOptions = USUAL) -> Figure:
    """Draw the step at these indices of the dimensions of `to_xarray`; 0 where one is not given."""
    summary = ScanSummary(scan)
    layout = summary.layout
    place = np.ravel_multi_index([where.get(dim, 0) for dim in layout.dims], layout.shape)
    return steps_figure(summary, {"": int(np.argmax(layout.order == place))}, look, 3.4)


@house_style()
def steps_figure(
    summary: ScanSummary, steps: Mapping[str, int], look: PlotOptions = USUAL, height: float = _ROW
) -> Figure:
    """Draw a row for each step, under its title. A wide figure magnifies the excited states."""
    width = look.width(2)
    magnified = width == PAGE and len(summary.findings.states) > 1
    figure, cells = placement.cells(width, [(height, 1)] * len(steps), placement.LINE)
    for cell, (title, step) in zip(cells, steps.items(), strict=True):
        place = f"{summary.layout.place(step)} ({summary.findings.status[step]})"
        text = file_name(f"{title.capitalize()}: {place}".removeprefix(": "), round(13 * width))
        top = 1 - (cell.top + 0.03) / figure.get_figheight()
        figure.text(placement.LEFT / width, top, text, va="top", size=8)
        fit = summary.step_fit(step)
        cell = cell._replace(top=cell.top + placement.LINE, height=cell.height - placement.LINE)
        if magnified and len(fit.peaks) > 1 and (span := excited_span(fit)):
            right = cell._replace(left=0.62 * width, width=0.38 * width)
            draw_panel(figure, right, summary.scan.signal, fit, look, span)
            cell = cell._replace(width=right.left)
        axes = draw_panel(figure, cell, summary.scan.signal, fit, look)
    placement.legend(figure, axes.get_legend_handles_labels()[0], simulated=summary.simulated)
    return figure
