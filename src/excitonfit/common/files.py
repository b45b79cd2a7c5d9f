"""Writing files so that nothing is lost, half written, or run as a formula."""

import os
import tempfile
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


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if writing `outputs` would replace one of `inputs`, which not even force allows."""
    read = [path for path in inputs if os.path.exists(path)]  # noqa: PTH110 (never raises)
    for path in outputs:
        if os.path.exists(path) and any(map(path.samefile, read)):  # noqa: PTH110
            raise InputError(f"{path} is an input, and is never overwritten. Choose another --out.")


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
        raise _unwritable(target, error) from error
    return target


def require_writable(folder: Path) -> None:
    """Raise unless files can be written in `folder`, which need not exist. Leaves no trace."""
    try:
        nearest = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        with tempfile.TemporaryDirectory(dir=nearest) as trial:
            Path(trial, folder.name.strip(".")).mkdir(exist_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from error


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror}. Choose a place that you can write to."
    )


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
