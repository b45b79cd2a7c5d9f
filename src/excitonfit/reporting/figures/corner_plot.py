"""The corner plot of a posterior."""

from typing import Any

import corner
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Entry
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.figures import canvas
from excitonfit.reporting.figures.plot_labels import axis_label, symbol
from excitonfit.reporting.formats.latex import tex_value

# Beyond this the panels are too small to read; samples.csv still has every column.
MOST_PARAMETERS = 10
_BINS = 42
_SHADES = ("#FFFFFF00", "#BFDCEC", "#66AAD1")  # outside, 95 % and 68 %
_MARKS = ((canvas.VERMILION, "s"), (canvas.GREEN, "D"))


@canvas.house_style()
def corner_plot(record: Record) -> Figure:
    """Draw the free parameters: 68 and 95 % regions, priors and published values."""
    summary = Summary(record)
    shown = np.flatnonzero(record.problem.free)[:MOST_PARAMETERS]
    parameters = [record.problem.parameters[k] for k in shown]
    entries = [summary.parameters[k] for k in shown]
    samples = np.column_stack([record.samples[k].values for k in shown])
    limits = [tuple(ends) for ends in np.quantile(samples, [0.0005, 0.9995], axis=0).T]
    scales = ["log" if low > 0 and high > 6 * low else "linear" for low, high in limits]

    size = len(shown)
    width = canvas.COLUMN if size <= 4 else min(0.9 * size + 0.6, canvas.PAGE)
    figure = canvas.new_figure(width, width, layout=None)
    axes = figure.subplots(size, size, squeeze=False)
    corner.corner(
        samples,
        fig=figure,
        bins=_BINS,
        range=limits,
        axes_scale=scales,
        levels=(0.68, 0.95),
        smooth=0.75,
        color=canvas.BLUE,
        plot_datapoints=False,
        plot_density=False,
        fill_contours=True,
        contourf_kwargs={"colors": _SHADES},
        contour_kwargs={"linewidths": 0.6},
        quiet=True,
    )
    for i, (parameter, entry) in enumerate(zip(parameters, entries, strict=True)):
        _title(axes[i, i], entry)
        _prior(axes[i, i], parameter, scales[i])
        _published(axes[i], entries, i)
        _label(axes, i, axis_label(entry.name, entry.quantity.unit), scales[i])
    _legend(figure, summary, parameters)
    if not record.converged:
        figure.text(0.5, 0.5, "not converged", color=canvas.VERMILION, size=20, ha="center")
    edge = (0.72 if len(summary.names) > 1 else 0.6) / width
    figure.subplots_adjust(edge, edge, 1 - 0.12 / width, 1 - 0.35 / width, 0.07, 0.07)
    return figure


def _title(axes: Axes, entry: Entry) -> None:
    value = f"${tex_value(entry)}$" if entry.value else "undetermined"
    name = symbol(entry.name) + " (prior)" * (entry.quantity.status == "prior")
    axes.set_title(f"{name}\n{value}", loc="left", size=7, pad=3.5, linespacing=1.0)


def _prior(axes: Axes, parameter: Parameter, scale: str) -> None:
    """Draw the shape of a prior that the user gave, as high as the histogram."""
    prior = parameter.prior
    if prior.form == "free":
        return
    x = np.linspace(*axes.get_xlim(), 200)
    density = np.exp(-(((x - prior.centre) / prior.width) ** 2) / 2 * (prior.form == "normal"))
    density *= x if scale == "log" else 1.0
    height = axes.get_ylim()[1] / 1.1
    axes.plot(x, height * density / max(density.max(), 1e-300), "--", color="black", linewidth=0.7)


def _published(row: list[Axes], entries: list[Entry], i: int) -> None:
    for k, ((value, _, _), (colour, marker)) in enumerate(
        zip(entries[i].published, _MARKS, strict=False)
    ):
        row[i].axvline(value, color=colour, linewidth=0.8)
        for j in range(i):
            if entries[j].published:
                row[j].plot(entries[j].published[k][0], value, marker, color=colour, markersize=3)


def _label(axes: NDArray[Any], i: int, text: str, scale: str) -> None:
    """Give parameter `i` its ticks on every panel, and its label along the bottom and the left."""
    along = [panel.xaxis for panel in axes[i:, i]] + [panel.yaxis for panel in axes[i, :i]]
    low, high = axes[i, i].get_xlim()
    if scale == "log":
        ticks = LogLocator(subs=(1,) if high > 100 * low else (1, 3)).tick_values(low, high)
        places = np.log(np.divide(ticks, low)) / np.log(high / low)
    else:
        ticks = MaxNLocator(4, steps=[1, 2, 4, 5, 10], min_n_ticks=3).tick_values(low, high)
        places = np.subtract(ticks, low) / (high - low)
    # A number at the edge of a panel would run into its neighbour's.
    inside = np.extract(abs(places - 0.5) < 0.42, ticks)
    for axis in along:
        axis.set_ticks(inside)
        axis.set_minor_locator(NullLocator())
    for axis in [axes[-1, i].xaxis] + [axes[i, 0].yaxis] * (i > 0):
        axis.set_label_text(text, size=6.5 if "\n" in text else 8)
        if scale == "log":
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def _legend(figure: Figure, summary: Summary, parameters: list[Parameter]) -> None:
    handles: list[Line2D | Patch] = []
    if len(parameters) > 1:
        handles += [Patch(color=_SHADES[2], label="68 %"), Patch(color=_SHADES[1], label="95 %")]
    if any(parameter.prior.form != "free" for parameter in parameters):
        handles.append(Line2D([], [], color="black", linestyle="--", linewidth=0.7, label="prior"))
    for entry, (colour, marker) in zip(summary.published, _MARKS, strict=False):
        handles.append(Line2D([], [], color=colour, marker=marker, label=entry.origin))
    figure.legend(handles=handles, loc="upper right", handlelength=1.5, labelspacing=0.3)
