"""The rows of a peak table, apart from the text around them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, dropwhile, pairwise, takewhile

from excitonfit.common.messages import InputError
from excitonfit.data.blocks import TitledBlock, split_blocks
from excitonfit.data.sheet import (
    BLANKS,
    Sheet,
    SheetLine,
    column_name,
    few,
    is_datum,
    is_number,
    quoted,
)
from excitonfit.data.tables.table_headings import (
    count_words,
    heading_labels,
    headings_among,
    may_be_row,
    names_both,
)
from excitonfit.data.tables.title_conditions import (
    Statement,
    of_text,
    only_states_conditions,
    title_mentions,
    title_text,
)
from excitonfit.data.text.blank_separated import align_rows
from excitonfit.data.vocabulary.column_labels import Label, Role, parse_label
from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention
from excitonfit.data.vocabulary.numerals import Number, fold
from excitonfit.data.vocabulary.state_names import parse_state
from excitonfit.data.vocabulary.stated_conditions import stated_in_each
from excitonfit.data.vocabulary.unit_table import parse_quantity

ROW_ROLES: tuple[Role, ...] = ("state", "kind", "unit", "field", "polarization")

_SUMMARY = re.compile(r"(?:grand )?total|sum|mean|average|median|count|min|max|std")


@dataclass(frozen=True)
class Table:
    """A label for each column, and the rows.

    Of a table in several blocks this is one. `titles` then has the conditions that the lines above
    it state, and `state` the state that one of them, or the sheet's name, gives it.
    """

    sheet: Sheet
    place: str
    labels: list[Label]
    rows: list[SheetLine]
    titles: tuple[Statement, ...] = ()
    state: str = ""

    def error(self, message: str) -> InputError:
        """Return an error about the headings."""
        return self.sheet.error(message, at=self.place)

    def note(self, code: str, message: str) -> None:
        """Add a warning about the headings."""
        self.sheet.note(code, message, at=[self.place])

    def name(self, column: int) -> str:
        """Return a column's number and heading, for messages."""
        return f"column {column_name(column, self.labels[column].text)}"

    def number(self, row: SheetLine, column: int, part: str = "") -> Number:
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
        raise self.sheet.error(
            f"{quoted(cell)} under {heading} is not a number. {remedy}", at=row.place
        )

    def rivals(self, columns: Sequence[int], what: str) -> InputError:
        """Return the error for several columns of which there may be only one."""
        names = few([self.name(column) for column in columns])
        return self.error(f"{names} each give {what}. Keep one, or rename the others.")


def cut_tables(
    sheet: Sheet, headings: list[SheetLine], start: int
) -> tuple[list[Table], list[SheetLine], list[Statement]]:
    """Return the blocks from `start` on, the lines around them, and what those say of all rows."""
    rules = _TableRules(sheet, headings, start)
    blocks, around = split_blocks(sheet, rules)
    titles = rules.titles if len(blocks) > 1 else set()
    around = [line for line in around if line.text not in rules.repeats]
    rest = [line for line in around if line.place not in titles]
    _note_skipped(sheet, rest, headings[0].place or sheet.lines[start].place)
    first_is_titled = any(line.place in titles for line in blocks[0].above)
    if titles and not first_is_titled and _titles_a_block(last := sheet.lines[-1]):
        raise sheet.error(
            f"{quoted(last.text)} has no rows below it, and the first rows have no such "
            "line above them. Write each condition above its rows, or in a column.",
            at=last.place,
        )
    tables = []
    state = sheet.title if parse_state(sheet.title) else ""
    for block, stated in zip(blocks, stated_in_each([one.mentions for one in blocks]), strict=True):
        own = [line for line in block.above if line.place in rules.titles]
        state = next(filter(None, map(_state_of, reversed(own))), state)
        text = ", ".join(mention.text for mention in block.mentions)
        said = Statement((own or block.rows)[-1].place, text, stated)
        tables.append(replace(_table(sheet, block), titles=(said,) * bool(titles), state=state))
    return tables, around, [of_text(line.place, title_text(line)) for line in rest]


