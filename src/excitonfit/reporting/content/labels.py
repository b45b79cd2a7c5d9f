"""The names of quantities and units, written for pages, plots and LaTeX."""

import re
from dataclasses import dataclass

from markupsafe import Markup

# For each stem of a name: its symbol in TeX and in HTML, and what it means. {n} is the state.
_SYMBOLS = {
    "mu": (r"\mu", "<i>μ</i>", "reduced mass"),
    "r0": ("r_0", "<i>r</i><sub>0</sub>", "screening length"),
    "kappa": (r"\kappa", "<i>κ</i>", "dielectric constant"),
    "gap": (r"E_\mathrm{g}", "<i>E</i><sub>g</sub>", "band gap"),
    "g": ("g", "<i>g</i>", "valley g-factor"),
    "g_{n}": ("g_{{n}}", "<i>g</i><sub>{n}</sub>", "valley g-factor"),
    "scatter": ("s", "<i>s</i>", "extra scatter"),
    "mu_over_kappa2": (r"\mu/\kappa^2", "<i>μ</i>/<i>κ</i>²", "mass over κ²"),
    "alpha": (r"\alpha", "<i>α</i>", "screening parameter"),
    "rydberg": (r"\mathrm{Ry}^*", "Ry*", "effective Rydberg"),
    "binding_{n}": (r"E_\mathrm{b}^{{n}}", "<i>E</i><sub>b</sub>({n})", "binding energy"),
    "radius_{n}": ("r_{{n}}", "<i>r</i>({n})", "rms radius"),
    "diamagnetic_{n}": (r"\sigma_{{n}}", "<i>σ</i>({n})", "diamagnetic coefficient"),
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


@dataclass(frozen=True)
class Label:
    """`tex` is math without dollar signs. `file` is users' text, which each medium must escape."""

    tex: str
    html: Markup
    meaning: str
    file: str


def label(name: str) -> Label:
    """Return the label of a quantity such as ``binding_1s[liu2019-wse2]``."""
    stem, _, tag = name.partition("[")
    state = re.search(r"\d+s", stem)
    n = state[0] if state else "{n}"
    tex, html, meaning = _SYMBOLS[stem.replace(n, "{n}", 1)]
    return Label(tex.replace("{n}", n), Markup(html.replace("{n}", n)), meaning, tag[:-1])


def tex_unit(unit: str) -> str:
    """Return a unit for LaTeX or a plot."""
    return _UNITS.get(unit, (unit,))[0]


def html_unit(unit: str) -> Markup:
    """Return a unit for a page."""
    return Markup(_UNITS[unit][1]) if unit in _UNITS else Markup.escape(unit)
