"""The templates of every page, and the helpers that they may call."""

import base64
import struct
from functools import cache
from typing import Any

import jinja2

from excitonfit.reporting.content.labels import html_unit, label
from excitonfit.reporting.content.prose import prose

# A figure is shown a little larger than it prints: an inch of it takes 130 of a page's pixels.
_SHRINK = 130 / 300


def render(template: str, **context: Any) -> str:
    """Fill a template. Whatever is not `Markup` is escaped."""
    return _environment().get_template(template).render(context).lstrip()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("excitonfit.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        optimized=False,  # a template is compiled for one use
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(label=label, unit=html_unit, image=_image)
    environment.filters.update(prose=prose)
    return environment


def _image(png: bytes) -> dict[str, Any]:
    """Return a PNG's text, its width on a screen in pixels, and on paper in inches."""
    (pixels,) = struct.unpack(">I", png[16:20])
    data = base64.b64encode(png).decode()
    return {"data": data, "width": round(pixels * _SHRINK), "inches": round(pixels / 300, 2)}
