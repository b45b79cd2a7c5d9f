"""Writing a report: its page alone, or a folder with every figure and table."""

import json
from collections.abc import Callable
from pathlib import Path

from excitonfit.common.files import refuse_overwrite, write_file
from excitonfit.inference.storage.archive import pack
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.figures.canvas import Drawing, figure_files
from excitonfit.reporting.figures.chain_plots import convergence_plot, trace_plot
from excitonfit.reporting.figures.corner_plot import corner_plot
from excitonfit.reporting.figures.fit_plot import fit_plot
from excitonfit.reporting.folder import Contents, write_folder
from excitonfit.reporting.formats import tables
from excitonfit.reporting.formats.latex import table_latex
from excitonfit.reporting.formats.markup import page


def write_report(record: Record, path: Path, *, force: bool) -> Path:
    """Write to a ``.html`` file or into a folder, and return the path of the page."""
    if path.suffix.lower() in (".html", ".htm"):
        refuse_overwrite([path], force=force)
        images = {name: figure.png for name, figure in _figures(record).items()}
        return write_file(path, page(record, images), force=force)

    write_folder(path, _contents(record), force=force)
    return path / "report.html"


def _contents(record: Record) -> Contents:
    contents: dict[str, Callable[[], str | bytes]] = {
        "result.npz": lambda: pack(record),
        "summary.json": lambda: (
            json.dumps(Summary(record).to_dict(), indent=2, allow_nan=False) + "\n"
        ),
        "table.csv": lambda: tables.table_csv(record),
        "table.tex": lambda: table_latex(record),
    }
    if record.chain:
        contents["samples.csv"] = lambda: tables.samples_csv(record)
    figures = _figures(record)
    contents |= figure_files(figures)
    contents["report.html"] = lambda: page(record, {n: f.png for n, f in figures.items()})
    return contents


def _figures(record: Record) -> dict[str, Drawing]:
    figures = {"fit": Drawing(lambda: fit_plot(record))}
    if chain := record.chain:
        figures["corner"] = Drawing(lambda: corner_plot(record))
        figures["traces"] = Drawing(lambda: trace_plot(record, chain))
        figures["convergence"] = Drawing(lambda: convergence_plot(record, chain))
    return figures
