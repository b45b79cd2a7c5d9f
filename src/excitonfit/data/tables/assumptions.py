"""Filling in the units that a table leaves out: the only plausible one, or else a question."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from statistics import median_low

from excitonfit.common.messages import listing
from excitonfit.data.sheet import Sheet
from excitonfit.data.tables.entries import Entry
from excitonfit.data.tables.uncertainty import SAME_UNIT
from excitonfit.data.vocabulary.column_labels import WAVELENGTH_WORDS, WAVENUMBER_WORDS
from excitonfit.data.vocabulary.units import DIAMAGNETIC, usual_units

BINDING_HINT = "If these are binding energies, head the column 'binding energy (meV)'."

_NAMES = {
    "peak": "the peak energies",
    "edge": "the band edges",
    "spacing": "the spacings",
    "binding": "the binding energies",
    "diamagnetic": "the diamagnetic coefficients",
}
# An error beside energies in eV: up to the first number it is in eV, from the second in meV.
_ERROR_IN_EV, _ERROR_IN_MEV = 0.015, 0.1


def fill_units(sheet: Sheet, entries: list[Entry], option: str) -> list[Entry]:
    """Return the entries with a unit for each value and each error. `option` is ``--unit``."""
    entries = [_without_foreign_units(entry) for entry in entries]
    stated = {entry.unit for entry in entries if entry.kind != "diamagnetic"}
    if option and "" not in stated and stated - {option}:
        sheet.note("ignored-unit", [""], f"the table states its units, so {option} was not used.")
    lacking = _groups((entry for entry in entries if not entry.unit), lambda entry: entry.kind)
    units = {kind: _value_unit(sheet, group, option) for kind, group in lacking.items()}
    entries = [replace(entry, unit=entry.unit or units[entry.kind]) for entry in entries]

    lacking = _groups(
        (entry for entry in entries if entry.error and not entry.error_unit),
        lambda entry: entry.unit,
    )
    units = {unit: _error_unit(sheet, group) for unit, group in lacking.items()}
    return [
        replace(entry, error_unit=entry.unit)
        if entry.error is None or entry.error_unit == SAME_UNIT
        else replace(entry, error_unit=entry.error_unit or units[entry.unit])
        for entry in entries
    ]


def _groups(
    entries: Iterable[Entry], key: Callable[[Entry], Hashable]
) -> dict[Hashable, list[Entry]]:
    groups: dict[Hashable, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return groups


def _without_foreign_units(entry: Entry) -> Entry:
    """A heading's meV is meant for the energies in its column, not for diamagnetic rows."""
    if entry.kind != "diamagnetic":
        return entry
    inherited = entry.unit == entry.column.unit and entry.unit not in DIAMAGNETIC
    keeps_error = entry.error_unit in (SAME_UNIT, *DIAMAGNETIC)
    return replace(
        entry,
        unit="" if inherited else entry.unit,
        error_unit=entry.error_unit if keeps_error else SAME_UNIT,
    )


def _value_unit(sheet: Sheet, group: list[Entry], option: str) -> str:
    first = group[0]
    if option and first.kind != "diamagnetic":
        return option
    typical = median_low(abs(entry.number.value) for entry in group)
    units = _plausible(group, typical)
    if len(units) != 1:
        doubt = f"may be {listing(units, 'or')}" if units else "is not usual for a peak in any unit"
        hint = "" if units else f" {BINDING_HINT}"
        raise sheet.error(
            first.place,
            f"{_NAMES[first.kind]} have no unit, and {typical:g} {doubt}. Pass --unit (unit= in "
            f"Python), or write it in the heading, as in 'energy (meV)'.{hint}",
        )
    sheet.note(
        "assumed-unit", [""], f"{_NAMES[first.kind]} have no unit and were read in {units[0]}."
    )
    return units[0]


def _plausible(group: list[Entry], typical: float) -> list[str]:
    kind, words = group[0].kind, group[0].column.words
    if kind == "diamagnetic":
        return ["ueV/T^2"]
    if words & WAVENUMBER_WORDS:
        return ["cm-1"]
    if kind not in ("peak", "edge"):
        largest = max(abs(entry.number.value) for entry in group)
        return ["eV"] * (largest < 3) + ["meV"] * (largest > 1)
    if words & WAVELENGTH_WORDS and 177 < typical < 3000:
        return ["nm"]
    return [] if words & WAVELENGTH_WORDS else usual_units(typical)


def _error_unit(sheet: Sheet, group: list[Entry]) -> str:
    unit = group[0].unit
    errors = [entry.error or 0.0 for entry in group]
    if unit == "eV":
        in_ev, in_mev = min(errors) <= _ERROR_IN_EV, max(errors) >= _ERROR_IN_MEV
        if in_ev == in_mev:
            raise sheet.error(
                group[0].place,
                f"the errors have no unit, and {errors[0]:g} may be eV or meV. "
                "Head their column 'error (eV)' or 'error (meV)'.",
            )
        unit = "eV" if in_ev else "meV"
    # A row that names its own unit names it for its error too.
    if unit != group[0].unit or not all(entry.has_row_unit for entry in group):
        sheet.note("assumed-unit", [""], f"the errors have no unit and were read in {unit}.")
    return unit
