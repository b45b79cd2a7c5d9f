"""What a container holds, in one form for all formats: arrays under paths, read on demand."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from excitonfit.data.input_files import as_text
from excitonfit.data.limits import MOST_ARRAYS, MOST_BINARY_BYTES, MOST_VALUES
from excitonfit.data.sheet import Sheet, quoted

Place = tuple[str, ...]
NO_PICKLE = (
    "is stored with Python's pickle, which can run any program when it is opened, and is therefore "
    "never read. Save plain arrays, as in numpy.savez('run.npz', wavelength=..., counts=...)."
)
NO_OBJECTS = (
    "objects, such as tables and strings in double quotes, were not read. If they hold "
    "spectra or conditions, save them as arrays, and text in single quotes."
)
# The attributes that `load_spectra` gives its result.
_OWN_ATTRIBUTES = ("source", "axis_unit", "header", "warnings")
# What NetCDF leaves where nothing was written, unless the file names another value.
_DEFAULT_FILL = {"f4": 9.969209968386869e36, "i2": -32767, "i4": -(2**31) + 1, "i8": -(2**63) + 2}
_DEFAULT_FILL |= {"f8": _DEFAULT_FILL["f4"], "u2": 2**16 - 1, "u4": 2**32 - 1}


@dataclass(eq=False)
class Stored:
    """An array, without its dimensions of length 1. `kind` is NumPy's letter for its type.

    An attribute is an array like the others, placed under its owner.
    """

    place: Place
    shape: tuple[int, ...]
    kind: str
    dims: tuple[str, ...]
    load: Callable[[], NDArray[Any]]

    @property
    def name(self) -> str:
        return self.place[-1]

    @property
    def path(self) -> str:
        return "/".join(self.place)

    @property
    def dim_names(self) -> list[str]:
        """The name of each dimension, which is empty where the file gives none."""
        return list(self.dims or [""] * len(self.shape))

    @property
    def is_numeric(self) -> bool:
        return self.kind in "iuf"

    @cached_property
    def values(self) -> NDArray[Any]:
        return self.load()

    def places(self, shape: tuple[int, ...], dims: Sequence[str]) -> list[int]:
        """Return the dimensions along which a list may run: by name, or else by length."""
        fitting = [dim for dim, size in enumerate(shape) if self.shape == (size,)]
        return [dim for dim in fitting if dims[dim] in {*self.dims, self.name} - {""}] or fitting


class Contents:
    """Collects the arrays of a file, and counts what is read against the limits.

    `coordinates` names the arrays that the file declares to be coordinates. `loaded_before` has
    the attributes of each array that `load_spectra` once returned. A signal `in_memory` is a
    DataArray, whose dimensions need no guessing.
    """

    def __init__(self, sheet: Sheet) -> None:
        self.arrays: dict[Place, Stored] = {}
        self.coordinates: set[str] = set()
        self.in_memory: set[Place] = set()
        self.loaded_before: dict[Place, dict[str, str]] = {}
        self.open_files = ExitStack()  # from which the arrays are read when they are needed
        self.sheet, self._values, self._bytes = sheet, 0, 0

    def count(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        """Count an array that is about to be read."""
        size = 0 if self.in_memory else math.prod(shape)
        self._values += size
        self._bytes += size * dtype.itemsize
        self.sheet.check_size(self._values, 2 * MOST_VALUES, "values in all its arrays")
        self.sheet.check_size(size, MOST_VALUES, "values")
        self.sheet.check_size(self._bytes, MOST_BINARY_BYTES, "bytes unpacked")

    def add(
        self,
        place: Place,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        load: Callable[[], Any],
        dims: tuple[str, ...] = (),
    ) -> None:
        """Add an array that `load` will read. Each field of a record counts as one."""
        for name in dtype.names or ():
            part = dtype[name]
            self.add((*place, name), shape + part.shape, part.base, partial(_field, load, name))
        if dtype.names or not math.prod(shape):
            return
        self.sheet.check_size(len(self.arrays) + 1, MOST_ARRAYS, "arrays and attributes")
        if dims == place[-1:]:
            self.coordinates.update(dims)
        kept = tuple(size for size in shape if size != 1)
        dims = tuple(name for name, size in zip(dims, shape, strict=False) if size != 1)
        kind = dtype.kind.replace("S", "U")

        def read() -> NDArray[Any]:
            self.count(shape, dtype)
            values = np.asarray(load()).reshape(kept)
            if values.dtype.kind == "S":
                return np.vectorize(as_text, otypes=[str])(values)
            return self._unpacked(place, values) if kind in "iufb" else values.astype(str)

        self.arrays[place] = Stored(place, kept, kind, dims, read)

    def add_value(self, place: Place, value: object) -> None:
        """Add what has been read already: an array, text, or a dictionary or list of such."""
        if isinstance(value, bytes):
            value = as_text(value)
        if isinstance(value, str) and place[-1:] == ("coordinates",):
            self.coordinates.update(value.split())
            return
        if isinstance(value, str) and value.startswith(("{", "[")):
            value = _from_json(value)
        if isinstance(value, np.ndarray) and value.dtype.kind == "O":
            value = list(value.flat)
        if isinstance(value, Mapping):
            if "axis_unit" in value and "warnings" in value:
                own = {key: as_text(value[key]) for key in _OWN_ATTRIBUTES if key in value}
                self.loaded_before[place] = own
            for key, item in value.items():
                if key not in self.loaded_before.get(place, ()):
                    self.add_value((*place, str(key)), item)
        elif isinstance(value, list) and not _is_one_array(value):
            for number, item in enumerate(value, 1):
                self.add_value((*place, str(number)), item)
        elif not (array := np.asarray(value)).dtype.hasobject:
            self.add(place, array.shape, array.dtype, lambda: array)

    def text(self, stored: Stored, *keys: str) -> str:
        """Return the first of these attributes that an array has, or an empty string."""
        return self._first_text((*stored.place, key) for key in keys)

    def unit(self, stored: Stored) -> str:
        """Return the unit in an attribute, or beside the array as in ``field_unit``, if any."""
        keys = ("units", "unit", "Units", "Unit")
        beside = [
            (*stored.place[:-1], stored.name + link + key) for key in keys for link in ("_", "")
        ]
        return self.text(stored, *keys) or self._first_text(beside)

    def _first_text(self, places: Iterable[Place]) -> str:
        found = map(self.arrays.get, places)
        return next((str(a.values) for a in found if a and a.kind == "U" and not a.shape), "")

    def assume(self, signal: Stored, what: str) -> None:
        """Say how a doubt about the dimensions of the signal was settled."""
        self.sheet.note(
            "assumed-dimensions",
            f"{quoted(signal.path)} does not name its dimensions. Of those that fit, it was "
            f"assumed that {what}. If not, save the array transposed.",
        )

    def _unpacked(self, place: Place, values: NDArray[Any]) -> NDArray[Any]:
        """Apply NetCDF's conventions: values that mark a gap, and the packing into integers."""

        def number(key: str, at: int = 0) -> Any:
            found = self.arrays.get((*place, key))
            return found.values.flat[at] if found and found.is_numeric else None

        fills = [one for one in map(number, ("_FillValue", "missing_value")) if one is not None]
        gaps = np.isin(values, fills) if fills else _never_written(values)
        if self.text(self.arrays[place], "_Unsigned").lower() == "true":
            values = values.view(values.dtype.str.replace("i", "u"))
        for key, at, beyond in (("valid_min", 0, np.less), ("valid_max", -1, np.greater)):
            for limit in {number(key), number("valid_range", at)} - {None}:
                gaps = gaps | beyond(values, np.array(limit).astype(values.dtype))
        if (factor := number("scale_factor")) is not None:
            values = values * float(factor)
        if (offset := number("add_offset")) is not None:
            values = values + float(offset)
        return np.where(gaps, np.nan, values) if gaps.any() else values


