"""Every control of the page, by the keyword of the public functions that it sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from excitonfit.data.published import LITERATURE
from excitonfit.spectra.signals import SIGNALS

Group = Literal["reading", "lines", "known", "sampling"]
# What is known of the sample counts in naming its lines.
NAMING_PRIORS = ("material", "literature", "environment")

_ALL = "table spectra scan"
_SPECTRA = "spectra scan"
_FITS = "table spectra"


@dataclass(frozen=True)
class Control:
    """A box for text, a list of `choices`, a `switch`, or the `upload` of a file.

    Left empty, it leaves the default. `kinds` are the kinds of data that it applies to, and `hint`
    shows in an empty box. A control sets the keyword of its own name, unless it is a stand-in for
    the file `instead_of`.
    """

    group: Group
    label: str
    kinds: str
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    switch: bool = False
    upload: bool = False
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
_SIGNALS = {name: signal.noun.capitalize() for name, signal in SIGNALS.items()} | {
    "pl": "Emission (PL)",
    "ple": "PL excitation",
}
_SURROUNDINGS = {
    "": "Not known, or as the stack or file says",
    "hBN": "hBN on both sides",
    "SiO2": "On SiO₂, uncovered",
    "quartz": "On quartz, uncovered",
    "suspended": "Suspended",
}
_MATERIALS = {name: name.replace("2", "₂") for name in LITERATURE}
_PUBLISHED = {"": "Assume none"} | {name: f"Those of {it}" for name, it in _MATERIALS.items()}
_SEPARATE = {"": "neither", "mu": "μ", "r0": "r₀", "mu,r0": "μ and r₀"}
_SHARED = {
    "": "μ, r₀ and g",
    "kappa": "also κ",
    "gap": "also the gap",
    "kappa,gap": "also κ and the gap",
}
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
    "names": Control("reading", "Pattern of the file names", _ALL, "e.g. *_Vg{gate}_B{field}_*"),
    "leak": Control("reading", "Leak of the other helicity", "spectra", "e.g. 5%"),
    "reference_column": Control(
        "reading", "Reference column", _SPECTRA, "if it is in the same file", instead_of="reference"
    ),
    "dark_level": Control("reading", "Dark level", _SPECTRA, "e.g. 600", instead_of="dark"),
    "air": Control("reading", "Wavelengths are in air", _SPECTRA, switch=True),
    "reference": Control("reading", "Reference", _SPECTRA, "taken beside the layer", upload=True),
    "dark": Control("reading", "Dark spectrum", _SPECTRA, "to be subtracted", upload=True),
    "axis": Control("reading", "Axis file", _SPECTRA, "if the data have none", upload=True),
    "near": Control("lines", "Names", _SPECTRA, "as proposed; or e.g. 1s=1.72eV, B=2.1eV"),
    "window": Control("lines", "Window", _SPECTRA, "all; or e.g. 1650..1950"),
    "known": Control("lines", "States outside the window", "scan", "e.g. 1s=1726+-0.5"),
    "shape": Control("lines", "Line shape", _SPECTRA, choices=_SHAPES),
    "environment": Control("known", "Surroundings", _ALL, choices=_SURROUNDINGS),
    "stack": Control("known", "Stack", _ALL, "e.g. hBN 10 / layer / hBN 30 / SiO2"),
    "material": Control("known", "Material", _ALL, choices={"": "As the files say"} | _MATERIALS),
    "literature": Control("known", "Published μ and r₀", _ALL, choices=_PUBLISHED),
    "prior": Control("known", "Earlier result", _FITS, "as the prior of μ and r₀", upload=True),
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
    "separate": Control("known", "Each table has its own", "table", choices=_SEPARATE),
    "g_per_state": Control("known", "One g for each state", _FITS, switch=True),
    "seed": Control("sampling", "Seed", _FITS, "1"),
    "max_steps": Control("sampling", "Most steps", _FITS, "20000"),
}
UPLOADS = tuple(key for key, control in CONTROLS.items() if control.upload)

# Devices to start a stack from, and the media that its rows offer.
STACKS = {
    "In hBN, on SiO₂": "hBN 10 / layer / hBN 30 / SiO2 285 / Si",
    "In hBN, with a graphite back gate": "hBN 10 / layer / hBN 30 / graphite",
    "In hBN, between graphite gates": "graphite / hBN 20 / layer / hBN 20 / graphite",
    "In hBN, on graphene": "hBN / layer / graphene / hBN",
    "Uncovered, on SiO₂": "layer / SiO2 285 / Si",
}
MEDIA = (
    *("layer", "hBN", "SiO2", "Si", "quartz", "sapphire", "PDMS"),
    *("graphene", "graphite", "Au", "metal", "vacuum"),
)


def control_of(key: str) -> Control:
    """Return the control of a keyword, or of ``keyword:0``, which is for the first table."""
    return CONTROLS[key.partition(":")[0]]


def flag(keyword: str) -> str:
    """Return the option of the command that does what this keyword does."""
    return "--" + keyword.replace("_", "-")
