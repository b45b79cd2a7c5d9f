"""What instruments add to a spectrum: etalon fringes, and steps where exposures are joined."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.shapes.background import polynomials, remainder, spline, unbound, weighted
from excitonfit.spectra.trace import Trace

# A wave with fewer periods than this in the spectrum could be made of real lines.
_FEWEST_FRINGES = 4
# In meV. The knots of the background under fringes follow thin-film interference.
_KNOT_SPACING = 120.0


def step(window: Trace, curves: Floats) -> tuple[float, float, float]:
    """Return the energy, the height and the chi2 of a step at the sharpest jump in `window`.

    The height is 0 unless the jump is clear and abrupt, as no band edge is.
    """
    jumps = np.convolve(remainder(window, curves) * window.noise, np.repeat([-1, 1], 3), "valid")
    index = 3 + np.argmax(np.abs(jumps))
    at = float(window.energy[index])
    curves = np.vstack([unbound(window, (window.energy[None] >= at).astype(float)), curves])
    height = float(weighted(window, curves)[0, -1])
    # All of it lies between two points, and the curve runs on smoothly on both sides.
    slopes = np.diff(window.signal[index - 3 : index + 3])
    abrupt = abs(slopes[2] - np.median(slopes) - height) < abs(height) / 3 + 3 * window.noise[index]
    abrupt &= abs(height) > max(3 * window.noise[index], 2 * np.abs(np.delete(slopes, 2)).mean())
    return at, height * bool(abrupt), float(np.sum(remainder(window, curves) ** 2))


def fringes(rest: Trace) -> Floats | None:
    """Return the wave in a trace without its strong lines, if an etalon has left one."""
    energy, smooth = rest.energy, spline(rest, _KNOT_SPACING)
    rough = remainder(rest, smooth)
    # What is left of a line is tall and local, and must not pass for a wave.
    rough = rough.clip(*np.array([-3, 3]) * np.median(np.abs(rough)))
    even, spacing = np.linspace(energy[0], energy[-1], energy.size, retstep=True)
    # Padding places the frequency to a sixteenth of a period over the whole range.
    size = 16 * 2 ** even.size.bit_length()
    power = np.abs(np.fft.rfft(np.interp(even, energy, rough), size))
    frequencies = np.fft.rfftfreq(size, float(spacing)) * np.ptp(energy)
    fewest = max(_FEWEST_FRINGES, 1.5 * np.ptp(energy) / _KNOT_SPACING)
    best = int(np.argmax(power * (frequencies >= fewest)))
    # Smoothed noise has a band of frequencies, while a fringe stands alone among its neighbours.
    beside = (np.abs(frequencies - frequencies[best]) < 12) & (frequencies < 2 * frequencies[best])
    if not best or power[best] <= 3.5 * np.quantile(power[beside], 0.6):
        return None
    wave = np.exp(2j * np.pi * frequencies[best] * (energy - energy[0]) / np.ptp(energy))
    # A Landau fan is periodic too, but only above the gap.
    quarters = np.array([part.mean() for part in np.array_split(rough * wave, 4)])
    if (quarters / quarters.mean()).real.min() < 1 / 3:
        return None
    waves = np.vstack([part * polynomials(rest, 2) for part in (wave.real, wave.imag)])
    curves = np.vstack([waves, smooth])
    outlying = np.abs(remainder(rest, curves)) / (2 * np.median(np.abs(rough)))
    robust = replace(rest, noise=rest.noise * np.hypot(1, outlying))
    return weighted(robust, curves)[: len(waves)].sum(axis=0)
