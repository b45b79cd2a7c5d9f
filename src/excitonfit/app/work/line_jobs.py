"""The second step's jobs: the lines of the spectra, their picture and their peak table."""

import csv
from contextlib import suppress
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

import numpy as np

import excitonfit as ef
from excitonfit.app.state import calls
from excitonfit.app.state.clicks import near_value
from excitonfit.app.state.controls import NAMING_PRIORS
from excitonfit.app.state.editable_table import EditableTable
from excitonfit.app.state.typed_text import with_decimal_points
from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work.data_jobs import Data, read
from excitonfit.app.work.job_cache import latest
from excitonfit.app.work.pictures import picture
from excitonfit.common.messages import InputError
from excitonfit.common.rounding import plus_minus
from excitonfit.data.spectra.data_array import to_array
from excitonfit.data.spectra.spectra import Spectra, written
from excitonfit.data.stack_notation import parse_stack
from excitonfit.data.vocabulary.unit_table import HC, WAVELENGTH, error_to_mev
from excitonfit.reporting.figures.spectrum_plot import trace_figure


def lines(entries: Entries) -> dict[str, Any]:
    """Return the peak tables, with the warnings that the first step has not shown."""
    data = read(entries)
    if data.spectra is None:
        return {"tables": [*map(asdict, editable_tables(entries))]}
    if "signal" not in entries.options:
        return {"error": "Choose --signal above, and the lines are found for you.", "waiting": True}
    if data.kind == "scan":
        note = (
            "Check the names in a step where the lines are clear. The scan follows them from there."
        )
        return {"note": note}
    found = fitted(entries)
    return {
        "tables": [*map(asdict, editable_tables(entries))],
        "note": "" if found.peaks else "No line has a name yet. Click the one that is 1s.",
        "warnings": _new_warnings(found, data.spectra),
    }


def peak_tables(entries: Entries) -> dict[str, ef.Measurements]:
    """Return the peak tables without their edits, by the source that edits are filed under."""
    data = read(entries)
    if data.kind == "spectra" and (found := fitted(entries)).peaks:
        return {f"{found.name}.csv": found.measurements}
    return dict(zip(data.files, data.tables, strict=False))


def editable_tables(entries: Entries) -> list[EditableTable]:
    return [_editable(source, table) for source, table in peak_tables(entries).items()]


def spectrum(entries: Entries) -> dict[str, Any] | None:
    """Draw one trace, and list its lines. `states` are at the weakest field that shows each."""
    data = read(entries)
    if data.spectra is None:
        return None
    if data.kind == "scan":
        count = len(data.spectra.traces)
        index = _within(entries.trace, count, _strongest_step(data))
        label = _label(data.spectra, index)
        place: dict[str, Any] = {"index": index, "count": count, "label": label}
        try:
            found, shown = _fitted_step(replace(entries, trace=index)), 0
        except InputError as error:  # the other steps must stay in reach
            return place | {"error": str(error)}
        place["found"] = [
            f"{it.state}: {plus_minus(it.energy, it.error)} meV" for it in found.peaks
        ]
        place["warnings"] = _new_warnings(found, data.spectra)
    else:
        found = fitted(entries)
        fits = found._fits
        order = sorted(range(len(fits)), key=lambda at: (-fits[at].polarization, fits[at].field))
        index = _within(entries.trace, len(order), order.index(0))
        shown = order[index]
        label = f"{fits[shown].field:g} T, {written('polarization', fits[shown].polarization)}"
        place = {"index": index, "count": len(order), "label": label}
    labels, trace = _keywords(entries).get("near", {}), found._fits[shown]

    def near(energy: float, field: float) -> str:
        return near_value(energy, None if field == found._fits[0].field else field)

    clickable = [
        {"name": it.state or (it.role if it.role in labels else None), "width": it.width}
        | {"energy": it.energy, "near": near(it.energy, it.field)}
        for it in (*trace.peaks, *(found.unassigned if shown == 0 else ()))
    ]
    if trace.edge:
        clickable.append({"name": "edge", "energy": trace.edge.energy, "width": 0})
    weakest_last = sorted(found.peaks, key=lambda peak: -abs(peak.field))
    return {
        **place,
        **_drawn(found, shown, (entries.span[0], entries.span[1]) if entries.span else None),
        "lines": clickable,
        "states": {peak.state: near(peak.energy, peak.field) for peak in weakest_last},
        "field": trace.field if trace.field != found._fits[0].field else None,
    }


