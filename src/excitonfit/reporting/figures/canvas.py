"""Figures in the house style, made without pyplot so that the user's settings stay as they are."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

# The colour-blind-safe palette of Okabe and Ito, without its faint yellow.
BLUE, VERMILION, GREEN, ORANGE, *_ = PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#666666"

# It comes with matplotlib, matches the text of most physics journals, and embeds in a PDF in a
# third of the time that the default font takes.
FONT = "STIXGeneral"

_STYLE = {
    "font.family": [FONT, "DejaVu Sans"],
    "font.size": 9,
    "mathtext.fontset": "stix",
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.0,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # TrueType keeps the text editable, and journals refuse Type 3 fonts
    "ps.fonttype": 42,  # without it, matplotlib 3.11 embeds each font of a PDF twice
    "svg.fonttype": "none",
}

# matplotlib shares its settings, fonts and parser of mathematics, so threads take turns to draw.
_drawing = threading.RLock()


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the house style in a ``with`` block or as a decorator, then restore the rcParams."""
    with _drawing, matplotlib.style.context(["default", _STYLE]):
        yield


def state_colour(n: int) -> str:
    """Return the colour that the s state `n` has in every figure; the band edge is state 0."""
    return PALETTE[(n - 1) % len(PALETTE)] if n else "black"


class Canvas(Figure):
    """A figure that keeps its style when it is saved, and shows itself in Jupyter."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with house_style():
            super().savefig(*args, **kwargs)

    def draw(self, renderer: Any) -> None:
        with house_style():  # ticks are made only now
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return as_png(self, dpi=130)


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches. Call it under `house_style`."""
    figure = Canvas(figsize=(width, height))
    FigureCanvasAgg(figure)
    return figure


def as_png(figure: Figure, dpi: float = 300) -> bytes:
    """Return the figure as the bytes of a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()


class Drawing:
    """A figure that is drawn when its PNG or PDF is first asked for."""

    def __init__(self, draw: Callable[[], Figure]) -> None:
        self._draw = draw

    @cached_property
    def _figure(self) -> Figure:
        return self._draw()

    @cached_property
    def png(self) -> bytes:
        return as_png(self._figure)

    @property
    def pdf(self) -> bytes:
        buffer = io.BytesIO()
        self._figure.savefig(buffer, format="pdf")
        return buffer.getvalue()


def figure_files(drawings: Mapping[str, Drawing]) -> dict[str, Callable[[], bytes]]:
    """Return NAME.png and NAME.pdf of each drawing, as `write_folder` takes them."""
    return {
        f"{name}.{suffix}": partial(getattr, drawing, suffix)
        for name, drawing in drawings.items()
        for suffix in ("png", "pdf")
    }
