"""Entries as rows in meV: filling in missing units, and refusing what cannot be in its unit."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from statistics import median_low

from excitonfit.common.messages import listing
from excitonfit.data.measurements import Row
from excitonfit.data.sheet import Sheet
from excitonfit.data.tables.error_columns import SAME_UNIT
from excitonfit.data.tables.row_reading import Entry
from excitonfit.data.vocabulary.column_labels import WAVELENGTH_WORDS, WAVENUMBER_WORDS
from excitonfit.data.vocabulary.unit_table import (
    DIAMAGNETIC,
    ENERGY,
    PEAK_RANGE,
    SPECTRAL,
    WAVELENGTH,
    error_to_mev,
    medium_notice,
    tidy,
    to_mev,
    usual_units,
)

_ASSUMED_ERROR = 1.0  # meV
_USUAL_ERRORS = (0.002, 50.0)  # meV
_LARGEST_BINDING = 3000.0  # meV
_DIAMAGNETIC_RANGE = (1e-4, 1e7)  # µeV/T²
_NAMES = {
    "binding": "binding energy",
    "diamagnetic": "diamagnetic coefficient",
    "edge": "band edge",
}
BINDING_HINT = "If these are binding energies, head the column 'binding energy (meV)'."

# An error beside energies in eV: up to the first number it is in eV, from the second in meV.
_ERROR_IN_EV, _ERROR_IN_MEV = 0.015, 0.1


def convert(sheet: Sheet, entries: list[Entry], group_marks: set[str]) -> list[Row]:
    """Convert entries that have units. `group_marks` may separate thousands in this table."""
    entries = _positive(sheet, entries)
    regrouped = [_regrouped(entry, group_marks) for entry in entries]
    sheet.note(
        "thousands-separator",
        "the mark in a number like 1,723 was read as separating thousands, as the unit requires.",
        at=(new.place for new, old in zip(regrouped, entries, strict=True) if new is not old),
    )
    rows = [_row(sheet, entry) for entry in regrouped]
    lacking = [entry.place for entry in entries if entry.error is None]
    sheet.note(
        "assumed-errors",
        f"no error is given, so {_ASSUMED_ERROR:g} meV is assumed. The errors of the results "
        "rest on that; give your own in a column 'error (meV)'.",
        at=[""] if len(lacking) == len(entries) else lacking,
    )
    low, high = _USUAL_ERRORS
    sheet.note(
        "unusual-error",
        f"the error is not between {low:g} and {high:g} meV. Check its unit.",
        at=(row.place for row in rows if row.kind != "diamagnetic" and not low < row.error < high),
    )
    for air in sorted({_in_air(entry) for entry in entries if entry.unit in WAVELENGTH}):
        remedy = "head the column 'wavelength in air (nm)'"
        sheet.notices.append(medium_notice(sheet.source, air=air, remedy=remedy))
    return rows


def _in_air(entry: Entry) -> bool:
    return "air" in entry.column.words


def _scaled(entry: Entry, factor: float) -> Entry:
    return replace(entry, number=replace(entry.number, value=entry.number.value * factor))


def _positive(sheet: Sheet, entries: list[Entry]) -> list[Entry]:
    """Drop the sign of 1s-2s, and of binding energies that are all written as levels."""
    bindings = [entry for entry in entries if entry.kind == "binding"]
    as_levels = all(entry.number.value < 0 for entry in bindings)
    sheet.note(
        "negative-binding",
        "the binding energies are negative, and their magnitudes were taken.",
        at=(entry.place for entry in bindings if as_levels),
    )

    def is_negated(entry: Entry) -> bool:
        if entry.kind == "spacing":
            return entry.number.value < 0 and entry.state.upward
        return entry.kind == "binding" and as_levels

    return [_scaled(entry, -1) if is_negated(entry) else entry for entry in entries]


def _regrouped(entry: Entry, group_marks: set[str]) -> Entry:
    """Read 1,723 meV as 1723 meV, where 1.723 meV is impossible."""
    if entry.number.doubtful_mark not in group_marks or entry.number.error is not None:
        return entry
    larger = _scaled(entry, 1000)
    return larger if _is_plausible(larger) and not _is_plausible(entry) else entry


def _limits(entry: Entry) -> tuple[float, float]:
    if entry.kind in ("peak", "edge"):
        return PEAK_RANGE
    if entry.kind == "diamagnetic":
        return _DIAMAGNETIC_RANGE
    lowest = entry.state.lower or entry.state.n
    return 1 / lowest**3, _LARGEST_BINDING


def _units(entry: Entry) -> tuple[str, ...]:
    if entry.kind == "diamagnetic":
        return tuple(DIAMAGNETIC)
    return SPECTRAL if entry.kind in ("peak", "edge") else tuple(ENERGY)


def _value(entry: Entry) -> float:
    if entry.unit in DIAMAGNETIC:
        return entry.number.value * DIAMAGNETIC[entry.unit]
    return to_mev(entry.number.value, entry.unit, air=_in_air(entry))


def _is_plausible(entry: Entry) -> bool:
    low, high = _limits(entry)
    return entry.number.value > 1e-30 and low <= _value(entry) <= high


def _row(sheet: Sheet, entry: Entry) -> Row:
    for unit in (entry.unit, entry.error_unit):
        if unit not in _units(entry):
            raise sheet.error(
                f"a {entry.kind} row cannot be in {unit}. Give it in {_units(entry)[0]}; "
                "a column 'unit' lets each row have its own.",
                at=entry.place,
            )
    if not _is_plausible(entry):
        raise sheet.error(_why_implausible(entry), at=entry.place)
    value = _value(entry)
    error = _error(sheet, entry, value)
    if not 1e-9 < error < 1e9:
        raise sheet.error(f"an error of {entry.error:g} cannot be right. Check it.", at=entry.place)
    return Row(
        kind=entry.kind,
        n=entry.state.n,
        value=tidy(value, entry.number.value),
        error=tidy(error, entry.error),
        lower=entry.state.lower or 0,
        field=entry.field,
        polarization=entry.polarization,
        place=entry.place,
        common_error=_common_error(sheet, entry, value, tidy(error, entry.error)),
        m=entry.state.m,
        lower_m=entry.state.lower_m,
        series=entry.state.series,
    )


def _error(sheet: Sheet, entry: Entry, value: float) -> float:
    if entry.kind != "diamagnetic":
        return error_to_mev(entry.error, entry.error_unit, value) if entry.error else _ASSUMED_ERROR
    if entry.error is None:
        raise sheet.error(
            "a diamagnetic coefficient needs its own error. Give it in ueV/T^2.", at=entry.place
        )
    return entry.error * DIAMAGNETIC[entry.error_unit]


def _common_error(sheet: Sheet, entry: Entry, value: float, error: float) -> float:
    """Return the common part of an error. It has the error's unit unless its own suits the row."""
    written = entry.common_error
    if written is None or not written.value:
        return 0.0
    unit = written.unit if written.unit in _units(entry) else entry.error_unit
    part = replace(entry, error=written.value, error_unit=unit)
    common = tidy(_error(sheet, part, value), written.value)
    if entry.error is None or not 0 < common <= error:
        raise sheet.error(
            f"the common error is {written.value:g} {unit}, but as a part of the error it must lie "
            "between zero and that. Give the whole error, the common part included, under 'error'.",
            at=entry.place,
        )
    return common


