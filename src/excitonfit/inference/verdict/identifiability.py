"""What the data determine, from the rank of the Jacobian and from the profiles of chi2."""

from dataclasses import dataclass, replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.model.quantities import (
    QUANTILES,
    Quantity,
    QuantityValues,
    Status,
    columns,
)
from excitonfit.inference.search.best_fit import Optimum
from excitonfit.inference.search.linearisation import Linearisation, quantity_gradients

# The largest error, in a quantity's coordinate, that still counts as a measurement: a factor of
# 1.65 for positive quantities, 50 meV for the gap and 4 for g.
WIDEST = 0.5
# The data have barely narrowed a prior if this share of its width is left.
_BARELY_NARROWED = 0.8
# A quantity rests on priors if its error would be this many times larger without them.
_HELPED = 2.0
# It then rests on each prior that moves it by more than this, when that prior's centre moves by 1.
# Both are in coordinates, so for mu, r0 and kappa this is a ratio of relative changes.
_FOLLOWS = 0.02


@dataclass(frozen=True)
class Assessment:
    """The least-squares quantities, and the range of each within two sigma of the minimum.

    `stopped` holds the parameters that would count as determined had they not run into a default
    bound, with 0 for the lower bound and 1 for the upper.
    """

    quantities: dict[str, Quantity]
    ranges: dict[str, tuple[float, float]]
    stopped: dict[int, int]


def assess(optimum: Optimum) -> Assessment:
    """Give each parameter and derived quantity its value, error and status."""
    problem, linear = optimum.problem, optimum.linearisation
    gradients = quantity_gradients(problem, optimum.point)
    of_rows = linear.jacobian[: len(linear.jacobian) - problem.normal.sum()]
    # Each prior as it was stated, whether or not it shares its assumption with others.
    values = problem.values(optimum.point)
    slopes = np.where(problem.logarithmic, values, problem.scale)
    for k in np.flatnonzero(problem.priors.tabulated).tolist():
        prior = problem.parameters[k].prior
        slopes[k] *= prior.width * prior.score(values[[k]])[1].item()
    of_priors = np.diag(slopes)[problem.normal] / problem.priors.width[problem.normal, None]
    physical = np.array([parameter.domain.role != "noise" for parameter in problem.parameters])
    spread = linear.spread(gradients)
    priors_alone = Linearisation(of_priors, problem.free).spread(gradients)
    data_alone = Linearisation(of_rows, physical).spread(gradients)
    follows = abs(_sensitivities(optimum, gradients)) * physical > _FOLLOWS
    walls = _walls(optimum)

    quantities, ranges, stopped = {}, {}, {}
    for k, column in enumerate(columns(problem, problem.values(optimum.basin))):
        if column.unbound:
            continue
        # Two sigma to either side makes four.
        flatness = max(spread[k], np.ptp(column.coordinates) / 4)
        given = k < len(problem.normal) and problem.normal[k]
        # A thickness in a stated range has a value, even if it is known only within a factor of 2.
        in_range = k < len(problem.parameters) and _is_stated_thickness(problem.parameters[k])
        status: Status = "determined"
        if not gradients[k, problem.free].any():
            status = "fixed"
        elif spread[k] > _BARELY_NARROWED * priors_alone[k] and (given or flatness <= WIDEST):
            status = "prior"
        elif in_range:
            reach = max(column.error(spread[k]), np.ptp(column.values) / 4)
            status = "prior" if reach > _BARELY_NARROWED * problem.priors.width[k] else status
        elif flatness > WIDEST:
            status = "undetermined"
        elif k in walls:
            status, stopped[k] = "undetermined", walls[k]

        helped = status == "determined" and data_alone[k] > min(_HELPED * spread[k], WIDEST)
        supports = np.flatnonzero(follows[k] & helped)
        rests_on = [problem.parameters[j].name for j in supports if j != k or len(supports) == 1]
        value, error = float(column.values[0]), float(column.error(spread[k]))
        if status == "fixed":
            value = float(f"{value:.14g}")  # 4.5 rather than exp(log(4.5))
        quantities[column.name] = (
            Quantity(None, None, column.unit, status)
            if status == "undetermined"
            else Quantity(value, error, column.unit, status, rests_on=tuple(rests_on))
        )
        ranges[column.name] = (float(column.values.min()), float(column.values.max()))
    return Assessment(quantities, ranges, stopped)


