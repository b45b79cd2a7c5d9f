"""How far a scan has come, and how long the rest will take."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from excitonfit.common.text_layout import status_line

# Told how many spectra are done, their total, and how many of the first were read from disk.
Listener = Callable[[int, int, int], None]

# In seconds, between the lines that go into a log file or a notebook.
_PAUSE = 5.0


@contextmanager
def progress_display(progress: bool | Callable[[int, int], None]) -> Iterator[Listener]:
    """Yield a listener: the user's own, or one that writes to standard error, or a silent one."""
    if callable(progress):
        yield lambda done, total, _: progress(done, total)
    elif not progress:
        yield lambda *_: None
    else:
        with status_line("Naming the lines") as tell:
            yield _Clock(tell, 0.0) if sys.stderr.isatty() else _Clock(_log, _PAUSE)


def _log(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class _Clock:
    """Takes the pace from this run alone, since a resumed scan starts with much already done."""

    def __init__(self, tell: Callable[[str], None], pause: float) -> None:
        self._tell, self._pause = tell, pause
        self._began, self._told = monotonic(), -float("inf")

    def __call__(self, done: int, total: int, restored: int) -> None:
        now = monotonic()
        if done == restored:
            self._began = now
        elif done < total and now - self._told >= self._pause:
            left = (now - self._began) * (total - done) / (done - restored)
            self._tell(f"Fitted {done} of {total} spectra, about {duration(left)} left")
            self._told = now


def duration(seconds: float) -> str:
    """Write a time as roughly as it is known."""
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
