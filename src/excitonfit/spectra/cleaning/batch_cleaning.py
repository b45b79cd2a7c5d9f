"""Cleaning spectra by [trace, point]: one grid, no spikes, and the noise of each point.

A scan is cleaned a batch at a time, and a single spectrum is a batch of one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from excitonfit.common.array_types import Bools, Floats
from excitonfit.spectra.cleaning.noise import point_noise
from excitonfit.spectra.cleaning.spikes import find_saturation, find_spikes
from excitonfit.spectra.signals import SIGNALS, Signal

# A line and its background have up to nine parameters, and the noise needs points of its own.
FEWEST_POINTS = 20
# Where the reference has under this share of its brightest value, the ratio is mostly dark counts.
_DIMMEST_REFERENCE = 0.005
# As a share of a spectrum's range. Under this, a fit in bins could not follow the data.
_LEAST_NOISE = 1e-4


@dataclass(frozen=True)
class Recipe:
    """How every spectrum of a batch is cleaned and fitted.

    Spectra come on the rising `axis` in meV and are fitted on `energy`, which differs only where
    the steps have grids of their own. `gain` multiplies the signal, and is NaN at points to leave
    out. `lag` is the `noise_lag`, or 0 to find it. `knot_spacing` is that of the background, and
    `spacing` that of the two lowest states where they were named, or 0; both are in meV.
    If the series `begins_at_2s`, its 1s lies below the data.
    """

    axis: Floats
    energy: Floats
    gain: Floats
    signal: str
    shape: str
    lag: int = 0
    knot_spacing: float = 120.0
    spacing: float = 0.0
    begins_at_2s: bool = False

    @property
    def kind(self) -> Signal:
        """The kind of signal."""
        return SIGNALS[self.signal]

    @property
    def phased(self) -> bool:
        """Whether each line has a free phase."""
        return self.kind.phased

    @property
    def has_edge(self) -> bool:
        """Whether the higher states and the continuum make a step, as they do not in emission."""
        return bool(self.spacing) and not self.kind.emission

    @property
    def broadest(self) -> float:
        """The width in meV beyond which a line and the background would only cancel each other."""
        return min(self.knot_spacing, float(np.ptp(self.energy)) / 2) * (0.8 if self.phased else 1)


@dataclass(frozen=True)
class Batch:
    """Spectra as rows. `noise` is infinite at a point that is left out, and `signal` finite.

    `spikes` marks the first point of each spike. `usable` and `saturated` are by row.
    """

    signal: Floats
    noise: Floats
    usable: Bools
    spikes: Bools
    saturated: Bools


@np.errstate(all="ignore")
def clean(values: Floats, recipe: Recipe) -> Batch:
    """Return the rows of `values`, which may have gaps, ready to be fitted."""
    signal, known = on_one_grid(values, recipe)
    usable = (known.sum(axis=1) >= FEWEST_POINTS) & (np.ptp(signal, axis=1) > 0)
    if recipe.kind.slope:
        pieces = (signal[:, 1:] + signal[:, :-1]) / 2 * np.diff(recipe.energy)
        signal = np.pad(pieces.cumsum(axis=1), ((0, 0), (1, 0)))
    noise = point_noise(
        signal, counted=recipe.kind.emission, lag=recipe.lag, known=known, quick=True
    )
    noise = np.maximum(noise, _LEAST_NOISE * np.ptp(signal, axis=1, keepdims=True))
    spikes = find_spikes(recipe.energy, signal, noise) & known
    saturated = np.zeros_like(known)
    flat_top = (signal == signal.max(axis=1, keepdims=True)).sum(axis=1) >= 3
    for row in np.flatnonzero(flat_top & usable):
        saturated[row] = find_saturation(signal[row])
    known &= ~(spikes | saturated | np.isnan(recipe.gain)) & np.isfinite(noise)
    usable &= known.sum(axis=1) >= FEWEST_POINTS
    gain = np.nan_to_num(recipe.gain, nan=1.0)
    spikes[:, 1:] &= ~spikes[:, :-1]
    noise = np.where(known, noise * gain, np.inf)
    return Batch(signal * gain, noise, usable, spikes, saturated.sum(axis=1) > 0)


def on_one_grid(values: Floats, recipe: Recipe) -> tuple[Floats, Bools]:
    """Return the signal with its gaps bridged, and where it has a measured point close by."""
    energy, finite = recipe.energy, np.isfinite(values)
    same = np.array_equal(energy, recipe.axis)
    signal = np.where(finite, values, 0.0) if same else np.zeros((len(values), energy.size))
    known = finite.copy() if same else np.zeros(signal.shape, dtype=bool)
    for row in np.flatnonzero(finite.any(axis=1) & ~(same & finite.all(axis=1))):
        own = recipe.axis[finite[row]]
        signal[row] = np.interp(energy, own, values[row, finite[row]])
        if not same:
            known[row] = is_covered(energy, own)
    return signal, known


def is_covered(energy: Floats, measured: Floats) -> Bools:
    """Mark the points of a grid that have one of the `measured` energies within their spacing."""
    nearest = np.interp(energy, measured, np.arange(measured.size)).round().astype(int)
    return abs(measured[nearest] - energy) < np.gradient(energy)


def jacobian(energy: Floats, kind: Signal, axis_unit: str) -> Floats:
    """Return the factor from emission per wavelength to that per energy: |dλ/dE| falls as 1/E²."""
    return (energy.mean() / energy) ** (2 if kind.emission and axis_unit == "nm" else 0)


def reference_light(energy: Floats, axis: Floats, reference: Floats) -> Floats:
    """Return a `reference` from its own `axis` at each `energy`, with NaN where it has no light."""
    known = np.isfinite(reference)
    if not known.any():
        return np.full(energy.size, np.nan)
    light = np.interp(energy, axis[known], reference[known], left=0, right=0)
    return np.where(light > _DIMMEST_REFERENCE * max(np.quantile(light, 0.99), 0), light, np.nan)
