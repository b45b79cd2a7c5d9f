"""How the commands print their results and write their reports."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import typer

from excitonfit.common.messages import InputError
from excitonfit.common.output_folder import OutputFolder, unused_path
from excitonfit.common.text_layout import status_line
from excitonfit.reporting.plot_options import PlotOptions

if TYPE_CHECKING:
    from pathlib import Path

    import excitonfit as ef
    from excitonfit.inference.storage.fit_record import Record


def echo_json(content: object) -> None:
    """Print strict JSON on standard output."""
    typer.echo(json.dumps(content, indent=2, allow_nan=False))


def echo_result(
    result: ef.Fit | ef.Posterior | ef.SpectrumFit | ef.ScanFit, *, as_json: bool
) -> None:
    """Print a result as JSON or as text."""
    if as_json:
        echo_json(result.to_dict())
    else:
        typer.echo(repr(result))


def save_report(result: Record | ef.ScanFit, folder: OutputFolder, look: PlotOptions) -> Path:
    """Write a report into a folder that was checked before the work, and return its page.

    If another run has written there since, or a file has been opened in Excel, the work is not
    lost: the report goes into a new folder beside it, which the error names.
    """
    from excitonfit.reporting.bundle import write_folder

    with status_line("Writing the report"):
        try:
            return write_folder(result, folder, look)
        except InputError as error:
            if error.code not in ("output-exists", "output-locked"):
                raise
            wanted = folder.path.resolve()
            spare = unused_path(wanted.parent, wanted.name)
            write_folder(result, OutputFolder(spare), look)
            raise InputError(
                f"{error} So that it is not lost, this report was written to {spare}.", error.code
            ) from error
