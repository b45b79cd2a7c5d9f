"""Which column of a peak table holds the state, the field, the energies and so on."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from excitonfit.common.messages import InputError
from excitonfit.data.sheet import few, is_number, quoted
from excitonfit.data.tables.error_columns import Errors, as_error, pair_errors, without_widths
from excitonfit.data.tables.table_layout import ROW_ROLES, Table
from excitonfit.data.vocabulary.column_labels import (
    DIFFERENCE_WORDS,
    WAVELENGTH_WORDS,
    Label,
    Role,
    parse_label,
)
from excitonfit.data.vocabulary.conditions import HINTS, condition_heading
from excitonfit.data.vocabulary.helicity import HELICITY_PATTERN, parse_helicity
from excitonfit.data.vocabulary.numerals import fold, is_missing
from excitonfit.data.vocabulary.state_names import StateName, parse_kind, parse_state, why_no_state
from excitonfit.data.vocabulary.unit_table import DIAMAGNETIC, FIELD, SPECTRAL, WAVELENGTH

EXAMPLE = "A peak table has headings such as 'state,energy (eV),error (meV)' or 'B (T),1s,2s,3s'."

_NO_POSITION = re.compile(
    r"width|fwhm|hwhm|gamma|γ|shift|split|gap|calc|theor|model|laser|trion|\d ?[spd]|\bb\b",
    re.IGNORECASE,
)
_GROUND_STATE = re.compile(r"(?<![^\W_])x[ _^]?[0a](?![^\W_])")
_CENTRE = re.compile(r"cent(?:er|re) (?:grvty|gravity|of gravity|max)")  # of Origin's Peak Analyzer
_REMARKS = re.compile(r"notes?|comments?|remarks?|ref(?:erence)?|source", re.IGNORECASE)
_SAMPLE_WORDS = {"sample", "material", "flake", "device"}


@dataclass(frozen=True)
class TableColumns:
    """`values` maps columns of energies to their errors; `shared` has those that describe them."""

    labels: list[Label]
    shared: dict[Role, int]
    values: dict[int, Errors]

    def origin(self, table: Table, role: Role) -> str:
        """Say where the table gives the field or the polarization, if in a column or a heading."""
        if role in self.shared and any(row.cell(self.shared[role]) for row in table.rows):
            return table.name(self.shared[role])
        labels = [self.labels[value] for value in self.values]
        headed = any(x.field is not None if role == "field" else x.polarization for x in labels)
        return "the headings" if headed else ""


def assign_columns(table: Table) -> tuple[list[TableColumns], list[tuple[Label, list[str]]]]:
    """Return the columns of each table that stands beside another, and the cells left unused."""
    _refuse_overhang(table)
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
    labels = _with_state(_with_value(table, _with_ground_state(labels)), contents)
    labels = without_widths(table, [*map(as_error, labels)], contents)
    values = _value_columns(table, labels, contents)
    errors = pair_errors(table, labels, [*values])
    groups: dict[object, TableColumns] = {}
    for value, shared in values.items():
        group = groups.setdefault((*shared.values(),), TableColumns(labels, shared, {}))
        group.values[value] = errors[value]
    used = {
        *values,
        *(i for value in values for i in chain(values[value].values(), *errors[value])),
    }
    unused = {index: cells for index, cells in enumerate(contents) if cells and index not in used}
    _report_unused(table, unused, {role for shared in values.values() for role in shared})
    left = [(labels[index], cells) for index, cells in unused.items()]
    return [*groups.values()], [*left, (Label(), _row_remarks(table))]


def _by_content(label: Label, cells: list[str], *, has_hands: bool) -> Label:
    """Tell from its cells what a column with a vague heading, such as ``peak``, holds."""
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
    """Read a heading X0 as 1s where others name states. Elsewhere it is a line's centre."""
    states = {label.state for label in labels if label.role == "value"} - {None}
    if not states or StateName(1) in states:
        return labels
    renamed = (_GROUND_STATE.subn("1s", fold(label.text)) for label in labels)
    return [
        replace(parse_label(text), text=label.text) if count and not label.state else label
        for label, (text, count) in zip(labels, renamed, strict=True)
    ]


def _sigma_as_coefficient(label: Label) -> Label:
    """Read a column σ in µeV/T² as the diamagnetic coefficient, and not as an error."""
    is_coefficient = label.unit in DIAMAGNETIC and label.words <= {"σ", "sigma"}
    return replace(label, role="value") if is_coefficient else label


def _with_value(table: Table, labels: list[Label]) -> list[Label]:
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
        raise _missing(table, "the energies")
    label = replace(labels[found[0]], role="value")
    table.note("assumed-columns", f"{quoted(label.text)} was read as the energies.")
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


def _shared(table: Table, labels: list[Label], value: int) -> dict[Role, int]:
    """Return the columns of state, field and so on for a column of energies: the last before it."""
    shared = {}
    for role in ROW_ROLES:
        found = [index for index, label in enumerate(labels) if label.role == role]
        between = (labels[start:end] for start, end in pairwise([*found, len(labels)]))
        each_has_own = all(any(label.role == "value" for label in part) for part in between)
        if len(found) > 1 and (value < found[0] or not each_has_own):
            raise table.rivals(found, f"the {role}")
        if found:
            shared[role] = max((index for index in found if index < value), default=found[0])
    return shared


