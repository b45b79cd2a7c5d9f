"""From a problem to its record, by least squares or by sampling."""

import platform
from collections.abc import Callable, Iterable, Mapping
from importlib import metadata

import numpy as np

from excitonfit.common.messages import InputError, Notice
from excitonfit.common.version import __version__
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.quantities import Quantity, columns
from excitonfit.inference.sampling.convergence import Chain
from excitonfit.inference.sampling.sampler import run_chain
from excitonfit.inference.search.optimum import Optimum, optimise
from excitonfit.inference.storage.record import Record, sampled_values
from excitonfit.inference.verdict import fit_warnings, input_warnings, remedies
from excitonfit.inference.verdict.identifiability import assess, from_samples, scatter_from_samples

_LIBRARIES = ("numpy", "scipy", "lmfit", "emcee")


def least_squares(
    problem: Problem, notices: Iterable[Notice] = (), command: Iterable[str] = ()
) -> Record:
    """Find the best fit and judge it."""
    if problem.free_scatter:
        raise InputError(
            "Least squares cannot fit the scatter. Give it as a number of meV, such as "
            "--scatter 2, or use `sample` with --scatter free."
        )
    optimum = optimise(problem)
    assessment = assess(optimum)
    notices = [*fit_warnings.of_errors(problem, assessment), *notices]
    return _record(problem, optimum, assessment.quantities, None, notices, command)


def posterior(
    problem: Problem,
    notices: Iterable[Notice],
    command: Iterable[str],
    seed: int,
    max_steps: int,
    tell: Callable[[str], None],
) -> Record:
    """Sample the posterior and judge it."""
    if not problem.free.any():
        raise InputError(
            "Every parameter is fixed, so there is nothing to sample. Give one an error, such as "
            "--kappa 4.5+-0.2, or use `fit` for chi2 alone."
        )
    optimum = optimise(problem)
    chain = run_chain(problem, optimum.valley, seed, max_steps, tell)
    samples = columns(problem, sampled_values(problem, chain))

    scatter = {}
    if problem.free_scatter:
        column = samples[len(problem.parameters) - 1]
        # chi2, and what the data determine, are judged at the median scatter.
        optimum = optimise(problem.with_scatter(float(np.median(column.values))))
        scatter = {"scatter": scatter_from_samples(problem, column)}
        notices = [*remedies.scatter_limit(scatter["scatter"], column), *notices]
    fitted = assess(optimum).quantities
    quantities = {c.name: from_samples(fitted[c.name], c) for c in samples} | scatter
    return _record(problem, optimum, quantities, chain, notices, command)


def _record(
    problem: Problem,
    optimum: Optimum,
    quantities: Mapping[str, Quantity],
    chain: Chain | None,
    notices: Iterable[Notice],
    command: Iterable[str],
) -> Record:
    linearisation = optimum.linearisation
    dof = len(linearisation.jacobian) - linearisation.rank
    warnings = (
        *fit_warnings.of_convergence(optimum, chain),
        *fit_warnings.of_fit(optimum, dof),
        *fit_warnings.of_rivals(optimum),
        *remedies.undetermined(problem, quantities),
        *input_warnings.of_values(problem, quantities),
        *fit_warnings.of_model(problem, optimum.point),
        *fit_warnings.of_bounds(problem, optimum, quantities, chain),
        *remedies.conditional(problem, quantities),
        *notices,
    )
    versions = {"excitonfit": __version__, "python": platform.python_version()}
    return Record(
        problem=problem,
        point=optimum.point,
        factor=linearisation.factor,
        quantities=quantities,
        chi2=optimum.chi2,
        dof=dof,
        converged=chain.converged if chain else optimum.converged,
        model_error=fit_warnings.model_departure(problem, optimum.point)[0],
        warnings=warnings,
        command=tuple(command),
        versions=versions | {name: metadata.version(name) for name in _LIBRARIES},
        chain=chain,
    )
