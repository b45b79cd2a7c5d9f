"""Errors from the Jacobian at the best fit, without pretending that its rank is full."""

from collections.abc import Callable

import numpy as np

from excitonfit.common.array_types import Bools, Floats
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.quantities import columns
from excitonfit.inference.search.multistart import jacobians


class Linearisation:
    """The linear errors of anything that has a gradient in the problem's coordinates.

    `factor` times its transpose is the covariance in the directions that the residuals constrain.
    The errors are absolute: chi2 never rescales them.
    """

    def __init__(self, jacobian: Floats, free: Bools) -> None:
        self.jacobian = jacobian
        size = int(free.sum())
        padded = np.vstack([jacobian[:, free], np.zeros((size, size))])
        _, singular, directions = np.linalg.svd(padded, full_matrices=False)
        # Differences give the Jacobian to about 1e-10 of its largest entry.
        seen = singular > 1e-9 * singular.max(initial=0.0) + 1e-5
        directions = directions @ np.eye(len(free))[free]
        self.rank = int(seen.sum())
        self.factor = directions[seen].T / singular[seen]
        self._unseen = directions[~seen].T

    @classmethod
    def at(cls, problem: Problem, point: Floats) -> "Linearisation":
        """Linearise the residuals of `problem` about `point`."""
        return cls(_gradients(problem.residuals, point), problem.free)

    def spread(self, gradients: Floats) -> Floats:
        """Return the error for each gradient: infinite if it has a part that no residual sees."""
        unseen = np.linalg.norm(gradients @ self._unseen, axis=1) > 1e-5
        return np.where(unseen, np.inf, np.linalg.norm(gradients @ self.factor, axis=1))


def row_gradients(problem: Problem, point: Floats) -> Floats:
    """Return the derivative of each row's prediction by each coordinate."""
    predict = problem.predict
    return predict.matrix @ _gradients(lambda at: predict.features(problem.values(at)).T, point)


def quantity_gradients(problem: Problem, point: Floats) -> Floats:
    """Return the derivative of the coordinate of each of `columns` by each coordinate."""

    def coordinates(points: Floats) -> Floats:
        return np.stack([c.coordinates for c in columns(problem, problem.values(points))], axis=1)

    return _gradients(coordinates, point)


def _gradients(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    return jacobians(function, point[None], np.ones(len(point), dtype=bool))[0]
