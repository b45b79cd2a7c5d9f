"""Slips in what was put in, which a good chi2 would not reveal."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from excitonfit.common.messages import Notice, listing
from excitonfit.data.measurements import Measurements, Row
from excitonfit.data.published import material_named, published_for, spelling_key
from excitonfit.inference.model.fit_options import FitOptions
from excitonfit.inference.model.fit_problem import MOMENTUM_ERROR, Problem
from excitonfit.inference.model.parameters import Parameter, unusual_r0

# Rounded energies of like samples can agree by chance, but not this many, and not most of a file.
_MANY_SAME_ROWS = 5
# An earlier result keeps the fingerprints of up to this many rows of each file.
_MOST_FINGERPRINTS = 200
# Among the assumptions of an earlier result, this says that its surroundings were unknown.
NO_STACK = "no stack"


def of_input(problem: Problem, options: FitOptions) -> Iterator[Notice]:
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
    if any(row.m or row.lower_m for _, row in problem.rows):
        yield Notice(
            "assumed-model-error",
            f"Rows with a p or d state are given an assumed model error of {MOMENTUM_ERROR:g} meV, "
            "beside their own. The model puts 2p of WSe2 in hBN about that far from where it was "
            "measured.",
        )
    yield from _overruled(problem, options)
    yield from _from_earlier_results(problem)
    yield from _counted_twice(problem)
    yield from _same_rows(problem)
    yield from _repeated_priors(problem)
    yield from _mixed_materials(problem, options)


def assumption_in_words(parameter: Parameter) -> str:
    """Write ``kappa 4.5 ± 0.2``, by which a later fit knows that assumption again."""
    return f"{parameter.stem} {parameter.prior}"


def fingerprints(files: Sequence[Measurements]) -> list[int]:
    """Return checksums of some rows of each file, by which a later fit knows those data again."""
    return [
        k for file in files for k in sorted({*map(_fingerprint, file.rows)})[:_MOST_FINGERPRINTS]
    ]


def _fingerprint(row: Row) -> int:
    return zlib.crc32(repr(_measured(row)).encode())


def _measured(row: Row) -> tuple[object, ...]:
    """Return what a row measures, whatever its line, its error or its original unit."""
    return row.kind, row.state, row.field + 0.0, row.polarization, round(float(row.value), 3)


def _overruled(problem: Problem, options: FitOptions) -> Iterator[Notice]:
    """Say where an option would have given a prior, had another not taken its place."""
    said = []
    for parameter in problem.parameters:
        file, kind = problem.files[parameter.files[0]], parameter.kind
        if kind not in ("mu", "r0", "kappa") or (kind == "mu" and file.rows[0].series):
            continue
        presets = ("environment", "stack") if kind == "kappa" else ("literature",)
        texts = {option: options.given(option, file) for option in (kind, *presets)}
        if not problem.stacks[parameter.files[0]]:
            texts.pop("stack", None)
        ranked = [f"--{option} {text}" for option, text in texts.items() if text is not None]
        ranked = ["the media of --stack" if one.startswith("--stack") else one for one in ranked]
        if kind in options.earlier:
            ranked.insert(int(texts[kind] is not None), "--prior")
        if len(ranked) > 1 and (texts[kind] is not None or kind in options.earlier):
            said.append(f"{kind} is set by {ranked[0]}, and not by {listing(ranked[1:], 'or')}")
    if said:
        cases = "; ".join(dict.fromkeys(said))
        yield Notice("overruled", f"One option overrules another: {cases}.")


def _from_earlier_results(problem: Problem) -> Iterator[Notice]:
    """Say what a prior from an earlier result assumed, and warn of what now counts twice."""
    inherited = [p for p in problem.parameters if p.prior.shifts]
    for origin in dict.fromkeys(p.prior.origin for p in inherited):
        own = [p for p in inherited if p.prior.origin == origin]
        assumed = [*dict.fromkeys(text for p in own for text in p.prior.rests_on)]
        if NO_STACK in assumed:
            assumed.remove(NO_STACK)
            if any(problem.stacks):
                yield Notice(
                    "inherited-assumption",
                    f"The prior is from {origin}, which was fitted without a stack, so its mu and "
                    "r0 have absorbed its device. Between gates that can be a quarter of r0. Fit "
                    "it again with its own --stack.",
                )
        if assumed:
            yield Notice(
                "inherited-assumption",
                f"The prior of {listing(p.name for p in own)} is from {origin}, which rested on "
                f"what was assumed for {listing(assumed)}. So does this result: quote that too.",
            )
        others = [p for p in problem.parameters if p not in own and p.prior.width]
        if again := [text for text in assumed if text in map(assumption_in_words, others)]:
            yield Notice(
                "counted-twice",
                f"The assumption {listing(again)} is already in {origin}, and is made again here, "
                "so it counts twice and the errors are too small. Fit the files jointly, or "
                "leave that parameter free.",
            )
        earlier = {row for p in own for row in p.prior.rows}
        for file in problem.files:
            rows = fingerprints([file])
            if _are_same(len(earlier.intersection(rows)), min(len(rows), len(earlier))):
                yield Notice(
                    "counted-twice",
                    f"The rows of {file.name} are already in {origin}, so they count twice and "
                    "the errors are too small. Give each measurement once.",
                )


def _are_same(shared: int, fewest: int) -> bool:
    """Whether two sets of rows, the smaller with `fewest`, share too many for chance."""
    return shared > 0 and (shared == fewest or shared >= max(_MANY_SAME_ROWS, fewest / 4))


def _mixed_materials(problem: Problem, options: FitOptions) -> Iterator[Notice]:
    if len(options.separate) == 2:
        return
    named = [file.header.get("material", "") for file in problem.files]
    named += [stack.material for stack in problem.stacks if stack]
    named += map(str, options.settings.get("literature", {}).values())
    materials = {material_named(text) or spelling_key(text): text for text in named if text}
    # Of materials that are not known here, "ReS2" and "monolayer ReS2" are taken to be one.
    if any(min(materials, key=len) not in material for material in materials):
        shared = listing(f"one {kind}" for kind in ("mu", "r0") if kind not in options.separate)
        yield Notice(
            "mixed-materials",
            f"The fit has {shared}, but the files and options name "
            f"{listing(materials.values())}. Fit one material at a time, or use --separate mu,r0.",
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
    if len(problem.files) < 2:
        return
    holders = defaultdict(set)
    for file, row in problem.rows:
        holders[_measured(row)].add(file)
    shared = Counter((a, b) for files in holders.values() for a in files for b in files if a <= b)
    for (a, b), count in sorted(shared.items()):
        if a < b and _are_same(count, min(shared[a, a], shared[b, b])):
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
            if problem.files[parameter.files[0]].rows[0].series:
                continue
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
