"""Levenberg-Marquardt for many small least-squares problems at once.

SciPy and lmfit follow one problem at a time. The lines of a map, the kappa of each of its steps and
the many starts of a search each need hundreds, which as one batch cost little more than one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Bools, Floats, Ints


class Quadratic(NamedTuple):
    """The Gauss-Newton parabola of chi2 around one point of each problem.

    `downhill` is minus half the gradient, by [problem, parameter], and `curvature` half the
    Hessian. A parameter that is not `free` is held. The `extras` are any arrays with a row for each
    problem that the caller wants back from the best point.
    """

    chi2: Floats
    downhill: Floats
    curvature: Floats
    free: Bools
    extras: tuple[Floats, ...] = ()

    @classmethod
    def of(
        cls,
        residuals: Floats,
        jacobian: Floats,
        free: Bools | bool = True,
        extras: tuple[Floats, ...] = (),
    ) -> Quadratic:
        """Take residuals by [problem, point], and derivatives by [problem, parameter, point]."""
        downhill = -(jacobian @ residuals[..., None])[..., 0]
        curvature = jacobian @ jacobian.transpose(0, 2, 1)
        free = np.broadcast_to(free, downhill.shape).copy()
        return cls((residuals**2).sum(axis=1), downhill, curvature, free, extras)

    @property
    def arrays(self) -> tuple[Floats | Bools, ...]:
        """All arrays, each with a row for each problem."""
        return self.chi2, self.downhill, self.curvature, self.free, *self.extras


class Minimum(NamedTuple):
    """The best `points` that were evaluated, and what was found `there`.

    `onward` is one step further. That step was not tried, and `promise` is what it should take off
    chi2; it is infinite for a problem that ran out of steps.
    """

    points: Floats
    there: Quadratic
    onward: Floats
    promise: Floats


def levenberg_marquardt(
    evaluate: Callable[[Floats, Ints], Quadratic],
    start: Floats,
    bounds: tuple[Floats | float, Floats | float],
    *,
    stride: Floats | float,
    tolerance: Callable[[Floats], Floats | float],
    least_damping: float = 1e-2,
    most_steps: int = 200,
) -> Minimum:
    """Descend from each row of `start`, inside the `bounds`.

    Parameters
    ----------
    evaluate
        Takes points and the numbers of the problems to which they belong.
    stride
        The longest step of each parameter. Like the bounds, it broadcasts against `start`.
    tolerance
        Takes chi2 of all problems. One ends when its next step promises to gain less than this.
    least_damping
        The curvature of chi2, per stride squared, under which a direction counts as flat.
    """
    low, high, strides = (np.broadcast_to(one, start.shape) for one in (*bounds, stride))
    points, active = start.clip(low, high), np.arange(len(start))
    best = evaluate(points, active)
    onward, promise = points.copy(), np.full(len(start), np.inf)
    damping = np.ones(len(start))
    for _ in range(most_steps):
        here, downhill = points[active], best.downhill[active]
        at_bound = np.where(downhill < 0, here <= low[active], here >= high[active])
        scale = strides[active] * (best.free[active] & ~at_bound)
        downhill = downhill * scale
        curvature = best.curvature[active] * scale[:, None] * scale[..., None]
        step = _damped_step(curvature, downhill, damping[active])
        hopeful = step
        if (damping[active] != least_damping).any():
            hopeful = _damped_step(curvature, downhill, np.full(active.size, least_damping))
        gain = (hopeful * downhill).sum(axis=1)
        step /= np.maximum(abs(step).max(axis=1, keepdims=True, initial=0), 1)
        trial = (here + step * scale).clip(low[active], high[active])

        length = (step**2).sum(axis=1)
        going = gain > np.broadcast_to(tolerance(best.chi2), best.chi2.shape)[active]
        going &= length > 1e-18
        onward[active[~going]], promise[active[~going]] = trial[~going], gain[~going]
        # A damping of this size about halves the step.
        halving = (step * downhill).sum(axis=1)[going] / length[going]
        active, trial = active[going], trial[going]
        if not active.size:
            break
        found = evaluate(trial, active)
        better = found.chi2 < best.chi2[active]
        points[active[better]] = onward[active[better]] = trial[better]
        for kept, new in zip(best.arrays, found.arrays, strict=True):
            kept[active[better]] = new[better]
        eased = np.maximum(damping[active] / 5, least_damping)
        damping[active] = np.where(better, eased, np.maximum(4 * damping[active], halving))
    return Minimum(points, best, onward, promise)


def _damped_step(curvature: Floats, downhill: Floats, damping: Floats) -> Floats:
    # The second term keeps the matrix regular where rounding swamps the damping.
    diagonal = damping + 1e-13 * curvature.trace(axis1=1, axis2=2)
    damped = curvature + diagonal[:, None, None] * np.eye(downhill.shape[1])
    return np.asarray(np.linalg.solve(damped, downhill[..., None])[..., 0], float)
