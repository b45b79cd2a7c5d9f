"""What is known of a sample before its lines are named, and where that puts 1s, 2s and B."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice, listing, unknown_choice
from excitonfit.data.published import ENVIRONMENTS, LITERATURE, material_named, spelling_key
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.vocabulary.unit_table import HC
from excitonfit.physics.models import level
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.roles import MATERIALS, LogNormal, Normal, per_e_fold

Priors = tuple[tuple[str, LogNormal], ...]

# The usual value and the log spread of each parameter, among the monolayers that people measure.
_USUAL = {"mu": LogNormal(0.24, 0.35), "r0": LogNormal(4.2, 0.3), "kappa": LogNormal(3.8, 0.45)}
# Real layers leave the model by this share of the spacing. The whole model has the second spread.
_MODEL_ERROR, _ANY_SPACING = 0.06, 0.9
# The chance that what is stated holds, and that an MX2 layer with an excited state lies in hBN.
_TRUSTED, _IN_HBN = 0.95, 0.6
# Where no material is stated: the chance of each in the table. Any other has 1s within this range.
_EACH_MATERIAL, _ANY_ENERGY = 0.08, 1500.0
# In K, with the chance of each where none is stated. The gap shrinks as T² / (T + 200 K).
_TEMPERATURES, _ROOM, _VARSHNI = {4.0: 0.45, 150.0: 0.1, 295.0: 0.45}, 295.0, 200.0


class ExpectedLines(NamedTuple):
    """The `density` of 1s per meV and e-fold of its width, and weighted distances to 2s and B.

    `other_material` is the chance that the layer is none of those in the table.
    """

    density: float
    other_material: float
    spacings: list[tuple[float, LogNormal]]
    b_offsets: list[tuple[float, Normal | LogNormal]]

    def second(self, above: float) -> float:
        """Return the probability per meV that 2s lies this far above 1s."""
        return sum(weight * one.density(above) for weight, one in self.spacings)

    def b(self, above: float) -> float:
        """Return the same for the B exciton."""
        return sum(weight * one.density(above) for weight, one in self.b_offsets)


@dataclass(frozen=True)
class PriorKnowledge:
    """The `material` as it was stated, the `priors`, the `temperature` in K and the `laser` in meV.

    `header` is the file's, with the material in it.
    """

    header: Mapping[str, str]
    material: str = ""
    priors: Priors = ()
    temperature: float | None = None
    laser: float | None = None
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls,
        spectra: Spectra,
        material: str | None = None,
        literature: str | None = None,
        environment: str | None = None,
    ) -> PriorKnowledge:
        """Combine the keywords with what the file states, which they overrule."""
        header, notices = dict(spectra.header), []
        texts = {name: header[name] for name in _USUAL if name in header}
        surroundings = {spelling_key(name): prior for name, prior in ENVIRONMENTS.items()}
        if prior := surroundings.get(spelling_key(header.get("environment", ""))):
            texts.setdefault("kappa", prior)
        if environment is not None:
            texts["kappa"] = ENVIRONMENTS[_spelled("environment", environment, ENVIRONMENTS)]
        if literature is not None:
            literature = _spelled("material", material_named(literature) or literature, LITERATURE)
            texts |= LITERATURE[literature].priors()
        if material:
            header["material"] = str(material)
            if not material_named(str(material)):
                message = (
                    f"The lines were named without the usual energies of {material}, since only "
                    f"those of the monolayers {listing(MATERIALS)} are known here."
                )
                notices.append(Notice("unknown-material", message))
        in_header = header.get("material") or material_named(header.get("sample", ""))
        stated = material or literature or in_header
        if not stated and (stated := material_named(spectra.name)):
            header["material"] = stated
            message = (
                f"The material was taken to be monolayer {stated}, from the file's name "
                f"{spectra.name}. If it is another, give it with --material."
            )
            notices.append(Notice("material-from-name", message))
        kelvin = spectra.conditions.get("temperature", np.array([np.nan]))
        return cls(
            header,
            str(stated or ""),
            _log_normals(texts),
            float(np.median(kelvin)) if np.ptp(kelvin) < _ROOM / 10 else None,
            HC / spectra.laser if spectra.laser else None,
            tuple(notices),
        )

    def about(self, first: Feature) -> ExpectedLines:
        """Return what follows if this line is 1s. Its energy tells which material is likely."""
        line, ends = first.line, first.description.trace.energy[[0, -1]]
        energies = np.append(np.linspace(ends[0], ends[1], 100), line.energy)
        odds, in_range = dict.fromkeys(self._materials, 0.0), 0.0
        for kelvin, chance in self._temperatures.items():
            widths = per_e_fold(line.width, *_width_at(kelvin))
            for material, weight in self._materials.items():
                places = chance * weight * _places(material, kelvin, energies)
                odds[material] += float(places[-1]) * widths
                in_range += float(places[:-1].mean() * np.ptp(ends))
        total = sum(odds.values())
        # What is stated may be wrong, so the figures for any material always keep a share.
        shares = {name: _TRUSTED * one / total for name, one in odds.items()}
        shares[None] += 1 - _TRUSTED
        spacings = [
            (share * weight, one)
            for material, share in shares.items()
            for weight, one in _spacings(material, self.priors)
        ]
        b_offsets = [
            (share, MATERIALS[name].b_exciton if name else roles.B_OF_ANY_MATERIAL)
            for name, share in shares.items()
        ]
        # People choose their range so that it holds 1s.
        return ExpectedLines(total / in_range, shares[None], spacings, b_offsets)

    @property
    def _materials(self) -> dict[str | None, float]:
        """The chance of each material in the table, and under None that of any other."""
        if not self.material:
            return dict.fromkeys(MATERIALS, _EACH_MATERIAL) | {
                None: 1 - _EACH_MATERIAL * len(MATERIALS)
            }
        return {material_named(self.material): _TRUSTED} | {None: 1 - _TRUSTED}

    @property
    def _temperatures(self) -> dict[float, float]:
        if self.temperature is None:
            return _TEMPERATURES
        doubted = {kelvin: (1 - _TRUSTED) * chance for kelvin, chance in _TEMPERATURES.items()}
        return doubted | {min(max(self.temperature, 0), 2 * _ROOM): _TRUSTED}


def _places(material: str | None, kelvin: float, energies: Floats) -> Floats:
    """Return the probability per meV of 1s: level across the material's range, with long tails."""
    if material is None:
        return np.full(energies.size, 1 / _ANY_ENERGY)
    warmth = (kelvin / _ROOM) ** 2 * (_ROOM + _VARSHNI) / (kelvin + _VARSHNI)
    cold, warm = np.array(MATERIALS[material][:2])
    low, high = cold + warmth * (warm - cold)
    half = abs(high - low) / 2 + roles.STRAIN
    return math.sqrt(2) / (math.pi * half) / (1 + ((energies - (low + high) / 2) / half) ** 4)