def _why_implausible(entry: Entry) -> str:
    value = entry.number.value
    what = _NAMES.get(entry.kind, entry.kind)
    if value <= 0:
        remedy = {
            "peak": f"Leave the cell empty if the peak was not seen. {BINDING_HINT}",
            "spacing": "Subtract the lower state from the higher one.",
        }.get(entry.kind, "Write them all as positive numbers.")
        return f"a {what} must be above zero, not {value:g}. {remedy}"
    low, high = _limits(entry)
    remedy = "Check the number and its unit."
    if entry.kind == "peak":
        others = [unit for unit in usual_units(value) if unit != entry.unit]
        remedy = f"Is it in {' or '.join(others)}? Correct the unit." if others else remedy
        remedy += f" {BINDING_HINT}" * (entry.unit in ENERGY and _value(entry) < low)
    unit = "ueV/T^2" if entry.kind == "diamagnetic" else "meV"
    return (
        f"{value:g} {entry.unit} is not plausible for a {what}, which lies between "
        f"{low:.3g} and {high:g} {unit}. {remedy}"
    )


def fill_units(sheet: Sheet, entries: list[Entry], option: str) -> list[Entry]:
    """Return the entries with a unit for each value and each error. `option` is ``--unit``."""
    entries = [_without_foreign_units(entry) for entry in entries]
    stated = {entry.unit for entry in entries if entry.kind != "diamagnetic"}
    if option and "" not in stated and stated - {option}:
        sheet.note("ignored-unit", f"the table states its units, so {option} was not used.")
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
    """Keep a diamagnetic row from taking the meV of its column's heading."""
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
    what = f"the {_NAMES.get(first.kind, first.kind)} rows"
    if option and first.kind != "diamagnetic":
        return option
    typical = median_low(abs(entry.number.value) for entry in group)
    units = _plausible(group, typical)
    if len(units) != 1:
        doubt = f"may be {listing(units, 'or')}" if units else "is not usual for a peak in any unit"
        hint = "" if units else f" {BINDING_HINT}"
        raise sheet.error(
            f"{what} have no unit, and {typical:g} {doubt}. Pass --unit (unit= in "
            f"Python), or write it in the heading, as in 'energy (meV)'.{hint}",
            at=first.place,
        )
    sheet.note("assumed-unit", f"{what} have no unit and were read in {units[0]}.")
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
                f"the errors have no unit, and {errors[0]:g} may be eV or meV. "
                "Head their column 'error (eV)' or 'error (meV)'.",
                at=group[0].place,
            )
        unit = "eV" if in_ev else "meV"
    # A row that names its own unit names it for its error too.
    if unit != group[0].unit or not all(entry.has_row_unit for entry in group):
        sheet.note("assumed-unit", f"the errors have no unit and were read in {unit}.")
    return unit
