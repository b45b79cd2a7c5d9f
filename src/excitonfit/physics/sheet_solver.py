"""Converged s states of the exciton equation, with or without a field.

A Galerkin method on polynomials in s, where r = box * s^3. The cube crowds the resolution towards
r = 0, so that one basis holds both the core of the potential at tiny alpha and the 20s state.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh
from scipy.optimize import brentq

from excitonfit.common.array_types import Floats
from excitonfit.physics.potential import keldysh

_POWER = 3
# The highest state has decayed by exp(-18) at the wall, which moves its energy by exp(-36).
_DECAY = 18.0
_CORE = 1e-3
_RADII = np.geomspace(1e-7, 1e7, 800)


class States(NamedTuple):
    """The lowest s states in effective units, from 1s upwards.

    `strength` is |psi(0)|^2. The last three arrays have a row for each radius in `r` and a column
    for each state: the probability, the kinetic energy epsilon - V(r), and the derivative of the
    probability by the factor of an added potential r^2.
    """

    energy: Floats
    square_radius: Floats
    strength: Floats
    r: Floats
    density: Floats
    kinetic: Floats
    squeeze: Floats


def solve(alpha: float, gamma: float, count: int, size: int = 180) -> States:
    """Return the lowest `count` s states of the Rytova-Keldysh model, using `size` polynomials."""
    return Well(partial(keldysh, alpha=alpha)).solve(gamma, count, size)


class Well:
    """An attractive potential that falls off as -2 / r."""

    def __init__(self, potential: Callable[[Floats], Floats]) -> None:
        self._potential = potential
        self._profile = potential(_RADII)

    def solve(self, gamma: float, count: int, size: int) -> States:
        """Return the lowest `count` s states, using `size` polynomials."""
        floor, box = _extent(self._profile, gamma, count)
        s, weight, basis, kinetic = _basis(size)
        r = box * s**_POWER
        area = weight * _POWER * r**2 / s
        potential = self._potential(r)
        overlap = (basis.T * area) @ basis
        lifted = potential + (gamma * r) ** 2 / 4 - floor
        hamiltonian = kinetic + (basis.T * (area * lifted)) @ basis
        # The overlap matrix is nearly singular and the lifted Hamiltonian is not, so solve for
        # 1 / (epsilon - floor), whose largest values are the wanted ones.
        inverse, vectors = eigh(overlap, hamiltonian)
        inverse, modes = inverse[::-1], basis @ vectors[:, ::-1]
        waves, energy = modes[:, :count], floor + 1 / inverse[:count]
        norm = area @ waves**2
        density = area[:, None] * waves**2 / norm
        # The wave function is flat in s at the origin, so psi(0) is its mean over the first nodes.
        origin = weight[s < _CORE] @ waves[s < _CORE] / weight[s < _CORE].sum()
        strength = origin**2 / (2 * np.pi * norm)

        apart = inverse[:, None] - inverse[:count]
        np.fill_diagonal(apart, np.inf)
        admixed = modes @ (inverse[:count] * ((modes.T * (area * r**2)) @ waves) / apart)
        squeeze = 2 * area[:, None] * waves * admixed / norm
        motion = energy - potential[:, None]
        return States(energy, r**2 @ density, strength, r, density, motion, squeeze)


@cache
def _basis(size: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return nodes, weights, polynomials that vanish at the wall, and their kinetic matrix."""
    x, weight = legendre.leggauss(2 * size)
    s, weight = (x + 1) / 2, weight / 2
    coefficients = np.eye(size + 1, size) - np.eye(size + 1, size, k=-1)
    basis = legendre.legvander(x, size) @ coefficients
    slope = 2 * legendre.legvander(x, size - 1) @ legendre.legder(coefficients)
    return s, weight, basis, (slope.T * (weight * s / _POWER)) @ slope


def _extent(potential: Floats, gamma: float, count: int) -> tuple[float, float]:
    """Return an energy below the 1s state and a radius beyond the last state, by WKB."""
    width = np.gradient(_RADII)
    well = potential + (gamma * _RADII) ** 2 / 4

    def level(n: int) -> float:
        def excess(energy: float) -> float:
            return float(np.sqrt(np.maximum(energy - well, 0)) @ width) - np.pi * (n - 0.5)

        return brentq(excess, well[0], 4 * n * gamma, xtol=1e-12, rtol=1e-4)

    decay = np.cumsum(np.sqrt(np.maximum(well - level(count), 0)) * width)
    return 2 * level(1) - level(2), float(np.interp(_DECAY, decay, _RADII))
