"""A rectangle of numbers with its headings, and how lines of cells become one."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.limits import MOST_CELLS
from excitonfit.data.sheet import Sheet, SheetLine, column_name, quoted
from excitonfit.data.vocabulary.column_labels import Label, stack_labels
from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention
from excitonfit.data.vocabulary.numerals import decimal_marks, is_missing, parse_number

FEWEST_POINTS = 8
NOT_FINITE = re.compile(r"[+-]?(?:inf(?:inity)?|nan|∞)|#DIV/0!|#NUM!", re.IGNORECASE)

_SAMPLE = 50
_GROUPED = {mark: re.compile(rf"(?<=\d)[{mark}](?=\d{{3}}(?!\d))") for mark in ".,"}


@dataclass(frozen=True)
class Block:
    """Numbers with a row for each point, which are NaN where a cell holds no finite number.

    `place` says where a row stands. `words` has the cells of each column in which some are not
    numbers, by row. `title` is the line above the block, and `mentions` are the conditions that
    the lines around it state.
    """

    sheet: Sheet
    values: Floats
    place: Callable[[int], str]
    words: Mapping[int, Mapping[int, str]] = field(default_factory=dict)
    headings: Sequence[Sequence[str]] = ()
    title: str = ""
    mentions: tuple[Mention, ...] = ()

    @cached_property
    def columns(self) -> list[int]:
        """The columns that hold any number."""
        return np.flatnonzero(~np.isnan(self.values).all(axis=0)).tolist()

    def cells(self, column: int) -> list[str]:
        """Return the headings above a column, from the top."""
        return [cells[column] if column < len(cells) else "" for cells in self.headings]

    def text(self, column: int) -> str:
        """Return the headings above a column as one."""
        return " ".join(filter(None, self.cells(column)))

    def label(self, column: int) -> Label:
        """Return what the headings say about a column."""
        return stack_labels(self.cells(column))

    def name(self, column: int) -> str:
        """Return a column's number and heading, for messages."""
        return column_name(column, self.text(column))

    def require_numbers(self, columns: Sequence[int]) -> None:
        """Refuse a cell that is neither a number nor empty in any of these columns."""
        for column in columns:
            for row, cell in self.words.get(column, {}).items():
                raise self.sheet.error(
                    f"{quoted(cell)} is not a number. Correct it, or remove the line.",
                    at=self.place(row),
                )


def is_bare_number(cell: str) -> bool:
    """Tell a number from a heading such as ``4 T``."""
    if cell.replace(",", ".").replace(".", "", 1).isdecimal():
        return True
    number = None if cell[-1:].isalpha() else parse_number(cell)
    return number is not None and not number.unit


def read_rows(sheet: Sheet, rows: Sequence[SheetLine]) -> Block:
    """Turn lines into numbers, together with the bulk that follows any of them."""
    width = max(len(row.cells) for row in rows)
    sheet.check_size(width * len(rows), MOST_CELLS, "cells")
    starts = [0, *accumulate(sheet.rows_in(row) for row in rows)]
    values = np.empty((starts[-1], width))
    words: dict[int, dict[int, str]] = {}
    table = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    if (plain := _plain(table, sheet.decimal_mark)) is not None:
        values[starts[:-1]] = plain
    else:
        sample = "\n".join(cell for cells in table[:: len(rows) // _SAMPLE + 1] for cell in cells)
        mark = sheet.decimal_mark or "".join(decimal_marks(sample))
        for column, cells in enumerate(zip(*table, strict=True)):
            numbers, others = _column(_without_grouping(cells, mark))
            values[starts[:-1], column] = numbers
            if others:
                words[column] = {starts[row]: cells[row] for row in others}
    for start, row in zip(starts, rows, strict=False):
        if (bulk := sheet.bulk.get(row.place)) is not None:
            own = values[start + 1 : start + 1 + len(bulk)]
            own[:, : bulk.shape[1]], own[:, bulk.shape[1] :] = bulk, np.nan
    values[np.isinf(values)] = np.nan

    def place(row: int) -> str:
        index = bisect_right(starts, row) - 1
        kind, _, number = rows[index].place.partition(" ")
        further = row - starts[index]
        return f"{kind} {int(number) + further}" if further else rows[index].place

    return Block(sheet, values, place, words)


def read_cells(sheet: Sheet, cells: Iterable[str]) -> Floats:
    """Turn cells into numbers as if they were a column, with NaN for those that are none."""
    return read_rows(sheet, [SheetLine("", [cell], "") for cell in cells]).values[:, 0]


def _plain(table: list[list[str]], mark: str) -> Floats | None:
    """Read cells that are all plain numbers at once."""
    if mark:
        texts = ["\n".join(cells) for cells in table]
        if any("." in text for text in texts):
            return None
        table = [text.replace(",", ".").split("\n") for text in texts]
    try:
        return np.array(table, dtype=float)
    except ValueError:
        return None


def _column(cells: Sequence[str]) -> tuple[list[float], list[int]]:
    """Return the numbers of a column, and which of its cells are words."""
    numbers, others = [], []
    for row, cell in enumerate(cells):
        try:
            numbers.append(float(cell.replace(",", ".").replace("−", "-")))
        except ValueError:
            number = parse_number(cell)
            numbers.append(number.value if number and not number.unit else np.nan)
            if np.isnan(numbers[-1]) and not (is_missing(cell) or NOT_FINITE.fullmatch(cell)):
                others.append(row)
    if others and np.isnan(numbers).all():  # among words a dash is a minus, and no placeholder
        others = [row for row, cell in enumerate(cells) if cell]
    return numbers, others


def _without_grouping(cells: Sequence[str], table_mark: str) -> Sequence[str]:
    """Drop the thousands separator from a column such as ``982``, ``1,204``."""
    if table_mark == "." and not any("," in cell for cell in cells):
        return cells
    text = "\n".join(cells)
    marks = decimal_marks(text) or set(table_mark)
    if not marks and re.search(r"^\d{3}$", text, re.MULTILINE):
        marks = {"."}
    if len(marks) != 1:
        return cells
    return _GROUPED["," if marks == {"."} else "."].sub("", text).split("\n")


def is_steady(values: Floats) -> bool:
    """Tell whether nearly all steps between the values go the same way, as on an axis."""
    steps = np.sign(np.diff(values[np.isfinite(values)]))
    return len(steps) > 0 and abs(float(steps.sum())) > 0.9 * len(steps)


def counts(values: Floats) -> bool:
    """Tell whether the values are 0, 1, 2... or 1, 2, 3..., or the same backwards."""
    ordered = values if values[0] <= values[-1] else values[::-1]
    return len(values) > 1 and ordered[0] in (0, 1) and bool((np.diff(ordered) == 1).all())


def stands_off(value: float, axis: Floats) -> bool:
    """Tell whether the number before an axis is too far from its start to be one of its points."""
    axis = axis[np.isfinite(axis)]
    return is_steady(axis) and not abs(value - axis[0]) < 20 * np.abs(np.diff(axis)).max()
