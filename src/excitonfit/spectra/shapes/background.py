"""What lies under the lines.

A background is a sum of curves, given as rows. Each row has the size that is expected of it, which
acts as a normal prior: a background follows what is usual for one, and cannot cancel a line.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import BSpline

from excitonfit.common.array_types import Floats
from excitonfit.spectra.trace import Trace

# In meV. Higher bands and thin-film interference make waves of 2 pi times this period and longer.
# Shorter waves fade as the cube of their period.
_SMOOTHNESS = 80.0
# Enough for a window of 1 eV.
_MOST_WAVES = 16
# In the range of the signal: so large that the data alone decide.
_UNBOUND = 1e3


def usual(window: Trace, roughness: float = 1.0) -> Floats:
    """Return a straight line, and the bend and the waves that a real background has."""
    size = 0.3 * roughness * _range(window)
    # Interference has no waves as short as those of a band structure.
    ripple = size / 6 if window.phased else size
    polynomial = polynomials(window, 2)
    pitch = 2 * np.pi * _SMOOTHNESS / (1.5 * np.ptp(window.energy))
    wavenumbers = pitch * np.arange(1, _MOST_WAVES + 1)
    sizes = ripple * math.sqrt(pitch) / (1 + wavenumbers**2) ** 1.5
    seen = sizes * np.linalg.norm(1 / window.noise) > 0.01
    phases = np.outer(wavenumbers[seen], window.energy / _SMOOTHNESS)
    waves = [sizes[seen, None] * wave(phases) for wave in (np.cos, np.sin)]
    return np.vstack([polynomial[:2], size * polynomial[2] / polynomial[2, 0], *waves])


def polynomials(trace: Trace, degree: int) -> Floats:
    """Return the Legendre polynomials up to `degree` across the trace."""
    across = 2 * (trace.energy - trace.energy[0]) / np.ptp(trace.energy) - 1
    return unbound(trace, np.polynomial.legendre.legvander(across, degree).T)


def spline(trace: Trace, knot_spacing: float) -> Floats:
    """Return `b_splines` across the trace, of which any sum is as likely as any other."""
    return unbound(trace, b_splines(trace.energy, knot_spacing))


def b_splines(energy: Floats, knot_spacing: float) -> Floats:
    """Return cubic B-splines, with enough points under each to determine it."""
    pieces = min(math.ceil(np.ptp(energy) / knot_spacing), max(energy.size // 20, 1), 40)
    knots = np.pad(np.linspace(energy[0], energy[-1], pieces + 1), 3, mode="edge")
    return BSpline.design_matrix(energy, knots, 3).toarray().T


def unbound(trace: Trace, curves: Floats) -> Floats:
    """Scale `curves` up so far that their prior has no effect."""
    sizes = np.abs(curves).max(axis=1, keepdims=True, initial=1e-100)
    return curves / sizes * _UNBOUND * (_range(trace) + np.abs(trace.signal).max())


def basis(trace: Trace, curves: Floats) -> Floats:
    """Return the basis of the weighted background, which `beyond` projects out of a curve."""
    vectors, sizes, _ = np.linalg.svd((curves / trace.noise).T, full_matrices=False)
    return (vectors * np.sqrt(1 - 1 / np.hypot(1, sizes))).T


def beyond(rows: Floats, background: Floats) -> Floats:
    """Return `rows` without the `background`, such that their squares add up to chi2."""
    return rows - (rows @ background.swapaxes(-1, -2)) @ background


def remainder(trace: Trace, curves: Floats) -> Floats:
    """Return what the best sum of `curves` leaves of the signal, in noise levels."""
    return beyond(trace.signal / trace.noise, basis(trace, curves))


def weighted(trace: Trace, curves: Floats) -> Floats:
    """Return each of `curves` at its size in the best sum."""
    vectors, sizes, mixtures = np.linalg.svd((curves / trace.noise).T, full_matrices=False)
    weights = (trace.signal / trace.noise @ vectors * sizes / (1 + sizes**2)) @ mixtures
    return weights[:, None] * curves


def _range(trace: Trace) -> float:
    return float(np.ptp(trace.signal) + trace.noise.min())
