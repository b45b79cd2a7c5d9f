"""The s states of the Keldysh problem by finite volumes, for the simulator alone.

It shares no code with the package, so that a fault there cannot hide in both. All is in effective
units: `alpha` is the screening length, and `gamma` the magnetic field.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

STATES = 8
# The rings widen as sqrt(r), like the wavelength in a Coulomb potential. The last lies beyond 8s.
FACES = 200 * np.linspace(0, 1, 2401) ** 2
RADII = (FACES[1:] + FACES[:-1]) / 2
AREAS = np.pi * np.diff(FACES**2)
LINKS = 2 * np.pi * FACES[1:-1] / np.diff(RADII)


def potential(alpha, gamma):
    """Return -2 ∫ exp(-s) ds / sqrt(r² + α² s²), which is Keldysh's, plus the field's term."""
    step = 0.4
    s = np.exp(np.arange(-18, 3.5, step))
    attraction = (1 / np.sqrt(RADII[:, None] ** 2 + (alpha * s) ** 2)) @ (step * s * np.exp(-s))
    return -2 * attraction + (gamma * RADII) ** 2 / 4


@lru_cache(maxsize=1024)
def states(alpha, gamma=0.0, count=STATES):
    """Return the lowest `count` levels, and |ψ(0)|² of each."""
    diagonal = (np.r_[0, LINKS] + np.r_[LINKS, 0]) / AREAS + potential(alpha, gamma)
    beside = -LINKS / np.sqrt(AREAS[1:] * AREAS[:-1])
    levels, vectors = eigh_tridiagonal(
        diagonal, beside, select="i", select_range=(0, count - 1), tol=1e-10
    )
    return levels, vectors[0] ** 2 / AREAS[0]


def response(alpha, gamma, epsilon):
    """Return the sum of |ψ(0)|² / (level - epsilon) over all s states, bound or free.

    `epsilon` is an array with half the width as its imaginary part. The sum is the Green function
    at the origin, built inwards ring by ring. Its real part holds a constant set by the first ring.
    """
    energies = potential(alpha, gamma)
    # Beyond the last ring the chain goes on unchanged, so that no wave comes back from it.
    own = AREAS[-1] * (energies[-1] - epsilon)
    root = np.sqrt(own**2 / 4 + own * LINKS[-1])
    load = own / 2 + np.where(root.imag < 0, root, -root)
    for area, energy, link in zip(AREAS[-2::-1], energies[-2::-1], LINKS[::-1], strict=True):
        load = area * (energy - epsilon) + link * load / (link + load)
    return 1 / load
