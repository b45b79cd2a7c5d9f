"""Long runs of plain numbers, which NumPy reads many times faster than lines are split."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.sheet import BLANKS, Sheet

_NO_NUMBER = re.compile(r"\n(?![0-9])(?! *+[-+.0-9])")
# The first lines of a run stay lines, since they may be headings that consist of numbers.
_HEAD = re.compile(r"(?:.*+\n){16}")
# Characters at a time. One odd cell sends only its own chunk down the slow path.
_CHUNK = 1_000_000
# A chunk's first line takes the slow path too, so a chunk of wide lines must be longer.
_FEWEST_LINES = 100
_SHORTEST = 400
# pandas reads numbers twice as fast as NumPy, which repays its import for a large text.
_LARGE = 2_000_000
_NARROW = 1000  # characters


def stretches(text: str, sheet: Sheet) -> Iterator[tuple[str, Floats]]:
    """Cut the text into stretches of lines, each with the rows of numbers that follow it."""
    done = start = 0
    for end in chain((gap.start() for gap in _NO_NUMBER.finditer(text)), [len(text)]):
        head = _HEAD.match(text, start, end) if end - start > _SHORTEST else None
        cut = head.end() if head else end
        while end - cut > _SHORTEST:
            line = text.find("\n", cut, end) - cut
            stop = text.find("\n", cut + max(_CHUNK, _FEWEST_LINES * line), end)
            stop = end if stop < 0 else stop
            values = _numbers(text[cut:stop], sheet, large=len(text) > _LARGE)
            if values is not None:
                yield text[done : text.index("\n", cut)], values[1:]
                done = stop + 1
            cut = stop + 1
        start = end + 1
    yield text[done:], np.empty((0, 0))


def _numbers(chunk: str, sheet: Sheet, *, large: bool) -> Floats | None:
    """Read lines that have equally many numbers, unless a mark in them may group thousands."""
    separator = sheet.separator
    if sheet.decimal_mark and "." not in chunk:
        chunk = chunk.replace(",", ".")
    elif sheet.decimal_mark:
        return None
    narrow = chunk.find("\n") < _NARROW
    if large and narrow and (values := _by_pandas(chunk, separator)) is not None:
        return values
    lines = chunk.split("\n")
    if separator != BLANKS and lines[0].rstrip(" ").endswith(separator):
        lines = [line.rstrip(" " + separator) for line in lines]
    if large and not narrow and (values := _as_one_column(lines, separator)) is not None:
        return values
    try:
        delimiter = None if separator == BLANKS else separator
        values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(lines) > 1 else None


def _as_one_column(lines: list[str], separator: str) -> Floats | None:
    """Read wide rows with a line for each cell, since pandas is slow with many columns."""
    if len({line.count(separator) for line in lines}) > 1 or len(lines) < 2:
        return None
    values = _by_pandas("\n".join(lines).replace(separator, "\n"), ",")
    return None if values is None or values.shape[1] > 1 else values.reshape(len(lines), -1)


def _by_pandas(chunk: str, separator: str) -> Floats | None:
    from pandas import read_csv

    try:
        table = read_csv(
            io.BytesIO(chunk.encode()),
            sep=r"\s+" if separator == BLANKS else separator,
            header=None,
            low_memory=False,
            quoting=csv.QUOTE_NONE,
            na_filter=False,  # so that a short row fails
        ).to_numpy(float)
    except ValueError:
        return None
    return table if len(table) == chunk.count("\n") + 1 > 1 else None
