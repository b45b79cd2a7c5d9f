"""Figures in the house style, made without pyplot so that the user's settings stay as they are."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, Literal

import matplotlib as mpl
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

# One column of a two-column journal, and the full width, in inches.
COLUMN = 3.4
PAGE = 7.0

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

_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # TrueType, since journals refuse Type 3 fonts
}


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the house style inside a ``with`` block, or to a function as ``@house_style()``."""
    with mpl.style.context(["default", _STYLE]):
        yield


class Canvas(Figure):
    """A figure that keeps its style when it is saved, and shows itself in Jupyter."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with house_style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=130)


def new_figure(
    width: float, height: float, *, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    """Return an empty figure of this size in inches. Call it under `house_style`."""
    figure = Canvas(figsize=(width, height), layout=layout)
    FigureCanvasAgg(figure)
    return figure


def render(figure: Figure, suffix: str, dpi: float = 300) -> bytes:
    """Return the figure as the bytes of a ``png`` or ``pdf`` file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=dpi)
    return buffer.getvalue()


class Drawing:
    """A figure that is drawn when its PNG or PDF is first asked for."""

    def __init__(self, draw: Callable[[], Figure]) -> None:
        self._draw = draw

    @cached_property
    def _files(self) -> tuple[bytes, bytes]:
        figure = self._draw()
        png = render(figure, "png")
        figure.set_layout_engine("none")  # the PNG has settled the layout
        return png, render(figure, "pdf")

    @property
    def png(self) -> bytes:
        return self._files[0]

    @property
    def pdf(self) -> bytes:
        return self._files[1]


def figure_files(drawings: Mapping[str, Drawing]) -> dict[str, Callable[[], bytes]]:
    """Return NAME.png and NAME.pdf of each drawing, as `write_folder` takes them."""
    return {
        f"{name}.{suffix}": partial(getattr, drawing, suffix)
        for name, drawing in drawings.items()
        for suffix in ("png", "pdf")
    }


def literal(text: str) -> str:
    """Keep users' text from being read as mathtext."""
    return text.replace("$", r"\$")
