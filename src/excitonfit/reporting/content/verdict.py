"""The verdict on a fit in plain words, and what its two errors hold."""

import re
from collections.abc import Iterator

from excitonfit.common.messages import listing
from excitonfit.common.rounding import rounded
from excitonfit.inference.model.surroundings import UNKNOWN
from excitonfit.inference.storage.fit_record import Record
from excitonfit.inference.verdict.fit_warnings import goodness
from excitonfit.reporting.content.devices import stacks_by_file
from excitonfit.reporting.content.plot_data import determined
from excitonfit.reporting.content.summary import FATAL
from excitonfit.reporting.content.symbols import by_file, label

# With these, a good chi2 says nothing in the model's favour.
_SPOILS_CHI2 = FATAL | {"excess-scatter", "errors-too-large"}
_ORDINARY_DEVICE = (
    "an ordinary device in place of endless media (10 nm under vacuum, and 30 nm on SiO2)"
)
_STATUSES = {
    "determined": "Determined by the data",
    "prior": "Barely narrowed from the prior",
    "fixed": "Fixed",
    "undetermined": "Not determined",
}


def quotable(record: Record) -> bool:
    """Tell whether the result is free of the warnings that forbid quoting it."""
    return not _codes(record) & FATAL


def cautions(record: Record) -> Iterator[str]:
    """Yield the sentences that come before any number."""
    files = record.problem.files
    if not quotable(record):
        yield "Do not quote this result as it stands: see its warnings."
    if simulated := [file.name for file in files if "simulated" in file.header]:
        whose = f" in {listing(simulated)}" * (len(simulated) < len(files))
        yield f"The data{whose} are simulated."
    if assumed := [file.name for file in files if "assumed" in file.header.get("errors", "")]:
        whose = listing(assumed) if len(assumed) < len(files) else "the data"
        yield f"Some or all errors of {whose} are assumed."


def findings(record: Record) -> Iterator[str]:
    """Yield what is known, how well the model fits, and whether a chain has converged."""
    problem = record.problem
    if stacks := [*stacks_by_file(problem.stacks, [file.name for file in problem.files])]:
        yield f"Stack: {'; '.join(stacks)}."
    yield from _what_is_known(record)
    yield from _unknown_surroundings(record)
    yield quality(record)
    if record.problem.model != "exact":
        yield f"The model is within {record.model_error:.2f} meV of the exact one at the best fit."
    if chain := record.chain:
        found = chain.diagnostics
        yield (
            f"The chain {'converged' if chain.converged else 'did not converge'}: R-hat "
            f"{found.rhat:.4f}, {found.ess:.0f} effective samples, "
            f"{found.steps / found.tau:.1f} autocorrelation times, seed {chain.seed}."
        )


def quality(record: Record) -> str:
    """Say what chi2 shows of the model."""
    figures, codes = goodness(record.chi2, record.dof), _codes(record)
    if "poor-fit" in codes:
        return f"The model does not fit: {figures}."
    if record.problem.free_scatter:
        return f"The scatter was fitted, so chi2 does not test the model: {figures}."
    if record.p_value is None:
        return f"No row is left over to test the model or the assignment of the states: {figures}."
    if codes & _SPOILS_CHI2:
        return f"The best fit has {figures} (p = {record.p_value:.2f}), but see the warnings."
    return f"The model fits: {figures} (p = {record.p_value:.2f})."


def stand_ins(record: Record) -> list[str]:
    """Name each mu/kappa^2 that is quoted in place of an undetermined mass."""
    lost = [name for name, found in record.parameters.items() if found.value is None]
    return [
        name
        for name in record.derived
        if name.startswith("mu_over_kappa2")
        and {"mu", name.replace("_over_kappa2", "")} & set(lost)
    ]


def _what_is_known(record: Record) -> Iterator[str]:
    """Yield a sentence for each status. Nothing is called determined in an unquotable result."""
    files = [file.name for file in record.problem.files]
    order = [status for status in _STATUSES if status != "determined" or quotable(record)]
    groups: dict[tuple[int, str], list[str]] = {}
    for name in [*record.parameters, *stand_ins(record)]:
        quantity = record.quantities[name]
        if quantity.status in order:
            # With "the same file's", the files that each rest on theirs share one sentence.
            priors, own = list(quantity.rests_on), label(name).file
            if own and {label(prior).file for prior in priors} <= {"", own}:
                priors = [re.sub(r"(\w+)\[.*", r"the same file's \1", prior) for prior in priors]
            given = f", given what was assumed for {by_file(priors, files)}" if priors else ""
            groups.setdefault((order.index(quantity.status), given), []).append(name)
    for (status, given), names in sorted(groups.items()):
        yield f"{_STATUSES[order[status]]}{given}: {by_file(names, files)}."


def _unknown_surroundings(record: Record) -> Iterator[str]:
    """Say what it costs not to state the stack, if that is the largest error of a gap."""
    files = [k for k, text in enumerate(record.problem.surroundings) if text == UNKNOWN]
    entries = [determined(record, k, "gap") or determined(record, k, "binding_1s") for k in files]
    if costly := [entry for entry in entries if entry and entry.largest == "surroundings"]:
        size = max(abs(entry.quantity.shifts["surroundings"]) for entry in costly)
        names = [record.problem.files[k].name for k in files]
        whose = f" of {listing(names)}" * (len(names) < len(record.problem.files))
        yield (
            f"Unknown surroundings{whose} add ± {rounded(size, size)} meV to the gap and the "
            "binding energy; --stack narrows that."
        )


def _codes(record: Record) -> set[str]:
    return {notice.code for notice in record.warnings}


def about_errors(record: Record) -> list[str]:
    """Return the sentences that go once beside every table of results."""
    kind = "the central 68 % interval" if record.chain else "one standard error"
    return [
        f"The first error is statistical: {kind} from the errors of the data and the priors.",
        *about_systematics(record),
    ]


def about_systematics(record: Record) -> list[str]:
    """Say which effects the systematic error holds, at which sizes, and how to use it."""
    sizes, problem = record.sizes, record.problem
    effects = {
        "thickness": (f"a layer thickness of {sizes.thickness:g} nm", "the layer's thickness"),
        "field_error": (f"a field scale off by {100 * sizes.field_error:g} %", "the field scale"),
        "energy_error": (
            f"an energy calibration off by {sizes.energy_error:g} meV",
            "the energy calibration",
        ),
    }
    if not problem.in_field:
        del effects["field_error"]
    held = ["non-parabolic bands"] + [
        sized + " (assumed)" * (name not in sizes.given)
        for name, (sized, _) in effects.items()
        if getattr(sizes, name)
    ]
    budgets = [quantity.shifts for quantity in record.quantities.values()]
    if any(shifts.get("surroundings") for shifts in budgets):
        held += ["every fixed thickness of the stack being 10 % larger"] * any(problem.stacks)
        held += [_ORDINARY_DEVICE] * (UNKNOWN in problem.surroundings)
    left_out = [bare for name, (_, bare) in effects.items() if not getattr(sizes, name)]
    if any(shifts and "surroundings" not in shifts for shifts in budgets):
        left_out.append("the surroundings, which this stored result predates and a new fit adds")
    return [
        f"The second is systematic: the shifts from {listing(held)}, added in quadrature."
        + (f" It leaves out {listing(left_out)}." if left_out else ""),
        "The shifts are sizes, not corrections. Results from the same model and the same "
        "device share them, and compare by their statistical errors.",
    ]
