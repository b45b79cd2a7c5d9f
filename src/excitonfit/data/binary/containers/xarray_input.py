"""A DataArray or a Dataset in memory, read as a container whose parts have names already."""

import sys
from typing import Any

import numpy as np

from excitonfit.data.binary.containers.coordinates import read_signal
from excitonfit.data.binary.containers.stored_arrays import Contents
from excitonfit.data.sheet import Sheet, few, quoted
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.vocabulary.column_labels import AXIS_WORDS, parse_label
from excitonfit.data.vocabulary.unit_table import SPECTRAL


def is_labelled(source: object) -> bool:
    """Tell whether something is a DataArray or a Dataset, without importing xarray."""
    module = sys.modules.get("xarray")
    return module is not None and isinstance(source, module.DataArray | module.Dataset)


def variable_of(data: Any, sheet: Sheet, wanted: object) -> Any:
    """Return a DataArray as it is, and of a Dataset the only variable or the one that is wanted."""
    if not hasattr(data, "data_vars"):
        return data
    names = [name for name in data.data_vars if name == wanted] or list(data.data_vars)
    if len(names) != 1:
        held = few([quoted(str(name)) for name in names] or ["nothing"])
        message = f"the Dataset holds {held}. Choose one with column=."
        raise sheet.error(message, "needs-column")
    return data[names[0]].assign_attrs(data.attrs | data[names[0]].attrs)


def read_array(array: Any, sheet: Sheet, *, has_axis: bool) -> Recording:
    """Read a DataArray. Without `has_axis`, its last dimension may be the spectral one."""
    if array.dtype.kind not in "fiub" or array.size < 2:
        raise sheet.error("it holds no spectrum of real numbers. Give the signal's DataArray.")
    contents = Contents(sheet)
    signal = ("",)  # its name describes the measurement, and states no condition
    contents.in_memory.add(signal)
    contents.coordinates.update(map(str, array.coords))
    variables = {(str(name),): one for name, one in array.coords.items()} | {signal: array}
    for place, one in variables.items():
        values = np.asarray(one.values, float if place == signal else None)
        values = values.astype(str) if values.dtype.kind not in "fiu" else values
        contents.add(place, values.shape, values.dtype, values.view, tuple(map(str, one.dims)))
        contents.add_value(place, {str(key): str(value) for key, value in one.attrs.items()})
    labels = {
        one: parse_label(f"{one.name} {contents.unit(one)}")
        for place, one in contents.arrays.items()
        if place != signal and len(one.shape) == 1 and one.is_numeric
    }
    axes = [one for one, label in labels.items() if label.words & {*AXIS_WORDS, "raman"}]
    axes = axes or [one for one, label in labels.items() if label.unit in set(SPECTRAL) - {"um"}]
    if not axes and has_axis:
        raise sheet.error(
            "found no spectral axis. Give it a coordinate named 'energy' or 'wavelength'."
        )
    # Of two spectral dimensions, as in an excitation map, the other one is a step.
    axes.sort(key=lambda one: (one.dims != one.place, one.name != "energy", len(labels[one].words)))
    axes = [one for one in axes if one.dims == axes[0].dims]
    around = [one for place, one in contents.arrays.items() if place != signal]
    return read_signal(contents, contents.arrays[signal], around, axes)[0]
