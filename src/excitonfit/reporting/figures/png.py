"""A figure's pixels as a PNG file.

Pillow, through which matplotlib saves, tries five filters on every row. A plot is mostly flat
colour: without any filter it packs as tightly, in a third of the time.
"""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

_METRES_PER_INCH = 0.0254


def encode(pixels: NDArray[np.uint8], dpi: float) -> bytes:
    """Return the file of these rows of red, green, blue and alpha."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # a row's first byte names its filter
    rows[:, 1:] = pixels.reshape(height, -1)
    per_metre = round(dpi / _METRES_PER_INCH)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8 bits each of RGBA
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