class _TableRules:
    """From the first row to the footer, each line is a row unless it is a heading or a title."""

    fewest_rows = 1

    def __init__(self, sheet: Sheet, headings: list[SheetLine], start: int) -> None:
        self.sheet, self.headings, self.first = sheet, headings, sheet.lines[start]
        self.labels = heading_labels(sheet, headings)
        self.repeats = {line.text for line in headings}
        self.titles: set[str] = set()  # their places
        self.start, self.last = start, len(sheet.lines) - 1
        while self.last > start and self._is_footer(sheet.lines[self.last]):
            self.last -= 1

    def is_row(self, index: int, *, after_row: bool) -> bool:
        line = self.sheet.lines[index]
        if not self.start < index < self.last:
            return index in (self.start, self.last)
        is_row = self._is_like_first(line) or (may_be_row(line) and not self._is_title(line))
        return is_row and line.text not in self.repeats

    def is_damaged(self, line: SheetLine, next_row: SheetLine) -> bool:
        return False  # `with_headings` takes such lines for rows

    def with_headings(self, above: list[SheetLine], rows: list[SheetLine]) -> TitledBlock:
        is_first = rows[0] is self.first
        headings = self.headings if is_first else self._further_headings(above, rows)
        used = {line.place for line in headings}
        self.repeats |= {line.text for line in headings}
        if is_first:  # only the last lines above it can be about the first block alone
            above = [line for line in above if line.text not in self.repeats]
            self.titles |= {line.place for line in takewhile(_titles_a_block, reversed(above))}
            return TitledBlock(above, headings, rows)
        self.titles |= {line.place for line in above if self._is_title(line)} - used
        strays = [
            line
            for line in takewhile(lambda line: line.place not in used, above)
            if not (line.comment or line.place in self.titles or line.text in self.repeats)
        ]
        used |= {line.place for line in strays}
        above = [line for line in above if line.place not in used]
        return TitledBlock(above, headings, strays + rows)

    def read_titles(self, lines: list[SheetLine]) -> tuple[Mention, ...]:
        """Return the conditions in the titles. Of several about one condition, the last counts."""
        texts = (title_text(line) for line in lines if line.place in self.titles)
        found = {one.name: one for text in texts for one in title_mentions(text) if one.sure}
        return tuple(found.values())

    def shares_columns(self, block: TitledBlock, before: TitledBlock) -> bool:
        return True

    def starts_afresh(self, block: TitledBlock, before: TitledBlock) -> bool:
        return any(line.place in self.titles for line in block.above)

    def _further_headings(self, above: list[SheetLine], rows: list[SheetLine]) -> list[SheetLine]:
        # Among rows, a comment that reads like headings is none, unless the first ones were too.
        may_be_comment = any(line.comment for line in self.headings)
        candidates = [line for line in above if may_be_comment or not line.comment]
        found = headings_among(self.sheet, candidates, rows)
        labels = heading_labels(self.sheet, found) if found else []
        return found if names_both(labels) or labels == self.labels else []

    def _is_like_first(self, line: SheetLine) -> bool:
        cells = enumerate(self.first.cells)
        return all(
            (is_number if is_number(cell) else parse_state)(line.cell(column))
            for column, cell in cells
            if is_datum(cell)
        )

    def _is_title(self, line: SheetLine) -> bool:
        """Tell a title from a row without energies, whose lone field or state a column expects."""
        first, *others = self.labels
        is_turned = first.role == "state" and all(label.state for label in others)
        if is_turned or not _titles_a_block(line):
            return False
        about = {"state"} if _state_of(line) else set(of_text("", title_text(line)).stated.values)
        roles = {"state" if label.state else label.role for label in self.labels}
        return not about <= roles | ({"state"} if "field" not in roles else set())

    def _is_footer(self, line: SheetLine) -> bool:
        filled = [cell for cell in line.cells if cell]
        if line.comment or line.text in self.repeats or filled[0].endswith((":", "=")):
            return True
        if _SUMMARY.fullmatch(fold(filled[0])):
            return True
        if all(
            is_datum(line.cell(at)) for at, cell in enumerate(self.first.cells) if is_datum(cell)
        ):
            return False
        if len(filled) < len(self.first.cells) and only_states_conditions(line):
            return True
        numbers, words = sum(map(is_number, filled)), count_words(line)
        if is_datum(filled[0]):
            return words > 3 or (words > 1 and numbers < 2 and not parse_state(filled[0]))
        return not numbers or (words > numbers and not any(map(parse_state, filled[:3])))


