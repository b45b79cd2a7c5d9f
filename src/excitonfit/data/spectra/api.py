"""`load_spectra`, and `read_spectra` behind it: the one way in for spectra, in plain NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from excitonfit.common.messages import InputError
from excitonfit.data.input_files import as_path
from excitonfit.data.spectra.cells.block_traces import Choice
from excitonfit.data.spectra.condition_options import check_fields, parse_option
from excitonfit.data.spectra.data_array import to_array
from excitonfit.data.spectra.file_reader import Reader, read_axis
from excitonfit.data.spectra.folders import files_in
from excitonfit.data.spectra.frames import as_frames, average_frames, sum_rows
from excitonfit.data.spectra.joining_files import gather, on_grid
from excitonfit.data.spectra.reading_options import Condition, Reading, Source
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.spectra.spectral_axis import laser_option
from excitonfit.data.spectra.trace_selection import counterparts, pick
from excitonfit.data.vocabulary.numerals import parse_number
from excitonfit.data.vocabulary.unit_table import unit_option

if TYPE_CHECKING:
    import xarray as xr

_ON_CONDITIONS = {"read-conditions", "ignored-field", "assumed-field", "assumed-helicity"}
_ON_CONDITIONS |= {"ignored-condition", "assumed-condition"}


def load_spectra(
    source: Source,
    *,
    axis: Source = None,
    dark: Source = None,
    laser: float | str | None = None,
    field: Condition = None,
    polarization: Condition = None,
    temperature: Condition = None,
    gate: Condition = None,
    unit: str | None = None,
    air: bool = False,
    column: str | int | None = None,
    names: str | None = None,
) -> xr.DataArray:
    """Read a spectrum, a sweep, a scan or a map, with the conditions that its files state.

    Parameters
    ----------
    source
        A file, a folder, a pattern such as ``"run7/PL_*.txt"``, or a list of them. A DataFrame, a
        DataArray or an array works too.
    axis
        A file or an array with the wavelengths or energies, for spectra that lack them.
    dark
        A dark spectrum to subtract: one for all traces, or one for each, or a constant.
    laser
        The laser's wavelength in nm, or as ``"532nm"``, for an axis that is a Raman shift.
    field, polarization, temperature, gate
        In T, as ``"sigma+"`` or ``"sigma-"``, in K and in V. Each is one value, a list with one for
        each trace, a range such as ``"0..9"`` that is spread evenly over the traces, or a file of
        values. It overrules what the files state.
    unit
        The unit of the axis, where the file leaves it open: ``eV``, ``meV``, ``nm``, ``um`` or
        ``cm-1``.
    air
        Whether the file's wavelengths are in air. Otherwise they count as in vacuum.
    column
        Which traces to read: a heading, a column's number from 1, the name of an array, a
        condition such as ``"4 T"``, or ``"trace 3"``.
    names
        What the file names mean, as in ``"*_Vg{gate}_B{field}_*"``. Nothing else is then read
        from them.

    Returns
    -------
    xarray.DataArray
        The file's own values. The last dimension is ``energy`` in meV, rising, with a coordinate
        ``wavelength`` if the file had one or a Raman shift. Conditions are coordinates; those that
        fill a grid are dimensions, and otherwise the dimension is ``trace``. Where the traces have
        different axes, each is NaN at the points of the others. ``attrs["warnings"]`` says, in
        JSON, what was assumed.
    """
    reading = Reading(
        axis, dark, laser, field, polarization, temperature, gate, unit, air, column, names
    )
    return to_array(read_spectra(source, reading))


def read_spectra(source: Source, reading: Reading, *, apart: Sequence[Source] = ()) -> Spectra:
    """Read a source with the options of `load_spectra`. Files `apart` are no part of a folder."""
    unit_option(reading.unit)
    laser_option(reading.laser)
    given = [parse_option(name, option) for name, option in reading.conditions.items()]
    axis = None if reading.axis is None else read_axis(reading.axis)
    reader = Reader(reading, Choice(reading.column), axis)
    aside = files_in([reading.axis, reading.dark, *reading.conditions.values()])
    spectra = gather(source, reader, given, {*aside, *files_in(apart)})
    if reading.column is not None and not reader.choice.used:
        spectra = pick(spectra, reading.column)
    spectra = sum_rows(spectra)
    check_fields(spectra)
    spectra = replace(spectra, files=(*spectra.files, *aside))
    spectra = _without_dark(spectra, reading, source)
    return replace(spectra, warnings=tuple(dict.fromkeys(spectra.warnings)))


def read_companion(companion: Source, reading: Reading, main: Spectra, source: Source) -> Spectra:
    """Read a reference or a dark spectrum, with its frames averaged, for `main` from `source`.

    It may have the columns and the axis of the sample, or its own, or be one of its columns.
    """
    plain = Reading(axis=reading.axis, laser=reading.laser, unit=reading.unit, air=reading.air)
    attempts = [(companion, replace(plain, column=reading.column)), (companion, plain)]
    attempts.append((companion, replace(plain, axis=None)))
    if reading.names is not None:  # a folder of darks may be named like the sample's files
        attempts[1:1] = [(companion, replace(plain, names=reading.names))]
    if isinstance(companion, str) and not as_path(companion).exists():
        attempts.append((source, replace(plain, column=companion, names=reading.names)))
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
    raise errors[(reading.column is not None) + (reading.names is not None)]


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
