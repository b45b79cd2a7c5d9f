"""Opening a path or a DataFrame."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from excitonfit.common.messages import InputError
from excitonfit.data.binary.workbook import is_workbook, read_pages
from excitonfit.data.dataframes import read_frame
from excitonfit.data.limits import MOST_BYTES
from excitonfit.data.sheet import Sheet
from excitonfit.data.text.decoding import decode
from excitonfit.data.text.splitting import split_text


def read_sheets(source: object, *, shown: str = "", bulk: bool = False) -> list[Sheet]:
    """Read a text file, a DataFrame, or each worksheet of a workbook.

    Messages call a file `shown`, or by its path. With `bulk`, see `Sheet`.
    """
    if isinstance(source, str | os.PathLike):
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
        raise whole.error("", "it holds no data. Check that this is the right file.")
    return sheets


def source_name(source: object) -> str:
    """Return the stem of a path, or ``data`` for a DataFrame."""
    return Path(source).stem if isinstance(source, str | os.PathLike) else "data"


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
        raise sheet.error("", f"there is no such file. {_nearest(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise sheet.error(
            "", f"cannot read it: {reason}. Check the path and its permissions."
        ) from error


def _read_file(path: Path, sheet: Sheet, *, bulk: bool) -> list[Sheet]:
    with opening(path, sheet):
        if path.is_dir():
            raise sheet.error("", "this is a folder. Name a file in it.")
        size = path.stat().st_size
        sheet.check_size(size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read((size or MOST_BYTES) + 1)  # a pipe has no size to check beforehand
    sheet.check_size(len(content), MOST_BYTES, "bytes")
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
