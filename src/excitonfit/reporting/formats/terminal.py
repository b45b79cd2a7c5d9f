"""A summary as plain text."""

from excitonfit.common.text_layout import aligned, blocks, opening, paragraphs, warning_lines
from excitonfit.reporting.content.summary import Section, Summary

_MORE = "--all adds the derived quantities, priors and residuals (in Python: .to_dict())."


def text(summary: Summary, *, full: bool = False) -> str:
    """Return the verdict, the answer and the warnings; with `full`, the details too."""
    details = summary.details
    return blocks(
        opening(summary.title, summary.verdict),
        *map(_lines, summary.tables),
        warning_lines(summary.warnings),
        *(map(_lines, details) if full else [[_MORE] * bool(details)]),
    )


def _lines(section: Section) -> list[str]:
    title = opening(section.title, []) if section.title else []
    return [*title, *aligned(section.rows), *paragraphs(section.sentences)]