def _is_stated_thickness(parameter: Parameter) -> bool:
    return parameter.kind == "thickness" and parameter.prior.form != "free"


def _walls(optimum: Optimum) -> dict[int, int]:
    """Find the default bounds on which the best fit lies. Of these, only kappa = 1 is physics."""
    problem = optimum.problem
    touches = abs(np.array([problem.low, problem.high]) - optimum.point) < 1e-4
    return {
        k: side
        for k, parameter in enumerate(problem.parameters)
        for side in (0, 1)
        if touches[side, k] and parameter.prior.form == "free"
        if (parameter.kind, side) != ("kappa", 0)
    }


def from_samples(fitted: Quantity, column: QuantityValues, parameter: Parameter | None) -> Quantity:
    """Replace a quantity's least-squares numbers with those of its posterior."""
    if fitted.value is None:
        return fitted
    if fitted.status == "fixed":
        point = (fitted.value, fitted.value)
        return replace(fitted, interval68=point, interval95=point)
    ordered = column._replace(values=np.sort(column.values))
    in_range = parameter is not None and _is_stated_thickness(parameter)
    if fitted.status == "determined" and not in_range and _too_wide(ordered.coordinates):
        return Quantity(None, None, fitted.unit, "undetermined")
    ranks = np.arange(len(ordered.values))
    return _with_quantiles(
        fitted, np.interp(np.multiply(QUANTILES, ranks[-1]), ranks, ordered.values)
    )


def _too_wide(ordered: Floats) -> bool:
    """Whether even the shortest interval that holds 68 % of these coordinates is too wide."""
    inside = int(0.68 * len(ordered))
    return bool((ordered[inside:] - ordered[:-inside]).min() / 2 > WIDEST)


def scatter_from_samples(problem: Problem, column: QuantityValues, dof: int) -> Quantity:
    """Return a free scatter. It takes rows to spare, and must be told from none, to be measured."""
    ends = np.quantile(column.values, QUANTILES)
    prior = next(p.prior for p in problem.parameters if p.kind == "scatter")
    negligible = ends[1] < np.median(problem.noise.stated) / 5
    if prior.form == "free" and (dof < 1 or negligible or _too_wide(np.sort(column.coordinates))):
        return Quantity(None, None, column.unit, "undetermined")
    wide = (ends[3] - ends[1]) / 2 > _BARELY_NARROWED * prior.width
    barely = prior.form != "free" and (dof < 1 or wide)
    return _with_quantiles(
        Quantity(None, None, column.unit, "prior" if barely else "determined"), ends
    )


def _with_quantiles(quantity: Quantity, ends: Floats) -> Quantity:
    lowest, low, median, high, highest = ends.tolist()
    return replace(
        quantity,
        value=median,
        error=(high - low) / 2,
        interval68=(low, high),
        interval95=(lowest, highest),
    )


def _sensitivities(optimum: Optimum, gradients: Floats) -> Floats:
    """Return how far each quantity moves with each fixed value or centre of a normal prior."""
    problem, linear = optimum.problem, optimum.linearisation
    through_fit = gradients @ linear.factor @ linear.factor.T
    fixed = gradients - through_fit @ linear.jacobian.T @ linear.jacobian
    pulls = linear.jacobian[len(linear.jacobian) - problem.normal.sum() :]
    together = np.eye(len(problem.free))
    for group in problem.priors.groups:
        together[np.ix_(group, group)] = 1.0
    return np.where(problem.free, through_fit @ pulls.T @ pulls @ together, fixed)
