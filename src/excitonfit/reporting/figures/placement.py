"""Placing axes by their margins in inches.

A layout engine would draw every figure twice more, and labels that must not overlap need to know
how wide their axes will be.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.optimize import isotonic_regression

from excitonfit.common.array_types import Floats
from excitonfit.reporting.figures.canvas import GREY, new_figure
from excitonfit.reporting.plot_options import PAGE, PlotOptions

# Room for an axis label and ticks of six characters, for a label and ticks below, and for a line.
LEFT, BELOW, LINE = 0.58, 0.36, 0.16
_RIGHT, _BETWEEN = 0.14, 0.05


class Cell(NamedTuple):
    """A part of a figure, labels included, in inches from its top left corner."""

    left: float
    top: float
    width: float
    height: float


class _InnerTicks(MaxNLocator):
    """Round ticks for an axis of this height, but none whose label would touch the next axes'."""

    def __init__(self, inches: float, *, shared: bool) -> None:
        super().__init__(min(max(4, round(4.5 * inches)), 7), steps=[1, 2, 5, 10], min_n_ticks=3)
        self._margin = 0.035 / inches if shared else 0.0

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        margin = self._margin * (vmax - vmin)
        low, high = vmin + margin, vmax - margin
        return [tick for tick in super().tick_values(low, high) if low <= tick <= high]


def cells(
    width: float, rows: Sequence[tuple[float, int]], head: float
) -> tuple[Figure, list[Cell]]:
    """Return a figure and its cells, from each row's height and number of cells.

    `head` inches stay free at the top, for the legend.
    """
    found, top = [], head
    for height, across in rows:
        found += [Cell(k * width / across, top, width / across, height) for k in range(across)]
        top += height
    return new_figure(width, top), found


def grid(
    look: PlotOptions, count: int, height: float, head: float = 0.0
) -> tuple[Figure, list[Cell]]:
    """Return a figure with `count` like cells, side by side in pairs if it fills a page."""
    width = look.width(min(count, 2))
    across = min(count, 2) if width == PAGE else 1
    return cells(width, [(height, across)] * math.ceil(count / across), head)


def column(
    figure: Figure,
    cell: Cell,
    shares: Sequence[float],
    *,
    above: float = 0.06,
    left: float = LEFT,
    label_at: float = LEFT,
    right: float = _RIGHT,
) -> list[Axes]:
    """Fill a cell with axes that share x, one above the other, with heights in these `shares`.

    `label_at` is the room for the y ticks and the first line of their label.
    """
    width = cell.width - left - right
    room = cell.height - above - BELOW - _BETWEEN * (len(shares) - 1)
    top = cell.top + above
    stacked: list[Axes] = []
    for share in shares:
        height = room * share / sum(shares)
        axes = place(figure, Cell(cell.left + left, top, width, height), *stacked[:1])
        axes.yaxis.set_label_coords((0.17 - label_at) / width, 0.5)
        axes.xaxis.set_label_coords(0.5, -0.19 / height)
        axes.yaxis.set_major_locator(_InnerTicks(height, shared=len(shares) > 1))
        axes.tick_params(labelbottom=len(stacked) == len(shares) - 1)
        stacked.append(axes)
        top += height + _BETWEEN
    stacked[0].locator_params("x", nbins=min(round(2.4 * width), 10), steps=[1, 2, 5, 10])
    return stacked


def place(figure: Figure, box: Cell, sharex: Axes | None = None) -> Axes:
    """Add axes whose frame is `box`."""
    width, height = figure.get_size_inches()
    bottom = 1 - (box.top + box.height) / height
    return figure.add_axes(
        (box.left / width, bottom, box.width / width, box.height / height), sharex=sharex
    )


def label_y(axes: Axes, text: str) -> None:
    """Symbol the y axis. A power of ten that would make its ticks too long goes into the label."""
    power = math.floor(math.log10(max(map(abs, axes.get_ylim()))))
    power = 0 if -3 < power < 4 else power
    axes.yaxis.set_major_formatter(lambda y, _: f"{y / 10.0**power:zg}".replace("-", "−"))
    axes.set_ylabel(f"{text} ($10^{{{power}}}$)" if power else text)


def label_column(stacked: Sequence[Axes], text: str) -> None:
    """Give a whole column of axes one y label."""
    top, bottom = stacked[0].bbox, stacked[-1].bbox
    stacked[-1].set_ylabel(text)
    middle = (top.y1 - bottom.y0) / 2 / bottom.height
    stacked[-1].yaxis.set_label_coords(stacked[-1].yaxis.label.get_position()[0], middle)


def inches(axes: Axes) -> tuple[float, float]:
    """Return the width and height of the axes' frame."""
    return axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi


def legend(figure: Figure, handles: Sequence[Artist], *, simulated: bool, rows: int = 1) -> None:
    """Put the legend along the top of the figure, where it covers no data."""
    width, height = figure.get_size_inches()
    figure.legend(
        handles=handles,
        loc="upper right",
        bbox_to_anchor=(1 - _RIGHT / width, 1 - 0.03 / height),
        ncols=max(-(-len(handles) // rows), 1),
        borderpad=0,
        borderaxespad=0,
    )
    if simulated:
        say_simulated(figure)


def say_simulated(figure: Figure) -> None:
    """Say so in the bottom left corner."""
    width, height = figure.get_size_inches()
    figure.text(0.04 / width, 0.05 / height, "simulated data", color=GREY, size=7)


def spread(wanted: Floats, widths: Floats) -> Floats:
    """Return the centres nearest to the rising `wanted`, for boxes that lie apart within 0 to 1."""
    if not wanted.size:
        return wanted
    # Take off the room of the boxes before each one. What is left must only not decrease, and the
    # nearest such sequence is the isotonic regression.
    taken = np.cumsum(widths) - widths / 2
    return taken + isotonic_regression(wanted - taken).x.clip(0, 1 - widths.sum())
