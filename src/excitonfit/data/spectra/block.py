"""Where the numbers of a spectrum stand in a sheet, and the headings above them."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.labels import Label, parse_label, stack_labels
from excitonfit.data.numbers import decimal_marks, is_missing, parse_number
from excitonfit.data.sheet import (
    BLANKS,
    MOST_CELLS,
    Line,
    Sheet,
    column_name,
    is_number,
    quoted,
)
from excitonfit.data.text.blanks import group_heading
from excitonfit.data.units import FIELD

FEWEST_POINTS = 8
NO_SIGNAL = "there is an axis but no signal. Add a column for it."

_MOST_HEADING_LINES = 4
_SAMPLE = 50
_GROUPED = {mark: re.compile(rf"(?<=\d)[{mark}](?=\d{{3}}(?!\d))") for mark in ".,"}
_NOT_FINITE = re.compile(r"[+-]?(?:inf(?:inity)?|nan|∞)|#DIV/0!|#NUM!", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    """The lines of numbers. `columns` lists those of the sheet's columns that hold any."""

    sheet: Sheet
    rows: list[Line]
    columns: list[int]
    headings: list[Line]
    around: list[Line]
    decimal_mark: str

    def label(self, column: int) -> Label:
        """Return what the headings say about a column."""
        return stack_labels(line.cell(column) for line in self.headings)

    def name(self, column: int) -> str:
        """Return a column's number and heading, for messages."""
        return column_name(column, self.label(column).text)

    def numbers(self, column: int) -> Floats:
        """Return a column, with NaN where a cell is empty or not finite."""
        cells = [row.cells[column] if column < len(row.cells) else "" for row in self.rows]
        cells = _without_grouping(cells, self.decimal_mark)
        try:
            values = np.array([float(cell.replace(",", ".")) for cell in cells])
        except ValueError:
            values = np.array([self._number(*pair) for pair in zip(self.rows, cells, strict=True)])
        return np.where(np.isfinite(values), values, np.nan)

    def _number(self, row: Line, cell: str) -> float:
        try:
            return float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            number = parse_number(cell)
        if number and not number.unit:
            return number.value
        if is_missing(cell) or _NOT_FINITE.fullmatch(cell):
            return np.nan
        raise self.sheet.error(
            row.place, f"{quoted(cell)} is not a number. Correct it, or remove the line."
        )


