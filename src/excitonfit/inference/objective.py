"""The objective that `fit` and `sample` use, for users' own minimisers and samplers."""

import re
from collections.abc import Mapping
from typing import Any

import lmfit
import numpy as np
from numpy.typing import ArrayLike

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.search.best_fit import optimise


class Objective:
    """The data, the model and the priors of a fit, as `objective` returns them.

    Attributes
    ----------
    names
        The free parameters, named as in a result.
    best
        Their best fit, in m0, nm and meV.
    warnings
        What was noticed about the input. Only `fit` and `sample` judge what the data determine.
    """

    names: tuple[str, ...]
    best: Floats
    warnings: tuple[Notice, ...]

    def __init__(self, problem: Problem, warnings: tuple[Notice, ...]) -> None:
        optimum = optimise(problem)
        # As in `fit` and in `sample`: the first may hold a normal prior in place of a narrow range.
        self._fitted = optimum.problem
        self._sampled = problem.near(optimum.point, optimum.linearisation.factor)
        self._values = np.where(problem.free, problem.values(optimum.point), problem.priors.centre)
        self.names = tuple(p.name for p in problem.parameters if p.prior.form != "fixed")
        self.best, self.warnings = self._values[problem.free], warnings
        self.best.flags.writeable = False

    def log_probability(self, points: ArrayLike) -> Floats:
        """Return the log posterior, up to a constant, and -inf outside the bounds.

        The last axis of `points` runs over `names`. The density is in these values themselves, so a
        parameter without a prior, which is flat in its logarithm, has the factor 1 / value.
        """
        problem, values = self._sampled, self._completed(points)
        low, high = np.array([(p.prior.low, p.prior.high) for p in problem.parameters]).T
        inside = ((values >= low) & (values <= high)).all(axis=-1)
        found = np.full(inside.shape, -np.inf)
        if inside.any():
            at = problem.coordinates(values[inside])
            per_coordinate = problem.log_density(at, problem.residuals(at))
            found[inside] = per_coordinate - at[:, problem.logarithmic & problem.free].sum(axis=1)
        return found[()]

    def parameters(self) -> lmfit.Parameters:
        """Return new lmfit parameters, at the best fit and with their bounds.

        Fixed ones are there too, and do not vary. lmfit needs identifiers, so ``kappa[flake-1]``
        is called ``kappa_flake_1``.
        """
        found = lmfit.Parameters()
        for name, value, parameter in zip(
            self._identifiers, self._values, self._fitted.parameters, strict=True
        ):
            vary = parameter.prior.form != "fixed"
            bounds = parameter.prior if vary else parameter.domain
            found.add(name, float(value), vary=vary, min=bounds.low, max=bounds.high)
        return found

    def residuals(self, parameters: Mapping[str, Any] | ArrayLike) -> Floats:
        """Return a residual for each row, then one for each prior. Their squares add up to chi2.

        It takes lmfit's parameters, or an array in the order of `names`. Rows that share an error
        are decorrelated. A free scatter adds a residual for the likelihood's normalisation.
        """
        problem = self._fitted
        if isinstance(parameters, Mapping):
            if missing := [name for name in self._identifiers if name not in parameters]:
                raise InputError(
                    f"The parameters lack {listing(missing)}. Start from objective.parameters()."
                )
            values = np.array([float(parameters[name]) for name in self._identifiers])
        else:
            values = self._completed(parameters)
        low, high = np.array([(p.domain.low, p.domain.high) for p in problem.parameters]).T
        batch = values.clip(low, high).reshape(-1, len(low))
        return problem.row_residuals(batch).reshape(*values.shape[:-1], -1)

    def __repr__(self) -> str:
        return f"<Objective of {len(self._fitted.rows)} rows, in {', '.join(self.names)}>"

    @property
    def _identifiers(self) -> list[str]:
        found: list[str] = []
        for parameter in self._fitted.parameters:
            name = re.sub(r"\W+", "_", parameter.name, flags=re.ASCII).rstrip("_")
            found.append(f"{name}_{len(found)}" if name in found else name)
        return found

    def _completed(self, points: ArrayLike) -> Floats:
        """Add the fixed parameters to the free ones."""
        given = np.asarray(points, dtype=float)
        if given.shape[-1:] != (len(self.names),):
            raise InputError(
                f"The points have the shape {given.shape}, but their last axis must hold the "
                f"{len(self.names)} parameters {', '.join(self.names)}."
            )
        values = np.tile(self._values, (*given.shape[:-1], 1))
        values[..., self._fitted.free] = given
        return values
