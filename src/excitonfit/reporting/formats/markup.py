"""The summary as HTML: the report's page, and the table that Jupyter shows."""

import base64
import shlex
import struct
from collections.abc import Mapping
from functools import cache

import jinja2

from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.comparison import compare
from excitonfit.reporting.content.entries import Entry
from excitonfit.reporting.content.labels import html_unit, label
from excitonfit.reporting.content.methods import bibtex, methods_paragraph
from excitonfit.reporting.content.summary import Summary


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("excitonfit.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(label=label, unit=html_unit, entry=Entry)
    return environment


def fragment(record: Record) -> str:
    """Return the verdict and the tables."""
    return _templates().get_template("fragment.html").render(summary=Summary(record))


def page(record: Record, figures: Mapping[str, bytes]) -> str:
    """Return the self-contained report, with these PNG figures inside it."""
    summary = Summary(record)
    comparison = None if record.problem.in_field else compare(record)
    predictions = [entry for entry in summary.derived if entry.name.startswith(("peak", "spacing"))]
    return (
        _templates()
        .get_template("report.html")
        .render(
            summary=summary,
            images={name: _image(png) for name, png in figures.items()},
            predictions=[entry for entry in predictions if entry.value],
            comparison=comparison,
            command=shlex.join(record.command),
            methods=methods_paragraph(summary),
            bibtex=bibtex(summary, ladder=bool(comparison and any(comparison.ladders.values()))),
        )
        .lstrip()
    )


def _image(png: bytes) -> dict[str, str | int]:
    """Return the image's text and its width on the page: half its pixels, to stay sharp."""
    (pixels,) = struct.unpack(">I", png[16:20])
    return {"data": base64.b64encode(png).decode(), "width": pixels // 2}
