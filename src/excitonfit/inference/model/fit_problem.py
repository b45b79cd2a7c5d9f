"""The one object that joins data, model and priors. lmfit and emcee both drive it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.measurements import Measurements, Row
from excitonfit.inference.model.condensed_rows import Condensed
from excitonfit.inference.model.parameter_layout import ParameterLayout
from excitonfit.inference.model.parameters import Parameter, Prior
from excitonfit.inference.model.predictor import FiledRow, Predictor
from excitonfit.inference.model.priors import Priors
from excitonfit.inference.model.row_noise import RowNoise
from excitonfit.inference.model.surroundings import stack_of
from excitonfit.physics.apparent_gap import EDGE_ERROR
from excitonfit.physics.interpolation import Neighbourhood
from excitonfit.physics.level_models import LevelModel
from excitonfit.physics.models import check_model

# In meV, for a row with a p or d state. 2s - 2p of WSe2 in hBN is 11.0 meV in this model, and was
# measured as 8.8 ± 0.1 (Kusaba et al., IRMMW-THz 2020).
MOMENTUM_ERROR = 2.0


def model_error(row: Row, model: LevelModel) -> float:
    """Return the error in meV that is assumed for the prediction of this row."""
    of_edge = EDGE_ERROR * (model.layered and row.kind in ("edge", "binding"))
    return math.hypot(of_edge, MOMENTUM_ERROR * bool(row.m or row.lower_m))


class Problem:
    """Turns points into weighted residuals and probabilities, a whole batch at once.

    A point has a coordinate for every parameter, fixed ones too: see `Domain`. A batch is an array
    with a row for each point. The gaps and g-factors enter the predictions linearly, so `settle`
    can solve for them, and only the other free parameters have to be searched.
    """

    def __init__(
        self,
        files: Sequence[Measurements],
        parameters: Sequence[Parameter],
        model: str,
        surroundings: Sequence[str],
    ) -> None:
        self.files, self.model, self.surroundings = tuple(files), model, tuple(surroundings)
        self.stacks = tuple(map(stack_of, surroundings))
        self.rows = [(index, row) for index, file in enumerate(files) for row in file.rows]
        self.in_field = any(
            row.kind == "diamagnetic" or (row.field and row.kind != "edge") for _, row in self.rows
        )
        with_momentum = any(row.m or row.lower_m for _, row in self.rows)
        check_model(model, in_field=self.in_field, with_momentum=with_momentum)
        models = [LevelModel(model, stack) for stack in self.stacks]
        self.layout = ParameterLayout(files, parameters, models)
        # Whether the levels must be solved for, which takes some hundred times as long as a table.
        self.costly = with_momentum or any(one.layered for one in models)
        self.predict = Predictor(self.rows, self.layout)
        self.measured = np.array([row.value for _, row in self.rows], dtype=float)
        of_model = [model_error(row, models[file]) for file, row in self.rows]
        self.noise = RowNoise.of(self.rows, of_model=np.array(of_model))
        self.logarithmic = np.array([p.domain.scale is None for p in parameters])
        self.scale = np.array([p.domain.scale or 1.0 for p in parameters])
        self._set_priors(parameters)

    def _set_priors(self, parameters: Sequence[Parameter]) -> None:
        """Set all that depends on the priors or on the measured values."""
        self.parameters, self.priors = tuple(parameters), Priors(parameters)
        self.free, self.normal = self.priors.free, self.priors.normal
        self.free_scatter = self.layout.scatter is not None and bool(self.free[self.layout.scatter])
        self.linear = self.free & np.array([p.domain.role == "linear" for p in parameters])
        self.linear &= ~self.priors.tabulated
        self.nonlinear = self.free & ~self.linear
        self.low = self.coordinates(np.array([p.prior.low for p in parameters]))
        self.high = self.coordinates(np.array([p.prior.high for p in parameters]))

        fixed_scatter = self.scatter(np.where(self.free, 0.0, self.priors.centre))
        self._condensed = Condensed(self.predict.matrix, self.measured, self.noise, fixed_scatter)
        self._design = self._condensed.columns(len(parameters))[:, self.linear]
        self._gain, self._baseline = self._linear_solution()
        self._without_scatter = self.noise.log_determinant(0.0)

    def with_priors(self, priors: Mapping[int, Prior]) -> Problem:
        """Return this problem with other priors for the parameters at these indices."""
        changed = copy(self)
        changed._set_priors(
            [replace(p, prior=priors.get(k, p.prior)) for k, p in enumerate(self.parameters)]
        )
        return changed

    def with_model(self, model: str) -> Problem:
        """Return this problem under another forward model."""
        return Problem(self.files, self.parameters, model, self.surroundings)

    def with_level_models(self, models: Sequence[LevelModel]) -> Problem:
        """Return this problem with another level model for each series of its layout."""
        changed = copy(self)
        changed.predict = copy(self.predict)
        changed.layout = changed.predict.layout = self.layout.with_models(models)
        return changed

    def near(self, point: Floats, factor: Floats) -> Problem:
        """Return this problem with the solver interpolated around a best fit, to save time.

        `factor` times its transpose is the covariance there.
        """
        values = self.values(point)
        return self.with_level_models(
            [
                replace(one.model, near=Neighbourhood(values[one.columns], factor[one.columns]))
                for one in self.layout.series
            ]
        )

    def predictor(self, rows: Sequence[FiledRow]) -> Predictor:
        """Return the function that predicts these rows, which need not have been measured."""
        return Predictor(rows, self.layout)

    def with_changed_rows(
        self, change: Floats, priors: Mapping[int, Prior] | None = None
    ) -> Problem:
        """Return this problem with `change` added to what was measured, and with these priors."""
        changed = copy(self)
        changed.measured = self.measured + change
        return changed.with_priors(priors or {})

    def with_scatter(self, scatter: float) -> Problem:
        """Return this problem with its scatter fixed, if it has one."""
        fixed = Prior("fixed", scatter, 0.0, scatter, scatter, "")
        column = self.layout.scatter
        return self if column is None else self.with_priors({column: fixed})

    def coordinates(self, values: Floats) -> Floats:
        """Return the points for these parameter values."""
        return np.log(values, where=self.logarithmic, out=values / self.scale)

    def values(self, points: Floats) -> Floats:
        """Return the parameter values at these points."""
        return np.exp(points, where=self.logarithmic, out=points * self.scale)

    def complete(self, free: Floats) -> Floats:
        """Return the points that have these free coordinates."""
        points = np.tile(self.low, (len(free), 1))
        points[:, self.free] = free
        return points

    def scatter(self, values: Floats) -> float:
        """Return the scatter in one set of values, or 0 if the problem has none."""
        return 0.0 if self.layout.scatter is None else float(values[self.layout.scatter])

    def errors(self, values: Floats) -> Floats:
        """Return the whole error of each row for one set of values, the scatter included."""
        return self.noise.errors(self.scatter(values))

    def residuals(self, points: Floats) -> Floats:
        """Return numbers whose squares add up to chi2, with the pulls of the normal priors last.

        The others do not belong to single rows. With a free scatter, one of them carries the
        likelihood's normalisation.
        """
        values = self.values(points)
        features = self.predict.features(values)
        of_rows = self._scattered(features) if self.free_scatter else self._condensed(features)
        return np.hstack([of_rows, self.priors.pulls(values)])

    def row_residuals(self, values: Floats) -> Floats:
        """Return residuals of the same chi2 as `residuals`, but with one for each row first."""
        if self.free_scatter:
            of_rows = self._scattered(self.predict.features(values))
        else:
            scatter = 0.0 if self.layout.scatter is None else values[:, [self.layout.scatter]]
            of_rows = self.noise.whiten(self.measured - self.predict(values), scatter)
        return np.hstack([of_rows, self.priors.pulls(values)])

    def settle(self, points: Floats, *, clip: bool) -> tuple[Floats, Floats]:
        """Solve for the gaps and g-factors, and return the completed points and their residuals.

        Their coordinates in `points` are read as offsets from their best values, so that 0 gives
        the best. This takes the curved ridge between the gap and the binding energy out of the
        search and out of the posterior. Its Jacobian is 1, so it changes no probability.
        """
        values = self.values(points)
        features = self.predict.features(np.where(self.linear, 0.0, values))
        of_rows = self._condensed(features)
        linear = values[:, self.linear] + self._baseline + of_rows @ self._gain
        scale = self.scale[self.linear]
        if clip:
            linear = linear.clip(self.low[self.linear] * scale, self.high[self.linear] * scale)
        values[:, self.linear] = linear
        settled = points.copy()
        settled[:, self.linear] = linear / scale
        if self.free_scatter:
            features[: len(self.parameters)] = values.T
            of_rows = self._scattered(features)
        else:
            of_rows -= linear @ self._design.T
        return settled, np.hstack([of_rows, self.priors.pulls(values)])

    def log_posterior(self, offsets: Floats) -> tuple[Floats, Floats]:
        """Return the log density, up to a constant, and the points; `offsets` as for `settle`."""
        # The tables end soon after the bounds, so points outside are computed at the bound.
        safe = np.where(self.linear, offsets, offsets.clip(self.low, self.high))
        points, residuals = self.settle(safe, clip=False)
        inside = ((safe == offsets) & (points >= self.low) & (points <= self.high)).all(axis=1)
        return np.where(inside, self.log_density(points, residuals), -np.inf), points

    def log_density(self, points: Floats, residuals: Floats) -> Floats:
        """Return the log posterior in the coordinates, at points that have these residuals."""
        volume = self.priors.log_volume(points, self.values(points))
        return volume - np.einsum("ij,ij->i", residuals, residuals) / 2

    def _scattered(self, features: Floats) -> Floats:
        """Return the rows' residuals where each set has a scatter of its own."""
        scatter = features[self.layout.scatter][:, None]
        misfit = self.measured - (self.predict.matrix @ features).T
        widening = np.maximum(self.noise.log_determinant(scatter) - self._without_scatter, 0)
        return np.column_stack([self.noise.whiten(misfit, scatter), np.sqrt(widening)])

    def _linear_solution(self) -> tuple[Floats, Floats]:
        """Return the matrix and offset that take residuals to the best linear parameters."""
        priors = self.priors
        normal = -priors.pulls(priors.centre + np.eye(len(self.low))[self.linear]).T
        # A flat prior stands in as a normal one that is far too wide to matter, except to pick one
        # answer where the rows leave a combination open.
        flat = np.diag(1e-4 / priors.width[self.linear])[~self.normal[self.linear]]
        pulls = np.vstack([normal, flat])
        inverse = np.linalg.pinv(np.vstack([self._design, pulls]))
        from_rows, from_priors = np.hsplit(inverse, [len(self._design)])
        return from_rows.T, from_priors @ pulls @ priors.centre[self.linear]
