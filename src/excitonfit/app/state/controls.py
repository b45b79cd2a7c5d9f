"""Every control of the page, by the keyword of the public functions that it sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from excitonfit.data.published import LITERATURE

Group = Literal["reading", "file", "lines", "known", "sampling"]
# What is known of the sample counts in naming its lines.
NAMING_PRIORS = ("literature", "environment")

_ALL = "table spectra scan"
_SPECTRA = "spectra scan"
_FITS = "table spectra"


@dataclass(frozen=True)
class Control:
    """A box for text, a list of `choices`, or a `switch`. Left empty, it leaves the default.

    `kinds` are the kinds of data that it applies to, and `hint` shows in an empty box. A
    control sets the keyword of its own name, unless it is a stand-in for the file `instead_of`.
    """

    group: Group
    label: str
    kinds: str
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    switch: bool = False
    instead_of: str = ""

    def applies(self, kind: str) -> bool:
        return kind in self.kinds.split()


def _plain(empty: str, *choices: str) -> dict[str, str]:
    return {"": empty} | {choice: choice for choice in choices}


_KINDS = {
    "": "what they look like",
    "table": "peak tables",
    "spectra": "a spectrum or a field sweep",
    "scan": "a scan or a map",
}
_SIGNALS = {
    "reflectance": "Reflectance or transmission",
    "pl": "Emission (PL)",
    "absorption": "Absorption",
}
_SURROUNDINGS = {
    "": "Not known, or as in the file",
    "hBN": "hBN on both sides",
    "SiO2": "On SiO₂, uncovered",
    "quartz": "On quartz, uncovered",
    "suspended": "Suspended",
}
_MATERIALS = {"": "Assume no published values"} | {
    name: f"{name.replace('2', '₂')}, with its published μ and r₀" for name in LITERATURE
}
_SHARED = {"": "μ, r₀ and g", "kappa": "also κ", "gap": "also the gap", "kappa,gap": "everything"}
_SHAPES = {"": "Voigt", "lorentzian": "Lorentzian", "gaussian": "Gaussian"}
_MODELS = _plain("exact", "analytic", "rpt0", "rpt2", "rpt3")

CONTROLS = {
    "signal": Control("reading", "What was measured", _SPECTRA, choices=_SIGNALS),
    "kind": Control("reading", "Read the files as", _ALL, choices=_KINDS),
    "unit": Control(
        "reading", "Unit", _ALL, choices=_plain("as in the file", "eV", "meV", "nm", "um", "cm-1")
    ),
    "column": Control("reading", "Column or array", _SPECTRA, "its name or number"),
    "laser": Control("reading", "Laser", _SPECTRA, "e.g. 532nm"),
    "field": Control("reading", "Field (T)", _SPECTRA, "e.g. 9 or 0..9 or 0, 3, 9"),
    "polarization": Control("reading", "Polarization", _SPECTRA, "e.g. sigma+"),
    "temperature": Control("reading", "Temperature (K)", _SPECTRA, "e.g. 4 or 4..300"),
    "gate": Control("reading", "Gate (V)", _SPECTRA, "e.g. -5..5"),
    "reference_column": Control(
        "reading", "Reference column", _SPECTRA, "if it is in the same file", instead_of="reference"
    ),
    "dark_level": Control("reading", "Dark level", _SPECTRA, "e.g. 600", instead_of="dark"),
    "air": Control("reading", "Wavelengths are in air", _SPECTRA, switch=True),
    "reference": Control("file", "Reference", _SPECTRA, "the stack beside the layer"),
    "dark": Control("file", "Dark spectrum", _SPECTRA, "to be subtracted"),
    "axis": Control("file", "Axis file", _SPECTRA, "if the data have none"),
    "near": Control("lines", "Names", _SPECTRA, "as proposed; or e.g. 1s=1.72eV, 2s=1.85eV"),
    "window": Control("lines", "Window", _SPECTRA, "all; or e.g. 1650..1950"),
    "shape": Control("lines", "Line shape", _SPECTRA, choices=_SHAPES),
    "environment": Control("known", "Surroundings", _ALL, choices=_SURROUNDINGS),
    "literature": Control("known", "Material", _ALL, choices=_MATERIALS),
    "kappa": Control("known", "Dielectric constant κ", _FITS, "e.g. 4.5+-0.2"),
    "mu": Control("known", "Reduced mass μ", _ALL, "in m₀, e.g. 0.2+-0.02"),
    "r0": Control("known", "Screening length r₀", _ALL, "in nm, e.g. 3..6"),
    "gap": Control("known", "Band gap", _FITS, "e.g. 1.89eV"),
    "g": Control("known", "Valley g-factor", _FITS, "e.g. -4+-0.5"),
    "scatter": Control("known", "Extra scatter", _ALL, "in meV, or free"),
    "thickness": Control("known", "Layer thickness", _FITS, "0.65 nm"),
    "field_error": Control("known", "Error of the field", _FITS, "1%"),
    "energy_error": Control("known", "Error of the energy axis", _FITS, "0.5 meV"),
    "model": Control("known", "Model", _ALL, choices=_MODELS),
    "share": Control("known", "Several tables share", "table", choices=_SHARED),
    "g_per_state": Control("known", "One g for each state", _FITS, switch=True),
    "seed": Control("sampling", "Seed", _FITS, "1"),
    "max_steps": Control("sampling", "Most steps", _FITS, "20000"),
}


def control_of(key: str) -> Control:
    """Return the control of a keyword, or of ``keyword:0``, which is for the first table."""
    return CONTROLS[key.partition(":")[0]]


def flag(keyword: str) -> str:
    """Return the option of the command that does what this keyword does."""
    return "--" + keyword.replace("_", "-")
