"""The corner plot of a posterior."""

from collections.abc import Mapping
from typing import Any

import corner
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import (
    FixedLocator,
    LogLocator,
    MaxNLocator,
    NullLocator,
    ScalarFormatter,
    StrMethodFormatter,
)
from numpy.typing import NDArray

from excitonfit.common.array_types import Floats
from excitonfit.inference.model.parameters import Parameter
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.symbols import tex_unit
from excitonfit.reporting.content.table_entries import TableEntry
from excitonfit.reporting.figures import canvas, placement
from excitonfit.reporting.figures.density import density
from excitonfit.reporting.figures.marks import axis_label, file_names, symbol
from excitonfit.reporting.plot_options import PlotOptions

_BINS = 42
_SHADES = ("#BFDCEC", "#66AAD1")  # 95 % and 68 %
_MARKS = ((canvas.VERMILION, "s"), (canvas.GREEN, "D"))


@canvas.house_style()
def corner_plot(summary: FitSummary, look: PlotOptions) -> Figure:
    """Draw the free parameters: 68 and 95 % regions, priors and published values."""
    record, shown = summary.record, summary.plotted
    parameters = [record.problem.parameters[k] for k in shown]
    entries = [summary.parameters[k] for k in shown]
    samples = np.column_stack([record.samples[k].values for k in shown])
    limits = [tuple(ends) for ends in np.quantile(samples, [0.0005, 0.9995], axis=0).T]
    scales = ["log" if low > 0 and high > 6 * low else "linear" for low, high in limits]

    size, joint = len(shown), len(summary.names) > 1
    width = look.width(1 if size + joint <= 4 else 2)
    figure = canvas.new_figure(width, width)
    axes = figure.subplots(size, size, squeeze=False)
    # corner's own contours lie on bins along the axes, and are too wide around a thin ridge.
    corner.corner(
        samples,
        fig=figure,
        bins=_BINS,
        range=limits,
        axes_scale=scales,
        color=canvas.BLUE,
        max_n_ticks=0,
        plot_datapoints=False,
        plot_density=False,
        plot_contours=False,
        quiet=True,
    )
    # The text shrinks with the panels, down to what a journal still prints.
    side = (width - 0.9) / (1.06 * size)
    points = float(np.clip(10.5 * side, 5, 8))
    letter = 0.5 * points / 72
    ticks = [_ticks(ends, scale, side) for ends, scale in zip(limits, scales, strict=True)]
    longest = max((len(f"{tick:.10g}") for some in ticks for tick in some), default=0)
    away = 0.08 + 0.71 * (longest + 2) * letter  # the numbers stand at 45 degrees
    edge = (away + (0.36 if joint else 0.22)) / width
    last = f"{entries[-1].statistical_text} {entries[-1].quantity.unit}"
    overhang = max(0.2, len(last) * letter - side)
    figure.subplots_adjust(edge, edge, 1 - overhang / width, 1 - 0.4 / width, 0.07, 0.07)
    files = file_names(summary.names, 14)
    for i, (parameter, entry) in enumerate(zip(parameters, entries, strict=True)):
        for j in range(i):
            _regions(axes[i, j], samples[:, j], samples[:, i])
            axes[j, i].set_visible(False)
        _title(axes[i, i], entry, files, points)
        _prior(axes[i, i], parameter, scales[i])
        _published(axes[i], entries, i)
        _label(axes, i, axis_label(entry.name, entry.quantity.unit, files), ticks[i], points)
        axes[-1, i].xaxis.set_label_coords(0.5, -away / placement.inches(axes[i, i])[1])
        axes[i, 0].yaxis.set_label_coords(-away / placement.inches(axes[i, i])[0], 0.5)
    _legend(figure, summary, parameters)
    if summary.simulated:
        placement.say_simulated(figure)
    if not summary.quotable:
        words = "do not quote" if record.converged else "not converged"
        figure.text(0.5, 0.5, words, color=canvas.VERMILION, size=20, ha="center")
    return figure


