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
from excitonfit.common.own_output import without_own_output
from excitonfit.data.limits import MOST_FILES, MOST_FOLDER_BYTES
from excitonfit.data.sheet import Sheet
from excitonfit.data.sources import as_path, as_text, is_path, opening, stem
from excitonfit.data.vocabulary.conditions_in_text import states_a_condition

_SYSTEM = re.compile(r"[.~].*|__MACOSX|thumbs\.db|desktop\.ini", re.IGNORECASE)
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


def natural(name: object) -> tuple[list[str | float], str]:
    """A key that sorts the numbers in names by their size."""
    parts = _NUMBER.split(stem(str(name)).casefold())
    sized = [float(part.replace("p", ".")) if at % 2 else part for at, part in enumerate(parts)]
    return sized, str(name)


def list_files(sources: Sequence[str | os.PathLike[str]], apart: Collection[Path] = ()) -> Listing:
    """Return the files in the order given, and by their names within a folder or a pattern.

    The files that are `apart`, such as a dark spectrum, are left out if any other remains.
    """
    if not sources:
        raise InputError("The list of spectra is empty. Give at least one file.")
    first = as_text(os.fspath(sources[0]))
    whole = Sheet(first if len(sources) == 1 else f"{first} and {len(sources) - 1} more")
    paths: list[Path] = []
    found: set[Path] = set()
    for source in sources:
        path, sheet = as_path(source), Sheet(as_text(os.fspath(source)))
        with opening(path, sheet):
            within = _expand(path, sheet)
        found.update(within)
        paths += within or [path]
        whole.check_size(len(paths), MOST_FILES, "files")
    if len(paths) > 1:
        with opening(paths[0], whole):
            distinct = {path.resolve(): path for path in paths}
            others = [path for real, path in distinct.items() if real not in apart]
            if len(sources) > 1:  # a shell has expanded the pattern
                others = without_own_output(others)
            paths = others or [*distinct.values()]
            size = sum(path.stat().st_size for path in paths if path.is_file())
        whole.check_size(size, MOST_FOLDER_BYTES, "bytes")
    parents = {os.path.abspath(path.parent) for path in paths}  # noqa: PTH100 (links keep names)
    with opening(paths[0], whole):  # on Windows, files on two drives have no folder in common
        folder = Path(os.path.commonpath(parents))
    alone = len(paths) == 1 and not found
    name = (stem(paths[0].name) if alone else as_text(folder.name)) or "spectra"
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
        # Brackets are more often part of a name, as in "WSe2 [run 2]", than a set of characters.
        base = next((parent for parent in path.parents if parent.is_dir()), Path())
        pattern = str(path.relative_to(base))
        literal = pattern.replace("[", "[[]")
        files = _matching(base, literal, sheet) or _matching(base, pattern, sheet)
        missing = "there is no such file, and none that matches it as a pattern. Check the path."
    else:
        return []
    if not files:
        raise sheet.error("", missing)
    return sorted(files, key=natural)


def _visible(entries: Iterator[Path], sheet: Sheet) -> list[Path]:
    listed = list(islice(entries, MOST_FILES + 1))
    sheet.check_size(len(listed), MOST_FILES, "files")
    return without_own_output([entry for entry in listed if not _SYSTEM.fullmatch(entry.name)])


def _matching(base: Path, pattern: str, sheet: Sheet) -> list[Path]:
    names = glob.iglob(pattern, root_dir=base, recursive=True)  # noqa: PTH207 (it skips hidden ones)
    return _visible((base / name for name in names if (base / name).is_file()), sheet)
