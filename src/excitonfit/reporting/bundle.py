"""Writing a report: its page alone, or a folder with every figure and table."""

import json
from collections.abc import Callable
from pathlib import Path

from excitonfit.common.files import refuse_overwrite, write_file
from excitonfit.inference.storage.archive import pack
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.figures.canvas import Drawing, figure_files
from excitonfit.reporting.figures.catalogue import figures
from excitonfit.reporting.folder import write_folder
from excitonfit.reporting.formats.curves import curves_csv
from excitonfit.reporting.formats.latex import table_latex
from excitonfit.reporting.formats.markup import page
from excitonfit.reporting.formats.tables import samples_csv, table_csv
from excitonfit.reporting.look import USUAL, Look
from excitonfit.reporting.second_core import Files, made_aside


def write_report(record: Record, path: Path, *, force: bool, look: Look = USUAL) -> Path:
    """Write to a ``.html`` file or into a folder, and return the path of the page."""
    summary = Summary(record)
    drawings = {name: Drawing(draw) for name, draw in figures(summary, look).items()}

    def html(files: Files) -> str:
        return page(summary, {name: files[f"{name}.png"]() for name in drawings})

    if path.suffix.lower() in (".html", ".htm"):
        refuse_overwrite([path], force=force)
        return write_file(path, html(figure_files(drawings)), force=force)

    contents: dict[str, Callable[[], str | bytes]] = {
        "result.npz": lambda: pack(record),
        "summary.json": lambda: json.dumps(summary.to_dict(), indent=2, allow_nan=False) + "\n",
        "table.csv": lambda: table_csv(summary),
        "table.tex": lambda: table_latex(summary),
        "curves.csv": lambda: curves_csv(summary),
    }
    if record.chain:
        contents["samples.csv"] = lambda: samples_csv(record)
    named = list(drawings.items())
    with made_aside(figure_files(dict(named[1::2]))) as aside:
        files = {**figure_files(dict(named[::2])), **aside}
        write_folder(path, {**contents, **files, "report.html": lambda: html(files)}, force=force)
    return path / "report.html"
