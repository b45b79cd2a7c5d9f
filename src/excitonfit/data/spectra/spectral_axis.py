"""The spectral axis: finding its unit, converting it to meV, and putting it in rising order."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.common.messages import InputError, listing
from excitonfit.data.sheet import Sheet, quoted
from excitonfit.data.spectra.cells.number_block import FEWEST_POINTS, counts
from excitonfit.data.spectra.cells.spectrum_columns import NO_AXIS, PIXELS
from excitonfit.data.spectra.reading_options import Reading
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.vocabulary.column_labels import (
    ENERGY_WORDS,
    FREQUENCY_WORDS,
    WAVELENGTH_WORDS,
    WAVENUMBER_WORDS,
    parse_label,
)
from excitonfit.data.vocabulary.numerals import fold
from excitonfit.data.vocabulary.unit_table import (
    ENERGY,
    HC,
    SPECTRAL,
    WAVELENGTH,
    medium_notice,
    parse_quantity,
    parse_unit,
    to_mev,
    unit_option,
    usual_units,
)

_RANGE = (10.0, 12400.0)  # meV
RAMAN = "raman"

_RAMAN = re.compile(r"raman[ _]?shift|rel\w*\.? ?(?:1/cm|cm|wavenumber)|δ ?cm", re.IGNORECASE)
# Headings of an energy that is counted downward from the laser, and of one counted upward.
_BELOW_LASER = re.compile(r"shift|\bloss|stokes|(?:laser|exc\w*|pump|_l) ?- ?e")
_ABOVE_LASER = re.compile(r"detuning|\brel(?:ative|\.)|\be(?:nergy)? ?- ?(?:e(?!v\b)|laser)")
_UNIT_KEY = re.compile(r"range \((.*)\)|(?:x[ _-]?(?:axis)?|axis)[ _]?units?(?:\[1\])?")
_LASER_KEY = re.compile(
    r"(?:raman )?(?:laser|excitation|exc\.?|pump)(?:[ _-]?(?:wavelength|line|wl|lambda))?"
    r"[ _]?(?:[(\[]?nm[)\]]?)?"
)
_IN_NM = re.compile(r"(\d{3,4}(?:[.,]\d+)?) ?nm\b|[(\[]nm[)\]] ?[:=,;]? ?(\d{3,4}(?:[.,]\d+)?)")
_OTHER_LENGTH = re.compile("laser|exc|pump|filter|blaze|stack|thick")
# Without a unit that can be converted, an axis with one of these words is never guessed at.
_NO_GUESS = (FREQUENCY_WORDS - {"f"}) | {"omega", "ω", "hz", "ry", "rydberg", "ha", "hartree"}
_LASERS = (190.0, 2000.0)  # nm
_GIVE_LASER = "give the laser's wavelength with --laser, as in --laser 532nm (laser= in Python)"


def calibrate(
    sheet: Sheet,
    recording: Recording,
    reading: Reading,
    around: Sequence[str] = (),
) -> Spectra:
    """Convert and order the axis. Notices go to `sheet`.

    `around` is the text around the numbers.
    """
    if recording.axis is None:
        raise sheet.error(f"it holds no calibration of its axis. {NO_AXIS}", "needs-axis")
    axis, traces = np.asarray(recording.axis, float), np.asarray(recording.values, float)
    meant = np.broadcast_to(0.0, (1, len(axis)))
    points = _usable_points(sheet, axis, meant if recording.ragged else traces, recording.place)
    values, laser = axis[points], laser_option(reading.laser)
    recording = replace(recording, laser=recording.laser or laser_in(recording.header))
    unit = _axis_unit(sheet, recording, values, around, unit_option(reading.unit), laser)
    span = f"the axis runs from {values.min():g} to {values.max():g} {unit}"
    if unit == RAMAN:
        laser = laser or recording.laser or 0
        stated = parse_label(recording.axis_name).unit or unit_option(reading.unit)
        unit = stated if stated in ENERGY and not recording.unit else "cm-1"
        span = span.replace(RAMAN, f"{unit} from a laser at {laser:.7g} nm")
        values = _below_laser(sheet, recording.axis_name, values) * (ENERGY[unit] / ENERGY["cm-1"])
        sheet.note("raman-shift", f"{span}, and was converted to wavelengths.")
        values, unit = 1e7 / np.maximum(1e7 / laser - values, 1e-9), "nm"
    ends = values.min(), values.max()
    if ends[0] < 1e-30 or not all(_RANGE[0] <= to_mev(end, unit) <= _RANGE[1] for end in ends):
        raise sheet.error(
            f"{span}, which is not within {_RANGE[0] / 1e3:g} to {_RANGE[1] / 1e3:g} eV. "
            "Check the unit, and the first and last lines of numbers."
        )
    air = reading.air or "air" in parse_label(recording.axis_name).words
    if unit in WAVELENGTH:
        remedy = "pass --air (air=True in Python)"
        sheet.notices.append(medium_notice(sheet.source, air=air, remedy=remedy))
    elif air:
        sheet.note("wavelength-medium", f"the axis is in {unit}, so --air has no effect.")
    energy = to_mev(values, unit, air=air)
    order = _rising_order(sheet, energy, lambda point: recording.place(int(points[point])))
    if unit in WAVELENGTH:
        measured_in, wavelength = "nm", values[order] * WAVELENGTH[unit]
    else:
        measured_in = recording.measured_in or (unit if unit in ("eV", "cm-1") else "meV")
        wavelength = None if recording.wavelength is None else recording.wavelength[points[order]]
    return Spectra(
        name="",
        source=sheet.source,
        energy=energy[order],
        traces=_columns(traces, points[order]),
        axis_unit=measured_in,
        conditions={name: np.asarray(one, float) for name, one in recording.conditions.items()},
        labels=recording.labels,
        header=recording.header,
        wavelength=wavelength,
        laser=laser or recording.laser,
        origins=recording.origins,
    )


def _columns(traces: Floats, points: Ints) -> Floats:
    """Take these points, without a copy if they are all there are: a map may fill the memory."""
    step = int(points[1] - points[0])
    if len(points) == traces.shape[1] and (np.diff(points) == step).all():
        return traces[:, ::step]
    return traces[:, points]


def _usable_points(sheet: Sheet, axis: Floats, traces: Floats, place: Callable[[int], str]) -> Ints:
    """Leave out the points at which a trace has a gap, unless those are most of them."""
    finite = np.isfinite(traces)
    some, every = (np.isfinite(axis) & test(finite, axis=0) for test in (np.any, np.all))
    usable = every if 2 * every.sum() >= max(some.sum(), 2 * FEWEST_POINTS - 1) else some
    gaps = [place(int(point)) for point in np.flatnonzero(~usable)]
    if usable.sum() < FEWEST_POINTS:
        raise sheet.error(
            f"fewer than {FEWEST_POINTS} points have a number for the axis and for the signal. "
            "Fill in or remove the columns with gaps.",
            at=gaps[0] if gaps else "",
        )
    sheet.note("skipped-line", "a cell is empty or not finite, so the point was left out.", at=gaps)
    return np.flatnonzero(usable)


def _rising_order(sheet: Sheet, energy: Floats, place: Callable[[int], str]) -> Ints:
    """Return the points to keep, by rising energy. Of overlapping windows, the lower one counts."""
    steps = np.diff(energy)
    order = np.arange(len(energy))[:: 1 if (steps > 0).sum() >= (steps < 0).sum() else -1]
    windows = np.split(order, np.flatnonzero(np.diff(energy[order]) < 0) + 1)
    if len(windows) > len(energy) / FEWEST_POINTS:  # no windows, just rows in no order
        order = np.argsort(energy, kind="stable")
    else:
        order = np.concatenate(sorted(windows, key=lambda window: energy[window[0]]))
    reached = np.maximum.accumulate(energy[order])
    keep = np.concatenate([[True], np.diff(reached) > 0])
    dropped = [place(int(index)) for index in np.sort(order[~keep])]
    if 3 * len(dropped) > len(energy):
        raise sheet.error(
            "the axis repeats itself. Give each spectrum a column of its own beside one axis, "
            "and export the axis with all its digits.",
            at=dropped[0],
        )
    sheet.note(
        "repeated-axis",
        "the axis covers these points twice, as where windows are stitched, so they were left out.",
        at=dropped,
    )
    return order[keep]


def laser_option(value: float | str | None) -> float | None:
    """Return the wavelength in nm that ``--laser`` gives."""
    if value is None:
        return None
    if (wavelength := _laser(str(value))) is None:
        raise InputError(f"--laser {value}: give the laser's wavelength, as in --laser 532nm.")
    return wavelength


def laser_in(header: Mapping[str, str]) -> float | None:
    """Return the wavelength in nm of the laser that a header names."""
    found = (_laser(value) for key, value in header.items() if _LASER_KEY.fullmatch(fold(key)))
    return next(filter(None, found), None)


def _laser(text: str) -> float | None:
    number = parse_quantity(re.split(r"(?<=nm)[ _,;]", re.sub(r"^[A-Za-z:+ -]+ ", "", text))[0])
    if number is None or number.value <= 0 or number.unit not in ("", *SPECTRAL):
        return None
    wavelength = HC / to_mev(number.value, number.unit or "nm")
    return round(wavelength, 9) if _LASERS[0] <= wavelength <= _LASERS[1] else None


def _axis_unit(
    sheet: Sheet,
    recording: Recording,
    values: Floats,
    around: Sequence[str],
    option: str,
    laser: float | None,
) -> str:
    """Return the axis's unit, or `RAMAN` for a shift from the laser. Refuse if it is not clear."""
    low, high = float(values.min()), float(values.max())
    span = f"the axis runs from {low:g} to {high:g}"
    if counts(values):
        raise sheet.error(PIXELS, "needs-axis")
    name = recording.axis_name
    label = parse_label(name)
    stated = recording.unit or (label.unit if label.unit in SPECTRAL else "")
    if option and stated not in ("", option) and (stated, option) != (RAMAN, "cm-1"):
        sheet.note("ignored-unit", f"the file says {stated}, so {option} was not used.")
    unit = stated or option or _header_unit(recording.header)
    detuned = any(form.search(fold(name)) for form in (_BELOW_LASER, _ABOVE_LASER))
    if detuned and not unit and "shift" not in fold(name):  # a Raman shift is in cm-1
        message = f"{quoted(name)} is counted from the laser line, in no unit. Name it with --unit"
        raise sheet.error(f"{message}, and {_GIVE_LASER}.", "needs-laser")
    titles = around[-3:] if not name and not unit else ()
    called = fold(name).startswith("raman") or any(map(_RAMAN.search, [name, *titles]))
    shifted = unit in ("", "cm-1") and bool(laser or called)
    shifted |= unit in ENERGY and detuned
    if unit == "cm-1" != option and recording.laser and not recording.unit:
        # Raman instruments name their laser, and count wavenumbers from it.
        shifted = shifted or not stated or unit not in usual_units(low)
    if not unit and not shifted:
        unit = _guess(sheet, name, values, around, span)
    if shifted or unit == RAMAN:
        if not (laser or recording.laser):
            raise sheet.error(
                f"the axis is a Raman shift or a detuning, counted from the laser line. "
                f"So {_GIVE_LASER}.",
                "needs-laser",
            )
        return RAMAN
    if unit == "cm-1" != option and unit not in usual_units(low):
        raise sheet.error(
            f"{span} cm-1, which looks like a Raman shift, counted from the laser line. If so, "
            f"{_GIVE_LASER}. If these are absolute wavenumbers, pass --unit cm-1.",
            "needs-laser",
        )
    return unit


