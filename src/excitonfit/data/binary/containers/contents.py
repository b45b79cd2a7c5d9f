"""What a container holds, in one form for all formats: arrays under paths, read on demand."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from excitonfit.data.binary.limits import MOST_ARRAYS, MOST_BINARY_BYTES, MOST_VALUES
from excitonfit.data.sheet import Sheet, quoted

Place = tuple[str, ...]
NO_PICKLE = (
    "is stored with Python's pickle, which can run any program when it is opened, and is therefore "
    "never read. Save plain arrays, as in numpy.savez('run.npz', wavelength=..., counts=...)."
)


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
    """Collects the arrays of a file, and counts what is read against the limits."""

    def __init__(self, sheet: Sheet) -> None:
        self.arrays: dict[Place, Stored] = {}
        self.sheet, self._values, self._bytes = sheet, 0, 0

    def count(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        """Count an array that is about to be read."""
        size = math.prod(shape)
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
        kept = tuple(size for size in shape if size != 1)
        dims = tuple(name for name, size in zip(dims, shape, strict=False) if size != 1)
        kind = dtype.kind.replace("S", "U")

        def read() -> NDArray[Any]:
            self.count(shape, dtype)
            values = np.asarray(load()).reshape(kept)
            if values.dtype.kind == "S":
                return np.char.decode(values, "utf-8", "replace")
            return self._unpacked(place, values) if kind in "iuf" else values.astype(str)

        self.arrays[place] = Stored(place, kept, kind, dims, read)

    def add_value(self, place: Place, value: object) -> None:
        """Add what has been read already: an array, text, or a dictionary or list of such."""
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        if isinstance(value, str) and value.startswith(("{", "[")):
            value = _from_json(value)
        if isinstance(value, np.ndarray) and value.dtype.kind == "O":
            value = list(value.flat)
        if isinstance(value, Mapping):
            for key, item in value.items():
                self.add_value((*place, str(key)), item)
        elif isinstance(value, list) and not _is_one_array(value):
            for number, item in enumerate(value, 1):
                self.add_value((*place, str(number)), item)
        elif not (array := np.asarray(value)).dtype.hasobject:
            self.add(place, array.shape, array.dtype, lambda: array)

    def text(self, stored: Stored, *keys: str) -> str:
        """Return the first of these attributes that an array has, or an empty string."""
        found = (self.arrays.get((*stored.place, key)) for key in keys)
        return next((str(a.values) for a in found if a and a.kind == "U" and not a.shape), "")

    def unit(self, stored: Stored) -> str:
        """Return the unit that an attribute gives an array, or an empty string."""
        return self.text(stored, "units", "unit", "Units", "Unit")

    def assume(self, signal: Stored, what: str) -> None:
        """Say how a doubt about the dimensions of the signal was settled."""
        self.sheet.note(
            "assumed-dimensions",
            [""],
            f"{quoted(signal.path)} does not name its dimensions. Of those that fit, it was "
            f"assumed that {what}. If not, save the array transposed.",
        )

    def _unpacked(self, place: Place, values: NDArray[Any]) -> NDArray[Any]:
        """Undo the packing into integers that NetCDF's conventions allow."""
        for key, undo in _PACKING.items():
            if (number := self.arrays.get((*place, key))) and number.is_numeric:
                values = undo(values, number.values.flat[0])
        return values


_PACKING: dict[str, Callable[[NDArray[Any], Any], NDArray[Any]]] = {
    "_FillValue": lambda values, fill: np.where(values == fill, np.nan, values),
    "missing_value": lambda values, fill: np.where(values == fill, np.nan, values),
    "scale_factor": lambda values, factor: values * float(factor),
    "add_offset": lambda values, offset: values + float(offset),
}


def is_monotonic(values: NDArray[Any]) -> bool:
    """Tell whether a line of numbers only rises or only falls."""
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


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
