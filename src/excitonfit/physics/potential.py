"""The Rytova-Keldysh potential in effective units."""

import numpy as np

from excitonfit.common.arrays import Floats

# The trapezoid rule in log u converges exponentially: this step is good to rounding error.
_STEP = 0.25
_NODES = np.exp(np.arange(-50.0, 4.0, _STEP))
_WEIGHTS = _STEP * _NODES * np.exp(-_NODES)


def keldysh(r: Floats, alpha: float) -> Floats:
    """Return V(r) = -(pi / alpha) [H0(r / alpha) - Y0(r / alpha)], or -2 / r at alpha = 0.

    The difference H0 - Y0 loses its digits at large argument, so this evaluates the Laplace form
    V = -(2 / r) integral of exp(-u) / sqrt(1 + (alpha u / r)^2) du.
    """
    return -2 / r * ((1 / np.sqrt(1 + np.outer(alpha / r, _NODES) ** 2)) @ _WEIGHTS)
