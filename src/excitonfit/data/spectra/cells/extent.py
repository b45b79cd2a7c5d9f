"""Which lines of a sheet are rows of numbers, and where one run of them ends."""

import re
from collections import Counter
from itertools import groupby, pairwise

from excitonfit.data.conditions import mentions, states_a_condition
from excitonfit.data.sheet import BLANKS, Line, Sheet, is_number
from excitonfit.data.spectra.cells.block import FEWEST_POINTS, NOT_FINITE, is_bare_number, weight
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.numerals import is_missing

_SAMPLE = 200


def first_numeric_column(sheet: Sheet) -> int:
    """Return the column in which most rows have their first number."""
    lines = [line for line in sheet.lines if not line.comment]
    stride = len(lines) // _SAMPLE + 1
    several: Counter[int] = Counter()
    single = 0
    for index, line in enumerate(lines):
        if size := stride * (index % stride == 0) + weight(sheet, line) - 1:
            numeric = [at for at, cell in enumerate(line.cells[:12]) if is_bare_number(cell)]
            several.update({numeric[0]: size} if len(numeric) > 1 else {})
            single += size * (numeric == [0])
    return several.most_common(1)[0][0] if several.total() > single else 0


def find_runs(sheet: Sheet, anchor: int) -> list[range]:
    """Return the long runs of rows, as indices of lines, without the stray numbers around them."""
    lines = sheet.lines
    plain = [index for index, line in enumerate(lines) if not line.comment]
    joined: list[list[list[int]]] = []
    gap: list[int] = []
    titles = _lone_numbers(lines, plain)
    for is_row, group in groupby(
        plain, lambda at: at not in titles and _starts_row(lines[at], anchor)
    ):
        indices = list(group)
        if not is_row:
            gap = indices
        # Damaged rows do not end a spectrum.
        elif joined and all(_is_damaged(lines[at], lines[indices[0]], anchor) for at in gap):
            joined[-1] += [gap, indices]
        else:
            joined.append([indices])
    runs = []
    for parts in joined:
        if any(_is_long(sheet, part) for part in parts[::2]):
            indices = [index for part in parts for index in part]
            runs += _cut_at_comments(sheet, _with_ends(lines, indices, anchor))
    return runs


def _lone_numbers(lines: list[Line], plain: list[int]) -> set[int]:
    """Return the lines of one number after each of which the same axis starts afresh."""
    starts = {
        at: lines[below].cells[0]
        for at, below in pairwise(plain)
        if len(lines[at].cells) == 1 < len(lines[below].cells)
        and is_bare_number(lines[at].cells[0])
    }
    return set(starts) if len(starts) > len(set(starts.values())) == 1 else set()


def _is_long(sheet: Sheet, indices: list[int]) -> bool:
    return sum(weight(sheet, sheet.lines[at]) for at in indices[:FEWEST_POINTS]) >= FEWEST_POINTS


def _with_ends(lines: list[Line], indices: list[int], anchor: int) -> list[int]:
    """Add a damaged first row, and the last rows of columns that outlast the first."""
    first, end = indices[0], indices[-1] + 1
    before = lines[first - 1]
    if first and not before.comment and resembles_row(before, len(lines[first].cells)):
        cell = before.cell(anchor)
        known = parse_label(cell).understood or states_a_condition(before.text)
        indices = [first - 1] * bool(re.search(r"\d{3}|\d[.,]\d", cell) and not known) + indices
    while end < len(lines) and is_missing(lines[end].cell(anchor)) and not lines[end].comment:
        if sum(map(is_bare_number, lines[end].cells)) < 2:
            break
        indices.append(end)
        end += 1
    return indices


def _cut_at_comments(sheet: Sheet, indices: list[int]) -> list[range]:
    """A comment between two long stretches may be the title of the second."""
    runs, start = [], 0
    for at in range(1, len(indices)):
        if indices[at] == indices[at - 1] + 1:
            continue
        before, after = (sheet.lines[indices[index]] for index in (at - 1, at))
        if at < min(FEWEST_POINTS, len(indices) // 2) and len(before.cells) != len(after.cells):
            start = at  # numbers of the header, above a heading that is a comment
        elif all(
            _is_long(sheet, side) for side in (indices[start:at], indices[at : at + FEWEST_POINTS])
        ):
            runs.append(range(indices[start], indices[at - 1] + 1))
            start = at
    return [*runs, range(indices[start], indices[-1] + 1)]


def _starts_row(line: Line, anchor: int) -> bool:
    cell, following = line.cell(anchor), line.cell(anchor + 1)
    wordy = following[:1].isalpha() and not is_bare_number(line.cells[-1])
    if wordy and states_a_condition(f"{cell} {following}"):
        return False  # blanks have split a title such as "4 T"
    return is_bare_number(cell) or bool(NOT_FINITE.fullmatch(cell))


def _is_damaged(line: Line, model: Line, anchor: int) -> bool:
    filled = [cell for cell in line.cells if not is_missing(cell)]
    if is_missing(line.cell(anchor)) and all(map(is_bare_number, filled)):
        return True
    stated = any(one.sure or one.name == "frame" for one in mentions(line.text))
    return resembles_row(line, len(model.cells)) and not stated


def resembles_row(line: Line, width: int) -> bool:
    """Tell whether a line has a row's width, and numbers in half of its cells."""
    cells = line.cells[:12]
    if len(line.cells) != width or cells[0].endswith((":", "=")):
        return False
    numbers = sum(map(is_bare_number, cells))
    return 2 * numbers >= len(cells) and (
        numbers > 1 or is_missing(cells[0]) or bool(re.search(r"\d", cells[0]))
    )


def usual_width(sheet: Sheet, rows: list[Line]) -> int:
    """Return how many cells most rows have."""
    widths: Counter[int] = Counter()
    for row in rows:
        widths[len(row.cells)] += weight(sheet, row)
    return widths.most_common(1)[0][0]


def check_widths(sheet: Sheet, rows: list[Line], headed: int) -> None:
    """Refuse a row whose cells may have slipped. Headings vouch for `headed` columns."""
    usual = usual_width(sheet, rows)
    widest = usual if sheet.separator == BLANKS else max(usual, headed)
    for row in rows:
        extra = len(row.cells) > widest and any(map(is_number, row.cells[widest:]))
        short = sheet.separator == BLANKS and 1 < len(row.cells) < usual
        if short or (extra and sheet.separator in (BLANKS, ",")):
            raise sheet.error(
                row.place,
                f"there are {len(row.cells)} cells where most lines have {usual}. Write NaN in "
                "empty cells, and with decimal commas separate the cells by semicolons or tabs.",
            )
