"""The server: a port on this computer alone, and one temporary folder that goes with it."""

import os
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn
from shiny import App

from excitonfit.app.page.four_steps import STATIC, layout
from excitonfit.app.page.wiring import connect
from excitonfit.app.request_guard import Guard
from excitonfit.common.messages import InputError


def serve(port: int, *, browser: bool, tell: Callable[[str], None]) -> None:
    """Serve the page until the process is told to stop. Port 0 stands for any free one."""
    with _listen(port) as listener, tempfile.TemporaryDirectory(prefix="excitonfit-") as scratch:
        tempfile.tempdir = scratch  # Shiny's uploads and the tabs' folders then lie within it
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(App(layout(), connect, static_assets=Path(STATIC)), port),
            log_level="warning",
            ws_ping_interval=None,  # a laptop that slept misses its ping, and would lose its tabs
            timeout_graceful_shutdown=3,
        )
        server = uvicorn.Server(config)
        # uvicorn passes a signal on once it has stopped. The default handlers would then end the
        # process before the folder is removed. SIGHUP is a terminal that was closed.
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(
                    getattr(signal, name), lambda *_: setattr(server, "should_exit", True)
                )
        address = f"http://127.0.0.1:{port}/"
        tell(f"excitonfit is at {address}\nKeep this window open while you work. Ctrl-C stops it.")
        if browser:
            threading.Thread(target=_open, args=(address,), daemon=True).start()
        server.run([listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"Cannot use port {port}: {os.strerror(error.errno or 0)}. "
            "Leave out --port, and a free one is taken."
        ) from error


def _open(address: str) -> None:
    with suppress(webbrowser.Error):  # the address has been printed
        webbrowser.open(address)
