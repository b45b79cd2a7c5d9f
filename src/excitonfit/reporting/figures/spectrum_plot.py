"""One spectrum with its fit, its lines, the residuals, and a zoom on each state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from excitonfit.common.rounding import plus_minus
from excitonfit.reporting.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PAGE,
    VERMILION,
    house_style,
    literal,
    new_figure,
)
from excitonfit.spectra.peak import Peak, TraceFit
from excitonfit.spectra.result import SpectrumFit
from excitonfit.spectra.shapes.model import Model

SIGNAL_LABELS = {"reflectance": "reflectance signal", "pl": "emission", "absorption": "absorption"}
ENERGY_LABEL = "energy (meV)"
_ZOOMS_IN_A_ROW = 4


@house_style()
def spectrum_figure(result: SpectrumFit) -> Figure:
    """Draw the whole spectrum above, and below it the local fit behind each reported energy."""
    (fit,) = result._fits
    figure = new_figure(PAGE, 3.4 + 2.3 * zoom_rows(fit) + 1.5 * (not fit.peaks))
    grid = figure.add_gridspec(2, height_ratios=[3.4, 2.3 * zoom_rows(fit) or 1.5])
    top, bottom = _with_residuals(figure, grid[0], fit.model)
    _draw_components(top, fit.model)
    _mark(top, fit.peaks, result.unassigned)
    top.set_title(literal(result.name), loc="left", pad=12)
    top.set_ylabel(SIGNAL_LABELS[result.signal])
    bottom.set_ylabel("res. / noise")
    signal = fit.model.trace.signal
    # Emission spans decades, and its excited states vanish on a linear scale.
    if result.signal == "pl" and signal.max() > 30 * signal.min() > 0:
        top.set_yscale("log")
        top.set_ylim(max(signal.min(), np.quantile(signal, 0.05) / 2) / 1.2, 1.5 * signal.max())
    top.legend(loc="lower right", bbox_to_anchor=(1, 1.06), ncols=5, borderaxespad=0)
    if fit.peaks:
        draw_zooms(figure, grid[1], fit)
    else:
        _draw_weak_lines(figure.add_subplot(grid[1]), fit.model)
    return figure


def zoom_rows(fit: TraceFit) -> int:
    """Return the number of rows that `draw_zooms` fills."""
    return -(-len(fit.peaks) // _ZOOMS_IN_A_ROW)


def draw_zooms(figure: Figure, place: SubplotSpec, fit: TraceFit, label: str = ": ") -> None:
    """Draw each state in its own window, where the background and distant lines are taken off."""
    grid = place.subgridspec(zoom_rows(fit), min(len(fit.peaks), _ZOOMS_IN_A_ROW))
    for index, (peak, window) in enumerate(zip(fit.peaks, fit.windows, strict=True)):
        top, bottom = _with_residuals(figure, grid[index], window)
        top.axvline(peak.energy, color=BLUE, linewidth=0.6)
        top.axvspan(peak.energy - peak.error, peak.energy + peak.error, color=BLUE, alpha=0.2, lw=0)
        top.set_title(f"{peak.state}{label}{plus_minus(peak.energy, peak.error)}")
        bottom.locator_params(axis="x", nbins=4)
        if index % _ZOOMS_IN_A_ROW == 0:
            top.set_ylabel("net signal")
            bottom.set_ylabel("res. / noise")


def _with_residuals(figure: Figure, place: SubplotSpec, model: Model) -> tuple[Axes, Axes]:
    grid = place.subgridspec(2, 1, height_ratios=[3, 1], hspace=0)
    top = figure.add_subplot(grid[0])
    bottom = figure.add_subplot(grid[1], sharex=top)
    trace = model.trace
    top.plot(trace.energy, trace.signal, ".", color=GREY, markersize=2.5, mew=0, label="data")
    top.plot(trace.energy, model.curve, color=VERMILION, linewidth=0.8, label="fit")
    top.tick_params(labelbottom=False)
    bottom.plot(trace.energy, model.residual, color=GREY, linewidth=0.4)
    bottom.axhline(0, color=VERMILION, linewidth=0.6)
    bottom.set(xlabel=ENERGY_LABEL, xlim=trace.energy[[0, -1]])
    return top, bottom


def _draw_components(axes: Axes, model: Model) -> None:
    trace = model.trace
    # The components of a poor fit can be huge, and the data set the scale.
    axes.set_ylim(axes.get_ylim())
    axes.plot(trace.energy, model.background, ":", color="black", lw=0.6, label="background")
    for index, line in enumerate(model.lines):
        curve = model.background + line.signal(trace.energy)
        label = None if index else "components"
        axes.plot(trace.energy, curve, color=GREEN, linewidth=0.5, zorder=1, label=label)
    if trace.spikes:
        heights = np.interp(trace.spikes, trace.energy, trace.signal)
        axes.plot(trace.spikes, heights, "x", color=ORANGE, markersize=5, label="masked spike")


def _mark(axes: Axes, peaks: Sequence[Peak], unassigned: Sequence[Peak]) -> None:
    for peak in (*peaks, *unassigned):
        colour = BLUE if peak.state else GREY
        axes.axvline(peak.energy, color=colour, linewidth=0.5, linestyle="--", zorder=0)
        place = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom"}
        axes.text(peak.energy, 1.01, peak.state or "?", color=colour, **place)  # type: ignore[arg-type]


def _draw_weak_lines(axes: Axes, model: Model) -> None:
    """With no state to zoom on, magnify what lies on the background, to help name the lines."""
    above = model.trace.signal - model.background
    axes.plot(model.trace.energy, above, color=GREY, linewidth=0.5)
    reach = max(10 * np.median(model.trace.noise), 1.5 * np.quantile(np.abs(above), 0.9))
    axes.set(xlabel=ENERGY_LABEL, ylabel="above background", ylim=(-reach, reach))
    axes.set_xlim(*model.trace.energy[[0, -1]])
