"""The summary as a DataFrame and as CSV, and the samples as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from excitonfit.common.files import spreadsheet_text
from excitonfit.common.layout import printable
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import SOURCE_NAMES, Entry
from excitonfit.reporting.content.summary import Summary

if TYPE_CHECKING:
    import pandas as pd


def frame(record: Record) -> pd.DataFrame:
    """Return a row for each quantity. What is undetermined has NaN for its numbers."""
    import pandas as pd

    summary = Summary(record)
    entries = summary.parameters + summary.derived
    rows = [_statistical(entry) | _systematic(entry) | _codes(summary) for entry in entries]
    return pd.DataFrame(rows).set_index("name")


def table_csv(summary: Summary) -> str:
    """Return `frame` as CSV, with each prior, and on every row what makes it unsafe to quote."""
    priors = {name: text for name, text, _ in summary.priors}
    notes = _codes(summary) | {
        "cautions": " ".join([*summary.cautions, *(notice.message for notice in summary.doubts)]),
        "about_errors": " ".join(summary.about_errors),
    }
    rows = [
        _statistical(entry) | {"prior": priors.get(entry.name, "")} | _systematic(entry) | notes
        for entry in summary.parameters + summary.derived
    ]
    return csv_text([rows[0], *(row.values() for row in rows)], csv.QUOTE_NONNUMERIC)


def _statistical(entry: Entry) -> dict[str, Any]:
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


def _systematic(entry: Entry) -> dict[str, Any]:
    return {
        "systematic": _number(entry.quantity.systematic),
        "largest_shift": entry.largest or "",
        **{f"shift_{key}": entry.quantity.shifts.get(key, math.nan) for key in SOURCE_NAMES},
    }


def _codes(summary: Summary) -> dict[str, str]:
    return {"warnings": ", ".join(dict.fromkeys(notice.code for notice in summary.doubts))}


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def csv_text(rows: Iterable[Iterable[str | float]], quoting: Any = csv.QUOTE_MINIMAL) -> str:
    """Return CSV in which text stays text, and NaN is an empty cell."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n", quoting=quoting).writerows(
        map(_cell, row) for row in rows
    )
    return stream.getvalue()


def samples_csv(record: Record) -> str:
    """Return a row for each sample, and a column for each quantity."""
    values = np.transpose([column.values for column in record.samples])
    line = ",".join(["%.9g"] * values.shape[1]) + "\n"
    body = line * len(values) % tuple(values.ravel().tolist())
    return csv_text([[column.name for column in record.samples]]) + body


def _cell(cell: str | float) -> str | float:
    if not isinstance(cell, str):
        return "" if math.isnan(cell) else cell
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    return ";".join(map(spreadsheet_text, printable(cell).split(";")))
