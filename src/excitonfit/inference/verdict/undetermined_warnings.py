"""Warnings about parameters that are undetermined or rest on a prior, with their remedies."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from excitonfit.common.messages import Notice, listing
from excitonfit.common.rounding import plus_minus
from excitonfit.data.vocabulary.state_names import ORBITALS
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.model.quantities import Quantity, QuantityValues, states_of
from excitonfit.inference.model.second_series import series_letter
from excitonfit.inference.verdict.value_warnings import material_of, published

_SURROUNDINGS = "what surrounds the layer (--environment hBN, or --kappa 4.5+-0.2)"
_MOST_NAMED = 3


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
    material = [p for p in lost if p.kind in ("mu", "r0", "kappa")]
    gaps = [p for p in lost if p.kind == "gap"]
    factors = [p.name for p in lost if p.kind == "g"]
    for files in _alike_in_what_they_lack(problem, material):
        own = [p for p in material + gaps if set(p.files) & set(files)]
        reason = _why_not(problem, quantities, {p.kind for p in own}, files)
        yield Notice("undetermined", f"{_are([p.name for p in own])} not determined: {reason}")
        gaps = [p for p in gaps if p not in own]
    if films := [p.name for p in lost if p.kind == "thickness"]:
        yield Notice(
            "undetermined",
            f"{_are(films)} not determined: the lines hardly feel that thickness. Give it in the "
            "stack as measured, such as 'hBN 10+-2', or add higher states or a magnetic field.",
        )
    if names := factors + [p.name for p in gaps]:
        remedy = (
            "the rows do not tell the Zeeman shift from the other terms. Add the other "
            "polarization or higher fields, or give --g -4+-0.5."
            if factors
            else "the binding energy is known too poorly. Add higher states, or give --gap."
        )
        yield Notice("undetermined", f"{_are(names)} not determined: {remedy}")


def _alike_in_what_they_lack(problem: Problem, lost: list[Parameter]) -> list[tuple[int, ...]]:
    """Group the tables that have `lost` parameters, so that one reason serves each group."""
    groups: dict[object, list[int]] = {}
    for mass in (p for p in problem.parameters if p.kind == "mu"):
        if kinds := frozenset(p.kind for p in lost if set(p.files) & set(mass.files)):
            letter, states = (
                series_letter(problem.files[mass.files[0]]),
                states_of(problem, mass.files),
            )
            groups.setdefault((kinds, letter, min(len(states[0]), 3)), []).extend(mass.files)
    return [tuple(files) for files in groups.values()]


def _why_not(
    problem: Problem, quantities: Mapping[str, Quantity], lost: set[str], files: tuple[int, ...]
) -> str:
    tags = [series.tag for series in problem.layout.series if series.files[0] in files]
    ratios = [
        f"mu/kappa^2{tag} = {plus_minus(ratio.value, ratio.error)}"
        for tag in tags
        if (ratio := quantities[f"mu_over_kappa2{tag}"]).value and ratio.error
    ]
    rows = [row for file in files for row in problem.files[file].rows]
    highest, first = max(abs(row.field) for row in rows), problem.files[files[0]]
    if ratios and "r0" not in lost and "mu" in lost:
        fixed = listing(ratios) if len(ratios) <= _MOST_NAMED else "mu/kappa^2 of each file"
        if not problem.in_field:
            surroundings = _SURROUNDINGS
            if any(problem.stacks):
                surroundings = "what kappa is (--kappa 4.5+-0.2)"
            elif len(ratios) > 1 and "mu" in quantities:
                surroundings = f"what surrounds one layer (--environment {first.name}=hBN)"
            return (
                f"zero-field energies fix only {fixed}. Say {surroundings}, "
                "or add peaks measured in a magnetic field."
            )
        return (
            f"the magnetic shifts are too small against their errors, and the rest fixes only "
            f"{fixed}. Say {_SURROUNDINGS}, or measure higher states or in a higher "
            "field; `excitonfit simulate` shows how high."
        )

    states, following = states_of(problem, files)
    edge = any(row.kind == "edge" for row in rows)
    features = [f"{n}s" for n in states] + ["the band edge"] * edge
    features += dict.fromkeys(f"{row.n}{ORBITALS[row.m]}" for row in rows if row.m)
    measured = listing(features) + (f" up to {highest:g} T" if highest else "")
    if series_letter(first) and len(files) < len(problem.files):
        return (
            f"the {series_letter(first)} series has its own mass and gap, and with {measured} "
            f"says too little about them. Add its {following[0]}s, or give its mass with "
            f"--mu {first.name}=0.25+-0.05."
        )
    material = _how_to_give_the_material(problem, files)
    if len(features) == 1:
        return (
            f"{measured.replace(features[0], f'{features[0]} alone')} says too little about the "
            f"binding. Add {listing(f'{n}s' for n in following[:2])}, or give both the material "
            f"({material}) and {_SURROUNDINGS}."
        )
    if len(features) == 2:
        return (
            f"{measured} give one spacing, and it takes two to fix r0 and mu/kappa^2. Add "
            f"a {'second' if edge else 'third'} state ({following[0]}s), or take mu and r0 from "
            f"the material's published values ({material}), which gives kappa and the gap."
        )
    return (
        f"within their errors, the energies of {measured} allow too wide a range. Check "
        f"the assignments, add more states or higher fields, or take mu and r0 from the "
        f"material's published values ({material})."
    )


def _how_to_give_the_material(problem: Problem, files: tuple[int, ...]) -> str:
    if known := published(problem, files):
        return f"--literature {known.material}"
    return "--mu and --r0" if material_of(problem, files) else "such as --literature WSe2"


def conditional(problem: Problem, quantities: Mapping[str, Quantity]) -> Iterator[Notice]:
    """Say which parameters rest on which priors, once for all that rest on the same."""
    parameters = {parameter.name: parameter for parameter in problem.parameters}
    resting: dict[frozenset[tuple[str, str]], tuple[list[str], list[Parameter]]] = {}
    for name in parameters:
        if supports := [parameters[support] for support in quantities[name].rests_on]:
            names, held = resting.setdefault(
                frozenset((p.stem, str(p.prior)) for p in supports), ([], [])
            )
            names.append(name)
            held += [support for support in supports if support not in held]
    clauses = []
    for names, held in resting.values():
        alike = defaultdict(list)
        for support in held:
            alike[support.stem, str(support.prior)].append(support.name)
        given = listing(f"{_briefly(group)} ({prior})" for (_, prior), group in alike.items())
        verb = "rests" if len(names) == 1 else "rest"
        clauses.append(f"{_briefly(names)} {verb} on what was assumed for {given}")
    if clauses:
        yield Notice(
            "conditional-on-prior",
            f"{'; '.join(clauses)}: the data alone do not give this precision. Quote the "
            "assumption with the result.",
        )


def scatter_limit(scatter: Quantity, column: QuantityValues, dof: int) -> Iterator[Notice]:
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


def _briefly(names: list[str]) -> str:
    """List parameters, with ``kappa of 10 files`` in place of ten names."""
    by_stem = defaultdict(list)
    for name in names:
        by_stem[name.partition("[")[0]].append(name)
    return listing(
        word
        for stem, group in by_stem.items()
        for word in (group if len(group) <= _MOST_NAMED else [f"{stem} of {len(group)} files"])
    )


def _are(names: list[str]) -> str:
    return f"{_briefly(names)} {'is' if len(names) == 1 else 'are'}"
