"""How strongly light couples to the s states, bound and free, read from the shipped tables.

    s(epsilon) = sum over all s states of |psi_n(0)|^2 / (epsilon_n - epsilon - i width_n / 2)

All is in effective units. The tables are good to 0.1 %, and the arguments are held inside them.
"""

from functools import cache

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline

from excitonfit.common.array_types import Floats
from excitonfit.physics import table_grid

RESPONSE_FILE = table_grid.TABLE_FILE.with_name("response.npz")
# Every second node of the levels' table, as far as alpha = 390: no spectrum shows a flatter ladder.
ALPHA_NODES = table_grid.ALPHA_NODES[:89:2]
FIELD_NODES = table_grid.FIELD_NODES[::2]
# The coordinate of a free state is arcsinh(epsilon / ENERGY_SCALE), up to epsilon = 110.
ENERGY_SCALE = 0.01
ENERGY_NODES = np.linspace(0.0, 10.0, 26)


def strengths(alpha: Floats, gamma: Floats) -> Floats:
    """Return |psi_n(0)|^2 of 1s to 20s, along a new last axis."""
    return _lookup("strength", alpha, table_grid.field_coordinate(alpha, gamma))


def continuum(alpha: Floats, epsilon: Floats) -> Floats:
    """Return Im s of the free states at zero field.

    It is also the mean of Im s over the Landau fan, and over the lines that crowd below the gap.
    """
    return _lookup("continuum", alpha, np.arcsinh(epsilon / ENERGY_SCALE))


def _lookup(name: str, alpha: Floats, second: Floats) -> Floats:
    spline = _spline(name)
    points = np.stack(np.broadcast_arrays(table_grid.alpha_coordinate(alpha), second), axis=-1)
    return np.exp(spline(points.clip(0, [knots[-1] for knots in spline.t])))


@cache
def _spline(name: str) -> NdBSpline:
    with np.load(RESPONSE_FILE) as tables:
        along_alpha = make_interp_spline(ALPHA_NODES, tables[name].astype(float))
    nodes = FIELD_NODES if name == "strength" else ENERGY_NODES
    along_second = make_interp_spline(nodes, along_alpha.c.swapaxes(0, 1))
    return NdBSpline((along_alpha.t, along_second.t), along_second.c.swapaxes(0, 1).copy(), 3)
