"""Any sheet of cells as labelled blocks, each with its points running down the rows."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from excitonfit.data.conditions import (
    Mention,
    condition_heading,
    mentions,
    mentions_in_line,
    states_a_condition,
)
from excitonfit.data.labels import parse_label
from excitonfit.data.numbers import is_missing
from excitonfit.data.sheet import BLANKS, Line, Sheet
from excitonfit.data.spectra.cells.block import (
    FEWEST_POINTS,
    NOT_FINITE,
    Block,
    is_bare_number,
    read_rows,
    stands_off,
)
from excitonfit.data.spectra.cells.extent import (
    check_widths,
    find_runs,
    first_numeric_column,
    resembles_row,
    usual_width,
)
from excitonfit.data.spectra.cells.turning import turned_block
from excitonfit.data.text.blanks import group_heading
from excitonfit.data.text.header import line_text
from excitonfit.data.units import SPECTRAL

_MOST_HEADING_LINES = 4
_PROSE = re.compile(r"\b(?:the|and|with|between|from|on|is|was|were|it)\b", re.IGNORECASE)


@dataclass
class _Part:
    """A run of rows, its headings, and the other lines between it and the run before."""

    rows: list[Line]
    headings: list[Line]
    above: list[Line]


def find_blocks(sheet: Sheet, points: int | None = None) -> tuple[list[Block], list[Line]]:
    """Return the blocks and the lines around them. An axis that is given apart has `points`."""
    if turned := turned_block(sheet, points):
        block, around = turned
        return [replace(block, mentions=_mentions(sheet, around))], around
    anchor = first_numeric_column(sheet)
    runs = find_runs(sheet, anchor)
    if not runs:
        raise sheet.error(
            "",
            f"found no spectrum, which has {FEWEST_POINTS} or more lines with a wavelength or an "
            "energy and then a signal, or the like in rows. If the axis has a file of its own, "
            "give that with --axis.",
        )
    ends = [0, *(run.stop for run in runs)]
    parts = [_part(sheet, end, run, anchor) for end, run in zip(ends, runs, strict=False)]
    below = sheet.lines[ends[-1] :]
    inside = [sheet.lines[index] for run in runs for index in run if sheet.lines[index].comment]
    around = [line for part in parts for line in part.above] + below + inside
    _note_strays(sheet, parts, around)
    stated = _stated(sheet, [part.above for part in parts], below + inside)
    for before, part in pairwise(parts):
        if not part.headings and len(part.rows[0].cells) == len(before.rows[0].cells):
            part.headings = before.headings
    kept = [(parts[0], stated[0])]
    for part, own in zip(parts[1:], stated[1:], strict=True):
        if _likeness(part, own) == _likeness(*kept[-1]):  # a further window, or a repeat
            kept[-1][0].rows += part.rows
        else:
            kept.append((part, own))
    return [_block(sheet, part, own, titled=len(kept) > 1) for part, own in kept], around


def _likeness(part: _Part, stated: tuple[Mention, ...]) -> object:
    conditions = {(mention.name, mention.value) for mention in stated}
    return conditions, [line.cells for line in part.headings], len(part.rows[0].cells)


def _part(sheet: Sheet, start: int, run: range, anchor: int) -> _Part:
    above = sheet.lines[start : run.start]
    rows = [line for line in sheet.lines[run.start : run.stop] if not line.comment]
    if above and not above[-1].comment and _is_damaged_row(sheet, above[-1], rows):
        above, rows = above[:-1], [above[-1], *rows]
    numeric = _numeric_headings(sheet, rows, anchor)
    rows = rows[len(numeric) :]
    headings = _headings(sheet, above, max(len(row.cells) for row in rows)) + numeric
    used = {line.place for line in headings}
    return _Part(rows, headings, [line for line in above if line.place not in used])


def _is_damaged_row(sheet: Sheet, line: Line, rows: list[Line]) -> bool:
    """Tell a row without its first number from a heading: its other numbers lead into the rows."""
    first = line.cells[0]
    known = parse_label(first).understood or mentions(first) or condition_heading(first)
    if known or not (is_missing(first) or NOT_FINITE.fullmatch(first) or re.search(r"\d", first)):
        return False
    if len(line.cells) != len(rows[0].cells) or not all(map(is_bare_number, line.cells[1:12])):
        return False
    start = [Line("", row.cells[:12], "") for row in (line, *rows[:FEWEST_POINTS])]
    own, *others = np.nan_to_num(read_rows(sheet, start).values[:, 1:])
    return len(own) == 1 or bool(
        own.size and (np.abs(own - others[0]) <= 3 * np.ptp(others, 0)).all()
    )


def _block(sheet: Sheet, part: _Part, stated: tuple[Mention, ...], *, titled: bool) -> Block:
    check_widths(sheet, part.rows, max((len(line.cells) for line in part.headings), default=0))
    title = line_text(part.above[-1], sheet.separator) if titled and part.above else ""
    headings = [line.cells for line in part.headings]
    return replace(read_rows(sheet, part.rows), headings=headings, title=title, mentions=stated)


def _numeric_headings(sheet: Sheet, rows: list[Line], anchor: int) -> list[Line]:
    """Return the first rows of a matrix, if they head its columns: the axis has no part in them."""
    width = usual_width(sheet, rows)
    if width < anchor + 3:
        return []
    start = [row._replace(place="", cells=row.cells[: anchor + 1]) for row in rows[:FEWEST_POINTS]]
    axis = read_rows(sheet, start).values[:, -1]
    for count in (3, 2, 1):
        above, below = rows[:count], rows[count:]
        if len(axis) > count + 3 and all(stands_off(at, axis[count:]) for at in axis[:count]):
            damaged = np.isnan(axis[count - 1]) and _is_damaged_row(sheet, above[-1], below)
            if not damaged and all(width - 1 <= len(row.cells) <= width for row in above):
                return [row._replace(cells=["", *row.cells[1 - width :]]) for row in above]
    return []


def _headings(sheet: Sheet, above: list[Line], width: int) -> list[Line]:
    """Return the lines just above the numbers that have a cell for each column."""
    headings: list[Line] = []
    for line in reversed(above[-_MOST_HEADING_LINES - 1 :]):
        cells = _heading_cells(line, width, sheet.separator)
        if cells and not (line.comment and headings):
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


def _heading_cells(line: Line, width: int, separator: str) -> list[str] | None:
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
    first = parse_label(cells[0])
    early = len(cells) < width and (first.understood or not cells[0])
    late = len(cells) > width and first.unit in SPECTRAL and not line.comment
    if len(cells) != width and (blanks or not (early or late)):
        return None
    return None if _is_a_setting(cells, width, blanks=blanks) else cells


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


def _note_strays(sheet: Sheet, parts: list[_Part], around: list[Line]) -> None:
    """Name what looks like a row and was not read."""
    width = len(parts[0].rows[0].cells)
    between = [line for part in parts[1:] for line in part.above if not line.comment]
    # Between two runs, any line of their width that ends in a number may be a damaged row.
    damaged = [line._replace(cells=["0", *line.cells[1:]]) for line in between]
    damaged = [line for line in damaged if not re.search("[:=]", line.text)]
    strays = [line for line in around + damaged if not mentions(line.text)]
    sheet.note(
        "skipped-line",
        (line.place for line in strays if resembles_row(line, width)),
        "these numbers stand apart from the spectrum, and were not read as points of it.",
    )


def _mentions(sheet: Sheet, lines: list[Line]) -> tuple[Mention, ...]:
    texts = (line_text(line, sheet.separator) for line in lines)
    return tuple(mention for text in texts for mention in mentions_in_line(text))


def _stated(sheet: Sheet, gaps: list[list[Line]], below: list[Line]) -> list[tuple[Mention, ...]]:
    """Give each run the conditions above it, or below it where the runs have footers."""
    found = [_mentions(sheet, lines) for lines in (*gaps, below)]
    first, second, last = ({one.name for one in found[at]} for at in (0, 1, -1))
    footers = (last & second) - first if len(gaps) > 1 else last
    stated: list[tuple[Mention, ...]] = []
    for above, under in pairwise(found):
        own = [one for one in above if one.name not in footers or len(gaps) == 1]
        own += [one for one in under if one.name in footers]
        # What a title leaves unsaid still holds from the titles before it, or from the footer.
        earlier = stated[-1] if stated else [one for one in found[-1] if one.name not in second]
        named = {one.name for one in own}
        stated.append((*own, *(one for one in earlier if one.name not in named)))
    return stated
