"""Spectra as an xarray DataArray, with a dimension for each condition that was stepped."""

from __future__ import annotations

import json
import math
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from excitonfit.common.array_types import Ints
from excitonfit.data.spectra.recording import NUMBERED
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.vocabulary.conditions import CONDITIONS, UNITS

if TYPE_CHECKING:
    import xarray as xr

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
        numbered = spectra.origins.get(name) == NUMBERED  # pixels of a map are no micrometres
        coords[name] = (on, grid, {"units": UNITS[name] * (not numbered)} if name in UNITS else {})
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
