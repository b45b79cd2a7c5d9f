"""The folder of a report, which may also hold the user's own files.

A report replaces the files that it writes, and removes those of an earlier report. It knows them by
their checksums, which it keeps in a hidden list, so a file that was changed since is left alone.
"""

import hashlib
import itertools
import json
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from excitonfit.common.files import protect_inputs, refuse_overwrite, require_writable, write_file
from excitonfit.common.messages import InputError
from excitonfit.reporting.unlisted import unlisted_files

LIST = ".excitonfit-files.json"

# For each file's name, the function that makes its content.
Contents = Mapping[str, Callable[[], str | bytes]]


def report_files(*, sampled: bool) -> list[str]:
    """Return the names that the report of a fit, or of a posterior, may write."""
    figures = ["fit", "spectrum", "shifts", "splitting"] + [
        "corner",
        "traces",
        "convergence",
    ] * sampled
    return [
        *("report.html", "result.npz", "summary.json", "table.csv", "table.tex", "curves.csv"),
        *["samples.csv"] * sampled,
        *(f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf")),
    ]


def new_folder(name: str) -> Path:
    """Return the first of ``excitonfit-NAME``, ``excitonfit-NAME-2``, ... that does not exist."""
    stem = "-".join(["excitonfit", *re.findall(r"\w+", name)])[:60]
    numbered = (Path(f"{stem}-{count}") for count in itertools.count(2))
    return next(path for path in itertools.chain([Path(stem)], numbered) if not path.exists())


def check_folder(
    folder: Path,
    names: Iterable[str],
    *,
    force: bool,
    inputs: Iterable[Path] = (),
    rewritten: Path | None = None,
) -> None:
    """Raise if a report with these files cannot go into `folder`. Call it before long work.

    Without `force` nothing may be replaced but `rewritten`, whose content stays. Not even `force`
    allows that one of `inputs` is.
    """
    require_writable(folder)
    touched = [folder / name for name in dict.fromkeys([*names, *_earlier(folder)])]
    protect_inputs(touched, inputs)
    if blocked := [path for path in (*touched, folder / LIST) if path.is_dir()]:
        raise InputError(f"{blocked[0]} is a folder, where the report needs a file. Move it away.")
    spared = rewritten and rewritten.resolve()
    refuse_overwrite((path for path in touched if path.resolve() != spared), force=force)


def write_folder(folder: Path, contents: Contents, *, force: bool) -> None:
    """Write the files in their order, in place of any earlier report.

    Put first the file from which the rest can be rebuilt. Once that is safe the earlier report
    goes, so that no part of it can pass for a part of this one, even after an interruption.
    """
    check_folder(folder, contents, force=force)
    earlier = _earlier(folder)
    written: dict[str, str] = {}
    try:
        for name, make in contents.items():
            written[name] = _checksum(write_file(folder / name, make(), force=force))
            while earlier:
                if (stale := earlier.pop()) != name:
                    _remove(folder / stale)
    finally:
        if written:
            write_file(folder / LIST, json.dumps(written, indent=2) + "\n", force=True)


def _earlier(folder: Path) -> list[str]:
    """Return the names of the files that a report wrote here, unless they have changed."""
    try:
        listed = dict(json.loads((folder / LIST).read_bytes()))
    except (OSError, TypeError, ValueError):
        listed = {}
    try:
        # Names come from the folder itself, so no list can point outside it.
        files = {p.name: p for p in folder.iterdir() if p.is_file() and not p.is_symlink()}
        known = {name for name in files.keys() & listed if _checksum(files[name]) == listed[name]}
        return sorted(known if "report.html" in known else known | unlisted_files(files))
    except OSError:
        return []


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot remove {path}, of an earlier report: {error.strerror}. Close it in other "
            "programs, or choose another folder."
        ) from error