def _regions(axes: Axes, x: Floats, y: Floats) -> None:
    logs = axes.get_xscale() == "log", axes.get_yscale() == "log"
    found = density(*(np.log(v) if log else v for v, log in zip((x, y), logs, strict=True)))
    if found is None:
        return
    grid = [np.exp(v) if log else v for v, log in zip((found.x, found.y), logs, strict=True)]
    levels = found.levels((0.95, 0.68))
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    axes.contourf(*grid, found.height, [*levels, 2 * found.height.max()], colors=_SHADES)
    axes.contour(*grid, found.height, levels, colors=canvas.BLUE, linewidths=0.6)


def _title(axes: Axes, entry: TableEntry, files: Mapping[str, str], points: float) -> None:
    unit = tex_unit(entry.quantity.unit)
    value = f"${entry.statistical_tex}$ {unit}".rstrip() if entry.value else "undetermined"
    name = symbol(entry.name, files) + " (prior)" * (entry.quantity.status == "prior")
    axes.set_title(f"{name}\n{value}", loc="left", size=points, pad=0.6 * points, linespacing=1.0)


def _prior(axes: Axes, parameter: Parameter, scale: str) -> None:
    """Draw the shape of a prior that the user gave, as high as the histogram."""
    prior = parameter.prior
    if prior.form == "free":
        return
    x = np.linspace(*axes.get_xlim(), 200)
    density = prior.density(x) * (x if scale == "log" else 1.0)
    height = axes.get_ylim()[1] / 1.1
    axes.plot(x, height * density / max(density.max(), 1e-300), "--", color="black", linewidth=0.7)


def _published(row: list[Axes], entries: list[TableEntry], i: int) -> None:
    for k, ((value, _, _), (colour, marker)) in enumerate(
        zip(entries[i].published, _MARKS, strict=False)
    ):
        row[i].axvline(value, color=colour, linewidth=0.8)
        for j in range(i):
            if entries[j].published:
                row[j].plot(entries[j].published[k][0], value, marker, color=colour, markersize=3)


def _ticks(ends: tuple[float, ...], scale: str, inches: float) -> list[float]:
    """Return round numbers for an axis of this length."""
    low, high = ends
    if scale == "log":
        steps = (1,) if high > 100 * low else (1, 3) if high > 20 * low else (1, 2, 5)
        ticks = LogLocator(subs=steps).tick_values(low, high)
        places = np.log(np.divide(ticks, low)) / np.log(high / low)
    else:
        ticks = MaxNLocator(4, steps=[1, 2, 4, 5, 10], min_n_ticks=3).tick_values(low, high)
        places = np.subtract(ticks, low) / (high - low)
    # A number at the edge of a panel would run into its neighbour's.
    inside = np.extract(abs(places - 0.5) < 0.42, ticks).tolist()
    return list(inside[::2] if len(inside) > max(3, 5.2 * inches) else inside)


def _label(axes: NDArray[Any], i: int, text: str, ticks: list[float], points: float) -> None:
    """Give parameter `i` its ticks on every panel, and its label along the bottom and the left."""
    along = [panel.xaxis for panel in axes[i:, i]] + [panel.yaxis for panel in axes[i, :i]]
    labelled = [axes[-1, i].xaxis] + [axes[i, 0].yaxis] * (i > 0)
    for axis in along:
        axis.set_major_locator(FixedLocator(ticks))
        axis.set_minor_locator(NullLocator())
        axis.set_tick_params(label1On=axis in labelled, labelsize=points, labelrotation=45)
    for axis in labelled:
        axis.set_label_text(text, size=points if "\n" in text else points + 1)
        axis.set_major_formatter(
            StrMethodFormatter("{x:g}") if axis.get_scale() == "log" else ScalarFormatter()
        )


def _legend(figure: Figure, summary: FitSummary, parameters: list[Parameter]) -> None:
    handles: list[Line2D | Patch] = []
    if len(parameters) > 1:
        handles += [Patch(color=_SHADES[1], label="68 %"), Patch(color=_SHADES[0], label="95 %")]
    if any(parameter.prior.form != "free" for parameter in parameters):
        handles.append(Line2D([], [], color="black", linestyle="--", linewidth=0.7, label="prior"))
    for entry, (colour, marker) in zip(summary.published, _MARKS, strict=False):
        handles.append(Line2D([], [], color=colour, marker=marker, label=entry.origin))
    figure.legend(
        handles=handles,
        loc="upper right",
        title="Statistical errors",
        alignment="left",
        title_fontsize=8,
    )