def _never_written(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Find NetCDF's default fill. In 16 bits it may be a count, unless it fills a whole row."""
    fill = _DEFAULT_FILL.get(values.dtype.str[1:])
    if fill is None or not values.ndim:
        return np.array(False)
    gaps = values == fill
    return np.asarray(gaps.all(axis=-1, keepdims=True) if values.itemsize == 2 else gaps)


def is_monotonic(values: NDArray[Any]) -> bool:
    """Tell whether a line of numbers only rises or only falls, apart from its gaps."""
    steps = np.diff(values[np.isfinite(values)].astype(float))
    return bool(steps.size and ((steps > 0).all() or (steps < 0).all()))


def repeated_line(mesh: NDArray[Any]) -> tuple[NDArray[Any], int] | None:
    """Return the row or column that a matrix repeats, and the dimension along which it runs."""
    for along, rows in ((1, mesh), (0, mesh.T)):
        if (rows == rows[0]).all():
            return rows[0], along
    return None


def _field(load: Callable[[], Any], name: str) -> Any:
    return load()[name]


def _from_json(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _is_one_array(items: list[object]) -> bool:
    if not all(isinstance(item, str | int | float | np.number | np.ndarray) for item in items):
        return False
    forms = {(array.shape, array.dtype.kind in "iuf") for array in map(np.asarray, items)}
    return len(forms) == 1
