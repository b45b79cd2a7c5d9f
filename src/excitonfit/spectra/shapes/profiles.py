"""The profiles of lines with their derivatives, as functions that broadcast like ufuncs.

A line adds ``Re(amplitude * profile)`` to the signal. Emission and absorption have a real
amplitude. In reflectance, interference in the stack gives it a phase.

`offset` is the energy less that of the line, and `width` the full width at half maximum. `mixture`
is the logit of the Lorentzian share of that width: +9 is a Lorentzian and -9 a Gaussian.
Derivatives come stacked along a new first axis.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx, expit, wofz

from excitonfit.common.array_types import Floats

Complexes = NDArray[np.complex128]

# The mixture with which each shape starts. Only a Voigt line varies it.
SHAPES = {"voigt": 1.0, "lorentzian": 9.0, "gaussian": -9.0}

# From the Olivero-Longbothum formula for the width of a Voigt line, solved for its Gaussian part.
_OLIVERO = 0.0692
_ROOT_PI = math.sqrt(math.pi)


def voigt(
    offset: Floats, width: Floats | float, mixture: Floats | float
) -> tuple[Complexes, Complexes]:
    """Return a line of unit area, and its derivatives by its energy, log width and mixture."""
    return _voigt(offset, width, *_parts(mixture))


def _voigt(offset: Floats, width: Floats | float, *parts: Floats) -> tuple[Complexes, Complexes]:
    gaussian, damping, shrinking, by_mixture = parts
    scale = width * gaussian
    x = offset / scale
    z = x + 1j * damping
    norm = 1 / (_ROOT_PI * scale)
    value = wofz(z) * norm
    slope = 2 * (1j / _ROOT_PI * norm - z * value)
    narrowing = slope * x + value
    return value, np.array(
        [slope * (-1 / scale), -narrowing, shrinking * narrowing + 1j * by_mixture * slope]
    )


def height_of(width: Floats | float, mixture: Floats | float) -> tuple[Floats, Floats]:
    """Return the height of `voigt`, and the derivative of its logarithm by the mixture."""
    gaussian, damping, shrinking, by_mixture = _parts(mixture)
    centre = erfcx(damping)
    slope = 2 * damping - 2 / (_ROOT_PI * centre)
    return centre / (_ROOT_PI * width * gaussian), shrinking + slope * by_mixture


def lopsided(
    offset: Floats,
    width: Floats | float,
    mixture: Floats | float,
    skew: Floats | float,
    tail: Floats | float,
    *,
    phased: bool = True,
) -> tuple[Complexes, Complexes]:
    """Return a line of unit height whose two sides differ, and its five derivatives.

    The red side is exp(2 `skew`) times as wide as the blue one, and its mixture is higher by
    2 `tail`. That covers a phonon tail and a defect band, and the maximum stays at the line's
    energy. The derivatives are by energy, log width, mixture, skew and tail. Unless the line is
    `phased`, only the real parts are returned, which is quicker.
    """
    red, lean = offset < 0, np.tanh(skew)

    def of_side(sign: int) -> tuple[Floats, ...]:
        own_width, own_mixture = width * (1 + sign * lean), mixture + sign * tail
        return np.asarray(own_width), *height_of(own_width, own_mixture), *_parts(own_mixture)

    own = of_side(1)
    if np.any(skew) or np.any(tail):
        own = tuple(np.where(red, *both) for both in zip(own, of_side(-1), strict=True))
    side, (own_width, height, growth, *parts) = 2.0 * red - 1, own
    both: Any = _voigt(offset, own_width, *parts)
    value, (by_energy, by_width, by_mixture) = both if phased else (one.real for one in both)
    by_width, by_mixture = by_width + value, by_mixture - growth * value
    slopes = [by_energy, by_width, by_mixture, (side - lean) * by_width, side * by_mixture]
    return value * (1 / height), np.array(slopes) * (1 / height)


def _parts(mixture: Floats | float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the Gaussian scale in widths, and the damping in that scale.

    Their derivatives by the mixture follow: that of minus the scale's logarithm, and the damping's.
    """
    # Further out the derivatives lose their digits, and the shape no longer changes.
    share = expit(np.minimum(np.maximum(mixture, -12.0), 12.0))
    rest, olivero = 1 - share, 1 - _OLIVERO * share
    gaussian = np.sqrt(rest * olivero / math.log(16))
    damping = share / (2 * gaussian)
    shrinking = share * (1 + _OLIVERO * rest / olivero) / 2
    return gaussian, damping, shrinking, damping * (rest + shrinking)
