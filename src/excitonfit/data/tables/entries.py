"""The cells of a long or a wide table as one entry for each measured number."""

from dataclasses import dataclass, replace

from excitonfit.data.labels import Label, Role
from excitonfit.data.numbers import Number, fold, is_missing
from excitonfit.data.sheet import Line, Sheet, is_datum, quoted
from excitonfit.data.states import (
    EDGE,
    HIGHEST_STATE,
    Kind,
    State,
    parse_kind,
    parse_polarization,
    parse_state,
    why_no_state,
)
from excitonfit.data.tables.columns import Columns
from excitonfit.data.units import (
    DIAMAGNETIC,
    FIELD,
    HIGHEST_FIELD,
    SPECTRAL,
    parse_quantity,
    parse_unit,
    to_tesla,
)

SAME_UNIT = "same"  # of an error that shares a cell with its value


@dataclass(frozen=True)
class Entry:
    """A measured number as written. A unit is empty where the table gives none."""

    place: str
    column: Label
    kind: Kind
    state: State
    field: float
    polarization: int
    number: Number
    unit: str
    has_row_unit: bool
    error: float | None
    error_unit: str
    common_error: Number | None


def read_entries(sheet: Sheet, rows: list[Line], columns: Columns) -> list[Entry]:
    """Read every row, and say which ones hold no measurement."""
    reader = _Reader(sheet, rows, columns)
    by_row = [reader.entries(row) for row in rows]
    sheet.note(
        "skipped-line",
        (row.place for row, entries in zip(rows, by_row, strict=True) if not entries),
        "no energy is given, so there is nothing to fit here.",
    )
    sheet.note("assumed-field", reader.without_field, "the field is empty and was taken as 0 T.")
    if not any(by_row):
        raise sheet.error("", "no row has an energy. Fill in the table.")
    return [entry for entries in by_row for entry in entries]


