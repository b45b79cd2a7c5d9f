"""The Rytova-Keldysh potential in effective units, and that of a slab of finite thickness."""

import numpy as np

from excitonfit.common.array_types import Floats

# The trapezoid rule in log u converges exponentially: this step is good to rounding error.
_STEP = 0.25
_NODES = np.exp(np.arange(-50.0, 4.0, _STEP))
_WEIGHTS = _STEP * _NODES * np.exp(-_NODES)
# The images that are summed one by one, and the first node that the integral over the rest needs.
_IMAGES, _FAR = 60, 100


def keldysh(r: Floats, alpha: float) -> Floats:
    """Return V(r) = -(pi / alpha) [H0(r / alpha) - Y0(r / alpha)], or -2 / r at alpha = 0.

    The difference H0 - Y0 loses its digits at large argument, so this evaluates the Laplace form
    V = -(2 / r) integral of exp(-u) / sqrt(1 + (alpha u / r)^2) du.
    """
    return -2 / r * ((1 / np.sqrt(1 + np.outer(alpha / r, _NODES) ** 2)) @ _WEIGHTS)


def slab(r: Floats, alpha: float, depth: float) -> Floats:
    """Return the attraction in the mid-plane of a slab of thickness `depth`, by image charges.

    V = -(2 / e) [1 / r + 2 sum over k of L^k / sqrt(r^2 + (k depth)^2)],   L = (e - 1) / (e + 1)

    The slab's permittivity e, relative to kappa, gives the long range of `keldysh` at this alpha.
    """
    permittivity = alpha / depth + np.hypot(alpha / depth, 1)
    decay = np.log1p(2 / (permittivity - 1))  # -log L
    # A thin slab has thousands of images that count. Beyond the first few their sum is an integral.
    k = np.append(np.arange(1, _IMAGES + 1), _IMAGES + 0.5 + _NODES[_FAR:] / decay)
    weights = np.exp(-decay * k) * np.append(np.ones(_IMAGES), _STEP * _NODES[_FAR:] / decay)
    images = (1 / np.sqrt(r[:, None] ** 2 + (k * depth) ** 2)) @ weights
    return -2 / permittivity * (1 / r + 2 * images)
