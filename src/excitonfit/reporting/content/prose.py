"""Sentences written for a terminal, with the symbols that a page or a paper uses."""

import re
from collections.abc import Callable, Iterable

_SYMBOLS = {
    "mu_over_kappa2": "μ/κ²",
    "mu/kappa^2": "μ/κ²",
    "ueV/T^2": "µeV/T²",
    "sigma+": "σ+",
    "sigma-": "σ−",
    "sigma": "σ",
    "alpha": "α",
    "kappa": "κ",
    "chi2": "χ²",
    "mu": "μ",
    "r0": "r₀",
    "m0": "m₀",
}
# What the reader must type, and what a message cites from a file, stays as it is.
_VERBATIM = r"--(?:share|polarization) \S+|`[^`]*`|(?<!\w)'[^']*'(?!\w)|\"[^\"]*\"|# ?\w+:"
_WORD = rf"(?<![\w/\\.=-])(?:{'|'.join(map(re.escape, _SYMBOLS))}|g_\d+s)(?![\w/\\=-]|\.\w)"


def prose(text: str, names: Iterable[str] = (), rename: Callable[[str], str] = str) -> str:
    """Write μ for mu, and so on. The `names` of users' files only pass through `rename`."""
    own = "|".join(map(re.escape, sorted(filter(None, names), key=len, reverse=True))) or "(?!)"

    def written(match: re.Match[str]) -> str:
        if match["name"]:
            return rename(match["name"])
        if word := match["word"]:
            return _SYMBOLS.get(word) or f"g({word.removeprefix('g_')})"
        return match[0]

    return re.sub(rf"(?<!\w)(?P<name>{own})(?!\w)|{_VERBATIM}|(?P<word>{_WORD})", written, text)
