"""One trace with its fit and the names of its lines, on axes that are given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from excitonfit.common.array_types import Bools
from excitonfit.reporting.figures.canvas import BLUE, GREY, ORANGE, VERMILION
from excitonfit.reporting.figures.marks import file_name
from excitonfit.reporting.figures.placement import inches, spread
from excitonfit.reporting.plot_options import USUAL, PlotOptions
from excitonfit.spectra.peak import TraceFit

Span = tuple[float, float]  # in meV

# The height in inches that the names take above the axes, and the width of one of their letters.
NAMES = 0.24
LETTER = 0.062
_MOST_OTHERS = 5  # of the lines outside the series, so many are named
_DATA = "#8C8C8C"


class _Name(NamedTuple):
    energy: float
    text: str
    colour: str


def draw_trace(
    axes: Axes,
    fit: TraceFit,
    look: PlotOptions = USUAL,
    span: Span | None = None,
    *,
    net: bool = False,
) -> None:
    """Draw the data, the fit and the names within `span`; with `net`, less the background."""
    low, high = span or fit.energy[[0, -1]]
    shown = _within(fit, span)
    x, base = fit.energy[shown] / look.scale, fit.background[shown] if net else 0.0
    dots = np.clip(500 * inches(axes)[0] / max(x.size, 1), 2.8, 4.5)
    axes.plot(x, fit.signal[shown] - base, ".", color=_DATA, ms=dots, mew=0, label="data")
    # A poor fit can run far away, so the data alone set the scale.
    axes.set(xlim=(low / look.scale, high / look.scale), ylim=axes.get_ylim(), gid="energy")
    axes.plot(x, fit.curve[shown] - base, color=VERMILION, linewidth=0.8, label="fit")
    if not net:
        axes.plot(x, fit.background[shown], ":", color="black", lw=0.6, label="background")
        if spikes := [spike for spike in fit.spikes if low <= spike <= high]:
            heights = np.interp(spikes, fit.energy, fit.signal)
            axes.plot(np.divide(spikes, look.scale), heights, "x", color=ORANGE, label="spike")

    names = [_Name(peak.energy, str(peak.state), BLUE) for peak in fit.peaks]
    if edge := fit.edge:
        names.append(_Name(edge.energy, "edge", "black"))
        ends = np.add(edge.energy, [-edge.error, edge.error]) / look.scale
        axes.axvspan(*ends, color="black", alpha=0.1, linewidth=0)
    others = [peak for peak in fit.others if low <= peak.energy <= high]
    others.sort(key=lambda peak: -peak.significance)
    clearest = {peak.role: peak for peak in reversed(others)}.values()  # of each role
    for rank, peak in enumerate(sorted(others, key=lambda peak: peak not in clearest)):
        energy = f"{peak.energy / look.scale:.{round(np.log10(look.scale))}f}"
        text = energy if peak.role in (None, "unknown") else file_name(str(peak.role), 16)
        names.append(_Name(peak.energy, text if rank < _MOST_OTHERS else "", GREY))
    _write_names(axes, [name for name in names if low <= name.energy <= high], look)


def draw_residuals(axes: Axes, fit: TraceFit, look: PlotOptions, span: Span | None = None) -> None:
    """Draw the residuals in units of the noise, and label the energy axis."""
    shown = _within(fit, span)
    residuals = (fit.signal - fit.curve)[shown] / fit.noise[shown]
    axes.plot(fit.energy[shown] / look.scale, residuals, color=GREY, linewidth=0.4)
    axes.axhline(0, color=VERMILION, linewidth=0.6)
    reach = 1.1 * np.nanmax(np.abs(residuals), initial=3.0)
    axes.set(xlabel=f"Energy ({look.unit})", ylim=(-reach, reach))
    axes.set_ylabel("Res./noise", size=8)
    decade = 10 ** np.floor(np.log10(0.85 * reach))
    tick = decade * np.floor(0.85 * reach / decade)
    axes.set_yticks([-tick, 0, tick])  # the strip has no room for more
    axes.set_gid("energy")


def ground_span(fit: TraceFit) -> Span | None:
    """Return the range around 1s."""
    first = next((peak for peak in fit.peaks if peak.n == 1), None)
    if first is None:
        return None
    return _clipped(fit, first.energy - 4 * first.width, first.energy + 4 * first.width)


def excited_span(fit: TraceFit) -> Span | None:
    """Return the range of the excited states and the edge, or else where they would be."""
    first = next((peak for peak in fit.peaks if peak.n == 1), None)
    excited = [peak for peak in fit.peaks if peak is not first]
    if not excited:
        if first is None:
            return None
        # No monolayer binds its exciton by much more than half an eV.
        reach = 1.5 * (fit.edge.energy - first.energy) if fit.edge else 600.0
        return _clipped(fit, first.energy + min(3 * first.width, reach / 3), first.energy + reach)
    low = min(peak.energy - 3 * peak.width for peak in excited)
    high = max(peak.energy + 3 * peak.width for peak in excited)
    high = max(high, fit.edge.energy) if fit.edge else high
    margin = 0.25 * (high - low)
    clear = (first.energy + min(peak.energy for peak in excited)) / 2 if first else -np.inf
    return _clipped(fit, max(low - margin / 2, clear), high + margin)


def _clipped(fit: TraceFit, low: float, high: float) -> Span | None:
    span = max(low, fit.energy[0]), min(high, fit.energy[-1])
    return span if _within(fit, span).sum() > 4 else None


def _within(fit: TraceFit, span: Span | None) -> Bools:
    low, high = span or (-np.inf, np.inf)
    return (fit.energy >= low) & (fit.energy <= high)


def _write_names(axes: Axes, names: Sequence[_Name], look: PlotOptions) -> None:
    """Write the names side by side above the axes, each with a line that leads to its energy.

    If there is no room for all, the last ones go without their text.
    """
    width, height = inches(axes)
    low, high = np.multiply(axes.get_xlim(), look.scale)
    for name in names:
        axes.axvline(name.energy / look.scale, color=name.colour, lw=0.5, ls=(0, (4, 3)), zorder=0)
    names = [name for name in names if name.text]
    needs = np.cumsum([LETTER * (len(name.text) + 1) for name in names])
    names = sorted(names[: int(np.searchsorted(needs, width))])
    wanted = np.array([(name.energy - low) / (high - low) for name in names])
    widths = np.array([LETTER * (len(name.text) + 1) / width for name in names])
    for name, start, end in zip(names, wanted, spread(wanted, widths), strict=True):
        leader: dict[str, Any] = {"color": name.colour, "linewidth": 0.5, "clip_on": False}
        axes.plot([start, end], [1, 1 + 0.07 / height], transform=axes.transAxes, **leader)
        place: dict[str, Any] = {"transform": axes.transAxes, "ha": "center", "size": 8}
        axes.text(end, 1 + 0.11 / height, name.text, color=name.colour, **place)
