"""Writing the report of a fit or a scan: its page alone, or a folder with all its files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from excitonfit.common.files import protect_inputs, refuse_overwrite, write_file
from excitonfit.common.output_folder import OutputFolder
from excitonfit.common.own_output import PAGE
from excitonfit.inference.storage.fit_record import Record
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.figures.canvas import Drawing, figure_files
from excitonfit.reporting.figures.catalogue import figures
from excitonfit.reporting.formats.data_files import data_files
from excitonfit.reporting.formats.pages import page
from excitonfit.reporting.plot_options import USUAL, PlotOptions

if TYPE_CHECKING:
    from excitonfit.reporting.content.scan_summary import ScanSummary
    from excitonfit.scans.scan_fit import ScanFit


def write_report(
    result: Record | ScanFit, path: Path, *, force: bool, look: PlotOptions = USUAL
) -> Path:
    """Write to a ``.html`` file or into a folder, and return the path of the page."""
    if path.suffix.lower() not in (".html", ".htm"):
        return write_folder(result, OutputFolder(path, force), look)
    summary = _summary(result)
    protect_inputs([path], summary.inputs)
    refuse_overwrite([path], force=force)  # before the figures are drawn
    return write_file(path, _page(summary, _drawings(summary, look)), force=force)


def write_folder(result: Record | ScanFit, folder: OutputFolder, look: PlotOptions) -> Path:
    """Write the page with every figure and table, and return the path of the page."""
    summary = _summary(result)
    drawings = _drawings(summary, look)
    files = {
        **data_files(summary),
        **figure_files(drawings),
        PAGE: lambda: _page(summary, drawings),
    }
    replace(folder, inputs=[*folder.inputs, *summary.inputs]).write(files)
    return folder.path / PAGE


def _summary(result: Record | ScanFit) -> FitSummary | ScanSummary:
    if isinstance(result, Record):
        return FitSummary(result)
    from excitonfit.reporting.content.scan_summary import ScanSummary  # it loads xarray

    return ScanSummary(result)


def _drawings(summary: FitSummary | ScanSummary, look: PlotOptions) -> dict[str, Drawing]:
    return {name: Drawing(draw) for name, draw in figures(summary, look).items()}


def _page(summary: FitSummary | ScanSummary, drawings: Mapping[str, Drawing]) -> str:
    return page(summary, {name: drawing.png for name, drawing in drawings.items()})
