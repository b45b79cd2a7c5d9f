"""A summary as a DataFrame, and as the files of a report that hold numbers."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from excitonfit.common.files import spreadsheet_text
from excitonfit.common.text_layout import printable
from excitonfit.inference.storage.fit_record import Record
from excitonfit.inference.storage.result_file import pack
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.symbols import label
from excitonfit.reporting.content.table_entries import SOURCE_NAMES, TableEntry
from excitonfit.reporting.formats.curves import curve_rows
from excitonfit.reporting.formats.latex import table_latex

if TYPE_CHECKING:
    from excitonfit.reporting.content.scan_summary import ScanSummary


def data_files(summary: FitSummary | ScanSummary) -> dict[str, Callable[[], str | bytes]]:
    """Return the function that makes each file, by its name. The first file holds the result."""
    shared = {
        "summary.json": lambda: json.dumps(summary.to_dict(), indent=2, allow_nan=False) + "\n",
        "table.tex": lambda: table_latex(summary),
        "curves.csv": lambda: _csv(curve_rows(summary)),
    }
    if summary.kind == "scan":
        return {
            "scan.nc": partial(_netcdf, summary),
            "table.csv": partial(_scan_table, summary),
            **shared,
        }
    record = summary.record
    files: dict[str, Callable[[], str | bytes]] = {
        "result.npz": partial(pack, record),
        "table.csv": partial(_fit_table, summary),
        **shared,
    }
    return {**files, "samples.csv": partial(_samples, record)} if record.chain else files


def frame(summary: FitSummary) -> pd.DataFrame:
    """Return a row for each quantity. What is undetermined has NaN for its numbers."""
    entries = summary.parameters + summary.derived
    rows = [
        _statistical(entry) | _systematic(entry) | {"warnings": summary.codes} for entry in entries
    ]
    return pd.DataFrame(rows).set_index("name")


def _fit_table(summary: FitSummary) -> str:
    """Return `frame` as CSV, with each prior, and on every row what makes it unsafe to quote."""
    priors = {name: text for name, text, _ in summary.priors}
    notes = {
        "warnings": summary.codes,
        "cautions": " ".join([*summary.cautions, *(notice.message for notice in summary.doubts)]),
        "about_errors": " ".join(summary.about_errors),
    }
    rows = [
        _statistical(entry)
        | {"prior": priors.get(entry.name, "")}
        | _systematic(entry)
        | notes
        | {"meaning": label(entry.name).meaning}
        for entry in summary.parameters + summary.derived
    ]
    return _csv([rows[0], *(row.values() for row in rows)], csv.QUOTE_NONNUMERIC)


def _statistical(entry: TableEntry) -> dict[str, Any]:
    quantity = entry.quantity
    ends = np.ravel(entry.intervals).tolist() or [math.nan] * 4
    return {
        "name": entry.name,
        "value": _number(quantity.value),
        "error": _number(quantity.error),
        "unit": quantity.unit,
        "status": quantity.status,
        **dict(zip(("low68", "high68", "low95", "high95"), ends, strict=True)),
        "rests_on": ", ".join(quantity.rests_on),
    }


def _systematic(entry: TableEntry) -> dict[str, Any]:
    return {
        "systematic": _number(entry.quantity.systematic),
        "largest_shift": entry.largest or "",
        **{f"shift_{key}": entry.quantity.shifts.get(key, math.nan) for key in SOURCE_NAMES},
    }


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _samples(record: Record) -> str:
    """Return a row for each sample, and a column for each quantity."""
    values = np.transpose([column.values for column in record.samples])
    line = ",".join(["%.9g"] * values.shape[1]) + "\n"
    body = line * len(values) % tuple(values.ravel().tolist())
    return _csv([[column.name for column in record.samples]]) + body


def scan_dict(summary: ScanSummary) -> dict[str, Any]:
    """Return the summary, and under ``steps`` the rows of the table without the units."""
    frame = summary.scan.to_frame().rename(columns=lambda name: re.sub(r" \(.*\)$", "", name))
    steps = json.loads(frame.to_json(orient="records", date_format="iso", default_handler=str))
    return summary.to_dict() | {"steps": steps}


def _scan_table(summary: ScanSummary) -> str:
    """Return a row for each step, with the codes of the warnings that bear on its numbers."""
    frame = summary.scan.to_frame()
    frame["warnings"] = summary.codes
    columns = [
        [float(f"{value:.9g}") for value in column]
        if column.dtype.kind == "f"
        else (column if column.dtype.kind in "iu" else column.map(str)).tolist()
        for _, column in frame.items()
    ]
    return _csv([frame.columns, *zip(*columns, strict=True)])


def _netcdf(summary: ScanSummary) -> bytes:
    """Return the classic format, which xarray opens with nothing but SciPy."""
    dataset = summary.scan.to_xarray()
    # That format has narrow integers, plain names, and attributes that are numbers or text.
    for name, coordinate in list(dataset.coords.items()):
        values = coordinate.variable.copy()
        if values.dtype.kind in "iu" and abs(values).max() >= 2**31:
            values = values.astype(float)
        elif values.dtype.kind in "Oc":
            values = values.astype(str)
        values.attrs, values.encoding = {k: str(v) for k, v in values.attrs.items()}, {}
        dataset = dataset.assign_coords({name: values})
    names = dict.fromkeys([*dataset.dims, *dataset.coords])
    odd = [name for name in names if not re.fullmatch(r"\w([\w .()-]*[\w)])?", str(name), re.ASCII)]
    dataset.attrs |= {f"condition_{k}": str(name) for k, name in enumerate(odd, 1)}
    dataset = dataset.rename({name: f"condition_{k}" for k, name in enumerate(odd, 1)})
    return bytes(dataset.to_netcdf(engine="scipy"))


def _csv(rows: Iterable[Iterable[str | float]], quoting: Any = csv.QUOTE_MINIMAL) -> str:
    """Return CSV in which text stays text, and NaN is an empty cell."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n", quoting=quoting).writerows(
        map(_cell, row) for row in rows
    )
    return stream.getvalue()


def _cell(cell: str | float) -> str | float:
    if not isinstance(cell, str):
        return "" if math.isnan(cell) else cell
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    return ";".join(map(spreadsheet_text, printable(cell).split(";")))
