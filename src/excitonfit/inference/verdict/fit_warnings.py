"""Reasons to distrust a result: in the fit, in the model and in the chain."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import chdtrc

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import Notice, listing
from excitonfit.common.rounding import rounded
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.model.quantities import Quantity
from excitonfit.inference.sampling.convergence import Chain
from excitonfit.inference.search.best_fit import Optimum
from excitonfit.inference.verdict.identifiability import WIDEST, Assessment
from excitonfit.inference.verdict.noise_warnings import POOR_FIT
from excitonfit.inference.verdict.residual_scores import ResidualScores

# The rise of chi2 up to which a posterior has noticeable weight, and that of a serious rival.
_THREE_SIGMA = 9.0
_RIVAL = 6.0
# Symmetric errors mislead once an end of the two-sigma range is this far, in sigma, from theirs.
_LOPSIDED = 0.5
_MOST_LISTED = 4


def goodness(chi2: float, dof: int) -> str:
    """Write ``chi2 = 1.36 for 1 degree of freedom``."""
    return f"chi2 = {chi2:.2f} for {dof} degree{'s' * (dof != 1)} of freedom"


def of_fit(optimum: Optimum, leftovers: ResidualScores) -> Iterator[Notice]:
    """Warn of a poor chi2, and of a prior that the data contradict."""
    problem, dof, priors = optimum.problem, optimum.dof, optimum.problem.priors
    values = problem.values(optimum.point)
    of_rows = problem.noise.whiten(leftovers.misfit, leftovers.scatter)
    of_priors = (priors.pulls(values[None]) ** 2).sum()
    # A fit with no freedom left should be exact; judge it as if it had one degree.
    chance = chdtrc(max(dof, 1), optimum.chi2)
    if chance < POOR_FIT:
        worst = int(abs(of_rows).argmax())
        cause = (
            f"The worst row is {leftovers.name(worst)}, off by {abs(of_rows[worst]):.1f} sigma. "
            "Check its assignment, or allow for extra noise with --scatter MEV (--scatter free in "
            "`sample`)."
            if chdtrc(max(dof, 1), of_priors) > POOR_FIT or abs(of_rows[worst]) > 2
            else "The rows can be met only far from the priors. Check that those apply, and that "
            "no state is a trion or the B exciton."
        )
        stated = f"p = {chance:.1g}, under" if chance > 1e-9 else "p is far under"
        yield Notice(
            "poor-fit",
            f"The model does not fit: {goodness(optimum.chi2, dof)} ({stated} "
            f"{POOR_FIT}), so the error bars do not hold. {cause}",
        )
    for k in np.flatnonzero(problem.normal):
        parameter = problem.parameters[k]
        pull = (priors.equivalent(values[None])[0, k] - priors.centre[k]) / priors.width[k]
        if chdtrc(1, pull**2) < POOR_FIT:
            own = f"{problem.files[parameter.files[0]].name}=" * ("[" in parameter.name)
            remedy = f"drop it with {parameter.option} {own}free"
            if parameter.kind == "thickness":
                remedy = "give that thickness a range in --stack"
            yield Notice(
                "prior-conflict",
                f"The data pull {parameter.name} {abs(pull):.1f} sigma from its prior, "
                f"{parameter.prior}. Check that the prior ({parameter.prior.origin}) applies to "
                f"this sample, or {remedy}.",
            )


def of_errors(problem: Problem, assessment: Assessment) -> Iterator[Notice]:
    """Recommend the posterior where chi2 is too far from a parabola for symmetric errors."""
    lopsided = []
    for parameter, searched in zip(problem.parameters, problem.nonlinear, strict=True):
        quantity = assessment.quantities[parameter.name]
        if quantity.status != "determined" or quantity.value is None or not quantity.error:
            continue
        low, high = assessment.ranges[parameter.name]
        reach = np.array([quantity.value - low, high - quantity.value]) / quantity.error
        # Only the searched parameters have been followed to both ends of their range.
        if reach.max() > 2 + _LOPSIDED or (searched and reach.min() < 2 - _LOPSIDED):
            ends = f"{rounded(low, quantity.error)} to {rounded(high, quantity.error)}"
            lopsided.append(f"{parameter.name} {ends} {quantity.unit}".rstrip())
    if lopsided:
        more = len(lopsided) - _MOST_LISTED
        lopsided[_MOST_LISTED:] = [f"likewise for {more} more"] * (more > 0)
        yield Notice(
            "use-sample",
            f"chi2 is no parabola here, so symmetric errors mislead: two sigma allow "
            f"{listing(lopsided)}. Quote the intervals of `excitonfit sample` instead.",
        )


def of_rivals(optimum: Optimum) -> Iterator[Notice]:
    """Warn of parameters far outside the error bars that fit almost as well."""
    problem = optimum.problem
    points, chi2 = optimum.valley.within(optimum.chi2 + _RIVAL)
    spread = optimum.linearisation.spread(np.eye(len(problem.low)))
    # How far each point lies outside the basin, in errors. Undetermined directions do not count.
    outside = np.maximum(points - optimum.basin.max(axis=0), optimum.basin.min(axis=0) - points)
    counted = (spread > 0) & (spread < WIDEST)
    far = (outside[:, counted] > 3 * spread[counted]).any(axis=1)
    if not far.any():
        return
    rival = np.flatnonzero(far)[chi2[far].argmin()]
    values = problem.values(points[rival])
    shown = [(p, values[k]) for k, p in enumerate(problem.parameters) if counted[k]]
    yield Notice(
        "second-solution",
        f"Far from the best fit, {listing(f'{p.name} = {value:.4g}' for p, value in shown)} fit "
        f"almost as well (chi2 = {chi2[rival]:.1f} against {optimum.chi2:.1f}). Least-squares "
        "errors leave that out, and a posterior takes it in. If you can rule it out, say so with a "
        "range, such as --mu 0.05..1"
        + (", or use --model exact." if problem.model != "exact" else "."),
    )


def of_bounds(
    problem: Problem,
    optimum: Optimum,
    assessment: Assessment,
    quantities: Mapping[str, Quantity],
    chain: Chain | None,
) -> Iterator[Notice]:
    """Say where a bound, and not the data, cuts a result off."""
    near = optimum.valley.within(optimum.chi2 + _THREE_SIGMA).points if chain else optimum.basin
    spread = np.linalg.norm(optimum.linearisation.factor, axis=1) * problem.linear
    what = "posterior" if chain else "fit"
    held = {**optimum.pressed, **assessment.stopped}
    for k in np.flatnonzero(problem.free).tolist():
        parameter = problem.parameters[k]
        if k in held:
            yield _at_bound(parameter, held[k], what)
            continue
        if quantities[parameter.name].status != "determined":
            continue
        reached = np.append(near[:, k], optimum.point[k] + np.array([-2, 2]) * spread[k])
        for side, gap in enumerate([reached - problem.low[k], problem.high[k] - reached]):
            if gap.min() < 1e-4:
                yield _at_bound(parameter, side, what)


def _at_bound(parameter: Parameter, side: int, what: str) -> Notice:
    bound = (parameter.prior.low, parameter.prior.high)[side]
    remedy = (
        "Widen the range if it is not a hard limit."
        if parameter.prior.form == "uniform"
        else f"Check the data, or say what you know with {parameter.option}."
    )
    return Notice(
        "at-bound",
        f"The {what} of {parameter.name} reaches its {('lower', 'upper')[side]} bound, "
        f"{bound:g} {parameter.domain.unit}".rstrip()
        + f", so on that side the bound limits it, not the data. {remedy}",
    )


def model_departure(problem: Problem, point: Floats) -> tuple[float, int]:
    """Return the largest distance in meV of a measured level from the exact one, and its state."""
    if problem.model == "exact":
        return 0.0, 1
    values, exact = problem.values(point[None]), problem.with_model("exact")
    _, _, levels, _ = problem.predict.parts(
        abs(problem.predict.features(values) - exact.predict.features(values))[:, 0]
    )
    return max(zip(levels.tolist(), problem.predict.levels.n.tolist(), strict=True), default=(0, 1))


def of_model(problem: Problem, point: Floats) -> Iterator[Notice]:
    """Warn where an approximate model is off by more than half the smallest error."""
    departure, n = model_departure(problem, point)
    smallest = problem.noise.stated.min()
    if departure > smallest / 2:
        yield Notice(
            "model-error",
            f"At the best fit the model {problem.model} departs from the exact one by "
            f"{departure:.{1 if departure > 0.5 else 3}f} meV (at {n}s), and the data have errors "
            f"down to {smallest:g} meV. The error bars leave that out. Use --model exact.",
        )


def of_convergence(optimum: Optimum, chain: Chain | None) -> Iterator[Notice]:
    """Warn of a minimiser or a chain that stopped too early."""
    if chain is None and not optimum.converged:
        yield Notice(
            "not-converged",
            "The minimiser was still descending when it stopped. Do not quote these numbers; "
            "check the assignments, or try `excitonfit sample`.",
        )
    if chain and not chain.converged:
        cause = "was interrupted" if chain.interrupted else f"reached {chain.max_steps} steps"
        remedy = (
            "Let it run to its end" if chain.interrupted else "Raise --max-steps, or add priors"
        )
        unmet = "".join(f"; {shortfall}" for shortfall in chain.diagnostics.shortfalls)
        yield Notice(
            "not-converged",
            f"The chain has not converged: it {cause}{unmet}. "
            f"Do not quote these numbers. {remedy}.",
        )
