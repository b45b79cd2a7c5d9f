"""Which column holds what."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from excitonfit.common.messages import InputError
from excitonfit.data.sheet import Sheet, few, is_number, quoted
from excitonfit.data.tables.errors import Errors, as_error, pair_errors, without_widths
from excitonfit.data.tables.layout import ROW_ROLES, Table
from excitonfit.data.tables.unused import refuse_overhang, report_unused, row_remarks
from excitonfit.data.vocabulary.column_labels import (
    DIFFERENCE_WORDS,
    WAVELENGTH_WORDS,
    Label,
    Role,
    parse_label,
)
from excitonfit.data.vocabulary.helicity import HELICITY_PATTERN, parse_helicity
from excitonfit.data.vocabulary.numerals import fold, is_missing
from excitonfit.data.vocabulary.state_names import StateName, parse_kind, parse_state
from excitonfit.data.vocabulary.units import DIAMAGNETIC, FIELD, SPECTRAL, WAVELENGTH

EXAMPLE = "A peak table has headings such as 'state,energy (eV),error (meV)' or 'B (T),1s,2s,3s'."

_NO_POSITION = re.compile(
    r"width|fwhm|hwhm|gamma|γ|shift|split|gap|calc|theor|model|laser|trion|\d ?[spd]|\bb\b",
    re.IGNORECASE,
)
_GROUND_STATE = re.compile(r"(?<![^\W_])x[ _^]?[0a](?![^\W_])")
_CENTRE = re.compile(r"cent(?:er|re) (?:grvty|gravity|of gravity|max)")  # of Origin's Peak Analyzer


@dataclass(frozen=True)
class Columns:
    """`values` maps columns of energies to their errors; `shared` has those that describe them."""

    labels: list[Label]
    shared: dict[Role, int]
    values: dict[int, Errors]

    def gives(self, table: Table, role: Role) -> bool:
        """Tell whether a column or the headings give the field, or the polarization."""
        if role in self.shared and any(row.cell(self.shared[role]) for row in table.rows):
            return True
        labels = [self.labels[value] for value in self.values]
        return any(x.field is not None if role == "field" else x.polarization for x in labels)


def assign_columns(
    sheet: Sheet, table: Table
) -> tuple[list[Columns], list[tuple[Label, list[str]]]]:
    """Return the columns of each table that stands beside another, and the cells left unused."""
    refuse_overhang(sheet, table)
    contents = [
        [cell for row in table.rows if not is_missing(cell := row.cell(index))]
        for index in range(len(table.labels))
    ]
    has_hands = any(label.role == "polarization" for label in table.labels)
    labels = [
        _by_content(label, cells, has_hands=has_hands)
        for label, cells in zip(table.labels, contents, strict=True)
    ]
    if not any(label.role == "value" and label.unit in DIAMAGNETIC for label in labels):
        labels = [_sigma_as_coefficient(label) for label in labels]
    labels = _with_state(_with_value(sheet, table, _with_ground_state(labels)), contents)
    labels = without_widths(sheet, table, [*map(as_error, labels)], contents)
    values = _value_columns(sheet, table, labels, contents)
    errors = pair_errors(sheet, table, labels, [*values])
    groups: dict[object, Columns] = {}
    for value, shared in values.items():
        group = groups.setdefault((*shared.values(),), Columns(labels, shared, {}))
        group.values[value] = errors[value]
    used = {
        *values,
        *(i for value in values for i in chain(values[value].values(), *errors[value])),
    }
    unused = {index: cells for index, cells in enumerate(contents) if cells and index not in used}
    report_unused(sheet, table, unused, {role for shared in values.values() for role in shared})
    left = [(labels[index], cells) for index, cells in unused.items()]
    return [*groups.values()], [*left, (Label(), row_remarks(table))]


def _by_content(label: Label, cells: list[str], *, has_hands: bool) -> Label:
    """Settle headings such as ``peak``, ``type`` and ``sigma``, which people use for two things."""
    if not cells:
        return label
    counts = Counter(cells)
    spelled = sum(count for cell, count in counts.items() if _spells_state(cell))
    if 2 * spelled > len(cells) or (spelled and all(map(_may_be_state, counts))):
        return Label(label.text, "state")
    if label.role == "" and label.unit in FIELD and label.text.lower() not in ("t", "g"):
        return replace(label, role="field" if label.unit in ("T", "mT") else "other")
    if label.role == "kind" and "kind" not in label.words and not any(map(parse_kind, counts)):
        label = replace(label, role="other")
    if label.role in ("error", "other", "") and not label.unit and not has_hands:
        signs = {hand.sign if (hand := parse_helicity(cell)) else None for cell in counts}
        is_spelled = any(re.fullmatch(HELICITY_PATTERN, fold(cell)) for cell in counts)
        if None not in signs and (is_spelled or (label.words & {"sigma", "σ"} and signs != {1})):
            return replace(label, role="polarization")
    if label.role == "other" and _CENTRE.match(fold(label.text)):
        return replace(label, role="value")
    return label


def state_and_hand(cell: str) -> Label | None:
    """Read a cell that gives a state with its polarization, such as ``2s σ+``."""
    label = parse_label(cell)
    return label if label.state and label.polarization and not label.words else None


def _spells_state(cell: str) -> bool:
    return not is_number(cell) and bool(parse_state(cell) or state_and_hand(cell))


def _may_be_state(cell: str) -> bool:
    return not is_number(cell) and bool(parse_state(cell, bare=True) or state_and_hand(cell))


def _with_ground_state(labels: list[Label]) -> list[Label]:
    """Beside headings such as 2s, X0 is the ground state, and not the centre of a line."""
    states = {label.state for label in labels if label.role == "value"} - {None}
    if not states or StateName(1) in states:
        return labels
    renamed = (_GROUND_STATE.subn("1s", fold(label.text)) for label in labels)
    return [
        replace(parse_label(text), text=label.text) if count and not label.state else label
        for label, (text, count) in zip(labels, renamed, strict=True)
    ]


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


def _shared(sheet: Sheet, table: Table, labels: list[Label], value: int) -> dict[Role, int]:
    """Return the columns that describe one of energies. Of several, it is the last before it."""
    shared = {}
    for role in ROW_ROLES:
        found = [index for index, label in enumerate(labels) if label.role == role]
        between = (labels[start:end] for start, end in pairwise([*found, len(labels)]))
        each_has_own = all(any(label.role == "value" for label in part) for part in between)
        if len(found) > 1 and (value < found[0] or not each_has_own):
            raise table.rivals(sheet, found, f"the {role}")
        if found:
            shared[role] = max((index for index in found if index < value), default=found[0])
    return shared


def _value_columns(
    sheet: Sheet, table: Table, labels: list[Label], contents: list[list[str]]
) -> dict[int, dict[Role, int]]:
    """Take one column for each state, polarization and field, leaving those derived from it."""
    in_headings = any(label.role == "value" and label.state for label in labels)
    has_states = any(label.role == "state" for label in labels)
    has_states |= bool(table.state) and not in_headings
    groups: dict[object, list[int]] = {}
    shared = {}
    for index, label in enumerate(labels):
        if label.role == "value" and has_states != bool(label.state):
            shared[index] = _shared(sheet, table, labels, index)
            key = (label.state, label.polarization, label.field, label.kind == "diamagnetic")
            groups.setdefault((key, *shared[index].values()), []).append(index)
    if not groups:
        raise _missing(sheet, table, "the energies" if has_states else "the states")

    def rank(index: int) -> tuple[bool, bool, bool]:
        label = labels[index]
        is_wavelength = label.unit in WAVELENGTH or bool(label.words & WAVELENGTH_WORDS)
        return not contents[index], label.kind is not None, is_wavelength

    for group in groups.values():
        group.sort(key=rank)
        if len(group) > 1 and rank(group[0]) == rank(group[1]):
            raise table.rivals(sheet, group[:2], "the energy")
    return {index: shared[index] for index in sorted(group[0] for group in groups.values())}


def _missing(sheet: Sheet, table: Table, what: str) -> InputError:
    headings = few([quoted(label.text) for label in table.labels], 8)
    return sheet.error(table.place, f"it is not clear which of {headings} holds {what}. {EXAMPLE}")
