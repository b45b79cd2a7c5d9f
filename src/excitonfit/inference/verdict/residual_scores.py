"""The residuals of a fit, and the significance of an outlier or of a pattern in them."""

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.inference.search.best_fit import Optimum
from excitonfit.inference.search.linearisation import row_gradients


class ResidualScores:
    """The misfit of each row at the best fit.

    A shape's score is the square root of what chi2 would fall by if that shape were added to the
    model and all was fitted again. It allows for the shared errors, and for the part of the shape
    that the parameters have already absorbed. For pure noise it is standard normal.
    """

    def __init__(self, optimum: Optimum) -> None:
        self.problem, self.chi2, self.dof = optimum.problem, optimum.chi2, optimum.dof
        problem, point, linear = optimum.problem, optimum.point, optimum.linearisation
        values = problem.values(point)
        self.scatter = problem.scatter(values)
        self.misfit = problem.measured - problem.predict(values[None])[0]
        # How much of each row's own noise was stated, and not added as scatter.
        self.stated_share = problem.noise.own(0.0) / problem.noise.own(self.scatter)
        # chi2 at this fit, had no scatter been added.
        added = problem.noise.whiten(self.misfit, self.scatter) ** 2
        self.stated_chi2 = self.chi2 + (problem.noise.whiten(self.misfit, 0.0) ** 2 - added).sum()

        directions = (row_gradients(problem, point) @ linear.factor).T
        self._absorbed = problem.noise.weigh(directions, self.scatter)
        # This is zero unless a bound holds the fit back.
        uphill = problem.residuals(point[None])[0] @ linear.jacobian @ linear.factor
        self._weighed = problem.noise.weigh(self.misfit, self.scatter) + uphill @ self._absorbed

    def of_shape(self, shape: Floats) -> tuple[float, float]:
        """Return the score of a shape and its best amplitude; zeros if the fit absorbs it all."""
        whole = shape @ self.problem.noise.weigh(shape, self.scatter)
        left = whole - ((self._absorbed @ shape) ** 2).sum()
        if not left > 1e-6 * whole:
            return 0.0, 0.0
        overlap = shape @ self._weighed
        return float(overlap / np.sqrt(left)), float(overlap / left)

    def of_rows(self) -> tuple[Floats, Floats]:
        """Return the score of each single row, and how far it lies from the fit of the others."""
        whole = self.problem.noise.precisions(self.scatter)
        left = whole - (self._absorbed**2).sum(axis=0)
        left[left <= 1e-6 * whole] = np.inf
        return self._weighed / np.sqrt(left), self._weighed / left

    def name(self, index: int) -> str:
        """Write ``the 2s peak at 30 T, sigma+ (sweep, line 7)``."""
        file, row = self.problem.rows[index]
        place = ", ".join(filter(None, [self.problem.files[file].name, row.place]))
        return f"the {row.label} ({place})"
