"""Levels with the effects that the model omits, from a solver that shares no code with it.

Finite volumes on a grid that is even in sqrt(r), in meV and nm.
"""

import numpy as np
from scipy import constants
from scipy.linalg import eigh_tridiagonal
from scipy.special import struve, y0

COULOMB = constants.e / (4 * np.pi * constants.epsilon_0) * 1e12  # meV nm
KINETIC = constants.hbar**2 / (2 * constants.m_e * constants.e) * 1e21  # meV nm^2
MAGNETIC = constants.e / (8 * constants.m_e) * 1e-15  # meV / (nm T)^2

_ROOT = np.linspace(0, np.sqrt(130.0), 2 * 1500 + 1)
_WALLS, RADII = _ROOT[::2] ** 2, _ROOT[1::2] ** 2
_COARSE = np.geomspace(RADII[0], RADII[-1], 500)


def _on_grid(potential):
    return np.interp(np.log(RADII), np.log(_COARSE), potential * _COARSE) / RADII


def sheet(r0, kappa):
    x = kappa * _COARSE / r0
    return _on_grid(-np.pi * COULOMB / (2 * r0) * (struve(0, x) - y0(x)))


def slab(r0, kappa, thickness):
    """The mid-plane of a slab with the same long range, summed image by image."""
    inside = r0 / thickness + np.hypot(r0 / thickness, kappa)
    ratio = (inside - kappa) / (inside + kappa)
    k = np.arange(1, 16 / (1 - ratio))
    images = (ratio**k / np.hypot(_COARSE[:, None], k * thickness)).sum(axis=1)
    return _on_grid(-COULOMB / inside * (1 / _COARSE + 2 * images))


def levels(mu, potential, field, count=4):
    """Return the lowest s levels, and the mean square kinetic energy of each."""
    area = np.diff(_WALLS**2) / 2
    link = KINETIC / mu * _WALLS[1:-1] / np.diff(RADII)
    diagonal = (np.append(link, 0) + np.append(0, link)) / area
    diagonal += potential + MAGNETIC / mu * (field * RADII) ** 2
    beside = -link / np.sqrt(area[1:] * area[:-1])
    energy, waves = eigh_tridiagonal(diagonal, beside, False, "i", (0, count - 1), tol=1e-7)
    return energy, (waves**2 * (energy - potential[:, None]) ** 2).sum(axis=0)


def true_levels(mu, r0, kappa, gap, fields, *, dirac, thick):
    """Return 1s to 4s at each field, with multiples of the two omitted effects added.

    `dirac` multiplies the shift by non-parabolic bands, and `thick` that in a slab of 0.65 nm.
    """
    flat, layer = sheet(r0, kappa), slab(r0, kappa, 0.65)
    found = []
    for field in fields:
        plain, squares = levels(mu, flat, field)
        in_slab = levels(mu, layer, field)[0]
        found.append(plain - dirac * squares / (2 * gap) + thick * (in_slab - plain))
    return np.array(found)
