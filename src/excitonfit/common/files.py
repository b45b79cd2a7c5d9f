"""Writing files so that nothing is lost, half written, or run as a formula."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from excitonfit.common.messages import InputError, listing

PathLike = str | os.PathLike[str]


def refuse_overwrite(paths: Iterable[Path], *, force: bool) -> None:
    """Raise if any of `paths` exists, unless `force` is set."""
    taken = [str(path) for path in paths if os.path.lexists(path)]
    if taken and not force:
        shown = taken if len(taken) <= 3 else [*taken[:2], f"{len(taken) - 2} more files"]
        raise InputError(
            f"Writing would replace {listing(shown)}. "
            "Choose another place, or pass --force (force=True in Python) to overwrite."
        )


def write_file(path: PathLike, content: str | bytes, *, force: bool = False) -> Path:
    """Write `content` atomically, text as UTF-8: the file is either whole or as it was before."""
    target = Path(path)
    refuse_overwrite([target], force=force)
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Choose a place that you can write to."
        ) from error
    return target


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
