"""Laying out plain text for a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from excitonfit.common.messages import Notice

_WIDEST = 100


def printable(text: str) -> str:
    """Replace control characters, with which users' text could break a line or drive a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def paragraphs(texts: Iterable[str]) -> list[str]:
    """Wrap and indent each text, without breaking an option or a name in two."""
    wrapper = textwrap.TextWrapper(
        min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST),
        initial_indent="  ",
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [wrapper.fill(printable(text)) for text in texts]


def opening(title: str, verdict: Iterable[str]) -> list[str]:
    """Return the block with which every result begins."""
    return [printable(title), *paragraphs(verdict)]


def blocks(*parts: Sequence[str]) -> str:
    """Join blocks of lines, with a blank line between those that are not empty."""
    return "\n\n".join("\n".join(part) for part in parts if part)


def warning_lines(warnings: Sequence[Notice]) -> list[str]:
    """Return the block of warnings, which is empty if there are none."""
    lines = paragraphs(f"[{notice.code}] {notice.message}" for notice in warnings)
    return ["Warnings", *lines] if lines else []


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay out cells in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [printable("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


@contextmanager
def status_line(text: str, *, shown: bool = True) -> Iterator[Callable[[str], None]]:
    """Show a passing line on standard error, if that is a terminal; yield a way to change it."""
    if not (shown and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console

    with Console(stderr=True).status(text) as status:
        yield status.update
