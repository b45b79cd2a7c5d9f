"""The summary as LaTeX tables that need no package."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from excitonfit.common.messages import listing
from excitonfit.reporting.content.aliases import aliases
from excitonfit.reporting.content.entries import Entry
from excitonfit.reporting.content.labels import label, tex_unit
from excitonfit.reporting.content.prose import prose
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.content.verdict import gist
from excitonfit.reporting.formats.tex_text import tex_text, writable

# A float cannot break across pages.
_MOST_ROWS = 24
_LONGEST_NAME = 24


def table_latex(summary: Summary) -> str:
    """Return the table of the parameters, and then the derived quantities in as many as needed."""
    return _Tables(summary).text()


class _Tables:
    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.files = aliases(
            summary.names,
            lambda name: name if writable(name) and len(name) <= _LONGEST_NAME else None,
        )

    def text(self) -> str:
        summary = self.summary
        places = {name: k for k, name in enumerate(["", *summary.names])}
        parts = []
        for entries, what in (
            (summary.parameters, "Parameters"),
            (summary.derived, "Derived quantities"),
        ):
            ordered = sorted(entries, key=lambda entry: places[_file(entry)])
            tables = np.array_split(np.arange(len(ordered)), -(-len(ordered) // _MOST_ROWS))
            parts += [([ordered[k] for k in table], what) for table in tables]
        return "\n".join(
            self._table(entries, self._short_caption(what) if k else self._caption())
            for k, (entries, what) in enumerate(parts)
        )

    def _caption(self) -> str:
        summary, record = self.summary, self.summary.record
        sentences = [
            self._prose(f"Exciton parameters from {listing(summary.names)}:"),
            f"{'posterior medians' if record.chain else 'best fit'}, {record.problem.model} model.",
            f"$\\chi^2 = {record.chi2:.2f}$; degrees of freedom: {record.dof}.",
        ]
        assumed = [
            f"{self._symbol(p.name)} {tex_text(str(p.prior))} {tex_unit(p.domain.unit)}".rstrip()
            for p in record.problem.parameters
            if p.prior.form != "free"
        ]
        sentences += [f"Priors: {'; '.join(assumed)}."] * bool(assumed)
        sentences += [*map(self._prose, summary.about_errors), *self._cautions()]
        sentences += [
            rf"\textbf{{Warning ({tex_text(notice.code)}):}} {self._prose(gist(notice))}"
            for notice in summary.doubts
        ]
        return "\n".join(sentences)

    def _short_caption(self, what: str) -> str:
        """A float can be moved or copied alone, so each one names the warnings."""
        codes = dict.fromkeys(tex_text(notice.code) for notice in self.summary.doubts)
        sentences = [self._prose(f"{what} from {listing(self.summary.names)}."), *self._cautions()]
        return "\n".join(sentences + [rf"\textbf{{Warnings:}} {', '.join(codes)}."] * bool(codes))

    def _cautions(self) -> list[str]:
        return [rf"\textbf{{{self._prose(line)}}}" for line in self.summary.cautions]

    def _table(self, entries: Sequence[Entry], caption: str) -> str:
        lines = [
            r"\begin{table*}",
            r"\centering\footnotesize",
            rf"\caption{{{caption}}}",
            r"\medskip\renewcommand{\arraystretch}{1.4}\setlength{\tabcolsep}{5pt}",
            r"\begin{tabular}{@{}lllll@{}}",
            r"\hline",
            r"Quantity & Value $\pm$ stat.\ $\pm$ syst. & 95\,\% (stat.) & Status & Main syst. \\",
            r"\hline",
        ]
        for file, own in groupby(entries, _file):
            if file:
                lines.append(rf"\multicolumn{{5}}{{@{{}}l}}{{\emph{{{self._name(file)}}}}} \\")
            lines += map(_row, own)
        return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table*}", ""])

    def _symbol(self, name: str) -> str:
        parts = label(name)
        return f"${parts.tex}$" + (f" [{self._name(parts.file)}]" if parts.file else "")

    def _name(self, file: str) -> str:
        return tex_text(self.files[file])

    def _prose(self, text: str) -> str:
        written = tex_text(prose(text, self.files, self.files.__getitem__))
        return written.replace("r$_{0}$", "$r_0$").replace(r" \%", r"\,\%")


def _file(entry: Entry) -> str:
    return label(entry.name).file


def _row(entry: Entry) -> str:
    quantity = entry.quantity
    unit = tex_unit(quantity.unit)
    value = r" \pm ".join(filter(None, [entry.statistical_tex, entry.systematic]))
    # The caption says which file's prior it is.
    given = dict.fromkeys(f"${label(name).tex}$" for name in quantity.rests_on)
    cells = [
        f"${label(entry.name).tex}$" + f" ({unit})" * bool(unit),
        f"${value}$" if entry.value else "--",
        f"${entry.spans[1].replace(' to ', '$ to $')}$" if entry.intervals else "--",
        f"given {', '.join(given)}" if given else quantity.status,
        entry.source(brief=True) or "--",
    ]
    return " & ".join(cells) + r" \\"
