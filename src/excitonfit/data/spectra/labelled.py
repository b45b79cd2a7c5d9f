"""Spectra as an xarray DataArray, and back. Only `to_array` imports xarray."""

from __future__ import annotations

import json
import math
import sys
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.common.messages import Notice
from excitonfit.data.conditions import CONDITIONS, UNITS, condition_heading, mentions_in_line
from excitonfit.data.helicity import convention_notice, parse_helicity
from excitonfit.data.labels import ENERGY_WORDS, WAVELENGTH_WORDS, WAVENUMBER_WORDS, parse_label
from excitonfit.data.sheet import Sheet, few, quoted
from excitonfit.data.spectra.axis import laser_in
from excitonfit.data.spectra.cells.headings import other_name
from excitonfit.data.spectra.parts import HEADER, Part, Reader
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.units import SPECTRAL

if TYPE_CHECKING:
    import xarray as xr

_AXIS_WORDS = ENERGY_WORDS | WAVELENGTH_WORDS | WAVENUMBER_WORDS | {"raman"}
_OWN_ATTRS = ("source", "axis_unit", "header", "warnings")
# Which condition names a dimension, where several change together.
_LEADING = ("field", "polarization", "gate", "temperature", "power", "x", "y")


def to_array(spectra: Spectra) -> xr.DataArray:
    """Give each stepped condition a dimension if they fill a grid, and else number the traces."""
    import xarray as xr

    dims, order, shape = _grid(spectra)
    coords: dict[str, Any] = {"energy": ("energy", spectra.energy, {"units": "meV"})}
    if spectra.wavelength is not None:
        coords["wavelength"] = ("energy", spectra.wavelength, {"units": "nm"})
    if dims == ["trace"]:
        coords["trace"] = np.arange(len(order)) + 1
    for name, values in spectra.conditions.items():
        whole = (
            name in ("polarization", "frame") and (values == np.round(values).clip(-1, 1e9)).all()
        )
        on, grid = _reduced((values.astype(int) if whole else values)[order].reshape(shape), dims)
        coords[name] = (on, grid, {"units": UNITS[name]} if name in UNITS else {})
    if len(set(spectra.labels)) > 1:
        coords["label"] = _reduced(np.array(spectra.labels)[order].reshape(shape), dims)
    attrs = {
        "source": spectra.source,
        "axis_unit": spectra.axis_unit,
        "header": json.dumps(dict(spectra.header)),
        "warnings": json.dumps([vars(notice) for notice in spectra.warnings], ensure_ascii=False),
    }
    traces = spectra.traces if (np.diff(order) == 1).all() else spectra.traces[order]
    return xr.DataArray(traces.reshape(*shape, -1), coords, [*dims, "energy"], spectra.name, attrs)


def _grid(spectra: Spectra) -> tuple[list[str], Ints, list[int]]:
    """Return the fewest conditions that fill a grid, the traces' order in it, and its shape."""
    count, known = len(spectra.traces), spectra.conditions
    if count == 1:
        return [], np.zeros(1, dtype=np.intp), []
    names = [name for name in spectra.varying if np.isfinite(known[name]).all()]
    names.sort(key=lambda name: (*_LEADING, name).index(name))
    sizes = {name: len(np.unique(known[name])) for name in names}
    # A clock has a value for each trace, and must not take the place of what was stepped.
    for pool in ([name for name in names if name in CONDITIONS], names[: len(CONDITIONS)]):
        for some in (some for size in range(len(pool)) for some in combinations(pool, size + 1)):
            if math.prod(sizes[name] for name in some) == count == len(spectra.groups(some)):
                dims = sorted(
                    some, key=lambda name: CONDITIONS.index(name) if name in CONDITIONS else -1
                )
                order = np.lexsort([known[name] for name in reversed(dims)])
                return dims, order, [sizes[name] for name in dims]
    return ["trace"], np.arange(count), [count]


def _reduced(grid: Any, dims: list[str]) -> tuple[list[str], Any]:
    """Drop the dimensions along which a coordinate does not change."""
    for axis in reversed(range(len(dims))):
        if (grid == grid.take([0], axis)).all():
            grid, dims = grid.take(0, axis), dims[:axis] + dims[axis + 1 :]
    return dims, grid


def is_labelled(source: object) -> bool:
    """Tell whether something is a DataArray or a Dataset, without importing xarray."""
    module = sys.modules.get("xarray")
    return module is not None and isinstance(source, module.DataArray | module.Dataset)


