"""The first step's job: what the files hold."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import excitonfit as ef
from excitonfit.app.state import calls
from excitonfit.app.state.typed_text import PRIORS, as_argument
from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work.job_cache import latest
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.sheet import few
from excitonfit.data.spectra.api import read_spectra
from excitonfit.data.spectra.reading_options import Reading
from excitonfit.data.spectra.spectra import Spectra, described
from excitonfit.data.spectra.sweep import as_sweep
from excitonfit.inference.fit_inputs import DataReader

# Traces that differ only in these are a sweep, repeats, or yet to be explained.
_NO_SCAN = {"field", "polarization", "frame", "step"}
_HEADER_SHOWN = ("material", "source", "simulated", "environment", *PRIORS)
# No peak table is larger, and trying a large spectrum as one would double the wait.
_LARGEST_TABLE = 20_000_000
# A folder of tables may hold notes and pictures. With more other files than this, beyond one for
# each table, it is a folder of spectra.
_MOST_STRAYS = 5
_FEWEST_POINTS = 20  # of a spectrum


@dataclass(frozen=True, eq=False)
class Data:
    """A ``table``, with `tables`; ``spectra`` or ``scan``, with `spectra`; or ``result``.

    `files` are the uploads that it comes from, without the strays among tables.
    """

    kind: str
    files: list[str]
    tables: tuple[ef.Measurements, ...] = ()
    spectra: Spectra | None = None


def data(entries: Entries) -> dict[str, Any]:
    """Say what was read, or why nothing was."""
    try:
        found = read(entries)
    except InputError as error:
        return {"files": entries.files, "error": str(error)}
    if found.kind == "result":
        return {"files": found.files, "kind": "result", "facts": [("kind", "a saved result")]}
    if found.spectra is None:
        facts = [fact for table in found.tables for fact in _of_table(table, len(found.tables))]
        notices = [notice for table in found.tables for notice in table.warnings]
        if strays := [name for name in entries.files if name not in found.files]:
            notices.append(Notice("ignored-file", f"{few(strays)}: not read, as no peak table."))
    else:
        facts, notices = list(_of_spectra(found.spectra, found.kind)), [*found.spectra.warnings]
    return {
        "files": found.files,
        "kind": found.kind,
        "facts": facts,
        "warnings": [asdict(notice) for notice in notices],
    }


@latest(lambda it: (it.folder, it.files, it.given("reading") | {"signal": ""}), count=2)
def read(entries: Entries) -> Data:
    """Read the files as a saved result or as tables if they are, and otherwise as spectra."""
    kind = entries.options.get("kind")
    if not kind and (saved := _saved_result(entries.files)):
        return Data("result", [saved])
    if kind in (None, "table") and (tables := _tables(entries, insist=bool(kind))):
        return Data("table", [*tables], tuple(tables.values()))
    return _spectra(entries, kind)


def _saved_result(files: list[str]) -> str | None:
    """Return the result's file, if the files are one result or the folder of its report."""
    top = Path(os.path.commonpath([Path(name).parent for name in files]))
    if (top / "report.html").is_file() and (top / "scan.nc").is_file():
        raise InputError(
            "This is the report of a scan, which holds the results and not the spectra. Open its "
            "report.html to see them, or drop the spectra to fit them again."
        )
    if (saved := (top / "result.npz").as_posix()) in files:
        ef.load_result(saved)
        return saved
    if [Path(name).suffix for name in files] == [".npz"]:
        with suppress(InputError):
            ef.load_result(files[0])
            return files[0]
    return None


def _tables(entries: Entries, *, insist: bool) -> dict[str, ef.Measurements]:
    """Return the peak tables by their files, or none if the files are to be read as spectra."""
    tables, faults, strays = {}, {}, 0
    keywords = calls.keywords(entries, "table", "reading")
    for name in entries.files:
        if not insist and Path(name).is_file() and Path(name).stat().st_size > _LARGEST_TABLE:
            return {}
        try:
            tables[name] = ef.load(as_argument(name), **keywords)
        except InputError as error:
            looks = "table" if insist else _appearance(name)
            strays += looks == "other"
            if looks == "spectrum" or strays > len(tables) + _MOST_STRAYS:
                return {}
            if looks == "table" and Path(name).stem.lower() != "readme":
                faults[name] = error
    # Notes may speak of 1s and 2s too, but a faulty table has the suffix of the sound ones.
    for name, fault in faults.items():
        if Path(name).suffix in {Path(sound).suffix for sound in tables or faults}:
            raise fault
    return tables


def _appearance(name: str) -> Literal["spectrum", "table", "other"]:
    """Say what a file looks like that cannot be read as a peak table."""
    try:
        points = read_spectra(name, Reading()).energy.size
    except InputError as error:
        if error.code == "is-peak-table":
            return "table"
        return "spectrum" if error.code.startswith("needs-") else "other"
    return "spectrum" if points >= _FEWEST_POINTS else "other"


def _spectra(entries: Entries, kind: str | None) -> Data:
    keywords = calls.keywords(entries, "spectra", "reading")
    keywords = {key: value for key, value in keywords.items() if key not in ("signal", "leak")}
    reference, sources = keywords.pop("reference", None), calls.spectrum_sources(entries)
    spectra = read_spectra(sources, Reading(**keywords), apart=[reference] if reference else [])
    if kind == "scan":
        return Data("scan", entries.files, spectra=spectra)
    try:
        sweep = as_sweep(spectra)
    except InputError:
        if kind or not set(spectra.varying) - _NO_SCAN:
            raise
        return Data("scan", entries.files, spectra=spectra)
    # The command would fit other lists as several samples, and the page shows one.
    command = DataReader(keywords.pop("unit", None), None, keywords, None, None, None)
    if len(sources) > 1 and not command.is_one_sweep(sources):
        raise InputError(
            f"These {len(sources)} files are not the steps of one sweep. If they should be, give "
            "--field or --polarization. If they are repeats on one sample, choose their folder. To "
            "fit several samples jointly, take one at a time, download its peak table, and then "
            "drop the tables together."
        )
    return Data("spectra", entries.files, spectra=sweep)


def _of_table(table: ef.Measurements, count: int) -> Iterator[tuple[str, str]]:
    yield table.name if count > 1 else "kind", f"a peak table of {table._summary()}"
    if count == 1:
        yield from ((key, table.header[key]) for key in _HEADER_SHOWN if key in table.header)


def _of_spectra(spectra: Spectra, kind: str) -> Iterator[tuple[str, str]]:
    count, points = spectra.traces.shape
    what = "a scan" if kind == "scan" else "a sweep"
    yield "kind", f"{what} of {count} spectra" if count > 1 else "a spectrum"
    low, high = spectra.energy[[0, -1]]
    yield "axis", f"{points} points from {low:.0f} to {high:.0f} meV, read in {spectra.axis_unit}"
    conditions = [described(name, values) for name, values in spectra.conditions.items()]
    conditions += ["no field is stated, so zero"] * ("field" not in spectra.conditions)
    yield "conditions", "; ".join(conditions)
    yield from ((key, spectra.header[key]) for key in _HEADER_SHOWN if key in spectra.header)
