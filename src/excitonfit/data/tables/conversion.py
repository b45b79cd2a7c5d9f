"""Entries as rows in meV, refusing what cannot be in the unit that it claims."""

from dataclasses import replace

from excitonfit.data.measurements import Row
from excitonfit.data.sheet import Sheet
from excitonfit.data.tables.assumptions import BINDING_HINT
from excitonfit.data.tables.entries import Entry
from excitonfit.data.vocabulary.units import (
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


def convert(sheet: Sheet, entries: list[Entry], group_marks: set[str]) -> list[Row]:
    """Convert entries that have units. `group_marks` may separate thousands in this table."""
    entries = _positive(sheet, entries)
    regrouped = [_regrouped(entry, group_marks) for entry in entries]
    sheet.note(
        "thousands-separator",
        (new.place for new, old in zip(regrouped, entries, strict=True) if new is not old),
        "the mark in a number like 1,723 was read as separating thousands, as the unit requires.",
    )
    rows = [_row(sheet, entry) for entry in regrouped]
    lacking = [entry.place for entry in entries if entry.error is None]
    sheet.note(
        "assumed-errors",
        [""] if len(lacking) == len(entries) else lacking,
        f"no error is given, so {_ASSUMED_ERROR:g} meV is assumed. The errors of the results "
        "rest on that; give your own in a column 'error (meV)'.",
    )
    low, high = _USUAL_ERRORS
    sheet.note(
        "unusual-error",
        (row.place for row in rows if row.kind != "diamagnetic" and not low < row.error < high),
        f"the error is not between {low:g} and {high:g} meV. Check its unit.",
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
        (entry.place for entry in bindings if as_levels),
        "the binding energies are negative, and their magnitudes were taken.",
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
                entry.place,
                f"a {entry.kind} row cannot be in {unit}. Give it in {_units(entry)[0]}; "
                "a column 'unit' lets each row have its own.",
            )
    if not _is_plausible(entry):
        raise sheet.error(entry.place, _why_implausible(entry))
    value = _value(entry)
    error = _error(sheet, entry, value)
    if not 1e-9 < error < 1e9:
        raise sheet.error(entry.place, f"an error of {entry.error:g} cannot be right. Check it.")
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
            entry.place, "a diamagnetic coefficient needs its own error. Give it in ueV/T^2."
        )
    return entry.error * DIAMAGNETIC[entry.error_unit]


def _common_error(sheet: Sheet, entry: Entry, value: float, error: float) -> float:
    """Without a unit that suits its row, the common error has that of the error."""
    written = entry.common_error
    if written is None or not written.value:
        return 0.0
    unit = written.unit if written.unit in _units(entry) else entry.error_unit
    part = replace(entry, error=written.value, error_unit=unit)
    common = tidy(_error(sheet, part, value), written.value)
    if entry.error is None or not 0 < common <= error:
        raise sheet.error(
            entry.place,
            f"the common error is {written.value:g} {unit}, but as a part of the error it must lie "
            "between zero and that. Give the whole error, the common part included, under 'error'.",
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
