"""Which of the lines above a spectrum head its columns, and which are titles or settings."""

import re
from collections import Counter

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.blocks import TitledBlock
from excitonfit.data.sheet import BLANKS, Sheet, SheetLine
from excitonfit.data.spectra.cells.number_block import (
    FEWEST_POINTS,
    NOT_FINITE,
    is_bare_number,
    is_steady,
    read_cells,
    read_rows,
    stands_off,
)
from excitonfit.data.text.blank_separated import group_heading
from excitonfit.data.text.header_lines import line_text
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.conditions import condition_heading
from excitonfit.data.vocabulary.conditions_in_names_and_headers import mentions, states_a_condition
from excitonfit.data.vocabulary.numerals import is_missing
from excitonfit.data.vocabulary.unit_table import SPECTRAL

_MOST_HEADING_LINES = 4
_LIST = re.compile(r"([^:=]{1,40}?) ?[:=] ?\[?([-+\d.,; ]++)\]? ?([A-Za-z]+)?")
_PROSE = re.compile(r"\b(?:the|and|with|between|from|on|is|was|were|it)\b", re.IGNORECASE)


def split_top(
    sheet: Sheet, above: list[SheetLine], rows: list[SheetLine], anchor: int
) -> TitledBlock:
    """Return the other lines above a run, its headings, and its rows."""
    if (
        above
        and not above[-1].comment
        and (_has_bad_start(above[-1], rows[0], anchor) or _is_damaged_row(sheet, above[-1], rows))
    ):
        above, rows = above[:-1], [above[-1], *rows]
    numeric = _numeric_headings(sheet, rows, anchor)
    rows = rows[len(numeric) :]
    width = max(len(row.cells) for row in rows)
    lists = [one for line in above if (one := _as_list(line, sheet.separator, width))]
    above = [line for line in above if all(line.place != one.place for one in lists)]
    # A remark may part the first few points from the others, and they are still no headings.
    nearest = [
        line
        for line in above[-_MOST_HEADING_LINES - 1 :]
        if not _is_point(sheet, line, rows, anchor)
    ]
    headings = lists + _headings(sheet, nearest, width) + numeric
    used = {line.place for line in headings}
    return TitledBlock([line for line in above if line.place not in used], headings, rows)


def _as_list(line: SheetLine, separator: str, width: int) -> SheetLine | None:
    """Read a line such as ``B = 0, 4.5, 9 T`` as a heading, if it has a number for each trace."""
    match = _LIST.fullmatch(line_text(line, separator)) if width > 2 else None
    if not match or not condition_heading(name := f"{match[1]} {match[3] or ''}"):
        return None
    for between in (r"[,;]?\s+|;", r"[,;\s]+"):
        if len(cells := re.split(between, match[2].strip(",; "))) == width - 1:
            return line._replace(cells=[name.strip(), *cells])
    return None


def _is_point(sheet: Sheet, line: SheetLine, rows: list[SheetLine], anchor: int) -> bool:
    if line.comment or not is_bare_number(line.cell(anchor)):
        return False
    own, *axis = _axis(sheet, [line, *rows], anchor)
    return is_steady(np.array(axis)) and not stands_off(own, np.array(axis))


def _axis(sheet: Sheet, rows: list[SheetLine], anchor: int) -> Floats:
    """Return the first few numbers in the column of the axis."""
    return read_cells(sheet, (row.cell(anchor) for row in rows[:FEWEST_POINTS]))


def _has_bad_start(line: SheetLine, first_row: SheetLine, anchor: int) -> bool:
    """Tell whether a line is a row whose point on the axis is mistyped, as in ``7o0.5``."""
    cell = line.cell(anchor)
    if not (resembles_row(line, len(first_row.cells)) and re.search(r"\d{3}|\d[.,]\d", cell)):
        return False
    return not (parse_label(cell).understood or states_a_condition(line.text))


def _is_damaged_row(sheet: Sheet, line: SheetLine, rows: list[SheetLine]) -> bool:
    """Tell a row without its first number from a heading: its other numbers lead into the rows."""
    first = line.cells[0]
    known = parse_label(first).understood or mentions(first) or condition_heading(first)
    if known or not (is_missing(first) or NOT_FINITE.fullmatch(first) or re.search(r"\d", first)):
        return False
    if len(line.cells) != len(rows[0].cells) or not all(map(is_bare_number, line.cells[1:12])):
        return False
    start = [SheetLine("", row.cells[:12], "") for row in (line, *rows[:FEWEST_POINTS])]
    own, *others = np.nan_to_num(read_rows(sheet, start).values[:, 1:])
    return len(own) == 1 or bool(
        own.size and (np.abs(own - others[0]) <= 3 * np.ptp(others, 0)).all()
    )


