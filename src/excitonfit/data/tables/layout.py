"""The rows of a peak table, apart from the text around them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile

from excitonfit.data.labels import Label, parse_label
from excitonfit.data.numbers import fold
from excitonfit.data.sheet import (
    BLANKS,
    Line,
    Sheet,
    column_name,
    is_datum,
    is_number,
    quoted,
)
from excitonfit.data.states import parse_state
from excitonfit.data.tables.headings import Headings, count_words
from excitonfit.data.text.blanks import align_rows

_SUMMARY = re.compile(r"(?:grand )?total|sum|mean|average|median|count|min|max|std")


@dataclass(frozen=True)
class Table:
    """A label for each column, the rows, and the lines that may hold ``key: value`` pairs."""

    place: str
    labels: list[Label]
    rows: list[Line]
    around: list[Line]

    def name(self, column: int) -> str:
        """Return a column's number and heading, for messages."""
        return f"column {column_name(column, self.labels[column].text)}"


def cut_table(sheet: Sheet, headings: Headings) -> Table:
    """Part the rows under `headings` from the titles, comments and footers around them."""
    lines, labels, start = headings
    repeats = {line.text for line in lines}
    below = [line for line in sheet.lines[start:] if not line.comment and line.text not in repeats]
    end = len(below)
    while end > 1 and _is_footer(below[end - 1], below[0]):
        end -= 1
    rows = below[:end]
    used = {line.place for line in (*lines, *rows)}
    around = [line for line in sheet.lines if line.place not in used and line.text not in repeats]
    _note_skipped(sheet, around, headings)
    if sheet.separator == BLANKS:
        rows = align_rows(sheet, rows, lines[0] if lines else None, len(labels))
    elif sheet.separator == "\t" and len(lines) == 1 and _tabs_only_align(lines[0], rows):
        labels = [label for label in labels if label.text]
        rows = [row._replace(cells=[cell for cell in row.cells if cell]) for row in rows]
    return _upright(Table(lines[0].place if lines else "", labels, rows, around))


def _is_footer(line: Line, first_row: Line) -> bool:
    filled = [cell for cell in line.cells if cell]
    if _SUMMARY.fullmatch(fold(filled[0]).rstrip(":")) or filled[0].endswith((":", "=")):
        return True
    if all(
        is_datum(line.cell(index)) for index, cell in enumerate(first_row.cells) if is_datum(cell)
    ):
        return False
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
    return Table(table.place, [parse_label("state"), *names], rows, table.around)