def find_block(sheet: Sheet) -> Block:
    """Find the long run of lines that begin with a number."""
    lines = [line for line in sheet.lines if not line.comment]
    start, end = _extent(sheet, lines)
    rows = lines[start:end]
    sample = rows[:: len(rows) // _SAMPLE + 1]
    width = max(len(row.cells) for row in rows)
    sheet.check_size(width * len(rows), MOST_CELLS, "cells")
    _check_widths(sheet, rows)
    columns = [index for index in range(width) if any(is_number(row.cell(index)) for row in sample)]
    if len(columns) < 2:
        raise sheet.error("", NO_SIGNAL)
    headings = _headings(sheet, sheet.lines[: sheet.lines.index(rows[0])], width)
    empty = [
        f"column {index + 1}"
        for line in headings
        for index, cell in enumerate(line.cells)
        if index > columns[0] and index not in columns and not is_missing(cell)
    ]
    sheet.note("ignored-column", empty, "there is a heading, but no numbers to read.")
    used = {line.place for line in headings}
    outside = [line for line in lines[:start] + lines[end:] if line.place not in used]
    comments = [line for line in sheet.lines if line.comment and line.place not in used]
    strays = outside + comments + _mistaken_for_headings(headings, columns[0])
    sheet.note(
        "skipped-line",
        (line.place for line in strays if _resembles_row(line, width)),
        "these numbers stand apart from the spectrum and were not read.",
    )
    marks = decimal_marks("\n".join(cell for row in sample for cell in row.cells))
    return Block(sheet, rows, columns, headings, outside + comments, "".join(marks))


def _mistaken_for_headings(headings: list[Line], axis: int) -> list[Line]:
    """Numbers with no axis value beside them are a row with a gap, unless they are fields."""
    labels = (parse_label(cell) for line in headings for cell in line.cells)
    if any(label.role == "field" or label.unit in FIELD for label in labels):
        return []
    return [line for line in headings if is_missing(line.cell(axis))]


def _extent(sheet: Sheet, lines: list[Line]) -> tuple[int, int]:
    """Return where the spectrum starts and ends, leaving out stray numbers around it."""
    firsts: Counter[int] = Counter()
    for line in lines[:: len(lines) // (4 * _SAMPLE) + 1]:
        numeric = [index for index, cell in enumerate(line.cells[:12]) if _is_bare_number(cell)]
        firsts.update(numeric[:1] if len(numeric) > 1 else [])
    anchor = firsts.most_common(1)[0][0] if firsts else 0
    runs, position = [], 0
    for is_row, group in groupby(_starts_row(line, anchor) for line in lines):
        size = sum(1 for _ in group)
        runs += [(position, position + size)] * is_row
        position += size
    long = [run for run in runs if run[1] - run[0] >= FEWEST_POINTS]
    if not firsts or not long:
        raise sheet.error(
            "",
            f"found no spectrum, which has {FEWEST_POINTS} or more lines with a wavelength or an "
            "energy and then a signal, in columns.",
        )
    start, end = long[0][0], long[-1][1]
    # A single damaged row does not end the spectrum, though it cuts a short run off it.
    for first, last in reversed(runs):
        if last == start - 1 and _resembles_row(lines[last], len(lines[start].cells)):
            start = first
    for first, last in runs:
        if first == end + 1 and _resembles_row(lines[end], len(lines[start].cells)):
            end = last
    if start and _resembles_row(before := lines[start - 1], len(lines[start].cells)):
        cell = before.cell(anchor)
        start -= bool(re.search(r"\d{3}|\d[.,]\d", cell) and not parse_label(cell).understood)
    return start, end


def _starts_row(line: Line, anchor: int) -> bool:
    cell = line.cell(anchor)
    return _is_bare_number(cell) or bool(_NOT_FINITE.fullmatch(cell))


def _is_bare_number(cell: str) -> bool:
    """Tell a number from a heading such as ``4 T``."""
    if cell.replace(",", ".").replace(".", "", 1).isdecimal():
        return True
    number = parse_number(cell)
    return number is not None and not number.unit


def _resembles_row(line: Line, width: int) -> bool:
    cells = line.cells[:12]
    if len(line.cells) != width or cells[0].endswith((":", "=")):
        return False
    numbers = sum(map(_is_bare_number, cells))
    return 2 * numbers >= len(cells) and (
        numbers > 1 or is_missing(cells[0]) or bool(re.search(r"\d", cells[0]))
    )


def _check_widths(sheet: Sheet, rows: list[Line]) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for row in rows:
        extra = len(row.cells) > usual and any(map(is_number, row.cells[usual:]))
        short = sheet.separator == BLANKS and 1 < len(row.cells) < usual
        if short or (extra and sheet.separator in (BLANKS, ",")):
            raise sheet.error(
                row.place,
                f"there are {len(row.cells)} cells where most lines have {usual}. Write NaN in "
                "empty cells, and with decimal commas separate the cells by semicolons or tabs.",
            )


def _headings(sheet: Sheet, above: list[Line], width: int) -> list[Line]:
    """Return the lines just above the numbers that have a cell for each column."""
    headings: list[Line] = []
    for line in reversed(above[-_MOST_HEADING_LINES - 1 :]):
        cells = group_heading(line, width) if sheet.separator == BLANKS else line.cells
        if line.comment and len(cells) == width + 1 and not cells[0]:
            cells = cells[1:]
        first = parse_label(cells[0])
        is_pair = bool(re.search("[:=]", cells[0]))
        if sheet.separator == BLANKS:
            fits = len(cells) == width
        else:  # a row of units or comments may end early
            fits = len(cells) == width or (
                len(cells) < width and (first.understood or not cells[0])
            )
        if fits and not is_pair and not (line.comment and headings):
            headings.insert(0, line._replace(cells=cells))
        elif headings:
            break
    named = max((len(line.cells) for line in headings), default=0)
    if 1 < named < width and sheet.separator == ",":
        raise sheet.error(
            headings[0].place,
            f"there are {named} headings for {width} columns. Add the others, or if the numbers "
            "have decimal commas, separate the cells by semicolons or tabs.",
        )
    return headings


def _without_grouping(cells: list[str], table_mark: str) -> list[str]:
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
