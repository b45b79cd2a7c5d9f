"""Writing the report of a scan: its page alone, or a folder with every figure and table."""

import json
from pathlib import Path

from excitonfit.common.files import protect_inputs, refuse_overwrite, write_file
from excitonfit.reporting.content.scan_summary import ScanSummary
from excitonfit.reporting.figures.canvas import Drawing, figure_files
from excitonfit.reporting.figures.scan_overview import histograms, overview
from excitonfit.reporting.figures.scan_step import steps_figure
from excitonfit.reporting.figures.scan_view import View
from excitonfit.reporting.folder import Contents, check_folder, write_folder
from excitonfit.reporting.formats import scan_files
from excitonfit.reporting.formats.scan_views import page
from excitonfit.reporting.look import Look
from excitonfit.scans.result import ScanFit


def write_report(scan: ScanFit, path: Path, *, force: bool, look: Look) -> Path:
    """Write to a ``.html`` file or into a folder, and return the path of the page."""
    summary, inputs = ScanSummary(scan), scan._findings.scan.about.files
    drawings = {
        "scan": Drawing(lambda: overview(scan, None, look)),
        "fits": Drawing(lambda: steps_figure(summary, summary.examples, look)),
    }
    if View(summary).is_image:
        drawings["histograms"] = Drawing(lambda: histograms(summary, look))

    def html() -> str:
        return page(summary, {name: drawing.png for name, drawing in drawings.items()})

    if path.suffix.lower() in (".html", ".htm"):
        protect_inputs([path], inputs)
        refuse_overwrite([path], force=force)
        return write_file(path, html(), force=force)

    contents: Contents = {
        "scan.nc": lambda: scan_files.netcdf(summary),
        "table.csv": lambda: scan_files.table_csv(summary),
        "summary.json": lambda: json.dumps(scan_files.summary_dict(summary), indent=2) + "\n",
        "table.tex": lambda: scan_files.table_latex(summary),
        "curves.csv": lambda: scan_files.curves_csv(summary),
        **figure_files(drawings),
        "report.html": html,
    }
    check_folder(path, contents, force=force, inputs=inputs)
    write_folder(path, contents, force=force)
    return path / "report.html"
