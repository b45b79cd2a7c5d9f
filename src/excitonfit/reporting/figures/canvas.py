"""Figures in the house style, made without pyplot so that the user's settings stay as they are."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from excitonfit.reporting.figures.png import encode
from excitonfit.reporting.figures.style import house_style as house_style
from excitonfit.reporting.look import COLUMN as COLUMN
from excitonfit.reporting.look import PAGE as PAGE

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


def new_figure(
    width: float, height: float, *, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    """Return an empty figure of this size in inches. Call it under `house_style`."""
    figure = Canvas(figsize=(width, height), layout=layout)
    FigureCanvasAgg(figure)
    return figure


@house_style()
def as_png(figure: Figure, dpi: float = 300) -> bytes:
    """Return the figure as the bytes of a PNG file."""
    canvas, before = FigureCanvasAgg(figure), figure.dpi
    figure.set_dpi(dpi)
    try:
        canvas.draw()
        return encode(np.asarray(canvas.buffer_rgba()), dpi)
    finally:
        figure.set_dpi(before)


class Drawing:
    """A figure that is drawn when its PNG or PDF is first asked for."""

    def __init__(self, draw: Callable[[], Figure]) -> None:
        self._draw = draw

    @cached_property
    def _figure(self) -> Figure:
        return self._draw()

    @cached_property
    def png(self) -> bytes:
        png = as_png(self._figure)
        # The layout is settled now. Even the engine "none" would cost the PDF a trial drawing.
        with house_style():
            self._figure.set_layout_engine(None)
        return png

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
