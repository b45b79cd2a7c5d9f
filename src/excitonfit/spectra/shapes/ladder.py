"""The ladder of s states, from what a spectrum shows of it.

`spacing` is 2s - 1s and `depth` the binding energy of 2s, both in meV at zero field. Their ratio
gives alpha and `depth` the scale, so a 1s that lies off the ladder bends the rest only a little.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.physics import table_grid, tables, units

STATES = np.arange(1, table_grid.HIGHEST_STATE + 1)
# The logarithms of a usual depth / spacing and reduced mass, and their spreads. Three spreads
# reach from 2D hydrogen to a suspended layer, and from 0.06 to 1 electron masses.
USUAL_RATIO, USUAL_MASS = (np.log(0.28), 0.4), (np.log(0.24), 0.45)


class Ladder(NamedTuple):
    """`levels` in meV from the gap, with 1s to 20s along the last axis; the rest has length 1."""

    levels: Floats
    alpha: Floats
    gamma: Floats
    rydberg: Floats


def ladder(spacing: Floats | float, depth: Floats, mass: Floats, field: Floats | float) -> Ladder:
    """Return the ladders for these arrays of parameters."""
    depth = depth.clip(0.5, 3000)[..., None]
    alpha = np.exp(np.interp(depth / np.asarray(spacing)[..., None], *_ratios()))
    levels = tables.zero_field_levels("exact", STATES, alpha)
    rydberg = -depth / levels[..., 1:2]
    gamma = (units.BOHR_MAGNETON * abs(field) / mass.clip(0.01, 5))[..., None] / rydberg
    if np.any(field):
        gamma = gamma.clip(max=100)
        levels = levels + tables.field_curvature(STATES, alpha, gamma) * gamma**2
    return Ladder(rydberg * levels, alpha, gamma, rydberg)


@cache
def _ratios() -> tuple[Floats, Floats]:
    """Return rising values of depth / spacing, and log alpha at each."""
    log_alpha = np.linspace(np.log(1e-3), np.log(300), 1000)
    first, second = tables.zero_field_levels("exact", STATES[:2, None], np.exp(log_alpha))
    return second / (first - second), log_alpha
