"""A field sweep as maps, with the track of each state on them.

1s is ten to a hundred times as strong as the rest, so it gets a map and a colour scale of its own.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import AsinhNorm, Normalize
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d

from excitonfit.common.array_types import Floats
from excitonfit.reporting.figures import placement
from excitonfit.reporting.figures.marks import HANDS, file_name
from excitonfit.reporting.figures.trace_axes import LETTER, Span, excited_span, ground_span
from excitonfit.reporting.plot_options import PAGE, PlotOptions
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.spectrum_fit import SpectrumFit
from excitonfit.spectra.tracks import Track

_BAR = 0.5  # inches above the maps, for the colour bar with its ticks and its label
# The scales reach beyond the data, so that black marks show on the strongest line.
_HEADROOM = 1.35
_PLATE = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7, "linewidth": 0}
_LABEL: dict[str, Any] = {"textcoords": "offset points", "size": 8, "va": "center", "bbox": _PLATE}


def draw_maps(figure: Figure, cell: placement.Cell, lines: SpectrumFit, look: PlotOptions) -> None:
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
        column = placement.column(figure, part, [1] * len(hands), above=_BAR, left=left)
        energy, values = _values(fits, span, faint=faint)
        noise = float(np.median([np.median(fit.noise) for fit in fits]))
        norm = colour_scale(values, noise / (3 if faint else 1), faint=faint)
        for axes, hand in zip(column, hands, strict=True):
            own = [index for index, fit in enumerate(fits) if fit.polarization == hand]
            fields = cell_edges(np.array([fits[index].field for index in own]))
            mesh = draw_map(axes, energy / look.scale, fields, values[own], norm)
            _draw_tracks(axes, [fits[index] for index in own], lines.tracks, span, look)
            axes.tick_params(labelleft=bool(left))
            axes.set_ylabel(f"Field (T){', ' * bool(hand)}{HANDS[hand]}" if left else "")
        column[-1].set_xlabel(f"Energy ({look.unit})")
        box = placement.Cell(
            part.left + left, cell.top + _BAR - 0.13, placement.inches(column[0])[0], 0.07
        )
        draw_bar(
            placement.place(figure, box),
            mesh,
            f"Signal less {'broad features' if faint else 'background'}",
        )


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

    Faint lines ride on the tail of 1s or on a B exciton. There a band-pass filter, set by their
    width, takes off the broader features and some of the noise.
    """
    energy = max((f.energy[(f.energy >= span[0]) & (f.energy <= span[1])] for f in fits), key=len)
    widths = [peak.width for fit in fits for peak in fit.peaks if peak.n != 1]
    width = float(np.median(widths)) if widths else (span[1] - span[0]) / 30

    def net(fit: TraceFit) -> Floats:
        if not faint:
            return fit.signal - fit.background
        points = width / np.median(np.diff(fit.energy))
        margin = min(round(8 * points), fit.energy.size - 1)
        signal = np.pad(fit.signal, margin, mode="reflect", reflect_type="odd")
        for _ in range(2):  # once would leave the curvature of a broad line
            signal = signal - gaussian_filter1d(signal, points)
        return gaussian_filter1d(signal, points / 8)[margin : margin + fit.energy.size]

    return energy, np.array([np.interp(energy, f.energy, net(f), np.nan, np.nan) for f in fits])


def draw_map(axes: Axes, energy: Floats, rows: Floats, values: Floats, norm: Normalize) -> QuadMesh:
    """Draw spectra as the rows of an image, given the edges of those `rows`."""
    mesh = axes.pcolormesh(
        cell_edges(energy), rows, values, norm=norm, cmap="RdBu_r", rasterized=True
    )
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    return mesh


def colour_scale(values: Floats, noise: float, *, faint: bool) -> Normalize:
    """Return a scale about zero; for faint lines one that turns logarithmic above the noise."""
    top = _HEADROOM * float(np.nanmax(np.abs(values), initial=10 * noise))
    return AsinhNorm(6 * noise, -top, top) if faint else Normalize(-top, top)


def draw_bar(axes: Axes, mesh: QuadMesh, label: str, location: str = "top") -> None:
    """Draw the colour bar of a map, with a round tick on either side of zero."""
    bar = axes.figure.colorbar(mesh, axes, location=location)
    tick = float(f"{cast(Normalize, mesh.norm).inverse(0.83):.1g}")
    upright: dict[str, Any] = {"rotation": 90, "va": "center"} if location == "right" else {}
    bar.set_ticks([-tick, 0, tick], labels=[f"−{tick:g}", "0", f"{tick:g}"], **upright)
    bar.minorticks_off()
    bar.set_label(label, size=8, labelpad=2)


def cell_edges(centres: Floats) -> Floats:
    """Return the edges of the cells of a map around these rising centres."""
    if np.ptp(centres) == 0:
        return centres[0] + np.linspace(-0.5, 0.5, centres.size + 1)
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _draw_tracks(
    axes: Axes, fits: Sequence[TraceFit], tracks: Mapping[str, Track], span: Span, look: PlotOptions
) -> None:
    """Mark the states, with their names at the top, and the other lines, with theirs below."""
    hand, width = fits[0].polarization, placement.inches(axes)[0]
    states = [(str(peak.state), peak) for fit in fits for peak in fit.peaks]
    others = [
        (file_name(name, 12), peak)
        for name, track in tracks.items()
        for peak in sorted(track.peaks, key=lambda peak: -peak.field)
        if not peak.n and peak.polarization == hand
    ]
    for named, face, rim, side in ((states, "black", "white", 1), (others, "white", "black", -1)):
        shown = [(name, peak) for name, peak in named if span[0] <= peak.energy <= span[1]]
        x, y = [peak.energy / look.scale for _, peak in shown], [peak.field for _, peak in shown]
        axes.plot(x, y, "o", mfc=face, mec=rim, mew=0.3, markersize=2.5)
        ends = sorted(dict(shown).items(), key=lambda item: item[1].energy)
        widths = np.array([LETTER * (len(name) + 1) / width for name, _ in ends])
        widths /= max(widths.sum(), 1)
        wanted = (np.array([peak.energy for _, peak in ends]) - span[0]) / (span[1] - span[0])
        beside = placement.spread(wanted + side * (widths / 2 + 0.03 / width), widths)
        for (name, peak), place in zip(ends, beside, strict=True):
            axes.annotate(
                name,
                (place, peak.field),
                (0, -5 * side),
                ("axes fraction", "data"),
                ha="center",
                **_LABEL,
            )
    weakest = min(fits, key=lambda fit: abs(fit.field))
    if weakest.edge and span[0] <= weakest.edge.energy <= span[1]:
        edge = weakest.edge.energy / look.scale, weakest.field
        axes.plot(*edge, "|", color="black", markersize=6)
        axes.annotate("edge", edge, (3, 2), **_LABEL)
