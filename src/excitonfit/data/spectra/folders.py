"""Which files a folder, a pattern or a list stands for, and reading them without the strays."""

import glob
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from excitonfit.common.messages import InputError, Notice
from excitonfit.common.own_output import without_own_output
from excitonfit.data.input_files import as_path, as_text, is_path, opening, stem
from excitonfit.data.limits import MOST_FILES, MOST_FOLDER_BYTES, MOST_VALUES
from excitonfit.data.names_option import matches, name_mentions, offer_pattern, with_decimals
from excitonfit.data.sheet import Sheet, few
from excitonfit.data.spectra.file_reader import Part, Reader
from excitonfit.data.vocabulary.conditions_in_names_and_headers import mentions, states_a_condition

_SYSTEM = re.compile(r"[.~].*|__MACOSX|thumbs\.db|desktop\.ini", re.IGNORECASE)
_NUMBER = re.compile(r"((?:(?<![^\W_])-)?\d+(?:[.p]\d+)?)")
_NO_DATA = re.compile(
    r"\.(?:png|jpe?g|gif|bmp|svg|eps|pdf|html?|md|docx?|pptx?|py|ipynb|m|json|ya?ml|toml|ini|zip"
    r"|bak|tmp|old|orig)"
)
_NOT_THE_SAMPLE = re.compile(
    r"(?<![a-z])(?:dark|bg|bkg|bgnd|background|ref|reference|substrate|lamp|white|flat|calib\w*"
    r"|copy|kopie)"
    r"(?![a-z])(?![ =]*[+-]?[\d.p]+ ?v)"
)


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
        missing = "this folder holds no files."
    elif not path.exists() and re.search(r"[*?[]", str(path)):
        # Brackets are more often part of a name, as in "WSe2 [run 2]", than a set of characters.
        base = next((parent for parent in path.parents if parent.is_dir()), Path())
        pattern = str(path.relative_to(base))
        literal = pattern.replace("[", "[[]")
        files = _matching(base, literal, sheet) or _matching(base, pattern, sheet)
        missing = "there is no such file, and none that matches it as a pattern."
    else:
        return []
    if not files:
        skipped = "Hidden files and those that excitonfit wrote do not count"
        raise sheet.error(f"{missing} {skipped}. Check the path, or name the file.")
    return sorted(files, key=natural)


def _visible(entries: Iterator[Path], sheet: Sheet) -> list[Path]:
    listed = list(islice(entries, MOST_FILES + 1))
    sheet.check_size(len(listed), MOST_FILES, "files")
    return without_own_output([entry for entry in listed if not _SYSTEM.fullmatch(entry.name)])


def _matching(base: Path, pattern: str, sheet: Sheet) -> list[Path]:
    names = glob.iglob(pattern, root_dir=base, recursive=True)  # noqa: PTH207 (it skips hidden ones)
    return _visible((base / name for name in names if (base / name).is_file()), sheet)


def read_files(listing: Listing, reader: Reader) -> tuple[dict[Path, list[Part]], list[Notice]]:
    """Return the parts of each file that belongs, and the notices of all of them."""
    whole = Sheet(listing.source)
    parts: dict[Path, list[Part]] = {}
    notices: list[Notice] = []
    errors: dict[Path, InputError] = {}
    size = 0
    for path in _members(listing, reader.reading.names, whole):
        try:
            parts[path], own = reader.read(path)
        except InputError as error:
            if path not in listing.found:
                raise
            errors[path] = error
            continue
        notices += own
        size += sum(part.spectra.traces.size for part in parts[path])
        whole.check_size(size, MOST_VALUES, "values")
    # A file that is named like those of the series is a damaged step, and no stray.
    read, failed = Counter(map(_kind, parts)), Counter(map(_kind, errors))
    for path in sorted(errors, key=lambda path: -failed[_kind(path)]):
        if read[_kind(path)] or failed[_kind(path)] > len(parts):
            raise errors[path]
    if not parts:
        raise whole.error("it holds no spectrum. Check the path.")
    ignored = [path for path in listing.paths if path not in parts]
    whole.note(
        "ignored-file",
        "not read, as no spectrum of this series. Give a dark spectrum with --dark and a "
        "reference with --reference; to read other files, name them, or give their "
        f"pattern with --names. {_offer(listing, ignored, [*parts])}".rstrip(),
        at=[as_text(path.name) for path in ignored],
    )
    return parts, [*_once_each(notices, len(parts)), *whole.notices]