def _numeric_headings(sheet: Sheet, rows: list[SheetLine], anchor: int) -> list[SheetLine]:
    """Return the first rows of a matrix as headings, if their first number is off the axis."""
    width = usual_width(sheet, rows)
    if width < anchor + 3:
        return []
    axis = _axis(sheet, rows, anchor)
    for count in (3, 2, 1):
        above, below = rows[:count], rows[count:]
        if len(axis) > count + 3 and all(stands_off(at, axis[count:]) for at in axis[:count]):
            damaged = np.isnan(axis[count - 1]) and _is_damaged_row(sheet, above[-1], below)
            if not damaged and all(width - 1 <= len(row.cells) <= width for row in above):
                return [row._replace(cells=["", *row.cells[1 - width :]]) for row in above]
    return []


def _headings(sheet: Sheet, above: list[SheetLine], width: int) -> list[SheetLine]:
    """Return the lines just above the numbers that have a cell for each column."""
    headings: list[SheetLine] = []
    for line in reversed(above):
        cells = _heading_cells(line, width, sheet.separator)
        if cells and not (line.comment and headings):
            headings.insert(0, line._replace(cells=cells))
        elif headings:
            break
    named = max((len(line.cells) for line in headings), default=0)
    if 1 < named < width and sheet.separator == ",":
        raise sheet.error(
            f"there are {named} headings for {width} columns. Add the others, or if the numbers "
            "have decimal commas, separate the cells by semicolons or tabs.",
            at=headings[0].place,
        )
    return headings


def _heading_cells(line: SheetLine, width: int, separator: str) -> list[str] | None:
    """Return a line's cell for each column, or None if it is a title, a setting or prose."""
    if len(line.cells) < 100 and len(_PROSE.findall(line.text[:300])) > 2:
        return None
    blanks = separator == BLANKS
    cells = group_heading(line, width) if blanks else line.cells
    short = group_heading(line, width - 1) if blanks else line.cells
    has_corner = len(cells) == width and not states_a_condition(cells[0])
    if len(short) == width - 1 > 1 and not has_corner and _count_steps(short) == len(short):
        return ["", *short]
    if line.comment and all(map(is_bare_number, cells)):
        # Numbers in a comment head the traces, unless they are a row that was struck out.
        in_corner = len(cells) == width and not cells[0].strip("0.,")
        return ["", *cells[in_corner:]] if len(cells) - in_corner == width - 1 > 1 else None
    if line.comment and len(cells) > width:
        cells = cells[1:] if len(cells) == width + 1 and not cells[0] else [*filter(None, cells)]
    # A row of units or comments may end early, and a last column may have stayed empty.
    if spread := _spread(cells, width):
        return spread
    first = parse_label(cells[0])
    early = len(cells) < width and (first.understood or not cells[0])
    late = len(cells) > width and first.unit in SPECTRAL and not line.comment
    if len(cells) != width and (blanks or not (early or late)):
        return None
    return None if _is_a_setting(cells, width, blanks=blanks) else cells


def _spread(cells: list[str], width: int) -> list[str] | None:
    """Repeat names that each stand over the first of a few columns, such as an X and a Y."""
    filled = [index for index, cell in enumerate(cells) if cell]
    span = filled[1] if len(filled) > 1 else 0
    if span < 2 or filled != list(range(0, width, span)) or parse_label(cells[0]).unit in SPECTRAL:
        return None
    return [cells[index - index % span] for index in range(width)] if width % span != 1 else None


def _is_a_setting(cells: list[str], width: int, *, blanks: bool) -> bool:
    """Tell ``B (T),4`` or ``4 T σ+``, which hold for all columns, from a heading for each."""
    first, *others = cells
    if not others and states_a_condition(first):
        return True
    lists = len(cells) == width > 2 and all(re.search(r"\d", cell) for cell in others)
    if _count_steps(cells) > 1 or (lists and condition_heading(first) and not blanks):
        return False
    if re.search("[:=]", first):
        return not (lists and condition_heading(first) and all(map(is_bare_number, others)))
    if blanks and (is_bare_number(first) or states_a_condition(first)):
        names = [one.name for one in mentions(" ".join(cells))]
        return 0 < len(names) == len(set(names))
    ends_early = 1 < len(cells) < max(width, 3)
    return ends_early and bool(condition_heading(first) and mentions(" ".join(cells[:2])))


def _count_steps(cells: list[str]) -> int:
    """Count the cells that state the same condition as the first does."""
    names = {one.name for one in mentions(cells[0]) if one.sure}
    stating = (any(one.name in names for one in mentions(cell)) for cell in cells)
    return sum(stating) if names else 0


def resembles_row(line: SheetLine, width: int) -> bool:
    """Tell whether a line has a row's width, and numbers in half of its cells."""
    cells = line.cells[:12]
    if len(line.cells) != width or cells[0].endswith((":", "=")):
        return False
    numbers = sum(map(is_bare_number, cells))
    return 2 * numbers >= len(cells) and (
        numbers > 1 or is_missing(cells[0]) or bool(re.search(r"\d", cells[0]))
    )


def usual_width(sheet: Sheet, rows: list[SheetLine]) -> int:
    """Return how many cells most rows have."""
    widths: Counter[int] = Counter()
    for row in rows:
        widths[len(row.cells)] += sheet.rows_in(row)
    return widths.most_common(1)[0][0]
