"""The two valleys' lines, which unpolarized light shows apart in a strong field."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming.picking import AT_ONE_PLACE
from excitonfit.spectra.trace import Trace

# The valley splitting in meV/T, for g-factors from 1.5 to 6 in size.
_ZEEMAN = (0.09, 0.35)
# A field that differs by this factor changes a Zeeman splitting beyond doubt.
_OTHER_FIELD = 1.35


@dataclass(frozen=True)
class Doublets:
    """The `features` of each of the `traces` of a sweep."""

    traces: Sequence[Trace]
    features: Sequence[Sequence[Feature]]

    def twin(self, feature: Feature, index: int) -> Feature | None:
        """Return a line like `feature` that lies a valley splitting away, in trace `index`."""
        trace, line = self.traces[index], feature.line
        low, high = (rate * abs(trace.field) * (not trace.polarization) for rate in _ZEEMAN)
        twins = [
            one
            for one in self.features[index]
            if low < abs(one.line.energy - line.energy) < high
            and 1 / 4 < one.line.height / line.height < 4
            and 1 / 2 < one.line.width / line.width < 2
            and one.significance >= AT_ONE_PLACE
        ]
        return max(twins, key=lambda one: one.line.height, default=None)

    def others(self, index: int) -> list[int]:
        """Return the traces at a clearly different field."""
        own = abs(self.traces[index].field)
        return [
            other
            for other, trace in enumerate(self.traces)
            if not own / _OTHER_FIELD < abs(trace.field) < own * _OTHER_FIELD
        ]

    def partner(self, feature: Feature, index: int) -> Feature | None:
        """Return the `twin`, if the splitting grows with the field: a shoulder's stays the same."""
        twin = self.twin(feature, index)
        if not twin or not (others := self.others(index)):
            return None
        low, high = sorted([feature.line.energy, twin.line.energy])
        splitting = high - low

        def has_same_pair(features: Sequence[Feature]) -> bool:
            tall = [one.line for one in features if one.line.height > feature.line.height / 6]
            close = [one.energy for one in tall if abs(one.energy - low) < 2 * splitting]
            return any(abs(b - a - splitting) < 0.15 * splitting for a in close for b in close)

        return (
            None
            if sum(has_same_pair(self.features[other]) for other in others) > len(others) / 3
            else twin
        )
