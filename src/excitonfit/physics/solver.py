"""Converged s states of the exciton equation, with or without a field.

A Galerkin method on polynomials in s, where r = box * s^3. The cube crowds the resolution towards
r = 0, so that one basis holds both the core of the potential at tiny alpha and the 20s state.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh
from scipy.optimize import brentq

from excitonfit.common.arrays import Floats
from excitonfit.physics.potential import keldysh

_POWER = 3
# The highest state has decayed by exp(-18) at the wall, which moves its energy by exp(-36).
_DECAY = 18.0
_CORE = 1e-3


class States(NamedTuple):
    """Energies, mean square radii and |psi(0)|^2 in effective units, from 1s upwards."""

    energy: Floats
    square_radius: Floats
    strength: Floats


def solve(alpha: float, gamma: float, count: int, size: int = 180) -> States:
    """Return the lowest `count` s states, using `size` polynomials."""
    floor, box = _extent(alpha, gamma, count)
    s, weight, basis, kinetic = _basis(size)
    r = box * s**_POWER
    area = weight * _POWER * r**2 / s
    overlap = (basis.T * area) @ basis
    lifted = keldysh(r, alpha) + (gamma * r) ** 2 / 4 - floor
    hamiltonian = kinetic + (basis.T * (area * lifted)) @ basis
    # The overlap matrix is nearly singular and the lifted Hamiltonian is not, so solve for
    # 1 / (epsilon - floor), whose largest values are the wanted ones.
    inverse, vectors = eigh(overlap, hamiltonian, subset_by_index=(size - count, size - 1))
    density = area[:, None] * (basis @ vectors[:, ::-1]) ** 2
    norm = density.sum(axis=0)
    # The wave function is flat in s at the origin, so its mean over the innermost nodes is psi(0).
    origin = weight[s < _CORE] @ basis[s < _CORE] @ vectors[:, ::-1] / weight[s < _CORE].sum()
    return States(floor + 1 / inverse[::-1], r**2 @ density / norm, origin**2 / (2 * np.pi * norm))


@cache
def _basis(size: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return nodes, weights, polynomials that vanish at the wall, and their kinetic matrix."""
    x, weight = legendre.leggauss(2 * size)
    s, weight = (x + 1) / 2, weight / 2
    coefficients = np.eye(size + 1, size) - np.eye(size + 1, size, k=-1)
    basis = legendre.legvander(x, size) @ coefficients
    slope = 2 * legendre.legvander(x, size - 1) @ legendre.legder(coefficients)
    return s, weight, basis, (slope.T * (weight * s / _POWER)) @ slope


def _extent(alpha: float, gamma: float, count: int) -> tuple[float, float]:
    """Return an energy below the 1s state and a radius beyond the last state, by WKB."""
    r = np.geomspace(1e-7, 1e7, 800)
    width = np.gradient(r)
    well = keldysh(r, alpha) + (gamma * r) ** 2 / 4

    def level(n: int) -> float:
        def excess(energy: float) -> float:
            return float(np.sqrt(np.maximum(energy - well, 0)) @ width) - np.pi * (n - 0.5)

        return brentq(excess, well[0], 4 * n * gamma, xtol=1e-12, rtol=1e-4)

    decay = np.cumsum(np.sqrt(np.maximum(well - level(count), 0)) * width)
    return 2 * level(1) - level(2), float(np.interp(_DECAY, decay, r))
