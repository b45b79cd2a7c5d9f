"""The ladder gap - Ry / (n + delta)^2 of Molas et al., PRL 123, 136801, which many papers quote."""

from collections.abc import Sequence
from dataclasses import dataclass

import lmfit
import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.lmfit_minimizer import minimize
from excitonfit.data.measurements import Row
from excitonfit.inference.model.quantities import Quantity
from excitonfit.inference.model.row_noise import RowNoise
from excitonfit.inference.search.linearisation import Linearisation
from excitonfit.inference.search.multistart import jacobians
from excitonfit.inference.verdict.identifiability import WIDEST

_DELTAS = np.geomspace(0.1, 20, 60) - 1


@dataclass(frozen=True)
class MolasLadder:
    """``Ry``, ``delta``, ``binding_1s`` and, if there are peaks, ``gap``."""

    quantities: dict[str, Quantity]
    chi2: float
    dof: int


def fit_ladder(rows: Sequence[Row], errors: Floats) -> MolasLadder | None:
    """Fit zero-field rows; return None if they do not determine the ladder."""
    noise = RowNoise.of([(0, row) for row in rows], errors)
    # The band edge is the state at infinity.
    n, lower = np.array([[row.n or np.inf, row.lower or np.inf] for row in rows]).T
    sign = np.array([-1.0 if row.kind == "binding" else 1.0 for row in rows])
    is_peak = np.array([row.kind in ("peak", "edge") for row in rows])
    measured = noise.whiten(np.array([row.value for row in rows]), 0.0)

    def design(delta: float) -> Floats:
        shape = sign * (1 / (lower + delta) ** 2 - 1 / (n + delta) ** 2)
        return noise.whiten(np.array([shape, is_peak]), 0.0).T

    def best_at(delta: float) -> Floats:
        return np.append(delta, np.linalg.lstsq(design(delta), measured, rcond=None)[0])

    def residuals(points: Floats) -> Floats:
        return np.array([measured - design(point[0]) @ point[1:] for point in points])

    scan = (residuals(np.array([best_at(delta) for delta in _DELTAS])) ** 2).sum(axis=1)
    variables = lmfit.Parameters()
    variables.add("delta", _DELTAS[1:-1][scan[1:-1].argmin()], min=_DELTAS[0], max=_DELTAS[-1])
    result = minimize(lambda tried: residuals(best_at(tried["delta"].value)[None])[0], variables)
    point = best_at(result.params["delta"].value)
    delta, rydberg, gap = point
    binding = rydberg / (1 + delta) ** 2

    free = np.array([True, True, is_peak.any()])
    linear = Linearisation(jacobians(residuals, point[None], np.ones(3, dtype=bool))[0], free)
    gradient = [-2 * binding / (1 + delta), binding / rydberg if rydberg else 0.0, 0.0]
    spread = linear.spread(np.vstack([np.eye(3), gradient])).tolist()
    if not spread[1] < WIDEST * rydberg:
        return None
    quantities = {
        "Ry": Quantity(rydberg, spread[1], "meV", "determined"),
        "delta": Quantity(delta, spread[0], "", "determined"),
        "binding_1s": Quantity(binding, spread[3], "meV", "determined"),
    }
    if is_peak.any():
        quantities["gap"] = Quantity(gap, spread[2], "meV", "determined")
    return MolasLadder(quantities, float(result.chisqr), len(rows) - linear.rank)
