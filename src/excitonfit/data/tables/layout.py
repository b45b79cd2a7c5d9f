"""The rows of a peak table, apart from the text around them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice, takewhile
from typing import NamedTuple

from excitonfit.common.messages import InputError
from excitonfit.data.sheet import (
    BLANKS,
    Line,
    Sheet,
    column_name,
    few,
    is_datum,
    is_number,
    quoted,
)
from excitonfit.data.tables.headings import Headings, count_words, headings_at
from excitonfit.data.tables.statements import of_line, only_states_conditions
from excitonfit.data.text.blanks import align_rows
from excitonfit.data.vocabulary.column_labels import Label, Role, parse_label
from excitonfit.data.vocabulary.numerals import Number, fold
from excitonfit.data.vocabulary.state_names import parse_state
from excitonfit.data.vocabulary.units import parse_quantity

ROW_ROLES: tuple[Role, ...] = ("state", "kind", "unit", "field", "polarization")

_SUMMARY = re.compile(r"(?:grand )?total|sum|mean|average|median|count|min|max|std")


@dataclass(frozen=True)
class Table:
    """A label for each column, and the rows.

    Of a table in several blocks this is one. `above` then has the lines that state its conditions,
    the nearest last, and `state` the state that one of them, or the sheet's name, gives it.
    """

    place: str
    labels: list[Label]
    rows: list[Line]
    above: tuple[Line, ...] = ()
    state: str = ""

    def name(self, column: int) -> str:
        """Return a column's number and heading, for messages."""
        return f"column {column_name(column, self.labels[column].text)}"

    def number(self, sheet: Sheet, row: Line, column: int, part: str = "") -> Number:
        """Return the number in a cell, or in a `part` of it, or refuse the cell."""
        cell = row.cell(column)
        if number := parse_quantity(part or cell):
            return number
        remedy = (
            "Open the workbook and save it, so that the formula has a value."
            if cell.startswith("=") and len(cell) > 1
            else "Write a finite number such as 1.723, or remove the row."
        )
        heading = quoted(self.labels[column].text)
        raise sheet.error(row.place, f"{quoted(cell)} under {heading} is not a number. {remedy}")

    def rivals(self, sheet: Sheet, columns: Sequence[int], what: str) -> InputError:
        """Return the error for several columns of which there may be only one."""
        names = few([self.name(column) for column in columns])
        return sheet.error(self.place, f"{names} each give {what}. Keep one, or rename the others.")


class _Block(NamedTuple):
    headings: Headings
    rows: list[Line]
    titles: list[Line]


def cut_tables(sheet: Sheet, headings: Headings) -> tuple[list[Table], list[Line]]:
    """Part the blocks of rows from the titles, comments and footers, which come second."""
    blocks = _blocks(sheet, headings)
    repeats = {line.text for block in blocks for line in block.headings.lines}
    if len(blocks) > 1:  # then the last lines above the first block are of that block alone
        top = [line for line in sheet.lines[: headings.start] if line.text not in repeats]
        blocks[0].titles.extend(reversed([*takewhile(_titles_a_block, reversed(top))]))
    used = {line.place for block in blocks for line in block.rows}
    around = [line for line in sheet.lines if line.place not in used and line.text not in repeats]
    titles = {line.place for block in blocks for line in block.titles}
    rest = [line for line in around if line.place not in titles]
    _note_skipped(sheet, rest, headings)
    if titles and not blocks[0].titles and _titles_a_block(sheet.lines[-1]):
        raise sheet.error(
            sheet.lines[-1].place,
            f"{quoted(sheet.lines[-1].text)} has no rows below it, and the first rows have no such "
            "line above them. Write each condition above its rows, or in a column.",
        )
    tables = []
    above: dict[frozenset[str], Line] = {}
    for block in blocks:
        # A line holds until one about the same conditions follows.
        for line in block.titles:
            about = frozenset(of_line(line).stated.values)
            above = {key: old for key, old in above.items() if key != about} | {about: line}
        tables.append(_table(sheet, block, tuple(above.values())))
    return tables, around


