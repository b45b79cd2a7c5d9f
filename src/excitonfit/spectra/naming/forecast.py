"""Where a state should lie, given the states that have been measured so far at any field."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from excitonfit.common.array_types import Floats, Ints
from excitonfit.physics.units import BOHR_MAGNETON
from excitonfit.spectra.shapes.ladder import USUAL_MASS, USUAL_RATIO, ladder

# In meV: about how far measured series depart from the Rytova-Keldysh model.
_MODEL_TOLERANCE = 1.0
# The logarithm of 2s - 1s in meV, and the valley g-factor, whose sign may be a convention.
_USUAL_SPACING, _USUAL_G = (np.log(140), 0.6), (0.0, 5.0)
_STEP = 1e-4


class Level(NamedTuple):
    """State `n` as it was measured in one trace."""

    n: int
    field: float
    polarization: int
    energy: float
    error: float


@dataclass(frozen=True)
class Forecast:
    """The ladders that pass through some levels, as a normal distribution.

    Its `mean` holds the energy of 1s, the logarithms of the spacing, of the depth of 2s and of the
    mass, and g. The `factor` times its transpose is the covariance.
    """

    mean: Floats
    factor: Floats

    @classmethod
    def through(cls, levels: Sequence[Level]) -> Forecast:
        """Fit the levels, of which there must be at least one."""
        n, field, polarization, energy, error = np.transpose(levels)
        lowest = energy[np.argmin(n)] - np.exp(_USUAL_SPACING[0]) * (n.min() > 1)
        centre, spread = np.transpose(
            [(lowest, 300), _USUAL_SPACING, USUAL_RATIO, USUAL_MASS, _USUAL_G]
        )
        # The prior is on the ratio of depth and spacing.
        shear = np.eye(5)
        shear[2, 1] = 1

        def pulls(points: Floats) -> Floats:
            at = _energies((centre + points * spread) @ shear.T, n.astype(int), field, polarization)
            return np.hstack([(at - energy) / np.hypot(error, _MODEL_TOLERANCE), points])

        def jacobian(point: Floats) -> Floats:
            values = pulls(point + _STEP * np.eye(6, 5, -1))
            return (values[1:] - values[0]).T / _STEP

        best = least_squares(
            lambda point: pulls(point[None])[0], np.zeros(5), jacobian, method="lm", ftol=1e-4
        ).x
        slopes = jacobian(best)
        factor = np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes))
        return cls(shear @ (centre + best * spread), shear @ (spread[:, None] * factor))

    def at(self, n: int, field: float, polarization: int) -> tuple[float, float]:
        """Return the energy of state `n`, and its standard error."""
        points = self.mean + np.vstack([np.zeros(5), self.factor.T / 10])
        energy = _energies(points, np.array([n]), np.array([field]), np.array([polarization]))[:, 0]
        spread = 10 * np.linalg.norm(energy[1:] - energy[0])
        return float(energy[0]), float(np.hypot(spread, _MODEL_TOLERANCE))


def _energies(points: Floats, n: Ints, field: Floats, polarization: Floats) -> Floats:
    """Return the levels for each of `points`. Light without a label may still have one hand."""
    spacing, depth, mass = np.exp(points[:, 1:4].clip(-9, 9)).T
    fields, which = np.unique(np.abs(np.append(field, 0)), return_inverse=True)
    levels = ladder(spacing[:, None], depth[:, None], mass[:, None], fields).levels
    levels = np.broadcast_to(levels, (len(points), len(fields), levels.shape[-1]))
    own = levels[:, which[:-1], n - 1]
    # The spacing is the data's, also where no alpha gives it.
    rest = np.where(n == 1, -levels[:, 0, :1], spacing[:, None] - levels[:, 0, 1:2])
    zeeman = np.where(polarization, polarization, 1) * BOHR_MAGNETON * field / 2
    return points[:, :1] + own + rest + points[:, 4:] * zeeman
