"""The summary as LaTeX tables that need no package."""

from collections.abc import Sequence

from excitonfit.common.layout import printable
from excitonfit.common.messages import listing
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Entry
from excitonfit.reporting.content.labels import label, tex_unit
from excitonfit.reporting.content.summary import Summary

# A float cannot break across pages.
_MOST_ROWS = 24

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


def table_latex(record: Record) -> str:
    """Return the table of the parameters, and then the derived quantities in as many as needed."""
    summary = Summary(record)
    errors = "central 68\\,\\% intervals" if record.chain else "standard errors"
    caption = f"{_escape(summary.title)}. The errors are {errors}. "
    caption += f"$\\chi^2 = {record.chi2:.2f}$; degrees of freedom: {record.dof}."
    assumed = [
        f"{_symbol(p.name)} {_escape(str(p.prior))} {tex_unit(p.domain.unit)}".rstrip()
        for p in record.problem.parameters
        if p.prior.form != "free"
    ]
    if assumed:
        caption += f" Priors: {'; '.join(assumed)}."
    caption += "".join(rf" \textbf{{{_escape(line)}}}" for line in summary.cautions)

    tables = []
    for entries, text in (
        (summary.parameters, caption),
        (summary.derived, f"{_escape(summary.title)}: derived quantities."),
    ):
        tables += [
            _table(entries[k : k + _MOST_ROWS], text) for k in range(0, len(entries), _MOST_ROWS)
        ]
    return "\n".join(tables)


def tex_value(entry: Entry) -> str:
    """Return the value with its errors as TeX math, without dollar signs."""
    if len(entry.errors) == 2:
        return "{}^{{+{}}}_{{-{}}}".format(entry.value, *entry.errors)
    return r" \pm ".join([entry.value, *entry.errors])


def _table(entries: Sequence[Entry], caption: str) -> str:
    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize",
        rf"\caption{{{caption}}}",
        r"\renewcommand{\arraystretch}{1.25}",
        r"\begin{tabular}{@{}lllp{0.16\linewidth}}",
        r"\hline",
        r"Quantity & Value & 95\,\% interval & Status \\",
        r"\hline",
        *map(_row, entries),
        r"\hline",
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _row(entry: Entry) -> str:
    quantity = entry.quantity
    unit = tex_unit(quantity.unit)
    cells = [
        _symbol(entry.name) + f" ({unit})" * bool(unit),
        f"${tex_value(entry)}$" if entry.value else "--",
        f"${entry.spans[1].replace(' to ', '$ to $')}$" if entry.intervals else "--",
        f"given {listing(map(_symbol, quantity.rests_on))}"
        if quantity.rests_on
        else quantity.status,
    ]
    return " & ".join(cells) + r" \\"


def _symbol(name: str) -> str:
    parts = label(name)
    return f"${parts.tex}$" + f" [{_escape(parts.file)}]" * bool(parts.file)


def _escape(text: str) -> str:
    return printable(text).translate(_ESCAPES)
