"""``excitonfit peaks``: from spectra to a peak table and a plot."""

from pathlib import Path
from typing import Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options, spectrum_options
from excitonfit.common.files import protect_inputs, refuse_overwrite, require_writable, write_file
from excitonfit.common.layout import status_line
from excitonfit.common.messages import InputError
from excitonfit.reporting.look import Look

EXAMPLES = [
    "excitonfit peaks pl.csv --signal pl",
    "excitonfit peaks sample.csv --signal reflectance --reference substrate.csv",
    "excitonfit peaks pl.csv --signal pl --near 1s=1.72eV --near 2s=1.85eV --out peaks.csv",
    "excitonfit peaks run7/ --signal pl --field 0..9 --polarization sigma+ --dark dark.txt",
    "excitonfit peaks sweep.csv --signal absorption --out fan.csv",
]


def peaks(
    context: typer.Context,
    spectra: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE_OR_FOLDER...", help="A spectrum, or a field sweep in one file or many."
        ),
    ],
    signal: spectrum_options.Signal,
    reference: spectrum_options.Reference = None,
    near: spectrum_options.Near = None,
    shape: spectrum_options.Shape = None,
    window: spectrum_options.Window = None,
    literature: Annotated[
        str | None,
        typer.Option(
            metavar="MATERIAL", help="WSe2, WS2, MoSe2, MoS2 or MoTe2, to name the lines."
        ),
    ] = None,
    environment: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="hBN, SiO2, quartz or suspended, to name the lines."),
    ] = None,
    unit: options.Unit = None,
    air: spectrum_options.Air = False,
    column: spectrum_options.Column = None,
    field: spectrum_options.Field = None,
    polarization: spectrum_options.Polarization = None,
    temperature: spectrum_options.Temperature = None,
    gate: spectrum_options.Gate = None,
    laser: spectrum_options.Laser = None,
    axis: spectrum_options.Axis = None,
    dark: spectrum_options.Dark = None,
    out: Annotated[
        Path | None,
        typer.Option(help="The peak table, by default NAME-peaks.csv. The plots go beside it."),
    ] = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the exciton peaks in a spectrum or a field sweep, and write them as a peak table."""
    keywords = spectrum_options.keywords(context.params)
    look = Look(plot_unit, plot_columns)
    table, png, pdf = _outputs(out, spectra, keywords, force=force)
    with status_line("Fitting the lines"):
        result = ef.fit_spectrum(
            spectra, literature=literature, environment=environment, **keywords
        )
    from excitonfit.reporting.figures.canvas import Drawing

    drawing = Drawing(lambda: result.plot(plot_unit=look.unit, plot_columns=look.columns))
    write_file(png, drawing.png, force=force)
    write_file(pdf, drawing.pdf, force=force)
    if result.peaks:
        result.measurements.save(table, force=force)
        written = (
            f"Wrote {table}, {png} and {pdf}. Check the plot, then give the table to fit or sample."
        )
    else:
        stale = f" {table} is from an earlier run." if table.exists() else ""
        written = f"Wrote {png} and {pdf}, and no table.{stale}"
    options.echo_result(result, as_json=as_json)
    typer.echo(f"\n{written}", err=as_json)


def _outputs(
    out: Path | None, spectra: list[str], keywords: dict[str, Any], *, force: bool
) -> tuple[Path, Path, Path]:
    """Return the paths of the table and the plots, once it is clear that they may be written."""
    from excitonfit.data.spectra.files import files_in, list_files

    listing = list_files(spectra)
    table = Path(f"{listing.name}-peaks.csv")
    if out is not None:
        table = out / table if out.is_dir() else out
    if table.suffix.lower() in (".png", ".pdf", ".xlsx"):
        raise InputError(f"--out names the peak table, which is text. Use {table.stem}.csv.")
    outputs = table, table.with_suffix(".png"), table.with_suffix(".pdf")
    protect_inputs(outputs, [*listing.paths, *files_in(keywords.values())])
    require_writable(table.parent)
    refuse_overwrite(outputs, force=force)
    return outputs
