"""curves.csv: every curve, band and point of the figures, side by side as Origin wants them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from excitonfit.common.array_types import Floats
from excitonfit.data.measurements import POLARIZATIONS
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.plot_data import Curve, PlotData, Points

if TYPE_CHECKING:
    from excitonfit.reporting.content.scan_summary import ScanSummary
    from excitonfit.spectra.peak import TraceFit
    from excitonfit.spectra.spectrum_fit import SpectrumFit

# A heading, and the cells below it.
_Column = tuple[str, Sequence[str | float]]
_BAND = {"model": 2, "low68": 1, "high68": 3, "low95": 0, "high95": 4}


def curve_rows(summary: FitSummary | ScanSummary) -> list[Sequence[str | float]]:
    """Return the headings and rows of blocks of columns, each of which begins with its own x."""
    columns = list(_of_scan(summary) if summary.kind == "scan" else _of_fit(summary))
    if notes := [*summary.cautions, *(f"{one.code}: {one.message}" for one in summary.doubts)]:
        columns.append(("warnings", notes))
    headings, cells = zip(*columns, strict=True)
    return [headings, *zip_longest(*cells, fillvalue="")]


def _of_fit(summary: FitSummary) -> Iterator[_Column]:
    figures: dict[str, Sequence[PlotData]] = {
        "fit": summary.levels,
        "shifts": summary.shifts,
        "splitting": summary.splittings,
    }
    for figure, panels in figures.items():
        for panel in panels:
            file = f" [{summary.names[panel.file]}]" * (len(summary.names) > 1)
            yield from _of_panel(figure + file, panel)
    for figure, lines in summary.spectra.items():
        yield from _of_spectrum(figure, lines)


def _of_scan(summary: ScanSummary) -> Iterator[_Column]:
    yield "energy (meV)", _digits(summary.findings.recipe.energy)
    for title, step in summary.examples.items():
        for name, values in _parts(summary.step_fit(step)):
            yield f"{title} {name} at {summary.layout.place(step)}", values


def _of_panel(figure: str, panel: PlotData) -> Iterator[_Column]:
    x_name = f"{panel.x_label[0].replace('Magnetic field', 'field')} ({panel.x_label[1]})"
    unit = panel.y_label[1]
    if panel.x_label[0] == "State":
        yield from _of_ladder(f"{figure} {panel.y_label[0].lower()}", panel)
        return
    for curve in panel.curves:
        stem = f"{figure} {_name(curve)}"
        yield f"{stem} model {x_name}", _digits(curve.x)
        yield from ((f"{stem} {end} ({unit})", _digits(curve.band[k])) for end, k in _BAND.items())
    for points in panel.points:
        stem = f"{figure} {_name(points)}" + " one polarization" * points.completed
        yield f"{stem} measured {x_name}", _digits(points.x)
        yield from _measured(stem, [points], unit)


def _of_ladder(stem: str, panel: PlotData) -> Iterator[_Column]:
    unit = panel.y_label[1]
    yield f"{stem} model state", [_name(curve) for curve in panel.curves]
    for end, k in _BAND.items():
        yield f"{stem} {end} ({unit})", _digits(*(curve.band[k] for curve in panel.curves))
    yield f"{stem} measured state", [_name(points) for points in panel.points for _ in points.x]
    yield from _measured(stem, panel.points, unit)


def _measured(stem: str, groups: Sequence[Points], unit: str) -> Iterator[_Column]:
    yield f"{stem} measured ({unit})", _digits(*(points.y for points in groups))
    yield f"{stem} error ({unit})", _digits(*(points.error for points in groups))
    yield f"{stem} residual ({unit})", _digits(*(points.residual for points in groups))


def _of_spectrum(figure: str, lines: SpectrumFit) -> Iterator[_Column]:
    for number, fit in enumerate(lines._fits, 1):
        where = f" trace {number} at {fit.field:g} T {POLARIZATIONS[fit.polarization]}".rstrip()
        stem = figure + where * (len(lines._fits) > 1)
        yield f"{stem} energy (meV)", _digits(fit.energy)
        yield from ((f"{stem} {name}", values) for name, values in _parts(fit))


def _parts(fit: TraceFit) -> list[_Column]:
    parts = {"data": fit.signal, "fit": fit.curve, "background": fit.background}
    return [(name, _digits(values)) for name, values in parts.items()]


def _name(series: Curve | Points) -> str:
    return f"{series.state.name} {POLARIZATIONS[series.polarization]}".rstrip()


def _digits(*arrays: Floats) -> list[float]:
    return [float(f"{value:.9g}") for values in arrays for value in values.tolist()]
