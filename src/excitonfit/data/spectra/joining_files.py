"""Joining the spectra of several files or arrays on one energy axis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.input_files import as_text, is_path
from excitonfit.data.names_option import name_mentions, with_decimals
from excitonfit.data.spectra.condition_options import ConditionOption
from excitonfit.data.spectra.file_reader import Part, Reader
from excitonfit.data.spectra.folders import Listing, list_files, natural, read_files
from excitonfit.data.spectra.reading_options import Source
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.spectra.trace_conditions import FILE_NAME, FOLDER_NAME, PATTERN, resolved
from excitonfit.data.spectra.trace_selection import labelled
from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention, mentions

# The union of axes that all differ grows as the square of their number. It may hold this many
# values, or four times the data.
_MOST_UNION_VALUES = 1_000_000


def gather(
    source: Source, reader: Reader, given: list[ConditionOption], apart: set[Path]
) -> Spectra:
    """Return all traces on one axis, with their conditions. Files `apart` are left out."""
    if isinstance(source, Iterator):  # as Path.glob gives them
        source = list(source)
    items = source if isinstance(source, list | tuple) else [source]
    if all(map(is_path, items)):
        return _from_files(_ordered(list_files(items, apart), given), reader, given)
    is_table = all(isinstance(item, Real | list | tuple) for item in items)
    read = [reader.read(item) for item in ([source] if is_table else items)]
    parts = [part for own, _ in read for part in own]
    notices = [notice for _, own in read for notice in own]
    first = parts[0].spectra
    spectra = _joined([part.spectra for part in parts], first.name or "data", first.source)
    if reader.reading.names is not None:
        raise spectra.error(
            "--names is a pattern for file names, and this is no file.", "bad-names"
        )
    return resolved(replace(spectra, warnings=(*notices, *spectra.warnings)), parts, given)


def _from_files(listing: Listing, reader: Reader, given: list[ConditionOption]) -> Spectra:
    by_file, notices = read_files(listing, reader)
    labels, pattern = [listing.label(path) for path in by_file], reader.reading.names
    parts, names = [], []
    for (path, own), label, text in zip(
        by_file.items(), labels, with_decimals(labels), strict=True
    ):
        stated = _in_names(listing, path, text, pattern)
        for spectra, inside, unusable in own:
            named = labelled(spectra, label) if len(listing.paths) > 1 else spectra
            parts.append(Part(named, inside | stated, unusable))
            names.append(label)
    spectra = _joined([part.spectra for part in parts], listing.name, listing.source)
    files = tuple(path.resolve() for path in by_file)
    spectra = replace(spectra, files=files, warnings=(*notices, *spectra.warnings))
    return resolved(spectra, parts, given, names if pattern is None else ())


def _in_names(
    listing: Listing, path: Path, label: str, pattern: str | None
) -> dict[str, Sequence[Mention]]:
    """Return what the name of a file and that of its folder say."""
    stated: dict[str, Sequence[Mention]] = {}
    names = [as_text(listing.folder.name), *label.split("/")]
    if pattern is not None:  # nothing is guessed from the names that it covers
        stated[PATTERN] = name_mentions(pattern, path)
        names = names[: -1 - pattern.count("/")] or [""]
    stated[FILE_NAME] = mentions("/".join(names[1:]))
    folder = mentions(names[0])
    # A folder that was not named may be called anything, unless its name is only a condition.
    if listing.found or 2 * sum(len(one.text) for one in folder if not one.faint) > len(names[0]):
        stated[FOLDER_NAME] = folder
    return stated


def _ordered(listing: Listing, given: list[ConditionOption]) -> Listing:
    """Sort the files by the numbers in their names, unless an option goes by the order given."""
    texts = [str(path) for path in listing.paths]
    # A shell sorts 10 before 2, and in many languages it passes over case and punctuation.
    plain = ["".join(filter(str.isalnum, text.casefold())) for text in texts]
    by_shell = texts == sorted(texts) or plain == sorted(plain)
    several = [one for one in given if len(one.values) > 1]
    if any(one.is_list for one in several) or (several and not by_shell):
        return listing
    return replace(listing, paths=sorted(listing.paths, key=natural))


def _joined(parts: Sequence[Spectra], name: str, source: str) -> Spectra:
    """Put the traces of all parts on one axis, each with only the points that it has."""
    first = parts[0]
    whole = replace(first, name=name, source=source)
    if len(parts) == 1:
        return whole
    if other := next(
        (p for p in parts if (p.wavelength is None) != (first.wavelength is None)), None
    ):
        raise whole.error(
            f"{first.source} has an axis in {first.axis_unit} and {other.source} one in "
            f"{other.axis_unit}, so their signals may not compare. Export them in the same way."
        )
    sizes = [len(part.traces) for part in parts]
    conditions = {
        key: np.concatenate([p.conditions.get(key, np.full(len(p.traces), np.nan)) for p in parts])
        for key in dict.fromkeys(key for part in parts for key in part.conditions)
    }
    labels = tuple(label for part in parts for label in part.labels or [""] * len(part.traces))
    header = {k: v for k, v in first.header.items() if all(p.header.get(k, v) == v for p in parts)}
    origins = {key: where for part in parts for key, where in part.origins.items()}
    laser = first.laser if len({part.laser for part in parts}) == 1 else None
    whole = replace(
        whole, conditions=conditions, labels=labels, header=header, origins=origins, laser=laser
    )
    if all(np.array_equal(part.energy, first.energy) for part in parts):
        return replace(whole, traces=np.concatenate([part.traces for part in parts]))
    energy, firsts = np.unique(np.concatenate([part.energy for part in parts]), return_index=True)
    room = max(_MOST_UNION_VALUES, 4 * sum(part.traces.size for part in parts))
    thinning = math.ceil(len(energy) * sum(sizes) / room)
    energy, firsts = energy[::thinning], firsts[::thinning]
    table = np.full((sum(sizes), len(energy)), np.nan)
    for part, end in zip(parts, np.cumsum(sizes), strict=True):
        nearest = np.interp(part.energy, energy, np.arange(len(energy))).round().astype(int)
        traces = part.traces
        if thinning > 1:
            traces = np.array([on_grid(energy[nearest], part.energy, one) for one in traces])
        table[end - len(traces) : end, nearest] = np.where(np.isnan(part.traces), np.nan, traces)
    waves = [part.wavelength for part in parts if part.wavelength is not None]
    wavelength = np.concatenate(waves)[firsts] if waves else None
    whole = replace(whole, energy=energy, traces=table, wavelength=wavelength)
    if thinning == 1:
        return whole
    return whole.noting(
        "resampled",
        "the spectra have too many different axes to keep, so each was interpolated to the nearest "
        "points of a finer, common axis. That smooths the noise slightly. To avoid it, read fewer "
        "at a time.",
    )


def on_grid(grid: Floats, energy: Floats, trace: Floats) -> Floats:
    """Interpolate a trace that may have gaps. More than a step beyond its ends it is NaN."""
    known = np.isfinite(trace)
    if known.sum() < 2:
        return np.full(len(grid), np.nan)
    energy, trace = energy[known], trace[known]
    inside = (grid >= 2 * energy[0] - energy[1]) & (grid <= 2 * energy[-1] - energy[-2])
    return np.where(inside, np.interp(grid, energy, trace), np.nan)
