"""One signal of a container as a recording: its axis, and the conditions along its dimensions."""

import json
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import Notice
from excitonfit.data.binary.containers.stored_arrays import (
    Contents,
    Stored,
    is_monotonic,
    repeated_line,
)
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.recording import HEADER, NUMBERED, Recording
from excitonfit.data.spectra.spectral_axis import laser_in
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.conditions import (
    CONDITIONS,
    HINTS,
    UNITS,
    ConditionHeading,
    condition_heading,
    other_name,
)
from excitonfit.data.vocabulary.conditions_in_names_and_headers import (
    mentions,
    mentions_in_header,
    parse_condition,
)
from excitonfit.data.vocabulary.helicity import convention_notice, parse_helicity
from excitonfit.data.vocabulary.numerals import words
from excitonfit.data.vocabulary.unit_table import SPECTRAL, convert, parse_unit

_METRES = (1e-7, 2e-5)  # an axis of such numbers can be nothing else
_ANONYMOUS = re.compile(r"arr_\d+|steps|sweep|values?|[a-z]")
_CAMERA = re.compile("ccd|detector|camera|sensor", re.IGNORECASE)
_FILLER = re.compile(
    r"_?(?:[Ss]weep|[Ss]can|[Aa]pplied|[Vv]als|[Aa]rr(?:ay)?|[Vv]ec(?:tor)?|[Aa]xis|[Ss]teps)(?![a-z])"
)


def read_signal(
    contents: Contents, signal: Stored, around: Sequence[Stored], axes: Collection[Stored]
) -> tuple[Recording, set[Stored]]:
    """Return the traces of a signal, and the arrays `around` it that were used for them."""
    axes = [array for array in around if array in axes and _fits(array, signal)]
    values, masks = _masked(contents, signal, around)
    if axes:
        recording, along = _with_axis(contents, signal, values, axes)
    else:
        lengths = {a.shape[0] for a in around if len(a.shape) == 1 and condition_of(contents, a)}
        recording, along = _without_axis(contents, signal, values, lengths)
    values, dims = recording.values, signal.dim_names
    if along is not None:
        values, spectral = np.moveaxis(values, along, -1), dims.pop(along)
        around = [array for array in around if not spectral or spectral not in array.dims]
    steps = _StepConditions(contents, signal, () if along is None else values.shape[:-1], dims)
    steps.read([array for array in around if array not in axes])
    header = _header(contents, signal, [array for array in around if array not in steps.used])
    conditions = {name: steps.by_trace(one) * 1.0 for name, one in steps.found.items()}
    if along is None:  # the axis may yet be found in a row or a column, so the traces are unknown
        said = {name: f"{one[0]:g} {UNITS.get(name, '')}" for name, one in conditions.items()}
        header, conditions = header | said, {}
    # A laser's wavelength may also stand in a group, as in laser/wavelength.
    single = {" ".join(a.place[-n:]): a for a in around if not a.shape for n in (1, 2)}
    recording = replace(
        recording,
        values=values.reshape(-1, values.shape[-1]),
        laser=laser_in({key: str(a.values) for key, a in single.items() if a.is_numeric}),
        conditions=conditions,
        origins=steps.origins,
        unusable=steps.unusable,
        labels=steps.labels,
        header=_earlier_header(contents, signal) | header,
        mentions={
            "the arrays' names": mentions(" ".join(signal.place)),
            HEADER: mentions_in_header(header),
        },
        ragged=bool(signal.dims) and all(signal.dims),
    )
    return recording, steps.used | masks


def condition_of(contents: Contents, array: Stored) -> ConditionHeading | None:
    """Return the condition that an array is named for, with its unit."""
    # In a script t is a time and h, p and v are anything. A camera has a temperature too.
    if array.name in ("t", "h", "p", "v") or _CAMERA.search(array.path):
        return None
    name, unit = _FILLER.sub("", array.name), contents.unit(array)
    if name in ("value", "values") and len(array.place) > 1:  # as in B.value and B.unit
        name, unit = array.place[-2], unit or contents.unit(replace(array, place=array.place[:-1]))
    return condition_heading(name, unit) or condition_heading(name.removesuffix("s"), unit)


