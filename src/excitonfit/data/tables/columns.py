"""Which column holds what, and which errors belong to which energies."""

import re
from dataclasses import dataclass, replace

from excitonfit.common.messages import InputError
from excitonfit.data.labels import (
    DIFFERENCE_WORDS,
    FIELD_WORDS,
    WAVELENGTH_WORDS,
    Label,
    Role,
)
from excitonfit.data.numbers import is_missing
from excitonfit.data.sheet import Sheet, few, quoted
from excitonfit.data.states import parse_kind, parse_polarization, parse_state
from excitonfit.data.tables.layout import Table
from excitonfit.data.tables.unused import refuse_overhang, report_unused
from excitonfit.data.units import DIAMAGNETIC, FIELD, SPECTRAL, WAVELENGTH

EXAMPLE = "A peak table has headings such as 'state,energy (eV),error (meV)' or 'B (T),1s,2s,3s'."

_NO_POSITION = re.compile(
    r"width|fwhm|hwhm|gamma|γ|shift|split|gap|calc|theor|model|laser|trion|\d ?[spd]|\bb\b",
    re.IGNORECASE,
)
_ROW_ROLES: tuple[Role, ...] = ("state", "kind", "unit", "field", "polarization")


@dataclass(frozen=True)
class Columns:
    """`shared` has the columns that describe a whole row; `values` maps energies to errors, and
    `common` to the part of these that the rows of a state share."""

    labels: list[Label]
    shared: dict[Role, int]
    values: dict[int, int | None]
    common: dict[int, int | None]


def assign_columns(sheet: Sheet, table: Table) -> Columns:
    """Decide what each column holds, and say which ones go unused."""
    refuse_overhang(sheet, table)
    contents = [
        [cell for row in table.rows if not is_missing(cell := row.cell(index))]
        for index in range(len(table.labels))
    ]
    labels = [_by_content(*column) for column in zip(table.labels, contents, strict=True)]
    if not any(label.role == "value" and label.unit in DIAMAGNETIC for label in labels):
        labels = [_sigma_as_coefficient(label) for label in labels]
    labels = _with_state(_with_value(sheet, table, labels), contents)
    shared = {
        role: index
        for role in _ROW_ROLES
        if (index := _only(sheet, table, labels, role)) is not None
    }
    values = _value_columns(sheet, table, labels, contents, has_states="state" in shared)
    errors = _pair_errors(sheet, table, labels, values)
    common = _pair_errors(sheet, table, [*map(_common_as_error, labels)], values)
    columns = Columns(labels, shared, errors, common)
    used = {*shared.values(), *values, *errors.values(), *common.values()}
    unused = {index: cells for index, cells in enumerate(contents) if cells and index not in used}
    report_unused(sheet, table, unused, set(shared))
    return columns


def _by_content(label: Label, cells: list[str]) -> Label:
    """Settle headings such as ``peak``, ``type`` and ``sigma``, which people use for two things."""
    if not cells:
        return label
    if 2 * sum(parse_state(cell) is not None for cell in cells) > len(cells):
        return Label(label.text, "state")
    if label.role in ("", "other") and label.unit in FIELD and label.text.lower() not in ("t", "g"):
        is_field = label.unit in ("T", "mT") and label.words <= {"magnet", "ext", "z", *FIELD_WORDS}
        return replace(label, role="field" if is_field else "other")
    if label.role == "kind" and "kind" not in label.words and not any(map(parse_kind, cells)):
        return replace(label, role="other")
    if label.role in ("error", "other", "") and not label.unit:
        signs = {parse_polarization(cell) for cell in cells}
        spelled = any(re.search("[σs].*[+−-]", cell, re.IGNORECASE) for cell in cells)
        if None not in signs and (spelled or (label.words & {"sigma", "σ"} and signs != {1})):
            return replace(label, role="polarization")
    return label


def _common_as_error(label: Label) -> Label:
    """Let the common errors stand in for the errors, to pair them with energies in the same way."""
    if label.words & {"common", "shared"} and label.words & {"error", "err", "uncertainty"}:
        return replace(label, role="error")
    return replace(label, role="unit") if label.role == "error" else label


def _sigma_as_coefficient(label: Label) -> Label:
    """σ is the usual symbol of the diamagnetic coefficient, and not only of an error."""
    is_coefficient = label.unit in DIAMAGNETIC and label.words <= {"σ", "sigma"}
    return replace(label, role="value") if is_coefficient else label


