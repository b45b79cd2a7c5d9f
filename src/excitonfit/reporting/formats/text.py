"""The summary as plain text, for a terminal."""

from collections.abc import Sequence

from excitonfit.common.layout import aligned, paragraphs, printable, warning_lines
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Entry
from excitonfit.reporting.content.summary import Summary

_MOST_RESIDUALS = 12


def text(record: Record) -> str:
    """Return the verdict, then the parameters, the priors and the residuals."""
    summary = Summary(record)
    blocks = [
        [printable(summary.title), *paragraphs(summary.verdict)],
        warning_lines(record.warnings),
        _entries("Parameters", summary.parameters, intervals=bool(record.chain)),
        _entries("Derived", summary.derived, intervals=bool(record.chain)),
        ["Priors", *aligned(summary.priors)],
        _residuals(summary),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _entries(heading: str, entries: Sequence[Entry], *, intervals: bool) -> list[str]:
    rows = [
        [
            entry.name,
            entry.text or "-",
            entry.quantity.unit,
            *[f"95 %: {entry.spans[1]}" if entry.intervals else ""] * intervals,
            entry.note,
        ]
        for entry in entries
    ]
    return [heading, *aligned(rows)]


def _residuals(summary: Summary) -> list[str]:
    heading, shown = "Residuals at the best fit", summary.residuals
    if len(shown) > _MOST_RESIDUALS:
        heading += f": the worst {_MOST_RESIDUALS} of {len(shown)}"
        shown = sorted(shown, key=lambda r: -abs(r.misfit / r.error))[:_MOST_RESIDUALS]
    joint = len(summary.names) > 1
    rows = [[f"{summary.names[r.file]}: " * joint + r.row.label, *r.cells] for r in shown]
    return [heading, *aligned([["row", "measured", "model", "unit", "sigma"], *rows])]
