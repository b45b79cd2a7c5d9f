"""Opening a path or a DataFrame."""

import os
from difflib import get_close_matches
from pathlib import Path

from excitonfit.common.messages import InputError
from excitonfit.data.binary.workbook import read_workbook
from excitonfit.data.dataframes import read_frame
from excitonfit.data.sheet import MOST_BYTES, Sheet
from excitonfit.data.text.decoding import decode
from excitonfit.data.text.splitting import split_text


def read_sheet(source: object, *, shown: str = "") -> Sheet:
    """Read a text file, a workbook or a DataFrame. Messages call a file `shown`, or by its path."""
    if isinstance(source, str | os.PathLike):
        sheet = _read_file(as_path(source), Sheet(shown or os.fspath(source)))
    else:
        from pandas import DataFrame

        if not isinstance(source, DataFrame):
            raise InputError(
                f"Cannot read data from a {type(source).__name__}. Give a path or a DataFrame."
            )
        sheet = read_frame(source)
    if all(line.comment for line in sheet.lines):
        raise sheet.error("", "it holds no data. Check that this is the right file.")
    return sheet


def source_name(source: object) -> str:
    """Return the stem of a path, or ``data`` for a DataFrame."""
    return Path(source).stem if isinstance(source, str | os.PathLike) else "data"


def as_path(source: str | os.PathLike[str]) -> Path:
    """Return the path, with a leading ``~`` expanded where there is such a home."""
    return Path(os.path.expanduser(source))  # noqa: PTH111 (pathlib raises where there is none)


def _read_file(path: Path, sheet: Sheet) -> Sheet:
    try:
        if path.is_dir():
            raise sheet.error("", "this is a folder. Name a file in it.")
        sheet.check_size(path.stat().st_size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)  # a pipe has no size to check beforehand
    except InputError:
        raise
    except FileNotFoundError:
        raise sheet.error("", f"there is no such file. {_nearest(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise sheet.error(
            "", f"cannot read it: {reason}. Check the path and its permissions."
        ) from error
    sheet.check_size(len(content), MOST_BYTES, "bytes")
    if content.startswith(b"PK\x03\x04"):
        read_workbook(content, sheet)
    else:
        split_text(decode(content, sheet), sheet)
    return sheet


def _nearest(path: Path) -> str:
    neighbours = [entry.name for entry in path.parent.glob("*")]
    near = get_close_matches(path.name, neighbours, n=1, cutoff=0.8)
    return f"Did you mean {path.parent / near[0]}?" if near else "Check the path."
