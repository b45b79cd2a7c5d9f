"""The names of quantities and files, written for a plot."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache

from matplotlib import font_manager

from excitonfit.common.layout import printable
from excitonfit.reporting.content.aliases import aliases
from excitonfit.reporting.content.labels import label, tex_unit
from excitonfit.reporting.figures.style import FONT, house_style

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
    return f"${parts.tex}$ {files.get(parts.file, '')}".rstrip()


def axis_label(name: str, unit: str, files: Mapping[str, str]) -> str:
    """Return a quantity's symbol and unit, with its file on a second line."""
    parts = label(name)
    first = f"${parts.tex}$ ({tex_unit(unit)})" if unit else f"${parts.tex}$"
    return f"{first}\n{files.get(parts.file, '')}".rstrip()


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
