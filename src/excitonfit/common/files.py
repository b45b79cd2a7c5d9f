"""Writing a file so that nothing is lost, half written, or run as a formula."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from excitonfit.common.messages import InputError, listing

PathLike = str | os.PathLike[str]


def write_file(
    path: PathLike, content: str | bytes, *, force: bool = False, inputs: Iterable[Path] = ()
) -> Path:
    """Write the file that the user named. It is either whole, or as it was before.

    Only with `force` is a file replaced, and never one of `inputs`.
    """
    target = Path(path)
    protect_inputs([target], inputs)
    refuse_overwrite([target], force=force)
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    with explaining_refusal(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(as_bytes(content))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    return target


def as_bytes(content: str | bytes) -> bytes:
    """Encode text as UTF-8, with ``?`` for each byte of a file name that was not UTF-8."""
    return content.encode(errors="replace") if isinstance(content, str) else content


def refuse_overwrite(paths: Iterable[Path], *, force: bool) -> None:
    """Raise if any of `paths` exists, unless `force` is set."""
    taken = [str(path) for path in paths if os.path.lexists(path)]
    if taken and not force:
        shown = taken if len(taken) <= 3 else [*taken[:2], f"{len(taken) - 2} more files"]
        raise InputError(
            f"Writing would replace {listing(shown)}. "
            "Choose another place, or pass --force (force=True in Python) to overwrite.",
            code="output-exists",
        )


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if writing `outputs` would replace one of `inputs`, which not even force allows."""
    inputs = list(inputs)
    for path in filter(os.path.exists, outputs):
        if any(same_file(path, other) for other in inputs):
            raise InputError(
                f"{path} is an input, and is never overwritten. Write to another place (--out).",
                code="output-is-input",
            )


def same_file(first: Path, second: Path) -> bool:
    """Tell whether two paths lead to one file, through links or in another letter case."""
    with suppress(OSError, ValueError):
        return first.samefile(second)
    return False


def require_writable(folder: Path) -> None:
    """Raise unless files can be written in `folder`, which need not exist. Leaves no trace."""
    with explaining_refusal(folder):
        nearest = next(filter(os.path.lexists, (folder, *folder.absolute().parents)))
        # Not `tempfile`: where Windows denies permission, it tries other names without end.
        trial = nearest / f".{uuid.uuid4().hex}.trial"
        trial.mkdir()
        try:
            if nearest != folder and (name := folder.name.strip(".")):
                (trial / name).mkdir()  # the system may refuse the name itself
                (trial / name).rmdir()
        finally:
            trial.rmdir()


def require_closed(path: Path) -> None:
    """Raise if another program has locked this file, as Excel does on Windows."""
    if os.path.isfile(path) and os.access(path, os.W_OK):  # noqa: PTH113 (never raises)
        with explaining_refusal(path):
            path.open("r+b").close()


@contextmanager
def explaining_refusal(path: Path) -> Iterator[None]:
    """Turn the system's refusal to change `path` into an error with a remedy."""
    try:
        yield
    except OSError as error:
        # Windows reports a locked file as a lack of permission.
        allowed = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        if isinstance(error, PermissionError) and allowed and path.is_file():
            raise InputError(
                f"Cannot write {path}: it seems to be open in another program, such as Excel. "
                "Please close it there and try again, or choose another place.",
                code="output-locked",
            ) from error
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose a place that you can write to.",
            code="output-unwritable",
        ) from error


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