def _width_at(kelvin: float) -> tuple[float, float]:
    """Return the usual width of 1s, and its log spread."""
    cold, warm, warmth = roles.COLD_WIDTH, roles.WARM_WIDTH, min(kelvin / _ROOM, 1)
    spread = cold.spread + warmth * (warm.spread - cold.spread)
    return math.hypot(cold.median, warmth * warm.median), spread


@cache
def _spacings(material: str | None, given: Priors) -> list[tuple[float, LogNormal]]:
    """Return the weighted densities of the distance from 1s to 2s."""
    usual = _spacing(())
    if material:
        own = _log_normals(LITERATURE[material].priors())
        in_hbn = _log_normals({"kappa": ENVIRONMENTS["hBN"]})
        return [
            (_IN_HBN, _spacing((*own, *in_hbn, *given))),
            (1 - _IN_HBN, _spacing((*own, *given))),
        ]
    anything = [(0.96, usual), (0.04, usual._replace(spread=_ANY_SPACING))]
    if not given:
        return anything
    return [
        (_TRUSTED, _spacing(given)),
        *(((1 - _TRUSTED) * weight, one) for weight, one in anything),
    ]


def _spacing(priors: Priors) -> LogNormal:
    """Return the distance from 1s to 2s, to first order. Later priors overrule earlier ones."""
    medians, spreads, _ = np.transpose(list((_USUAL | dict(priors)).values()))
    mu, r0, kappa = (medians * np.exp(np.eye(4, 3, -1) * spreads)).T
    first, second = level("exact", np.array([[1], [2]]), mu, r0, kappa.clip(min=1))
    logs = np.log(second - first)
    return LogNormal(math.exp(logs[0]), math.hypot(*(logs[1:] - logs[0]), _MODEL_ERROR))


def _spelled(what: str, given: str, choices: Mapping[str, object]) -> str:
    names = {spelling_key(name): name for name in choices}
    if spelling_key(str(given)) not in names:
        raise InputError(
            f"{unknown_choice(what, str(given), choices)} For any other, leave it out."
        )
    return names[spelling_key(given)]


def _log_normals(texts: Mapping[str, str]) -> Priors:
    """Read values with or without errors. `fit` deals with any other prior, and with slips."""
    pattern = re.compile(r"(\d+\.?\d*)(?:(?:\+-|\+/-|±)(\d+\.?\d*))?(?:nm)?")
    matches = {name: pattern.fullmatch(text.replace(" ", "")) for name, text in texts.items()}
    return tuple(
        (name, LogNormal(float(match[1]), min(float(match[2] or 0) / float(match[1]), 0.5)))
        for name, match in matches.items()
        if match and 0.05 < float(match[1]) < 30
    )
