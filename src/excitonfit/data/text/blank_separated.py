"""Columns in text that is laid out with blanks, where a blank may or may not part two cells."""

import re
from collections.abc import Sequence

from excitonfit.data.sheet import Sheet, SheetLine, is_number
from excitonfit.data.text.separators import COMMENT_MARKER, TOKEN
from excitonfit.data.vocabulary.column_labels import Label, parse_label
from excitonfit.data.vocabulary.numerals import parse_number
from excitonfit.data.vocabulary.unit_table import parse_unit

_MOST_WORDS = 5000


def group_heading(line: SheetLine, width: int) -> list[str]:
    """Join the words of a heading, the surest joins first, until there are `width` cells."""
    cells = list(line.cells)
    if not width < len(cells) <= _MOST_WORDS:
        return cells
    marker = COMMENT_MARKER.match(line.text)
    spaced = re.split(r"\s{2,}|\t", line.text[marker.end() if marker else 0 :].strip())
    # Headings that fill their columns run into each other, and then name several states.
    run_on = any(label.state and label.role == "other" for label in map(parse_label, spaced))
    if len(spaced) == width and not run_on:
        return spaced
    # A polarization may follow its state or lead it; the wrong reading leaves some unpaired.
    return min((_joined(cells, width, leading=leading) for leading in (False, True)), key=_unpaired)


def _unpaired(cells: list[str]) -> int:
    """Count the headings with a helicity that lack their opposite, or that recur or stand alone."""
    labels = [label for label in map(parse_label, cells) if label.polarization]
    keys = {(label.state, label.field, label.polarization) for label in labels}
    alone = sum((state, field, -hand) not in keys for state, field, hand in keys)
    return alone + len(labels) - len(keys) + 2 * sum(map(_is_hand, labels))


def _joined(words: list[str], width: int, *, leading: bool) -> list[str]:
    cells = list(words)
    for rank in range(5):
        # The first two ranks are joins that are right whatever the width.
        index = len(cells) - 1
        while index > 0 and (rank < 2 or len(cells) > width):
            if _join_rank(cells[index - 1], cells[index], leading=leading) <= rank:
                cells[index - 1 : index + 1] = [f"{cells[index - 1]} {cells[index]}"]
            index -= 1
    return cells


def _is_hand(label: Label) -> bool:
    return bool(label.polarization) and not (label.words or label.state or label.field is not None)


def _join_rank(left: str, right: str, *, leading: bool) -> int:
    """Say how surely two words are of one heading, from 0 for certain to 5 for never."""
    first, second, both = parse_label(left), parse_label(right), parse_label(f"{left} {right}")
    closes = right.count(")") + right.count("]") > right.count("(") + right.count("[")
    if closes or right.startswith(("(", "[", "/", "=", "in ")) or left.endswith(("/", "=")):
        return 0
    if parse_unit(right) and not first.unit:
        return 0
    hand, owner = (first, second) if leading else (second, first)
    if _is_hand(hand) and (owner.state or owner.field is not None):
        return 1
    if "field" in (first.role, second.role) and both.state:  # B beside 1s is not the B exciton
        return 5
    if _is_hand(owner) or (first.field is not None and second.field is not None):
        return 5
    if right == "in" or both.understood:
        return 3 if both.role == "error" else 2
    return 5 if first.understood or second.understood or left.endswith((")", "]")) else 4


def align_rows(
    sheet: Sheet, rows: Sequence[SheetLine], heading: SheetLine | None, width: int
) -> list[SheetLine]:
    """Give each row `width` cells where that can be done safely, and refuse where it cannot."""
    rows = [_shortened(row, width) for row in rows]
    nearest = next((row for row in rows if len(row.cells) == width), None)
    aligned, ending_early = [], []
    hands = heading and any(parse_label(cell).polarization for cell in heading.cells)
    for row in rows:
        if len(row.cells) == width:
            nearest = row
        elif len(row.cells) < width:
            cells = _by_position(row, nearest or heading, width)
            # The two polarizations of a state lie too close to be told apart by their values.
            cells = cells or (None if hands else _by_value(row, nearest))
            if cells is None:
                raise sheet.error(
                    f"there are {len(row.cells)} cells for {width} columns, and blanks do not show "
                    "which are empty. Write -- in each empty cell, or separate cells with commas.",
                    at=row.place,
                )
            ending_early += [row.place] * all(cells[: len(row.cells)])
            row = row._replace(cells=cells)
        aligned.append(row)
    sheet.note(
        "assumed-columns",
        "the last columns were taken for the empty ones. If others are, write -- in them.",
        at=ending_early,
    )
    return aligned


def joined_units(cells: Sequence[str]) -> list[str]:
    """Join each unit to the number before it."""
    joined: list[str] = []
    for cell in cells:
        if joined and (cell == "±" or joined[-1].endswith("±") or parse_unit(cell)):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _shortened(row: SheetLine, width: int) -> SheetLine:
    """Join units to their numbers, and the words of a closing remark to each other."""
    cells = joined_units(row.cells) if len(row.cells) > width else row.cells
    if len(cells) > width and not is_number(cells[width - 1]):
        cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
    return row._replace(cells=cells)


def _by_position(row: SheetLine, model: SheetLine | None, width: int) -> list[str] | None:
    """Place the cells by counting single blanks, or flush with those of a full line."""
    if model is None:
        return None
    if "  " not in model.text:
        cells = row.text.split(" ")
        return cells if len(cells) == width and model.text == model.text.strip() else None
    columns, spans = _spans(model), _spans(row)
    if len(columns) != width:
        columns = [match.span() for match in re.finditer(r"\S+(?: \S+)*", model.text.expandtabs())]
    if len(columns) != width or len(spans) != len(row.cells):
        return None
    cells = [""] * width
    for cell, (start, end) in zip(row.cells, spans, strict=True):
        under = [
            index for index, (left, right) in enumerate(columns) if start == left or end == right
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = cell
    return cells


def _spans(line: SheetLine) -> list[tuple[int, int]]:
    return [match.span() for match in TOKEN.finditer(line.text.expandtabs())]


def _by_value(row: SheetLine, model: SheetLine | None) -> list[str] | None:
    """Take the last cells for the empty ones if each number is nearest to that of its column."""
    if model is None:
        return None
    known = [number.value if (number := parse_number(cell)) else None for cell in model.cells]
    for index, cell in enumerate(row.cells[1:], 1):
        number, own = parse_number(cell), known[index]
        if (number is None) != (own is None):
            return None
        if number and own is not None:
            others = [value for value in known[index + 1 :] if value is not None]
            if any(abs(number.value - value) <= abs(number.value - own) for value in others):
                return None
    return row.cells