def _titles_a_block(line: SheetLine) -> bool:
    return bool(_state_of(line)) or only_states_conditions(line)


def _state_of(line: SheetLine) -> str:
    filled = [cell for cell in line.cells if cell]
    return filled[0] if len(filled) == 1 and parse_state(filled[0]) else ""


def _table(sheet: Sheet, block: TitledBlock) -> Table:
    labels, rows, top = heading_labels(sheet, block.headings), block.rows, block.headings[0]
    if sheet.separator == BLANKS:
        rows = align_rows(sheet, rows, top, len(labels))
    elif sheet.separator == "\t" and len(block.headings) == 1 and _tabs_only_align(top, rows):
        labels = [label for label in labels if label.text]
        rows = [row._replace(cells=[cell for cell in row.cells if cell]) for row in rows]
    return _upright(Table(sheet, top.place, labels, rows))


def _note_skipped(sheet: Sheet, around: Sequence[SheetLine], top: str) -> None:
    """Warn of unread lines that begin like a row, or have digits and stand below `top`."""
    below = {line.place for line in dropwhile(lambda line: line.place != top, sheet.lines)}

    def is_suspect(line: SheetLine) -> bool:
        text = " ".join(line.cells[:12])[:200]
        first, *rest = re.split(r"[\s,;]+", text.strip())
        if is_datum(first) and any(map(is_number, rest[:3])):
            return True
        is_prose = line.comment or re.match(r"[^\d:=]{2,}\d?[ :=]*[:=]", text)
        return line.place in below and not is_prose and bool(re.search(r"\d", text))

    if suspects := [line for line in around if is_suspect(line)]:
        sheet.note(
            "skipped-line",
            f"not read as part of the table: {quoted(suspects[0].text)}. "
            "If this is a measurement, write it like the other rows.",
            at=(line.place for line in suspects),
        )


def _tabs_only_align(heading: SheetLine, rows: Sequence[SheetLine]) -> bool:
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
        SheetLine(f"column {index + 1}", [label.text, *(row.cell(index) for row in table.rows)], "")
        for index, label in enumerate(states, 1)
    ]
    return replace(table, labels=[parse_label("state"), *names], rows=rows)


def looks_merged(cells: Sequence[str]) -> bool:
    """Tell whether a column was made of merged cells: each filled one has empty ones below it."""
    return bool(cells[0]) and not cells[-1] and not any(map(all, pairwise(cells)))


def filled_down(table: Table, labels: Sequence[Label]) -> Table:
    """Fill the columns of states, fields and polarizations that were merged cells once."""
    rows = table.rows
    for column, label in enumerate(labels):
        if label.role not in ("state", "field", "polarization"):
            continue
        cells = [row.cell(column) for row in rows]
        if not looks_merged(cells) or sum(map(bool, cells)) < 2:
            continue
        filled: Iterable[str] = accumulate(cells, lambda above, cell: cell or above)
        rows = [
            row._replace(cells=[*map(row.cell, range(column)), cell, *row.cells[column + 1 :]])
            for row, cell in zip(rows, filled, strict=True)
        ]
        table.note(
            "assumed-columns",
            f"the empty cells of {table.name(column)} were read as the same as above.",
        )
    return replace(table, rows=rows)
