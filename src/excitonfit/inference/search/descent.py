"""Many least-squares descents at once.

lmfit follows one start at a time. Mapping chi2 takes hundreds of descents, which as one batch cost
little more than a single one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from excitonfit.common.arrays import Bools, Floats
from excitonfit.inference.model.problem import Problem

_LONGEST_STEP = 1.5
_MOST_STEPS = 200


class Cloud(NamedTuple):
    """Points, and chi2 at each."""

    points: Floats
    chi2: Floats

    def within(self, chi2: float) -> "Cloud":
        """Return the points at which chi2 is no higher than this."""
        return Cloud(self.points[self.chi2 <= chi2], self.chi2[self.chi2 <= chi2])


def join(*clouds: Cloud) -> Cloud:
    """Return one cloud with the points of all."""
    return Cloud(*(np.concatenate(parts) for parts in zip(*clouds, strict=True)))


def jacobians(function: Callable[[Floats], Floats], points: Floats, columns: Bools) -> Floats:
    """Return derivatives by `columns`, indexed [point, output, column], by central differences."""
    step = 1e-5
    shifts = step * np.eye(points.shape[1])[columns]
    shifted = points[:, None, None] + np.stack([shifts, -shifts])
    outputs = function(shifted.reshape(-1, points.shape[1]))
    outputs = outputs.reshape(*shifted.shape[:3], outputs.shape[1])
    return ((outputs[:, 0] - outputs[:, 1]) / (2 * step)).transpose(0, 2, 1)


def evaluate(problem: Problem, points: Floats) -> tuple[Cloud, Floats]:
    """Return the points with their best linear parameters, and the residuals there."""
    settled, residuals = problem.settle(np.where(problem.linear, 0.0, points), clip=True)
    return Cloud(settled, (residuals**2).sum(axis=1)), residuals


def descend(
    problem: Problem, starts: Floats, pinned: Bools | None = None, tolerance: float = 1e-3
) -> Cloud:
    """Run Levenberg-Marquardt from each start, inside the bounds and with `pinned` held still.

    A descent ends when a step promises to lower chi2 by less than `tolerance`.
    """
    moving = problem.nonlinear
    low, high = problem.low[moving], problem.high[moving]
    held = np.zeros(starts.shape, dtype=bool) if pinned is None else pinned
    (points, chi2), residuals = evaluate(problem, starts.clip(problem.low, problem.high))
    damping = np.ones(len(points))
    active = np.arange(len(points) if moving.any() else 0)
    for _ in range(_MOST_STEPS):
        if not active.size:
            break
        here = points[active]
        jacobian = jacobians(lambda batch: evaluate(problem, batch)[1], here, moving)
        downhill = -np.einsum("pri,pr->pi", jacobian, residuals[active])
        at_wall = np.where(downhill < 0, here[:, moving] <= low, here[:, moving] >= high)
        loose = ~(at_wall | held[active][:, moving])
        jacobian, downhill = jacobian * loose[:, None], downhill * loose
        step = _damped_step(jacobian, downhill, damping[active])
        promise = (_damped_step(jacobian, downhill, np.full(len(here), 0.01)) * downhill).sum(1)

        here[:, moving] = (here[:, moving] + step).clip(low, high)
        trial, trial_residuals = evaluate(problem, here)
        better = trial.chi2 < chi2[active]
        accepted = active[better]
        points[accepted], chi2[accepted] = trial.points[better], trial.chi2[better]
        residuals[accepted] = trial_residuals[better]
        damping[active] = np.where(better, damping[active] / 5, damping[active] * 8 + 0.01)
        # Far up a slope, where no minimum of interest can be, a relative precision is enough.
        unfinished = promise > tolerance + 1e-3 * (chi2[active] - chi2.min())
        active = active[unfinished & (abs(step).max(axis=1) > 1e-9)]
    return Cloud(points, chi2)


def _damped_step(jacobian: Floats, downhill: Floats, damping: Floats) -> Floats:
    curvature = jacobian.transpose(0, 2, 1) @ jacobian
    floor = 1e-13 * curvature.trace(axis1=1, axis2=2) + 1e-9
    curvature += (damping + floor)[:, None, None] * np.eye(downhill.shape[1])
    step = np.linalg.solve(curvature, downhill[..., None])[..., 0]
    return step / np.maximum(1, abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
