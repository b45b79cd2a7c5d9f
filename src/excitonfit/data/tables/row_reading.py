"""The cells of a long or a wide table as one entry for each measured number."""

from collections.abc import Sequence
from dataclasses import dataclass

from excitonfit.data.sheet import SheetLine, is_datum, quoted
from excitonfit.data.tables.error_columns import error_cells, read_error
from excitonfit.data.tables.table_columns import TableColumns, state_and_hand
from excitonfit.data.tables.table_layout import Table, filled_down, looks_merged
from excitonfit.data.vocabulary.column_labels import Label, Role
from excitonfit.data.vocabulary.conditions import in_standard_unit
from excitonfit.data.vocabulary.helicity import Helicity, parse_helicity
from excitonfit.data.vocabulary.numerals import Number, fold, is_missing
from excitonfit.data.vocabulary.state_names import (
    EDGE,
    HIGHEST_STATE,
    Kind,
    StateName,
    parse_kind,
    parse_state,
    why_no_state,
)
from excitonfit.data.vocabulary.unit_table import (
    DIAMAGNETIC,
    FIELD,
    HIGHEST_FIELD,
    SPECTRAL,
    parse_quantity,
    parse_unit,
)


@dataclass(frozen=True)
class Entry:
    """A measured number as written. A unit is empty where the table gives none."""

    place: str
    column: Label
    kind: Kind
    state: StateName
    field: float
    polarization: int
    convention: str
    number: Number
    unit: str
    has_row_unit: bool
    error: float | None
    error_unit: str
    common_error: Number | None


def read_entries(table: Table, groups: Sequence[TableColumns]) -> list[Entry]:
    """Read every row, and say which ones hold no measurement."""
    table = filled_down(table, groups[0].labels)
    readers = [_RowReader(table, columns) for columns in groups]
    by_row = [[entry for reader in readers for entry in reader.entries(row)] for row in table.rows]
    table.sheet.note(
        "skipped-line",
        "no energy is given, so there is nothing to fit here.",
        at=(row.place for row, entries in zip(table.rows, by_row, strict=True) if not entries),
    )
    entries = [entry for entries in by_row for entry in entries]
    for reader in readers:
        reader.note_empty_cells(entries)
    return entries


