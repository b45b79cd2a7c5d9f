"""A spectrum with its fit and its named lines, and below it 1s and the excited states magnified."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from excitonfit.reporting.figures import placement
from excitonfit.reporting.figures.canvas import house_style
from excitonfit.reporting.figures.marks import HANDS
from excitonfit.reporting.figures.spectrum_map import draw_maps
from excitonfit.reporting.figures.trace_axes import (
    NAMES,
    Span,
    draw_residuals,
    draw_trace,
    excited_span,
    ground_span,
)
from excitonfit.reporting.plot_options import PAGE, USUAL, PlotOptions
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.signals import SIGNALS
from excitonfit.spectra.spectrum_fit import SpectrumFit

_WHOLE, _DETAIL, _MAP = 2.6, 2.3, 1.9  # heights in inches


@house_style()
def lines_figure(lines: SpectrumFit, look: PlotOptions = USUAL) -> Figure:
    """Draw a single spectrum, or the maps of a sweep, above the details of one trace."""
    fits = _traces(lines)
    fit = max(fits, key=lambda fit: len(fit.peaks))
    details: list[Span | None] = [*filter(None, [ground_span(fit), excited_span(fit)])] or [None]
    hands = len({fit.polarization for fit in fits})
    width = look.width(2)
    rows = [(_WHOLE if len(fits) == 1 else 0.5 + _MAP * hands, 1)]
    rows += [(_DETAIL, len(details))] if width == PAGE else [(_DETAIL, 1)] * len(details)
    figure, (whole, *parts) = placement.cells(width, rows, placement.LINE)

    drawn = [
        draw_panel(figure, cell, lines.signal, fit, look, span, net=span is None)
        for cell, span in zip(parts, details, strict=True)
    ]
    if len(fits) == 1:
        drawn.append(draw_panel(figure, whole, lines.signal, fit, look))
        handles = drawn[-1].get_legend_handles_labels()[0]
    else:
        draw_maps(figure, whole, lines, look)
        handles = drawn[0].get_legend_handles_labels()[0]
        handles[0].set_label(f"data at {fit.field:g} T {HANDS[fit.polarization]}".rstrip())
    placement.legend(figure, handles, simulated="simulated" in lines._header)
    return figure


@house_style()
def trace_figure(
    lines: SpectrumFit, index: int = 0, span: Span | None = None, look: PlotOptions = USUAL
) -> Figure:
    """Draw one trace with its residuals, all of it or the `span` in meV."""
    figure, (cell,) = placement.cells(look.width(2), [(3.7, 1)], placement.LINE)
    axes = draw_panel(figure, cell, lines.signal, _traces(lines)[index], look, span)
    placement.legend(
        figure, axes.get_legend_handles_labels()[0], simulated="simulated" in lines._header
    )
    return figure


def _traces(lines: SpectrumFit) -> list[TraceFit]:
    """Return the fits, of which the first shows the other lines as the table lists them."""
    return [replace(lines._fits[0], others=lines.unassigned), *lines._fits[1:]]


def draw_panel(
    figure: Figure,
    cell: placement.Cell,
    signal: str,
    fit: TraceFit,
    look: PlotOptions,
    span: Span | None = None,
    *,
    net: bool = False,
) -> Axes:
    """Draw a trace above its residuals, and return the axes of the trace."""
    top, bottom = placement.column(figure, cell, (3, 1), above=NAMES + 0.03)
    draw_trace(top, fit, look, span, net=net)
    draw_residuals(bottom, fit, look, span)
    if net:
        _magnify_weak_lines(top, fit)
    placement.label_y(top, "Net signal" if net else SIGNALS[signal].label)
    return top


def _magnify_weak_lines(axes: Axes, fit: TraceFit) -> None:
    """With no state to look at, let the strong lines run off the scale."""
    net = np.abs(fit.signal - fit.background)
    reach = max(10 * np.median(fit.noise), 1.5 * np.quantile(net[np.isfinite(net)], 0.9))
    axes.set_ylim(*np.clip(axes.get_ylim(), -reach, reach))
