"""Following each state through a sweep, outwards from the weakest field.

A single spectrum is a sweep of one trace. A track says only where to look: every energy comes from
the fit of its own trace.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from excitonfit.common.messages import Notice
from excitonfit.physics.levels import energies
from excitonfit.spectra.finding.grouping import features_of
from excitonfit.spectra.finding.search import Interval, find_lines
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming.near import name_series, named_intervals
from excitonfit.spectra.naming.series import (
    ANYWHERE,
    AT_ONE_PLACE,
    Series,
    next_in,
    propose_series,
)
from excitonfit.spectra.peak import DECIMALS, Peak, TraceFit
from excitonfit.spectra.trace import Trace

# The valley splitting in meV/T, for g-factors from 2 to 5.5 in size.
_ZEEMAN = (0.11, 0.32)
# No monolayer has lighter or more weakly bound excitons, so no state rises faster with the field.
_FASTEST = {"mu": 0.12, "r0": 4.5, "kappa": 5.5}


@dataclass
class Tracks:
    """The `fits` in order of the field's size, and the lines left over in the first of them."""

    fits: list[TraceFit] = field(default_factory=list)
    unassigned: list[Peak] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def leading_to(self, trace: Trace) -> dict[int, list[Peak]]:
        """Return each state's peaks so far in the polarization and field direction of `trace`."""
        tracks: dict[int, list[Peak]] = {}
        for peak in (peak for fit in self.fits for peak in fit.peaks):
            same_side = peak.field * trace.field >= 0
            if peak.n and same_side and peak.polarization in (0, trace.polarization):
                tracks.setdefault(peak.n, []).append(peak)
        return dict(sorted(tracks.items()))


def follow(traces: Sequence[Trace], near: Mapping[int, float]) -> Tracks:
    """Find and measure the states in all `traces`; `near` names them at the weakest field."""
    tracks = Tracks()
    for trace in sorted(traces, key=lambda trace: abs(trace.field)):
        earlier = tracks.leading_to(trace)
        expected = {n: _expected(n, track, trace) for n, track in earlier.items()}
        intervals = list((named_intervals(near) | expected).values())
        model = find_lines(trace, intervals)
        features = features_of(model, [(low + high) / 2 for low, high in intervals])
        fresh = name_series(features, near) if near else propose_series(features)
        states = _continued(features, expected, earlier) if earlier else fresh.states
        if earlier:
            _add_emerging(states, features, fresh, near, known=set(earlier))
        groups = {n: _with_partner(one, features, states) for n, one in sorted(states.items())}
        if not tracks.fits:
            used = [one for group in groups.values() for one in group]
            tracks.unassigned = _left_over(features, used)
        if not any(fit.peaks for fit in tracks.fits) and (states or not tracks.notices):
            tracks.notices = fresh.notices
        if 2 in states:
            tracks.notices = [one for one in tracks.notices if one.code != "unconfirmed-1s"]
        peaks = tuple(peak_of(n, group) for n, group in groups.items())
        tracks.fits.append(
            TraceFit(
                trace.energy,
                trace.signal,
                model.trace.noise,
                model.curve,
                model.background,
                trace.field,
                trace.polarization,
                trace.spikes,
                peaks,
                None,
                model,
                tuple(one[0].fit for one in groups.values()),
            )
        )
    return tracks


def _left_over(features: Sequence[Feature], used: Sequence[Feature]) -> list[Peak]:
    """Return the other lines, but no weak bump that wanders from fit to fit."""
    strong = max((one.seed.sharpness for one in features), default=0) / 10
    return [
        peak_of(None, [one])
        for one in features
        if one not in used
        and one.significance >= ANYWHERE
        and (one.seed.sharpness > strong or one.is_located)
    ]


def _expected(n: int, track: Sequence[Peak], trace: Trace) -> Interval:
    """Return the range in which state `n` continues its `track`."""
    last = track[-1]
    here, there = abs(trace.field), abs(last.field)
    step = here - there
    # A slope from a stretch shorter than the step ahead would magnify the errors.
    base = next((one for one in track[::-1] if there - abs(one.field) >= max(step / 2, 1)), None)
    margin = last.width / 3 + 2 * last.error + _ZEEMAN[1] / 2 * step
    if not trace.polarization:
        margin += _ZEEMAN[1] / 2 * there
    if base is None:
        before, after = energies(n, **_FASTEST, field=[there, here])  # type: ignore[arg-type]
        return last.energy - margin, last.energy + after - before + margin
    # A level rises as the square of a weak field and in proportion to a strong one.
    rise, start = last.energy - base.energy, abs(base.field)
    shifts = [
        rise * (here**power - there**power) / (there**power - start**power) for power in (1, 2)
    ]
    margin += 2 * base.error
    return last.energy + min(shifts) - margin, last.energy + max(shifts) + margin


def _continued(
    features: Sequence[Feature], expected: Mapping[int, Interval], earlier: Mapping[int, list[Peak]]
) -> dict[int, Feature]:
    """Give each track the tallest line in its range. Levels never cross: lower ones go first."""
    states: dict[int, Feature] = {}
    for n, (low, high) in expected.items():
        floor = max((one.line.energy + one.line.width / 2 for one in states.values()), default=0)
        width = earlier[n][-1].width
        fitting = [
            one
            for one in features
            if max(low, floor) < one.line.energy < high
            and width / 3 < one.line.width < 3 * width
            and one.significance >= AT_ONE_PLACE
        ]
        if fitting:
            states[n] = max(fitting, key=lambda one: one.line.height)
    return states


def _add_emerging(
    states: dict[int, Feature],
    features: Sequence[Feature],
    fresh: Series,
    near: Mapping[int, float],
    known: set[int],
) -> None:
    """Start tracks for states that the field has only now made bright enough to see."""
    for n in near or range(2, max(known) + 3):
        if n in known:
            continue
        below = {m: states[m] for m in range(1, n) if m in states}
        if n > 2 and len(below) == n - 1:
            new = next_in(below, features)
        else:
            agreed = all(fresh.states.get(m) is one for m, one in below.items())
            new = fresh.states.get(n) if agreed and (near or len(below) == n - 1) else None
        if new and all(one is not new for one in states.values()):
            states[n] = new


def _with_partner(
    feature: Feature, features: Sequence[Feature], states: Mapping[int, Feature]
) -> list[Feature]:
    """Add the other valley's line, where unpolarized light shows the two apart."""
    trace, line = feature.model.trace, feature.line
    low, high = (rate * abs(trace.field) for rate in _ZEEMAN)
    partners = [
        one
        for one in ([] if trace.polarization else features)
        if low < abs(one.line.energy - line.energy) < high
        and one not in states.values()
        and 1 / 4 < one.line.height / line.height < 4
        and 1 / 2 < one.line.width / line.width < 2
        and one.significance >= AT_ONE_PLACE
    ]
    return [feature, *partners[:1]]


def _mean(values: Iterable[float]) -> float:
    return round(fmean(values), DECIMALS)


def peak_of(n: int | None, features: Sequence[Feature]) -> Peak:
    """Return the peak of one feature, or the centre of the two features of a Zeeman doublet."""
    trace = features[0].model.trace
    budget = {part: _mean(one.budget[part] for one in features) for part in features[0].budget}
    return Peak(
        n,
        energy=_mean(one.line.energy for one in features),
        width=_mean(one.line.width for one in features),
        significance=round(min(one.significance for one in features), 1),
        field=trace.field,
        polarization=trace.polarization,
        _budget=tuple(budget.items()),
    )
