"""Slips in what was put in, which a good chi2 would not reveal."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from excitonfit.common.messages import Notice, listing
from excitonfit.data.published import material_named, published_for, spelling_key
from excitonfit.inference.model.options import Options
from excitonfit.inference.model.parameters import unusual_r0
from excitonfit.inference.model.problem import Problem

# Rounded energies of like samples can agree by chance, but not this many, and not most of a file.
_MANY_SAME_ROWS = 5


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
    for prior in dict.fromkeys(p.prior for p in problem.parameters if p.kind == "r0"):
        yield from unusual_r0(prior)
    if any(row.kind == "binding" for _, row in problem.rows):
        yield Notice(
            "binding-energy",
            "A published binding energy rests on its authors' own fitted gap, so it is no "
            "independent measurement. Prefer peaks or spacings where you have them.",
        )
    yield from _counted_twice(problem)
    yield from _same_rows(problem)
    yield from _repeated_priors(problem)
    yield from _mixed_materials(problem, options)


def _mixed_materials(problem: Problem, options: Options) -> Iterator[Notice]:
    named = [file.header.get("material", "") for file in problem.files]
    named += [stack.material for stack in problem.stacks if stack]
    named += options.settings.get("literature", {}).values()
    materials = {material_named(text) or spelling_key(text): text for text in named if text}
    # Of materials that are not known here, "ReS2" and "monolayer ReS2" are taken to be one.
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


def _same_rows(problem: Problem) -> Iterator[Notice]:
    """Compare what the rows measure, whatever their lines, order, errors or original unit."""
    if len(problem.files) < 2:
        return
    holders = defaultdict(set)
    for file, row in problem.rows:
        holders[row.kind, row.state, row.field, row.polarization, round(row.value, 3)].add(file)
    shared = Counter((a, b) for files in holders.values() for a in files for b in files if a <= b)
    for (a, b), count in sorted(shared.items()):
        fewest = min(shared[a, a], shared[b, b])
        if a < b and (count == fewest or count >= max(_MANY_SAME_ROWS, fewest / 4)):
            yield Notice(
                "counted-twice",
                f"{problem.files[a].name} and {problem.files[b].name} hold the same rows ({count} "
                "of them), which makes the errors too small. Give each measurement once.",
            )
            return


def _repeated_priors(problem: Problem) -> Iterator[Notice]:
    alike = defaultdict(list)
    for parameter in problem.parameters:
        if parameter.prior.form in ("normal", "uniform") and parameter.kind != "thickness":
            alike[parameter.kind, str(parameter.prior)].append(parameter)
    for (kind, text), parameters in alike.items():
        if len({p.prior.assumption or p.name for p in parameters}) > 1:
            written = text.replace(" ± ", "+-").replace(" to ", "..")
            yield Notice(
                "repeated-prior",
                f"The prior {text} is given separately for {listing(p.name for p in parameters)}, "
                "so it counts as independent measurements, which average. If it is one "
                f"assumption, the errors are too small: give it once, as --{kind} {written}.",
            )