def overview(entries: Entries) -> dict[str, Any] | None:
    """Draw a sweep as a map."""
    if read(entries).kind != "spectra" or len((found := fitted(entries))._fits) == 1:
        return None
    return _mapped(found)


def _keywords(entries: Entries) -> dict[str, Any]:
    priors = {key: entries.options[key] for key in NAMING_PRIORS if key in entries.options}
    with suppress(InputError):  # no stack, or one whose fault the next step shows
        stack = parse_stack(with_decimal_points(entries.options.get("stack", "")))
        priors = ({"material": stack.material} if stack.material else {}) | priors
    return calls.keywords(entries, "spectra", "reading", "lines") | priors


@latest(lambda it: (it.folder, it.files, _keywords(it)), count=8)
def fitted(entries: Entries) -> ef.SpectrumFit:
    """Fit the lines as `sample` will."""
    return ef.fit_spectrum(calls.spectrum_sources(entries), **_keywords(entries))


@latest(lambda it: (it.folder, it.files, _keywords(it), it.trace), count=8)
def _fitted_step(entries: Entries) -> ef.SpectrumFit:
    # The dark spectrum is left to `fit_spectrum`, which takes it off the reference too.
    spectra = read(entries.with_options(dark="", dark_level="")).spectra
    assert spectra and entries.trace is not None
    applied = ("column", "names", "field", "polarization", "temperature", "gate")
    rest = {name: value for name, value in _keywords(entries).items() if name not in applied}
    return ef.fit_spectrum(to_array(spectra.take([entries.trace])), **rest)


@lru_cache(maxsize=32)
def _drawn(found: ef.SpectrumFit, index: int, span: tuple[float, float] | None) -> dict[str, Any]:
    energy = found._fits[index].energy
    if span and np.count_nonzero((energy >= span[0]) & (energy <= span[1])) < 2:
        span = None
    return picture(trace_figure(found, index, span))


@lru_cache(maxsize=2)
def _mapped(found: ef.SpectrumFit) -> dict[str, Any]:
    return picture(found.plot())


@lru_cache(maxsize=1)
def _strongest_step(data: Data) -> int:
    """Return the step with the most contrast, so that the first one shown is on the flake."""
    assert data.spectra
    return int(np.argmax([np.std(np.nan_to_num(trace)) for trace in data.spectra.traces]))


def _new_warnings(found: ef.SpectrumFit, spectra: Spectra) -> list[dict[str, str]]:
    return [asdict(notice) for notice in found.warnings if notice not in spectra.warnings]


def _within(index: int | None, count: int, usual: int) -> int:
    return index if index is not None and 0 <= index < count else usual


def _label(spectra: Spectra, index: int) -> str:
    stated = [written(name, spectra.conditions[name][index]) for name in spectra.varying]
    return ", ".join(stated) or f"trace {index + 1}"


def _editable(source: str, table: ef.Measurements) -> EditableTable:
    # Whoever gets the saved table has not seen the warnings.
    header = {notice.code: notice.message for notice in table.warnings} | dict(table.header)
    text = replace(table, header=header).to_csv().splitlines()
    columns, *rows = csv.reader(text[len(header) :])
    unit = table.source_unit
    if unit in WAVELENGTH and any(row.kind != "peak" for row in table.rows):
        unit = "meV"  # a spacing has no wavelength
    for index, heading in enumerate(columns):
        if heading.endswith("(meV)"):
            is_energy = heading.startswith("energy")
            for cells, row in zip(rows, table.rows, strict=True):
                number = float(cells[index])
                if unit in WAVELENGTH and is_energy:
                    number = HC / number / WAVELENGTH[unit]
                else:
                    number /= error_to_mev(1.0, unit, row.value)
                cells[index] = f"{number:.10g}"
            title = "wavelength" if unit in WAVELENGTH and is_energy else heading[: -len(" (meV)")]
            columns[index] = f"{title} ({unit})"
    return EditableTable(table.name, source, text[: len(header)], columns, rows)
