"""Whole explanations of a spectrum, compared under one score.

An explanation takes one line for 1s and perhaps one for 2s, and must then account for every other
line. Its score is the logarithm of the density of all the lines together, from `roles`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge

# In standard deviations: what it takes for a line to be noticed.
_NOTICED = 5.0
_NEVER = 1e-300


@dataclass(frozen=True, eq=False)
class Explanation:
    """The lines that are 1s and 2s, if any, and for each other line the densities of its roles."""

    first: Feature | None
    second: Feature | None
    others: Mapping[Feature, Mapping[str, float]]
    score: float

    def role(self, feature: Feature) -> str:
        """Return the likeliest role of a line that is neither 1s nor 2s."""
        return max(self.others[feature], key=self.others[feature].__getitem__)


def explain(
    features: Sequence[Feature], known: PriorKnowledge, named: Mapping[int, Feature | None]
) -> list[Explanation]:
    """Return all explanations that agree with the `named` states, the best first."""
    alone = {
        one: roles.alone(one) | {"clutter": roles.as_clutter(one, features)} for one in features
    }
    found = []
    for first in [named[1]] if 1 in named else [None, *features]:
        if first is None:
            found.append(_scored(None, named.get(2), alone, roles.as_exciton_free(features)))
            continue
        beside = {one: own | roles.beside_first(one, first, known) for one, own in alone.items()}
        beside = _with_lumps(beside)
        higher = [one for one in features if one.line.energy > first.line.energy]
        for second in [named[2]] if 2 in named else [None, *higher]:
            if second is None:
                density = roles.as_first(first) * _missing_2s(first, known)
                found.append(_scored(first, None, beside, density))
            elif second in higher:
                density = roles.as_first(first) * roles.as_second(second, first, known)
                every = {
                    one: own | roles.beside_second(one, first, second)
                    for one, own in beside.items()
                }
                found.append(_scored(first, second, every, density))
    return ranked(found)


def ranked(explanations: Sequence[Explanation]) -> list[Explanation]:
    """Return the explanations with the best first."""
    return sorted(explanations, key=lambda one: -one.score)


def chances(explanations: Sequence[Explanation]) -> list[float]:
    """Return the probability of each explanation."""
    best = max(one.score for one in explanations)
    odds = [math.exp(one.score - best) for one in explanations]
    return [one / sum(odds) for one in odds]


def _with_lumps(densities: dict[Feature, dict[str, float]]) -> dict[Feature, dict[str, float]]:
    """Add the role of a lump on any line that is likely a defect band."""
    bands = {one: own.get("defect band", 0) / sum(own.values()) for one, own in densities.items()}

    def as_lump(one: Feature) -> float:
        return sum(
            chance * roles.as_lump(one, band)
            for band, chance in bands.items()
            if chance and band.line.area > one.line.area
        )

    return {one: own | {"lump": as_lump(one)} for one, own in densities.items()}


def _scored(
    first: Feature | None,
    second: Feature | None,
    densities: Mapping[Feature, Mapping[str, float]],
    named: float,
) -> Explanation:
    others = {one: own for one, own in densities.items() if one not in (first, second)}
    factors = [named, *(sum(own.values()) for own in others.values())]
    return Explanation(first, second, others, sum(math.log(one + _NEVER) for one in factors))


def _missing_2s(first: Feature, known: PriorKnowledge) -> float:
    """Return the chance that this 1s shows no 2s: it may lie outside the data, or in the noise."""
    like = roles.second_state_is(first)
    faintness = math.log(_NOTICED / max(first.significance * like.area, _NEVER))
    noticed = math.erfc(faintness / like.area_spread / math.sqrt(2)) / 2
    inside = known.below(first.description.trace.energy[-1] - first.line.energy)
    return 1 - roles.SHOWS_2S * roles.resolves_2s(first) * noticed * inside
