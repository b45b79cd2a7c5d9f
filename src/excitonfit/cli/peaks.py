"""``excitonfit peaks``: from a spectrum to a peak table and a plot."""

from pathlib import Path
from typing import Annotated

import typer

import excitonfit as ef
from excitonfit.cli import options
from excitonfit.common.files import protect_inputs, refuse_overwrite, require_writable, write_file
from excitonfit.common.layout import status_line
from excitonfit.common.messages import InputError

EXAMPLES = [
    "excitonfit peaks pl.csv --signal pl",
    "excitonfit peaks sample.csv --signal reflectance --reference substrate.csv",
    "excitonfit peaks pl.csv --signal pl --near 1s=1.72eV --near 2s=1.85eV --out peaks.csv",
    "excitonfit peaks sweep.csv --signal absorption --out fan.csv",
]


def peaks(
    spectrum: Annotated[
        Path, typer.Argument(help="A spectrum, or a sweep with a column for each field.")
    ],
    signal: Annotated[str, typer.Option(help="What was measured: reflectance, pl or absorption.")],
    reference: Annotated[
        Path | None, typer.Option(help="The reflectance of the stack beside the layer.")
    ] = None,
    near: Annotated[
        list[str] | None,
        typer.Option(metavar="STATE=ENERGY", help="Name a peak, as in 1s=1.72eV. Repeat for each."),
    ] = None,
    shape: Annotated[str, typer.Option(help="voigt, lorentzian or gaussian.")] = "voigt",
    window: Annotated[
        str | None,
        typer.Option(metavar="LOW..HIGH", help="Use only this range, as in 1.65eV..1.95eV."),
    ] = None,
    unit: options.Unit = None,
    air: Annotated[
        bool, typer.Option("--air", help="The wavelengths are in air, not in vacuum.")
    ] = False,
    column: Annotated[
        str | None, typer.Option(help="The signal's column, if the file has several.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="The peak table, by default NAME-peaks.csv. The plot goes beside it."),
    ] = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the exciton peaks in a spectrum or a field sweep, and write them as a peak table."""
    table, plot = _outputs(out, spectrum, reference, force=force)
    with status_line("Fitting the lines"):
        result = ef.fit_spectrum(
            spectrum,
            signal=signal,
            reference=reference,
            near=_named(near or []),
            shape=shape,
            window=None if window is None else _ends(window),
            unit=unit,
            air=air,
            column=column,
        )
    from excitonfit.reporting.figures.canvas import render

    write_file(plot, render(result.plot(), "png"), force=force)
    if result.peaks:
        result.measurements.save(table, force=force)
        written = f"Wrote {table} and {plot}. Check the plot, then give the table to fit or sample."
    else:
        stale = f" {table} is from an earlier run." if table.exists() else ""
        written = f"Wrote {plot}, and no table.{stale}"
    options.echo_result(result, as_json=as_json)
    typer.echo(f"\n{written}", err=as_json)


def _outputs(
    out: Path | None, spectrum: Path, reference: Path | None, *, force: bool
) -> tuple[Path, Path]:
    """Return the paths of the table and the plot, once it is clear that they may be written."""
    table = Path(f"{spectrum.stem}-peaks.csv")
    if out is not None:
        table = out / table if out.is_dir() else out
    if table.suffix.lower() in (".png", ".pdf", ".xlsx"):
        raise InputError(f"--out names the peak table, which is text. Use {table.stem}.csv.")
    outputs = table, table.with_suffix(".png")
    protect_inputs(outputs, filter(None, (spectrum, reference)))
    require_writable(table.parent)
    refuse_overwrite(outputs, force=force)
    return outputs


def _named(given: list[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for option in given:
        state, _, energy = option.partition("=")
        if not energy or state in named:
            raise InputError(f"--near {option}: give each state once, as in --near 1s=1.72eV.")
        named[state] = energy
    return named


def _ends(window: str) -> list[str]:
    if window.count("..") != 1:
        raise InputError(f"--window {window}: give its two ends, as in --window 1.65eV..1.95eV.")
    return window.split("..")