def from_array(array: Any, reader: Reader) -> tuple[list[Part], list[Notice]]:
    """Read a DataArray, whoever made it. The traces come in the order of its other dimensions."""
    sheet = Sheet(str(array.attrs.get("source") or "DataArray"))
    array = _variable(array, sheet, reader)
    if not array.ndim:
        raise sheet.error("", "it holds one number, and no spectrum.")
    name = _axis_coordinate(array, sheet, array.dims[-1] if reader.axis else None)
    along = array[name].dims[0]
    array = array.transpose(..., along)
    if array.dtype.kind not in "fiub" or array[name].dtype.kind not in "fiu" or not array.size:
        raise sheet.error("", "it holds no real numbers. Give a DataArray of the signal.")
    header, warnings = _stored(array.attrs)
    conditions, labels = _coordinates(array.isel({along: 0}, drop=True), sheet)
    recording = Recording(
        np.asarray(array.values).reshape(-1, array.sizes[along]),
        np.asarray(array[name].values, float),
        axis_name=_heading(name, array[name]),
        laser=laser_in(header),
        conditions=conditions,
        header=header,
        labels=labels,
    )
    spectra = reader.calibrated(sheet, recording, ragged=True)
    spectra = replace(spectra, name=str(array.name or "data"))
    if name == "energy" and "wavelength" in array.coords and array["wavelength"].dims == (along,):
        wavelength = np.sort(array["wavelength"].values.astype(float))[::-1]
        if len(wavelength) == len(spectra.energy) and array.attrs.get("axis_unit", "nm") == "nm":
            spectra = replace(spectra, axis_unit="nm", wavelength=wavelength)
    elif name == "energy" and array.attrs.get("axis_unit") in ("eV", "cm-1", "nm"):
        spectra = replace(spectra, axis_unit=array.attrs["axis_unit"])
    lines = (f"{key}: {value}" for key, value in array.attrs.items() if key not in _OWN_ATTRS)
    stated = tuple(mention for line in lines for mention in mentions_in_line(line))
    return [Part(spectra, {HEADER: stated})], [*warnings, *sheet.notices]


def _variable(data: Any, sheet: Sheet, reader: Reader) -> Any:
    if not hasattr(data, "data_vars"):
        return data
    names = [name for name in data.data_vars if name == reader.choice.wanted]
    reader.choice.used |= bool(names)
    names = names or list(data.data_vars)
    if len(names) != 1:
        held = few([quoted(str(name)) for name in names] or ["nothing"])
        raise sheet.error("", f"the Dataset holds {held}. Choose one with column=.")
    return data[names[0]].assign_attrs(data.attrs | data[names[0]].attrs)


def _heading(name: object, coordinate: Any) -> str:
    unit = coordinate.attrs.get("units") or coordinate.attrs.get("unit")
    return f"{name} ({unit})" if unit else str(name)


def _axis_coordinate(array: Any, sheet: Sheet, default: Any) -> Any:
    labels = {
        name: parse_label(_heading(name, coordinate))
        for name, coordinate in array.coords.items()
        if coordinate.ndim == 1
    }
    found = [name for name, label in labels.items() if label.words & _AXIS_WORDS]
    found = found or [n for n, label in labels.items() if label.unit in set(SPECTRAL) - {"um"}]
    if not found and default is None:
        raise sheet.error(
            "", "found no spectral axis. Give it a coordinate named 'energy' or 'wavelength'."
        )
    return min(found, key=lambda name: (name not in array.dims, name != "energy"), default=default)


def _stored(attrs: dict[Any, Any]) -> tuple[dict[str, str], list[Notice]]:
    header = {str(key).lower(): str(value) for key, value in attrs.items() if key not in _OWN_ATTRS}
    warnings = []
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        header = {key: str(value) for key, value in json.loads(attrs["header"]).items()} | header
        warnings = [Notice(one["code"], one["message"]) for one in json.loads(attrs["warnings"])]
    return header, warnings


def _coordinates(steps: Any, sheet: Sheet) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Return the conditions and the names of the traces."""
    conditions = {}
    labels: tuple[str, ...] = ()
    for key, coordinate in steps.coords.items():
        values = coordinate.variable.set_dims(steps.sizes).values.ravel()
        named = condition_heading(_heading(key, coordinate))
        if not named and condition_heading(str(key)) and str(key) == "field":
            raise sheet.error("", f"the unit of {_heading(key, coordinate)} is not T, mT or G.")
        name, factor = named or (other_name(str(key)), 1.0)
        if name == "polarization":
            conditions[name] = _helicities(values.tolist(), sheet)
        elif values.dtype.kind in "fiu" and key != "trace":
            conditions[name] = values * float(factor)
        elif named:
            raise sheet.error("", f"the coordinate {quoted(str(key))} must hold numbers.")
        elif key != "trace" and (key == "label" or not labels):
            labels = tuple(map(str, values.tolist()))
    for dim in steps.dims:
        if dim not in steps.coords and dim in ("x", "y", "frame") and dim not in conditions:
            indices = steps[dim].variable.set_dims(steps.sizes).values.ravel()
            conditions[dim] = indices + float(dim == "frame")
    return conditions, labels


def _helicities(values: list[object], sheet: Sheet) -> Floats:
    hands = {value: parse_helicity(str(value)) for value in set(values)}
    known = {value: hand for value, hand in hands.items() if hand is not None}
    for value in hands.keys() - known.keys():
        raise sheet.error("", f"the polarization {quoted(str(value))} is not +1, -1 or 0.")
    sheet.notices += convention_notice(sheet.source, (hand.convention for hand in known.values()))
    return np.array([known[value].sign for value in values], float)
