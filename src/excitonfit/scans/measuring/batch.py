"""From spectra as they were read to a batch that can be fitted: one grid, no spikes, and noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from excitonfit.common.arrays import Bools, Floats, Ints
from excitonfit.spectra.cleaning.spikes import find_saturation, find_spikes

# A line and its background have up to nine parameters, and the noise needs points of its own.
FEWEST_POINTS = 20
# The median size of a standard normal number.
MEDIAN_DEVIATION = 0.6745
# Points under each median of the noise.
_BLOCK = 40
# Points on each side of a suspected spike that are looked at closely.
_AROUND = 8


@dataclass(frozen=True)
class Recipe:
    """How every spectrum of one scan is treated.

    Spectra come on the rising `axis` in meV and are fitted on `energy`, which differs only where
    the steps have grids of their own. `gain` multiplies the signal, and is NaN at points to leave
    out. Smoothing has hidden a factor `smoothed` of the noise from neighbouring points.
    `spacing` is that of the two lowest states where they were named, in meV, or 0.
    """

    axis: Floats
    energy: Floats
    gain: Floats
    signal: str
    shape: str
    smoothed: float = 1.0
    knot_spacing: float = 120.0
    spacing: float = 0.0

    @property
    def phased(self) -> bool:
        """Whether each line has a free phase."""
        return self.signal == "reflectance"

    @property
    def has_edge(self) -> bool:
        """Whether the higher states and the continuum make a step, as they do not in emission."""
        return bool(self.spacing) and self.signal != "pl"

    @property
    def broadest(self) -> float:
        """The width in meV beyond which a line and the background would only cancel each other."""
        return min(self.knot_spacing, float(np.ptp(self.energy)) / 2) * (0.8 if self.phased else 1)


@dataclass(frozen=True)
class Batch:
    """Spectra as rows. `noise` is infinite at a point that is left out, and `signal` finite."""

    signal: Floats
    noise: Floats
    usable: Bools
    spikes: Ints
    saturated: Bools

    @property
    def curves(self) -> tuple[Floats, Floats]:
        """The signal and its noise."""
        return self.signal, self.noise


@np.errstate(all="ignore")
def clean(values: Floats, recipe: Recipe) -> Batch:
    """Return the rows of `values`, which may have gaps, ready to be fitted."""
    signal, known = _on_one_grid(values, recipe)
    usable = (known.sum(axis=1) >= FEWEST_POINTS) & (np.ptp(signal, axis=1) > 0)
    signal[~usable] = 0.0
    noise = recipe.smoothed * batch_noise(signal, known, counted=recipe.signal == "pl")
    spikes = _spikes(recipe.energy, signal, noise) & known
    saturated = np.zeros_like(known)
    flat_top = (signal == signal.max(axis=1, keepdims=True)).sum(axis=1) >= 3
    for row in np.flatnonzero(flat_top & usable):
        saturated[row] = find_saturation(signal[row])
    known &= ~(spikes | saturated | np.isnan(recipe.gain))
    usable &= known.sum(axis=1) >= FEWEST_POINTS
    gain = np.nan_to_num(recipe.gain, nan=1.0)
    count = (np.diff(spikes.astype(int), axis=1, prepend=0) == 1).sum(axis=1)
    noise = np.where(known, noise * gain, np.inf)
    return Batch(signal * gain, noise, usable, count, saturated.sum(axis=1) > 0)


def _on_one_grid(values: Floats, recipe: Recipe) -> tuple[Floats, Bools]:
    """Return the signal with its gaps bridged, and where it has a measured point close by."""
    energy, finite = recipe.energy, np.isfinite(values)
    same = np.array_equal(energy, recipe.axis)
    signal = np.where(finite, values, 0.0) if same else np.zeros((len(values), energy.size))
    known = finite.copy() if same else np.zeros(signal.shape, dtype=bool)
    for row in np.flatnonzero(finite.any(axis=1) & ~(same & finite.all(axis=1))):
        own = recipe.axis[finite[row]]
        signal[row] = np.interp(energy, own, values[row, finite[row]])
        if not same:
            nearest = np.interp(energy, own, np.arange(own.size)).round().astype(int)
            known[row] = abs(own[nearest] - energy) < np.gradient(energy)
    return signal, known


def batch_noise(signal: Floats, known: Bools, *, counted: bool) -> Floats:
    """Estimate the noise as `point_noise` does for one spectrum, from blocks of points."""
    size = signal.shape[1]
    # Sums of pairs cancel the difference between odd and even pixels, which no line resembles.
    rough = abs(np.diff(signal[:, 1:] + signal[:, :-1], 4)) / (MEDIAN_DEVIATION * 28**0.5)
    rough = np.pad(rough, ((0, 0), (2, 3)), mode="reflect")
    for row in np.flatnonzero(~known.all(axis=1) & known.any(axis=1)):
        rough[row, ~known[row]] = np.median(rough[row, known[row]])
    block = min(_BLOCK, size)
    starts = np.linspace(0, size - block, -(-size // block)).astype(int)
    medians = _middle(rough[:, starts[:, None] + np.arange(block)])
    # The bend of a sharp line raises one block, which its neighbours outvote.
    padded = np.pad(medians, ((0, 0), (1, 1)), mode="reflect" if starts.size > 1 else "edge")
    medians = _middle(np.stack([padded[:, :-2], medians, padded[:, 2:]], axis=-1))
    first = uniform_filter1d(medians[:, np.arange(size) * starts.size // size], 2 * block)
    # With the lines cut off, a mean square is steadier than a median, and makes fewer false lines.
    capped = np.minimum(MEDIAN_DEVIATION * rough, 3 * first)
    noise = np.sqrt(abs(uniform_filter1d(capped**2, 3 * block)))
    if counted:
        noise = np.maximum(noise, _shot_noise(signal, rough))
    # Flat stretches, from padding, rounding or a lack of noise, must not get all the weight.
    steps = abs(np.diff(signal))
    digit = np.where(steps > 0, steps, np.inf).min(axis=1)
    rounding = np.where(((steps == 0).mean(axis=1) > 0.3) & np.isfinite(digit), digit / 2, 0)
    floor = np.maximum.reduce([0.3 * _middle(medians), 1e-4 * np.ptp(signal, axis=1), rounding])
    return np.maximum(noise, np.where(floor > 0, floor, 1.0)[:, None])


def _shot_noise(signal: Floats, rough: Floats) -> Floats:
    """Draw the variance as a straight line through the dim half and the brightest points."""
    level = uniform_filter1d(signal, 5)
    size = signal.shape[1]
    order = np.argsort(level, axis=1)
    groups = order[:, : size // 2], order[:, -min(max(size // 20, 30), size // 2) :]
    (base, top), (dim, bright) = (
        [_middle(np.take_along_axis(values, group, axis=1))[:, None] for group in groups]
        for values in (level, rough)
    )
    # Without a line, the brightest points are only the luckiest.
    slope = np.maximum(bright**2 - dim**2, 0) / np.where(top - base > 3 * dim, top - base, np.inf)
    return np.sqrt(dim**2 * (slope > 0) + np.maximum(level - base, 0) * slope)


def _middle(values: Floats) -> Floats:
    """Return medians along the last axis, several times faster than NumPy's own."""
    ordered, size = np.sort(values), values.shape[-1]
    return (ordered[..., size // 2] + ordered[..., (size - 1) // 2]) / 2


def _spikes(energy: Floats, signal: Floats, noise: Floats) -> Bools:
    """String together the stretches that bend sharply, and search them in one go."""
    bends = np.pad(abs(np.diff(signal, 2)), ((0, 0), (1, 1))) > 10 * noise
    spikes = np.zeros(signal.shape, dtype=bool)
    if bends.any():
        suspect, shown = (
            uniform_filter1d(bends * 1.0, 2 * reach + 1) > 1e-3 for reach in (3, _AROUND)
        )
        spacing = np.broadcast_to(np.gradient(energy), signal.shape)[shown]
        spikes[shown] = find_spikes(np.cumsum(spacing), signal[shown], noise[shown])
        spikes &= suspect
    return spikes
