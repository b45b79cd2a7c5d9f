"""The one object that joins data, model and priors. lmfit and emcee both drive it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.arrays import Bools, Floats
from excitonfit.data.measurements import Measurements
from excitonfit.inference.model.parameters import Parameter, Prior
from excitonfit.inference.model.predictor import Predictor
from excitonfit.physics.models import check_model


class Problem:
    """Turns points into weighted residuals and probabilities, a whole batch at once.

    A point has a coordinate for every parameter, fixed ones too: see `Domain`. A batch is an array
    with a row for each point. The gaps and g-factors enter the predictions linearly, so `settle`
    can solve for them, and only the other free parameters have to be searched.
    """

    def __init__(
        self, files: Sequence[Measurements], parameters: Sequence[Parameter], model: str
    ) -> None:
        self.files, self.parameters, self.model = tuple(files), tuple(parameters), model
        self.rows = [(index, row) for index, file in enumerate(files) for row in file.rows]
        self.in_field = any(row.field or row.kind == "diamagnetic" for _, row in self.rows)
        check_model(model, in_field=self.in_field)
        self.predict = Predictor(self.rows, parameters, model)
        self.measured = np.array([row.value for _, row in self.rows])
        self._errors = np.array([row.error for _, row in self.rows])
        self._takes_scatter = np.array([row.kind != "diamagnetic" for _, row in self.rows])
        self._has_scatter = parameters[-1].kind == "scatter"

        priors = [parameter.prior for parameter in parameters]
        self.logarithmic = np.array([p.domain.scale is None for p in parameters])
        self._scale = np.array([p.domain.scale or 1.0 for p in parameters])
        self.free = self._with_form("normal", "uniform", "free")
        self.free_scatter = self._has_scatter and bool(self.free[-1])
        self.linear = self.free & ~self.logarithmic
        self.nonlinear = self.free & self.logarithmic
        self.normal = self._with_form("normal")
        self._flat_in_value = self.logarithmic & self._with_form("normal", "uniform")
        self._centre = np.array([prior.centre for prior in priors])
        self._width = np.array([prior.width for prior in priors])
        self.low = self.coordinates(np.array([prior.low for prior in priors]))
        self.high = self.coordinates(np.array([prior.high for prior in priors]))
        self._gain, self._baseline = self._linear_solution()

    def _with_form(self, *forms: str) -> Bools:
        return np.array([parameter.prior.form in forms for parameter in self.parameters])

    def with_priors(self, priors: Mapping[int, Prior]) -> Problem:
        """Return this problem with other priors for the parameters at these indices."""
        changed = [replace(p, prior=priors.get(k, p.prior)) for k, p in enumerate(self.parameters)]
        return Problem(self.files, changed, self.model)

    def with_scatter(self, scatter: float) -> Problem:
        """Return this problem with its scatter fixed."""
        fixed = Prior("fixed", scatter, 0.0, scatter, scatter, "")
        return self.with_priors({len(self.parameters) - 1: fixed})

    def coordinates(self, values: Floats) -> Floats:
        """Return the points for these parameter values."""
        return np.log(values, where=self.logarithmic, out=values / self._scale)

    def values(self, points: Floats) -> Floats:
        """Return the parameter values at these points."""
        return np.exp(points, where=self.logarithmic, out=points * self._scale)

    def complete(self, free: Floats) -> Floats:
        """Return the points that have these free coordinates."""
        points = np.tile(self.low, (len(free), 1))
        points[:, self.free] = free
        return points

    def errors(self, values: Floats) -> Floats:
        """Return the error of each row, with the scatter added in quadrature."""
        if not self._has_scatter:
            return self._errors
        return np.sqrt(self._errors**2 + self._takes_scatter * values[..., -1:] ** 2)

    def residuals(self, points: Floats) -> Floats:
        """Return (measured - predicted) / error for each row, then the pull of each normal prior.

        Their squares add up to chi2. A free scatter appends the likelihood's normalisation.
        """
        values = self.values(points)
        return self._weigh(self.measured - self.predict(values), values)

    def settle(self, points: Floats, *, clip: bool) -> tuple[Floats, Floats]:
        """Read the linear coordinates as offsets from their best values; return points, residuals.

        This shear has unit Jacobian. It takes the curved ridge between the gap and the binding
        energy out of the search and out of the posterior.
        """
        values = self.values(points)
        misfit = self.measured - self.predict(np.where(self.linear, 0.0, values))
        linear = values[:, self.linear] + self._baseline + misfit @ self._gain
        scale = self._scale[self.linear]
        if clip:
            linear = linear.clip(self.low[self.linear] * scale, self.high[self.linear] * scale)
        values[:, self.linear] = linear
        settled = points.copy()
        settled[:, self.linear] = linear / scale
        return settled, self._weigh(misfit - linear @ self.predict.design[:, self.linear].T, values)

    def log_posterior(self, offsets: Floats) -> tuple[Floats, Floats]:
        """Return the log density, up to a constant, and the points; `offsets` as for `settle`."""
        # The tables end soon after the bounds, so points outside are computed at the bound.
        safe = np.where(self.linear, offsets, offsets.clip(self.low, self.high))
        points, residuals = self.settle(safe, clip=False)
        inside = ((safe == offsets) & (points >= self.low) & (points <= self.high)).all(axis=1)
        # Normal and uniform priors hold in the value, whose density in the logarithm gains a
        # factor of the value.
        jacobian = points[:, self._flat_in_value].sum(axis=1)
        density = jacobian - np.einsum("ij,ij->i", residuals, residuals) / 2
        return np.where(inside, density, -np.inf), points

    def _weigh(self, misfit: Floats, values: Floats) -> Floats:
        errors = self.errors(values)
        pulls = (self._centre[self.normal] - values[:, self.normal]) / self._width[self.normal]
        parts = [misfit / errors, pulls]
        if self.free_scatter:
            parts.append(np.sqrt(2 * np.log(errors / self._errors)))
        return np.hstack(parts)

    def _linear_solution(self) -> tuple[Floats, Floats]:
        """Return the matrix and offset that take a misfit to the best linear parameters."""
        fixed_scatter = np.where(self.free, 0.0, self._centre)
        weight = 1 / self.errors(fixed_scatter)
        # A flat prior stands in as a normal one that is far too wide to matter, except to pick one
        # answer where the rows leave a combination open.
        pull = 1 / (self._width * np.where(self.normal, 1.0, 1e4))[self.linear]
        design = self.predict.design[:, self.linear] * weight[:, None]
        inverse = np.linalg.pinv(np.vstack([design, np.diag(pull)]))
        from_rows, from_priors = np.hsplit(inverse, [len(weight)])
        return (from_rows * weight).T, from_priors @ (pull * self._centre[self.linear])
