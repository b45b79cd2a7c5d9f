"""A quantity of a map as an image with its scale, and as a histogram."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from excitonfit.reporting.content.scan_series import Series
from excitonfit.reporting.figures import frames
from excitonfit.reporting.figures.canvas import state_colour
from excitonfit.reporting.figures.scan_view import View, scaled
from excitonfit.reporting.figures.spectrum_map import cell_edges
from excitonfit.reporting.look import Look

_EMPTY = "#DDDDDD"
_BAR = 0.46  # inches above an image, for its colour bar


def no_value() -> Patch:
    """Return the legend's entry for the pixels without a value."""
    return Patch(color=_EMPTY, label="no value")


def image_height(view: View, width: float) -> float:
    """Return the height in inches of a cell in which the sample keeps its proportions."""
    across, up = (np.ptp(cell_edges(np.unique(view.place(name)))) for name in view.axes)
    shape = np.clip(up / across, 0.35, 1.3) if _is_spatial(view) else 0.8
    return float(shape * (width - frames.LEFT - 0.14)) + _BAR + frames.BELOW + 0.05


def draw_image(figure: Figure, cell: frames.Cell, view: View, series: Series, look: Look) -> None:
    """Draw the steps as pixels, or as dots if they lie on no grid. No outlier sets the scale."""
    scale, label = scaled(series, look)
    (axes,) = frames.stack(figure, cell, [1], above=_BAR)
    x, y = (view.place(name)[view.shown] for name in view.axes)
    values = series.values[view.shown] / scale
    known = values[np.isfinite(values)]
    norm = Normalize(*np.quantile(known, [0.005, 0.995]) if known.size else (0, 1))
    (columns, i), (rows, j) = (np.unique(one, return_inverse=True) for one in (x, y))
    shades: ScalarMappable
    if columns.size * rows.size <= 4 * values.size:
        pixels = np.full((rows.size, columns.size), np.nan)
        pixels[j, i] = values
        shades = axes.pcolormesh(
            cell_edges(columns), cell_edges(rows), pixels, norm=norm, rasterized=True
        )
    else:
        size = 72**2 * np.prod(frames.inches(axes)) / values.size / 2
        shades = axes.scatter(x, y, min(size, 40), values, norm=norm, lw=0, rasterized=True)
    axes.set(xlabel=view.label(view.axes[0]), ylabel=view.label(view.axes[1]), facecolor=_EMPTY)
    axes.set_gid("scan:{},{}".format(*view.axes))

    box = frames.Cell(cell.left + frames.LEFT, cell.top + _BAR - 0.12, frames.inches(axes)[0], 0.07)
    if _is_spatial(view) and 0.2 < np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim()) < 5:
        axes.set_aspect("equal", anchor="N")
    bar = figure.colorbar(shades, frames.place(figure, box), location="top")
    bar.ax.locator_params("x", nbins=4, steps=[1, 2, 5, 10])
    bar.set_label(label, size=8, labelpad=2)


def draw_histogram(
    figure: Figure, cell: frames.Cell, view: View, series: Series, look: Look
) -> None:
    """Draw how often each value occurs, with a bar as long as twice the error of one step."""
    scale, label = scaled(series, look)
    (axes,) = frames.stack(figure, cell, [1])
    chosen = np.isfinite(series.values) & view.summary.trusted
    values = series.values[chosen] / scale
    count = int(np.clip(np.sqrt(values.size), 5, 50))
    counts, borders = np.histogram(values, count)
    axes.stairs(counts, borders, fill=True, color=state_colour(series.n), alpha=0.6)
    top = 1.2 * max(counts.max(), 1)
    if series.error is not None and values.size:
        error = np.median(series.error[chosen]) / scale
        style: dict[str, Any] = {"color": "black", "capsize": 2, "elinewidth": 0.8, "capthick": 0.8}
        axes.errorbar(np.median(values), 0.92 * top, xerr=error, **style)
    axes.set(xlabel=label, ylabel="Steps", ylim=(0, top))


def _is_spatial(view: View) -> bool:
    return view.axes == ["x", "y"] and view.layout.units["x"] == view.layout.units["y"]