def _masked(
    contents: Contents, signal: Stored, around: Sequence[Stored]
) -> tuple[NDArray[Any], set[Stored]]:
    """Return the signal with NaN where a mask is true, as in `numpy.ma`, and the masks applied."""
    values, applied = signal.values, set()
    for mask in (a for a in around if "mask" in words(a.name) and a.kind in "biuf"):
        places = mask.places(signal.shape, signal.dim_names)
        if mask.shape in (signal.shape, signal.shape[:-1]):  # for each value, or each spectrum
            places = list(range(len(mask.shape)))
        # A mask that is true nearly everywhere may mark what is to be kept.
        is_plain = np.isin(mask.values, (0, 1)).all() and mask.values.mean() < 0.5
        if places and len(places) == len(mask.shape) and is_plain:
            hidden = mask.values.reshape(_broadcasting(signal.shape, places))
            values = np.where(hidden, np.nan, values)
            applied.add(mask)
            contents.sheet.note(
                "masked-points",
                f"the values at which {quoted(mask.path)} is true were left out, as in numpy.ma. "
                "If it marks those to keep, save the file without it.",
                at=[""] * bool(hidden.any()),
            )
    return values, applied


def _broadcasting(shape: Sequence[int], kept: Collection[int]) -> list[int]:
    return [size if dim in kept else 1 for dim, size in enumerate(shape)]


def _fits(axis: Stored, signal: Stored) -> bool:
    return axis.shape == signal.shape or (len(axis.shape) == 1 and axis.shape[0] in signal.shape)


def _with_axis(
    contents: Contents, signal: Stored, values: NDArray[Any], axes: Sequence[Stored]
) -> tuple[Recording, int | None]:
    """Return the values on one of these axes, and their spectral dimension."""
    lines = {array: _line(contents, array) for array in axes}
    # Of a wavelength and an energy, the one that names the dimension counts, since it may have been
    # corrected. Otherwise the more evenly spaced is the one that was measured.
    array = min(axes, key=lambda one: (one.name not in signal.dims, _unevenness(lines[one][0])))
    axis, places = lines[array]
    places = places or array.places(signal.shape, signal.dim_names)
    if len(places) > 1:
        contents.assume(signal, f"{quoted(array.path)} runs along the last")
    stated = contents.unit(array)
    name = f"{array.name} {contents.text(array, 'long_name')}".strip()
    unit = parse_unit(stated) or parse_label(name).unit
    if re.search("raman|shift", name.lower()) and unit in ("", "cm-1"):
        unit = "raman"
    elif unit not in SPECTRAL:
        in_metres = _METRES[0] < np.nanmin(axis) and np.nanmax(axis) < _METRES[1]
        in_nm = convert(axis, stated or "m", to="nm") if stated or in_metres else None
        axis, unit = (axis, "") if in_nm is None else (in_nm, "nm")
        name += f" ({stated})" * bool(stated and not unit)
    recording = Recording(values, axis, unit, name)
    if array.name == "energy":  # as `load_spectra` returns it, beside what was measured
        beside = [lines[a][0] for a in axes if a.name == "wavelength" and a.shape == array.shape]
        own = contents.loaded_before.get(signal.place, {}).get("axis_unit")
        measured_in = own or contents.text(signal, "axis_unit") or "nm" * bool(beside)
        if measured_in in ("eV", "cm-1", "nm") and array.name in signal.dims:
            wavelength = beside[0] if beside and measured_in == "nm" else None
            recording = replace(recording, measured_in=measured_in, wavelength=wavelength)
    return recording, places[-1]


def _line(contents: Contents, axis: Stored) -> tuple[Floats, list[int]]:
    """Return an axis as one line and, if it was repeated for each trace, its dimension."""
    if len(axis.shape) == 1:
        return axis.values.astype(float), []
    if line := repeated_line(axis.values):
        return line[0].astype(float), [line[1]]
    raise contents.sheet.error(
        f"{quoted(axis.path)} gives each trace an axis of its own. "
        "Save each trace with its axis in a file of its own, and give their folder."
    )


def _unevenness(axis: Floats) -> float:
    steps = np.abs(np.diff(axis))
    return float(np.nanstd(steps) / np.nanmean(steps))


