"""Transposing sheets in which each spectrum is a row."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.sheet import Sheet, SheetLine, looks_like_data
from excitonfit.data.spectra.cells.number_block import (
    FEWEST_POINTS,
    Block,
    is_bare_number,
    is_steady,
    read_cells,
    read_rows,
    stands_off,
)
from excitonfit.data.text.header_lines import line_text
from excitonfit.data.vocabulary.unit_table import SPECTRAL, parse_quantity, usual_units

_MOST_LEADING_CELLS = 6
_MOST_CANDIDATES = 4


def turned_block(sheet: Sheet, points: int | None) -> tuple[Block, list[SheetLine]] | None:
    """Return the block and the lines around it if the axis runs across, and otherwise None.

    `points` is the length of an axis that is given apart, so that the sheet need not hold one.
    """
    wide = [at for at, line in enumerate(sheet.lines) if _ends_in_numbers(line)]
    rows = [sheet.lines[at] for at in wide if not sheet.lines[at].comment]
    if not rows:
        return None
    candidates = [(at, *_axis_in(sheet, sheet.lines[at])) for at in wide[:_MOST_CANDIDATES]]
    at, axis, unit = max(candidates, key=lambda candidate: _score(candidate[1]))
    height = sum(sheet.rows_in(row) for row in rows)
    if points is None:
        # A line of settings, such as the terms of a calibration, may stand above a narrow table.
        narrow = (
            sum(sheet.rows_in(line) for line in sheet.lines if looks_like_data(line.cells)) - height
        )
        if _score(axis) <= _score_down(sheet, rows, height) or narrow >= len(axis):
            return None
    elif 0 <= height - points <= 3 or not 0 <= len(rows[-1].cells) - points <= _MOST_LEADING_CELLS:
        return None
    if not _score(axis):
        return _turned(sheet, None, axis, "", rows, points or 0)
    below = [sheet.lines[index] for index in wide if index > at and not sheet.lines[index].comment]
    return _turned(sheet, sheet.lines[at], axis, unit, below, len(axis))


def _ends_in_numbers(line: SheetLine) -> bool:
    if len(line.cells) < FEWEST_POINTS:
        return False
    return sum(is_bare_number(cell) or _is_spectral(cell) for cell in line.cells[-4:]) > 1


def _is_spectral(cell: str) -> bool:
    number = parse_quantity(cell)
    return number is not None and number.unit in SPECTRAL


def _axis_in(sheet: Sheet, line: SheetLine) -> tuple[Floats, str]:
    """Return the steady numbers in which a line ends, and their unit if they have one."""
    cells, unit = line.cells, ""
    if (last := parse_quantity(cells[-1])) and last.unit:
        numbers = [parse_quantity(cell) for cell in cells]
        cells, unit = [str(one.value) if one and one.unit else "" for one in numbers], last.unit
    values = read_cells(sheet, cells)
    for lead in range(min(_MOST_LEADING_CELLS, len(values) - FEWEST_POINTS) + 1):
        axis = values[lead:]
        corner = any(stands_off(axis[at], axis[at + 1 : at + FEWEST_POINTS]) for at in (0, 1))
        if np.isfinite(axis[:2]).all() and is_steady(axis) and not corner:
            return axis, unit
    return values[:0], ""


def _score(values: Floats) -> float:
    """Rate values as an axis: by their number, and by whether their range suits some unit."""
    if not is_steady(values):
        return 0
    low, high = np.nanmin(values), np.nanmax(values)
    numbering = low < _MOST_LEADING_CELLS and (np.diff(values) == 1).all()
    likely = usual_units(low) and high < 20 * low
    return len(values) * (0.3 if numbering else 10 if likely else 1)


def _score_down(sheet: Sheet, rows: list[SheetLine], height: int) -> float:
    """Rate the first columns as an axis, from a few rows below any headings that are numbers."""
    start = [SheetLine("", row.cells[:_MOST_LEADING_CELLS], "") for row in rows[3:15]]
    if height < FEWEST_POINTS or not start:
        return 0
    return max(map(_score, read_rows(sheet, start).values.T)) * height / len(start)


def _turned(
    sheet: Sheet, top: SheetLine | None, axis: Floats, unit: str, rows: list[SheetLine], points: int
) -> tuple[Block, list[SheetLine]]:
    used = {line.place for line in (*rows, *filter(None, [top]))}
    around = [line for line in sheet.lines if line.place not in used]
    if not rows:
        return Block(sheet, axis[:, None], _column_place), around
    body = read_rows(sheet, rows)
    lead = body.values.shape[1] - points
    short = next((row for row in rows if len(row.cells) < body.values.shape[1] - 2), None)
    if not 0 <= lead <= _MOST_LEADING_CELLS or (short and sheet.separator == " "):
        raise sheet.error(
            f"the axis has {points} points, and this row does not have a number for each. "
            "Correct it, or remove the line.",
            at=(short or max(rows, key=lambda row: len(row.cells))).place,
        )
    body.require_numbers(range(lead, lead + points))
    corner = (
        [""] * lead + ["" if is_bare_number(cell) else cell for cell in top.cells[:-points]]
        if top
        else [""] * lead
    )
    headings = [
        [corner[column - lead]] * bool(top) + _leading_cells(body, column) for column in range(lead)
    ]
    others = around
    for lines in _own_lines(sheet, rows, around):
        further = _as_headings(sheet, lines, others[: others.index(lines[0])])
        headings += [cells[not top :] for cells in further]
        taken = {line.place for line in lines}
        around = [line for line in around if line.place not in taken]
    values = body.values[:, lead:].T
    if top:
        headings += [[unit]] * bool(unit)
        values = np.column_stack([axis, values])
    return replace(body, values=values, place=_column_place, words={}, headings=headings), around


def _own_lines(
    sheet: Sheet, rows: list[SheetLine], around: list[SheetLine]
) -> list[tuple[SheetLine, ...]]:
    """Return the lines that recur with each spectrum: the first of each, then the second."""
    index = {line.place: at for at, line in enumerate(sheet.lines)}
    places = [index[row.place] for row in rows]
    period = places[1] - places[0] if len(rows) > 1 else 1
    if period == 1 or np.ptp(np.diff(places)):
        return []
    unused = {line.place for line in around}
    for side in (-1, 1):  # above each row, or else below it
        wanted = [[at + side * step for at in places] for step in range(1, period)]
        if np.min(wanted) >= 0 and np.max(wanted) < len(sheet.lines):
            found = [tuple(sheet.lines[at] for at in own) for own in wanted[::side]]
            kinds = (
                {all(map(is_bare_number, " ".join(line.cells).split())) for line in own}
                for own in found
            )
            are_free = all(line.place in unused for own in found for line in own)
            if are_free and all(len(kind) == 1 for kind in kinds):
                return found
    return []


def _as_headings(
    sheet: Sheet, lines: Sequence[SheetLine], above: list[SheetLine]
) -> list[list[str]]:
    """Turn a title or a line of numbers for each spectrum into headings, each with its corner.

    The nearest line `above` them that is not a row may name the numbers.
    """
    # These lines are often typed with blanks, whatever parts the cells of the spectra.
    numbers = [" ".join(line.cells).split() for line in lines]
    count = len(numbers[0])
    if not all(len(cells) == count and all(map(is_bare_number, cells)) for cells in numbers):
        return [["", *(line_text(line, sheet.separator) for line in lines)]]
    names = above[-1].cells if above else []
    if len(names) != count:
        names = re.findall(r"\S+(?: [(\[]\S+)?", " ".join(names))
    names = names if len(names) == count else [""] * count
    return [[name, *(cells[at] for cells in numbers)] for at, name in enumerate(names)]


def _leading_cells(body: Block, column: int) -> list[str]:
    words = body.words.get(column, {})
    return [
        words.get(row, "") if np.isnan(value) else f"{value:.12g}"
        for row, value in enumerate(body.values[:, column].tolist())
    ]


def _column_place(point: int) -> str:
    return f"point {point + 1}"
