"""The quantities that the first sentence of a report gives."""

from dataclasses import dataclass

from excitonfit.reporting.content.entries import Entry
from excitonfit.reporting.content.labels import label
from excitonfit.reporting.content.summary import Summary

# A sentence can hold the values of so many files. Those of more are left to the table.
_MOST_FILES = 2


@dataclass(frozen=True)
class Answer:
    """What the data gave, what was put in, and what stays open.

    `priors` names the parameters, besides the `assumed` ones, on whose priors a value rests.
    """

    found: list[Entry]
    assumed: list[Entry]
    priors: list[str]
    open: list[Entry]


def answer(summary: Summary) -> Answer:
    """Sort the parameters and the binding energy by their status."""
    without_mu = summary.record.quantities["mu"].value is None
    entries = [
        *(e for e in summary.derived if without_mu and e.name.startswith("mu_over_kappa2")),
        *(e for e in summary.parameters if e.name != "scatter"),
        *(e for e in summary.derived if e.name.startswith("binding_1s")),
    ]
    found = [entry for entry in entries if entry.quantity.status == "determined"]
    own = [entry for entry in entries if entry in summary.parameters]
    assumed = [entry for entry in own if entry.quantity.status in ("prior", "fixed")]
    if len(summary.names) > _MOST_FILES:
        found, assumed = ([e for e in some if not label(e.name).file] for some in (found, assumed))
    needed = {name for entry in found for name in entry.quantity.rests_on}
    kinds = (e.name.partition("[")[0] for e in own if e.name in needed and e not in assumed)
    undetermined = [entry for entry in own if entry.quantity.value is None]
    return Answer(found, assumed, [*dict.fromkeys(kinds)], undetermined)
