"""What the data determine, decided from the rank of the Jacobian and the extent of the valley."""

from dataclasses import dataclass, replace

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.quantities import QUANTILES, Column, Quantity, Status, columns
from excitonfit.inference.search.descent import jacobians
from excitonfit.inference.search.linearisation import Linearisation
from excitonfit.inference.search.optimum import Optimum

# The largest error, in a quantity's coordinate, that still counts as a measurement: a factor of
# 1.65 for positive quantities, 50 meV for the gap and 4 for g.
WIDEST = 0.5
# The data have barely narrowed a prior if this share of its width is left.
_BARELY_NARROWED = 0.8
# A quantity rests on priors if its error would be this many times larger without them,
_HELPED = 2.0
# and then on each prior that moves it by more than this for a unit step of its own.
_FOLLOWS = 0.02


@dataclass(frozen=True)
class Assessment:
    """The least-squares quantities, and the range of each within two sigma of the minimum."""

    quantities: dict[str, Quantity]
    ranges: dict[str, tuple[float, float]]


def assess(optimum: Optimum) -> Assessment:
    """Give each parameter and derived quantity its value, error and status."""
    problem, linear = optimum.problem, optimum.linearisation
    every = np.ones(len(optimum.point), dtype=bool)

    def coordinates(points: Floats) -> Floats:
        return np.stack([c.coordinates for c in columns(problem, problem.values(points))], axis=1)

    gradients = jacobians(coordinates, optimum.point[None], every)[0]
    of_rows, of_priors = np.vsplit(linear.jacobian, [len(problem.rows)])
    physical = np.array([parameter.kind != "scatter" for parameter in problem.parameters])
    spread = linear.spread(gradients)
    priors_alone = Linearisation(of_priors, problem.free).spread(gradients)
    data_alone = Linearisation(of_rows, physical).spread(gradients)
    follows = abs(_sensitivities(optimum, gradients)) * physical > _FOLLOWS

    quantities, ranges = {}, {}
    for k, column in enumerate(columns(problem, problem.values(optimum.basin))):
        # Two sigma to either side makes four.
        flatness = max(spread[k], np.ptp(column.coordinates) / 4)
        given = k < len(problem.normal) and problem.normal[k]
        status: Status = "determined"
        if not gradients[k, problem.free].any():
            status = "fixed"
        elif spread[k] > _BARELY_NARROWED * priors_alone[k] and (given or flatness <= WIDEST):
            status = "prior"
        elif flatness > WIDEST:
            status = "undetermined"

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
    return Assessment(quantities, ranges)


def from_samples(fitted: Quantity, column: Column) -> Quantity:
    """Replace a quantity's least-squares numbers with those of its posterior."""
    if fitted.value is None:
        return fitted
    if fitted.status == "fixed":
        point = (fitted.value, fitted.value)
        return replace(fitted, interval68=point, interval95=point)
    ordered = np.sort(column.coordinates)
    inside = int(0.68 * len(ordered))
    shortest = (ordered[inside:] - ordered[:-inside]).min()
    if fitted.status == "determined" and shortest / 2 > WIDEST:
        return Quantity(None, None, fitted.unit, "undetermined")
    return _with_quantiles(fitted, np.quantile(column.values, QUANTILES))


def scatter_from_samples(problem: Problem, column: Column) -> Quantity:
    """Return a free scatter, which is undetermined if the data cannot tell it from none."""
    ends = np.quantile(column.values, QUANTILES)
    prior = problem.parameters[-1].prior
    if prior.form == "free" and ends[1] < np.median([row.error for _, row in problem.rows]) / 5:
        return Quantity(None, None, column.unit, "undetermined")
    barely = prior.form != "free" and (ends[3] - ends[1]) / 2 > _BARELY_NARROWED * prior.width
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
    prior_precision = (linear.jacobian[len(problem.rows) :] ** 2).sum(axis=0)
    return np.where(problem.free, through_fit * prior_precision, fixed)
