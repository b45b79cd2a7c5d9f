"""``excitonfit scan``: from many spectra to a table, a NetCDF file and a report."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options, spectrum_options
from excitonfit.common.files import write_file
from excitonfit.common.layout import status_line
from excitonfit.common.messages import InputError
from excitonfit.reporting.folder import check_folder, new_folder
from excitonfit.reporting.look import Look

EXAMPLES = [
    "excitonfit scan map.wdf --signal pl --literature WSe2",
    "excitonfit scan cooldown/ --signal pl --near 1s=1.748eV --out cooldown-report",
    "excitonfit scan gates.csv --signal reflectance --mu 0.2+-0.01 --r0 4.2+-0.2 --jobs 4",
]

_FILES = [
    *("scan.nc", "table.csv", "summary.json", "table.tex", "curves.csv", "report.html"),
    *(f"{name}.{suffix}" for name in ("scan", "fits", "histograms") for suffix in ("png", "pdf")),
]
# Inside the report's folder until the scan is complete: the finished chunks, and whose they are.
_UNFINISHED, _COMMAND = ".unfinished", "command.json"
# These options change no number, so a scan may go on with others.
_INCIDENTAL = ("jobs", "out", "force", "as_json", "plot_unit", "plot_columns")
_INTERRUPTED = 130


def scan(
    context: typer.Context,
    spectra: Annotated[
        list[str],
        typer.Argument(metavar="FILE_OR_FOLDER...", help="A scan or a map, in one file or many."),
    ],
    signal: spectrum_options.Signal,
    reference: spectrum_options.Reference = None,
    near: spectrum_options.Near = None,
    shape: spectrum_options.Shape = None,
    window: spectrum_options.Window = None,
    literature: options.Literature = None,
    mu: Annotated[
        str | None, typer.Option(metavar="PRIOR", help="The reduced mass in m0, as in 0.2+-0.02.")
    ] = None,
    r0: Annotated[
        str | None, typer.Option(metavar="PRIOR", help="The screening length in nm.")
    ] = None,
    environment: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="hBN, SiO2, quartz or suspended, to name the lines."),
    ] = None,
    model: options.Model = "exact",
    scatter: Annotated[
        str | None, typer.Option(metavar="MEV", help="Extra noise, added in quadrature.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use; by default all.")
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
    out: options.Folder = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Follow the lines through a scan or a map, and get kappa and the gap at each step.

    Ctrl-C writes what is done and exits with status 130. The same command then goes on from there.
    """
    Look(plot_unit, plot_columns)
    keywords = spectrum_options.keywords(context.params)
    given = {key: value for key, value in context.params.items() if key not in _INCIDENTAL}
    command = json.dumps(given, default=str, sort_keys=True)
    folder = _folder(out, spectra, keywords, command, force=force)
    unfinished = folder / _UNFINISHED
    new = [path for path in (unfinished, *unfinished.parents) if not path.exists()]
    write_file(unfinished / _COMMAND, command, force=True)
    try:
        result = ef.fit_scan(
            spectra,
            **{name: given[name] for name in ("literature", "mu", "r0", "environment")},
            model=model,
            scatter=scatter,
            jobs=jobs,
            checkpoint=unfinished,
            progress=True,
            **keywords,
        )
        with status_line("Writing the report"):
            # Whatever is in the way has been judged above, or is this scan's own.
            page = result.report(folder, force=True, plot_unit=plot_unit, plot_columns=plot_columns)
    except KeyboardInterrupt:
        typer.echo("Stopped. Run the same command again to go on.", err=True)
        raise typer.Exit(_INTERRUPTED) from None
    except InputError:
        # Bad input leaves no trace, unless there is work to keep.
        if new and len(list(unfinished.iterdir())) == 1:
            (unfinished / _COMMAND).unlink()
            with suppress(OSError):
                for path in new:
                    path.rmdir()
        raise
    options.echo_result(result, as_json=as_json)
    typer.echo(f"\nWrote {page}, with table.csv and scan.nc beside it.", err=as_json)
    statuses = set(result._findings.status)
    if "pending" in statuses:
        raise typer.Exit(_INTERRUPTED)
    if "failed" not in statuses:
        from excitonfit.scans.running.checkpoint import discard

        (unfinished / _COMMAND).unlink()
        discard(unfinished)


def _folder(
    out: Path | None, spectra: list[str], keywords: dict[str, Any], command: str, *, force: bool
) -> Path:
    """Return the report's folder, once it is clear that it may be written."""
    from excitonfit.data.spectra.files import files_in, list_files

    listing = list_files(spectra)
    if out is None:
        earlier = (one for one in sorted(Path().glob("excitonfit*")) if _goes_on(one, command))
        out = next(earlier, None) or new_folder(listing.name)
    if out.suffix.lower() in (".html", ".htm", ".csv", ".nc"):
        raise InputError(f"--out names the folder for all the files. Use --out {out.stem}.")
    inputs = [*listing.paths, *files_in(keywords.values())]
    check_folder(out, _FILES, force=force or _goes_on(out, command), inputs=inputs)
    return out


def _goes_on(folder: Path, command: str) -> bool:
    """Say whether `folder` holds an unfinished run of this very command."""
    with suppress(OSError, ValueError):
        return (folder / _UNFINISHED / _COMMAND).read_text("utf-8") == command
    return False