def _below_laser(sheet: Sheet, heading: str, shifts: Floats) -> Floats:
    """Return the shifts counted downward from the laser, as Raman shifts are."""
    if not _ABOVE_LASER.search(fold(heading)) or _RAMAN.search(heading):
        return shifts
    if shifts.min() < 0:
        return -shifts
    sheet.note(
        "assumed-unit",
        f"by {quoted(heading)} all light would lie above the laser's energy. It was taken to lie "
        "below it, as emission does. If it does lie above, change the sign of the axis and head it "
        "'Raman shift' with its unit.",
    )
    return shifts


def _header_unit(header: Mapping[str, str]) -> str:
    for key, value in header.items():
        match = _UNIT_KEY.fullmatch(key)
        if match and (unit := parse_unit(match[1] or value)) in SPECTRAL:
            return unit or ""
    return ""


def _guess(sheet: Sheet, name: str, values: Floats, around: Sequence[str], span: str) -> str:
    """Return the one plausible unit of an axis that states none, with a warning, or refuse."""
    if re.search(r"[(\[]|^(?:rad|1)/", name) or parse_label(name).words & _NO_GUESS:
        raise sheet.error(
            f"{quoted(name)} has no known unit, such as eV, nm, cm-1 or THz. If this is the "
            "spectral axis, name its unit with --unit (unit= in Python), or convert it to one of "
            "these.",
            "needs-unit",
        )
    units = _plausible(parse_label(re.sub(r"(?<=[a-z])\d+$", "", name)).words, values)
    units = [unit for unit in units if _is_quoted(unit, values, around)][:2] or units
    if len(units) != 1 or units == [RAMAN]:
        names = ["a Raman shift" if unit == RAMAN else unit for unit in units]
        doubt = (
            f"It may be {listing(names, 'or')}."
            if units
            else "That is unusual for an exciton spectrum: it may be a Raman shift or pixels."
        )
        shift = f" For a Raman shift, {_GIVE_LASER}." * (units != ["eV", "um"])
        raise sheet.error(
            f"{span} and has no unit. {doubt} Name the unit with --unit (unit= in Python).{shift}",
            "needs-laser" if units in ([], [RAMAN]) else "needs-unit",
        )
    sheet.note("assumed-unit", f"{span} and has no unit; it was read in {units[0]}.")
    return units[0]


