"""MATLAB files up to version 7, through SciPy, which must not be given a damaged one."""

import math
import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from excitonfit.data.binary.containers.stored_arrays import NO_OBJECTS, Contents
from excitonfit.data.binary.damaged_files import check_shape
from excitonfit.data.limits import MOST_ARRAYS, MOST_BINARY_BYTES
from excitonfit.data.sheet import Sheet

# Version 5 to 7 is a header and then elements, each with a tag that gives its type and its size.
_HEADER_SIZE = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_OBJECTS = (3, 17)
_COMPLEX = 0x800
_PIECE = 1 << 16  # bytes, which unpack to 1000 times as many at most


def open_matlab(path: Path, contents: Contents) -> None:
    """Open a file of version 4, 5, 6 or 7."""
    from scipy.io import loadmat

    content = path.read_bytes()
    if content.startswith(b"MATLAB"):
        content = _Checker(content, contents.sheet).checked()
    variables = loadmat(BytesIO(content), simplify_cells=True)
    contents.add_value((), {name: value for name, value in variables.items() if name[0] != "_"})


class _Checker:
    """Checks a file before SciPy sees it, which trusts its sizes and can crash on its types."""

    def __init__(self, content: bytes, sheet: Sheet) -> None:
        self.content, self.sheet = content, sheet
        self.order = {b"IM": "<", b"MI": ">"}[content[_HEADER_SIZE - 2 : _HEADER_SIZE]]
        self.unpacked = self.arrays = 0

    def checked(self) -> bytes:
        """Return the file unpacked, and with each array that is of no use here left empty."""
        parts = [self.content[:_HEADER_SIZE]]
        for kind, data in self.elements(memoryview(self.content)[_HEADER_SIZE:]):
            if kind == _COMPRESSED:
                ((kind, data),) = self.elements(self.inflated(data))
            if matrix := self.matrix(kind, data):
                parts.append(self.element(_MATRIX, matrix))
        return b"".join(parts)

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # up to four bytes share the place of the tag
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (kind != _COMPRESSED) * (-size % 8)
            if start + size > min(at, len(data)):
                raise EOFError
            yield kind, data[start : start + size]

    def element(self, kind: int, data: bytes | memoryview) -> bytes:
        tag = struct.pack(f"{self.order}II", kind, len(data))
        return b"".join((tag, data, bytes(-len(data) % 8)))

    def inflated(self, data: memoryview) -> memoryview:
        stream, whole = zlib.decompressobj(), bytearray()
        for start in range(0, len(data), _PIECE):
            whole += stream.decompress(data[start : start + _PIECE])
            (claimed,) = struct.unpack_from(f"{self.order}I", whole, 4)
            size = self.unpacked + max(claimed, len(whole))
            self.sheet.check_size(size, MOST_BINARY_BYTES, "bytes unpacked")
        self.unpacked += len(whole)
        return memoryview(whole)

    def matrix(self, kind: int, data: memoryview) -> bytes:
        """Return a matrix written anew, or nothing for an object, a function or a sparse one."""
        self.arrays += 1
        self.sheet.check_size(self.arrays, MOST_ARRAYS, "arrays")
        if kind != _MATRIX:
            raise ValueError(kind)
        if not data:
            return b""
        (flags,) = struct.unpack_from(f"{self.order}I", data, 8)
        form = flags & 0xFF
        if form in _OBJECTS:
            self.sheet.note("ignored-array", NO_OBJECTS)
        if form not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            return b""
        parts = list(self.elements(data))
        shape = struct.unpack(f"{self.order}{len(parts[1][1]) // 4}I", parts[1][1])
        check_shape(self.sheet, shape)
        # After its flags, shape and name come the values, the cells, or the names of the fields.
        plain = {_CELL: 3, _STRUCT: 5}.get(form, 4)
        own, inner = parts[:plain], parts[plain:]
        expected = math.prod(shape) * (form == _CELL)
        if form == _STRUCT:
            (name_size,) = struct.unpack(f"{self.order}I", own[3][1])
            expected = math.prod(shape) * (len(own[4][1]) // max(name_size, 1))
        is_whole = len(own) == plain and len(inner) == expected and len(own[0][1]) == 8
        if not is_whole or math.prod(shape) > len(data) or {t for t, _ in own} - _PLAIN_TYPES:
            raise ValueError("the parts of an array do not agree")
        written = [self.element(*part) for part in own]
        return b"".join(written + [self.element(_MATRIX, self.matrix(*part)) for part in inner])
