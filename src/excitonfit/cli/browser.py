"""``excitonfit app``: the page in the browser."""

from importlib.util import find_spec
from typing import Annotated

import typer

from excitonfit.common.messages import InputError

EXAMPLES = ["excitonfit app", "excitonfit app --port 8765 --no-browser"]


def app(
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="The port; by default a free one."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open a page to drop a spectrum, click its lines and take the report.

    It runs on this computer alone, and needs no network.
    """
    if find_spec("shiny") is None:
        raise InputError(
            'The page needs the extra "app". In the folder that you installed excitonfit from, '
            'run: python -m pip install ".[app]"'
        )
    from excitonfit.app.server import serve

    serve(port or 0, browser=not no_browser, tell=typer.echo)
