"""Everything that one fit or sampling found. It is what is saved, and what reports show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import Notice
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.predictor import FiledRow
from excitonfit.inference.model.quantities import QUANTILES, Quantity, QuantityValues, columns
from excitonfit.inference.model.systematic_sizes import SystematicSizes
from excitonfit.inference.sampling.convergence import Chain
from excitonfit.inference.search.multistart import jacobians

if TYPE_CHECKING:
    from excitonfit.spectra.spectrum_fit import SpectrumFit

_BAND_SAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Record:
    """A finished run.

    `point` is the least-squares optimum, also for a posterior, and `factor` is as in
    `Linearisation`. `model_error` is the largest departure in meV from the exact model at that
    point, and `command` holds the words of the command that repeats the run. `spectra` holds, for
    each file, the fit of the spectrum that its rows came from, or None. `derived_samples` spares
    `samples` its work where the run has already done it.
    """

    problem: Problem
    point: Floats
    factor: Floats
    quantities: Mapping[str, Quantity]
    chi2: float
    dof: int
    converged: bool
    model_error: float
    warnings: tuple[Notice, ...]
    command: tuple[str, ...]
    versions: Mapping[str, str]
    chain: Chain | None = None
    sizes: SystematicSizes = field(default_factory=SystematicSizes)
    spectra: tuple[SpectrumFit | None, ...] = ()
    derived_samples: tuple[QuantityValues, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "spectra", self.spectra or (None,) * len(self.problem.files))

    @property
    def p_value(self) -> float | None:
        """The chance of a chi2 this large; None if no row is left over or the scatter is free."""
        testable = self.dof > 0 and not self.problem.free_scatter
        return float(chdtrc(self.dof, self.chi2)) if testable else None

    @property
    def parameters(self) -> dict[str, Quantity]:
        return {p.name: self.quantities[p.name] for p in self.problem.parameters}

    @property
    def derived(self) -> dict[str, Quantity]:
        return dict(list(self.quantities.items())[len(self.problem.parameters) :])

    @cached_property
    def samples(self) -> list[QuantityValues]:
        """Every quantity at every sample of the chain; empty after least squares."""
        if not self.chain:
            return []
        values = sampled_values(self.problem, self.chain)
        found = self.derived_samples or columns(self._interpolated, values)
        return [column for column in found if column.name in self.quantities]

    @cached_property
    def _interpolated(self) -> Problem:
        return self.problem.near(self.point, self.factor)

    def band(self, rows: Sequence[FiledRow], minus: Sequence[FiledRow] | None = None) -> Floats:
        """Return the predictions for these rows, less those for `minus`, at each of `QUANTILES`."""
        problem = self._interpolated if self.chain else self.problem
        both = problem.predictor([*rows, *(minus or ())])

        def predict(values: Floats) -> Floats:
            first, second = np.hsplit(both(values), [len(rows)])
            return first - second if minus else first

        if self.chain:
            values = sampled_values(problem, self.chain)
            spaced = np.linspace(0, len(values) - 1, _BAND_SAMPLES).astype(int)
            return np.quantile(predict(values[spaced]), QUANTILES, axis=0)

        def at(points: Floats) -> Floats:
            return predict(problem.values(points))

        gradients = jacobians(at, self.point[None], problem.free)[0]
        error = np.linalg.norm(gradients @ self.factor[problem.free], axis=1)
        return at(self.point[None]) + np.outer([-1.96, -1, 0, 1, 1.96], error)


def sampled_values(problem: Problem, chain: Chain) -> Floats:
    """Return the values of all parameters, fixed ones too, with a row for each sample."""
    return problem.values(problem.complete(chain.points.reshape(-1, chain.points.shape[-1])))
