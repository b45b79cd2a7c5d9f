"""The summary as LaTeX tables that need no package."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from excitonfit.reporting.content.devices import stacks_by_file
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.summary import Summary, finding
from excitonfit.reporting.content.symbols import aliases, by_file, label, prose, tex_unit
from excitonfit.reporting.content.table_entries import TableEntry
from excitonfit.reporting.formats.tex_text import tex_text, writable

if TYPE_CHECKING:
    from excitonfit.reporting.content.scan_summary import ScanSummary

# A float cannot break across pages.
_MOST_ROWS = 24
_LONGEST_NAME = 24


def table_latex(summary: FitSummary | ScanSummary) -> str:
    """Return a scan's table, or a fit's parameters and then its derived quantities."""
    tables = _Tables(summary)
    return tables.of_scan(summary) if summary.kind == "scan" else tables.of_fit(summary)


class _Tables:
    """Writes the tables of one summary, with a name that LaTeX can set for each of its files."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.files = aliases(
            summary.names,
            lambda name: name if writable(name) and len(name) <= _LONGEST_NAME else None,
        )

    def of_fit(self, summary: FitSummary) -> str:
        headings = (
            r"Quantity & Value $\pm$ stat.\ $\pm$ syst. & 95\,\% (stat.) & Status & Main syst."
        )
        places = {name: k for k, name in enumerate(["", *summary.names])}
        tables: list[str] = []
        for what, entries in (
            ("Parameters", summary.parameters),
            ("Derived quantities", summary.derived),
        ):
            ordered = sorted(entries, key=lambda entry: places.get(_file(entry), len(places)))
            short = [self._prose(f"{what} from {summary.subject}.")]
            for part in np.array_split(np.arange(len(ordered)), -(-len(ordered) // _MOST_ROWS)):
                rows = []
                for file, own in groupby((ordered[k] for k in part), _file):
                    if file:
                        rows.append(rf"\multicolumn{{5}}{{@{{}}l}}{{\emph{{{self._prose(file)}}}}}")
                    rows += map(_row, own)
                tables.append(
                    self._float(short if tables else self._caption(summary), headings, rows)
                )
        return "\n".join(tables)

    def of_scan(self, summary: ScanSummary) -> str:
        headings = (
            r"Quantity & Steps & Median & Range & $\pm$ each step & $\pm$ priors & $\pm$ model"
        )
        rows = [
            [
                f"${quantity.tex}$" + f" ({quantity.unit})" * bool(quantity.unit),
                cells["count"],
                f"${cells['median']}$",
                f"${cells['low']}$ to ${cells['high']}$",
                *(cells[key] or "--" for key in ("error", "prior_error", "systematic")),
            ]
            for quantity, cells in summary.rows
        ]
        caption = f"{summary.title}.", *summary.verdict[1:], summary.about_errors
        return self._float(map(self._prose, caption), headings, map(" & ".join, rows))

    def _caption(self, summary: FitSummary) -> Iterator[str]:
        record = summary.record
        yield self._prose(f"Exciton parameters from {summary.subject}:")
        values = "posterior medians" if record.chain else "best fit"
        yield f"{values}, {record.problem.model} model."
        yield f"$\\chi^2 = {record.chi2:.2f}$; degrees of freedom: {record.dof}."
        if stacks := "; ".join(stacks_by_file(record.problem.stacks, summary.names)):
            yield self._prose(f"Stack, from top to bottom in nm: {stacks}.")
        assumed: dict[str, list[str]] = {}
        for p in (p for p in record.problem.parameters if p.prior.form != "free"):
            assumed.setdefault(f"{p.prior} {p.domain.unit}".rstrip(), []).append(p.name)
        if priors := [f"{by_file(names, summary.names)} {text}" for text, names in assumed.items()]:
            yield self._prose(f"Priors: {'; '.join(priors)}.")
        yield from map(self._prose, summary.about_errors)

    def _float(self, caption: Iterable[str], headings: str, rows: Iterable[str]) -> str:
        """A float can be moved or copied alone, so each one carries the warnings."""
        sentences = [
            *caption,
            *(rf"\textbf{{{self._prose(text)}}}" for text in self.summary.cautions),
        ]
        sentences += [
            rf"\textbf{{Warning:}} {self._prose(finding(notice))}" for notice in self.summary.doubts
        ]
        lines = [
            r"\begin{table*}",
            r"\centering\footnotesize",
            r"\caption{" + "\n".join(sentences) + "}",
            r"\medskip\renewcommand{\arraystretch}{1.4}\setlength{\tabcolsep}{5pt}",
            r"\begin{tabular}{@{}l" + "l" * headings.count("&") + "@{}}",
            r"\hline",
            rf"{headings} \\",
            r"\hline",
            *(rf"{row} \\" for row in rows),
        ]
        return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table*}", ""])

    def _prose(self, text: str) -> str:
        written = tex_text(prose(text, self.files, self.files.__getitem__))
        return (
            written.replace("r$_{0}$", "$r_0$").replace("m$_{0}$", "$m_0$").replace(r" \%", r"\,\%")
        )


def _file(entry: TableEntry) -> str:
    return label(entry.name).file


def _row(entry: TableEntry) -> str:
    quantity = entry.quantity
    unit = tex_unit(quantity.unit)
    value = r" \pm ".join(filter(None, [entry.statistical_tex, entry.systematic]))
    # The caption says which file's prior it is.
    given = dict.fromkeys(f"${label(name).tex}$" for name in quantity.rests_on)
    cells = [
        f"${label(entry.name).tex}$" + f" ({unit})" * bool(unit),
        f"${value}$" if entry.value else "--",
        f"${entry.spans[1].replace(' to ', '$ to $')}$" if entry.intervals else "--",
        entry.status + f", given {', '.join(given)}" * bool(given),
        entry.source(brief=True) or "--",
    ]
    return " & ".join(cells)
