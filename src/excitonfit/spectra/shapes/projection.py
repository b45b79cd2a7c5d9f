"""Variable projection: amplitudes and the background enter linearly, and are solved exactly.

A fit then searches only energies, widths and shapes. Arrays may have a leading axis of traces, so
that one spectrum and a batch of them take the same path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.spectra.shapes.background import beyond
from excitonfit.spectra.shapes.profiles import Complexes


class Projection(NamedTuple):
    """The best `amplitudes` by term, the weighted model less data, and its `jacobian`.

    `covariance` is that of the amplitudes' real parts, and then of any imaginary parts. `shifts`
    are the derivatives of those parts, with a row for each parameter.
    """

    amplitudes: Complexes
    covariance: Floats
    residual: Floats
    jacobian: Floats
    shifts: Floats


def project(
    profiles: Complexes,
    slopes: Complexes,
    owners: Ints,
    signal: Floats,
    weight: Floats,
    background: Floats,
    *,
    phased: bool,
) -> Projection:
    """Fit ``Re(amplitude * profile)`` of each term to the `signal`, on a `background` basis.

    `slopes` are the derivatives of the profiles by each parameter, and `owners` their terms.
    `weight` is 1/noise. Amplitudes are real unless the terms are `phased`.
    """
    terms = profiles.shape[-2]
    design = np.concatenate([profiles.real, -profiles.imag], axis=-2) if phased else profiles.real
    weight = weight[..., None, :]
    design, target = (beyond(one * weight, background) for one in (design, signal[..., None, :]))
    columns = design.swapaxes(-1, -2)
    gram, identity = design @ columns, np.eye(design.shape[-2])
    # A little damping keeps two lines that meet from cancelling with huge amplitudes.
    covariance = np.asarray(np.linalg.inv(gram + (1e-9 * gram + 1e-100) * identity), float)
    weights = target @ columns @ covariance
    amplitudes = (
        weights[..., 0, :terms] + 1j * weights[..., 0, terms:] if phased else weights[..., 0, :]
    )
    jacobian = beyond((amplitudes[..., owners, None] * slopes).real * weight, background)
    shifts, residual = -jacobian @ columns @ covariance, (weights @ design - target)[..., 0, :]
    return Projection(amplitudes, covariance, residual, jacobian + shifts @ design, shifts)