def _offer(listing: Listing, ignored: list[Path], read: list[Path]) -> str:
    """Offer a pattern that takes in the ignored files that may be steps, if there is one."""
    names = [listing.label(path) for path in ignored if path.suffix == read[0].suffix]
    steps = [name for name in names if not _marks(name)]
    if not steps:
        return ""
    others = [listing.label(path) for path in read]
    differing = set(mentions(others[0])) - set(mentions(others[-1]))
    stepped = min((one.name for one in differing), default="")
    return offer_pattern([*steps, *others], stepped, for_all=True)


def _kind(path: Path) -> str:
    """Return a file's name without its numbers, which is the same for all steps of a series."""
    return re.sub(r"[+-]?\d+(?:[.,p]\d+)?", "0", path.name.casefold())


def _members(listing: Listing, pattern: str | None, whole: Sheet) -> list[Path]:
    """Leave out of what was found in a folder the files whose names set them apart."""
    label = {path: listing.label(path) for path in listing.paths}
    found = [path for path in listing.paths if path in listing.found]
    found = [path for path in found if not _NO_DATA.fullmatch(path.suffix.lower())]
    if pattern is not None and found:
        found = [path for path in found if matches(pattern, path)] or found[:1]
        name_mentions(pattern, found[0])  # to refuse a pattern that no file matches
    companions = _companions({path: label[path] for path in found})
    found = [path for path in found if path not in companions]
    # Of a spectrum and its export or its log, that kind is read which most bytes are in.
    sizes: Counter[str] = Counter()
    for path in found:
        sizes[path.suffix] += path.stat().st_size
    ranked = sorted(found, key=lambda path: sizes[path.suffix])
    found = list({label[path].casefold(): path for path in ranked}.values())
    kept = set(found if pattern is not None else _stating(found, label))
    members = [path for path in listing.paths if path in kept or path not in listing.found]
    common = frozenset.intersection(*(_marks(label[path]) for path in members or listing.paths))
    whole.note(
        "companion-file",
        "read as spectra of the sample, though named like a dark or a reference spectrum. If that "
        "is what they are, leave them out, or give them with --dark or --reference.",
        at=[as_text(path.name) for path in members if _marks(label[path]) > common],
    )
    return members


def _marks(label: str) -> frozenset[str]:
    """Return the words of a name that suggest a dark spectrum, a reference or a copy."""
    return frozenset(_NOT_THE_SAMPLE.findall(re.sub("(?=[A-Z][a-z])", " ", label).casefold()))


def _companions(labels: dict[Path, str]) -> list[Path]:
    """Return the files that are named as darks, references or copies of the others."""
    marks = {path: _marks(label) for path, label in labels.items()}
    plain = max(Counter(_kind(path) for path in marks if not marks[path]).values(), default=0)
    own, count = next(iter(Counter(marks.values()).most_common(1)), (frozenset(), 0))
    # Where the files without such a word make no series, it is part of the series' own name.
    if plain > 1 or 2 * plain >= count:
        own = frozenset()
    return [path for path in marks if not marks[path] <= own]


def _stating(found: list[Path], label: dict[Path, str]) -> list[Path]:
    """Where most names state a condition that varies, return the files whose names do."""
    stated = dict(zip(found, map(mentions, with_decimals([label[p] for p in found])), strict=True))
    for name in ("field", "gate", "temperature", "power"):
        values = {path: tuple(m.value for m in stated[path] if m.name == name) for path in found}
        stating = [path for path in found if values[path]]
        if len({values[path] for path in stating}) > 1 and 2 * len(stating) >= len(found):
            found = stating
    return found


def _once_each(notices: list[Notice], files: int) -> list[Notice]:
    """Merge the warnings that differ only in their file and their numbers."""
    alike: dict[tuple[str, str], list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        gist = re.sub(r"[\d.]+", "", notice.message.partition(": ")[2])
        alike.setdefault((notice.code, gist), []).append(notice)
    return [
        Notice(first.code, first.message + _likewise(others, files))
        for first, *others in alike.values()
    ]


def _likewise(others: list[Notice], files: int) -> str:
    if not others or files == 1:
        return ""
    places = [Path(other.message.partition(": ")[0]).name for other in others]
    return f" Likewise {'the other files' if len(others) == files - 1 else few(places)}."
