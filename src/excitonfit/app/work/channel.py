"""A worker's way to its server: lines of JSON on what was its standard output."""

import json
import os
import time
import traceback
from typing import IO, Any

_SECONDS_BETWEEN_NEWS = 0.15

_pipe: IO[str] | None = None
_last_news = "", 0.0


def open_pipe() -> None:
    """Take over standard output, so that no library's print gets among the answers."""
    global _pipe
    _pipe = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)


def send(what: str, content: Any) -> None:
    if _pipe:
        print(json.dumps([what, content]), file=_pipe, flush=True)


def tell(text: str, part: float | None = None) -> None:
    """Report a job's progress, and if it is known the part that is done."""
    global _last_news
    stage, now = text.partition(" ")[0], time.monotonic()
    if stage != _last_news[0] or now - _last_news[1] > _SECONDS_BETWEEN_NEWS:
        _last_news = stage, now
        send("news", {"text": text, "part": part})


def fault(error: Exception) -> str:
    """Log an error that is not the user's, and return its message for the page."""
    traceback.print_exception(error)
    return (
        f"This failed through a fault in excitonfit ({error!r}). Your entries are kept. "
        "Please report it, with the lines that the terminal shows."
    )
