"""Where the next state of a Rydberg series can lie, given the states below it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.physics.levels import energies
from excitonfit.spectra.finding.search import Interval
from excitonfit.spectra.measuring.feature import Feature

HIGHEST_STATE = 8
# In meV: about how far measured series depart from the Rytova-Keldysh model.
_MODEL_TOLERANCE = 1.5


def next_state(found: Mapping[int, Feature]) -> Interval | None:
    """Return the range of the state above those in `found`, which run from 1s without a gap.

    Returns None if no plausible monolayer has these states. The model only gives names to lines
    here, and never moves one.
    """
    top = len(found)
    levels = _levels(abs(found[1].model.trace.field))
    spacing = found[2].line.energy - found[1].line.energy
    # The samples that come close are stretched to the very spacing that was measured.
    stretch = spacing / (levels[:, 1] - levels[:, 0])
    steps = np.diff(levels, axis=1) * stretch[:, None]
    plausible = np.abs(stretch - 1) < 0.04
    for n in range(3, top + 1):
        step = found[n].line.energy - found[n - 1].line.energy
        plausible &= np.abs(steps[:, n - 2] - step) < _MODEL_TOLERANCE + 2 * found[n].error
    if top >= HIGHEST_STATE or not plausible.any():
        return None
    above = found[top].line.energy + steps[plausible, top - 1]
    margin = _MODEL_TOLERANCE + found[top].error
    return float(above.min()) - margin, float(above.max()) + margin


@cache
def _samples() -> list[Floats]:
    """Masses, screening lengths and surroundings that span the known monolayers, with room."""
    axes = np.geomspace(0.13, 0.5, 16), np.geomspace(2.5, 9, 10), np.geomspace(1, 12, 40)
    return [grid.reshape(-1, 1) for grid in np.meshgrid(*axes)]


def _levels(field: float) -> Floats:
    mu, r0, kappa = _samples()
    return energies(np.arange(1, HIGHEST_STATE + 1), mu=mu, r0=r0, kappa=kappa, field=field)
