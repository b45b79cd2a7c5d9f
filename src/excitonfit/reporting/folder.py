"""The folder of a report: its files, its name, and whether it may be written."""

import itertools
import re
from pathlib import Path

from excitonfit.common.files import refuse_overwrite, require_writable
from excitonfit.common.messages import InputError

_FIGURES = ("fit", "corner", "traces", "convergence")
FILES = (
    "report.html",
    "result.npz",
    "summary.json",
    "samples.csv",
    "table.csv",
    "table.tex",
    *(f"{name}.{suffix}" for name in _FIGURES for suffix in ("png", "pdf")),
)


def check_folder(folder: Path, *, force: bool) -> None:
    """Raise if a report cannot go into `folder`, or would replace an earlier one."""
    require_writable(folder)
    if blocked := [folder / name for name in FILES if (folder / name).is_dir()]:
        raise InputError(f"{blocked[0]} is a folder, where the report needs a file. Move it away.")
    refuse_overwrite((folder / name for name in FILES), force=force)


def new_folder(name: str) -> Path:
    """Return the first of ``excitonfit-NAME``, ``excitonfit-NAME-2``, ... that does not exist."""
    stem = "-".join(["excitonfit", *re.findall(r"\w+", name)])[:60]
    numbered = (Path(f"{stem}-{count}") for count in itertools.count(2))
    return next(path for path in itertools.chain([Path(stem)], numbered) if not path.exists())
