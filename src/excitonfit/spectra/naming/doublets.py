"""The two valleys' lines, which unpolarized light shows apart in a strong field."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming.roles import AT_ONE_PLACE

# The valley splitting in meV/T, for g-factors from 1.5 to 6 in size.
_ZEEMAN = (0.09, 0.35)
# A field that differs by this factor changes a Zeeman splitting beyond doubt.
_OTHER_FIELD = 1.35


def twin_of(feature: Feature, features: Sequence[Feature]) -> Feature | None:
    """Return a line like `feature` that lies a valley splitting away."""
    trace, line = feature.description.trace, feature.line
    low, high = (rate * abs(trace.field) * (not trace.polarization) for rate in _ZEEMAN)
    twins = [
        one
        for one in features
        if low < abs(one.line.energy - line.energy) < high
        and 1 / 4 < one.line.height / line.height < 4
        and 1 / 2 < one.line.width / line.width < 2
        and one.significance >= AT_ONE_PLACE
    ]
    return max(twins, key=lambda one: one.line.height, default=None)


@dataclass(frozen=True)
class Doublets:
    """Some traces of a sweep as `probes`, each with its field and its features."""

    probes: Sequence[tuple[float, Sequence[Feature]]]

    def others(self, field: float) -> list[Sequence[Feature]]:
        """Return the features of each probe at a clearly different field."""
        low, high = abs(field) / _OTHER_FIELD, abs(field) * _OTHER_FIELD
        return [features for own, features in self.probes if not low < abs(own) < high]

    def partner(self, feature: Feature, features: Sequence[Feature]) -> Feature | None:
        """Return its twin, if the splitting grows with the field: a shoulder's stays the same."""
        twin, others = twin_of(feature, features), self.others(feature.description.trace.field)
        if not twin or not others:
            return None
        low, high = sorted([feature.line.energy, twin.line.energy])
        splitting = high - low

        def has_same_pair(features: Sequence[Feature]) -> bool:
            tall = [
                line
                for one in features
                for line in one.parts
                if line.height > feature.line.height / 6
            ]
            close = [one.energy for one in tall if abs(one.energy - low) < 2 * splitting]
            return any(abs(b - a - splitting) < 0.15 * splitting for a in close for b in close)

        return None if sum(map(has_same_pair, others)) > len(others) / 3 else twin
