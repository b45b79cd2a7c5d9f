"""Lines that the stated surroundings cannot give, although chi2 may be good."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.common.rounding import plus_minus
from excitonfit.data.published import Published
from excitonfit.inference.model.parameter_layout import SeriesModel
from excitonfit.inference.model.parameters import Parameter, parse_prior
from excitonfit.inference.model.quantities import Quantity
from excitonfit.inference.search.best_fit import Optimum
from excitonfit.inference.verdict.value_warnings import published

# What monolayers of any usual material have. Published masses run from 0.17 to 0.4 m0, and
# screening lengths from 3 to 7 nm; these ranges leave room beyond them.
_USUAL = {"mu": (0.12, 0.6), "r0": (2.5, 9.0)}
# How many errors a value may lie outside such a range, or from a prior or a published value.
_BEYOND_RANGE, _BEYOND_VALUE = 2.0, 2.6

# The cause, and a stack to try at zero field and in a sweep. Only a sweep can fit a thickness.
_MORE_SCREENED = (
    "more screened far from the layer than was stated. The likely causes are graphene or a gate "
    "nearby, or doping; a thin top layer does the opposite",
    "hBN / layer / graphene / hBN",
    "hBN / layer / hBN 0.3..30 / graphene / hBN",
)
_LESS_SCREENED = (
    "less screened far from the layer than was stated. The likely cause is a thin top layer; "
    "graphene or a gate nearby, and doping, do the opposite",
    "hBN 5 / layer / hBN 20 / SiO2",
    "hBN 1..30 / layer / hBN 30 / SiO2",
)


class _Symptom(NamedTuple):
    """A value that is out of place, and whether it points to more screening than was stated."""

    words: str
    more_screened: bool


def require_bound_states(optimum: Optimum) -> None:
    """Refuse a state that was measured at zero field, but that the stack does not bind."""
    problem = optimum.problem
    values = problem.values(optimum.point[None])
    for series in problem.layout.series:
        if not (series.model.stack and series.model.layered):
            continue
        for file in (problem.files[index] for index in series.files):
            rows = {r.state: r for r in file.rows if r.n and not r.field}.values()
            n, m = np.array([(row.n, row.m) for row in rows], dtype=np.intp).reshape(-1, 2).T
            for row, level in zip(rows, series.at(values).levels(n, m)[:, 0], strict=True):
                if level == 0:
                    place = ", ".join(filter(None, [file.source or file.name, row.place]))
                    raise InputError(
                        f"{place}: the {row.label} was measured, but the stack "
                        f"{series.model.stack.text!r} does not bind that state at zero field. "
                        "Behind a gate only a few states are bound. Check the distance of the "
                        "gates and the assignment, or remove that row."
                    )


def of_ladder(optimum: Optimum, quantities: Mapping[str, Quantity]) -> Iterator[Notice]:
    """Warn where mu, r0 or kappa had to take an implausible value to give the measured ladder."""
    problem = optimum.problem
    said: set[_Symptom] = set()
    for series in problem.layout.series:
        parameters = [problem.parameters[k] for k in series.columns[:3]]
        entry = published(problem, series.files)
        symptoms = [s for p in parameters if (s := _symptom(p, quantities[p.name], entry))]
        if symptoms and not said.issuperset(symptoms):
            said.update(symptoms)
            yield Notice("wrong-surroundings", _message(symptoms, series, problem.in_field))


def _symptom(parameter: Parameter, found: Quantity, known: Published | None) -> _Symptom | None:
    kind, prior = parameter.kind, parameter.prior
    if found.value is None or not found.error:
        return None
    if prior.form in ("normal", "tabulated"):
        expected, against = prior.centre, f"the {prior} assumed"
        far = abs(found.value - expected) > _BEYOND_VALUE * prior.width
    elif known and kind in _USUAL and prior.form == "free":
        usual = parse_prior(kind, known.priors()[kind], "")
        expected, against = usual.centre, f"the {usual.centre:g} published for {known.material}"
        far = abs(found.value - expected) > _BEYOND_VALUE * math.hypot(found.error, usual.width)
    elif kind in _USUAL and prior.form == "free":
        low, high = _USUAL[kind]
        expected, against = min(max(found.value, low), high), f"the usual {low:g} to {high:g}"
        far = abs(found.value - expected) > _BEYOND_RANGE * found.error
    else:
        return None
    if not far:
        return None
    value = f"{parameter.name} = {plus_minus(found.value, found.error)} {found.unit}".rstrip()
    # Screening at long range weakens the higher states most, as a light mass, a short r0 or a
    # high kappa would.
    return _Symptom(f"{value} against {against}", (found.value > expected) == (kind == "kappa"))


def _message(symptoms: list[_Symptom], series: SeriesModel, in_field: bool) -> str:
    cause, *examples = _MORE_SCREENED if symptoms[0].more_screened else _LESS_SCREENED
    example, stack = examples[in_field], series.model.stack
    if not stack:
        remedy = f'Try the device, as --stack "{example}", in place of any --environment.'
    elif stack.text == example:
        remedy = "Put the layers and thicknesses of your own device into --stack."
    else:
        remedy = f'Check the stack and the priors, or try --stack "{example}".'
    return (
        f"The surroundings as stated do not give this ladder of lines: it takes "
        f"{listing(symptom.words for symptom in symptoms)}. If the lines are named correctly, the "
        f"exciton is {cause}. {remedy}"
    )
