"""What is known beforehand of the distance from 1s to 2s."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from excitonfit.common.messages import InputError, Notice, unknown_choice
from excitonfit.data.published import ENVIRONMENTS, LITERATURE, spelling_key
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.physics.models import level

# The usual value and the log spread of each parameter, among the monolayers that people measure.
_USUAL = {"mu": (0.24, 0.35), "r0": (4.2, 0.3), "kappa": (3.8, 0.45)}
# Real layers leave the model by this share of the spacing.
_MODEL_ERROR = 0.06


@dataclass(frozen=True)
class PriorKnowledge:
    """Log-normal densities of the spacing in meV, each as its weight, its median and its spread."""

    spacings: tuple[tuple[float, float, float], ...]
    header: Mapping[str, str]
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls,
        spectra: Spectra,
        material: str | None = None,
        literature: str | None = None,
        environment: str | None = None,
        laser: float | str | None = None,
    ) -> PriorKnowledge:
        """Combine the keywords with what the file states, which they overrule."""
        header = {**spectra.header, **({"material": material} if material else {})}
        texts = {name: header[name] for name in _USUAL if name in header}
        surroundings = {spelling_key(name): prior for name, prior in ENVIRONMENTS.items()}
        if prior := surroundings.get(spelling_key(header.get("environment", ""))):
            texts.setdefault("kappa", prior)
        if environment is not None:
            texts["kappa"] = ENVIRONMENTS[_spelled("environment", environment, ENVIRONMENTS)]
        if literature is not None:
            texts |= LITERATURE[_spelled("material", literature, LITERATURE)].priors()
        given = {name: value for name, text in texts.items() if (value := _log_normal(text))}
        usual = _spacing(_USUAL)
        # The last density spans the whole range of the model. A preset may be wrong, too.
        spacings = [(0.96, *usual), (0.04, usual[0], 0.9)]
        if given:
            spacings = [(weight / 10, median, spread) for weight, median, spread in spacings]
            spacings.append((0.9, *_spacing(_USUAL | given)))
        return cls(tuple(spacings), header)

    def density(self, spacing: float) -> float:
        """Return the probability per meV that 2s lies this far above 1s."""
        return sum(weight * log_normal(spacing, *shape) for weight, *shape in self.spacings)

    def below(self, spacing: float) -> float:
        """Return the probability that 2s lies less far above 1s."""
        return sum(
            weight * math.erfc(math.log(median / max(spacing, 1e-9)) / spread / math.sqrt(2)) / 2
            for weight, median, spread in self.spacings
        )


def normal(x: float, mean: float, spread: float) -> float:
    """Return the density of a normal distribution."""
    return math.exp(-(((x - mean) / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))


def log_normal(x: float, median: float, spread: float) -> float:
    """Return the density of a log-normal distribution, which is 0 at and below 0."""
    return normal(math.log(x / median), 0, spread) / x if x > 0 else 0.0


def _spelled(what: str, given: str, choices: Mapping[str, object]) -> str:
    names = {spelling_key(name): name for name in choices}
    if spelling_key(str(given)) not in names:
        raise InputError(
            f"{unknown_choice(what, str(given), choices)} For any other, leave it out."
        )
    return names[spelling_key(given)]


def _log_normal(text: str) -> tuple[float, float] | None:
    """Read a value or a value with its error. `fit` deals with any other prior, and with slips."""
    match = re.fullmatch(r"(\d+\.?\d*)(?:(?:\+-|\+/-|±)(\d+\.?\d*))?(?:nm)?", text.replace(" ", ""))
    if not match or not 0.05 < float(match[1]) < 30:
        return None
    return float(match[1]), min(float(match[2] or 0) / float(match[1]), 0.5)


def _spacing(priors: Mapping[str, tuple[float, float]]) -> tuple[float, float]:
    """Return the median and the log spread of the spacing, to first order."""
    medians, spreads = np.transpose([priors[name] for name in _USUAL])
    mu, r0, kappa = (medians * np.exp(np.eye(4, 3, -1) * spreads)).T
    first, second = level("exact", np.array([[1], [2]]), mu, r0, kappa.clip(min=1))
    logs = np.log(second - first)
    return math.exp(logs[0]), math.hypot(*(logs[1:] - logs[0]), _MODEL_ERROR)
