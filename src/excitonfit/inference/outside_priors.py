"""Priors from a SciPy distribution, from a `Quantity`, and from an earlier result.

Each becomes a table of quantiles, or a plain normal or uniform prior, so that it can be stored.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr, ndtri

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, listing
from excitonfit.common.stated_value import Stated
from excitonfit.inference.model.parameters import DOMAINS, Prior, check_bounds, stated_prior
from excitonfit.inference.model.quantities import QUANTILES, Quantity
from excitonfit.inference.model.surroundings import UNKNOWN
from excitonfit.inference.model.systematic_sizes import SOURCES
from excitonfit.inference.verdict.input_warnings import NO_STACK, assumption_in_words, fingerprints

if TYPE_CHECKING:
    from excitonfit.inference.storage.fit_record import Record

# The normal scores at which a distribution is tabulated, and those that a chain has samples for.
_OF_DISTRIBUTION, _OF_CHAIN = np.linspace(-8, 8, 321), np.linspace(-2.5, 2.5, 11)
_EXAMPLE = "scipy.stats.lognorm(0.05, scale=4.5)"


def with_priors_read(kind: str, given: Any) -> Any:
    """Return the setting of an option, with each distribution or `Quantity` made a `Prior`."""
    if kind not in DOMAINS:
        return given
    if isinstance(given, Mapping):
        return {name: with_priors_read(kind, one) for name, one in given.items()}
    if isinstance(given, Quantity):
        return _from_quantity(kind, given)
    if hasattr(given, "_record"):
        raise InputError(
            f"{kind}= was given a whole result. Give it as prior=, which takes mu and r0 with "
            f"their correlation, or give {kind}=result.parameters[{kind!r}]."
        )
    is_distribution = hasattr(given, "ppf") or hasattr(given, "icdf")
    return _from_distribution(kind, given) if is_distribution else given


def from_result(record: Record, name: str) -> dict[str, Prior]:
    """Return the priors of mu and r0 that an earlier result stands for. `name` is for messages."""
    problem, origin = record.problem, f"the earlier result {name}"
    if not {"mu", "r0"} <= record.parameters.keys():
        raise InputError(
            f"The earlier result {name} has a mu or an r0 for each file. Choose one, as in "
            f"mu=result.parameters[{problem.parameters[0].name!r}]."
        )
    found = {kind: record.quantities[kind] for kind in ("mu", "r0")}
    lacking = [kind for kind, quantity in found.items() if quantity.value is None]
    if lacking or all(quantity.status != "determined" for quantity in found.values()):
        raise InputError(
            f"The earlier result {name} did not determine {listing(lacking or found, 'or')}, so it "
            "cannot be a prior. Repeat it with more states, a field or known surroundings."
        )
    if not record.converged:
        raise InputError(f"The earlier result {name} has not converged. Let it run to its end.")

    parameters = {parameter.name: parameter for parameter in problem.parameters}
    columns = [list(parameters).index(kind) for kind in found]
    assumed, rows = [], fingerprints(problem.files)
    for kind, quantity in found.items():
        for support in quantity.rests_on if quantity.status == "determined" else [kind]:
            if not parameters[support].prior.rows:
                assumed.append(assumption_in_words(parameters[support]))
        assumed += parameters[kind].prior.rests_on
        rows += parameters[kind].prior.rows
    assumed += [NO_STACK] * (UNKNOWN in problem.surroundings)

    # The two are joined by the correlation of their normal scores, which for a least-squares fit
    # is that of their logarithms.
    scores = record.factor[columns]
    if record.chain:
        samples = np.array([record.samples[k].values for k in columns])
        scores = ndtri((samples.argsort().argsort() + 0.5) / samples.shape[1])
    priors = {}
    for k, (kind, quantity) in enumerate(found.items()):
        value, error = quantity.value or 0.0, quantity.error or 0.0
        if quantity.status == "fixed":
            prior = stated_prior(kind, Stated("fixed", value), origin, origin)
        elif record.chain:
            prior = _tabulated(kind, _OF_CHAIN, np.quantile(samples[k], ndtr(_OF_CHAIN)), origin)
        else:
            prior = _tabulated(kind, _OF_CHAIN, value * np.exp(_OF_CHAIN * error / value), origin)
        priors[kind] = replace(
            prior,
            shifts=_shifts(quantity),
            rests_on=tuple(dict.fromkeys(assumed)),
            rows=tuple(dict.fromkeys(rows)),
        )
    if all(prior.form == "tabulated" for prior in priors.values()):
        first, second = scores / np.linalg.norm(scores, axis=1, keepdims=True)
        correlation = float(np.clip(first @ second, -1 + 1e-9, 1 - 1e-9))
        priors = {kind: replace(prior, correlation=correlation) for kind, prior in priors.items()}
    return priors


def _shifts(quantity: Quantity) -> tuple[float, ...]:
    return tuple(quantity.shifts.get(source, 0.0) for source in SOURCES)


def _from_quantity(kind: str, quantity: Quantity) -> Prior:
    origin = "a value of an earlier result"
    if quantity.value is None or quantity.error is None:
        raise InputError(
            f"{kind}= was given a quantity that its result did not determine, so it cannot be a "
            "prior. Give a determined one, or text such as " + repr(DOMAINS[kind].example) + "."
        )
    if quantity.unit != DOMAINS[kind].unit:
        raise InputError(
            f"{kind}= was given a quantity in {quantity.unit or 'no unit'}, so it is not a {kind}. "
            f"Give result.parameters[{kind!r}]."
        )
    if quantity.error and quantity.interval68 and quantity.interval95:
        ends = sorted([quantity.value, *quantity.interval68, *quantity.interval95])
        prior = _tabulated(kind, ndtri(QUANTILES), np.array(ends), origin)
    else:
        stated = Stated("normal" if quantity.error else "fixed", quantity.value, quantity.error)
        prior = stated_prior(kind, stated, origin, f"{kind} = {stated} ({origin})")
    return replace(prior, shifts=_shifts(quantity), rests_on=quantity.rests_on)


def _from_distribution(kind: str, given: Any) -> Prior:
    from scipy import stats

    family = getattr(given, "dist", given)
    if isinstance(family, stats.rv_discrete) or "Discrete" in str(type(given).__mro__):
        raise InputError(
            f"{kind}= was given a discrete distribution, but {kind} is continuous. Give one such "
            f"as {_EXAMPLE}."
        )
    unfrozen = isinstance(given, stats.rv_continuous) and not isinstance(given, stats.rv_histogram)
    if unfrozen or isinstance(given, type):
        raise InputError(
            f"{kind}= was given a distribution without its parameters. Call it "
            f"with them, as in {_EXAMPLE}."
        )
    name = getattr(family, "name", None)
    arguments = [f"{one}" for one in getattr(given, "args", ())]
    arguments += [f"{key}={one}" for key, one in getattr(given, "kwds", {}).items()]
    origin = f"{name}({', '.join(arguments)})" if arguments else type(given).__name__
    origin = f"the distribution {origin}"
    place = f"{kind} from {origin}"

    below, above = (given.ppf, given.isf) if hasattr(given, "ppf") else (given.icdf, given.iccdf)
    if np.ndim(below(0.5)) or not np.isfinite(below(0.5)):
        raise InputError(f"{place} has no single median. Check its parameters.")
    if name == "norm":
        return stated_prior(
            kind, Stated("normal", float(given.mean()), float(given.std())), origin, place
        )
    if name == "uniform":
        return stated_prior(kind, Stated("uniform", *map(float, given.support())), origin, place)
    tails = ndtr(-abs(_OF_DISTRIBUTION))
    quantiles = np.where(_OF_DISTRIBUTION < 0, below(tails), above(tails))
    prior = _tabulated(kind, _OF_DISTRIBUTION, quantiles, origin)
    low, high = map(float, given.support())
    return replace(prior, low=max(prior.low, low), high=min(prior.high, high))


def _tabulated(kind: str, scores: Floats, quantiles: Floats, origin: str) -> Prior:
    """Return the prior whose quantiles are these, at these normal scores."""
    domain = DOMAINS[kind]
    low, median, high = np.interp([-1, 0, 1], scores, quantiles).tolist()
    check_bounds(kind, median, f"The median {median:g} of {kind}, from {origin},")
    # Far in the tails, quantiles overflow or round to the end of the support.
    usable = np.isfinite(quantiles) & (quantiles > (0 if domain.low > 0 else -math.inf))
    scores, quantiles = scores[usable], quantiles[usable]
    rising = np.diff(np.maximum.accumulate(quantiles), prepend=-math.inf) > 1e-10 * abs(quantiles)
    if rising.sum() < 2:
        raise InputError(f"The prior of {kind} from {origin} has no width. Give a number.")
    knots, values = (tuple(column[rising].tolist()) for column in (scores, quantiles))
    prior = Prior("tabulated", median, (high - low) / 2, domain.low, domain.high, origin)
    return replace(prior, scores=knots, quantiles=values)
