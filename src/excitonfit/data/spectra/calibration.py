"""A recording as spectra: its axis in meV, and its points in rising order."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.data.sheet import Sheet
from excitonfit.data.spectra.axis import RAMAN, axis_unit, below_laser, laser_in, laser_option
from excitonfit.data.spectra.cells.block import FEWEST_POINTS
from excitonfit.data.spectra.cells.columns import NO_AXIS
from excitonfit.data.spectra.options import Reading
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.units import ENERGY, WAVELENGTH, medium_notice, to_mev, unit_option

_RANGE = (10.0, 12400.0)  # meV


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
        raise sheet.error("", f"it holds no calibration of its axis. {NO_AXIS}", code="needs-axis")
    axis, traces = np.asarray(recording.axis, float), np.asarray(recording.values, float)
    meant = np.broadcast_to(0.0, (1, len(axis)))
    points = _usable_points(sheet, axis, meant if recording.ragged else traces, recording.place)
    values, laser = axis[points], laser_option(reading.laser)
    recording = replace(recording, laser=recording.laser or laser_in(recording.header))
    unit = axis_unit(sheet, recording, values, around, unit_option(reading.unit), laser)
    span = f"the axis runs from {values.min():g} to {values.max():g} {unit}"
    if unit == RAMAN:
        laser = laser or recording.laser or 0
        stated = parse_label(recording.axis_name).unit or unit_option(reading.unit)
        unit = stated if stated in ENERGY and not recording.unit else "cm-1"
        span = span.replace(RAMAN, f"{unit} from a laser at {laser:.7g} nm")
        values = below_laser(sheet, recording.axis_name, values) * (ENERGY[unit] / ENERGY["cm-1"])
        sheet.note("raman-shift", [""], f"{span}, and was converted to wavelengths.")
        values, unit = 1e7 / np.maximum(1e7 / laser - values, 1e-9), "nm"
    ends = values.min(), values.max()
    if ends[0] < 1e-30 or not all(_RANGE[0] <= to_mev(end, unit) <= _RANGE[1] for end in ends):
        raise sheet.error(
            "",
            f"{span}, which is not within {_RANGE[0] / 1e3:g} to {_RANGE[1] / 1e3:g} eV. "
            "Check the unit, and the first and last lines of numbers.",
        )
    air = reading.air or "air" in parse_label(recording.axis_name).words
    if unit in WAVELENGTH:
        remedy = "pass --air (air=True in Python)"
        sheet.notices.append(medium_notice(sheet.source, air=air, remedy=remedy))
    elif air:
        sheet.note("wavelength-medium", [""], f"the axis is in {unit}, so --air has no effect.")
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
            gaps[0] if gaps else "",
            f"fewer than {FEWEST_POINTS} points have a number for the axis and for the signal. "
            "Fill in or remove the columns with gaps.",
        )
    sheet.note("skipped-line", gaps, "a cell is empty or not finite, so the point was left out.")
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
            dropped[0],
            "the axis repeats itself. Give each spectrum a column of its own beside one axis, "
            "and export the axis with all its digits.",
        )
    sheet.note(
        "repeated-axis",
        dropped,
        "the axis covers these points twice, as where windows are stitched, so they were left out.",
    )
    return order[keep]