def _blocks(sheet: Sheet, headings: Headings) -> list[_Block]:
    """A block ends at other headings, or at a line that states a condition."""
    lines = sheet.lines
    repeats = {line.text for line in headings.lines}
    first, end = lines[headings.start], len(lines)
    while end > headings.start + 1 and (
        (last := lines[end - 1]).comment or last.text in repeats or _is_footer(last, first)
    ):
        end -= 1
    is_turned = (
        all(label.state for label in headings.labels[1:]) and headings.labels[0].role == "state"
    )
    blocks = [_Block(headings, [], [])]
    titles: list[Line] = []
    resume, tests = headings.start, _tests_for(first)
    for index, line in islice(enumerate(lines), headings.start, end):
        if index < resume:
            continue
        if line.comment or not all(test(line.cell(column)) for column, test in tests):
            if found := headings_at(sheet, index, headings):
                is_same = found.labels == headings.labels
                headings, resume = headings if is_same else found, found.start
                tests = _tests_for(lines[resume])
                continue
            if not is_turned and _titles_a_block(line) and not _is_in_columns(line, headings):
                titles.append(line)
                continue
        if line.comment or line.text in repeats:
            continue
        if titles or headings is not blocks[-1].headings:
            blocks.append(_Block(headings, [], titles))
            titles = []
        blocks[-1].rows.append(line)
    return blocks


def _tests_for(row: Line) -> list[tuple[int, Callable[[str], object]]]:
    """Return what the cells of a line must pass for it to be a row like this one."""
    data = [(index, cell) for index, cell in enumerate(row.cells) if is_datum(cell)]
    return [(index, is_number if is_number(cell) else parse_state) for index, cell in data]


def _titles_a_block(line: Line) -> bool:
    return bool(_state_of(line)) or only_states_conditions(line)


def _is_in_columns(line: Line, headings: Headings) -> bool:
    """Where a column gives it, a lone field or state is a row without energies."""
    about = {"state"} if _state_of(line) else set(of_line(line).stated.values)
    roles = {"state" if label.state else label.role for label in headings.labels}
    by_content = {"state"} if "field" not in roles else set()
    return about <= roles | by_content


def _state_of(line: Line) -> str:
    filled = [cell for cell in line.cells if cell]
    return filled[0] if len(filled) == 1 and parse_state(filled[0]) else ""


def _table(sheet: Sheet, block: _Block, above: tuple[Line, ...]) -> Table:
    (lines, labels, _), rows, _ = block
    if sheet.separator == BLANKS:
        rows = align_rows(sheet, rows, lines[0] if lines else None, len(labels))
    elif sheet.separator == "\t" and len(lines) == 1 and _tabs_only_align(lines[0], rows):
        labels = [label for label in labels if label.text]
        rows = [row._replace(cells=[cell for cell in row.cells if cell]) for row in rows]
    state = next(filter(parse_state, [*map(_state_of, above), sheet.title]), "")
    return _upright(Table(lines[0].place if lines else "", labels, rows, above, state))


def _is_footer(line: Line, first_row: Line) -> bool:
    filled = [cell for cell in line.cells if cell]
    if _SUMMARY.fullmatch(fold(filled[0]).rstrip(":")) or filled[0].endswith((":", "=")):
        return True
    if all(
        is_datum(line.cell(index)) for index, cell in enumerate(first_row.cells) if is_datum(cell)
    ):
        return False
    if len(filled) < len(first_row.cells) and only_states_conditions(line):
        return True
    numbers, words = sum(map(is_number, filled)), count_words(line)
    if is_datum(filled[0]):
        return words > 3 or (words > 1 and numbers < 2 and not parse_state(filled[0]))
    return not numbers or (words > numbers and not any(map(parse_state, filled[:3])))


def _note_skipped(sheet: Sheet, around: Sequence[Line], headings: Headings) -> None:
    """Point out what begins like a row anywhere, and whatever has digits below the headings."""
    top = headings.lines[0].place if headings.lines else sheet.lines[headings.start].place
    below = {line.place for line in dropwhile(lambda line: line.place != top, sheet.lines)}

    def is_suspect(line: Line) -> bool:
        text = " ".join(line.cells[:12])[:200]
        first, *rest = re.split(r"[\s,;]+", text.strip())
        if is_datum(first) and any(map(is_number, rest[:3])):
            return True
        is_prose = line.comment or re.match(r"[^\d:=]{2,}\d?[ :=]*[:=]", text)
        return line.place in below and not is_prose and bool(re.search(r"\d", text))

    if suspects := [line for line in around if is_suspect(line)]:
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
    return replace(table, labels=[parse_label("state"), *names], rows=rows)
