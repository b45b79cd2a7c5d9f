"""The headings of a peak table, which may fill several lines."""

from collections.abc import Sequence
from itertools import islice, pairwise, zip_longest

from excitonfit.data.sheet import BLANKS, Sheet, SheetLine, is_datum, is_number
from excitonfit.data.tables.title_conditions import only_states_conditions, without_conditions
from excitonfit.data.text.blank_separated import group_heading, joined_units
from excitonfit.data.vocabulary.column_labels import Label, parse_label, stack_labels
from excitonfit.data.vocabulary.conditions import CONDITIONS
from excitonfit.data.vocabulary.numerals import fold, is_missing
from excitonfit.data.vocabulary.state_names import parse_state
from excitonfit.data.vocabulary.unit_table import SPECTRAL, parse_unit

_MOST_HEADING_LINES = 4
_MOST_COLUMNS = 1000
_MOST_TRIES = 50
_SAMPLE = 500  # lines
_MOST_BARE_ROWS = 7  # more numbered rows without headings are rather a spectrum


def first_headings(sheet: Sheet) -> tuple[list[SheetLine], int] | None:
    """Return the first headings that name both states and energies, or else the next best.

    The index of the first row below them comes second.
    """
    lines = sheet.lines
    starts = (
        index
        for index, (before, line) in enumerate(pairwise(lines), 1)
        if not may_be_row(before) and may_be_row(line)
    )
    best = None
    for start in islice(starts, _MOST_TRIES):
        above, rows = lines[max(start - _SAMPLE, 0) : start], lines[start : start + _SAMPLE]
        if found := headings_among(sheet, above, rows):
            if names_both(heading_labels(sheet, found)):
                return found, start
            best = best or (found, start)
    return best or _assumed(sheet)


def count_words(line: SheetLine) -> int:
    """Count the cells that hold text other than a number, a state or a placeholder."""
    return sum(not is_datum(cell) and not is_missing(cell) for cell in line.cells)


def may_be_row(line: SheetLine) -> bool:
    """Tell whether a line has a number, or else a state without headings beside it."""
    if line.comment or len(line.cells) > _MOST_COLUMNS or fold(line.cells[0]) == "stack:":
        return False
    if any(is_number(cell) and parse_label(cell).field is None for cell in line.cells):
        is_title = "=" in line.cells or parse_unit(line.cell(1))  # B = 9 T, split at its blanks
        if is_title and only_states_conditions(line):
            return False
        return sum(map(is_datum, line.cells)) > 1 or count_words(line) <= 3
    others = (parse_label(cell).understood for cell in line.cells[1:])
    return parse_state(line.cells[0]) is not None and not any(others)


def headings_among(sheet: Sheet, above: list[SheetLine], rows: list[SheetLine]) -> list[SheetLine]:
    """Return the lines just above the rows that head them. Comments count if no others do."""
    above = list(above)
    while above and _is_title(sheet, above[-1]):  # of the first block, below headings for all
        above.pop()
    plain = [line for line in above if not line.comment]
    for candidates in (plain, [line for line in above if ": " not in line.text]):
        chosen: list[SheetLine] = []
        labels: list[Label] = []
        for line in reversed(candidates[-_MOST_HEADING_LINES:]):
            if may_be_row(line) or len(line.cells) > _MOST_COLUMNS:
                break
            cells = _cells(sheet, line, rows)
            filled = [parse_label(cell) for cell in cells if not is_missing(cell)]
            understood = sum(label.understood for label in filled)
            # Origin names each parameter above its own "Value" and "Standard Error".
            enough = 2 * understood > len(filled) or _repeats_value(labels)
            if _names_either(labels) and not (enough and any(cells[1:])):
                break
            if understood:
                chosen.insert(0, line._replace(cells=cells))
                labels = heading_labels(sheet, chosen)
        if _names_either(labels):
            return chosen
    return []


def _is_title(sheet: Sheet, line: SheetLine) -> bool:
    if sheet.separator != BLANKS:
        return len(line.cells) == 1 and only_states_conditions(line)
    return not without_conditions(line.text, CONDITIONS) and only_states_conditions(line)


