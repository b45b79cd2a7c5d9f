"""The figures of a whole scan: a panel for each quantity, and for a line scan its tracks."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.reporting.content.scan_series import Series
from excitonfit.reporting.content.scan_summary import ScanSummary
from excitonfit.reporting.figures import frames
from excitonfit.reporting.figures.canvas import house_style
from excitonfit.reporting.figures.scan_image import (
    draw_histogram,
    draw_image,
    image_height,
    no_value,
)
from excitonfit.reporting.figures.scan_line import draw_series, draw_tracks, legend_entries
from excitonfit.reporting.figures.scan_view import View
from excitonfit.reporting.look import PAGE, USUAL, Look
from excitonfit.scans.result import ScanFit

_TRACKS, _PANEL, _ALONE = 2.9, 1.6, 2.4  # heights in inches


@house_style()
def overview(scan: ScanFit, quantity: str | None = None, look: Look = USUAL) -> Figure:
    """Draw the main quantities of a scan, or one of all its quantities alone."""
    view = View(ScanSummary(scan))
    series = view.summary.series
    if quantity is not None and quantity not in series:
        raise InputError(unknown_choice("quantity", str(quantity), series))
    shown = _main(view) if quantity is None else [series[quantity]]
    width = look.width(2 if quantity is None else 1)
    across = 3 if width == PAGE and quantity is None else 1
    if view.is_image:
        figure = _panels(
            view, shown, look, draw_image, width, image_height(view, width / across), across
        )
        handles: Sequence[Artist] = [no_value()]
        if view.others:
            handles[0].set_label(f"no value; at {view.group_name(view.shown[0])}")
    else:
        with_tracks = quantity is None
        height = _PANEL if with_tracks else _ALONE
        shown = [one for one in shown if np.isfinite(one.values).any() or not with_tracks]
        figure = _panels(view, shown, look, draw_series, width, height, across, tracks=with_tracks)
        handles = legend_entries(view, shown)
    _finish(figure, view, handles)
    return figure


@house_style()
def histograms(summary: ScanSummary, look: Look = USUAL) -> Figure:
    """Draw how the main quantities of a map are distributed."""
    view, width = View(summary), look.width(2)
    figure = _panels(
        view, _main(view), look, draw_histogram, width, _PANEL, 3 if width == PAGE else 1
    )
    _finish(figure, view, [])
    return figure


def _main(view: View) -> list[Series]:
    """Return the model's quantities, and then a row for each of the two lowest states."""
    series, states = view.summary.series, view.summary.findings.states[:2]
    lines = [f"{field}_{state}" for state in states for field in ("energy", "width", "area")]
    return [one for one in series.values() if not one.n] + [series[name] for name in lines]


def _panels(
    view: View,
    shown: list[Series],
    look: Look,
    draw: Callable[[Figure, frames.Cell, View, Series, Look], None],
    width: float,
    height: float,
    across: int,
    *,
    tracks: bool = False,
) -> Figure:
    rows = [(_TRACKS, 1)] * tracks + [(height, across)] * -(-len(shown) // across)
    figure, cells = frames.cells(width, [*rows, (0.08, 0)], frames.LINE)
    if tracks:
        draw_tracks(figure, cells.pop(0), view, look)
    for cell, series in zip(cells, shown, strict=False):
        draw(figure, cell, view, series, look)
    return figure


def _finish(figure: Figure, view: View, handles: Sequence[Artist]) -> None:
    if handles:
        frames.key(figure, handles, simulated=view.summary.simulated)
    elif view.summary.simulated:
        frames.say_simulated(figure)
