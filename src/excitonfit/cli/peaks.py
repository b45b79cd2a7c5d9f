"""``excitonfit peaks``: from spectra to a peak table and a plot."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options
from excitonfit.cli.output import echo_result
from excitonfit.common.messages import InputError
from excitonfit.common.output_folder import OutputFolder
from excitonfit.reporting.plot_options import PlotOptions

EXAMPLES = [
    "excitonfit peaks pl.csv --signal pl",
    "excitonfit peaks sample.csv --signal reflectance --reference substrate.csv",
    "excitonfit peaks pl.csv --signal pl --near 1s=1.72eV --near 2s=1.85eV --out peaks.csv",
    "excitonfit peaks run7/ --signal pl --field 0..9 --polarization sigma+ --dark dark.txt",
    "excitonfit peaks sweep.csv --signal absorption --out fan.csv",
]

_TEXT_SUFFIX = re.compile(r"\.(csv|tsv|txt|text|dat|tab|asc|out)$", re.IGNORECASE)


@options.taking(options.LINES, options.LEAK, options.NAMING, options.READING)
def peaks(
    spectra: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...", help="A spectrum, or a field sweep in one file or many."
        ),
    ],
    signal: options.Signal,
    *,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The peak table, by default NAME-peaks.csv. The plots go beside it.",
        ),
    ] = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Find the exciton peaks in a spectrum or a field sweep, and write them as a peak table."""
    look, table = PlotOptions(plot_unit, plot_columns), _table_path(out, spectra)
    # Not `Path.stem`, to which the .5T of B_4.5T is an extension.
    stem = _TEXT_SUFFIX.sub("", table.name)
    png, pdf = table.with_name(f"{stem}.png"), table.with_name(f"{stem}.pdf")
    inputs = options.spectrum_files(spectra, given)
    folder = OutputFolder(table.parent, force, inputs, is_report=False)
    folder.check([table.name, png.name, pdf.name])
    result = ef.fit_spectrum(spectra, signal=signal, **given, progress=True)
    from excitonfit.reporting.figures.canvas import Drawing

    drawing = Drawing(lambda: result.plot(plot_unit=look.unit, plot_columns=look.columns))
    plots = {png.name: lambda: drawing.png, pdf.name: lambda: drawing.pdf}
    if result.peaks:
        folder.write({table.name: lambda: result.measurements._text(table.stem), **plots})
        written = (
            f"Wrote {table}, {png} and {pdf}. Check the plot, then give the table to fit or sample."
        )
    else:
        folder.write(plots)
        stale = f" {table} is from an earlier run." if table.exists() else ""
        written = f"Wrote {png} and {pdf}, and no table.{stale}"
    echo_result(result, as_json=as_json)
    typer.echo(f"\n{written}", err=as_json)


def _table_path(out: str | None, spectra: list[str]) -> Path:
    """Return the file that `out` names, or the default name in the folder that it names."""
    from excitonfit.data.spectra.folders import list_files

    table = Path(out or "")
    if os.path.isdir(table) or (out or "").endswith(("/", os.sep)):  # noqa: PTH112 (never raises)
        return table / f"{list_files(spectra).name}-peaks.csv"
    if table.suffix.lower() in (".png", ".pdf", ".xlsx"):
        raise InputError(f"--out names the peak table, which is text. Use {table.stem}.csv.")
    return table
