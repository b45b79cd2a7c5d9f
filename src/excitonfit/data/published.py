"""Published parameters, and the priors that the presets take from them."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Published:
    """One published set of parameters, with the errors that come with it."""

    material: str
    mu: float
    r0: float
    kappa: float
    origin: str
    r0_error: float | None = None
    assumed_mu_error: float | None = None

    def priors(self) -> dict[str, str]:
        """Return normal priors for mu and r0, assumed 10 % wide where no error is known."""
        return {
            "mu": f"{self.mu}+-{self.assumed_mu_error or self.mu / 10:g}",
            "r0": f"{self.r0}+-{self.r0_error or self.r0 / 10:g}",
        }


# From Table II and the supplement of Dinh et al., arXiv:2407.01477. The error of mu for MoTe2 is
# misprinted there; 0.04 is assumed.
_LY, _GORYCA = "Ly et al. 2023", "Goryca et al. 2019"
LITERATURE = {
    entry.material: entry
    for entry in (
        Published("WSe2", 0.19, 4.21, 4.34, _LY),
        Published("WS2", 0.175, 3.76, 4.16, _LY),
        Published("MoSe2", 0.35, 3.9, 4.4, _GORYCA),
        Published("MoS2", 0.275, 3.4, 4.45, _GORYCA),
        Published("MoTe2", 0.36, 6.4, 4.4, _GORYCA, r0_error=0.3, assumed_mu_error=0.04),
    )
}
_FOR_COMPARISON = (Published("MoTe2", 0.37, 6.1, 4.3, "Dinh et al. 2024"),)

# Priors for kappa, the mean of the permittivities on the two sides. The widths are assumed.
# SiO2 and quartz lie below the layer, with vacuum above.
ENVIRONMENTS = {"hBN": "4.5+-0.2", "SiO2": "1.55+-0.1", "quartz": "1.55+-0.1", "suspended": "1"}

_PLAIN = str.maketrans("₂", "2", " -_")

_ELEMENTS = {
    "tungsten": "w",
    "molybdenum": "mo",
    "(?:di)?selenide": "se2",
    "(?:di)?sul(?:f|ph)ide": "s2",
    "(?:di)?telluride": "te2",
}
_MONOLAYER = r"(?:mono|single|1)[ -]?(?:layer|l)|[ms]l(?=[mw])"
_FORMULA = re.compile(r"(?<![a-z])(mo|w)[ -]?(se|s|te)[ -]?2(?![a-z\d])")
# Thicker crystals and stacks have the same formula and other parameters.
_NO_MONOLAYER = re.compile(
    r"bulk|hetero|twist|moir|alloy|(?:bi|tri|few|multi|double|two)[ -]?layer|\bbl\b"
    r"|(?<![a-z\d])(?:[2-9]|\d\d)[ -]?(?:m?l\b|layer)"
)


def spelling_key(name: str) -> str:
    """Reduce the spellings of a name to one: ``h-BN`` is ``hbn``, ``WSe₂`` is ``wse2``."""
    return name.translate(_PLAIN).lower()


def material_named(text: str) -> str | None:
    """Return the key of `LITERATURE` for ``1L-WSe₂ in hBN`` or ``tungsten diselenide``.

    Return None for any other material, for several, and for more than one layer.
    """
    plain = re.sub(
        r"</?sub>|\\[a-z]+|[${}]|_(?=[{2])", "", unicodedata.normalize("NFKC", text).lower()
    )
    plain = plain.replace("_", " ")
    if _NO_MONOLAYER.search(plain):
        return None
    for word, symbol in (_ELEMENTS | {_MONOLAYER: " "}).items():
        plain = re.sub(word, symbol, plain)
    named = {f"{metal}{chalcogen}2" for metal, chalcogen in _FORMULA.findall(plain)}
    return next((key for key in LITERATURE if named == {key.lower()}), None)


def published_for(material: str) -> list[Published]:
    """Return every published set for this material. All are for monolayers in hBN."""
    name = material_named(material)
    return [entry for entry in (*LITERATURE.values(), *_FOR_COMPARISON) if entry.material == name]
