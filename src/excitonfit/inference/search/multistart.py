"""Many least-squares descents at once.

lmfit follows one start at a time. Mapping chi2 takes hundreds of descents, which as one batch cost
little more than a single one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Bools, Floats, Ints
from excitonfit.common.least_squares import Quadratic, levenberg_marquardt
from excitonfit.inference.model.fit_problem import Problem

_LONGEST_STEP = 1.5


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
    moving, starts = problem.nonlinear, starts.clip(problem.low, problem.high)
    free = np.ones(starts.shape, dtype=bool) if pinned is None else ~pinned

    def whole(points: Floats, which: Ints) -> Floats:
        completed = starts[which]
        completed[:, moving] = points
        return completed

    def parabola(points: Floats, which: Ints) -> Quadratic:
        cloud, residuals = evaluate(problem, whole(points, which))
        slopes = jacobians(lambda batch: evaluate(problem, batch)[1], cloud.points, moving)
        loose = free[which][:, moving]
        return Quadratic.of(residuals, slopes.transpose(0, 2, 1), loose, (cloud.points,))

    if not moving.any():
        return evaluate(problem, starts)[0]
    found = levenberg_marquardt(
        parabola,
        starts[:, moving],
        (problem.low[moving], problem.high[moving]),
        stride=_LONGEST_STEP,
        # Far up a slope, where no minimum of interest can be, a relative precision is enough.
        tolerance=lambda chi2: tolerance + 1e-3 * (chi2 - chi2.min()),
    )
    last = evaluate(problem, whole(found.onward, np.arange(len(starts))))[0]
    better = last.chi2 < found.there.chi2
    points = np.where(better[:, None], last.points, found.there.extras[0])
    return Cloud(points, np.minimum(last.chi2, found.there.chi2))
