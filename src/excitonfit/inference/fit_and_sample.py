"""Running a fit or a sampling, and judging what it found."""

from __future__ import annotations

import platform
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice
from excitonfit.common.version import __version__
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.quantities import Quantity, columns
from excitonfit.inference.model.systematic_sizes import SystematicSizes
from excitonfit.inference.sampling.convergence import Chain
from excitonfit.inference.sampling.sampler import run_chain
from excitonfit.inference.search.best_fit import Optimum, optimise
from excitonfit.inference.storage.fit_record import Record, sampled_values
from excitonfit.inference.verdict import (
    device_warnings,
    fit_warnings,
    noise_warnings,
    undetermined_warnings,
    value_warnings,
)
from excitonfit.inference.verdict.identifiability import (
    Assessment,
    assess,
    from_samples,
    scatter_from_samples,
)
from excitonfit.inference.verdict.residual_patterns import of_patterns
from excitonfit.inference.verdict.residual_scores import ResidualScores
from excitonfit.inference.verdict.systematic_errors import with_shifts

if TYPE_CHECKING:
    from excitonfit.spectra.spectrum_fit import SpectrumFit

_LIBRARIES = ("numpy", "scipy", "lmfit", "emcee")
# How many samples are solved for directly, and how far in meV their interpolation may be off.
_SAMPLES_CHECKED, _ACCURACY = 50, 0.005


@dataclass(frozen=True)
class Request:
    """What a run is given beside its problem.

    `notices` are the warnings about its input. The next three fields go into its `Record`.
    A fit that only serves for comparison can do without `systematic` errors.
    """

    notices: tuple[Notice, ...] = ()
    command: tuple[str, ...] = ()
    sizes: SystematicSizes = field(default_factory=SystematicSizes)
    spectra: tuple[SpectrumFit | None, ...] = ()
    systematic: bool = True


def least_squares(problem: Problem, request: Request | None = None) -> Record:
    """Find the best fit and judge it."""
    if problem.free_scatter:
        raise InputError(
            "Least squares cannot fit the scatter. Give it as a number of meV, such as "
            "--scatter 2, or use `sample` with --scatter free."
        )
    optimum = optimise(problem)
    device_warnings.require_bound_states(optimum)
    assessment = assess(optimum)
    notices = fit_warnings.of_errors(problem, assessment)
    found = assessment.quantities
    return _record(problem, optimum, assessment, found, None, notices, request or Request())


def posterior(
    problem: Problem, request: Request, seed: int, max_steps: int, tell: Callable[[str], None]
) -> Record:
    """Sample the posterior and judge it."""
    if not problem.free.any():
        raise InputError(
            "Every parameter is fixed, so there is nothing to sample. Give one an error, such as "
            "--kappa 4.5+-0.2, or use `fit` for chi2 alone."
        )
    tell("Finding the best fit")
    optimum = optimise(problem)
    device_warnings.require_bound_states(optimum)
    interpolated = problem.near(optimum.point, optimum.linearisation.factor)
    chain = run_chain(interpolated, optimum.valley, seed, max_steps, tell)
    if not _agree(interpolated, problem, sampled_values(problem, chain)):
        interpolated, chain = problem, run_chain(problem, optimum.valley, seed, max_steps, tell)
    samples = {c.name: c for c in columns(interpolated, sampled_values(problem, chain))}

    scatter, notices = {}, []
    if problem.free_scatter:
        column = samples["scatter"]
        # chi2, and what the data determine, are judged at the median scatter.
        optimum = optimise(problem.with_scatter(float(np.median(column.values))))
        scatter = {"scatter": scatter_from_samples(problem, column, optimum.dof)}
        notices = [*undetermined_warnings.scatter_limit(scatter["scatter"], column, optimum.dof)]
    assessment = assess(optimum)
    parameters = {parameter.name: parameter for parameter in problem.parameters}
    found = {
        name: from_samples(quantity, samples[name], parameters.get(name))
        for name, quantity in assessment.quantities.items()
    }
    record = _record(problem, optimum, assessment, found | scatter, chain, notices, request)
    return replace(record, derived_samples=tuple(samples.values()))


def _agree(interpolated: Problem, solved: Problem, samples: Floats) -> bool:
    """Check the interpolation of the levels against the solver, at some of the samples."""
    values = samples[:: max(len(samples) // _SAMPLES_CHECKED, 1)]
    return bool(abs(interpolated.predict(values) - solved.predict(values)).max() < _ACCURACY)


def _record(
    problem: Problem,
    optimum: Optimum,
    assessment: Assessment,
    quantities: Mapping[str, Quantity],
    chain: Chain | None,
    notices: Iterable[Notice],
    request: Request,
) -> Record:
    point = optimum.point
    leftovers = ResidualScores(optimum)
    warnings = (
        *fit_warnings.of_convergence(optimum, chain),
        *fit_warnings.of_fit(optimum, leftovers),
        *of_patterns(leftovers),
        *noise_warnings.of_outliers(leftovers, free_scatter=problem.free_scatter),
        *noise_warnings.of_scatter(leftovers),
        *noise_warnings.of_large_errors(leftovers),
        *fit_warnings.of_rivals(optimum),
        *undetermined_warnings.undetermined(problem, quantities, assessment.stopped),
        *device_warnings.of_ladder(optimum, quantities),
        *value_warnings.of_values(problem, quantities, assessment.ranges),
        *value_warnings.of_curvature(problem, assessment.ranges),
        *fit_warnings.of_model(problem, point),
        *fit_warnings.of_bounds(problem, optimum, assessment, quantities, chain),
        *undetermined_warnings.conditional(problem, quantities),
        *notices,
        *request.notices,
    )
    if request.systematic:
        quantities = with_shifts(quantities, optimum, request.sizes)
    return Record(
        problem=problem,
        point=point,
        factor=optimum.linearisation.factor,
        quantities=quantities,
        chi2=optimum.chi2,
        dof=optimum.dof,
        converged=chain.converged if chain else optimum.converged,
        model_error=fit_warnings.model_departure(problem, point)[0],
        warnings=warnings,
        command=request.command,
        versions=dict(_versions()),
        chain=chain,
        sizes=request.sizes,
        spectra=request.spectra,
    )


@cache
def _versions() -> dict[str, str]:
    ours = {"excitonfit": __version__, "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _LIBRARIES}