def _without_axis(
    contents: Contents, signal: Stored, values: NDArray[Any], lengths: Collection[int]
) -> tuple[Recording, int | None]:
    """Return the values, with the axis if they hold it, and the spectral dimension if it is clear.

    `lengths` are those of the lists of conditions.
    """
    shape = signal.shape
    if len(shape) == 1 or signal.place in contents.in_memory:
        return Recording(values), len(shape) - 1
    if len(shape) > 2:
        along = 0 if shape[0] > max(shape[1:]) else len(shape) - 1
        contents.assume(signal, f"the spectra run along the {'last' if along else 'first'}")
        return Recording(values), along
    for across, count in enumerate(shape):
        first, rest = np.split(values, [1], axis=across)
        if count in lengths:
            return Recording(values), 1 - across
        if (count == 2 or count - 1 in lengths) and is_monotonic(first.ravel()):
            return Recording(rest, first.ravel().astype(float)), 1 - across
    return Recording(values), None


def _header(contents: Contents, signal: Stored, around: Sequence[Stored]) -> dict[str, str]:
    """Return the texts beside a signal. Numbers are left out: a variable mu is no prior."""
    texts = {
        array: " ".join(str(array.values).split())
        for array in reversed(around)
        if array.kind == "U" and not array.shape
        if contents.arrays.get(array.place[:-1]) in (None, signal)  # or it is about another array
    }
    return {array.name.lower(): text for array, text in texts.items() if text}


def _earlier_header(contents: Contents, signal: Stored) -> dict[str, str]:
    """Return the header of spectra that were loaded before, and raise their warnings again."""
    own = contents.loaded_before.get(signal.place, {})
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        warnings = [Notice(one["code"], one["message"]) for one in json.loads(own["warnings"])]
        contents.sheet.notices[:0] = warnings
        return {key: str(value) for key, value in json.loads(own["header"]).items()}
    return {}


