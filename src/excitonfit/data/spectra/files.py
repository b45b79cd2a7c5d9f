"""Which files a folder, a pattern or a list stands for, and in what order."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from excitonfit.common.messages import InputError
from excitonfit.data.conditions import states_a_condition
from excitonfit.data.limits import MOST_FILES, MOST_FOLDER_BYTES
from excitonfit.data.sheet import Sheet
from excitonfit.data.sources import as_path, opening

_SYSTEM = re.compile(r"[.~].*|__MACOSX|thumbs\.db|desktop\.ini", re.IGNORECASE)
_OWN_OUTPUT = re.compile(r".*-peaks\.(?:csv|png|pdf)")
_SUFFIX = re.compile(r"\.(?:[A-Za-z][A-Za-z\d]{0,7})$")
_SPLIT_NUMBER = re.compile(r"(?<![^\W_bB])(\d\d?)_(\d{1,3})(?=[TV](?![a-z]))")
_NUMBER = re.compile(r"((?:(?<![^\W_])-)?\d+(?:[.p]\d+)?)")


@dataclass(frozen=True)
class Listing:
    """Files, and the `folder` that holds them all. Those that were `found` were not named."""

    paths: list[Path]
    found: frozenset[Path]
    folder: Path
    name: str
    source: str

    def label(self, path: Path) -> str:
        """Return what tells a file from the others: its name, and any folder of its own."""
        return stem(os.path.relpath(path, self.folder).replace(os.sep, "/"))


def stem(name: str) -> str:
    """Take off the extension, which the decimals in ``PL_4.5T`` are not."""
    return _SUFFIX.sub("", name)


def natural(name: object) -> tuple[list[str | float], str]:
    """A key that sorts the numbers in names by their size."""
    parts = _NUMBER.split(stem(str(name)).casefold())
    sized = [float(part.replace("p", ".")) if at % 2 else part for at, part in enumerate(parts)]
    return sized, str(name)


def with_decimals(names: list[str]) -> list[str]:
    """Write ``4_5T`` as ``4.5T`` if the series shows that the 4 is no number of a run."""
    found = [_SPLIT_NUMBER.search(name) for name in names]
    pairs = {(match[1], match[2]) for match in found if match}
    wholes, fractions = ({pair[at] for pair in pairs} for at in (0, 1))
    # Decimals come round again, and so do the whole numbers unless all decimals are zero.
    cycles = len(fractions) < len(pairs) and (len(wholes) < len(pairs) or fractions <= {"0", "00"})
    if cycles and (wholes & {"0", "00"} or len(wholes) > len(fractions) > 1):
        return [_SPLIT_NUMBER.sub(r"\1.\2", name) for name in names]
    return names


def is_path(source: object) -> bool:
    """Tell whether something names a file, a folder or a pattern."""
    return isinstance(source, str | os.PathLike)


def list_files(sources: Sequence[str | os.PathLike[str]], apart: Collection[Path] = ()) -> Listing:
    """Return the files in the order given, and by their names within a folder or a pattern.

    The files that are `apart`, such as a dark spectrum, are left out if any other remains.
    """
    if not sources:
        raise InputError("The list of spectra is empty. Give at least one file.")
    first = os.fspath(sources[0])
    whole = Sheet(first if len(sources) == 1 else f"{first} and {len(sources) - 1} more")
    paths: list[Path] = []
    found: set[Path] = set()
    for source in sources:
        path, sheet = as_path(source), Sheet(os.fspath(source))
        with opening(path, sheet):
            within = _expand(path, sheet)
        found.update(within)
        paths += within or [path]
        whole.check_size(len(paths), MOST_FILES, "files")
    if len(paths) > 1:
        with opening(paths[0], whole):
            distinct = {path.resolve(): path for path in paths}
            others = [path for real, path in distinct.items() if real not in apart]
            paths = others or [*distinct.values()]
            size = sum(path.stat().st_size for path in paths if path.is_file())
        whole.check_size(size, MOST_FOLDER_BYTES, "bytes")
    parents = {os.path.abspath(path.parent) for path in paths}  # noqa: PTH100 (links keep names)
    with opening(paths[0], whole):  # on Windows, files on two drives have no folder in common
        folder = Path(os.path.commonpath(parents))
    alone = len(paths) == 1 and not found
    name = (paths[0].stem if alone else folder.name) or "spectra"
    return Listing(paths, frozenset(found), folder, name, whole.source)


def files_in(options: Iterable[object]) -> list[Path]:
    """Return the real paths of the files that these options name, for those that name any."""
    files = []
    for option in options:
        items: Any = option if isinstance(option, list | tuple) else [option]
        with suppress(InputError, OSError):
            paths = list_files(items).paths if all(map(is_path, items)) else []
            files += [path.resolve() for path in paths if path.is_file()]
    return files


def _expand(path: Path, sheet: Sheet) -> list[Path]:
    """Return the files of a folder or a pattern, and nothing for a plain file."""
    if path.is_dir():
        entries = _visible(path.iterdir(), sheet)
        files = [entry for entry in entries if entry.is_file()]
        folders = [entry for entry in entries if entry.is_dir()]
        if len(files) >= len(folders):  # otherwise each step may have a folder, whatever its name
            folders = [folder for folder in folders if states_a_condition(folder.name)]
        inner = (entry for folder in folders for entry in folder.iterdir() if entry.is_file())
        files += _visible(inner, sheet)
        missing = "this folder holds no files. Check the path."
    elif not path.exists() and re.search(r"[*?[]", str(path)):
        matches = map(Path, glob.iglob(str(path), recursive=True))  # noqa: PTH207 (it is absolute)
        files = _visible((match for match in matches if match.is_file()), sheet)
        missing = "there is no such file, and none that matches it as a pattern. Check the path."
    else:
        return []
    if not files:
        raise sheet.error("", missing)
    return sorted(files, key=natural)


def _visible(entries: Iterator[Path], sheet: Sheet) -> list[Path]:
    listed = list(islice(entries, MOST_FILES + 1))
    sheet.check_size(len(listed), MOST_FILES, "files")
    return [
        entry
        for entry in listed
        if not (_SYSTEM.fullmatch(entry.name) or _OWN_OUTPUT.fullmatch(entry.name))
    ]
