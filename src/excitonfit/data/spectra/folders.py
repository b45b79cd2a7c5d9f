"""The files of a folder or a list, read one by one, without the strays among them."""

import re
from collections import Counter
from pathlib import Path

from excitonfit.common.messages import InputError, Notice
from excitonfit.data.limits import MOST_VALUES
from excitonfit.data.name_patterns import matches, name_mentions, with_decimals
from excitonfit.data.sheet import Sheet, few
from excitonfit.data.sources import as_text
from excitonfit.data.spectra.files import Listing
from excitonfit.data.spectra.parts import Part, Reader
from excitonfit.data.vocabulary.conditions_in_text import mentions

_NO_DATA = re.compile(
    r"\.(?:png|jpe?g|gif|bmp|svg|eps|pdf|html?|md|docx?|pptx?|py|ipynb|m|json|ya?ml|toml|ini|zip"
    r"|bak|tmp|old|orig)"
)
_NOT_THE_SAMPLE = re.compile(
    r"(?<![a-z])(?:dark|bg|bkg|bgnd|background|ref|reference|substrate|lamp|white|flat|calib\w*"
    r"|copy|kopie)"
    r"(?![a-z])(?![ =]*[+-]?[\d.p]+ ?v)"
)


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
        raise whole.error("", "it holds no spectrum. Check the path.")
    whole.note(
        "ignored-file",
        [as_text(path.name) for path in listing.paths if path not in parts],
        "not read, as no spectrum of this series. Give a dark spectrum with --dark and a "
        "reference with --reference; to read other files, name them, or give their "
        "pattern with --names.",
    )
    return parts, [*_once_each(notices, len(parts)), *whole.notices]


def _kind(path: Path) -> str:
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
    named = {path: label[path] for path in listing.paths if path not in listing.found}
    whole.note(
        "companion-file",
        [as_text(path.name) for path in _companions(named)],
        "read as spectra of the sample, though named like a dark or a reference spectrum. If that "
        "is what they are, give the folder in place of the files, and use --dark or --reference.",
    )
    # Of a spectrum and its export or its log, that kind is read which most bytes are in.
    sizes: Counter[str] = Counter()
    for path in found:
        sizes[path.suffix] += path.stat().st_size
    ranked = sorted(found, key=lambda path: sizes[path.suffix])
    found = list({label[path].casefold(): path for path in ranked}.values())
    kept = set(found if pattern is not None else _stating(found, label))
    return [path for path in listing.paths if path in kept or path not in listing.found]


def _companions(labels: dict[Path, str]) -> list[Path]:
    """Return the files that are named as darks, references or copies of the others."""
    marks = {
        path: frozenset(_NOT_THE_SAMPLE.findall(label.casefold())) for path, label in labels.items()
    }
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
    """Say only once what holds for many files alike, but for its numbers."""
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
