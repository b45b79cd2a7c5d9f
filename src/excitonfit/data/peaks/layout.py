"""Where the peak table stands in a sheet: its headings, its rows, and the text around them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest

from excitonfit.data.labels import Label, parse_label, stack_labels
from excitonfit.data.numbers import fold, is_missing
from excitonfit.data.reader.blanks import align_rows, group_heading, joined_units
from excitonfit.data.reader.sheet import BLANKS, Line, Sheet, is_datum, is_number, quoted
from excitonfit.data.states import parse_state
from excitonfit.data.units import SPECTRAL, parse_unit

_MOST_HEADING_LINES = 4
_MOST_TRIES = 200
_MOST_COLUMNS = 1000
_SUMMARY = re.compile(r"(?:grand )?total|sum|mean|average|median|count|min|max|std")


@dataclass(frozen=True)
class Table:
    """A label for each column, the rows, and the lines that may hold ``key: value`` pairs."""

    place: str
    labels: list[Label]
    rows: list[Line]
    around: list[Line]


def find_table(sheet: Sheet) -> Table | None:
    """Return the first rows that have the headings of a peak table above them, if any do."""
    lines = sheet.lines
    starts = (index for index, line in enumerate(lines) if _may_be_row(line))
    for start in islice(starts, _MOST_TRIES):
        if found := _headings_above(sheet, start):
            return _table(sheet, *found, start)
    return _without_headings(sheet)


def _may_be_row(line: Line) -> bool:
    if line.comment or len(line.cells) > _MOST_COLUMNS:
        return False
    if any(is_number(cell) and parse_label(cell).field is None for cell in line.cells):
        return sum(map(is_datum, line.cells)) > 1 or not _is_prose(line)
    others = (parse_label(cell).understood for cell in line.cells[1:])
    return parse_state(line.cells[0]) is not None and not any(others)


def _is_prose(line: Line) -> bool:
    return sum(not is_datum(cell) and not is_missing(cell) for cell in line.cells) > 3


def _headings_above(sheet: Sheet, start: int) -> tuple[list[Line], list[Label]] | None:
    """Take as few lines as make a full heading, and those above that plainly belong to it."""
    above = sheet.lines[max(start - 2 * _MOST_HEADING_LINES, 0) : start]
    rows = [line for line in sheet.lines[start : start + _MOST_TRIES] if _may_be_row(line)]
    for candidates in ([line for line in above if not line.comment], above):
        chosen: list[Line] = []
        labels: list[Label] = []
        for line in reversed(candidates[-_MOST_HEADING_LINES:]):
            if _may_be_row(line) or len(line.cells) > _MOST_COLUMNS:
                break
            cells = _heading_cells(sheet, line, rows)
            filled = [parse_label(cell) for cell in cells if not is_missing(cell)]
            understood = sum(label.understood for label in filled)
            if _is_complete(labels) and not (2 * understood > len(filled) and any(cells[1:])):
                break
            if understood:
                chosen.insert(0, line._replace(cells=cells))
                labels = _labels(sheet, chosen)
        if _is_complete(labels):
            return chosen, labels
    return None


def _heading_cells(sheet: Sheet, line: Line, rows: Sequence[Line]) -> list[str]:
    if sheet.separator == BLANKS:
        has_units = any(parse_label(cell).role == "unit" for cell in line.cells)
        widths = [len(row.cells if has_units else joined_units(row.cells)) for row in rows]
        full = [size for size, row in zip(widths, rows, strict=True) if not _is_prose(row)]
        return group_heading(line, max(full or widths))
    widest = max(len(row.cells) for row in rows)
    if line.comment and not line.cells[0] and len(line.cells) > widest:  # a marker in its own cell
        return line.cells[1:]
    return line.cells


def _labels(sheet: Sheet, headings: Sequence[Line]) -> list[Label]:
    grid = [list(line.cells) for line in headings]
    width = max(map(len, grid))
    if sheet.separator == BLANKS:
        grid = [
            _under_quantities(cells, grid[0]) if len(cells) < width else cells for cells in grid
        ]
    for upper, lower in pairwise(grid):
        upper += [""] * (width - len(upper))
        for index, cell in enumerate(lower[1:], 1):  # a merged cell spans the columns below it
            spanning = parse_label(upper[index - 1])
            if not upper[index] and parse_label(cell).role and spanning.role == "value":
                upper[index] = upper[index - 1]
    return [stack_labels(cells) for cells in zip_longest(*grid, fillvalue="")]


def _under_quantities(cells: list[str], names: list[str]) -> list[str]:
    """Spread a short row of units over the columns that can have one."""
    takers = [parse_label(name).role in ("value", "error", "field") for name in names]
    if sum(takers) != len(cells) or not all(map(parse_unit, cells)):
        return ["?"] * len(names)
    units = iter(cells)
    return [next(units) if takes else "" for takes in takers]


def _is_complete(labels: Sequence[Label]) -> bool:
    """Tell whether there are columns of states, or may be one of states and one of energies."""
    if any(label.state and label.role == "value" for label in labels):
        return True
    values = sum(label.role == "value" or label.unit in SPECTRAL for label in labels)
    return len(labels) > 1 and values + any(label.role == "state" for label in labels) > 0


def _table(sheet: Sheet, headings: list[Line], labels: list[Label], start: int) -> Table:
    below = [line for line in sheet.lines[start:] if not line.comment]
    repeats = {line.text for line in headings}
    below = [line for line in below if line.text not in repeats]
    end = len(below)
    while end > 1 and _is_footer(below[end - 1]):
        end -= 1
    rows = below[:end]
    used = {line.place for line in headings} | {line.place for line in rows}
    around = [line for line in sheet.lines if line.place not in used and line.text not in repeats]
    _note_skipped(sheet, around, below[end:])
    if sheet.separator == BLANKS:
        rows = align_rows(sheet, rows, headings[0] if headings else None, len(labels))
    elif sheet.separator == "\t" and len(headings) == 1 and _tabs_only_align(headings[0], rows):
        labels = [label for label in labels if label.text]
        rows = [row._replace(cells=[cell for cell in row.cells if cell]) for row in rows]
    place = headings[0].place if headings else ""
    return _upright(Table(place, labels, rows, around))


def _is_footer(line: Line) -> bool:
    filled = [cell for cell in line.cells if cell]
    if _SUMMARY.fullmatch(fold(filled[0]).rstrip(":")):
        return True
    if parse_state(filled[0]) and not _is_prose(line):
        return False
    numbers = sum(map(is_number, filled))
    words = sum(not is_datum(cell) and not is_missing(cell) for cell in filled)
    if not numbers or filled[0].endswith((":", "=")):
        return True
    return words > numbers and not any(map(parse_state, filled[:3])) and not is_number(filled[0])


def _note_skipped(sheet: Sheet, around: Sequence[Line], footer: Sequence[Line]) -> None:
    def has_data(line: Line) -> bool:
        filled = [cell for cell in line.cells if cell][:12]
        return len(filled) > 1 and is_datum(filled[0]) and any(map(is_number, filled[1:]))

    suspects = [line for line in around if has_data(line)]
    suspects += [line for line in footer if any(map(is_datum, line.cells[:12]))]
    if suspects:
        sheet.note(
            "skipped-line",
            (line.place for line in suspects),
            f"not read as part of the table: {quoted(suspects[0].text)}. "
            "If this is a measurement, write it like the other rows.",
        )


def _tabs_only_align(heading: Line, rows: Sequence[Line]) -> bool:
    """Tell whether tabs were doubled to line up the columns, and stand for no empty cells."""
    return len({sum(map(bool, line.cells)) for line in (heading, *rows)}) == 1


def _upright(table: Table) -> Table:
    """Turn a table with a column for each state and a row for each quantity, as papers print it."""
    states = table.labels[1:]
    names = [parse_label(row.cell(0)) for row in table.rows]
    if not (
        states
        and all(label.state for label in states)
        and all(len(row.cells) <= len(table.labels) for row in table.rows)
        and any(name.role == "value" and not name.state and name.field is None for name in names)
    ):
        return table
    rows = [
        Line(f"column {index + 1}", [label.text, *(row.cell(index) for row in table.rows)], "")
        for index, label in enumerate(states, 1)
    ]
    return Table(table.place, [parse_label("state"), *names], rows, table.around)


def _without_headings(sheet: Sheet) -> Table | None:
    """Read two or three bare columns as the state, the energy and the error."""
    rows = [(index, line) for index, line in enumerate(sheet.lines[:200]) if _may_be_row(line)]
    rows = [(index, line) for index, line in rows if parse_state(line.cells[0], bare=True)]
    if not rows:
        return None
    start, first = rows[0]
    counts = [line.cells[0] for _, line in rows] == [str(n + 1) for n in range(len(rows))]
    width = max(len(line.cells) for _, line in rows)
    named = start > 0 and not (before := sheet.lines[start - 1]).comment and len(before.cells) > 1
    if (
        named
        or width not in (2, 3)
        or not (parse_state(first.cells[0]) or (counts and len(rows) < 8))
    ):
        return None
    names = ["state", "energy", "error"][:width]
    sheet.note(
        "assumed-columns",
        [""],
        f"the columns have no headings and were read as {', '.join(names)}. "
        "If they are something else, add a line of headings.",
    )
    return _table(sheet, [], [parse_label(name) for name in names], start)
