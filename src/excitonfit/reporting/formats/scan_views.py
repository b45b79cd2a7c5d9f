"""The summary of a scan for a terminal, for a notebook, and as the report's page."""

from __future__ import annotations

from collections.abc import Mapping

from excitonfit.common.layout import aligned, blocks, opening, warning_lines
from excitonfit.common.version import __version__
from excitonfit.reporting.content.references import entries_for
from excitonfit.reporting.content.scan_methods import methods
from excitonfit.reporting.content.scan_summary import ABOUT_ERRORS, ScanSummary, meaning
from excitonfit.reporting.formats.templates import render
from excitonfit.scans.result import ScanFit

_SOURCES = {"goryca2019": "Goryca et al. 2019", "ly2023": "Ly et al. 2023"}


def text(scan: ScanFit) -> str:
    """Return the verdict, the tables and the warnings."""
    summary = ScanSummary(scan)
    return blocks(
        opening(summary.title, summary.verdict),
        *map(aligned, summary.tables),
        warning_lines(summary.warnings),
    )


def html(scan: ScanFit) -> str:
    """Return the same as `text`, for a notebook."""
    return render("fragment.html", summary=ScanSummary(scan))


def page(summary: ScanSummary, figures: Mapping[str, bytes]) -> str:
    """Return the self-contained report, with these PNG figures inside it."""
    model = summary.findings.model
    keys = ["rytova1967", "keldysh1979", "dinh2024"]
    keys += [key for key, name in _SOURCES.items() if name in model.mu.origin + model.r0.origin]
    keys = ["excitonfit", *keys * bool(summary.findings.estimates), "numpy", "scipy", "matplotlib"]
    return render(
        "scan.html",
        summary=summary,
        figures=figures,
        about_errors=ABOUT_ERRORS,
        meaning=meaning,
        methods=methods(summary),
        bibtex=entries_for(keys, __version__),
    )
