"""``excitonfit scan``: from many spectra to a table, a NetCDF file and a report."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options
from excitonfit.cli.output import echo_result, save_report
from excitonfit.common.files import write_file
from excitonfit.common.messages import InputError
from excitonfit.common.output_folder import OutputFolder, new_folder
from excitonfit.common.own_output import SCAN_FILES, STACK_FILES, UNFINISHED
from excitonfit.reporting.plot_options import PlotOptions

EXAMPLES = [
    "excitonfit scan map.wdf --signal pl --literature WSe2",
    "excitonfit scan cooldown/ --signal pl --near 1s=1.748eV --out cooldown-report",
    "excitonfit scan gates.csv --signal reflectance --mu 0.2+-0.01 --r0 4.2+-0.2 --jobs 4",
]

_INTERRUPTED = 130


@options.taking(options.LINES, options.SCANNING, options.READING)
def scan(
    spectra: Annotated[
        list[str],
        typer.Argument(metavar="FILE_OR_FOLDER...", help="A scan or a map, in one file or many."),
    ],
    signal: options.Signal,
    *,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use; by default all.")
    ] = None,
    out: options.Folder = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Follow the lines through a scan or a map, and get kappa and the gap at each step.

    Ctrl-C writes what is done and exits with status 130. The same command then goes on from there.
    """
    look = PlotOptions(plot_unit, plot_columns)
    # Only what bears on the numbers, so that a scan may go on with other jobs or figures.
    command = json.dumps([spectra, signal, given], default=str, sort_keys=True)
    run = hashlib.sha256(command.encode()).hexdigest()[:16]
    out = _folder(out, spectra, run)
    marker, inputs = _marker(out, run), options.spectrum_files(spectra, given)
    folder = OutputFolder(out, force, inputs, run=run, resumes=os.path.lexists(marker))
    folder.check(SCAN_FILES + STACK_FILES * ("stack" in given))
    created = [path for path in marker.parents if not path.exists()]
    write_file(marker, command, force=True)
    try:
        result = ef.fit_scan(
            spectra, signal=signal, **given, jobs=jobs, checkpoint=marker.parent, progress=True
        )
        page = save_report(result, folder, look)
    except KeyboardInterrupt:
        typer.echo("Stopped. Run the same command again to go on.", err=True)
        raise typer.Exit(_INTERRUPTED) from None
    except InputError:
        # Bad input leaves no trace, and takes away no earlier work.
        if not folder.resumes and not any(marker.parent.glob("chunk-*")):
            marker.unlink(missing_ok=True)
            with suppress(OSError):
                for path in created:
                    path.rmdir()
        raise
    statuses = set(result._findings.status)
    if not statuses & {"pending", "failed"}:
        _clear(marker)
    echo_result(result, as_json=as_json)
    typer.echo(f"\nWrote {page}, with table.csv and scan.nc beside it.", err=as_json)
    if "pending" in statuses:
        raise typer.Exit(_INTERRUPTED)


def _folder(out: Path | None, spectra: list[str], run: str) -> Path:
    """Return the report's folder: by default the one where this run stopped, or else a new one."""
    from excitonfit.data.spectra.folders import list_files

    if out is None:
        folders = sorted(Path().glob("excitonfit*"))
        stopped = (one for one in folders if os.path.lexists(_marker(one, run)))
        return next(stopped, None) or new_folder(list_files(spectra).name)
    if out.suffix.lower() in (".html", ".htm", ".csv", ".nc"):
        raise InputError(f"--out names the folder for all the files. Use --out {out.stem}.")
    return out


def _marker(folder: Path, run: str) -> Path:
    """Return the file that lies beside the finished chunks for as long as `run` is unfinished."""
    return folder / UNFINISHED / f"command-{run}.json"


def _clear(marker: Path) -> None:
    """Remove a run's marker, and the chunks unless another unfinished run may need them."""
    from excitonfit.scans.running.checkpoint import discard

    marker.unlink(missing_ok=True)
    if not any(marker.parent.glob("command-*.json")):
        discard(marker.parent)
