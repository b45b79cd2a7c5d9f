"""Levels read from the shipped tables, for whole arrays at once.

The file holds few nodes, which a spline of seventh order joins to about 1e-8. On first use that
spline is resampled onto a fine, even grid, where a cubic is as good and far quicker to evaluate.
The functions here trust their arguments to lie inside the tables.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.ndimage import map_coordinates, spline_filter1d

from excitonfit.common.array_types import Floats, Ints
from excitonfit.physics import table_grid

_ORDER = 7
_LINE_STEP = 0.02
_PLANE_STEP = 0.05
# Cells added around the plane, in which the end effects of the spline filter die away.
_MARGIN = 14


def zero_field_levels(model: str, n: Ints, alpha: Floats) -> Floats:
    """Return epsilon_n at zero field."""
    cubic, quadratic, linear, constant = _line(model)
    position = table_grid.alpha_coordinate(alpha) / _LINE_STEP
    cell = position.astype(np.intp)
    offset = (position - cell) * _LINE_STEP
    index = cell * table_grid.HIGHEST_STATE + (n - 1)
    levels = cubic.take(index)
    for coefficients in (quadratic, linear, constant):
        levels *= offset
        levels += coefficients.take(index)
    return levels


def field_curvature(n: Ints, alpha: Floats, gamma: Floats) -> Floats:
    """Return (epsilon_n(gamma) - epsilon_n(0)) / gamma^2, which is <r^2> / 4 at gamma = 0."""
    states = tuple(np.unique(n).tolist()) or (1,)
    planes = _planes(states)
    first_row = np.searchsorted(states, n) * (len(planes) // len(states)) + _MARGIN
    row, column = np.broadcast_arrays(
        table_grid.alpha_coordinate(alpha) / _PLANE_STEP + first_row,
        table_grid.field_coordinate(alpha, gamma) / _PLANE_STEP + _MARGIN,
    )
    points = np.stack([row, column]).reshape(2, -1)
    return np.exp(map_coordinates(planes, points, order=3, prefilter=False)).reshape(row.shape)


@cache
def _stored(name: str) -> Floats:
    with np.load(table_grid.TABLE_FILE) as tables:
        return tables[name]


@cache
def _line(model: str) -> Floats:
    """Return the coefficients of each cubic piece, by power and then by cell and state."""
    fine = np.arange(0.0, table_grid.ALPHA_NODES[-1] + 2 * _LINE_STEP, _LINE_STEP)
    smooth = make_interp_spline(table_grid.ALPHA_NODES, _stored(model).T, k=_ORDER)
    return CubicSpline(fine, -np.exp(smooth(fine))).c.reshape(4, -1).copy()


@lru_cache(maxsize=8)
def _planes(states: tuple[int, ...]) -> Floats:
    """Return the cubic B-spline coefficients of these states, one plane below the other."""
    along_alpha, along_field = _refiner(table_grid.ALPHA_NODES), _refiner(table_grid.FIELD_NODES)
    shifts = _stored("shift")[np.array(states) - 1]
    return (along_alpha @ shifts).reshape(-1, shifts.shape[-1]) @ along_field.T


def _refiner(nodes: Floats) -> Floats:
    """Return the matrix that takes values at `nodes` to B-spline coefficients on the fine grid."""
    fine = _PLANE_STEP * np.arange(-_MARGIN, round(nodes[-1] / _PLANE_STEP) + _MARGIN + 1)
    return spline_filter1d(make_interp_spline(nodes, np.eye(len(nodes)), k=_ORDER)(fine), axis=0)
