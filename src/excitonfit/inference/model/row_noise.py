"""The noise of the rows: their own errors, the errors that they share, and any extra scatter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from excitonfit.common.array_types import Bools, Floats, Ints
from excitonfit.inference.model.predictor import FiledRow

# A row whose whole error is shared keeps this much as its own, or its weight would be infinite.
_LEAST_OWN = 1e-4

# One scatter in meV, or a column with one for each misfit of a batch.
Scatter = float | Floats


class RowNoise:
    """A normal distribution with the covariance ``diag(own^2 + scatter^2) + common common^T``.

    The second term joins only the rows of one group: those of one state and kind in one file. It
    has rank one there, so every method takes time and memory in proportion to the rows. Misfits
    have the rows along their last axis.
    """

    def __init__(self, stated: Floats, common: Floats, groups: Ints, takes_scatter: Bools) -> None:
        self.stated, self.common, self.groups = stated, common, groups
        self.takes_scatter = takes_scatter
        self._own = np.maximum(stated**2 - common**2, (_LEAST_OWN * stated) ** 2)
        self._members = None
        if common.any():
            self._members = csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))

    @classmethod
    def of(
        cls, rows: Sequence[FiledRow], errors: Floats | None = None, of_model: Floats | float = 0.0
    ) -> RowNoise:
        """Return the noise that these rows state, or that with other total `errors`.

        `of_model` is an error of the prediction, which the rows of a group share.
        """
        numbers: dict[tuple[object, ...], int] = {}
        states = ((file, r.kind, r.n, r.m, r.lower, r.lower_m) for file, r in rows)
        groups = [numbers.setdefault(state, len(numbers)) for state in states]
        return cls(
            np.hypot([row.error for _, row in rows] if errors is None else errors, of_model),
            np.hypot([row.common_error for _, row in rows], of_model),
            np.array(groups),
            np.array([row.kind != "diamagnetic" for _, row in rows]),
        )

    def by_group(self) -> list[tuple[Ints, RowNoise]]:
        """Return the rows and the noise of each group. The groups are independent."""
        ends = np.bincount(self.groups).cumsum()[:-1]
        return [
            (k, RowNoise(self.stated[k], self.common[k], np.zeros_like(k), self.takes_scatter[k]))
            for k in np.split(self.groups.argsort(kind="stable"), ends)
        ]

    def errors(self, scatter: Scatter) -> Floats:
        """Return the whole error of each row."""
        return np.sqrt(self.stated**2 + self.takes_scatter * scatter**2)

    def own(self, scatter: Scatter) -> Floats:
        """Return the part of each row's error that it shares with no other."""
        return np.sqrt(self._own + self.takes_scatter * scatter**2)

    def whiten(self, misfit: Floats, scatter: Scatter) -> Floats:
        """Return independent residuals of unit variance, whose squares add up to chi2."""
        own = self.own(scatter)
        if self._members is None:
            return misfit / own
        scaled, shared = misfit / own, self.common / own
        root = np.sqrt(1 + self._sums(shared**2))
        along = self._sums(shared * scaled) / (root * (1 + root))
        return scaled - shared * along[..., self.groups]

    def weigh(self, misfit: Floats, scatter: float) -> Floats:
        """Return the inverse of the covariance times the misfit."""
        own = self.own(scatter)
        scaled, shared = misfit / own, self.common / own
        along = self._sums(shared * scaled) / (1 + self._sums(shared**2))
        return (scaled - shared * along[..., self.groups]) / own

    def precisions(self, scatter: float) -> Floats:
        """Return the diagonal of the inverse of the covariance."""
        own = self.own(scatter)
        squares = (self.common / own) ** 2
        return (1 - squares / (1 + self._sums(squares))[self.groups]) / own**2

    def log_determinant(self, scatter: Scatter) -> Floats:
        """Return the logarithm of the determinant of the covariance."""
        own = self.own(scatter)
        shared = np.log1p(self._sums((self.common / own) ** 2)).sum(axis=-1)
        return 2 * np.log(own).sum(axis=-1) + shared

    def _sums(self, values: Floats) -> Floats:
        """Sum over each group. Without shared errors all terms are zero, so that is skipped."""
        if self._members is None:
            return np.zeros((*values.shape[:-1], self.groups.max() + 1))
        return (self._members @ values.T).T
