"""A summary as plain text."""

from excitonfit.common.layout import aligned, blocks, opening, warning_lines
from excitonfit.reporting.content.summary import Summary


def text(summary: Summary, *, full: bool = False) -> str:
    """Return the verdict, the tables and the warnings; with `full`, the details too."""
    sections = [
        [*filter(None, opening(section.title, section.sentences)), *aligned(section.rows)]
        for section in summary.sections(full=full)
    ]
    return blocks(
        opening(summary.title, summary.verdict), *sections, warning_lines(summary.warnings)
    )