class _Reader:
    """Reads the rows in order, since what an empty field means depends on the rows above."""

    def __init__(self, sheet: Sheet, rows: list[Line], columns: Columns) -> None:
        self.sheet, self.columns = sheet, columns
        self.without_field: list[str] = []
        fields = (parse_quantity(self.cell(row, "field")) for row in rows)
        self.empty_is_unclear = any(field and not field.value for field in fields)
        hands = {fold(self.cell(row, "polarization")) for row in rows} - {"-"}
        self.dash_is_unclear = any(parse_polarization(hand) == -1 for hand in hands)

    def cell(self, row: Line, role: Role) -> str:
        return row.cell(self.columns.shared[role]) if role in self.columns.shared else ""

    def entries(self, row: Line) -> list[Entry]:
        if not any(is_datum(cell) for cell in row.cells) and not all(map(is_missing, row.cells)):
            raise self.sheet.error(
                row.place,
                f"{quoted(row.text)} stands between the rows, but is not one. Start a remark "
                "with #, and give each sample a file of its own.",
            )
        return [
            self.entry(row, value, error)
            for value, error in self.columns.values.items()
            if not self.is_absent(row.cell(value))
        ]

    def is_absent(self, cell: str) -> bool:
        """A wide table has gaps by design. In a long one, NaN is more likely a failed fit."""
        is_wide = "state" not in self.columns.shared or len(self.columns.values) > 1
        return is_missing(cell) if is_wide else not fold(cell).strip("-")

    def entry(self, row: Line, value: int, error: int | None) -> Entry:
        label = self.columns.labels[value]
        state = self.state(row, label)
        number = self.number(row, value)
        unit = self.unit(row, number, label)
        kind = self.kind(row, label, state, unit)
        field = self.field(row, kind) if label.field is None else label.field
        if abs(field) > HIGHEST_FIELD:
            raise self.sheet.error(
                row.place,
                f"a field of {field:g} T is beyond the limit of {HIGHEST_FIELD:g} T. If it is in "
                "gauss or mT, say so in the heading: 'field (G)' or 'field (mT)'.",
            )
        hand = label.polarization or self.polarization(row)
        errors = self.error(row, number, error)
        own = not is_missing(self.cell(row, "unit"))
        common = self.common_error(row, self.columns.common[value])
        return Entry(row.place, label, kind, state, field, hand, number, unit, own, *errors, common)

    def state(self, row: Line, label: Label) -> State:
        cell = self.cell(row, "state")
        state = label.state or parse_state(cell, bare=True)
        if state is None:
            raise self.sheet.error(row.place, why_no_state(cell[:50]))
        if state is EDGE:
            return state
        if not all(n is None or 1 <= n <= HIGHEST_STATE for n in state):
            raise self.sheet.error(
                row.place,
                f"the state {quoted(cell or label.text)} is outside 1s to {HIGHEST_STATE}s. "
                "Count from 1 for the ground state.",
            )
        if state.first == state.second:
            raise self.sheet.error(row.place, "a spacing needs two different states, as in 2s-1s.")
        return state

    def number(self, row: Line, column: int, prefix: str = "") -> Number:
        cell = row.cell(column)
        number = parse_quantity(cell)
        if number is None and prefix:
            number = parse_quantity(fold(cell).removeprefix(prefix))
        if number is None:
            remedy = (
                "Open the workbook and save it, so that the formula has a value."
                if cell.startswith("=") and len(cell) > 1
                else "Write a finite number such as 1.723, or remove the row."
            )
            heading = quoted(self.columns.labels[column].text)
            raise self.sheet.error(
                row.place, f"{quoted(cell)} under {heading} is not a number. {remedy}"
            )
        return number

    def unit(self, row: Line, number: Number, label: Label) -> str:
        cell = self.cell(row, "unit")
        written = "" if is_missing(cell) else parse_unit(cell)
        unit = number.unit or written or label.unit
        if written is None or unit not in ("", *SPECTRAL, *DIAMAGNETIC):
            raise self.sheet.error(
                row.place,
                f"{quoted(cell or unit)} is not a unit of energy. "
                "Use eV, meV, nm or cm-1, or ueV/T^2 for a diamagnetic coefficient.",
            )
        return unit

    def kind(self, row: Line, label: Label, state: State, unit: str) -> Kind:
        cell = self.cell(row, "kind")
        kind = parse_kind(cell)
        if kind is None and not is_missing(cell):
            raise self.sheet.error(
                row.place,
                f"{quoted(cell)} is not a kind of row. Use peak, spacing, binding or diamagnetic.",
            )
        if unit in DIAMAGNETIC and (kind is None or label.kind == "diamagnetic"):
            kind = "diamagnetic"
        if state is EDGE and kind in (None, "peak"):
            kind = "edge"
        kind = kind or ("spacing" if state.second else label.kind or "peak")
        if (kind == "spacing") != bool(state.second) or (kind == "edge") != (state is EDGE):
            raise self.sheet.error(
                row.place,
                f"the kind {kind} does not go with this state. A spacing names two states, "
                "as in 2s-1s, an edge has the state 'edge', and every other kind names one state.",
            )
        return kind

    def field(self, row: Line, kind: Kind) -> float:
        if "field" not in self.columns.shared:
            return 0.0
        column = self.columns.shared["field"]
        if not fold(row.cell(column)).strip("-"):
            return self.empty_field(row, kind)
        number = self.number(row, column)
        unit = number.unit or self.columns.labels[column].unit
        if unit not in ("", *FIELD) or (number.doubtful_mark == "," and unit not in ("", "T")):
            raise self.sheet.error(
                row.place,
                f"the field {quoted(row.cell(column))} is not clear. Write it in tesla, like 7.5.",
            )
        if number.value and not unit:
            self.sheet.note("assumed-unit", [""], "the field has no unit and was read in T.")
        self.empty_is_unclear |= bool(number.value)
        return 0.0 if kind == "diamagnetic" else to_tesla(number.value, unit or "T")

    def empty_field(self, row: Line, kind: Kind) -> float:
        if kind in ("peak", "spacing", "edge") and self.empty_is_unclear:
            raise self.sheet.error(
                row.place,
                "the field is empty, which may mean zero, the same as above, or an oversight. "
                "Write it in every row.",
            )
        if kind != "diamagnetic":
            self.without_field.append(row.place)
        return 0.0

    def polarization(self, row: Line) -> int:
        cell = self.cell(row, "polarization")
        hand = parse_polarization(cell)
        if hand is None or (self.dash_is_unclear and fold(cell) == "-"):
            raise self.sheet.error(
                row.place,
                f"the polarization {quoted(cell)} is not clear. "
                "Write sigma+ or sigma-, or leave it empty for their average.",
            )
        return hand

    def error(self, row: Line, number: Number, column: int | None) -> tuple[float | None, str]:
        """Return the error and its unit, from beside the value or from a column of its own."""
        error, unit = number.error, number.error_unit or SAME_UNIT
        if column is not None and fold(row.cell(column)).strip("-"):
            if error is not None:
                raise self.sheet.error(
                    row.place,
                    "the error is given both beside the energy and in a column. Keep one.",
                )
            written = self.number(row, column, prefix="±")
            error, unit = written.value, written.unit or self.columns.labels[column].unit
        if error is not None and error <= 0:
            raise self.sheet.error(
                row.place,
                f"the error is {error:g}, but must be above zero. "
                "Give the uncertainty of the value, or leave it empty to assume 1 meV.",
            )
        return error, unit

    def common_error(self, row: Line, column: int | None) -> Number | None:
        if column is None or is_missing(row.cell(column)):
            return None
        number = self.number(row, column, prefix="±")
        return replace(number, unit=number.unit or self.columns.labels[column].unit)
