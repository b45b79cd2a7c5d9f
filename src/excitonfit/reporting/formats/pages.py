"""A summary as HTML: the report's page, and the fragment that a notebook or the app shows."""

from __future__ import annotations

import base64
import struct
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2

from excitonfit.common.shell import shell_command
from excitonfit.reporting.content.references import bibtex
from excitonfit.reporting.content.spectrum_summary import SpectrumSummary
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.content.symbols import html_unit, label, prose

if TYPE_CHECKING:
    from excitonfit.reporting.content.fit_summary import FitSummary
    from excitonfit.reporting.content.scan_summary import ScanSummary

# A figure is shown a little larger than it prints: an inch of it takes 130 of a page's pixels.
_SHRINK = 130 / 300


def fragment(summary: Summary) -> str:
    """Return the verdict, the warnings and the tables."""
    return _render("fragment.html", summary=summary)


def page(summary: FitSummary | ScanSummary, figures: Mapping[str, bytes]) -> str:
    """Return the self-contained report, with these PNG figures inside it."""
    # A spectrum's fragment is spared these imports, which take longer than fitting it.
    from excitonfit.reporting.content.captions import captions
    from excitonfit.reporting.content.fit_summary import answer
    from excitonfit.reporting.content.methods import methods, prior_sources
    from excitonfit.reporting.content.model_comparison import compare
    from excitonfit.reporting.content.table_entries import SOURCE_NAMES, TableEntry

    shared = {"summary": summary, "figures": figures, "methods": methods(summary)}
    if summary.kind == "scan":
        return _render("scan.html", **shared, bibtex=bibtex(summary))
    record = summary.record
    comparison = None if record.problem.in_field or record.problem.costly else compare(record)
    return _render(
        "report.html",
        **shared,
        answer=answer(summary),
        captions=captions(summary),
        spectra={name: SpectrumSummary(lines) for name, lines in summary.spectra.items()},
        sources={key: SOURCE_NAMES[key] for q in record.quantities.values() for key in q.shifts},
        prior_sources=prior_sources(record),
        comparison=comparison,
        entry=TableEntry,
        command=shell_command(record.command),
        bibtex=bibtex(summary, ladder=bool(comparison and any(comparison.ladders.values()))),
    )


def _render(template: str, **context: Any) -> str:
    """Fill a template. Whatever is not `Markup` is escaped."""
    return _environment().get_template(template).render(context).lstrip()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("excitonfit.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        optimized=False,  # a template is compiled for one use
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(label=label, unit=html_unit, image=_image)
    environment.filters.update(prose=prose)
    return environment


def _image(png: bytes) -> dict[str, Any]:
    """Return a PNG's text, its width on a screen in pixels, and on paper in inches."""
    (pixels,) = struct.unpack(">I", png[16:20])
    data = base64.b64encode(png).decode()
    return {"data": data, "width": round(pixels * _SHRINK), "inches": round(pixels / 300, 2)}
