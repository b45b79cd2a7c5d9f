"""The summary of a spectrum as text and as HTML. Neither imports the libraries that a fit needs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from excitonfit.common.layout import aligned, blocks, opening, warning_lines
from excitonfit.common.lazy import reporting
from excitonfit.reporting.content.lines import LinesSummary

if TYPE_CHECKING:
    from excitonfit.spectra.result import SpectrumFit


def text(result: SpectrumFit) -> str:
    """Return the verdict, the tables and the warnings, for a terminal."""
    summary = LinesSummary(result)
    return blocks(
        opening(summary.title, summary.verdict),
        *map(aligned, summary.tables),
        warning_lines(summary.warnings),
    )


def html(result: SpectrumFit) -> str:
    """Return the same as `text`, for a notebook."""
    return reporting("formats.templates").render("fragment.html", summary=LinesSummary(result))
