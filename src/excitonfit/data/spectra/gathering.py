"""All that a source stands for, read and put on one axis."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from pathlib import Path

from excitonfit.data.conditions import mentions
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.combining import join
from excitonfit.data.spectra.files import (
    Listing,
    is_path,
    list_files,
    natural,
    with_decimals,
)
from excitonfit.data.spectra.folders import read_files
from excitonfit.data.spectra.given import Given
from excitonfit.data.spectra.labelled import from_array, is_labelled
from excitonfit.data.spectra.options import Source
from excitonfit.data.spectra.parts import Part, Reader
from excitonfit.data.spectra.picking import labelled
from excitonfit.data.spectra.spectra import Spectra


def gather(
    source: Source, reader: Reader, given: list[Given], apart: set[Path]
) -> tuple[Spectra, list[Part]]:
    """Return all traces on one axis, and the parts from which they came."""
    if isinstance(source, Iterator):  # as Path.glob gives them
        source = list(source)
    items = source if isinstance(source, list | tuple) else [source]
    if all(map(is_path, items)):
        return _from_files(_ordered(list_files(items, apart), given), reader)
    is_table = all(isinstance(item, Real | list | tuple) for item in items)
    read = [
        from_array(item, reader) if is_labelled(item) else reader.read(item)
        for item in ([source] if is_table else items)
    ]
    parts = [part for own, _ in read for part in own]
    notices = [notice for _, own in read for notice in own]
    first = parts[0].spectra
    spectra = join([part.spectra for part in parts], first.name or "data", first.source)
    return replace(spectra, warnings=(*notices, *spectra.warnings)), parts


def _from_files(listing: Listing, reader: Reader) -> tuple[Spectra, list[Part]]:
    by_file, notices = read_files(listing, reader)
    labels = [listing.label(path) for path in by_file]
    texts = with_decimals(labels)
    parts = [
        _named(part, listing, label, text)
        for own, label, text in zip(by_file.values(), labels, texts, strict=True)
        for part in own
    ]
    spectra = join([part.spectra for part in parts], listing.name, listing.source)
    spectra = replace(spectra, files=tuple(by_file), warnings=(*notices, *spectra.warnings))
    if texts != labels and not {"field", "gate"} & reader.reading.conditions.keys():
        spectra = spectra.noting(
            "assumed-field",
            f"the underscore in names such as {quoted(labels[-1])} was read as a decimal mark. "
            "--field or --gate confirms or corrects the values.",
        )
    return spectra, parts


def _ordered(listing: Listing, given: list[Given]) -> Listing:
    """Sort the files by the numbers in their names, unless an option goes by the order given."""
    texts = [str(path) for path in listing.paths]
    # A shell sorts 10 before 2, and in many languages it passes over case and punctuation.
    plain = ["".join(filter(str.isalnum, text.casefold())) for text in texts]
    by_shell = texts == sorted(texts) or plain == sorted(plain)
    several = [one for one in given if len(one.values) > 1]
    if any(one.is_list for one in several) or (several and not by_shell):
        return listing
    return replace(listing, paths=sorted(listing.paths, key=natural))


def _named(part: Part, listing: Listing, label: str, text: str) -> Part:
    """Add what the name of a part's file says, which is `text`, and that of its folder."""
    several = len(listing.paths) > 1
    stated = {**part.mentions, "the file name" + "s" * several: mentions(text)}
    folder = mentions(listing.folder.name)
    # A folder that was not named may be called anything, unless its name is only a condition.
    if listing.found or 2 * sum(len(one.text) for one in folder) > len(listing.folder.name):
        stated["the folder's name"] = folder
    return Part(labelled(part.spectra, label) if several else part.spectra, stated)
