"""``excitonfit fit``, ``sample`` and ``report``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options
from excitonfit.cli.output import echo_result, save_report
from excitonfit.common.files import same_file
from excitonfit.common.output_folder import OutputFolder, new_folder
from excitonfit.common.own_output import FIT_FILES, POSTERIOR_FILES, STACK_FILES
from excitonfit.common.shell import shell_command
from excitonfit.reporting.plot_options import PlotOptions

FIT_EXAMPLES = [
    "excitonfit fit liu2019-wse2",
    "excitonfit fit peaks.csv --environment hBN --out results",
    "excitonfit fit peaks.csv --literature WSe2 --json",
    "excitonfit fit sweep.csv --field-error 2% --thickness 0.7",
    "excitonfit fit sweep-folder --signal reflectance",
    "excitonfit fit on-hbn.csv on-sio2.csv --kappa on-hbn=4.5+-0.2",
]
SAMPLE_EXAMPLES = [
    "excitonfit sample goryca2019-mote2",
    "excitonfit sample peaks.csv --kappa 4.5+-0.2 --seed 1 --out results",
    'excitonfit sample peaks.csv --stack "hBN 10 / layer / hBN 30 / SiO2 285 / Si"',
    "excitonfit sample sweep.csv --scatter free",
    "excitonfit sample spectrum.csv --signal reflectance --environment hBN",
]
REPORT_EXAMPLES = ["excitonfit report results/result.npz --out rebuilt"]

Data = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA",
        help="Peak tables, bundled names, or with --signal spectra; several are fitted jointly.",
    ),
]
_MAX_STEPS = options.Option("N", "Stop here even if not converged; by default 20000.", int)
_RESULT = "result.npz"
_NOT_CONVERGED = 3


@options.taking(options.FITTING)
def fit(
    data: Data,
    *,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a report into this folder.")
    ] = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
    full: options.Full = False,
    **given: Any,
) -> None:
    """Find the best fit and its errors by least squares."""
    look, folder = PlotOptions(plot_unit, plot_columns), None
    if out:
        folder = OutputFolder(out, force, _inputs(data, given))
        folder.check(FIT_FILES + STACK_FILES * ("stack" in given))
    _finish(ef.fit(data, **given), folder, look, as_json=as_json, full=full)


@options.taking(options.FITTING, options.SEED, {"max_steps": _MAX_STEPS})
def sample(
    data: Data,
    *,
    out: options.Folder = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
    full: options.Full = False,
    **given: Any,
) -> None:
    """Sample the posterior, and write a report with the corner plot."""
    look, name = PlotOptions(plot_unit, plot_columns), Path(data[0]).stem
    folder = OutputFolder(out or new_folder(name), force, _inputs(data, given))
    folder.check(POSTERIOR_FILES + STACK_FILES * ("stack" in given))
    result = ef.sample(data, **given, progress=True)
    # Named anew, in case another run has taken the name meanwhile.
    _finish(result, replace(folder, path=out or new_folder(name)), look, as_json=as_json, full=full)


def report(
    result: Annotated[Path, typer.Argument(help="A result.npz, or the folder that holds it.")],
    out: options.Folder = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
    full: options.Full = False,
) -> None:
    """Rebuild the report of a saved result, without sampling and without the data file."""
    look, restored = PlotOptions(plot_unit, plot_columns), ef.load_result(result)
    source, out = _result_file(result), out or new_folder(restored.data[0].name)
    # A result may lie in the folder of its own report, where it stays as it is.
    present = [_RESULT] if same_file(source, out / _RESULT) else []
    folder = OutputFolder(out, force, [source], present=present)
    folder.check(POSTERIOR_FILES if isinstance(restored, ef.Posterior) else FIT_FILES)
    _finish(restored, folder, look, as_json=as_json, full=full)


def _result_file(path: Path) -> Path:
    return path / _RESULT if path.is_dir() else path


def _inputs(data: list[str], given: dict[str, Any]) -> list[Path]:
    """Return every file that the run may read, those in a folder of spectra included."""
    named = [Path(path) for path in data]
    if "prior" in given:
        named.append(_result_file(Path(given["prior"])))
    return named + options.spectrum_files(data, given) if "signal" in given else named


def _finish(
    result: "ef.Fit | ef.Posterior",
    folder: OutputFolder | None,
    look: PlotOptions,
    *,
    as_json: bool,
    full: bool,
) -> None:
    # Writing comes first, so that a pager that closes early cannot cost the result.
    try:
        page = folder and save_report(result._record, folder, look)
    except KeyboardInterrupt:
        if folder and (folder.path / _RESULT).exists():
            place = str(folder.path)
            again = shell_command(["excitonfit", "report", place, "--out", place, "--force"])
            typer.echo(f"Interrupted while writing. To finish the report: {again}", err=True)
        raise
    finally:
        if full and not as_json:
            typer.echo(_full_text(result))
        else:
            echo_result(result, as_json=as_json)
    if page:
        typer.echo(f"\nWrote {page}, with its figures and tables beside it.", err=as_json)
    if not result.converged:
        raise typer.Exit(_NOT_CONVERGED)


def _full_text(result: "ef.Fit | ef.Posterior") -> str:
    from excitonfit.reporting.content.fit_summary import FitSummary
    from excitonfit.reporting.formats.terminal import text

    return text(FitSummary(result._record), full=True)
