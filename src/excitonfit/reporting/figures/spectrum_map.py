"""A field sweep as maps, with the track of each state on them.

1s is ten to a hundred times as strong as the rest, so it gets a map and a colour scale of its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import AsinhNorm, Normalize
from matplotlib.figure import Figure
from numpy.polynomial import Polynomial

from excitonfit.common.arrays import Floats
from excitonfit.reporting.figures import placement
from excitonfit.reporting.figures.marks import HANDS
from excitonfit.reporting.figures.trace_axes import Span, excited_span, ground_span
from excitonfit.reporting.look import PAGE, Look
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.result import SpectrumFit

_BAR = 0.5  # inches above the maps, for the colour bar with its ticks and its label
# The scales reach beyond the data, so that black marks show on the strongest line.
_HEADROOM = 1.35


def draw_maps(figure: Figure, cell: placement.Cell, lines: SpectrumFit, look: Look) -> None:
    """Draw a row of maps for each polarization."""
    fits = sorted(lines._fits, key=lambda fit: fit.field)
    hands = sorted({fit.polarization for fit in fits}, reverse=True)
    spans = _spans(fits)
    # In one column the maps stand close together, and share the numbers of the field.
    inner = placement.LEFT if cell.width == PAGE else 0.0
    width = (cell.width - placement.LEFT + inner) / len(spans)
    for k, (span, faint) in enumerate(spans):
        left = inner if k else placement.LEFT
        part = cell._replace(left=k * width + placement.LEFT - left, width=width + left - inner)
        column = placement.stack(figure, part, [1] * len(hands), above=_BAR, left=left)
        energy, values = _values(fits, span, faint=faint)
        noise = float(np.median([np.median(fit.noise) for fit in fits]))
        shades: Any = colour_scale(values, noise, faint=faint)
        for axes, hand in zip(column, hands, strict=True):
            own = [index for index, fit in enumerate(fits) if fit.polarization == hand]
            edges = (
                cell_edges(energy) / look.scale,
                cell_edges(np.array([fits[i].field for i in own])),
            )
            axes.pcolormesh(*edges, values[own], norm=shades.norm, cmap="RdBu_r", rasterized=True)
            axes.set(xlim=np.divide(span, look.scale), ylim=axes.get_ylim())
            _draw_tracks(axes, [fits[index] for index in own], span, look)
            axes.tick_params(labelleft=bool(left))
            axes.set_ylabel(f"Field (T){', ' * bool(hand)}{HANDS[hand]}" if left else "")
        column[-1].set_xlabel(f"Energy ({look.unit})")
        box = placement.Cell(
            part.left + left, cell.top + _BAR - 0.13, placement.inches(column[0])[0], 0.07
        )
        _draw_bar(placement.place(figure, box), shades, "a parabola" if faint else "background")


def _spans(fits: Sequence[TraceFit]) -> list[tuple[Span, bool]]:
    """Return the ranges that 1s and the rest pass through, and whether each is of faint lines."""
    ground = [span for fit in fits if (span := ground_span(fit))]
    with_excited = [fit for fit in fits if any(peak.n != 1 for peak in fit.peaks)]
    excited = [span for fit in with_excited or fits if (span := excited_span(fit))]
    if not (ground or excited):
        excited = [(fit.energy[0], fit.energy[-1]) for fit in fits]
    groups = ((ground, False), (excited, True))
    return [((np.min(group), np.max(group)), faint) for group, faint in groups if group]


def _values(fits: Sequence[TraceFit], span: Span, *, faint: bool) -> tuple[Floats, Floats]:
    """Return a grid of energies, and on it each trace less its background.

    Faint lines ride on the tail of 1s too, so there a parabola through the trace stands in for it.
    """
    energy = max((f.energy[(f.energy >= span[0]) & (f.energy <= span[1])] for f in fits), key=len)
    values = np.array(
        [
            np.interp(
                energy, f.energy, f.signal if faint else f.signal - f.background, np.nan, np.nan
            )
            for f in fits
        ]
    )
    for row in values if faint else ():
        if (known := np.isfinite(row)).sum() > 3:
            row -= Polynomial.fit(energy[known], row[known], 2)(energy)
    return energy, values


def colour_scale(values: Floats, noise: float, *, faint: bool) -> ScalarMappable:
    """Return a scale about zero; for faint lines one that turns logarithmic above the noise."""
    top = _HEADROOM * float(np.nanmax(np.abs(values), initial=10 * noise))
    norm = AsinhNorm(6 * noise, -top, top) if faint else Normalize(-top, top)
    return ScalarMappable(norm, "RdBu_r")


def _draw_bar(axes: Axes, shades: Any, taken_off: str) -> None:
    bar = axes.figure.colorbar(shades, axes, location="top")
    tick = float(f"{shades.norm.inverse(0.83):.1g}")
    bar.set_ticks([-tick, 0, tick], labels=[f"−{tick:g}", "0", f"{tick:g}"])
    bar.minorticks_off()
    bar.set_label(f"Signal less {taken_off}", size=8, labelpad=2)


def cell_edges(centres: Floats) -> Floats:
    """Return the edges of the cells of a map around these rising centres."""
    if np.ptp(centres) == 0:
        return centres[0] + np.linspace(-0.5, 0.5, centres.size + 1)
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _draw_tracks(axes: Axes, fits: Sequence[TraceFit], span: Span, look: Look) -> None:
    """Mark each peak, name each track at its strongest field, and the edge at the weakest."""
    peaks = [peak for fit in fits for peak in fit.peaks if span[0] <= peak.energy <= span[1]]
    energies = [peak.energy / look.scale for peak in peaks]
    fields = [peak.field for peak in peaks]
    axes.plot(energies, fields, "o", color="black", mec="white", mew=0.3, markersize=2.5)
    last = sorted({peak.n: peak for peak in peaks}.values(), key=lambda peak: peak.energy)
    width = placement.inches(axes)[0]
    wanted = (np.array([peak.energy for peak in last]) - span[0]) / (span[1] - span[0])
    widths = np.full(len(last), min(0.17 / width, 1 / max(len(last), 1)))
    plate = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7, "linewidth": 0}
    weakest = min(fits, key=lambda fit: abs(fit.field))
    if weakest.edge and span[0] <= weakest.edge.energy <= span[1]:
        place = weakest.edge.energy / look.scale, weakest.field
        axes.plot(*place, "|", color="black", markersize=6)
        axes.annotate("edge", place, (3, 0), textcoords="offset points", size=8, bbox=plate)
    for peak, x in zip(last, placement.spread(wanted + 0.13 / width, widths), strict=True):
        axes.annotate(
            str(peak.state),
            (x, peak.field),
            (0, -2),
            ("axes fraction", "data"),
            "offset points",
            size=8,
            ha="center",
            va="top",
            bbox=plate,
        )
