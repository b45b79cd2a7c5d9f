"""What the data leave open or owe to a prior, and what the user can do about it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from excitonfit.common.messages import Notice, listing
from excitonfit.common.rounding import plus_minus
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.quantities import Column, Quantity, states_of
from excitonfit.inference.verdict.value_warnings import published

_SURROUNDINGS = "what surrounds the layer (--environment hBN, or --kappa 4.5+-0.2)"


def undetermined(
    problem: Problem, quantities: Mapping[str, Quantity], stopped: Collection[int]
) -> Iterator[Notice]:
    """Say which parameters are not determined, why, and what would determine them.

    `stopped` is as in `Assessment`.
    """
    if at_bound := [problem.parameters[k].name for k in stopped]:
        yield Notice(
            "undetermined",
            f"{_are(at_bound)} not determined: the best fit lies on a default bound. Check the "
            "assignments and the units, and that the sample is a single layer.",
        )
    lost = [p for p in problem.parameters if quantities[p.name].value is None]
    lost = [p for p in lost if p.name not in at_bound]
    material = [p.name for p in lost if p.kind in ("mu", "r0", "kappa")]
    gaps = [p.name for p in lost if p.kind == "gap"]
    factors = [p.name for p in lost if p.kind == "g"]
    if material:
        reason = _why_not(problem, quantities, material)
        yield Notice("undetermined", f"{_are(material + gaps)} not determined: {reason}")
    if films := [p.name for p in lost if p.kind == "thickness"]:
        yield Notice(
            "undetermined",
            f"{_are(films)} not determined: the lines hardly feel that thickness. Give it in the "
            "stack as measured, such as 'hBN 10+-2', or add higher states or a magnetic field.",
        )
    if factors or (gaps and not material):
        names = factors if material else factors + gaps
        remedy = (
            "the rows do not tell the Zeeman shift from the other terms. Add the other "
            "polarization or higher fields, or give --g -4+-0.5."
            if factors
            else "the binding energy is known too poorly. Add higher states, or give --gap."
        )
        yield Notice("undetermined", f"{_are(names)} not determined: {remedy}")


def _why_not(problem: Problem, quantities: Mapping[str, Quantity], lost: list[str]) -> str:
    ratios = [
        f"{name.replace('mu_over_kappa2', 'mu/kappa^2')} = {plus_minus(ratio.value, ratio.error)}"
        for name, ratio in quantities.items()
        if name.startswith("mu_over_kappa2") and ratio.value and ratio.error
    ]
    highest = max(abs(row.field) for _, row in problem.rows)
    if ratios and "r0" not in lost and "mu" in lost:
        if not problem.in_field:
            surroundings = _SURROUNDINGS
            if any(problem.stacks):
                surroundings = "what kappa is (--kappa 4.5+-0.2)"
            elif len(ratios) > 1:
                surroundings = (
                    f"what surrounds one layer (--environment {problem.files[0].name}=hBN)"
                )
            return (
                f"zero-field energies fix only {listing(ratios)}. Say {surroundings}, "
                "or add peaks measured in a magnetic field."
            )
        return (
            f"the magnetic shifts are too small against their errors, and the rest fixes only "
            f"{listing(ratios)}. Say {_SURROUNDINGS}, or measure higher states or in a higher "
            "field; `excitonfit simulate` shows how high."
        )

    known = published(problem)
    literature = f"--literature {known[0].material if known else 'WSe2'}"
    states, following = states_of(problem, tuple(range(len(problem.files))))
    edge = any(row.kind == "edge" for _, row in problem.rows)
    features = [f"{n}s" for n in states] + ["the band edge"] * edge
    measured = listing(features)
    field = f" up to {highest:g} T" if highest else ""
    if len(features) == 1:
        return (
            f"{measured} alone{field} says too little about the binding. Add "
            f"{listing(f'{n}s' for n in following[:2])}, or give both the material "
            f"({literature}) and {_SURROUNDINGS}."
        )
    if len(features) == 2:
        return (
            f"{measured}{field} give one spacing, and it takes two to fix r0 and mu/kappa^2. Add "
            f"a {'second' if edge else 'third'} state ({following[0]}s), or take mu and r0 from "
            "the material's published "
            f"values ({literature}), which gives kappa and the gap."
        )
    return (
        f"within their errors, the energies of {measured}{field} allow too wide a range. Check "
        f"the assignments, add more states or higher fields, or take mu and r0 from the "
        f"material's published values ({literature})."
    )


def conditional(problem: Problem, quantities: Mapping[str, Quantity]) -> Iterator[Notice]:
    """Say which parameters rest on which priors."""
    resting = defaultdict(list)
    for parameter in problem.parameters:
        if supports := quantities[parameter.name].rests_on:
            resting[supports].append(parameter.name)
    priors = {parameter.name: parameter.prior for parameter in problem.parameters}
    for supports, names in resting.items():
        given = listing(f"{name} ({priors[name]})" for name in supports)
        yield Notice(
            "conditional-on-prior",
            f"{listing(names)} rest{'s' * (len(names) == 1)} on what was assumed for {given}: the "
            "data alone do not give this precision. Quote the assumption with the result.",
        )


def scatter_limit(scatter: Quantity, column: Column, dof: int) -> Iterator[Notice]:
    """Say why a free scatter is not determined, and what is known of it."""
    if scatter.value is not None:
        return
    reason = (
        f"the data only keep it under {np.quantile(column.values, 0.95):.2g} meV (95 %). The other "
        "errors allow for that."
        if dof > 0
        else "no row is left over to measure it, so the other errors rest on its default range. "
        "Add a state, or give it as a number, such as --scatter 1."
    )
    yield Notice("undetermined", f"scatter is not determined: {reason}")


def _are(names: list[str]) -> str:
    return f"{listing(names)} {'is' if len(names) == 1 else 'are'}"
