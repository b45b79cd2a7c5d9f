"""Writing the report of a fit or a scan: its page alone, or a folder with all its files."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from excitonfit.common.files import protect_inputs, refuse_overwrite, write_file
from excitonfit.common.output_folder import Contents, OutputFolder
from excitonfit.common.own_output import PAGE
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.figures.canvas import Drawing, figure_files
from excitonfit.reporting.look import USUAL, Look

if TYPE_CHECKING:
    from excitonfit.scans.result import ScanFit


def write_report(result: Record | ScanFit, path: Path, *, force: bool, look: Look = USUAL) -> Path:
    """Write to a ``.html`` file or into a folder, and return the path of the page."""
    if path.suffix.lower() not in (".html", ".htm"):
        return write_folder(result, OutputFolder(path, force), look)
    report = _report(result, look)
    protect_inputs([path], report.inputs)
    refuse_overwrite([path], force=force)  # before the figures are drawn
    return write_file(path, report.html(), force=force)


def write_folder(result: Record | ScanFit, folder: OutputFolder, look: Look) -> Path:
    """Write the page with every figure and table, and return the path of the page."""
    report = _report(result, look)
    folder = replace(folder, inputs=[*folder.inputs, *report.inputs])
    folder.write({**report.data_files, **figure_files(report.drawings), PAGE: report.html})
    return folder.path / PAGE


@dataclass(frozen=True)
class _Report:
    inputs: list[Path]
    data_files: Contents
    drawings: Mapping[str, Drawing]
    page: Callable[[Mapping[str, bytes]], str]

    def html(self) -> str:
        return self.page({name: drawing.png for name, drawing in self.drawings.items()})


def _report(result: Record | ScanFit, look: Look) -> _Report:
    return _of_fit(result, look) if isinstance(result, Record) else _of_scan(result, look)


def _of_fit(record: Record, look: Look) -> _Report:
    from excitonfit.inference.storage.archive import pack
    from excitonfit.reporting.content.summary import Summary
    from excitonfit.reporting.figures.catalogue import figures
    from excitonfit.reporting.formats.curves import curves_csv
    from excitonfit.reporting.formats.latex import table_latex
    from excitonfit.reporting.formats.markup import page
    from excitonfit.reporting.formats.tables import samples_csv, table_csv

    summary = Summary(record)
    contents: dict[str, Callable[[], str | bytes]] = {
        "result.npz": lambda: pack(record),
        "summary.json": lambda: json.dumps(summary.to_dict(), indent=2, allow_nan=False) + "\n",
        "table.csv": lambda: table_csv(summary),
        "table.tex": lambda: table_latex(summary),
        "curves.csv": lambda: curves_csv(summary),
    }
    if record.chain:
        contents["samples.csv"] = lambda: samples_csv(record)
    drawings = {name: Drawing(draw) for name, draw in figures(summary, look).items()}
    inputs = [path for file in record.problem.files for path in getattr(file, "_files", ())]
    return _Report(inputs, contents, drawings, partial(page, summary))


def _of_scan(scan: ScanFit, look: Look) -> _Report:
    from excitonfit.reporting.content.scan_summary import ScanSummary
    from excitonfit.reporting.figures.scan_overview import histograms, overview
    from excitonfit.reporting.figures.scan_step import steps_figure
    from excitonfit.reporting.figures.scan_view import View
    from excitonfit.reporting.formats import scan_files
    from excitonfit.reporting.formats.scan_views import page

    summary = ScanSummary(scan)
    contents: Contents = {
        "scan.nc": lambda: scan_files.netcdf(summary),
        "table.csv": lambda: scan_files.table_csv(summary),
        "summary.json": lambda: json.dumps(scan_files.summary_dict(summary), indent=2) + "\n",
        "table.tex": lambda: scan_files.table_latex(summary),
        "curves.csv": lambda: scan_files.curves_csv(summary),
    }
    drawings = {
        "scan": Drawing(lambda: overview(scan, None, look)),
        "fits": Drawing(lambda: steps_figure(summary, summary.examples, look)),
    }
    if View(summary).is_image:
        drawings["histograms"] = Drawing(lambda: histograms(summary, look))
    return _Report([*scan._findings.scan.about.files], contents, drawings, partial(page, summary))
