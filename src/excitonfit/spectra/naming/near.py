"""The states that the user names with `near`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from excitonfit.common.messages import Notice
from excitonfit.spectra.finding.search import Interval
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming.series import AT_ONE_PLACE, Series, is_clutter, unlike_2s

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
            and _has_width_of(one, series.states)
            and not is_clutter(one, n, features, series.states.get(1))
        ]
        if nearby:
            series.states[n] = _meant(nearby, energy)
    if {1, 2} <= series.states.keys():
        _check_second_state(series, near[2])
    return series


def _has_width_of(feature: Feature, below: Mapping[int, Feature]) -> bool:
    """The states of a series have much the same width, unlike a B exciton or a bump of noise."""
    widths = [one.line.width for one in below.values()]
    return not widths or min(widths) / 5 < feature.line.width < max(4 * max(widths), 25)


def _meant(features: Sequence[Feature], energy: float) -> Feature:
    """Return the line that someone who reads `energy` off a plot has in mind."""

    def odds(one: Feature) -> float:
        return math.log(one.line.sharpness) - ((one.line.energy - energy) / _USUAL) ** 2 / 2

    return max(features, key=odds)


def _check_second_state(series: Series, given: float) -> None:
    """Keep a line that does not look like 2s only if it is plainly the one that was named."""
    second = series.states[2]
    reason = unlike_2s(second, series.states[1])
    if reason and abs(second.line.energy - given) > 1.5 * _USUAL:
        series.doubt(2, series.states.pop(2), reason)
    elif reason:
        message = (
            f"The line at {second.line.energy:.1f} meV is in the table as 2s because you named "
            f"it, but {reason}. Check the plot."
        )
        series.notices.append(Notice("implausible-series", message))
