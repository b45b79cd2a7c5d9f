"""Systematic errors: how far each result moves if an effect that the model leaves out is real.

Each effect is added to the rows, and the shift is the fit's answer, with its priors in force. A
prior that is published, or from an earlier result, came from the same model and moves too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.measurements import Measurements, Row
from excitonfit.data.published import LITERATURE
from excitonfit.data.stack_notation import ENDLESS, parse_stack
from excitonfit.inference.model.fit_options import FitOptions
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameter_layout import SeriesModel
from excitonfit.inference.model.parameter_selection import assemble
from excitonfit.inference.model.parameters import Prior
from excitonfit.inference.model.quantities import Quantity, QuantityValues, columns, states_of
from excitonfit.inference.model.surroundings import UNKNOWN
from excitonfit.inference.model.systematic_sizes import SOURCES, SystematicSizes
from excitonfit.inference.search.best_fit import Optimum
from excitonfit.inference.search.linearisation import Linearisation, quantity_gradients
from excitonfit.inference.search.multistart import descend
from excitonfit.physics.level_models import LevelModel
from excitonfit.physics.omissions import Effect, omitted

# In meV, for the non-parabolic bands of data that have no gap.
_USUAL_GAP = 2000.0
# The rows are fitted again if a parameter moves by more than this share of itself.
_LINEAR = 0.015
# A refit locates the minimum to this share of an error, so a smaller shift counts as none.
_PRECISION = 1e-3
# Unknown surroundings may well be this device, where kappa scales the hBN. In a stated stack, every
# fixed thickness may be larger by this factor.
_ORDINARY_DEVICE, _THICKER = parse_stack("hBN 10 / layer / hBN 30 / SiO2"), 1.1
# The kind of experiment that published values come from: these states at these fields in T.
_PUBLISHED_STATES, _PUBLISHED_FIELDS = (1, 2, 3, 4), (0.0, 13.0, 26.0, 39.0, 52.0, 65.0)


class _Change(NamedTuple):
    """What one effect would do, if it were real.

    `rows` is the change of each measured row. `truth` is the change of each derived quantity's true
    value, by its name. A shift is the change of the fitted value less that of the true one: a slab
    deepens 1s, but the fit follows it, so the binding energy hardly shifts.
    """

    rows: Floats
    truth: Mapping[str, float]


def with_shifts(
    quantities: Mapping[str, Quantity],
    optimum: Optimum,
    sizes: SystematicSizes,
    sources: Sequence[str] = SOURCES,
) -> dict[str, Quantity]:
    """Give shifts to all quantities that have a value."""
    if all(quantity.value is None for quantity in quantities.values()):
        return dict(quantities)
    problem, point = optimum.problem, optimum.point
    found = columns(problem, problem.values(point[None]))
    slopes = quantity_gradients(problem, point) * np.array([[c.error(1.0)] for c in found])
    changes = _of_layer(problem, point, found, sizes) | _of_instruments(problem, point, sizes)
    changes["surroundings"] = _of_surroundings(problem, point)

    shifts: dict[str, dict[str, float]] = {column.name: {} for column in found}
    for source in sources:
        priors = _moved_priors(problem, source, sizes.thickness)
        changed = problem.with_changed_rows(changes[source].rows, priors)
        step, refitted = _response(problem, changed, point, optimum.linearisation)
        moves = slopes @ step
        if refitted:
            ends = columns(problem, problem.values(np.stack([point, point + step])))
            moves = np.array([column.values[1] - column.values[0] for column in ends])
        for name, move in zip(shifts, moves.tolist(), strict=True):
            shifts[name][source] = move - changes[source].truth.get(name, 0.0)

    def shifted(name: str, quantity: Quantity) -> Quantity:
        if quantity.error is None:
            return quantity
        least = _PRECISION * quantity.error
        kept = {key: shift if abs(shift) > least else 0.0 for key, shift in shifts[name].items()}
        return replace(quantity, shifts=kept)

    return {name: shifted(name, quantity) for name, quantity in quantities.items()}


def _response(
    problem: Problem, changed: Problem, point: Floats, linear: Linearisation
) -> tuple[Floats, bool]:
    """Return how far the best fit moves when the problem changes, and whether it was refitted.

    One Gauss-Newton step estimates the move. If that is large, the changed problem is fitted again.
    But if a bound stops that fit, it would hide the size of the effect, and the estimate is kept.
    """
    push = (changed.residuals(point[None]) - problem.residuals(point[None]))[0]
    step = -linear.factor @ (push @ linear.jacobian @ linear.factor)
    if abs(step[problem.nonlinear]).max(initial=0.0) < _LINEAR:
        return step, False
    points, chi2 = descend(changed, point + np.outer([0, 1], step), tolerance=_PRECISION**2)
    ends = np.stack([point, points[chi2.argmin()]])
    walls = (ends < problem.low + 1e-6) | (ends > problem.high - 1e-6)
    return (step, False) if walls[:, problem.free].any() else (ends[1] - point, True)


def _moved_priors(problem: Problem, source: str, thickness: float) -> dict[int, Prior]:
    """Move each published or inherited prior as this effect moved the fit that it came from."""
    moved = {}
    for k, parameter in enumerate(problem.parameters):
        prior = parameter.prior
        if prior.published:
            share = _published_shifts(prior.published, thickness).get((source, parameter.kind), 0)
            moved[k] = prior.moved(share * prior.centre)
        elif prior.shifts:
            moved[k] = prior.moved(prior.shifts[SOURCES.index(source)])
    return moved


@cache
def _published_shifts(material: str, thickness: float) -> dict[tuple[str, str], float]:
    """Return the share by which the layer's own effects raise a published mu or r0.

    It comes from the fit of a high-field experiment that is simulated at the published values.
    """
    entry = LITERATURE[material]
    rows = [Row("peak", n, 0.0, 0.3, field=b) for n in _PUBLISHED_STATES for b in _PUBLISHED_FIELDS]
    files = [Measurements(material, tuple(rows))]
    blank = Problem(files, assemble(files, FitOptions(), [ENDLESS]), "exact", [ENDLESS])
    values = np.array([entry.mu, entry.r0, entry.kappa, _USUAL_GAP])
    problem, point = (
        blank.with_changed_rows(blank.predict(values[None])[0]),
        blank.coordinates(values),
    )
    linear, found = Linearisation.at(problem, point), {}
    for source, change in _of_layer(problem, point, [], SystematicSizes(thickness)).items():
        step, _ = _response(problem, problem.with_changed_rows(change.rows), point, linear)
        found[source, "mu"], found[source, "r0"] = np.expm1(step[:2]).tolist()
    return found


def _of_layer(
    problem: Problem, point: Floats, found: list[QuantityValues], sizes: SystematicSizes
) -> dict[str, _Change]:
    """Return the effects of non-parabolic bands and of the layer's thickness.

    They act within a few nm, so those between endless media serve for a stack too. States with
    angular momentum keep away from there, and have a model error of their own.
    """
    values, predict = problem.values(point), problem.predict
    levels, curved = predict.levels, predict.curvatures
    effects = [_omitted(problem, values, k, sizes) for k in range(len(problem.layout.series))]
    *_, curvatures = predict.parts(predict.features(values[None])[:, 0])
    changes = {}
    for source in ("nonparabolic", "thickness"):
        features = np.zeros(predict.matrix.shape[1])
        *_, of_levels, of_curvatures = predict.parts(features)
        for k, effect in enumerate(by_source[source] for by_source in effects):
            here, bent = (levels.series == k) & (levels.m == 0), curved.series == k
            n, field = curved.n[bent], curved.field[bent]
            of_levels[here] = effect.levels[levels.n[here] - 1, 0]
            rise = effect.level(n, field) - effect.levels[n - 1, 0]
            at_rest = curvatures[bent] * effect.diamagnetic[n - 1]
            of_curvatures[bent] = np.divide(rise, field**2, out=at_rest, where=field > 0)
        truth = {
            column.name: _true_change(effects[of[2]][source], *of[:2], column.values[0])
            for column in found
            if (of := column.of_state)
        }
        changes[source] = _Change(predict.matrix @ features, truth)
    return changes


def _omitted(problem: Problem, values: Floats, k: int, sizes: SystematicSizes) -> dict[str, Effect]:
    series, curved = problem.layout.series[k], problem.predict.curvatures
    gaps = [problem.layout.column("gap", file) for file in series.files]
    measured, unmeasured = states_of(problem, series.files)
    return omitted(
        *values[series.columns[:3]].tolist(),
        gap=float(np.mean([values[gap] for gap in gaps if gap is not None] or _USUAL_GAP)),
        thickness=sizes.thickness,
        count=max(measured + unmeasured),
        field=float(curved.field[curved.series == k].max(initial=0.0)),
    )


def _true_change(effect: Effect, what: str, n: int, value: float) -> float:
    level = effect.levels[n - 1, 0]
    changes = {
        "binding": -level,
        "peak": level,
        "spacing": level - effect.levels[0, 0],
        "radius": effect.radius[n - 1] * value,
        "diamagnetic": effect.diamagnetic[n - 1] * value,
    }
    return float(changes[what])


def _of_instruments(problem: Problem, point: Floats, sizes: SystematicSizes) -> dict[str, _Change]:
    """Return the effects of a field that is higher than stated, and of energies that all are."""
    values, predict, curved = problem.values(point), problem.predict, problem.predict.curvatures
    kinds = np.array([parameter.kind for parameter in problem.parameters])
    by_field, by_energy = np.zeros((2, predict.matrix.shape[1]))
    predict.parts(by_energy)[0][:] = sizes.energy_error * (kinds == "gap")
    of_parameters, _, _, of_curvatures = predict.parts(by_field)
    of_parameters[:] = sizes.field_error * values * (kinds == "g")
    lower = 1 - 1e-4
    for k, series in enumerate(problem.layout.series):
        if (bent := curved.series == k).any():
            states, n, field = series.at(values[None]), curved.n[bent], curved.field[bent]
            fall = states.curvatures(n, field) - lower**2 * states.curvatures(n, lower * field)
            of_curvatures[bent] = sizes.field_error * fall[:, 0] / (1 - lower)
    return {
        "field-scale": _Change(predict.matrix @ by_field, {}),
        "energy-offset": _Change(predict.matrix @ by_energy, {}),
    }


def _of_surroundings(problem: Problem, point: Floats) -> _Change:
    """Return the effect of thicker films in a stack, or of an ordinary device if none is stated."""

    def real(series: SeriesModel) -> LevelModel:
        if series.model.stack:
            return LevelModel(stack=series.model.stack.thickened(_THICKER))
        unknown = any(problem.surroundings[file] == UNKNOWN for file in series.files)
        return LevelModel(stack=_ORDINARY_DEVICE if unknown else None)

    values, series = problem.values(point[None]), problem.layout.series
    stated = problem.with_level_models([LevelModel(stack=one.model.stack) for one in series])
    other = problem.with_level_models([*map(real, series)])
    before, after = ({c.name: c.values[0] for c in columns(p, values)} for p in (stated, other))
    truth = {name: float(after[name] - before[name]) for name in before}
    return _Change((other.predict(values) - stated.predict(values))[0], truth)
