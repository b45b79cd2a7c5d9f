"""Slips that a good chi2 would not reveal: in what was put in, and in what came out."""

import math
from collections.abc import Iterator, Mapping

from excitonfit.common.messages import Notice, listing
from excitonfit.common.rounding import plus_minus
from excitonfit.data.published import published_for, spelling_key
from excitonfit.inference.model.options import Options
from excitonfit.inference.model.parameters import parse_prior, unusual_r0
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.quantities import Quantity

# Twice the kappa of hBN, the highest among the presets.
_HIGHEST_USUAL_KAPPA = 9.0
_CHECK_STATES = (
    "Check the assignments: a trion taken for 1s, or a skipped state, fits just as well."
)


def of_input(problem: Problem, options: Options) -> Iterator[Notice]:
    """Pass on what the reader noticed, and add what only the whole problem shows."""
    for file in problem.files:
        yield from file.warnings
        in_field = [row for row in file.rows if row.field and row.kind == "peak"]
        unlabelled = in_field and not any(row.polarization for row in in_field)
        if unlabelled and "simulated" not in file.header:
            yield Notice(
                "assumed-average",
                f"The peaks of {file.name} have no polarization, so they count as averages of "
                "sigma+ and sigma-. If they were measured in one polarization, add a polarization "
                "column: otherwise their Zeeman shift goes into the mass.",
            )
    for kind in ("gap", "g"):
        if kind in options.settings and all(p.kind != kind for p in problem.parameters):
            yield Notice("unused-option", f"--{kind} has no effect: no row depends on {kind}.")
    yield from unusual_r0(problem.parameters[1].prior)
    if any(row.kind == "binding" for _, row in problem.rows):
        yield Notice(
            "binding-energy",
            "A published binding energy rests on its authors' own fitted gap, so it is no "
            "independent measurement. Prefer peaks or spacings where you have them.",
        )
    yield from _counted_twice(problem)

    named = [file.header.get("material", "") for file in problem.files]
    named += options.settings.get("literature", {}).values()
    materials = {spelling_key(material): material for material in named if material}
    # "WSe2" and "monolayer WSe2" are one material.
    if any(min(materials, key=len) not in material for material in materials):
        yield Notice(
            "mixed-materials",
            f"The fit has one mu and one r0, but the files and options name "
            f"{listing(materials.values())}. Fit one material at a time.",
        )


def _counted_twice(problem: Problem) -> Iterator[Notice]:
    for file in problem.files:
        for entry in published_for(file.header.get("material", "")):
            author = entry.origin.split()[0]
            same = file.header.get("source", "").startswith(f"{author} ")
            if same and any(entry.origin in p.prior.origin for p in problem.parameters):
                yield Notice(
                    "counted-twice",
                    f"The priors from {entry.origin} come from the same experiment as "
                    f"{file.name}, so these errors count the data twice. Leave out --literature "
                    "for errors that you can publish.",
                )
    if len({file.rows for file in problem.files}) < len(problem.files):
        yield Notice("counted-twice", "Two files hold the same rows. Give each measurement once.")


def of_values(problem: Problem, quantities: Mapping[str, Quantity]) -> Iterator[Notice]:
    """Warn of a result that is far from what is known of such samples."""
    known = published_for(problem.files[0].header.get("material", ""))
    for parameter in problem.parameters:
        found = quantities[parameter.name]
        if found.status != "determined" or found.value is None or found.error is None:
            continue
        stated = f"{parameter.name} = {plus_minus(found.value, found.error)} {found.unit}".rstrip()
        if parameter.kind == "kappa" and found.value - found.error > _HIGHEST_USUAL_KAPPA:
            message = f"{stated} is far above the 4.5 of hBN. {_CHECK_STATES}"
            yield Notice("unusual-value", message)
        if known and (text := known[0].priors().get(parameter.kind)):
            usual = parse_prior(parameter.kind, text, "")
            if abs(found.value - usual.centre) > 3 * math.hypot(found.error, usual.width):
                yield Notice(
                    "unusual-value",
                    f"{stated} is far from the {usual.centre:g} published for "
                    f"{known[0].material} ({known[0].origin}). {_CHECK_STATES}",
                )