def _value_columns(
    table: Table, labels: list[Label], contents: list[list[str]]
) -> dict[int, dict[Role, int]]:
    """Take one column for each state, polarization and field, leaving those derived from it."""
    in_headings = any(label.role == "value" and label.state for label in labels)
    has_states = any(label.role == "state" for label in labels)
    has_states |= bool(table.state) and not in_headings
    groups: dict[object, list[int]] = {}
    shared = {}
    for index, label in enumerate(labels):
        if label.role == "value" and has_states != bool(label.state):
            shared[index] = _shared(table, labels, index)
            key = (label.state, label.polarization, label.field, label.kind == "diamagnetic")
            groups.setdefault((key, *shared[index].values()), []).append(index)
    if not groups:
        raise _missing(table, "the energies" if has_states else "the states")

    def rank(index: int) -> tuple[bool, bool, bool]:
        label = labels[index]
        is_wavelength = label.unit in WAVELENGTH or bool(label.words & WAVELENGTH_WORDS)
        return not contents[index], label.kind is not None, is_wavelength

    for group in groups.values():
        group.sort(key=rank)
        if len(group) > 1 and rank(group[0]) == rank(group[1]):
            raise table.rivals(group[:2], "the energy")
    return {index: shared[index] for index in sorted(group[0] for group in groups.values())}


def _missing(table: Table, what: str) -> InputError:
    headings = few([quoted(label.text) for label in table.labels], 8)
    return table.error(f"it is not clear which of {headings} holds {what}. {EXAMPLE}")


def _refuse_overhang(table: Table) -> None:
    """Refuse numbers beyond the last heading, which mean that cells have slipped."""
    width = len(table.labels)
    for row in table.rows:
        if any(map(is_number, row.cells[width:])):
            hint = " With decimal commas, separate the cells by semicolons." * (
                table.sheet.separator == ","
            )
            raise table.sheet.error(
                f"there are {len(row.cells)} cells under {width} headings. "
                f"Give each column a heading.{hint}",
                at=row.place,
            )
    table.sheet.note(
        "ignored-column",
        "the text beyond the last heading was not used.",
        at=(row.place for row in table.rows if len(row.cells) > width),
    )


def _row_remarks(table: Table) -> list[str]:
    """Return the text beyond the last heading, and that after a # at the end of a row."""
    beyond = [cell for row in table.rows for cell in row.cells[len(table.labels) :]]
    return beyond + [row.text.partition(" #")[2] for row in table.rows if " #" in row.text]


def _report_unused(table: Table, unused: dict[int, list[str]], roles: set[Role]) -> None:
    """Name the `unused` columns, given with their cells. `roles` are those found in others."""
    for index, cells in unused.items():
        if objection := _objection(table.labels[index], cells, roles):
            raise table.error(f"{table.name(index)} {objection}")
    if 0 in unused and len(table.rows) > 1 and not roles and not table.state:
        raise table.error(
            f"{table.name(0)} tells the rows apart, but is not a field. Head it 'B (T)' if it "
            "is one; otherwise give each sample or temperature a file of its own."
        )
    names = [
        table.name(index) for index in unused if not _REMARKS.fullmatch(table.labels[index].text)
    ]
    if names:
        table.note("ignored-column", f"not used in the fit: {few(names, 8)}.")


def _objection(label: Label, cells: list[str], roles: set[Role]) -> str:
    """Say why a fit without this column would be wrong, if it would."""
    distinct = set(map(fold, cells))
    if (
        label.words & _SAMPLE_WORDS
        and label.words <= _SAMPLE_WORDS | {"id", "name"}
        and len(distinct) > 1
    ):
        return "names several samples. Give each a file of its own, and fit the files jointly."
    if label.words & {"exciton", "series"} and {"a", "b"} <= distinct:
        return "mixes the A and B excitons. Remove it, and write the states of B as B:1s, B:2s."
    if re.match(r"(?:1[pd]|2d)(?![^\W_])", label.text):
        return f"cannot be read: {why_no_state(label.text[:2])}"
    named = condition_heading(label.text)
    if named and named.name == "field" and not named.usable and "field" not in roles:
        return "is not in a unit of magnetic field. Convert its numbers to tesla."
    like_field = re.search(r"\w ?[(\[/_]m?T[)\]]?$|^[BH] ?[(\[]", label.text)
    is_stepped = like_field and len(distinct) > 1 and label.unit not in SPECTRAL
    if (is_stepped or label.words & HINTS["field"] - {"b"}) and "field" not in roles:
        return (
            "is not understood. Head it 'field (T)' if it is the magnetic field across the layer, "
            "in tesla, or else remove it."
        )
    if label.words & HINTS["polarization"] and "polarization" not in roles:
        return "is not understood. Head it 'polarization' if it is that, or remove it."
    return ""
