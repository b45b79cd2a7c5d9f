"""A scan as JSON, CSV, NetCDF and LaTeX. The warnings go into each of them."""

from __future__ import annotations

import json
import re
from typing import Any

from excitonfit.common.version import __version__
from excitonfit.reporting.content.prose import prose
from excitonfit.reporting.content.scan_summary import ABOUT_ERRORS, ScanSummary
from excitonfit.reporting.content.verdict import gist
from excitonfit.reporting.formats.tables import csv_text
from excitonfit.reporting.formats.tex_text import tex_text
from excitonfit.scans.inspection import trace_fit
from excitonfit.scans.result import ScanFit


def summary_dict(summary: ScanSummary) -> dict[str, Any]:
    """Return all that does not go step by step."""
    scan, layout, seed = summary.scan, summary.layout, summary.findings.following.seed
    return {
        "format": 1,
        "version": __version__,
        "name": scan.name,
        "signal": scan.signal,
        "simulated": summary.simulated,
        "dimensions": dict(zip(layout.dims, layout.shape, strict=True)),
        "states": list(scan.states),
        "named_at": layout.place(seed.step) if seed else None,
        "priors": {name: str(getattr(summary.findings.model, name)) for name in summary.priors},
        "quantities": {
            name: {"unit": series.unit} | series.statistics(summary.trusted)
            for name, series in summary.series.items()
        },
        "statuses": summary.counts,
        "warnings": [{"code": one.code, "message": one.message} for one in scan.warnings],
    }


def as_dict(scan: ScanFit) -> dict[str, Any]:
    """Return the summary, and under ``steps`` the rows of the table without the units."""
    frame = scan.to_frame().rename(columns=lambda name: re.sub(r" \(.*\)$", "", name))
    steps = json.loads(frame.to_json(orient="records", date_format="iso", default_handler=str))
    return summary_dict(ScanSummary(scan)) | {"steps": steps}


def table_csv(summary: ScanSummary) -> str:
    """Return a row for each step, with the codes of the warnings that bear on its numbers."""
    frame = summary.scan.to_frame()
    frame["warnings"] = ", ".join(dict.fromkeys(notice.code for notice in summary.doubts))
    columns = [
        [float(f"{value:.9g}") for value in column]
        if column.dtype.kind == "f"
        else (column if column.dtype.kind in "iu" else column.map(str)).tolist()
        for _, column in frame.items()
    ]
    return csv_text([frame.columns, *zip(*columns, strict=True)])


def curves_csv(summary: ScanSummary) -> str:
    """Return the data, fit and background of the steps that the report shows."""
    columns = {"energy (meV)": summary.findings.recipe.energy}
    for title, step in summary.examples.items():
        fit = trace_fit(summary.findings, step)[0]
        parts = {"data": fit.signal, "fit": fit.curve, "background": fit.background}
        columns |= {
            f"{title} {part} at {summary.layout.place(step)}": parts[part] for part in parts
        }
    rows = zip(*([float(f"{value:.7g}") for value in one] for one in columns.values()), strict=True)
    return csv_text([columns, *rows])


def netcdf(summary: ScanSummary) -> bytes:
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


def table_latex(summary: ScanSummary) -> str:
    """Return the summary of each quantity as a table that needs no package."""

    def written(text: str) -> str:
        return tex_text(prose(text, summary.names)).replace("r$_{0}$", "$r_0$")

    caption = [written(text) for text in (f"{summary.title}.", *summary.verdict[1:], ABOUT_ERRORS)]
    caption += [
        rf"\textbf{{Warning ({tex_text(one.code)}):}} {written(gist(one))}"
        for one in summary.doubts
    ]
    rows = [
        [
            f"${series.tex}$" + f" ({series.unit})" * bool(series.unit),
            cells["count"],
            f"${cells['median']}$",
            f"${cells['low']}$ to ${cells['high']}$",
            *(cells[key] or "--" for key in ("error", "prior_error", "systematic")),
        ]
        for series, cells in summary.rows
    ]
    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize",
        r"\caption{" + "\n".join(caption) + "}",
        r"\begin{tabular}{@{}lllllll@{}}",
        r"\hline",
        r"Quantity & Steps & Median & Range & $\pm$ each step & $\pm$ priors & $\pm$ model \\",
        r"\hline",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"
