"""A field sweep as a map, with the track of each state on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from excitonfit.common.arrays import Floats
from excitonfit.reporting.figures.canvas import PAGE, PALETTE, house_style, literal, new_figure
from excitonfit.reporting.figures.spectrum_plot import ENERGY_LABEL, draw_zooms, zoom_rows
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.result import SpectrumFit

_HANDS = {1: "σ+", -1: "σ−", 0: ""}


@house_style()
def sweep_figure(result: SpectrumFit) -> Figure:
    """Draw a map for each polarization, and below them the local fits of the richest trace."""
    fits = result._fits
    hands = sorted({fit.model.trace.polarization for fit in fits}, reverse=True)
    richest = max(reversed(fits), key=lambda fit: len(fit.peaks))
    heights = [3.0] * len(hands) + [2.3 * zoom_rows(richest)] * bool(richest.peaks)
    figure = new_figure(PAGE, sum(heights))
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    for index, hand in enumerate(hands):
        axes = figure.add_subplot(grid[index])
        own = [fit for fit in fits if fit.model.trace.polarization == hand]
        own.sort(key=lambda fit: fit.model.trace.field)
        shades = _draw_map(axes, own)
        figure.colorbar(shades, ax=axes, label="above background", extend="both", pad=0.01)
        _draw_tracks(axes, own)
        axes.set_title(literal(f"{result.name} {_HANDS[hand]}"), loc="left")
    if richest.peaks:
        trace = richest.model.trace
        draw_zooms(
            figure, grid[-1], richest, f" at {trace.field:g} T {_HANDS[trace.polarization]}\n"
        )
    return figure


def _draw_map(axes: Axes, fits: Sequence[TraceFit]) -> ScalarMappable:
    energy = max((fit.model.trace.energy for fit in fits), key=len)
    rows = np.array(
        [
            np.interp(energy, fit.model.trace.energy, fit.model.trace.signal - fit.model.background)
            for fit in fits
        ]
    )
    # 1s is allowed to saturate, so that the weak lines show.
    scale = Normalize(*np.quantile(rows, [0.05, 0.9]))
    fields = np.array([fit.model.trace.field for fit in fits])
    axes.set(xlabel=ENERGY_LABEL, ylabel="field (T)")
    return axes.pcolormesh(
        _edges(energy), _edges(fields), rows, cmap="Greys", norm=scale, rasterized=True
    )


def _edges(centres: Floats) -> Floats:
    if centres.size == 1:
        return centres[0] + np.array([-0.5, 0.5])
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _draw_tracks(axes: Axes, fits: Sequence[TraceFit]) -> None:
    peaks = [peak for fit in fits for peak in fit.peaks]
    for n in sorted({peak.n for peak in peaks if peak.n}):
        energy, field, error = np.transpose(
            [(peak.energy, peak.field, peak.error) for peak in peaks if peak.n == n]
        )
        colour = PALETTE[(n - 1) % len(PALETTE)]
        axes.errorbar(
            energy, field, xerr=error, fmt="o-", color=colour, mec="white", mew=0.4, label=f"{n}s"
        )
    if peaks:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=8, borderaxespad=0)
