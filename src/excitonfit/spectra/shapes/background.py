"""What lies under the lines: a smooth curve, and the steps and fringes that instruments add.

Each function returns curves as rows, of which the fit takes the best sum.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import BSpline

from excitonfit.common.arrays import Floats
from excitonfit.spectra.shapes.model import Model, fit_lines
from excitonfit.spectra.trace import Trace

# In meV, under narrow lines and under the broadest. The first follows thin-film interference.
SUPPLE, STIFF = 120.0, 500.0
# A wave with fewer periods than this in the spectrum could be made of real lines.
_FEWEST_FRINGES = 4


def spline(trace: Trace, knot_spacing: float) -> Floats:
    """Return cubic B-splines, with enough points under each to determine it."""
    first, last = trace.energy[[0, -1]]
    pieces = min(math.ceil((last - first) / knot_spacing), max(trace.energy.size // 20, 1), 40)
    knots = np.pad(np.linspace(first, last, pieces + 1), 3, mode="edge")
    return BSpline.design_matrix(trace.energy, knots, 3).toarray().T


def polynomials(trace: Trace, degree: int) -> Floats:
    """Return the Legendre polynomials up to `degree` across the trace."""
    across = 2 * (trace.energy - trace.energy[0]) / np.ptp(trace.energy) - 1
    return np.polynomial.legendre.legvander(across, degree).T


def step(model: Model, points: slice) -> Floats:
    """Return a step at the sharpest jump among `points`, as where two exposures are joined."""
    jumps = np.convolve(model.residual * model.trace.noise, np.repeat([-1, 1], 3), mode="valid")
    jumps = np.pad(np.abs(jumps), (3, 2))
    index = points.start + np.argmax(jumps[points])
    return np.array([np.arange(jumps.size) >= index], dtype=float)


def fringes(model: Model) -> Floats | None:
    """Return the wave in the residual, if an etalon has left one, with room to fade and drift."""
    energy = model.trace.energy
    even, spacing = np.linspace(energy[0], energy[-1], energy.size, retstep=True)
    # Padding places the frequency to an eighth of a period over the whole range.
    power = np.abs(np.fft.rfft(np.interp(even, energy, model.residual), 8 * even.size))
    frequencies = np.fft.rfftfreq(8 * even.size, float(spacing))
    best = int(np.argmax(power * (frequencies >= _FEWEST_FRINGES / np.ptp(energy))))
    # Smoothed noise has a band of frequencies, while a fringe stands alone among its neighbours.
    if power[best] <= 3.5 * np.quantile(power[max(best - 100, 0) : best + 100], 0.7):
        return None
    phase = 2 * np.pi * frequencies[best] * energy
    envelopes = polynomials(model.trace, 2)
    return np.vstack([np.cos(phase) * envelopes, np.sin(phase) * envelopes])


def has_dips(trace: Trace) -> bool:
    """Say whether the clearest feature of `trace` points down, as in a transmission spectrum."""
    above = fit_lines(trace, spline(trace, STIFF), ()).residual * trace.noise
    down, up = -np.quantile(above, 0.005), np.quantile(above, 0.995)
    return bool(down > max(3 * up, 10 * np.median(trace.noise)))
