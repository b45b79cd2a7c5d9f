"""Levels in devices, and with the effects that the model omits. No code is shared with the model.

Finite volumes on a grid that is even in sqrt(r), in meV and nm.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy import constants
from scipy.linalg import eigh_tridiagonal
from scipy.special import j0, struve, y0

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


# Wavenumbers in 1/nm, even in sqrt(q). Beyond the last, films of 4 nm or more have no effect.
_ROOT_Q = (np.arange(2500) + 0.5) / 2500 * np.sqrt(2.5)
_Q, _DQ = _ROOT_Q**2, 2 * _ROOT_Q * (_ROOT_Q[1] - _ROOT_Q[0])


@cache
def _bessel():
    return j0(np.outer(_COARSE, _Q))


def _reflection(films):
    """Return the image factor that one side shows, by summing its multiple reflections.

    `films` holds (permittivity, thickness) from the layer outwards; a metal's permittivity is inf.
    """
    behind = 0.0
    for (inner, thickness), (outer, _) in reversed(list(pairwise(films))):
        here = -1.0 if np.isinf(outer) else (inner - outer) / (inner + outer)
        behind = (here + behind) / (1 + here * behind) * np.exp(-2 * _Q * thickness)
    return behind


def device(r0, above, below):
    """Return the potential between these two sides, whose first films are of one medium."""
    kappa = above[0][0]
    sides = sum((1 - image) / (1 + image) for image in map(_reflection, (above, below)))
    change = 1 / (kappa * sides / 2 + r0 * _Q) - 1 / (kappa + r0 * _Q)
    correction = -COULOMB * _bessel() @ (change * _DQ)
    return sheet(r0, kappa) + np.interp(np.log(RADII), np.log(_COARSE), correction)
