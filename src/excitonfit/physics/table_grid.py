"""The coordinates in which the levels are smooth, and the nodes at which they are tabulated."""

from pathlib import Path

import numpy as np

from excitonfit.common.array_types import Floats

TABLE_FILE = Path(__file__).with_name("tables.npz")
HIGHEST_STATE = 20

# Below this the levels are linear in alpha, so the offset brings alpha = 0 onto a log axis.
_ALPHA_OFFSET = 1e-5

# These reach alpha = 1.2e4 and, at small alpha, gamma = 8000: beyond every bound of a fit at 150 T.
ALPHA_NODES = np.linspace(0.0, 21.0, 106)
FIELD_NODES = np.linspace(0.0, 19.0, 96)


def alpha_coordinate(alpha: Floats) -> Floats:
    """Map alpha to the axis of `ALPHA_NODES`."""
    return np.log1p(alpha / _ALPHA_OFFSET)


def alpha_at(coordinate: Floats) -> Floats:
    """Invert `alpha_coordinate`."""
    return _ALPHA_OFFSET * np.expm1(coordinate)


def field_coordinate(alpha: Floats, gamma: Floats) -> Floats:
    """Map gamma to the axis of `FIELD_NODES`: linear at first, logarithmic in stronger fields."""
    return np.arcsinh(gamma * _field_gain(alpha))


def gamma_at(alpha: Floats, coordinate: Floats) -> Floats:
    """Invert `field_coordinate`."""
    return np.sinh(coordinate) / _field_gain(alpha)


def _field_gain(alpha: Floats) -> Floats:
    """One over the gamma at which the highest state starts to leave the diamagnetic regime."""
    return 1e4 + 30 * alpha
