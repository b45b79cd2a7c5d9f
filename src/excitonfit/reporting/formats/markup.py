"""The summary as HTML: the report's page, and the table that Jupyter shows."""

import shlex
from collections.abc import Mapping

from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.answer import answer
from excitonfit.reporting.content.captions import captions
from excitonfit.reporting.content.comparison import compare
from excitonfit.reporting.content.entries import SOURCE_NAMES, Entry
from excitonfit.reporting.content.lines import LinesSummary
from excitonfit.reporting.content.methods import methods, prior_sources
from excitonfit.reporting.content.references import bibtex
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.formats.templates import render


def fragment(record: Record) -> str:
    """Return the verdict and the tables."""
    return render("fragment.html", summary=Summary(record))


def page(summary: Summary, figures: Mapping[str, bytes]) -> str:
    """Return the self-contained report, with these PNG figures inside it."""
    record = summary.record
    comparison = None if record.problem.in_field else compare(record)
    return render(
        "report.html",
        summary=summary,
        answer=answer(summary),
        figures=figures,
        captions=captions(summary),
        spectra={name: LinesSummary(lines) for name, lines in summary.spectra.items()},
        predictions=[
            entry
            for entry in summary.derived
            if entry.name.startswith(("peak", "spacing")) and entry.value
        ],
        sources=SOURCE_NAMES,
        prior_sources=prior_sources(record),
        comparison=comparison,
        entry=Entry,
        command=shlex.join(record.command),
        methods=methods(summary),
        bibtex=bibtex(summary, ladder=bool(comparison and any(comparison.ladders.values()))),
    )