class _StepConditions:
    """Lines conditions up with the dimensions of a signal, but for its spectral one.

    `found` holds the conditions in shapes that broadcast. For `origins` and `unusable`, see
    `Recording`.
    """

    def __init__(
        self, contents: Contents, signal: Stored, shape: tuple[int, ...], dims: Sequence[str]
    ) -> None:
        self._contents, self._signal, self._shape, self._dims = contents, signal, shape, dims
        self._taken: set[int] = set()
        self.found: dict[str, Floats] = {}
        self.origins: dict[str, str] = {}
        self.unusable: dict[str, str] = {}
        self.labels: tuple[str, ...] = ()
        self.used: set[Stored] = set()

    def read(self, around: Sequence[Stored]) -> None:
        """Take the known conditions, then any other coordinates, and number what remains."""
        declared = self._contents.coordinates
        # A single text belongs to the header.
        arrays = [a for a in around if a.shape or a.kind != "U" or a.name in declared]
        named = {array: own for array in arrays if (own := condition_of(self._contents, array))}
        # A list wins over a single value.
        for array in sorted(named, key=lambda a: (not a.shape, CONDITIONS.index(named[a].name))):
            if named[array].name not in self.found:
                self._add_condition(array, named[array])
        for array in (array for array in arrays if array not in self.used):
            if array.name in declared and len(array.place) <= len(self._signal.place):
                self._add_coordinate(array)
            for name in (name for name in HINTS if words(array.name) & HINTS[name]):
                self.unusable.setdefault(name, self._not_understood(array, name))
        self._number_the_rest([a for a in arrays if a not in named and a not in self.used])

    def by_trace(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return one of these values for each trace."""
        return np.broadcast_to(values, self._shape).ravel()

    def _add(self, name: str, array: Stored, values: Floats | None) -> bool:
        if values is None or (spread := self._spread(array, values)) is None:
            return False
        self.found[name], self.origins[name] = spread, f"the array {quoted(array.path)}"
        self.used.add(array)
        return True

    def _add_condition(self, array: Stored, heading: ConditionHeading) -> None:
        name = heading.name
        if not heading.usable:
            self.unusable[name] = (
                f"{quoted(array.path)} is in {quoted(heading.unit)}, which is no unit of {name}, "
                "so it was not used as one."
            )
        elif not self._add(name, array, self._numbers(array, heading)):
            self.unusable.setdefault(name, self._not_understood(array, name))

    def _add_coordinate(self, array: Stored) -> None:
        """Keep a coordinate that is no known condition under its own name, and text as labels."""
        if array.name == "trace":  # it only counts
            self._spread(array, array.values)
            self.used.add(array)
        elif array.is_numeric:
            name = other_name(array.name)
            name += "_" * (name in self.found)
            self._add(name, array, array.values.astype(float))
        elif (labels := self._spread(array, array.values)) is not None:
            if array.name == "label" or not self.labels:
                self.labels = tuple(map(str, self.by_trace(labels)))
            self.used.add(array)

    def _not_understood(self, array: Stored, name: str) -> str:
        return (
            f"{quoted(array.path)} was not understood as one {name} for each trace of "
            f"{quoted(self._signal.path)}."
        )

    def _numbers(self, array: Stored, heading: ConditionHeading) -> Floats | None:
        name, sheet = heading.name, self._contents.sheet
        if array.is_numeric:
            values = heading.convert(array.values.astype(float))
            if values is None or (name == "polarization" and set(values.flat) - {-1, 0, 1}):
                return None
            return np.round(values, 12)
        if array.kind != "U":
            return None
        if name == "polarization":
            hands = [parse_helicity(text) for text in array.values.flat]
            sheet.notices += convention_notice(sheet.source, (h.convention for h in hands if h))
            numbers = [None if hand is None else float(hand.sign) for hand in hands]
        else:
            # A bare number has the unit of the heading.
            units = (heading.unit * text[-1:].isdigit() for text in array.values.flat)
            numbers = [
                parse_condition(name, f"{text} {unit}".strip())
                for text, unit in zip(array.values.flat, units, strict=True)
            ]
        return None if None in numbers else np.array(numbers, float).reshape(array.shape)

    def _spread(self, array: Stored, values: NDArray[Any]) -> NDArray[Any] | None:
        """Turn values so that they broadcast: by the names of the dimensions, or else by length."""
        shape, dims = self._shape, self._dims
        own = [dims.index(dim) for dim in array.dims if dim and dim in dims]
        if len(own) > 1 and array.shape == tuple(shape[dim] for dim in own):
            values = values.transpose(np.argsort(own))
        elif len(shape) > 1 and shape in (array.shape, array.shape[::-1]):
            own, values = list(range(len(shape))), values if shape == array.shape else values.T
        elif len(array.shape) == 2 and (line := repeated_line(values)) and line[0].shape == shape:
            own, values = [0], line[0]
        elif places := array.places(shape, dims):
            own = [dim for dim in places if dim not in self._taken] or places
            if own[1:]:
                self._contents.assume(self._signal, f"{quoted(array.path)} runs along the first")
            own = own[:1]
        else:
            return np.array(values.flat[0]) if (values == values.flat[0]).all() else None
        self._taken.update(own)
        return values.reshape(_broadcasting(shape, own))

    def _number_the_rest(self, unknown: Sequence[Stored]) -> None:
        """Number the dimensions that no list explains. Two of them are a map."""
        shape = self._shape
        free = [dim for dim, size in enumerate(shape) if size > 1 and dim not in self._taken]
        numbers: Any = np.indices(shape, sparse=True)
        headings = (condition_heading(self._dims[dim]) for dim in free)
        names = [heading.name if heading else "" for heading in headings]
        in_memory = self._signal.place in self._contents.in_memory
        if len(free) == 2 and not any(names) and not in_memory:
            names = ["y", "x"]
        counted = {
            name: numbers[dim] + float(name == "frame")
            for name, dim in zip(names, free, strict=True)
            if name in {"x", "y", "frame"} - set(self.found)
        }
        lists = [a for a in unknown if a.is_numeric and a.places(shape, self._dims) == free[:1]]
        lists = [array for array in lists if len(np.unique(array.values)) == array.values.size]
        if len(counted) < len(free) and not in_memory:
            counted = {}
            if len(free) == len(lists) == 1:  # a condition without a meaning here, such as an angle
                (array,) = lists
                name = "step" if _ANONYMOUS.fullmatch(array.name) else other_name(array.name)
                self._add(name, array, array.values.astype(float))
            elif len(shape) > 1:
                place = np.ravel_multi_index([numbers[d] for d in free], [shape[d] for d in free])
                counted = {"step": place + 1.0}
        self.found |= counted
        self.origins |= dict.fromkeys(counted, NUMBERED)
