"""From whatever holds spectra to `Spectra`: the one way in, in plain NumPy."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from excitonfit.common.messages import InputError, Notice
from excitonfit.data.numbers import parse_number
from excitonfit.data.sources import as_path
from excitonfit.data.spectra.axis import laser_option
from excitonfit.data.spectra.cells.block import counts
from excitonfit.data.spectra.cells.cutting import Choice
from excitonfit.data.spectra.combining import on_grid, with_stated
from excitonfit.data.spectra.files import (
    files_in,
)
from excitonfit.data.spectra.frames import as_frames, average_frames, sum_rows
from excitonfit.data.spectra.gathering import gather
from excitonfit.data.spectra.given import check_fields, parse_given, with_given
from excitonfit.data.spectra.options import Reading, Source
from excitonfit.data.spectra.parts import Reader, read_axis
from excitonfit.data.spectra.picking import counterparts, pick
from excitonfit.data.spectra.spectra import Spectra, described
from excitonfit.data.units import HIGHEST_FIELD, unit_option

_ON_CONDITIONS = {"read-conditions", "ignored-field", "assumed-field", "assumed-helicity"}
_SCAN_WORDS = ("gate", "volt", "bias", "doping", "temp", "power", "map", "line", "time", "angle")


def read_spectra(source: Source, reading: Reading, *, apart: Sequence[Source] = ()) -> Spectra:
    """Read a source with the options of `load_spectra`. Files `apart` are no part of a folder."""
    unit_option(reading.unit)
    laser_option(reading.laser)
    given = [parse_given(name, option) for name, option in reading.conditions.items()]
    axis = None if reading.axis is None else read_axis(reading.axis)
    reader = Reader(reading, Choice(reading.column), axis)
    aside = files_in([reading.axis, reading.dark, *reading.conditions.values()])
    spectra, parts = gather(source, reader, given, {*aside, *files_in(apart)})
    spectra = with_stated(spectra, parts, list(reading.conditions))
    for one in given:
        spectra = with_given(spectra, one)
    spectra = _completed(spectra)
    if reading.column is not None and not reader.choice.used:
        spectra = pick(spectra, reading.column)
    spectra = sum_rows(spectra)
    check_fields(spectra)
    spectra = replace(spectra, files=(*spectra.files, *aside))
    spectra = _without_dark(spectra, reading, source)
    warnings = (one for one in spectra.warnings if not _is_settled(one, reading))
    return replace(spectra, warnings=tuple(dict.fromkeys(warnings)))


def _is_settled(notice: Notice, reading: Reading) -> bool:
    """Tell whether a notice only asks for an option that was given."""
    asked = (f"--{name}." for name in reading.conditions)
    return notice.code == "ignored-field" and notice.message.endswith(tuple(asked))


def read_companion(companion: Source, reading: Reading, main: Spectra, source: Source) -> Spectra:
    """Read a reference or a dark spectrum, with its frames averaged, for `main` from `source`.

    It may have the columns and the axis of the sample, or its own, or be one of its columns.
    """
    plain = Reading(axis=reading.axis, laser=reading.laser, unit=reading.unit, air=reading.air)
    attempts = [(companion, replace(plain, column=reading.column)), (companion, plain)]
    attempts.append((companion, replace(plain, axis=None)))
    if isinstance(companion, str) and not as_path(companion).exists():
        attempts.append((source, replace(plain, column=companion)))
    errors = []
    for attempt in attempts[reading.column is None :]:
        try:
            found = average_frames(read_spectra(*attempt))
        except InputError as error:
            errors.append(error)
            continue
        if len(found.traces) != len(main.traces):
            found = average_frames(as_frames(found))
        said = _ON_CONDITIONS | {"wavelength-medium" if found.axis_unit == main.axis_unit else ""}
        found = replace(found, warnings=tuple(w for w in found.warnings if w.code not in said))
        return _without_dark(found, reading, source)
    raise errors[reading.column is not None]


def _without_dark(spectra: Spectra, reading: Reading, source: Source) -> Spectra:
    """Subtract the dark spectrum or the constant that `reading` gives, if any."""
    if reading.dark is None:
        return spectra
    number = parse_number(str(reading.dark)) if isinstance(reading.dark, Real | str) else None
    if number and not number.unit:
        return replace(spectra, traces=spectra.traces - number.value)
    dark = read_companion(reading.dark, replace(reading, dark=None), spectra, source)
    levels = np.array([on_grid(spectra.energy, dark.energy, trace) for trace in dark.traces])
    if np.isnan(levels).all(axis=0).any():
        raise dark.error(
            f"it covers {dark.energy[0]:.0f} to {dark.energy[-1]:.0f} meV, and {spectra.source} "
            f"{spectra.energy[0]:.0f} to {spectra.energy[-1]:.0f} meV. Give a dark spectrum that "
            "was taken with the same setting of the grating."
        )
    rows = counterparts(spectra, dark, "dark spectrum") if len(levels) > 1 else [0]
    traces = spectra.traces - levels[rows]
    return replace(spectra, traces=traces, warnings=(*spectra.warnings, *dark.warnings))


def _completed(spectra: Spectra) -> Spectra:
    """Fill in the polarization, and take bare numbers over the traces for fields if they may be."""
    conditions = dict(spectra.conditions)
    if "polarization" in conditions:
        conditions["polarization"] = np.nan_to_num(conditions["polarization"])
    if "step_" in conditions and not conditions.keys() & {"x", "y"}:  # two numbers are a position
        conditions["x"], conditions["y"] = conditions.pop("step"), conditions.pop("step_")
    spectra = replace(spectra, conditions=conditions)
    if "step" not in conditions:
        return spectra
    steps, rest = conditions["step"], spectra.without("step")
    explained = len(rest.groups(rest.varying)) == len(steps)
    if explained or "step" not in spectra.varying:
        return rest
    distinct = np.unique(steps)
    turns = np.count_nonzero(np.diff(np.sign(np.diff(steps)[np.diff(steps) != 0])))
    in_order = turns <= max(len(steps) - 2, 0) // 4 or len(distinct) < len(steps)
    named_otherwise = any(word in spectra.name.casefold() for word in _SCAN_WORDS)
    if "field" in conditions or counts(distinct) or named_otherwise or not in_order:
        return spectra
    if not np.abs(steps).max() <= HIGHEST_FIELD / 2:  # only a few pulsed magnets go higher
        return spectra
    return rest.having("field", steps).noting(
        "assumed-field",
        f"the traces are numbered without a name or a unit, and were taken to be at the "
        f"{described('field', steps)}. If the numbers are something else, give --gate or "
        "--temperature; --field confirms or corrects them.",
    )
