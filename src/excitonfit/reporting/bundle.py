"""Writing a report: its page alone, or a folder with every figure and table."""

import json
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from excitonfit.common.files import refuse_overwrite, write_file
from excitonfit.inference.storage.archive import pack
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.figures.canvas import render
from excitonfit.reporting.figures.chain_plots import convergence_plot, trace_plot
from excitonfit.reporting.figures.corner_plot import corner_plot
from excitonfit.reporting.figures.fit_plot import fit_plot
from excitonfit.reporting.folder import FILES, check_folder
from excitonfit.reporting.formats import tables
from excitonfit.reporting.formats.latex import table_latex
from excitonfit.reporting.formats.markup import page


def write_report(record: Record, path: Path, *, force: bool) -> Path:
    """Write to a ``.html`` file or into a folder, and return the path of the page."""
    if path.suffix.lower() in (".html", ".htm"):
        refuse_overwrite([path], force=force)
        images = {name: render(figure, "png") for name, figure in _figures(record)}
        return write_file(path, page(record, images), force=force)

    check_folder(path, force=force)
    # The result comes first, since all the rest can be rebuilt from it. After that, nothing of an
    # earlier report may pass for a part of this one.
    write_file(path / "result.npz", pack(record), force=force)
    for name in set(FILES) - {"result.npz"}:
        (path / name).unlink(missing_ok=True)
    for name, content in _contents(record):
        write_file(path / name, content)
    return path / "report.html"


def _contents(record: Record) -> Iterator[tuple[str, str | bytes]]:
    yield "summary.json", json.dumps(Summary(record).to_dict(), indent=2, allow_nan=False) + "\n"
    yield "table.csv", tables.table_csv(record)
    yield "table.tex", table_latex(record)
    if record.chain:
        yield "samples.csv", tables.samples_csv(record)
    images = {}
    for name, figure in _figures(record):
        images[name] = render(figure, "png")
        yield f"{name}.png", images[name]
        figure.set_layout_engine("none")  # the PNG has settled the layout
        yield f"{name}.pdf", render(figure, "pdf")
    yield "report.html", page(record, images)


def _figures(record: Record) -> Iterator[tuple[str, Figure]]:
    yield "fit", fit_plot(record)
    if record.chain:
        yield "corner", corner_plot(record)
        yield "traces", trace_plot(record, record.chain)
        yield "convergence", convergence_plot(record, record.chain)