def _plausible(words: frozenset[str], values: Floats) -> list[str]:
    """Return the units that an axis with these values, under these words, may have."""
    low, high = values.min(), values.max()
    units = usual_units(low)
    if words & WAVENUMBER_WORDS:
        return ["cm-1"]
    if words == {"shift"}:
        return [RAMAN]
    if words & ENERGY_WORDS:
        return [unit for unit in units if unit != "nm"]
    # A grating spreads wavelengths evenly, so that its steps in energy grow, and in shift shrink.
    steps = np.diff(np.unique(values))
    shrinking = len(steps) > 3 and steps[len(steps) // 2 :].mean() < 0.99 * steps.mean()
    if words & WAVELENGTH_WORDS:
        units = ["nm"] if 100 < low < 2500 else ["um"] if 0.1 < low < 2.5 else []
        # Renishaw heads a shift "Wave" as well.
        far = high > 2 * low or (words == {"wave"} and high > 1700)
        return [*units, RAMAN] if units == ["nm"] and shrinking and far else units
    if units == ["eV"] and low < 0.8:  # few excitons lie this low, and all visible light in µm
        return ["eV", "um"]
    beyond = (units == ["meV"] and (shrinking or low > 3000)) or (
        "nm" in units and (high > 3300 or (shrinking and high > 2000))
    )
    return [*units, RAMAN] if beyond else units


def _is_quoted(unit: str, values: Floats, around: Sequence[str]) -> bool:
    """Tell whether the text names a wavelength, such as the grating's, that lies on the axis."""
    if unit == RAMAN:
        return False
    ends = sorted(HC / to_mev(float(end), unit) for end in (values.min(), values.max()))
    return any(ends[0] - 1 <= one <= ends[1] + 1 for one in _wavelengths_in(tuple(around)))


@lru_cache(maxsize=1)  # all blocks of a file have the same text around them
def _wavelengths_in(lines: tuple[str, ...]) -> set[float]:
    texts = (text for text in map(fold, lines) if not _OTHER_LENGTH.search(text))
    found = (match[1] or match[2] for text in texts for match in _IN_NM.finditer(text))
    return {float(one.replace(",", ".")) for one in found}
