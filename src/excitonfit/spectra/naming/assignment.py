"""The s states of one trace: named by the best explanation, by the user or by the traces before."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from excitonfit.spectra.finding.trace_components import Description
from excitonfit.spectra.line_options import NamedLines
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.measured_line import MeasuredLine
from excitonfit.spectra.measuring.series_fit import SeriesFit
from excitonfit.spectra.naming import excited_states, roles
from excitonfit.spectra.naming.doublets import Doublets, twin_of
from excitonfit.spectra.naming.forecast import Forecast, Level
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.naming.score import Explanation, expected_line, explain
from excitonfit.spectra.peak import Edge
from excitonfit.spectra.shapes.line import Line

# A line with its n, its role or its label.
NamedLine = tuple[int | str, MeasuredLine]

_HIGHEST_STATE = 8
# In the score: more than the step above a 2s can make up for.
_MOST_FOR_2S = 5.5
# In meV/T: how far each valley's line lies from their centre, for a usual g-factor.
_HALF_SPLITTING = 0.12


@dataclass
class EarlierTraces:
    """The `levels` of the traces before, and each state's latest line."""

    levels: list[Level] = field(default_factory=list)
    lines: dict[int, Line] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Assignment:
    """What the `features` of a trace are, given what is known and what other traces show.

    `user_names` fills in the rest. For each of the user's names, `meant` has the line and the name
    that was proposed for it. If any name differs from the proposal, all are `imposed`, with None
    for one that has no line, and `is_implausible` says whether the score finds them so.
    """

    description: Description
    features: Sequence[Feature]
    named: NamedLines
    known: PriorKnowledge
    history: EarlierTraces
    doublets: Doublets
    meant: Mapping[int | str, NamedLine] = field(default_factory=dict)
    imposed: Mapping[int | str, MeasuredLine | None] = field(default_factory=dict)
    is_implausible: bool = False
    _series: dict[Hashable, SeriesFit] = field(default_factory=dict)

    @property
    def near(self) -> Mapping[int, float]:
        """The energies of the states that the user named."""
        return self.named.states

    @cached_property
    def explanations(self) -> list[Explanation]:
        """All explanations, the best first. In absorption the step above a 2s counts for it."""
        # Neither a labelled line can be 1s or 2s, nor any from a named higher state upwards.
        higher = [own.line.energy for n in self.near if n > 2 and (own := self.imposed.get(n))]
        barred = self._features_of(lambda name: name not in (1, 2))
        barred += tuple(
            one for one in self.features if one.line.energy > min(higher, default=math.inf)
        )
        found = explain(self.features, self.known, self._given, barred)
        if self.description.trace.emission or 2 in self.history.lines:
            return found
        fits: dict[Explanation, SeriesFit] = {}
        scored = found
        for one in found:
            # A fit takes time, so only an explanation that it could bring to the front gets one.
            best = max(scored, key=lambda own: own.score)
            most = excited_states.STEP_ODDS[1] if one.onset and not best.series else _MOST_FOR_2S
            tried = sum(bool(own.onset) == bool(one.onset) for own in fits)
            if one.score + most < best.score or tried == (1 if one.onset else 2):
                continue
            same = [fit for own, fit in fits.items() if one.onset and own.second is one.onset]
            if start := self._start(one):
                fits[one] = same[0] if same and same[0].is_sound else self._fit(one, start)
                scored = [self._weighed(own, fits) for own in found]
        return sorted(scored, key=lambda one: -one.score)

    @property
    def best(self) -> Explanation:
        """The likeliest explanation."""
        return self.explanations[0]

    @cached_property
    def _is_convincing(self) -> bool:
        """Whether the line with which the best series begins is likelier that than not, and far
        likelier than no series at all."""
        odds = {one: math.exp(one.score - self.best.score) for one in self.explanations}
        start = self.best.second or self.best.onset
        none = sum(odds[one] for one in odds if not (one.second or one.series))
        this = sum(odds[one] for one in odds if (one.second or one.onset) is start)
        return this > max(roles.CONVINCING * none, sum(odds.values()) / 2)

    @property
    def second(self) -> Feature | None:
        """The line that is 2s, if there convincingly is one."""
        return self.best.second if self._is_convincing else None

    @cached_property
    def series(self) -> SeriesFit | None:
        """The fit of the excited states and the edge, where the trace absorbs and has a series."""
        if 2 not in self.history.lines:
            return self.best.series if self._is_convincing else None
        if self.description.trace.emission or not self.features or self._has_replicas(self.best):
            return None
        start = self.history.lines[2]
        if self.second and not self._splitting(self.best):
            start = self.second.line
        else:
            expected = Line.at(self._forecast.at(2, *self._conditions)[0], start.width)
            start = replace(expected, amplitude=start.amplitude)
        fit = self._fit(self.best, start)
        return fit if fit.is_sound else None

    @cached_property
    def edge(self) -> Edge | None:
        """The band edge, if the trace shows it."""
        fit = self.series
        return (
            excited_states.edge_of(fit) if fit and (2 in self.states or self.best.onset) else None
        )

    @cached_property
    def states(self) -> dict[int, MeasuredLine]:
        """The s states by n; with `near`, also those that were not asked for."""
        states = self._explained_states()
        for name, line in self.imposed.items():
            if line and not (name in states and states[name].is_same(line)):
                states = {
                    n: one for n, one in states.items() if n != name and not one.is_same(line)
                }
        named = {n: line for n in self.near if (line := self.imposed.get(n))}
        return dict(sorted((named | states).items()))

    @property
    def untracked(self) -> dict[int | str, float]:
        """The named lines that no trace has shown yet. The others have moved with the field."""
        energies = self.named.energies
        return {name: at for name, at in energies.items() if name not in self.history.lines}

    def levels(self, states: Mapping[int, MeasuredLine]) -> list[Level]:
        """Return `states` as what a forecast rests on."""
        return [
            Level(n, *self._conditions, one.line.energy, one.error) for n, one in states.items()
        ]

    def _features_of(self, wanted: Callable[[int | str], bool]) -> tuple[Feature, ...]:
        """Return the features of the imposed lines whose names are `wanted`."""
        lines = [one for name, one in self.imposed.items() if one and wanted(name)]
        return tuple(feature for one in lines for feature in one.features)

    def _explained_states(self) -> dict[int, MeasuredLine]:
        first, states = self.best.first, {}
        if first and first.is_whole:
            states[1] = self._measured(first)
        elif first:
            return {}
        if fit := self.series:
            if not self.best.onset:
                near = {n: at for n, at in self.near.items() if n in self.imposed}
                found = excited_states.states_of(fit, near)
                is_located = found[2].error < found[2].line.width / 2
                if is_located and found[2].significance > roles.AT_ONE_PLACE:
                    states |= {n: self._with_features(n, one) for n, one in found.items()}
        elif self.second:
            states[2] = self._measured(self.second)
        if fit or self._has_replicas(self.best):
            return states
        for n in range(3, max([_HIGHEST_STATE, *self.near]) + 1):
            if n not in states and n not in self.imposed and (feature := self._higher(n, states)):
                states[n] = self._measured(feature)
        return states

    def _with_features(self, n: int, state: MeasuredLine) -> MeasuredLine:
        """Return a state of the series with the lines of the search for which it stands."""
        apart, line = self.series.lines if self.series else (), state.line
        own = [
            one
            for one in self.features
            if one not in apart
            and abs(one.line.energy - line.energy) < (line.width + self._splitting(self.best)) / 2
            and one.line.width < 2 * line.width
        ]
        own.sort(key=lambda one: -one.line.height)
        if n == 2 and self.second and not own:
            own = [self.second]
        return replace(state, features=tuple(own))

    @cached_property
    def _given(self) -> dict[int, Feature | None]:
        """1s and 2s, as far as the user or the traces before say which lines they are."""
        named = {n: self.imposed[n] for n in self.near if n <= 2 and n in self.imposed}
        given = {n: one.features[0] if one and one.features else None for n, one in named.items()}
        for n in (1, 2):
            if n in self.history.lines:
                free = [one for one in self.features if one not in given.values()]
                given[n] = self._expected(n, free, self._forecast, None)
        return given

    def _has_replicas(self, explanation: Explanation) -> bool:
        """Say whether phonons copy every state. No ladder then gives the strengths or the step."""
        other_valley = explanation.first and twin_of(explanation.first, self.features)
        return any(
            explanation.role(one) == roles.REPLICA.name
            for one in explanation.others
            if one.significance > roles.CLEAR and one is not other_valley
        )

    @property
    def _conditions(self) -> tuple[float, int]:
        return self.description.trace.field, self.description.trace.polarization

    def _splitting(self, explanation: Explanation) -> float:
        first = explanation.first if 2 in self._given else None
        partner = first and self.doublets.partner(first, self.features)
        return abs(partner.line.energy - first.line.energy) if first and partner else 0.0

    @cached_property
    def _forecast(self) -> Forecast:
        return Forecast.through(self.history.levels)

    def _expected(
        self, n: int, free: Sequence[Feature], forecast: Forecast, below: Line | None
    ) -> Feature | None:
        strength, polarization = self._conditions
        energy, error = forecast.at(n, strength, polarization)
        error += _HALF_SPLITTING * abs(strength) * (not polarization)
        if below is None or n in self.history.lines:
            return expected_line(free, (energy, error), roles.SAME_STATE, self.history.lines[n])
        return expected_line(free, (energy, error), roles.NEXT_STATE, below)

    def _higher(self, n: int, states: Mapping[int, MeasuredLine]) -> Feature | None:
        """Return a state above 2s among the lines that no series accounts for."""
        taken = [feature for one in states.values() for feature in one.features]
        floor = max((one.line.energy for m, one in states.items() if m < n), default=0)
        taken += self._features_of(lambda name: name != n)
        free = [one for one in self.features if one not in taken and one.line.energy > floor]
        if not free or not (n - 1 in states or n in self.history.lines):
            return None
        below = states[n - 1].line if n - 1 in states else None
        if below and n not in self.history.lines:
            # Within its width, a second line may be no more than noise on the first.
            free = [one for one in free if one.line.energy > below.energy + below.width]
        forecast = Forecast.through([*self.history.levels, *self.levels(states)])
        return self._expected(n, free, forecast, below)

    def _measured(self, feature: Feature) -> MeasuredLine:
        partner = self.doublets.partner(feature, self.features)
        return MeasuredLine.of([feature, partner] if partner else [feature])

    def _start(self, explanation: Explanation) -> Line | None:
        """Return the line from which to fit the series of an explanation, if that has a ladder."""
        # No edge may come from a line that is 2s only because the user says so.
        forced = self.is_implausible and 2 in self.meant and self.meant[2][0] != 2
        if forced or self._has_replicas(explanation):
            return None
        return excited_states.start_of(explanation)

    def _weighed(self, one: Explanation, fits: Mapping[Explanation, SeriesFit]) -> Explanation:
        if one not in fits:
            return one
        rivals = [fit for own, fit in fits.items() if own.second]
        return excited_states.weighed(one, fits[one], rivals, may_merge=2 not in self._given)

    def _fit(self, explanation: Explanation, second: Line) -> SeriesFit:
        labelled = self._features_of(lambda name: isinstance(name, str))
        highest = max([2, *(n for n in self.near if n in self.imposed or n in self.history.lines)])
        key = (explanation.first, second, labelled, highest)
        if key not in self._series:
            self._series[key] = excited_states.series_from(
                second,
                self.features,
                explanation,
                self.history.levels,
                self._splitting(explanation),
                highest,
                labelled,
            )
        return self._series[key]
