"""Systematic errors: how far each result moves if an effect that the model leaves out is real.

Each effect is added to the rows, and the shift is the fit's answer, with its priors in force.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.quantities import Column, Quantity, columns, states_of
from excitonfit.inference.model.sizes import SOURCES, Sizes
from excitonfit.inference.search.descent import descend
from excitonfit.inference.search.linearisation import quantity_gradients, row_gradients
from excitonfit.inference.search.optimum import Optimum
from excitonfit.physics import models
from excitonfit.physics.omissions import Effect, omitted

# In meV, for the non-parabolic bands of data that have no gap.
_USUAL_GAP = 2000.0
# The rows are fitted again if a parameter moves by more than this share of itself.
_LINEAR = 0.015
# A refit locates the minimum to this share of an error, so a smaller shift counts as none.
_PRECISION = 1e-3


def with_shifts(
    quantities: Mapping[str, Quantity], optimum: Optimum, sizes: Sizes
) -> dict[str, Quantity]:
    """Give shifts to all quantities that have a value."""
    shifted = dict(quantities)
    if all(quantity.value is None for quantity in quantities.values()):
        return shifted
    problem, point, factor = optimum.problem, optimum.point, optimum.linearisation.factor
    values = problem.values(point)
    effects = {k: _effects(problem, values, k, sizes) for k in problem.layout.kappas}
    changes = (problem.predict.matrix @ _feature_changes(problem, values, effects, sizes)).T
    pushes = problem.noise.weigh(changes, problem.scatter(values)) @ row_gradients(problem, point)
    steps = pushes @ factor @ factor.T

    found = columns(problem, values[None])
    slopes = quantity_gradients(problem, point) * np.array([[c.error(1.0)] for c in found])
    moves = steps @ slopes.T
    for move, change, step in zip(moves, changes, steps, strict=True):
        if (refitted := _refit(optimum, change, step)) is not None:
            ends = columns(problem, problem.values(np.stack([point, refitted])))
            move[:] = [column.values[1] - column.values[0] for column in ends]

    for column, move in zip(found, moves.T.tolist(), strict=True):
        quantity = quantities.get(column.name)
        if quantity and quantity.error is not None:
            direct = _true_changes(column, effects)
            shifts = {s: m - direct.get(s, 0.0) for s, m in zip(SOURCES, move, strict=True)}
            least = _PRECISION * quantity.error
            shifts = {key: shift if abs(shift) > least else 0.0 for key, shift in shifts.items()}
            shifted[column.name] = replace(quantity, shifts=shifts)
    return shifted


def _refit(optimum: Optimum, change: Floats, step: Floats) -> Floats | None:
    """Return the best point for the changed rows, or None where the linear `step` is better.

    That is so if it is small, or if a bound stops the fit and would hide the size of the effect.
    """
    problem = optimum.problem
    if abs(step[problem.nonlinear]).max(initial=0.0) < _LINEAR:
        return None
    starts = optimum.point + np.outer([0, 1], step)
    points, chi2 = descend(problem.with_changed_rows(change), starts, tolerance=_PRECISION**2)
    ends = np.stack([optimum.point, points[chi2.argmin()]])
    walls = (ends < problem.low + 1e-6) | (ends > problem.high - 1e-6)
    return None if walls[:, problem.free].any() else ends[1]


def _effects(problem: Problem, values: Floats, kappa: int, sizes: Sizes) -> dict[str, Effect]:
    """Return what the omitted physics does in the files that the kappa in this column serves."""
    files = problem.parameters[kappa].files
    gaps = [values[k] for file in files if (k := problem.layout.gap(file)) is not None]
    measured, unmeasured = states_of(problem, files)
    curved = problem.predict.curvatures
    return omitted(
        *map(float, problem.layout.material(values, kappa)),
        gap=float(np.mean(gaps or _USUAL_GAP)),
        thickness=sizes.thickness,
        count=max(measured + unmeasured),
        field=float(curved.field[curved.kappa == kappa].max(initial=0.0)),
    )


def _feature_changes(
    problem: Problem, values: Floats, effects: Mapping[int, Mapping[str, Effect]], sizes: Sizes
) -> Floats:
    """Return the change of each feature of the `Predictor`, with a column for each source."""
    levels, curved = problem.predict.levels, problem.predict.curvatures
    changes = np.zeros((problem.predict.matrix.shape[1], len(SOURCES)))
    of_parameters, of_levels, of_curvatures = (
        dict(zip(SOURCES, part.T, strict=True))
        for part in np.split(changes, np.cumsum([len(values), len(levels.n)]))
    )
    material = problem.layout.material(values, curved.kappa)
    curvature = models.curvature(curved.n, *material, curved.field)

    for kappa, by_source in effects.items():
        here, bent = levels.kappa == kappa, curved.kappa == kappa
        n, field = curved.n[bent], curved.field[bent]
        for source, effect in by_source.items():
            of_levels[source][here] = effect.levels[levels.n[here] - 1, 0]
            rise = effect.level(n, field) - effect.levels[n - 1, 0]
            at_rest = curvature[bent] * effect.diamagnetic[n - 1]
            of_curvatures[source][bent] = np.divide(rise, field**2, out=at_rest, where=field > 0)

    # A field that is higher than stated raises the diamagnetic and the Zeeman shift.
    lower = 1 - 1e-4
    weaker = lower**2 * models.curvature(curved.n, *material, lower * curved.field)
    of_curvatures["field-scale"][:] = sizes.field_error * (curvature - weaker) / (1 - lower)
    kinds = np.array([parameter.kind for parameter in problem.parameters])
    of_parameters["field-scale"][:] = sizes.field_error * values * (kinds == "g")
    of_parameters["energy-offset"][:] = sizes.energy_error * (kinds == "gap")
    return changes


def _true_changes(column: Column, effects: Mapping[int, Mapping[str, Effect]]) -> dict[str, float]:
    """Return how each effect changes the true value of a quantity, at the same parameters.

    This is why a binding energy hardly shifts: the parameters move so as to keep it.
    """
    if column.of_state is None:
        return {}
    what, n, kappa = column.of_state
    return {
        source: float(
            {
                "binding": -effect.levels[n - 1, 0],
                "peak": effect.levels[n - 1, 0],
                "spacing": effect.levels[n - 1, 0] - effect.levels[0, 0],
                "radius": effect.radius[n - 1] * column.values[0],
                "diamagnetic": effect.diamagnetic[n - 1] * column.values[0],
            }[what]
        )
        for source, effect in effects[kappa].items()
    }
