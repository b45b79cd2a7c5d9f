"""One of the report's figures as an image, with the place and the range of its named axes."""

import base64
from typing import Any

from matplotlib.figure import Figure

from excitonfit.reporting.figures.canvas import as_png

# Two dots to a pixel of the page, at a size that makes 8 pt about as large as the page's text.
_DPI = 230


def picture(figure: Figure) -> dict[str, Any]:
    """Return the image. Places are fractions of it, from the left and from the top."""
    png = as_png(figure, _DPI)  # this settles the layout
    width, height = figure.get_size_inches() * _DPI / 2
    named = [
        {
            "id": axes.get_gid(),
            "x_place": axes.get_position().intervalx.tolist(),
            "y_place": (1 - axes.get_position().intervaly).tolist(),
            "x_range": axes.get_xlim(),
            "y_range": axes.get_ylim(),
        }
        for axes in figure.axes
        if axes.get_gid()
    ]
    image = {"png": base64.b64encode(png).decode(), "width": round(width), "height": round(height)}
    return {"picture": image | {"axes": named}}
