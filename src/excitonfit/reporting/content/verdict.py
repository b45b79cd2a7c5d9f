"""The verdict on a result in plain words, and the warnings that travel with its numbers."""

import re
from collections.abc import Iterable, Iterator

from excitonfit.common.messages import Notice, listing
from excitonfit.inference.storage.record import Record
from excitonfit.inference.verdict.fit_warnings import goodness

# With one of these the numbers are probably wrong.
_FATAL = {
    "not-converged",
    "poor-fit",
    "residual-pattern",
    "outlier",
    "mixed-conditions",
    "ignored-field",
}
# With these, a good chi2 says nothing in the model's favour.
_HOLLOW = _FATAL | {"excess-scatter", "errors-too-large"}
# These tell how a file was read, and put no number in doubt. Every other code travels.
_HARMLESS = {
    "assumed-encoding",
    "assumed-unit",
    "averaged-frames",
    "ignored-array",
    "ignored-column",
    "ignored-sheet",
    "raman-shift",
    "read-conditions",
    "skipped-line",
    "summed-rows",
    "taken-as-sweep",
    "unused-option",
}
_STATUSES = {
    "determined": "Determined by the data",
    "prior": "Barely narrowed from the prior",
    "fixed": "Fixed",
    "undetermined": "Not determined",
}


def quotable(record: Record) -> bool:
    """Tell whether the result is free of the warnings that forbid quoting it."""
    return not _codes(record) & _FATAL


def cautions(record: Record) -> Iterator[str]:
    """Yield the sentences that come before any number."""
    files = record.problem.files
    if not quotable(record):
        yield "Do not quote this result as it stands: see its warnings."
    if simulated := [file.name for file in files if "simulated" in file.header]:
        yield f"The data{f' in {listing(simulated)}' * (len(files) > 1)} are simulated."
    if assumed := [file.name for file in files if "assumed" in file.header.get("errors", "")]:
        whose = listing(assumed) if len(files) > 1 else "the data"
        yield f"Some or all errors of {whose} are assumed."


def doubts(warnings: Iterable[Notice]) -> list[Notice]:
    """Return the warnings that make a number unsafe to quote, the gravest first."""
    found = (notice for notice in warnings if notice.code not in _HARMLESS)
    return sorted(dict.fromkeys(found), key=lambda notice: notice.code not in _FATAL)


def gist(notice: Notice) -> str:
    """Return a warning as a paper needs it: its first sentence, and no folder of a file.

    That sentence has the finding, and the rest is advice.
    """
    finding = re.split(r"(?<=\.)(?<! al\.) (?=[A-Z`])", notice.message, maxsplit=1)[0]
    return re.sub(r"(?<!\S)\S*[/\\](?=[^/\\:,]+\.[A-Za-z]\w*[:,])", "", finding)


def findings(record: Record) -> Iterator[str]:
    """Yield what is known, how well the model fits, and whether a chain has converged."""
    yield from _what_is_known(record)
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
    if codes & _HOLLOW:
        return f"The best fit has {figures} (p = {record.p_value:.2f}), but see the warnings."
    return f"The model fits: {figures} (p = {record.p_value:.2f})."


def _what_is_known(record: Record) -> Iterator[str]:
    quantities = record.parameters
    if quantities["mu"].value is None:  # its combination with kappa stands in
        quantities |= {k: q for k, q in record.derived.items() if k.startswith("mu_over_kappa2")}
    groups: dict[str, list[str]] = {}
    for name, quantity in sorted(
        quantities.items(),
        key=lambda item: (list(_STATUSES).index(item[1].status), item[1].rests_on),
    ):
        heading = _STATUSES[quantity.status]
        if quantity.rests_on:
            heading += f", given what was assumed for {listing(quantity.rests_on)}"
        groups.setdefault(heading, []).append(name)
    yield from (f"{heading}: {listing(names)}." for heading, names in groups.items())


def _codes(record: Record) -> set[str]:
    return {notice.code for notice in record.warnings}
