"""The global minimum of chi2, found without starting values, and the valley around it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import lmfit
import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.lmfit_minimizer import minimize
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.search.linearisation import Linearisation
from excitonfit.inference.search.multistart import Cloud, descend, evaluate, jacobians, join

# The rise of chi2 at two standard deviations, and the rise to which the valley is followed.
_TWO_SIGMA = 4.0
_FAR = 12.0

_CANDIDATES = 256
_STARTS = 24
# The candidates and the starts where each evaluation has to solve for the levels.
_FEWER = (48, 4)
_EVALUATIONS = 300
_TETHER = 1e-3
# Of equally good minima, the one nearest to these values is kept. Far from them the levels stop
# responding to the parameters, and linear errors would hide what is undetermined.
_TYPICAL = {"mu": 0.2, "r0": 4.0, "kappa": 4.0, "thickness": 10.0, "scatter": 1.0}


@dataclass(frozen=True)
class Optimum:
    """The best fit of `problem`.

    `valley` holds points along the profile of chi2 in each parameter, and any other local minima.
    `basin` holds those that lie in the same two-sigma region as the best fit. `pressed` holds the
    parameters that the data push out of a narrow range, with 0 for its low end and 1 for its high.
    """

    problem: Problem
    point: Floats
    chi2: float
    converged: bool
    linearisation: Linearisation
    valley: Cloud
    basin: Floats
    pressed: Mapping[int, int] = field(default_factory=dict)

    @property
    def dof(self) -> int:
        """The number of rows and normal priors, less the combinations that they fix."""
        return len(self.problem.rows) + int(self.problem.normal.sum()) - self.linearisation.rank


def optimise(problem: Problem) -> Optimum:
    """Return the best fit.

    Where the data say less of a parameter than its uniform prior does, the minimum would lie at an
    arbitrary end of the range and have no error. A normal prior of the same mean and variance then
    stands in, and the optimum holds the problem with that prior.
    """
    optimum = _explore(problem, _minima(problem))
    if optimum.valley.chi2.min() < optimum.chi2 - 0.01:  # a profile found a deeper minimum
        optimum = _explore(problem, optimum.valley)

    spread = optimum.linearisation.spread(np.eye(len(problem.low)))
    stand_ins = {
        k: replace(parameter.prior, form="normal")
        for k, parameter in enumerate(problem.parameters)
        if parameter.prior.form == "uniform"
        and spread[k] > (problem.high[k] - problem.low[k]) / np.sqrt(12)
    }
    if not stand_ins:
        return optimum

    # Where the minimum would lie without bounds, which the stand-ins would hide.
    linear = optimum.linearisation
    uphill = problem.residuals(optimum.point[None])[0] @ linear.jacobian
    unbounded = optimum.point - linear.factor @ (uphill @ linear.factor)
    beyond = np.array([problem.low - unbounded, unbounded - problem.high]) > spread
    pressed = {k: int(beyond[:, k].argmax()) for k in stand_ins if beyond[:, k].any()}
    optimum = optimise(problem.with_priors(stand_ins))
    return replace(optimum, pressed={**optimum.pressed, **pressed})


def _explore(problem: Problem, minima: Cloud) -> Optimum:
    """Refine the best of these minima with lmfit, and profile chi2 around it."""
    point, converged = _polish(problem, _most_typical(problem, minima))
    linearisation = Linearisation.at(problem, point)
    chi2 = float((problem.residuals(point[None]) ** 2).sum())
    profiles, basin = _profiles(problem, Cloud(point[None], np.array([chi2])), linearisation)
    valley = join(profiles, minima).within(chi2 + 2 * _FAR)
    return Optimum(problem, point, chi2, converged, linearisation, valley, basin)


def _typical(problem: Problem) -> Floats:
    values = [
        _TYPICAL.get(p.kind, p.prior.centre) if p.prior.form == "free" else p.prior.centre
        for p in problem.parameters
    ]
    return problem.coordinates(np.array(values))


def _minima(problem: Problem) -> Cloud:
    """Draw random points within the bounds, and descend from the best and from some others."""
    # A fixed seed: the same data always give the same fit.
    random = np.random.default_rng(0)
    count, starts = _FEWER if problem.costly else (_CANDIDATES, _STARTS)
    candidates = random.uniform(problem.low, problem.high, (count, len(problem.low)))
    typical = _typical(problem)
    candidates[::2, problem.normal] = typical[problem.normal]
    order = evaluate(problem, candidates)[0].chi2.argsort()
    chosen = np.union1d(order[: starts // 2], np.arange(starts // 2))
    return descend(problem, np.vstack([typical, candidates[chosen]]))


def _most_typical(problem: Problem, minima: Cloud) -> Floats:
    ties = minima.within(minima.chi2.min() + 2e-3).points
    distance = ((ties - _typical(problem))[:, problem.nonlinear] ** 2).sum(axis=1)
    return ties[distance.argmin()]


def _polish(problem: Problem, start: Floats) -> tuple[Floats, bool]:
    """Let lmfit find the minimum in all free parameters from `start`."""
    free = np.flatnonzero(problem.free)
    if not free.size:
        return start, True
    variables = lmfit.Parameters()
    for k in free:
        variables.add(f"x{k}", start[k], min=problem.low[k], max=problem.high[k])

    def point_of(variables: lmfit.Parameters | Floats) -> Floats:
        point = start.copy()
        # lmfit 1.3.2 gives a Jacobian the plain values, and a keyword of its own.
        if isinstance(variables, np.ndarray):
            point[free] = variables
        else:
            point[free] = [variable.value for variable in variables.values()]
        return point

    def residuals(variables: lmfit.Parameters) -> Floats:
        point = point_of(variables)
        # Along a direction that no residual sees, rounding noise would carry the point away.
        # A tether far too weak to shift a real minimum holds it.
        return np.append(problem.residuals(point[None])[0], _TETHER * (point - start)[free])

    def jacobian(variables: lmfit.Parameters | Floats, **_: object) -> Floats:
        slopes = jacobians(problem.residuals, point_of(variables)[None], problem.free)[0]
        return np.vstack([slopes, _TETHER * np.eye(free.size)])

    result = minimize(residuals, variables, jac=jacobian, max_nfev=_EVALUATIONS * free.size)
    point = point_of(result.params)
    before, after = (problem.residuals(np.stack([start, point])) ** 2).sum(axis=1)
    point = point if after <= before else start
    # Along a valley that the data leave flat, lmfit can use up its steps with nothing left to gain.
    stalled = result.success or descend(problem, point[None]).chi2[0] > min(before, after) - 0.01
    return point, bool(stalled)


def _profiles(problem: Problem, best: Cloud, linearisation: Linearisation) -> tuple[Cloud, Floats]:
    """Step each parameter away both ways, refitting the others, until chi2 has risen far.

    Returns every point, and then those of the basin, with the best fit first.
    """
    index = np.repeat(np.flatnonzero(problem.nonlinear), 2)
    sign = np.resize([1.0, -1.0], len(index))
    pinned = np.eye(len(problem.low), dtype=bool)[index]
    wall = np.where(sign > 0, problem.high[index], problem.low[index])
    stride = np.minimum(2 * linearisation.spread(pinned * 1.0), 0.25)

    here = np.repeat(best.points, len(index), axis=0)
    rise = np.zeros(len(index))
    walking = np.flatnonzero(here[pinned] != wall)
    found, basin = [best], [best.points]
    while walking.size:
        pins, before = pinned[walking], here[walking]
        starts = before + pins * (sign * stride)[walking, None]
        after = descend(problem, starts, pins, tolerance=0.01)
        risen = np.maximum(after.chi2 - best.chi2[0], 0)
        found.append(after)

        # The square root of the rise is nearly linear in the distance, which locates the edge.
        crossed = (rise[walking] < _TWO_SIGMA) & (risen >= _TWO_SIGMA)
        first, last = np.sqrt(rise[walking][crossed]), np.sqrt(risen[crossed])
        share = (np.sqrt(_TWO_SIGMA) - first) / (last - first)
        edges = before[crossed] + share[:, None] * (after.points - before)[crossed]
        here[walking], rise[walking] = after.points, np.maximum(rise[walking], risen)
        basin += [edges, after.points[rise[walking] < _TWO_SIGMA]]

        stride = np.minimum(1.3 * stride, 0.6)
        walking = walking[(risen < _FAR) & (after.points[pins] != wall[walking])]
    return join(*found), np.vstack(basin)
