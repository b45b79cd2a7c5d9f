"""``excitonfit fit``, ``sample`` and ``report``."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options, spectrum_options
from excitonfit.common.layout import status_line
from excitonfit.reporting.folder import check_folder, new_folder, report_files
from excitonfit.reporting.look import Look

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
    "excitonfit sample sweep.csv --scatter free",
    "excitonfit sample spectrum.csv --signal reflectance --environment hBN",
]
REPORT_EXAMPLES = ["excitonfit report results/result.npz --out rebuilt"]


def fit(
    context: typer.Context,
    data: options.Data,
    model: options.Model = "exact",
    mu: options.Mu = None,
    r0: options.R0 = None,
    kappa: options.Kappa = None,
    gap: options.Gap = None,
    g: options.G = None,
    g_per_state: options.GPerState = False,
    environment: options.Environment = None,
    literature: options.Literature = None,
    scatter: options.Scatter = None,
    share: options.Share = None,
    thickness: options.Thickness = None,
    field_error: options.FieldError = None,
    energy_error: options.EnergyError = None,
    unit: options.Unit = None,
    signal: options.Signal = None,
    reference: spectrum_options.Reference = None,
    near: spectrum_options.Near = None,
    shape: spectrum_options.Shape = None,
    window: spectrum_options.Window = None,
    air: spectrum_options.Air = False,
    column: spectrum_options.Column = None,
    axis: spectrum_options.Axis = None,
    dark: spectrum_options.Dark = None,
    laser: spectrum_options.Laser = None,
    field: spectrum_options.Field = None,
    polarization: spectrum_options.Polarization = None,
    temperature: spectrum_options.Temperature = None,
    gate: spectrum_options.Gate = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a report into this folder.")
    ] = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the best fit and its errors by least squares."""
    keywords, look = _keywords(context), Look(plot_unit, plot_columns)
    if out:
        check_folder(out, report_files(sampled=False), force=force, inputs=_inputs(keywords))
    _finish(ef.fit(**keywords), out, look, force=force, as_json=as_json)


def sample(
    context: typer.Context,
    data: options.Data,
    model: options.Model = "exact",
    mu: options.Mu = None,
    r0: options.R0 = None,
    kappa: options.Kappa = None,
    gap: options.Gap = None,
    g: options.G = None,
    g_per_state: options.GPerState = False,
    environment: options.Environment = None,
    literature: options.Literature = None,
    scatter: options.Scatter = None,
    share: options.Share = None,
    thickness: options.Thickness = None,
    field_error: options.FieldError = None,
    energy_error: options.EnergyError = None,
    unit: options.Unit = None,
    signal: options.Signal = None,
    reference: spectrum_options.Reference = None,
    near: spectrum_options.Near = None,
    shape: spectrum_options.Shape = None,
    window: spectrum_options.Window = None,
    air: spectrum_options.Air = False,
    column: spectrum_options.Column = None,
    axis: spectrum_options.Axis = None,
    dark: spectrum_options.Dark = None,
    laser: spectrum_options.Laser = None,
    field: spectrum_options.Field = None,
    polarization: spectrum_options.Polarization = None,
    temperature: spectrum_options.Temperature = None,
    gate: spectrum_options.Gate = None,
    seed: options.Seed = None,
    max_steps: Annotated[
        int | None, typer.Option(help="Stop here even if not converged; by default 20000.")
    ] = None,
    out: options.Folder = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Sample the posterior, and write a report with the corner plot."""
    keywords, look = _keywords(context), Look(plot_unit, plot_columns)
    name = Path(data[0]).stem
    names = report_files(sampled=True)
    check_folder(out or new_folder(name), names, force=force, inputs=_inputs(keywords))
    result = ef.sample(**keywords, progress=True)
    # Named only now, in case another run has taken the name meanwhile.
    _finish(result, out or new_folder(name), look, force=force, as_json=as_json)


def report(
    result: Annotated[Path, typer.Argument(help="A result.npz, or the folder that holds it.")],
    out: options.Folder = None,
    plot_unit: options.PlotUnit = "meV",
    plot_columns: options.PlotColumns = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Rebuild the report of a saved result, without sampling and without the data file."""
    look = Look(plot_unit, plot_columns)
    restored = ef.load_result(result)
    folder = out or new_folder(restored.data[0].name)
    # A result may lie in the folder of its own report: writing it again loses nothing.
    itself = result / "result.npz" if result.is_dir() else result
    names = report_files(sampled=isinstance(restored, ef.Posterior))
    check_folder(folder, names, force=force, rewritten=itself)
    _finish(restored, folder, look, force=True, as_json=as_json)


def _keywords(context: typer.Context) -> dict[str, Any]:
    """Return the options that were given, as the keywords of `fit` and `sample`."""
    given = {key: value for key, value in context.params.items() if value not in (None, ())}
    apart = ("out", "force", "as_json", "air", "plot_unit", "plot_columns")
    kept = {key: value for key, value in given.items() if key not in apart}
    return kept | spectrum_options.keywords(context.params)


def _inputs(keywords: dict[str, Any]) -> list[Path]:
    """Return every file that the run may read, those in a folder of spectra included."""
    if "signal" not in keywords:
        return [*map(Path, keywords["data"])]
    from excitonfit.data.spectra.files import files_in

    beside = ("reference", "axis", "dark", "field", "polarization", "temperature", "gate")
    return files_in([*keywords["data"], *map(keywords.get, beside)])


def _write(result: "ef.Fit | ef.Posterior", folder: Path, look: Look, *, force: bool) -> Path:
    try:
        # With a second thread, the figures could not be drawn on two cores.
        with status_line("Writing the report...", spinner=False):
            return result.report(
                folder, force=force, plot_unit=look.unit, plot_columns=look.columns
            )
    except KeyboardInterrupt:
        if (folder / "result.npz").exists():
            again = shlex.join(
                ["excitonfit", "report", str(folder), "--out", str(folder), "--force"]
            )
            typer.echo(f"Interrupted while writing. To finish the report: {again}", err=True)
        raise


def _finish(
    result: "ef.Fit | ef.Posterior", folder: Path | None, look: Look, *, force: bool, as_json: bool
) -> None:
    # Writing comes first, so that a pager that closes early cannot cost the result.
    try:
        page = folder and _write(result, folder, look, force=force)
    finally:
        options.echo_result(result, as_json=as_json)
    if page:
        typer.echo(f"\nWrote {page}, with its figures and tables beside it.", err=as_json)
    if not result.converged:
        raise typer.Exit(3)
