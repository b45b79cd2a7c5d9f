"""The first step's job: what the files hold."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import excitonfit as ef
from excitonfit.app.state import calls
from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work.memory import latest
from excitonfit.common.messages import InputError
from excitonfit.data.sources import read_sheets
from excitonfit.data.spectra.options import Reading
from excitonfit.data.spectra.reading import read_spectra
from excitonfit.data.spectra.spectra import Spectra, described
from excitonfit.data.spectra.sweep import as_sweep
from excitonfit.data.tables.reading import names_states
from excitonfit.inference.sources import Sources

# Traces that differ only in these are a sweep, repeats, or yet to be explained.
_NO_SCAN = {"field", "polarization", "frame", "step"}
_HEADER_SHOWN = ("material", "source", "simulated", "environment", "mu", "r0", "kappa", "gap")
# No peak table is larger, and trying a large spectrum as one would double the wait.
_LARGEST_TABLE = 20_000_000


@dataclass(frozen=True, eq=False)
class Data:
    """A ``table``, with `tables`; ``spectra`` or ``scan``, with `spectra`; or ``result``."""

    kind: str
    tables: tuple[ef.Measurements, ...] = ()
    spectra: Spectra | None = None


def data(entries: Entries) -> dict[str, Any]:
    """Say what was read, or why nothing was."""
    try:
        found = read(entries)
    except InputError as error:
        return {"files": entries.files, "error": str(error)}
    if found.kind == "result":
        return {"files": entries.files, "kind": "result", "facts": [("kind", "a saved result")]}
    if found.spectra is None:
        facts = [fact for table in found.tables for fact in _of_table(table, len(found.tables))]
        notices = [notice for table in found.tables for notice in table.warnings]
    else:
        facts, notices = list(_of_spectra(found.spectra, found.kind)), [*found.spectra.warnings]
    return {
        "files": entries.files,
        "kind": found.kind,
        "facts": facts,
        "warnings": [asdict(notice) for notice in notices],
    }


@latest(lambda it: (it.folder, it.files, it.given("reading", "file") | {"signal": ""}), count=2)
def read(entries: Entries) -> Data:
    """Read the files as tables if they are, and otherwise as spectra."""
    kind = entries.options.get("kind")
    if kind == "table":
        return _tables(entries)
    files = [Path(name) for name in entries.files]
    if not kind and [file.suffix for file in files] == [".npz"]:
        with suppress(InputError):
            ef.load_result(files[0])
            return Data("result")
    if not kind and not any(it.is_file() and it.stat().st_size > _LARGEST_TABLE for it in files):
        try:
            return _tables(entries)
        except InputError:
            if all(map(_names_states, entries.files[:2])):
                raise
    return _spectra(entries, kind)


def _tables(entries: Entries) -> Data:
    unit = entries.options.get("unit")
    return Data("table", tuple(ef.load(name, unit=unit) for name in calls.table_sources(entries)))


def _names_states(name: str) -> bool:
    with suppress(InputError):
        return any(map(names_states, read_sheets(name)))
    return False


def _spectra(entries: Entries, kind: str | None) -> Data:
    keywords = calls.keywords(entries, "spectra", "reading", "file")
    keywords.pop("signal", None)
    reference, sources = keywords.pop("reference", None), calls.spectrum_sources(entries)
    spectra = read_spectra(sources, Reading(**keywords), apart=[reference] if reference else [])
    if kind == "scan":
        return Data("scan", spectra=spectra)
    try:
        sweep = as_sweep(spectra)
    except InputError:
        if kind or not set(spectra.varying) - _NO_SCAN:
            raise
        return Data("scan", spectra=spectra)
    # The command would fit other lists as several samples, and the page shows one.
    command = Sources(keywords.pop("unit", None), None, keywords, None, None)
    if len(sources) > 1 and not command._is_one_sweep(sources):
        raise InputError(
            f"These {len(sources)} files are not the steps of one sweep. If they should be, give "
            "--field or --polarization. If they are repeats on one sample, choose their folder. To "
            "fit several samples jointly, take one at a time, download its peak table, and then "
            "drop the tables together."
        )
    return Data("spectra", spectra=sweep)


def _of_table(table: ef.Measurements, count: int) -> Iterator[tuple[str, str]]:
    states = ", ".join(dict.fromkeys(row.state for row in table.rows))
    fields = [row.field for row in table.rows]
    at = f"from {min(fields):g} to {max(fields):g} T" if any(fields) else "at zero field"
    yield table.name if count > 1 else "kind", f"a peak table: {states}, {at}"
    if count == 1:
        yield "unit", " and ".join(dict.fromkeys(f"shown in {row.unit}" for row in table.rows))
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
