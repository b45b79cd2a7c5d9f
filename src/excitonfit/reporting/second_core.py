"""Making some files of a report on a second core.

matplotlib cannot draw in two threads, and a new process would take longer to import it than to
draw. A fork has everything at once, but is safe only in a process with one thread.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing.connection import Connection
from pathlib import Path

Files = Mapping[str, Callable[[], bytes]]


@contextmanager
def made_aside(files: Files) -> Iterator[Files]:
    """Start to make these files in a fork, and yield functions that wait for them.

    Where there is no fork, or it fails, the functions make the files here.
    """
    if not files or not _may_fork():
        yield files
        return
    inlet, outlet = multiprocessing.Pipe(duplex=False)

    @cache
    def received() -> dict[str, bytes]:
        try:
            return {name: inlet.recv_bytes() for name in files}
        except (EOFError, OSError):
            return {}

    def fetch(name: str) -> bytes:
        return received().get(name) or files[name]()

    with inlet:
        with outlet:
            child = _start(files, inlet, outlet)
        try:
            yield {name: partial(fetch, name) for name in files}
        finally:
            if child:
                with suppress(OSError):  # where SIGCHLD is ignored, it may be gone already
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)


def _may_fork() -> bool:
    """Only Linux lists all threads, those of compiled libraries included."""
    try:
        threads = list(Path("/proc/self/task").iterdir())
    except OSError:
        return False
    return len(threads) == 1 and len(os.sched_getaffinity(0)) > 1


def _start(files: Files, inlet: Connection, outlet: Connection) -> int | None:
    try:
        if child := os.fork():
            return child
    except OSError:
        return None
    try:
        inlet.close()  # or sending would wait for ever if the parent is killed
        for content in [make() for make in files.values()]:
            outlet.send_bytes(content)
    finally:
        os._exit(0)