class _RowReader:
    """Turns the rows of one table into entries, from the top down."""

    def __init__(self, table: Table, columns: TableColumns) -> None:
        self.sheet, self.table, self.columns = table.sheet, table, columns
        self.without_field: list[str] = []
        fields = (parse_quantity(self.cell(row, "field")) for row in table.rows)
        # An empty field is taken as 0 T, unless 0 is written elsewhere or a field stands above it.
        self.empty_is_unclear = any(field and not field.value for field in fields)
        spellings = {self.cell(row, "polarization") for row in table.rows}
        self.hands = {cell: parse_helicity(cell) for cell in spellings}
        spelled = (hand for cell, hand in self.hands.items() if fold(cell) != "-")
        # Where sigma- is spelled out, a dash may be a placeholder.
        self.dash_is_unclear = any(hand and hand.sign < 0 for hand in spelled)

    def cell(self, row: SheetLine, role: Role) -> str:
        return row.cell(self.columns.shared[role]) if role in self.columns.shared else ""

    def entries(self, row: SheetLine) -> list[Entry]:
        if not any(is_datum(cell) for cell in row.cells) and not all(map(is_missing, row.cells)):
            raise self.sheet.error(
                f"{quoted(row.text)} stands between the rows, but is not one. Start a remark "
                "with #, and give each sample a file of its own.",
                at=row.place,
            )
        values = self.columns.values
        return [self.entry(row, value) for value in values if not is_missing(row.cell(value))]

    def note_empty_cells(self, entries: Sequence[Entry]) -> None:
        message = "the field is empty and was taken as 0 T."
        self.sheet.note("assumed-field", message, at=self.without_field)
        if looks_merged([self.cell(row, "polarization") for row in self.table.rows]):
            self.sheet.note(
                "ignored-field",
                "the polarization is empty and was taken as the average, but may mean the same as "
                "above. Write it in every row, with avg for the average.",
                at=(entry.place for entry in entries if entry.field and not entry.polarization),
            )

    def entry(self, row: SheetLine, value: int) -> Entry:
        label = self.columns.labels[value]
        named = None if label.state else state_and_hand(self.cell(row, "state"))
        state = self.state(row, named or label)
        number = self.table.number(row, value)
        unit = self.unit(row, number, label)
        kind = self.kind(row, label, state, unit)
        field = self.field(row, kind) if label.field is None else label.field
        if abs(field) > HIGHEST_FIELD:
            raise self.sheet.error(
                f"a field of {field:g} T is beyond the limit of {HIGHEST_FIELD:g} T. If it is in "
                "gauss or mT, say so in the heading: 'field (G)' or 'field (mT)'.",
                at=row.place,
            )
        source = label if label.polarization else named
        hand = (source.polarization, source.convention) if source else self.polarization(row)
        own = not is_missing(self.cell(row, "unit"))
        columns = self.columns.values[value]
        errors = read_error(self.table, row, number, value, columns.own)
        common = next(iter(error_cells(self.table, row, columns.common)), None)
        return Entry(
            row.place, label, kind, state, field, *hand, number, unit, own, *errors, common
        )

    def state(self, row: SheetLine, label: Label) -> StateName:
        cell = self.cell(row, "state") if "state" in self.columns.shared else self.table.state
        state = label.state or parse_state(cell, bare=True)
        if state is None:
            raise self.sheet.error(why_no_state(cell[:50]), at=row.place)
        if state is EDGE:
            return state
        if not all(n is None or 1 <= n <= HIGHEST_STATE for n in (state.n, state.lower)):
            raise self.sheet.error(
                f"the state {quoted(cell or label.text)} is outside 1s to {HIGHEST_STATE}s. "
                "Count from 1 for the ground state.",
                at=row.place,
            )
        if (state.n, state.m) == (state.lower, state.lower_m):
            raise self.sheet.error(
                "a spacing needs two different states, as in 2s-1s.", at=row.place
            )
        return state

    def unit(self, row: SheetLine, number: Number, label: Label) -> str:
        cell = self.cell(row, "unit")
        written = "" if is_missing(cell) else parse_unit(cell)
        unit = number.unit or written or label.unit
        if written is None or unit not in ("", *SPECTRAL, *DIAMAGNETIC):
            raise self.sheet.error(
                f"{quoted(cell or unit)} is not a unit of energy. "
                "Use eV, meV, nm or cm-1, or ueV/T^2 for a diamagnetic coefficient.",
                at=row.place,
            )
        return unit

    def kind(self, row: SheetLine, label: Label, state: StateName, unit: str) -> Kind:
        cell = self.cell(row, "kind")
        kind = parse_kind(cell)
        if kind is None and not is_missing(cell):
            raise self.sheet.error(
                f"{quoted(cell)} is not a kind of row. Use peak, spacing, binding or diamagnetic.",
                at=row.place,
            )
        if unit in DIAMAGNETIC and (kind is None or label.kind == "diamagnetic"):
            kind = "diamagnetic"
        if state is EDGE and kind in (None, "peak"):
            kind = "edge"
        kind = kind or ("spacing" if state.lower else label.kind or "peak")
        if (kind == "spacing") != bool(state.lower) or (kind == "edge") != (state is EDGE):
            raise self.sheet.error(
                f"the kind {kind} does not go with this state. A spacing names two states, "
                "as in 2s-1s, an edge has the state 'edge', and every other kind names one state.",
                at=row.place,
            )
        return kind

    def field(self, row: SheetLine, kind: Kind) -> float:
        if "field" not in self.columns.shared:
            return 0.0
        column = self.columns.shared["field"]
        if not fold(row.cell(column)).strip("-"):
            return self.empty_field(row, kind)
        number = self.table.number(row, column)
        unit = number.unit or self.columns.labels[column].unit
        if unit not in ("", *FIELD) or (number.doubtful_mark == "," and unit not in ("", "T")):
            raise self.sheet.error(
                f"the field {quoted(row.cell(column))} is not clear. Write it in tesla, like 7.5.",
                at=row.place,
            )
        if number.value and not unit:
            self.sheet.note("assumed-unit", "the field has no unit and was read in T.")
        self.empty_is_unclear |= bool(number.value)
        return (
            0.0 if kind == "diamagnetic" else in_standard_unit("field", number.value, unit) or 0.0
        )

    def empty_field(self, row: SheetLine, kind: Kind) -> float:
        if kind in ("peak", "spacing", "edge") and self.empty_is_unclear:
            raise self.sheet.error(
                "the field is empty, which may mean zero, the same as above, or an oversight. "
                "Write it in every row.",
                at=row.place,
            )
        if kind != "diamagnetic":
            self.without_field.append(row.place)
        return 0.0

    def polarization(self, row: SheetLine) -> Helicity:
        cell = self.cell(row, "polarization")
        hand = self.hands[cell]
        if hand is None or (self.dash_is_unclear and fold(cell) == "-"):
            raise self.sheet.error(
                f"the polarization {quoted(cell)} is not clear. "
                "Write sigma+ or sigma-, or leave it empty for their average.",
                at=row.place,
            )
        return hand
