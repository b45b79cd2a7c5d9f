"""The summary as plain text, for a terminal."""

from collections.abc import Sequence

from excitonfit.common.layout import aligned, blocks, opening, paragraphs, warning_lines
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Entry
from excitonfit.reporting.content.lines import LinesSummary
from excitonfit.reporting.content.summary import Summary

_MOST_RESIDUALS = 12


def text(record: Record) -> str:
    """Return the verdict, then the parameters, the priors and the residuals."""
    summary = Summary(record)
    lines = [LinesSummary(spectrum) for spectrum in summary.spectra.values()]
    return blocks(
        opening(summary.title, summary.verdict),
        warning_lines(summary.warnings),
        _entries("Parameters", summary.parameters, intervals=bool(record.chain)),
        _entries("Derived", summary.derived, intervals=bool(record.chain)),
        ["Errors", *paragraphs(summary.about_errors)],
        ["Priors", *aligned(summary.priors)],
        *(opening(one.title, one.verdict) for one in lines),
        _residuals(summary),
    )


def _entries(heading: str, entries: Sequence[Entry], *, intervals: bool) -> list[str]:
    rows = [
        [
            entry.name,
            entry.text or "-",
            entry.quantity.unit,
            entry.source(brief=True),
            *[entry.spans[1]] * intervals,
            entry.note,
        ]
        for entry in entries
    ]
    titles = ["", "value ± stat. ± syst.", "", "largest syst.", *["95 % (stat.)"] * intervals, ""]
    return [heading, *aligned([titles, *rows])]


def _residuals(summary: Summary) -> list[str]:
    heading, shown = "Residuals at the best fit", summary.residuals
    if len(shown) > _MOST_RESIDUALS:
        heading += f": the worst {_MOST_RESIDUALS} of {len(shown)}"
        shown = sorted(shown, key=lambda r: -abs(r.misfit / r.error))[:_MOST_RESIDUALS]
    joint = len(summary.names) > 1
    rows = [[f"{summary.names[r.file]}: " * joint + r.row.label, *r.cells] for r in shown]
    return [heading, *aligned([["row", "measured", "model", "unit", "sigma"], *rows])]