def _cells(sheet: Sheet, line: SheetLine, rows: list[SheetLine]) -> list[str]:
    """Return the cells of a heading, one for each column of the rows."""
    padded = line.comment and not line.cells[0]  # the comment marker may have a cell of its own
    if sheet.separator != BLANKS and not padded:
        return line.cells
    rows = [row for row in rows[:_SAMPLE] if may_be_row(row)] or rows
    if padded:
        return (
            line.cells[1:] if all(len(row.cells) < len(line.cells) for row in rows) else line.cells
        )
    # Remarks and footers have more words than the other rows, and more cells than columns.
    fewest = min(map(count_words, rows))
    rows = [row for row in rows if count_words(row) <= fewest + 1]
    has_units = any(parse_label(cell).role == "unit" for cell in line.cells)
    width = max(len(row.cells if has_units else joined_units(row.cells)) for row in rows)
    return group_heading(line, width)


def heading_labels(sheet: Sheet, lines: Sequence[SheetLine]) -> list[Label]:
    """Return what the lines of headings say about each column."""
    grid = [list(line.cells) for line in lines]
    width = max(map(len, grid))
    if sheet.separator == BLANKS:
        grid = [
            cells if len(cells) == width else _spread(sheet, line, grid[0])
            for cells, line in zip(grid, lines, strict=True)
        ]
    for upper, lower in pairwise(grid):
        upper += [""] * (width - len(upper))
        for index, cell in enumerate(lower[1:], 1):  # a merged cell spans the columns below it
            spanning = parse_label(upper[index - 1])
            spans = spanning.role == "value" or fold(lower[index - 1]) == "value"
            if not upper[index] and parse_label(cell).role and spans:
                upper[index] = upper[index - 1]
    return [stack_labels(cells) for cells in zip_longest(*grid, fillvalue="")]


def _spread(sheet: Sheet, line: SheetLine, names: list[str]) -> list[str]:
    """Spread a short line of units over the columns that can have one."""
    takers = [parse_label(name).role in ("value", "error", "field") for name in names]
    if sum(takers) != len(line.cells) or not all(map(parse_unit, line.cells)):
        raise sheet.error(
            "blanks do not show which columns these headings belong to. Write the headings on "
            "one line, like 'state,energy (eV)', and separate the cells with commas.",
            at=line.place,
        )
    units = iter(line.cells)
    return [next(units) if takes else "" for takes in takers]


def _repeats_value(labels: Sequence[Label]) -> bool:
    return sum(fold(label.text) == "value" for label in labels) > 1


def names_both(labels: Sequence[Label]) -> bool:
    """Tell whether headings say where both the states and the energies are."""
    values = [label for label in labels if label.role == "value"]
    has_states = any(label.role == "state" for label in labels)
    return any(has_states or label.state for label in values)


def _names_either(labels: Sequence[Label]) -> bool:
    named = any(label.role in ("state", "value") or label.unit in SPECTRAL for label in labels)
    return names_both(labels) or (named and len(labels) > 1)


def _assumed(sheet: Sheet) -> tuple[list[SheetLine], int] | None:
    """Read two or three bare columns as the state, the energy and the error."""
    lines = sheet.lines[:_SAMPLE]
    rows = [line for line in lines if may_be_row(line) and parse_state(line.cells[0], bare=True)]
    if not rows:
        return None
    start = lines.index(rows[0])
    numbered = [row.cells[0] for row in rows] == [str(n) for n in range(1, len(rows) + 1)]
    has_states = parse_state(rows[0].cells[0]) or (numbered and len(rows) <= _MOST_BARE_ROWS)
    width = max(len(joined_units(row.cells)) for row in rows)
    unknown_headings = start and not lines[start - 1].comment and len(lines[start - 1].cells) > 1
    if unknown_headings or width not in (2, 3) or not has_states:
        return None
    names = ["state", "energy", "error"][:width]
    sheet.note(
        "assumed-columns",
        f"the columns have no headings and were read as {', '.join(names)}. "
        "If they are something else, add a line of headings.",
    )
    return [SheetLine("", names, "")], start
