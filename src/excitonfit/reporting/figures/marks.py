"""What all figures share: bands, points, legend entries, and the names on axes."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from excitonfit.common.array_types import Floats
from excitonfit.common.text_layout import printable
from excitonfit.reporting.content.symbols import aliases, label, tex_unit
from excitonfit.reporting.figures.canvas import FONT, GREY, house_style

_BANDS = ((1, 3, 0.3, "68 %"), (0, 4, 0.15, "95 %"))
# Beyond this a PDF of single points grows too large to open, so they are embedded as an image.
_MOST_SHAPES = 2000


def shade(
    axes: Axes, x: Sequence[float] | Floats, band: Floats, colour: str, strength: float = 1.0
) -> None:
    """Draw the 68 and 95 % bands."""
    for low, high, alpha, _ in _BANDS:
        axes.fill_between(x, band[low], band[high], color=colour, alpha=alpha * strength, lw=0)


def dots(axes: Axes, x: Floats, y: Floats, error: Floats | None, marker: str, **style: Any) -> None:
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


HANDS = {1: r"$\sigma^+$", -1: r"$\sigma^-$", 0: ""}
_MISSING = "\0"


def file_name(name: str, longest: int = 40) -> str:
    """Return users' text, shortened in the middle to fit, with … for what the font cannot draw."""
    return _fitted(re.sub(f"{_MISSING}+", "…", _drawable(name)), longest)


def file_names(names: Sequence[str], longest: int = 40) -> dict[str, str]:
    """Return a legible label for each of a fit's files, no two of them alike."""

    def write(name: str) -> str | None:
        text = _drawable(name)
        return None if _MISSING in text else _fitted(text, longest)

    return aliases(names, write)


def symbol(name: str, files: Mapping[str, str]) -> str:
    """Return a quantity's symbol, followed by its label among `files` if it belongs to one."""
    parts = label(name)
    return f"${parts.tex}$ {files.get(parts.file, parts.file)}".rstrip()


def axis_label(name: str, unit: str, files: Mapping[str, str]) -> str:
    """Return a quantity's symbol and unit, with its file on a second line."""
    parts = label(name)
    first = f"${parts.tex}$ ({tex_unit(unit)})" if unit else f"${parts.tex}$"
    return f"{first}\n{files.get(parts.file, parts.file)}".rstrip()


def _fitted(text: str, longest: int) -> str:
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[len(text) - (longest - 1) // 2 :]}"
    return text.replace("$", r"\$")  # or it would be read as mathematics


def _drawable(text: str) -> str:
    def drawn(character: str) -> str:
        forms = (character, unicodedata.normalize("NFKC", character))
        return next((form for form in forms if _glyphs().issuperset(map(ord, form))), _MISSING)

    return "".join(map(drawn, unicodedata.normalize("NFC", printable(text))))


@cache
@house_style()
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(FONT)).get_charmap())
