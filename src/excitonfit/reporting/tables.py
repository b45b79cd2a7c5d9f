"""The summary as a DataFrame, as CSV and as LaTeX, and the samples as CSV."""

import csv
import io
import math

import numpy as np
import pandas as pd

from excitonfit.common.files import spreadsheet_text
from excitonfit.common.layout import printable
from excitonfit.inference.record import Record
from excitonfit.reporting.entries import Entry
from excitonfit.reporting.labels import label, tex_unit
from excitonfit.reporting.summary import Summary

_ESCAPES = str.maketrans(
    {character: rf"\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
    }
)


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


def table_latex(record: Record) -> str:
    """Return a table that needs no LaTeX package."""
    summary = Summary(record)
    interval = "central 68" if record.chain else "standard errors, or 68"
    caption = f"{summary.title}. Errors are {interval} % intervals. {' '.join(summary.verdict)}"
    lines = [
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{_escape(caption)}}}",
        r"\renewcommand{\arraystretch}{1.25}",
        r"\begin{tabular}{llll}",
        r"\hline",
        r"Quantity & Value & 95\,\% interval & Status \\",
    ]
    for entries in (summary.parameters, summary.derived):
        lines += [r"\hline", *map(_latex_row, entries)]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table*}", ""])


def tex_value(entry: Entry) -> str:
    """Return the value with its errors as TeX math, without dollar signs."""
    if len(entry.errors) == 2:
        return "{}^{{+{}}}_{{-{}}}".format(entry.value, *entry.errors)
    return r" \pm ".join([entry.value, *entry.errors])


def _latex_row(entry: Entry) -> str:
    name, unit = label(entry.name), tex_unit(entry.quantity.unit)
    cells = [
        f"${name.tex}$" + f" ({unit})" * bool(unit) + f", {_escape(name.file)}" * bool(name.file),
        f"${tex_value(entry)}$" if entry.value else "--",
        f"${entry.spans[1].replace(' to ', '$ to $')}$" if entry.intervals else "--",
        _escape(entry.note),
    ]
    return " & ".join(cells) + r" \\"


def _escape(text: str) -> str:
    return printable(text).translate(_ESCAPES)
