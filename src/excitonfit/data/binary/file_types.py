"""Telling a binary file by its first bytes, and reading the spectra in it."""

import re
import zipfile
from codecs import BOM_UTF32_BE, BOM_UTF32_LE
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from excitonfit.data.binary.andor import read_sif
from excitonfit.data.binary.containers.matlab import open_matlab
from excitonfit.data.binary.containers.numpy_netcdf_hdf5 import (
    open_hdf5,
    open_netcdf,
    open_npy,
    open_npz,
)
from excitonfit.data.binary.containers.signal_search import find_spectra
from excitonfit.data.binary.containers.stored_arrays import NO_PICKLE, Contents
from excitonfit.data.binary.damaged_files import Guarded, refusing_damage
from excitonfit.data.binary.princeton import MARK, MARK_OFFSET, read_spe
from excitonfit.data.binary.renishaw import read_wdf
from excitonfit.data.input_files import unpacked
from excitonfit.data.limits import MOST_BINARY_BYTES
from excitonfit.data.sheet import Sheet
from excitonfit.data.spectra.recording import Recording

_INSTRUMENTS: dict[str, Callable[[Guarded, Sheet, str], Recording]] = {
    "SPE": read_spe,
    "SIF": read_sif,
    "WDF": read_wdf,
}
_CONTAINERS: dict[str, Callable[[Path, Contents], None]] = {
    "npy": open_npy,
    "npz": open_npz,
    "MATLAB": open_matlab,
    "NetCDF": open_netcdf,
    "HDF5": open_hdf5,
}
_REFUSALS = {
    "pickle": f"this {NO_PICKLE}",
    "Origin": "this is a project of Origin, which is not read. In Origin, open the worksheet and "
    "export it as text (File > Export > ASCII), with its long names and units.",
    "Horiba": "this is in the format of Horiba's LabSpec, which is not read. In LabSpec, save the "
    "spectrum or the map as text (.txt).",
    "WITec": "this is in the format of WITec's software, which is not read. There, select the "
    "spectra and export them as a table of text.",
}
# How each format begins, and the suffixes that name it where that is damaged or missing.
_FORMATS = {
    "gzip": (rb"\x1f\x8b", ""),
    "SIF": (rb"Andor Technology Multi-Channel File", ".sif"),
    "WDF": (rb"WDF1", ".wdf"),
    "npy": (rb"\x93NUMPY", ".npy"),
    "npz": (rb"PK\x03\x04", ".npz"),
    "HDF5": (rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n", ".h5 .hdf5 .hdf .nxs"),
    "MATLAB": (rb"MATLAB 5.0 MAT-file", ".mat"),
    "NetCDF": (rb"CDF[\x01\x02]", ".nc .cdf"),
    "SPE": (rb".{%d}%s" % (MARK_OFFSET, re.escape(MARK)), ".spe"),
    "pickle": (rb"\x80[\x02-\x05]", ".pkl .pickle"),
    "Origin": (rb"CPYU?A \d", ".opj .opju .ogw .ogwu"),
    "Horiba": (rb".{0,16}NGSNextGen", ".l6s .l6m .l6v .ngs .ngc"),
    "WITec": (rb"WIT_(?:PR|DA)", ".wip .wid"),
}
_PROBE = 4096


def read_binary(path: Path, sheet: Sheet, column: str | int | None = None) -> list[Recording]:
    """Return the spectra of a binary file, and none for text, a workbook or an unknown format.

    `sheet` takes the notices. `column` chooses an array of a container, or a region of a camera.
    """
    kind = _format(path)
    if kind != "gzip":
        return _read(kind, path, sheet, column)
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # the parsers need a real file
        copy = Path(folder, "unpacked" + Path(path.stem).suffix)
        copy.write_bytes(unpacked(path, sheet))
        return _read(_format(copy), copy, sheet, column)


def _read(kind: str | None, path: Path, sheet: Sheet, column: str | int | None) -> list[Recording]:
    if kind is None or kind == "gzip":
        return []
    if kind in _REFUSALS:
        raise sheet.error(_REFUSALS[kind])
    sheet.check_size(path.stat().st_size, MOST_BINARY_BYTES, "bytes")
    choice = "" if column is None else str(column)
    with refusing_damage(sheet, f"{kind} file"):
        if kind in _INSTRUMENTS:
            with Guarded(path) as file:
                return [_INSTRUMENTS[kind](file, sheet, choice)]
        contents = Contents(sheet)
        with contents.open_files:
            _CONTAINERS[kind](path, contents)
            return find_spectra(contents, choice)


def refuse_as_table(path: Path, sheet: Sheet) -> None:
    """Refuse a file in any of these formats where a peak table is expected."""
    if (kind := _format(path)) and kind != "gzip":
        raise sheet.error(
            _REFUSALS.get(kind)
            or f"{kind} files are read as spectra, and not as peak tables. Say what was measured, "
            "as with --signal pl. A result.npz opens with `excitonfit report`.",
            "" if kind in _REFUSALS else "is-spectrum",
        )


def _format(path: Path) -> str | None:
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            start = file.read(_PROBE)
    except (OSError, ValueError):  # reading it as text will say why
        return None
    kind = next((k for k, (mark, _) in _FORMATS.items() if re.match(mark, start, re.DOTALL)), None)
    if kind == "npz" and not _holds_arrays(path):
        kind = None
    if kind is None and b"\0\0" in start and not start.startswith((BOM_UTF32_LE, BOM_UTF32_BE)):
        suffix = path.suffix.lower()
        return next((k for k, (_, own) in _FORMATS.items() if suffix in own.split()), None)
    return kind


def _holds_arrays(path: Path) -> bool:
    """Tell an npz file from a workbook, which is a zip archive too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False