def _with_value(sheet: Sheet, table: Table, labels: list[Label]) -> list[Label]:
    """Where no heading names the energies, take the one column that can hold them."""
    if any(label.role == "value" for label in labels):
        return labels
    found = [
        index
        for index, label in enumerate(labels)
        if (label.role == "error" and label.words <= DIFFERENCE_WORDS | {"e"})
        or (
            label.role in ("", "other")
            and label.unit in (*SPECTRAL, *DIAMAGNETIC)
            and (label.kind or not _NO_POSITION.search(label.text))
        )
    ]
    if len(found) != 1:
        raise _missing(sheet, table, "the energies")
    label = replace(labels[found[0]], role="value")
    sheet.note("assumed-columns", [table.place], f"{quoted(label.text)} was read as the energies.")
    return [label if index in found else other for index, other in enumerate(labels)]


def _with_state(labels: list[Label], contents: list[list[str]]) -> list[Label]:
    """Of several columns such as ``n`` and ``state``, keep the one that spells out its states."""
    named = [index for index, label in enumerate(labels) if label.role == "state"]
    spelled = [index for index in named if any(map(parse_state, contents[index]))]
    if len(spelled) != 1:
        return labels
    return [
        replace(label, role="other") if index in named and index not in spelled else label
        for index, label in enumerate(labels)
    ]


def _only(sheet: Sheet, table: Table, labels: list[Label], role: Role) -> int | None:
    found = [index for index, label in enumerate(labels) if label.role == role]
    if len(found) > 1:
        raise _rivals(sheet, table, found, f"the {role}")
    return found[0] if found else None


def _value_columns(
    sheet: Sheet, table: Table, labels: list[Label], contents: list[list[str]], *, has_states: bool
) -> list[int]:
    """Take one column for each state, polarization and field, leaving those derived from it."""
    groups: dict[object, list[int]] = {}
    for index, label in enumerate(labels):
        if label.role == "value" and has_states != bool(label.state):
            key = (label.state, label.polarization, label.field, label.kind == "diamagnetic")
            groups.setdefault(key, []).append(index)
    if not groups:
        raise _missing(sheet, table, "the energies" if has_states else "the states")

    def rank(index: int) -> tuple[bool, bool, bool]:
        label = labels[index]
        is_wavelength = label.unit in WAVELENGTH or bool(label.words & WAVELENGTH_WORDS)
        return not contents[index], label.kind is not None, is_wavelength

    for group in groups.values():
        group.sort(key=rank)
        if len(group) > 1 and rank(group[0]) == rank(group[1]):
            raise _rivals(sheet, table, group[:2], "the energy")
    return sorted(group[0] for group in groups.values())


def _pair_errors(
    sheet: Sheet, table: Table, labels: list[Label], values: list[int]
) -> dict[int, int | None]:
    errors = [index for index, label in enumerate(labels) if label.role == "error"]
    pairs: dict[int, int | None] = dict.fromkeys(values)
    for error in errors:
        for value in _owners(labels, values, error, alone=len(errors) == 1):
            if (rival := pairs[value]) is not None:
                raise _rivals(sheet, table, [rival, error], "the error")
            pairs[value] = error
            if labels[error].words & {"δe", "δ", "delta", "deltae"}:  # or it may be a spacing
                message = f"{table.name(error)} was read as the error."
                sheet.note("assumed-columns", [table.place], message)
    return pairs


def _owners(labels: list[Label], values: list[int], error: int, *, alone: bool) -> list[int]:
    """Return the columns of energies that a column of errors belongs to."""
    own = labels[error]
    if own.state or own.polarization or own.field is not None or own.kind:
        named = [
            index
            for index in values
            if own.state in (None, labels[index].state)
            and own.polarization in (0, labels[index].polarization)
            and own.field in (None, labels[index].field)
            and own.kind in (None, labels[index].kind)
        ]
        if not named and not own.state and not own.kind and len(values) == 1:
            return values  # err+ and err- are no polarizations
        return [error - 1] if error - 1 in named and own.state is None else named
    left = error - 1
    while left >= 0 and labels[left].role in ("error", "unit"):
        left -= 1
    if alone and (len(values) == 1 or not values[0] < error < values[-1]):
        return values
    if left in values:
        return [left]
    # After a width or an amplitude, an error belongs to that.
    return (
        values if len(values) == 1 and labels[left].role in _ROW_ROLES and left > values[0] else []
    )


def _missing(sheet: Sheet, table: Table, what: str) -> InputError:
    headings = few([quoted(label.text) for label in table.labels], 8)
    return sheet.error(table.place, f"it is not clear which of {headings} holds {what}. {EXAMPLE}")


def _rivals(sheet: Sheet, table: Table, indices: list[int], what: str) -> InputError:
    names = few([table.name(index) for index in indices])
    return sheet.error(table.place, f"{names} each give {what}. Keep one, or rename the others.")
