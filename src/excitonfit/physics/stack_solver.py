"""The levels of an exciton in any stack, with any angular momentum, for many samples at once.

    [-(hbar^2 / 2 mu) laplacian + V(r) + (e B r)^2 / 8 mu] psi = E psi

The wave function is expanded in the modes of a drum, J_3m(j_k s), with r = box * s^3. The cube
crowds the resolution towards r = 0, so that some thirty modes hold both 1s and a state that a gate
barely binds. In units of the box all matrices are constants, except that of the potential, which
is linear in 1 / screening(q). A whole batch thus costs two matrix products and its eigenvalues.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import erfc, jn_zeros, jv, loggamma

from excitonfit.common.array_types import Floats, Ints
from excitonfit.physics import units
from excitonfit.physics.stack import Stack

_POWER = 3
# The step in log q, and the wavenumbers in units of 1 / box, at which the screening is sampled.
_STEP = 0.25
_WAVENUMBERS = np.exp(np.arange(-10.0, 18.0, _STEP))
# The wavenumbers, in 1/nm, at which a stack's highest permittivity is looked for.
_PROBES = np.geomspace(1e-4, 10, 6)
# In meV. No box has to be larger than that in which a free pair has this energy.
_BARELY_BOUND = 0.002
_MOST_MODES, _MOST_ELEMENTS = 88, 1_000_000


class _Modes(NamedTuple):
    """An orthonormal basis in a box of radius 1, and its matrices.

    `mixing` takes the drum's modes, whose wavenumbers are `zeros`, to this basis. `potential` has a
    flattened matrix for each of `_WAVENUMBERS`.
    """

    zeros: Floats
    mixing: Floats
    kinetic: Floats
    square_radius: Floats
    potential: Floats


def hankel_weights(q: Floats, r: Floats) -> Floats:
    """Return weights [q, r] that take f(q) to the integral of f(q) J0(q r) dq.

    The wavenumbers rise by `_STEP` in log q, in which the integral is a convolution. The weights
    are its kernel, with the frequencies removed that these steps cannot hold and that a smooth f
    does not have: a digital filter, as in geoelectric sounding. Beyond its ends f is constant.
    """
    frequency, step = np.linspace(0, 1.5 * np.pi / _STEP, 300, retstep=True)
    half = (1 + 1j * frequency) / 2
    mellin = np.exp(1j * frequency * np.log(2) + loggamma(half) - loggamma(half.conj()))
    spectrum = mellin * erfc(9 * (frequency * _STEP / np.pi - 1)) / 2
    spectrum[0] /= 2
    by_q, by_r = (np.exp(-1j * np.outer(np.log(x), frequency)) for x in (q, r))
    weights = ((by_q * spectrum) @ by_r.T).real * step * _STEP / np.pi
    weights[0] += _STEP * q[0] * r / np.expm1(_STEP)
    weights[-1] += 1 - weights.sum(axis=0)
    return weights / r


def potential(stack: Stack, values: Floats, r: Floats) -> Floats:
    """Return V(r) in meV, for r in nm and one set of mu, r0, kappa and uncertain thicknesses."""
    _, r0, kappa, *thicknesses = values
    q = _WAVENUMBERS * 1e-3 / r.max()
    screening = stack.permittivity(q, kappa, thicknesses) + r0 * q
    return -units.COULOMB * (1 / screening) @ hankel_weights(q, r)


def solve_levels(stack: Stack, values: Floats, m: int, count: int, field: float) -> Floats:
    """Return the lowest `count` levels of this m, indexed [level, set], in meV from the gap.

    `values` has a row for mu, r0, kappa and each uncertain thickness, and a column for each set. A
    state that is not bound at zero field comes out slightly above zero.
    """
    found = np.empty((count, values.shape[1]))
    for batch in _batches(stack, values, m, count, field):
        found[:, batch.sets] = np.linalg.eigvalsh(batch.hamiltonians)[:, :count].T
    return found


def solve_square_radii(stack: Stack, values: Floats, m: int, count: int) -> Floats:
    """Return <r^2> in nm^2 at zero field. The arguments are those of `solve_levels`."""
    found = np.empty((count, values.shape[1]))
    for sets, hamiltonians, box, modes in _batches(stack, values, m, count, 0.0):
        states = np.linalg.eigh(hamiltonians)[1][..., :count]
        found[:, sets] = ((states * (modes.square_radius @ states)).sum(axis=1) * box**2).T
    return found


def solve_wave(stack: Stack, values: Floats, m: int, count: int, field: float, r: Floats) -> Floats:
    """Return the last of `count` radial wave functions at r, in 1/nm, for one set of values.

    It is positive near the origin, and 2 pi times the integral of psi^2 r dr is 1.
    """
    # The cusp and the tail hardly matter to the energy, but should have their shapes here.
    ((_, hamiltonians, box, modes),) = _batches(stack, values[:, None], m, count, field, refine=3)
    amplitudes = modes.mixing @ np.linalg.eigh(hamiltonians[0])[1][:, count - 1]

    def wave(s: Floats) -> Floats:
        return jv(_POWER * m, s[..., None] * modes.zeros) @ amplitudes

    outwards = wave(np.linspace(0, 1, 4 * len(amplitudes)))
    sign = np.sign(outwards[np.argmax(abs(outwards) > 0.01 * abs(outwards).max())])
    inside = sign * wave((r / box.item()) ** (1 / _POWER)) / (np.sqrt(2 * np.pi) * box.item())
    return np.where(r < box.item(), inside, 0.0)


class _Batch(NamedTuple):
    """Sets that use the same modes, with their Hamiltonians in meV and their box radii in nm."""

    sets: Ints
    hamiltonians: Floats
    box: Floats
    modes: _Modes


def _batches(
    stack: Stack, values: Floats, m: int, count: int, field: float, refine: int = 1
) -> Iterator[_Batch]:
    """Yield the eigenproblems. `refine` multiplies the number of modes, and widens the box."""
    columns = values[:, :, None]
    boxes = _box(stack, columns, count + m, field) * np.sqrt(refine)
    # The modes must resolve the nodes of the highest state, and 1s within the box. These numbers
    # were chosen to give 0.001 meV.
    bohr = units.effective_bohr_radius(values[0], values[2])
    core = 0.6 * bohr + np.sqrt(bohr * values[1] / values[2])
    needed = np.maximum(11 + 3 * (count + m), 3 + 4.7 * (boxes[:, 0] / core) ** (1 / _POWER))
    sizes = 4 * np.ceil(np.minimum(needed, _MOST_MODES) / 4).astype(int)
    for size in np.unique(sizes).tolist():
        modes, alike = _modes(m, refine * size), np.flatnonzero(sizes == size)
        for sets in np.array_split(alike, 1 + alike.size * size**2 // _MOST_ELEMENTS):
            (mu, r0, kappa, *thicknesses), box = columns[:, sets], boxes[sets]
            q = _WAVENUMBERS / box
            screening = stack.permittivity(q, kappa, thicknesses) + r0 * q
            matrices = -units.COULOMB / (box * screening) @ modes.potential
            factors = np.hstack([units.KINETIC / box**2, units.DIAMAGNETIC * (field * box) ** 2])
            matrices += factors / mu @ np.stack([modes.kinetic, modes.square_radius]).reshape(2, -1)
            yield _Batch(sets, matrices.reshape(-1, *modes.kinetic.shape), box, modes)


def _box(stack: Stack, values: Floats, n: int, field: float) -> Floats:
    """Return a radius in nm at which state n has died away. The levels hardly depend on it."""
    mu, r0, kappa, *thicknesses = values
    widest = np.sqrt(5.8 * units.KINETIC / (mu * _BARELY_BOUND))  # 5.8 is the first zero, squared
    # The state is no larger than in an endless medium of the highest permittivity that it meets.
    met = stack.permittivity(_PROBES, kappa, thicknesses).max(axis=1, keepdims=True)
    bohr = units.effective_bohr_radius(mu, met)
    coulomb = (2 * n + 7) * n * bohr + (5 * n + 6) * np.sqrt(bohr * r0 / met)
    box = np.minimum(coulomb, widest * np.sqrt(n))
    # A field confines it to the size of Landau level n.
    landau = (units.KINETIC / units.DIAMAGNETIC) ** 0.25 * np.sqrt(4 * n + 20 + 4 * np.sqrt(n))
    return (box**-4 + (np.sqrt(abs(field)) / landau) ** 4) ** -0.25


@lru_cache(maxsize=32)
def _modes(m: int, size: int) -> _Modes:
    x, weight = leggauss(2 * size + 12)
    s = (x + 1) / 2
    r, zeros = s**_POWER, jn_zeros(_POWER * m, size)
    # In s the kinetic energy, with m^2 / r^2, is that of a drum, and these modes make it unity.
    norms = zeros * abs(jv(_POWER * m + 1, zeros)) / np.sqrt(2 * _POWER)
    drum = jv(_POWER * m, np.outer(s, zeros)) / norms
    weighted = drum * np.sqrt(weight / 2 * _POWER * r**2 / s)[:, None]
    functions, singular, rotation = np.linalg.svd(weighted, full_matrices=False)
    products = (functions[:, :, None] * functions[:, None, :]).reshape(len(s), -1)
    return _Modes(
        zeros,
        rotation.T / singular / norms[:, None],
        np.diag(singular**-2),
        (r**2 @ products).reshape(size, size),
        hankel_weights(_WAVENUMBERS, r) @ products,
    )
