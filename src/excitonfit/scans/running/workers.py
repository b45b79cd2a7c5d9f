"""Running tasks here, on this machine's cores or on the user's executor, and outliving a worker."""

from __future__ import annotations

import multiprocessing
import numbers
import os
import signal
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

from excitonfit.common.messages import InputError

Key = TypeVar("Key")
Task = Callable[[], Any]

# An executor does not tell its size. This many chunks keep a small cluster busy in about 100 MB.
_USUAL_QUEUE = 32
# Each worker has a core of its own, so threads in the linear algebra would only fight for it.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a task that failed twice."""

    reason: str


def check_workers(jobs: int | None, executor: Executor | None) -> None:
    """Refuse a number of jobs or an executor that cannot be one."""
    if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs < 1):
        raise InputError(f"--jobs is {jobs!r}. Give 1 or more, or leave it out to use all cores.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor is a {type(executor).__name__}, and no concurrent.futures.Executor. "
            "For a Dask cluster, give client.get_executor()."
        )


class Workers:
    """Runs tasks on `executor`, or else on up to `jobs` processes that end with the ``with`` block.

    The processes are loky's, which do not import the user's script, so it needs no main guard.
    `setbacks` holds what went wrong with each task that had to be run again.
    """

    def __init__(self, jobs: int | None, executor: Executor | None, *, chunks: int) -> None:
        self._executor, self._is_own = executor, False
        self._jobs = min(jobs or _cores(), chunks)
        self._queue = 2 * jobs if jobs else _USUAL_QUEUE
        self.setbacks: list[str] = []
        if executor is None:
            self._restart()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Iterator[tuple[Key, Any]]:
        """Yield the key and the result of each task as it ends. Tasks are drawn only as needed."""
        waiting = iter(tasks)
        running: dict[Future[Any], tuple[Key, Task]] = {}
        try:
            while True:
                room = self._queue if self._executor else 1
                for key, task in islice(waiting, room - len(running)):
                    running[self._submit(task)] = key, task
                if not running:
                    return
                # Without a timeout, Windows would not deliver Ctrl-C.
                ended = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
                if any(map(_trouble, ended)):
                    # A dead worker takes the whole pool with it, so see first what else is lost.
                    ended = wait(running).done
                for future in sorted(ended, key=lambda future: bool(_trouble(future))):
                    key, task = running.pop(future)
                    trouble = _trouble(future)
                    yield key, self._again(task, trouble) if trouble else future.result()
        finally:
            for future in running:
                future.cancel()

    def _submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            if self._executor:
                return self._executor.submit(task)
            future.set_result(task())
        except Exception as error:
            future.set_exception(error)
        return future

    def _again(self, task: Task, trouble: str) -> Any:
        """Run a task alone, so that it fails again only if the fault is its own."""
        self.setbacks.append(trouble)
        if self._executor and _trouble(self._submit(_unique(int))):
            self._restart()
        future = self._submit(_unique(task))
        again = _trouble(future)
        return Failure(again) if again else future.result()

    def _restart(self) -> None:
        """Start processes of our own, also in place of an executor that has broken."""
        self._stop()
        # A daemon may have no children.
        self._is_own = self._jobs > 1 and not multiprocessing.current_process().daemon
        self._executor = None
        if self._is_own:
            from loky import ProcessPoolExecutor

            self._queue = 2 * self._jobs
            self._lifeline = multiprocessing.Pipe(duplex=False)
            self._executor = ProcessPoolExecutor(
                self._jobs, env=_ONE_THREAD, initializer=_start_worker, initargs=self._lifeline[:1]
            )

    def _stop(self) -> None:
        if self._is_own:
            pool: Any = self._executor
            pool.shutdown(kill_workers=True)
            for end in self._lifeline:
                end.close()


def _start_worker(lifeline: Connection) -> None:
    """Make this worker end with its parent, even if that is killed.

    The parent holds the other end of the pipe `lifeline` and sends nothing, so reading from it
    returns only when the system closes that end.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    # Ctrl-C reaches every process of the terminal, and is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _unique(task: Task) -> Task:
    """Make a task differ from all before it. For an equal one Dask returns the cached error."""
    return partial(_call, task, uuid.uuid4().hex)


def _call(task: Task, _label: str) -> Any:
    return task()


def _cores() -> int:
    from loky import cpu_count

    return cpu_count()


def _trouble(future: Future[Any]) -> str:
    """Wait for a task, and say what went wrong with it, if anything."""
    try:
        error = future.exception()
    except CancelledError as cancelled:
        error = cancelled
    if isinstance(error, KeyboardInterrupt):
        raise KeyboardInterrupt
    if error is None:
        return ""
    return ": ".join([type(error).__name__, *str(error).splitlines()[:1]])
