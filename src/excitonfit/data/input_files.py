"""Opening a path or a DataFrame, unpacking gzip, and the names of files as text."""

import gzip
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import TypeGuard

from excitonfit.common.messages import InputError
from excitonfit.data.binary.damaged_files import refusing_damage
from excitonfit.data.binary.workbook import is_workbook, read_pages
from excitonfit.data.dataframes import read_frame
from excitonfit.data.limits import MOST_BYTES
from excitonfit.data.sheet import Sheet
from excitonfit.data.text.decoding import decode
from excitonfit.data.text.separators import split_text

_SUFFIX = re.compile(r"(?:\.[A-Za-z][A-Za-z\d]{0,7})?(?:\.(?i:gz))?$")


def read_sheets(source: object, *, shown: str = "", bulk: bool = False) -> list[Sheet]:
    """Read a text file, a DataFrame, or each worksheet of a workbook.

    Messages call a file `shown`, or by its path. With `bulk`, see `Sheet`.
    """
    if is_path(source):
        whole = Sheet(shown or os.fspath(source))
        sheets = _read_file(as_path(source), whole, bulk=bulk)
    else:
        from pandas import DataFrame

        if not isinstance(source, DataFrame):
            raise InputError(
                f"Cannot read data from a {type(source).__name__}. Give a path or a DataFrame."
            )
        sheets = [whole := read_frame(source)]
    if all(line.comment for sheet in sheets for line in sheet.lines):
        raise whole.error("it holds no data. Check that this is the right file.")
    return sheets


def stem(name: str) -> str:
    """Take off an extension such as ``.csv`` or ``.csv.gz``, but not the decimals of ``4.5T``."""
    return _SUFFIX.sub("", as_text(name), count=1) or name


def as_text(name: str | bytes) -> str:
    """Make a name printable. Bytes that are not UTF-8 are read as Windows wrote them."""
    raw = name if isinstance(name, bytes) else name.encode(errors="surrogateescape")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def unpacked(path: Path, sheet: Sheet) -> bytes:
    """Return the content of a file, unpacked if it is gzip, within the limit on size."""
    with opening(path, sheet):
        if path.is_dir():
            raise sheet.error("this is a folder. Name a file in it.")
        size = path.stat().st_size
        sheet.check_size(size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read((size or MOST_BYTES) + 1)  # a pipe has no size to check beforehand
    sheet.check_size(len(content), MOST_BYTES, "bytes")
    if content.startswith(b"\x1f\x8b"):
        with refusing_damage(sheet, "gzip file"), gzip.open(io.BytesIO(content)) as packed:
            content = packed.read(MOST_BYTES + 1)
        sheet.check_size(len(content), MOST_BYTES, "bytes unpacked")
    return content


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    """Tell whether something names a file, a folder or a pattern."""
    return isinstance(source, str | os.PathLike)


def as_path(source: str | os.PathLike[str]) -> Path:
    """Return the path, with a leading ``~`` expanded where there is such a home."""
    return Path(os.path.expanduser(source))  # noqa: PTH111 (pathlib raises where there is none)


@contextmanager
def opening(path: Path, sheet: Sheet) -> Iterator[None]:
    """Turn the system's refusal to open `path` into an error about `sheet`."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise sheet.error(f"there is no such file. {_nearest(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise sheet.error(
            f"cannot read it: {reason}. Check the path and its permissions."
        ) from error


def _read_file(path: Path, sheet: Sheet, *, bulk: bool) -> list[Sheet]:
    content = unpacked(path, sheet)
    if is_workbook(content):
        return read_pages(content, sheet.source)
    text = decode(content, sheet)
    del content
    split_text(text, sheet, bulk=bulk)
    return [sheet]


def _nearest(path: Path) -> str:
    neighbours = [entry.name for entry in path.parent.glob("*")]
    near = get_close_matches(path.name, neighbours, n=1, cutoff=0.8)
    return f"Did you mean {path.parent / near[0]}?" if near else "Check the path."
