"""Renishaw's WDF files, through renishaw-wdf: single spectra, series and maps."""

from typing import Any

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.binary.damaged_files import Guarded, check_shape
from excitonfit.data.sheet import Sheet
from excitonfit.data.spectra.recording import Recording

_AXIS_UNITS = {
    "RamanShift": "raman",
    "Wavenumber": "cm-1",
    "Nanometre": "nm",
    "ElectronVolt": "eV",
    "Micron": "um",
}
_CONDITIONS = {"Spatial_X": "x", "Spatial_Y": "y", "Temperature": "temperature"}
# The factor and the offset that give µm or K.
_SCALES = {"Millimetres": (1e3, 0), "Metres": (1e6, 0), "Celcius": (1, 273.15)}
_BOOKKEEPING = ("Time", "ElapsedTime", "Flags", "Checksum", "ExposureTime")
_BLOCK_HEADER = 16  # bytes


def read_wdf(file: Guarded, sheet: Sheet, _column: str) -> Recording:
    """Read the spectra that were collected, and where on the sample each was taken."""
    from wdf.wdf import Wdf
    from wdf.wdfenums import WdfBlockId, WdfFlags

    book = Wdf()
    book.open_fd(file)
    header: Any = book.hdr
    count, points = header.ncollected, header.npoints
    if header.flags & (WdfFlags.XYXY | WdfFlags.Multitrack):
        raise sheet.error(
            "each spectrum has an axis of its own. Export the spectra as text, one to a file."
        )
    block, _ = book.find_section(WdfBlockId.DATA)
    size = 4 * count * points
    if not 0 < size <= block.size - _BLOCK_HEADER or header.xlistcount != points:
        raise ValueError("the sizes do not agree")
    check_shape(sheet, (count, points))
    values = np.frombuffer(file.read(size), "<f4").reshape(count, points)
    if count < header.nspectra:
        sheet.note(
            "incomplete-file",
            f"the measurement was stopped after {count} of {header.nspectra} spectra.",
        )
    axis = book.xlist()
    conditions = _conditions(book.origins.values(), count) if header.origincount else {}
    return Recording(
        values=values,
        axis=np.array(axis),
        unit=_AXIS_UNITS.get(axis.units.name, ""),
        laser=1e7 / header.laser_wavenumber if header.laser_wavenumber > 0 else None,
        conditions=conditions,
        origins=dict.fromkeys(conditions, "the instrument's log"),
    )


def _conditions(origins: Any, count: int) -> dict[str, Floats]:
    """Return the position and the temperature of each spectrum, or frames if none varies."""
    conditions: dict[str, Floats] = {}
    are_frames = count > 1
    for origin in origins:
        if origin.datatype.name in _BOOKKEEPING:
            continue
        factor, offset = _SCALES.get(origin.dataunit.name, (1, 0))
        values = np.round(np.array(origin[:count], dtype=float) * factor + offset, 4)
        varies = len(np.unique(values)) > 1
        are_frames &= not varies
        # A stage at rest would turn a folder of single spectra into a map of its drift.
        name = _CONDITIONS.get(origin.datatype.name)
        if name and (varies or name == "temperature"):
            conditions[name] = values
    return conditions | {"frame": np.arange(1.0, count + 1)} if are_frames else conditions
