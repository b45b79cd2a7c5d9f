"""Which lines of a spectrum form the Rydberg series, and when that is in doubt."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from excitonfit.common.messages import Notice
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming.ladder import next_state
from excitonfit.spectra.shapes.model import separation

# In standard deviations. A search of the whole spectrum gives noise a thousand chances, and a look
# at one place a few.
ANYWHERE, AT_ONE_PLACE = 5.0, 4.2
# Only its place and size say that a line is 2s, and a series must start from a line beyond doubt.
_LONE_2S, _CLEAR = 6.0, 8.0

# All in meV. Trions and biexcitons lie this far below 1s, and 2s lies further above it.
_COMPLEXES = (12.0, 65.0)
# 2s - 1s runs from about 80 next to graphene to 230 on oxide, and further in suspended layers.
_USUAL_SPACING, _WIDEST_SPACING = (80.0, 230.0), 320.0
# No B exciton is closer to 1s than that of MoS2, at about 150.
_CLOSEST_B = 135.0
# A broader line holds the trion as well as 1s, and cannot be told from other emitters.
_BROADEST_1S = 60.0


@dataclass
class Series:
    """The features that are s `states`, by n, and what is to be said about the choice."""

    states: dict[int, Feature] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def doubt(self, n: int, feature: Feature, reason: str) -> None:
        """Say that `feature` may be state `n`, and leave it unassigned."""
        energy = feature.line.energy
        message = (
            f"The line at {energy:.1f} meV may be {n}s, but {reason}. It stays out of the table. "
            f"If you know it to be {n}s, name the states, this one as --near {n}s={energy:.0f}meV."
        )
        self.notices.append(Notice("doubtful-assignment", message))


def propose_series(features: Sequence[Feature]) -> Series:
    """Pick 1s, then 2s above it, then each state that the ones below predict."""
    series = Series()
    lines = [one for one in features if one.significance >= _CLEAR]
    if not lines:
        return series
    first = _first_state(lines)
    if reason := _unlike_1s(first, features):
        series.doubt(1, first, reason)
        return series
    series.states[1] = first
    _add_second_state(series, features)
    while len(series.states) >= 2 and (above := next_in(series.states, features)):
        series.states[len(series.states) + 1] = above
    if reason := _rival_1s(series.states, lines):
        series = Series()
        series.doubt(1, first, reason)
    elif len(series.states) == 1:
        message = (
            f"The line at {first.line.energy:.1f} meV is taken for 1s, as the top of the lowest "
            "group of strong lines, but no 2s confirms it. In a doped sample it may be a trion."
        )
        series.notices.append(Notice("unconfirmed-1s", message))
    return series


def _first_state(lines: Sequence[Feature]) -> Feature:
    """Return the top of the lowest group of strong lines: complexes lie below their exciton."""
    top = max(one.line.sharpness for one in lines)
    first = next(one for one in lines if one.line.sharpness >= 0.25 * top)
    for one in lines:
        gap = one.line.energy - first.line.energy
        apart = gap >= max(_COMPLEXES[0], first.line.width)
        # In emission the complexes can outshine 1s many times over, but not in absorption.
        outshone = one.model.trace.emission and apart and one.line.sharpness >= 0.02 * top
        comparable = one.line.sharpness >= 0.4 * first.line.sharpness
        # A shoulder or a hump on the side of a line does not make that line a trion.
        distinct = separation(one.line, first.line) > 0.6 and one.line.width < 3 * first.line.width
        stronger = one.line.sharpness > first.line.sharpness
        if 0 < gap <= _COMPLEXES[1] and (stronger or (distinct and (comparable or outshone))):
            first = one
    return first


def _unlike_1s(first: Feature, features: Sequence[Feature]) -> str:
    """Say what speaks against a line being 1s, if anything does."""
    if first.line.width > _BROADEST_1S:
        return f"at {first.line.width:.0f} meV wide it may hold other lines too"
    sharpest = max(features, key=lambda one: one.seed.sharpness)
    if sharpest.significance < _CLEAR and sharpest.seed.sharpness > 2 * first.seed.sharpness:
        return (
            f"a stronger one at {sharpest.seed.energy:.0f} meV is cut off by the end of the data, "
            "or has too few points to be measured"
        )
    if is_clutter(first, 1, features):
        return "it is one of many alike, as fringes are"
    return ""


def _rival_1s(states: Mapping[int, Feature], lines: Sequence[Feature]) -> str:
    """Say which other reading of the spectrum would put 1s elsewhere or nowhere, if any does."""
    first = states[1].line
    weakest = max(0.01 * first.sharpness, states[2].line.sharpness if 2 in states else 0)
    if not states[1].model.trace.emission:
        # The misfit of a strong line reaches this share of it; a trion never leaves 1s so weak.
        weakest = max(weakest, 0.05 * first.sharpness)
    for one in lines:
        line = one.line
        gap = line.energy - first.energy
        close = _COMPLEXES[0] < gap <= _COMPLEXES[1] and line.width < 2 * first.width
        if close and line.sharpness > weakest:
            return f"it may also be a trion of the line at {line.energy:.1f} meV"
        if gap > _COMPLEXES[1] and any(_heads_series(one, other) for other in lines):
            return f"so may the line at {line.energy:.1f} meV, which has a likely 2s of its own"
        if len(states) == 1 and line.sharpness > 10 * first.sharpness:
            return "other lines are far stronger and no 2s confirms it"
    # Smoothed noise on fringes can pass for one line, but not for one that stays put.
    if len(states) == 1 and states[1].error > first.width / 6:
        return "it moves from fit to fit, as a bump of the background does, and no 2s confirms it"
    return ""


def _heads_series(first: Feature, second: Feature) -> bool:
    """Say whether two lines are a textbook 1s and 2s in emission, where defects outshine 1s."""
    return (
        first.model.trace.emission
        and first.line.width < 3 * second.line.width < min(6 * first.line.width, 60)
        and second.line.area < 0.2 * first.line.area
        and not unlike_2s(second, first)
    )


def _add_second_state(series: Series, features: Sequence[Feature]) -> None:
    first = series.states[1]
    above = [
        one
        for one in features
        if _COMPLEXES[1] < one.line.energy - first.line.energy <= _WIDEST_SPACING
        and one.significance >= ANYWHERE
        and not is_clutter(one, 2, features, first)
    ]
    likely = [one for one in above if not unlike_2s(one, first)]
    if not likely:
        if above:
            best = max(above, key=lambda one: one.line.sharpness)
            series.doubt(2, best, unlike_2s(best, first))
        return
    second = max(likely, key=lambda one: one.line.area)
    # A line a little below it and not much weaker may be 2s itself, or the trion of 2s.
    rivals = [
        one
        for one in above
        if 0 < second.line.energy - one.line.energy < _COMPLEXES[1]
        and one.line.area > second.line.area / 2
        and one.line.width < 2 * second.line.width
    ]
    confirmed = next_in({1: first, 2: second}, features)
    if rivals and not (confirmed and all(one in likely for one in rivals)):
        series.doubt(2, second, f"so may the line at {rivals[-1].line.energy:.1f} meV")
    elif not confirmed and (second.significance < _LONE_2S or not second.is_located):
        series.doubt(2, second, "it is indistinct, and no 3s confirms it")
    else:
        series.states[2] = second


def unlike_2s(second: Feature, first: Feature) -> str:
    """Say what speaks against `second` being the 2s of `first`, if anything does."""
    line, spacing = second.line, second.line.energy - first.line.energy
    if spacing < _COMPLEXES[1]:
        return f"it is only {spacing:.0f} meV above 1s, as an exciton is above its trion"
    if not _USUAL_SPACING[0] <= spacing <= _USUAL_SPACING[1]:
        return f"{spacing:.0f} meV above 1s is an unusual place for it"
    # B excitons decay into A, and are 20 meV wide or more even in clean samples.
    widest = min(max(2.2 * first.line.width, 13), 22) if spacing > _CLOSEST_B else 40
    if line.width > widest:
        return f"at {line.width:.0f} meV wide it is more like the B exciton, or background"
    # 2s has about an eighth of the strength of 1s, but a stack can favour it several times over.
    if line.area > (0.9 if second.model.trace.phased else 0.45) * first.line.area:
        return "it is too strong beside 1s, more like the B exciton or another material"
    if line.width < first.line.width / 4:
        return "it is far narrower than 1s"
    return ""


def is_clutter(
    feature: Feature, n: int, features: Sequence[Feature], first: Feature | None = None
) -> bool:
    """Say whether a would-be state `n` is one of many alike, as fringes and smoothed noise are.

    Real lines come in numbers too, but on one side: complexes below 1s, higher states above 2s.
    Only lines above 1s count, where that is known as `first`.
    """
    line = feature.line
    floor = first.line.energy + _COMPLEXES[0] if first else 0
    alike = [
        one.seed.energy
        for one in features
        if one is not feature
        and one.seed.energy > floor
        and 1 / 2.5 < one.seed.height / line.height < 2.5
        and 1 / 4 < one.seed.width / line.width < 4
    ]
    # Higher states lie within this distance of 2s, except in a strong field.
    reach = _COMPLEXES[1] + 3 * abs(feature.model.trace.field)
    # Below 1s come its complexes and their phonon replicas, and below 2s only its trion.
    depth = 120 if n == 1 else reach / 2
    strangers = sum(not -depth < energy - line.energy < reach for energy in alike)
    return strangers >= (3 if feature.significance > 2 * _CLEAR else 2)


def next_in(states: Mapping[int, Feature], features: Sequence[Feature]) -> Feature | None:
    """Return the line that continues the series `states`, if there is one."""
    interval = next_state(states)
    if interval is None:
        return None
    last = states[len(states)].line
    fitting = [
        one
        for one in features
        if max(interval[0], last.energy) < one.line.energy <= interval[1]
        and one.significance >= ANYWHERE
        and one.line.area < 1.2 * last.area
        and last.width / 3 < one.line.width < 2.5 * last.width
        and one.is_located
        and not is_clutter(one, len(states) + 1, features, states[1])
    ]
    return max(fitting, key=lambda one: one.significance, default=None)
