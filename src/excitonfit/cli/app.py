"""The ``excitonfit`` command. Its modules import the numerical libraries only when they run."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from excitonfit.cli import browser, fit_commands, forward, peaks, read, scan
from excitonfit.common.messages import InputError
from excitonfit.common.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def _epilog(examples: Sequence[str]) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  {example}" for example in examples)


_COMMANDS = (
    (forward.datasets, ["excitonfit datasets"]),
    (forward.levels, forward.LEVELS_EXAMPLES),
    (fit_commands.fit, fit_commands.FIT_EXAMPLES),
    (fit_commands.sample, fit_commands.SAMPLE_EXAMPLES),
    (fit_commands.report, fit_commands.REPORT_EXAMPLES),
    (forward.simulate, forward.SIMULATE_EXAMPLES),
    (read.read, read.EXAMPLES),
    (peaks.peaks, peaks.EXAMPLES),
    (scan.scan, scan.EXAMPLES),
    (browser.app, browser.EXAMPLES),
)

_app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_epilog([examples[0] for _, examples in _COMMANDS]),
)
for _command, _examples in _COMMANDS:
    _summary = (_command.__doc__ or "").partition("\n")[0]
    _app.command(short_help=_summary, epilog=_epilog(_examples))(_command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"excitonfit {__version__}")
        raise typer.Exit


@_app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Get the reduced mass, screening length, dielectric constant and gap from exciton energies.

    Exit status: 0 for a result, also with warnings; 2 for bad input; 3 if not converged.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command, and turn bad input into a message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page may lack a σ
    # Imports and figures make objects by the million and little garbage. Looking for it less often,
    # and not at all on the way out, saves a fifth of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # The matrices are small: more threads would only wait for each other.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        _app(arguments, prog_name="excitonfit")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
