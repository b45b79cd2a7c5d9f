"""The summary as a DataFrame and as CSV, and the samples as CSV."""

import csv
import io
import math

import numpy as np
import pandas as pd

from excitonfit.common.files import spreadsheet_text
from excitonfit.common.layout import printable
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.summary import Summary


def frame(record: Record) -> pd.DataFrame:
    """Return a row for each quantity. What is undetermined has NaN for its numbers."""
    summary = Summary(record)
    rows = {}
    for entry in summary.parameters + summary.derived:
        quantity = entry.quantity
        rows[entry.name] = [
            math.nan if quantity.value is None else quantity.value,
            math.nan if quantity.error is None else quantity.error,
            quantity.unit,
            quantity.status,
            *(np.ravel(entry.intervals) if entry.intervals else [math.nan] * 4),
            ", ".join(quantity.rests_on),
        ]
    headings = [
        "value",
        "error",
        "unit",
        "status",
        "low68",
        "high68",
        "low95",
        "high95",
        "rests_on",
    ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=headings).rename_axis("name")


def table_csv(record: Record) -> str:
    """Return `frame` as CSV, with the prior of each parameter."""
    table = frame(record)
    table["prior"] = pd.Series({name: text for name, text, _ in Summary(record).priors})
    table = table.reset_index().map(lambda cell: _cell(cell) if isinstance(cell, str) else cell)
    return table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)


def samples_csv(record: Record) -> str:
    """Return a row for each sample, and a column for each quantity."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_cell(column.name) for column in record.samples)
    np.savetxt(stream, np.transpose([c.values for c in record.samples]), "%.9g", delimiter=",")
    return stream.getvalue()


def _cell(text: str) -> str:
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    return ";".join(map(spreadsheet_text, printable(text).split(";")))
