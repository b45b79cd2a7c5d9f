"""How bands and measured points look, in every figure of data against the model."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from excitonfit.common.arrays import Floats
from excitonfit.reporting.figures.canvas import GREY

_BANDS = ((1, 3, 0.3, "68 %"), (0, 4, 0.15, "95 %"))
# Beyond this a PDF of single points grows too large to open, so they are embedded as an image.
_MOST_SHAPES = 2000


def shade(
    axes: Axes, x: Sequence[float] | Floats, band: Floats, colour: str, strength: float = 1.0
) -> None:
    """Draw the 68 and 95 % bands."""
    for low, high, alpha, _ in _BANDS:
        axes.fill_between(x, band[low], band[high], color=colour, alpha=alpha * strength, lw=0)


def dots(axes: Axes, x: Floats, y: Floats, error: Floats, marker: str, **style: Any) -> None:
    """Draw points with their error bars."""
    style = {"markersize": 2.8, "mew": 0.6, "elinewidth": 0.6} | style
    axes.errorbar(x, y, error, fmt=marker, rasterized=x.size > _MOST_SHAPES, **style)


def entry(label: str, style: str, colour: str = "black", **more: Any) -> Line2D:
    """Return a legend's entry for a marker, such as ``o``, or for a line, such as ``--``."""
    more |= {"linestyle": style} if style in ("-", "--", ":") else {"ls": "", "marker": style}
    return Line2D([], [], color=colour, label=label, linewidth=0.8, mew=0.6, **more)


def band_entries() -> list[Patch]:
    """Return the legend's entries for the bands."""
    return [Patch(color=GREY, alpha=alpha, label=text, lw=0) for *_, alpha, text in _BANDS]
