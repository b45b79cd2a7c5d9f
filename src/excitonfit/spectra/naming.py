"""The states that the user names with `near`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from excitonfit.common.messages import Notice
from excitonfit.spectra.measuring import Feature
from excitonfit.spectra.search import Interval
from excitonfit.spectra.series import AT_ONE_PLACE, Series, is_clutter, unlike_2s

# In meV: how far a named state may be from the energy given, and how far it usually is.
_FURTHEST, _USUAL = 12.0, 4.0


def named_intervals(near: Mapping[int, float]) -> dict[int, Interval]:
    """Return where to look for each named state."""
    return {n: (energy - _FURTHEST, energy + _FURTHEST) for n, energy in near.items()}


def name_series(features: Sequence[Feature], near: Mapping[int, float]) -> Series:
    """Give each state in `near` the line at its energy, if there is one."""
    series = Series()
    for n, energy in near.items():
        nearby = [
            one
            for one in features
            # A broad line is hard to place by eye, so it may lie further off.
            if abs(one.line.energy - energy) <= _FURTHEST + one.line.width / 8
            and min(near, key=lambda m: abs(near[m] - one.line.energy)) == n
            and one.significance >= AT_ONE_PLACE
            and not _is_background(one, series.states)
            and not is_clutter(one, features, above=series.states.get(1))
        ]
        if nearby:
            series.states[n] = _meant(nearby, energy)
    series.notices += _objections(series.states)
    return series


def _is_background(feature: Feature, below: Mapping[int, Feature]) -> bool:
    """The states of a series have much the same width, unlike the B exciton or the band edge."""
    widths = [one.line.width for one in below.values()]
    return bool(widths) and feature.line.width > max(4 * max(widths), 25)


def _meant(features: Sequence[Feature], energy: float) -> Feature:
    """Return the line that someone who reads `energy` off a plot has in mind."""

    def odds(one: Feature) -> float:
        return math.log(one.line.sharpness) - ((one.line.energy - energy) / _USUAL) ** 2 / 2

    return max(features, key=odds)


def _objections(states: Mapping[int, Feature]) -> list[Notice]:
    """Say so if the named states do not look like a Rydberg series."""
    reason = unlike_2s(states[2], states[1]) if {1, 2} <= states.keys() else ""
    if not reason:
        return []
    message = (
        f"The line at {states[2].line.energy:.1f} meV is in the table as 2s because you named it, "
        f"but {reason}. Check the plot."
    )
    return [Notice("implausible-series", message)]
