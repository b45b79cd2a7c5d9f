"""Published parameters, and the priors that the presets take from them."""

from dataclasses import dataclass

from excitonfit.data.vocabulary.materials import material_named as material_named
from excitonfit.data.vocabulary.materials import spelling_key as spelling_key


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


def published_for(material: str) -> list[Published]:
    """Return every published set for this material. All are for monolayers in hBN."""
    name = material_named(material)
    return [entry for entry in (*LITERATURE.values(), *_FOR_COMPARISON) if entry.material == name]
