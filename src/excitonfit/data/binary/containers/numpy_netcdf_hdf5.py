"""Listing the arrays of NumPy, NetCDF and HDF5 files, without reading the large ones."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from excitonfit.data.binary.containers.stored_arrays import NO_OBJECTS, NO_PICKLE, Contents, Place
from excitonfit.data.binary.damaged_files import Guarded, check_shape
from excitonfit.data.input_files import as_text
from excitonfit.data.sheet import Sheet

_LAYOUT_ATTRIBUTES = ("MATLAB_", "CLASS", "NAME", "DIMENSION_", "REFERENCE_LIST", "_N", "H5PATH")


def open_npy(path: Path, contents: Contents) -> None:
    """Open a file of `numpy.save`."""
    if _add_npy(contents, "array", lambda: path.open("rb"), path.stat().st_size).hasobject:
        raise contents.sheet.error(f"the array {NO_PICKLE}")


def open_npz(path: Path, contents: Contents) -> None:
    """Open a file of `numpy.savez`."""
    archive = contents.open_files.enter_context(zipfile.ZipFile(path))
    if {"description.npy", "point.npy"} <= set(archive.namelist()):
        raise contents.sheet.error("this is the result of a fit. Open it with `excitonfit report`.")
    for member in archive.infolist():
        name = member.filename.removesuffix(".npy")
        _add_npy(contents, name, partial(archive.open, member), member.file_size)


def _add_npy(
    contents: Contents, name: str, opened: Callable[[], IO[bytes]], size: int
) -> np.dtype[Any]:
    from numpy.lib import format as npy

    with opened() as file:
        version, _ = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if version == 3 and dtype.names:  # it is version 2, with these names in UTF-8
            dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
        if not dtype.hasobject and not 0 <= math.prod(shape) * dtype.itemsize <= size - file.tell():
            raise EOFError

    def load() -> Any:
        with opened() as file:
            return npy.read_array(file, allow_pickle=False)

    contents.add(
        tuple(name.split("/")), shape, np.dtype(object) if dtype.hasobject else dtype, load
    )
    return dtype


def open_netcdf(path: Path, contents: Contents) -> None:
    """Open a file in NetCDF's classic format. Its version 4 is HDF5."""
    from scipy.io import netcdf_file

    # Nothing is packed, so the limit on the size of the file bounds what this reads.
    with Guarded(path) as file, netcdf_file(file, mmap=False) as data:
        contents.add_value((), data._attributes)
        for name, variable in data.variables.items():
            values, dims = variable.data, variable.dimensions
            if values.dtype.kind == "S" and dims:  # the last dimension counts the letters
                values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")
            contents.add((name,), values.shape, values.dtype, partial(np.asarray, values), dims)
            contents.add_value((name,), variable._attributes)


def open_hdf5(path: Path, contents: Contents) -> None:
    """Open an HDF5, NetCDF 4 or MATLAB 7.3 file. What it keeps in other files is not followed."""
    try:
        import h5py
    except ImportError:
        raise contents.sheet.error(
            "HDF5, NetCDF 4 and MATLAB 7.3 files need h5py. "
            'Install it with: python -m pip install "excitonfit[formats]"'
        ) from None

    def add(stored_name: str | bytes, node: Any) -> None:
        name = as_text(stored_name)
        place = tuple(name.split("/")) if name else ()
        if name.startswith("#"):  # where MATLAB keeps what its cells refer to
            return
        if isinstance(node, h5py.Dataset) and _holds_values(node, contents.sheet):
            check_shape(contents.sheet, node.chunks or ())
            _add_dataset(contents, place, node)
        keys = (key for key in node.attrs if not as_text(key).startswith(_LAYOUT_ATTRIBUTES))
        contents.add_value(place, {as_text(key): node.attrs[key] for key in keys})

    file = contents.open_files.enter_context(path.open("rb"))
    root = contents.open_files.enter_context(h5py.File(file, "r"))
    add("", root)
    root.visititems(add)  # it passes over links


def _holds_values(node: Any, sheet: Sheet) -> bool:
    if "MATLAB_object_decode" in node.attrs:  # its numbers only point to where the object is kept
        sheet.note("ignored-array", NO_OBJECTS)
        return False
    if node.shape is None or node.external or node.is_virtual or "MATLAB_empty" in node.attrs:
        return False
    return "not a netCDF variable" not in str(node.attrs.get("NAME"))


def _add_dataset(contents: Contents, place: Place, node: Any) -> None:
    import h5py

    if h5py.check_ref_dtype(node.dtype) or node.attrs.get("MATLAB_class") in (b"char", "char"):
        contents.add_value(place, _matlab_value(contents, node))
    elif "MATLAB_class" in node.attrs:  # MATLAB lists the dimensions in the opposite order
        contents.add(place, node.shape[::-1], node.dtype, lambda: node[()].T)
    elif h5py.check_string_dtype(node.dtype):
        contents.add(place, node.shape, np.dtype("S8"), lambda: np.array(node[()], bytes))
    elif node.dtype.kind != "O":
        scales = [dim[0].name if len(dim) else dim.label for dim in node.dims]
        dims = [as_text(scale).rpartition("/")[2] for scale in scales]
        dims = [place[-1]] if node.is_scale else dims
        contents.add(place, node.shape, node.dtype, lambda: node[()], tuple(dims))


def _matlab_value(contents: Contents, node: Any) -> object:
    """Read text, which MATLAB 7.3 stores as numbers, or a cell array, which holds references."""
    import h5py

    contents.count((1000,), np.dtype("u1"))  # so that cells which hold each other come to an end
    if isinstance(node, h5py.Group):
        own = (key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink))
        return {key: _matlab_value(contents, node[key]) for key in own}
    if not _holds_values(node, contents.sheet):
        return None
    contents.count(node.shape, node.dtype)
    values = np.asarray(node[()]).T
    if h5py.check_ref_dtype(node.dtype):
        return [_matlab_value(contents, node.file[reference]) for reference in values.flat]
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        lines = ["".join(map(chr, line)).strip() for line in values.reshape(len(values), -1)]
        return lines[0] if len(lines) == 1 else lines
    return values.squeeze()
