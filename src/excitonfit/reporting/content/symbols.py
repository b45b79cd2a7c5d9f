"""The names of quantities, units and files, written for pages, plots and LaTeX."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from excitonfit.common.messages import listing

# For each stem of a name: its symbol in TeX and in HTML, and what it means. {n} is a state, or
# the place of a film in the stack.
_SYMBOLS = {
    "mu": (r"\mu", "<i>μ</i>", "reduced mass"),
    "r0": ("r_0", "<i>r</i><sub>0</sub>", "screening length"),
    "kappa": (r"\kappa", "<i>κ</i>", "dielectric constant"),
    "gap": (r"E_\mathrm{g}", "<i>E</i><sub>g</sub>", "band gap"),
    "apparent_gap": (
        r"E_\mathrm{g}^\mathrm{app}",
        "<i>E</i><sub>g</sub><sup>app</sup>",
        "apparent gap",
    ),
    "gap_shift": (r"\Delta E_\mathrm{g}", "Δ<i>E</i><sub>g</sub>", "shift of the gap by the stack"),
    "above_{n}": (
        r"d_{{n}}^\mathrm{above}",
        "<i>d</i><sub>{n}</sub><sup>above</sup>",
        "film thickness",
    ),
    "below_{n}": (
        r"d_{{n}}^\mathrm{below}",
        "<i>d</i><sub>{n}</sub><sup>below</sup>",
        "film thickness",
    ),
    "g": ("g", "<i>g</i>", "valley g-factor"),
    "g_{n}": ("g_{{n}}", "<i>g</i><sub>{n}</sub>", "valley g-factor"),
    "scatter": ("s", "<i>s</i>", "extra scatter"),
    "mu_over_kappa2": (r"\mu/\kappa^2", "<i>μ</i>/<i>κ</i>²", "mass over κ²"),
    "alpha": (r"\alpha", "<i>α</i>", "screening parameter"),
    "rydberg": (r"\mathrm{Ry}^*", "Ry*", "effective Rydberg"),
    "binding_{n}": (r"E_\mathrm{b}^{{n}}", "<i>E</i><sub>b</sub>({n})", "binding energy"),
    "radius_{n}": ("r_{{n}}", "<i>r</i>({n})", "computed rms radius"),
    "diamagnetic_{n}": (r"\sigma_{{n}}", "<i>σ</i>({n})", "computed diamagnetic coefficient"),
    "peak_{n}": ("E_{{n}}", "<i>E</i>({n})", "predicted peak"),
    "spacing_{n}_1s": ("E_{{n}}-E_{1s}", "<i>E</i>({n}) − <i>E</i>(1s)", "predicted spacing"),
    "Ry": (r"\mathrm{Ry}", "Ry", "Rydberg of the ladder"),
    "delta": (r"\delta", "<i>δ</i>", "shift of the ladder"),
}

# Units in TeX text, which mathtext reads too, and in HTML.
_UNITS = {
    "m0": ("$m_0$", "<i>m</i><sub>0</sub>"),
    "ueV/T^2": (r"$\mu$eV/T$^2$", "µeV/T²"),
}

# Sentences are written for a terminal. A page or a paper has these symbols in place of the words.
_IN_PROSE = {
    "mu_over_kappa2": "μ/κ²",
    "mu/kappa^2": "μ/κ²",
    "apparent_gap": "apparent gap",
    "gap_shift": "gap shift",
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
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
# What the reader must type, and what a message cites from a file, stays as it is.
_VERBATIM = r"--(?:share|polarization) \S+|`[^`]*`|(?<!\w)'[^']*'(?!\w)|\"[^\"]*\"|# ?\w+:"
_NAMES = "|".join([*map(re.escape, _IN_PROSE), r"g_\d+s", r"(?:above|below)_\d+"])
_WORD = rf"(?<![\w/\\.=-])(?:{_NAMES})(?![\w/\\=-]|\.\w)"


@dataclass(frozen=True)
class Symbol:
    """`tex` is math without dollar signs. `file` is users' text, which each medium must escape."""

    tex: str
    html: Markup
    meaning: str
    file: str


def label(name: str) -> Symbol:
    """Return the label of a quantity such as ``binding_1s[liu2019-wse2]``."""
    stem, _, tag = name.partition("[")
    state = re.search(r"(?<=_)\d+[spd]?", stem)
    n = state[0] if state else "{n}"
    tex, html, meaning = _SYMBOLS[stem.replace(n, "{n}", 1)]
    return Symbol(tex.replace("{n}", n), Markup(html.replace("{n}", n)), meaning, tag[:-1])


def tex_unit(unit: str) -> str:
    """Return a unit for LaTeX or a plot."""
    return _UNITS.get(unit, (unit,))[0]


def html_unit(unit: str) -> Markup:
    """Return a unit for a page."""
    return Markup(_UNITS[unit][1]) if unit in _UNITS else Markup.escape(unit)


def any_of(names: Iterable[str]) -> str:
    """Return a regular expression for any of these names, the longest first."""
    return "|".join(map(re.escape, sorted(filter(None, names), key=len, reverse=True))) or "(?!)"


def by_file(quantities: Iterable[str], files: Sequence[str]) -> str:
    """List quantities in few words, however many files there are: ``r0 and each file's gap``."""
    tags: dict[str, list[str]] = {}
    for name in quantities:
        stem, _, tag = name.partition("[")
        tags.setdefault(stem, []).append(tag[:-1])
    words = []
    for stem, own in tags.items():
        lacking = [file for file in files if file not in own]
        if len(own) <= 2 or not all(own):
            words += [stem + f"[{tag}]" * bool(tag) for tag in own]
        elif len(own) + len(lacking) == len(files) and len(lacking) < len(own) / 2:
            words.append(f"each file's {stem}" + f" (except {', '.join(lacking)})" * bool(lacking))
        else:
            words.append(f"{stem}[{', '.join(own)}]")
    return listing(words)


def prose(text: str, names: Iterable[str] = (), rename: Callable[[str], str] = str) -> str:
    """Write μ for mu, and so on. The `names` of users' files only pass through `rename`."""

    def written(match: re.Match[str]) -> str:
        if match["name"]:
            return rename(match["name"])
        if word := match["word"]:
            stem, _, which = word.partition("_")
            indexed = f"g({which})" if stem == "g" else f"d{which.translate(_SUBSCRIPTS)}({stem})"
            return _IN_PROSE.get(word, indexed)
        return match[0]

    return re.sub(
        rf"(?<!\w)(?P<name>{any_of(names)})(?!\w)|{_VERBATIM}|(?P<word>{_WORD})", written, text
    )


def aliases(names: Sequence[str], write: Callable[[str], str | None]) -> dict[str, str]:
    """Return each name as `write` gives it, which is None where it cannot.

    Such a name, and one that would look like another, becomes ``dataset 2`` by its place among
    `names`, as the report's page numbers them. Its plain letters and digits follow as a hint.
    """
    written = [write(name) for name in names]

    def alias(number: int, name: str, text: str | None) -> str:
        if text and written.count(text) == 1:
            return text
        hint = "" if text else " ".join(re.findall("[A-Za-z0-9]+", name))[:12].strip()
        return f"dataset {number}" + f" ({hint})" * bool(hint)

    return {name: alias(k + 1, name, written[k]) for k, name in enumerate(names)}
