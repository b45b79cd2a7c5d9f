"""Princeton Instruments' SPE files: version 2 of WinSpec, and version 3 of LightField.

Both have a header of 4100 bytes, and then the frames. Version 3 describes them in XML at the end.
"""

import struct
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np
from numpy.typing import NDArray

from excitonfit.common.array_types import Floats
from excitonfit.data.binary.camera import Region, camera_recording, polynomial_axis
from excitonfit.data.binary.damaged_files import Guarded, check_shape
from excitonfit.data.limits import MOST_BYTES
from excitonfit.data.sheet import Sheet
from excitonfit.data.spectra.recording import Recording

MARK_OFFSET, MARK = 2996, struct.pack("<I", 0x01234567)

_HEADER_SIZE = 4100
_FIELDS = {  # the offset and the type of each
    "width": (42, "H"),
    "type": (108, "h"),
    "height": (656, "H"),
    "footer": (678, "Q"),
    "frames": (1446, "i"),
    "regions": (1510, "h"),
    "version": (1992, "f"),
    "order": (3101, "B"),
}
_POLYNOMIAL = 3263
# Each region's first pixel, last pixel and binning, along the spectrum and then across it.
_REGION_TABLE, _MOST_REGIONS = 1512, 10
_TYPES = {0: "<f4", 1: "<i4", 2: "<i2", 3: "<u2", 5: "<f8", 6: "u1", 8: "<u4"}
_PIXEL_FORMATS = {
    "MonochromeUnsigned16": "<u2",
    "MonochromeUnsigned32": "<u4",
    "MonochromeFloating32": "<f4",
}


def read_spe(file: Guarded, sheet: Sheet, column: str) -> Recording:
    """Read the frames, and the wavelengths if the file is calibrated."""
    start = file.read(_HEADER_SIZE)
    header = {
        name: struct.unpack_from(f"<{kind}", start, offset)[0]
        for name, (offset, kind) in _FIELDS.items()
    }
    if header["version"] >= 3 and header["footer"]:
        regions = _version_3(file, sheet, header["footer"])
    else:
        regions = _version_2(file, sheet, header, start)
    return camera_recording(sheet, list(regions), column)


def _version_2(
    file: Guarded, sheet: Sheet, header: dict[str, int], start: bytes
) -> Iterator[Region]:
    frames, height, width = shape = (header["frames"], header["height"], header["width"])
    kind = np.dtype(_TYPES[header["type"]])
    stride = height * width * kind.itemsize
    counts = _counts(sheet, _frames(file, frames, stride, file.size), 0, shape, kind)
    polynomial = struct.unpack_from("<6d", start, _POLYNOMIAL)[: (header["order"] or 5) + 1]
    count = min(max(header["regions"], 1), _MOST_REGIONS)
    table = np.frombuffer(start, "<u2", 6 * count, _REGION_TABLE).reshape(-1, 2, 3).astype(int)
    sizes = (table[..., 1] - table[..., 0] + 1) // np.maximum(table[..., 2], 1)
    if count == 1 or sizes.min() < 1 or sizes.prod(axis=1).sum() != height * width:
        # Without a table that accounts for all pixels, the regions can only be equal strips.
        count = min(count, height)
        sizes = np.tile([width, height // count], (count, 1))
    parts = np.split(counts.reshape(frames, -1), np.cumsum(sizes.prod(axis=1))[:-1], axis=1)
    for part, (pixels, rows), (first, _, binning) in zip(parts, sizes, table[:, 0], strict=False):
        doubt = "" if first <= 1 and binning <= 1 else "the pixels were cropped or binned"
        yield Region(part.reshape(frames, rows, pixels), polynomial_axis(polynomial, pixels), doubt)


def _version_3(file: Guarded, sheet: Sheet, end: int) -> Iterator[Region]:
    file.seek(end)
    sheet.check_size(file.size - end, MOST_BYTES, "bytes of XML")
    footer = fromstring(file.read(file.size - end).rstrip(b"\0"))
    (frame,) = footer.findall("{*}DataFormat/{*}DataBlock")
    calibrations = {entry.get("id"): entry for entry in footer.findall("{*}Calibrations/*")}
    kind = np.dtype(_PIXEL_FORMATS[frame.attrib["pixelFormat"]])
    frames = _frames(file, int(frame.attrib["count"]), int(frame.attrib["stride"]), end)
    blocks, offset = frame.findall("{*}DataBlock"), 0
    if not blocks:
        raise ValueError("no region")
    for block in blocks:
        shape = (len(frames), int(block.attrib["height"]), int(block.attrib["width"]))
        counts = _counts(sheet, frames, offset, shape, kind)
        offset += int(block.attrib["stride"])
        ids = f"{frame.get('calibrations')},{block.get('calibrations')}".split(",")
        own = {
            calibrations[i].tag.split("}")[-1]: calibrations[i] for i in ids if i in calibrations
        }
        turned = len({entry.get("orientation") for entry in own.values()} - {None}) > 1
        doubt = "the image was turned after its calibration" if turned else ""
        yield Region(counts, _wavelengths(own, shape[2]), doubt)


def _frames(file: Guarded, count: int, stride: int, end: int) -> NDArray[np.uint8]:
    """Map the bytes of each frame, without reading them."""
    if min(count, stride) < 1 or _HEADER_SIZE + count * stride > end:
        raise EOFError
    return np.memmap(file, np.uint8, "r", _HEADER_SIZE, (count, stride))


def _counts(
    sheet: Sheet, frames: NDArray[np.uint8], offset: int, shape: tuple[int, ...], kind: Any
) -> NDArray[Any]:
    if min(shape) < 1 or offset < 0:
        raise ValueError(shape)
    check_shape(sheet, shape)
    size = shape[1] * shape[2] * kind.itemsize
    return frames[:, offset : offset + size].view(kind).reshape(shape)


def _wavelengths(calibrations: dict[str, Element], width: int) -> Floats | None:
    """Return a region's wavelengths, cut and binned from the list for the whole sensor."""
    if "WavelengthMapping" not in calibrations:
        return None
    (listed,) = calibrations["WavelengthMapping"].findall("*")
    if listed.tag.endswith("WavelengthError"):  # pairs of a wavelength and its error
        cells = [pair.split(",")[0] for pair in (listed.text or "").split()]
    else:
        cells = (listed.text or "").split(",")
    wavelengths = np.array(cells, dtype=float)
    if len(wavelengths) == width:
        return wavelengths
    part = calibrations["SensorMapping"].attrib
    first, binning = int(part["x"]), int(part["xBinning"])
    return wavelengths[first : first + width * binning].reshape(width, binning).mean(axis=1)
