"""One signal of a container as traces: its spectral dimension, its axis and its header."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from excitonfit.common.arrays import Floats
from excitonfit.data.binary.containers.contents import Contents, Stored, is_monotonic, repeated_line
from excitonfit.data.binary.containers.steps import Steps, condition_of
from excitonfit.data.conditions import UNITS
from excitonfit.data.labels import parse_label
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.units import SPECTRAL, parse_unit

_LASER = re.compile(
    r"(?:laser|exc(?:itation)?)(?:[ _/]?(?:wavelength|wl|line|lambda))?(?:[ _]?\(?nm\)?)?$",
    re.IGNORECASE,
)
_LASERS = (150, 2500)  # nm
_METRES = (1e-7, 2e-5)  # an axis of such numbers can be nothing else


def read_traces(
    contents: Contents, signal: Stored, around: Sequence[Stored], axes: Collection[Stored]
) -> tuple[Recording, set[Stored]]:
    """Return the traces of a signal, and the arrays `around` it that gave their conditions."""
    values, dims = signal.values, list(signal.dims or [""] * len(signal.shape))
    axis, unit, axis_name = None, "", ""
    if own := [array for array in around if array in axes and _fits(array, signal)]:
        # Of a wavelength and an energy, the more evenly spaced is the one that was measured.
        lines = {array: _line(contents, array) for array in own}
        array = min(own, key=lambda array: _unevenness(lines[array][0]))
        axis, places = lines[array][0], lines[array][1] or array.places(signal.shape, dims)
        along: int | None = places[-1]
        if len(places) > 1:
            contents.assume(signal, f"{quoted(array.path)} runs along the last")
        axis_name = f"{array.name} {contents.text(array, 'long_name')}".strip()
        unit = _unit(contents.unit(array), axis_name)
        if not unit and _METRES[0] < axis.min() and axis.max() < _METRES[1]:
            axis, unit = axis * 1e9, "nm"
    else:
        lengths = {a.shape[0] for a in around if len(a.shape) == 1 and condition_of(contents, a)}
        values, axis, along = _without_axis(contents, signal, lengths)
    if along is not None:
        values = np.moveaxis(values, along, -1)
        del dims[along]
    header = _header(contents, signal, around)
    steps = Steps(contents, signal, () if along is None else values.shape[:-1], dims)
    conditions = steps.conditions(around, header)
    if along is None:  # the axis may yet be found in a row or a column, so the traces are unknown
        said = {name: f"{one[0]:g} {UNITS.get(name, '')}" for name, one in conditions.items()}
        header, conditions = header | said, {}
    lasers = (a for a in around if a.is_numeric and not a.shape and _LASER.search(a.path))
    laser = next((float(a.values) for a in lasers if _LASERS[0] < a.values < _LASERS[1]), None)
    values = values.reshape(-1, values.shape[-1])
    return Recording(values, axis, unit, axis_name, laser, conditions, header), steps.used


def _fits(axis: Stored, signal: Stored) -> bool:
    return axis.shape == signal.shape or (len(axis.shape) == 1 and axis.shape[0] in signal.shape)


def _line(contents: Contents, axis: Stored) -> tuple[Floats, list[int]]:
    """An axis that is repeated for each trace also shows which dimension is the spectral one."""
    if len(axis.shape) == 1:
        return axis.values.astype(float), []
    if line := repeated_line(axis.values):
        return line[0].astype(float), [line[1]]
    raise contents.sheet.error(
        "",
        f"{quoted(axis.path)} gives each trace an axis of its own. "
        "Save each trace with its axis in a file of its own, and give their folder.",
    )


def _unevenness(axis: Floats) -> float:
    steps = np.abs(np.diff(axis))
    return float(np.nanstd(steps) / np.nanmean(steps))


def _unit(stated: str, name: str) -> str:
    unit = parse_unit(stated) or parse_label(name).unit
    if re.search("raman|shift", name.lower()) and unit in ("", "cm-1"):
        return "raman"
    return unit if unit in SPECTRAL else ""


def _without_axis(
    contents: Contents, signal: Stored, lengths: Collection[int]
) -> tuple[NDArray[Any], Floats | None, int | None]:
    """Return the values, the axis if they hold it, and the spectral dimension if that is clear.

    `lengths` are those of the lists of conditions.
    """
    values, shape = signal.values, signal.shape
    if len(shape) == 1:
        return values, None, 0
    if len(shape) > 2:
        along = 0 if shape[0] > max(shape[1:]) else len(shape) - 1
        contents.assume(signal, f"the spectra run along the {'last' if along else 'first'}")
        return values, None, along
    for across, count in enumerate(shape):
        first, rest = np.split(values, [1], axis=across)
        if count in lengths:
            return values, None, 1 - across
        if (count == 2 or count - 1 in lengths) and is_monotonic(first.ravel()):
            return rest, first.ravel().astype(float), 1 - across
    return values, None, None


def _header(contents: Contents, signal: Stored, around: Sequence[Stored]) -> dict[str, str]:
    """Only text counts: a number called mu or gap in a script's workspace is no prior."""
    texts = {
        array: " ".join(str(array.values).split())
        for array in reversed(around)
        if array.kind == "U" and not array.shape
        if contents.arrays.get(array.place[:-1]) in (None, signal)  # or it is about another array
    }
    return {array.name.lower(): text for array, text in texts.items() if text}
