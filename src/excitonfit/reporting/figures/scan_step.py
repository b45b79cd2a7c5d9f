"""The spectra of single steps of a scan, with their fits."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from excitonfit.reporting.content.scan_summary import ScanSummary
from excitonfit.reporting.figures import frames
from excitonfit.reporting.figures.canvas import house_style
from excitonfit.reporting.figures.plot_labels import file_name
from excitonfit.reporting.figures.spectrum_plot import SIGNAL_LABELS
from excitonfit.reporting.figures.trace_axes import (
    NAMES,
    Span,
    draw_residuals,
    draw_trace,
    excited_span,
)
from excitonfit.reporting.look import PAGE, USUAL, Look
from excitonfit.scans.inspection import trace_fit
from excitonfit.scans.result import ScanFit

_ROW = 2.2  # inches


@house_style()
def step_figure(scan: ScanFit, where: Mapping[str, int], look: Look = USUAL) -> Figure:
    """Draw the step at these indices of the dimensions of `to_xarray`; 0 where one is not given."""
    summary = ScanSummary(scan)
    layout = summary.layout
    place = np.ravel_multi_index([where.get(dim, 0) for dim in layout.dims], layout.shape)
    return steps_figure(summary, {"": int(np.argmax(layout.order == place))}, look, 3.4)


@house_style()
def steps_figure(
    summary: ScanSummary, steps: Mapping[str, int], look: Look = USUAL, height: float = _ROW
) -> Figure:
    """Draw a row for each step, under its title. A wide figure magnifies the excited states."""
    width = look.width(2)
    magnified = width == PAGE and len(summary.findings.states) > 1
    figure, cells = frames.cells(width, [(height, 1)] * len(steps), frames.LINE)
    for cell, (title, step) in zip(cells, steps.items(), strict=True):
        place = f"{summary.layout.place(step)} ({summary.findings.status[step]})"
        text = file_name(f"{title.capitalize()}: {place}".removeprefix(": "), round(13 * width))
        top = 1 - (cell.top + 0.03) / figure.get_figheight()
        figure.text(frames.LEFT / width, top, text, va="top", size=8)
        axes = _draw_step(figure, cell, summary, step, look, magnified=magnified)
    frames.key(figure, axes.get_legend_handles_labels()[0], simulated=summary.simulated)
    return figure


def _draw_step(
    figure: Figure,
    cell: frames.Cell,
    summary: ScanSummary,
    step: int,
    look: Look,
    *,
    magnified: bool,
) -> Axes:
    fit, others = trace_fit(summary.findings, step)
    span = excited_span(fit) if magnified and len(fit.peaks) > 1 else None
    whole = cell._replace(width=0.62 * cell.width) if span else cell
    parts: list[tuple[frames.Cell, Span | None]] = [(whole, None)]
    parts += [(cell._replace(left=whole.width, width=cell.width - whole.width), span)] * bool(span)
    for part, ends in reversed(parts):
        top, bottom = frames.stack(figure, part, (3, 1), above=NAMES + frames.LINE)
        draw_trace(top, fit, look, ends, unassigned=others)
        draw_residuals(bottom, fit, look, ends)
        frames.label_y(top, SIGNAL_LABELS[summary.scan.signal])
    return top
