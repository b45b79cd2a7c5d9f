"""The names of the lines in one trace: from the best explanation, the traces before and the user.

The score always makes its own proposal first, and each of the user's names picks one of its lines.
If the names agree with the proposal, it stands as it is. Otherwise the lines are explained again
around the named ones, which keep their names whatever the score makes of them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from excitonfit.spectra.finding.description import Description
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.measured import Measured
from excitonfit.spectra.measuring.series_fit import SeriesFit
from excitonfit.spectra.naming import excited, roles
from excitonfit.spectra.naming.doublets import Doublets
from excitonfit.spectra.naming.forecast import Forecast, Level
from excitonfit.spectra.naming.listing import NamedLine, faint_lines, other_lines
from excitonfit.spectra.naming.picking import expected_line, is_same, meant_line
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.naming.score import NOISE, Explanation, chances, explain
from excitonfit.spectra.options import NamedLines
from excitonfit.spectra.peak import Edge
from excitonfit.spectra.shapes.line import Line

_HIGHEST_STATE = 8
# In the score: more than the step of a series can make up for.
_HOPELESS = 5.5
# A reading with less than this probability gets a warning when the user imposes it.
_IMPLAUSIBLE = 0.02
# In meV/T: how far each valley's line lies from their centre, for a usual g-factor.
_HALF_SPLITTING = 0.12


@dataclass
class History:
    """The `levels` of the traces before, and each state's latest line."""

    levels: list[Level] = field(default_factory=list)
    lines: dict[int, Line] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Assignment:
    """What the `features` of a trace are, given what is known and what other traces show."""

    description: Description
    features: Sequence[Feature]
    named: NamedLines
    known: PriorKnowledge
    history: History
    doublets: Doublets
    _series: dict[Hashable, SeriesFit] = field(default_factory=dict)

    @property
    def near(self) -> Mapping[int, float]:
        """The energies of the states that the user named."""
        return self.named.states

    @cached_property
    def explanations(self) -> list[Explanation]:
        """All explanations, the best first. In absorption the step above a 2s counts for it."""
        barred = self._features_of(lambda name: name not in (1, 2))
        found = explain(self.features, self.known, self._given, barred)
        if self.description.trace.emission or 2 in self._given:
            return found
        tried = [one for one in found if one.second and one.score > found[0].score - _HOPELESS][:2]
        fits = {one: self._fit(one, one.second.line) for one in tried if one.second}
        gains = {one: excited.evidence(fit, fits.values()) for one, fit in fits.items()}
        found = [replace(one, score=one.score + gains.get(one, 0)) for one in found]
        return sorted(found, key=lambda one: -one.score)

    @property
    def best(self) -> Explanation:
        """The likeliest explanation."""
        return self.explanations[0]

    @cached_property
    def second(self) -> Feature | None:
        """The line that is 2s, if there convincingly is one, and it is likelier this than not."""
        pairs = chances(self.explanations).items()
        none = sum(chance for (_, second), chance in pairs if second is None)
        this = sum(chance for (_, second), chance in pairs if second is self.best.second)
        return self.best.second if this > max(roles.CONVINCING * none, 1 / 2) else None

    @cached_property
    def series(self) -> SeriesFit | None:
        """The fit of the excited states and the edge, where the trace absorbs and has a series."""
        first = self.best.first
        # Where phonons copy every state, the ladder describes neither the strengths nor the step.
        if self.description.trace.emission or not self.features or self._has_replicas:
            return None
        if 2 in self.history.lines and (self._splitting or not self.second):
            start = self.history.lines[2]
            start = Line.at(self._forecast.at(2, *self._conditions)[0], start.width)
            start = replace(start, amplitude=self.history.lines[2].amplitude)
        elif self.second and not (self.is_implausible and self.meant.get(2, (2,))[0] != 2):
            start = self.second.line
        elif first and not self.second and (onset := excited.onset(self.best)):
            fit = excited.series_from(
                onset, self.features, self.best, self.history.levels, 0, 2, bare=True
            )
            return fit if excited.is_bare_edge(fit, first.line) else None
        else:
            return None
        fit = self._fit(self.best, start)
        return fit if fit.is_sound else None

    @cached_property
    def edge(self) -> Edge | None:
        """The band edge, if the trace shows it."""
        fit, first = self.series, self.best.first
        if fit and (2 in self.states or (first and excited.is_bare_edge(fit, first.line))):
            return excited.edge_of(fit)
        return None

    @cached_property
    def states(self) -> dict[int, Measured]:
        """The s states by n; with `near`, also those that were not asked for."""
        states = self._explained_states()
        for name, line in self._imposed.items():
            if line and not (name in states and is_same(states[name].line, line.line)):
                states = {n: one for n, one in states.items() if not is_same(one.line, line.line)}
                states |= {name: line} if isinstance(name, int) else {}
        return dict(sorted(states.items()))

    @cached_property
    def others(self) -> list[NamedLine]:
        """Every significant line that is no state, with its label or else its likeliest role."""
        labelled = [(name, one) for name, (_, one) in self.meant.items() if isinstance(name, str)]
        taken = [*self.states.values(), *(one for _, one in labelled)]
        return labelled + other_lines(self._leftovers(taken))

    @cached_property
    def meant(self) -> dict[int | str, NamedLine]:
        """For each of the user's names that has a line: the name proposed for it, and the line."""
        energies = self._untracked
        if not energies:
            return {}
        proposal = self._proposal
        lines: list[NamedLine] = [*proposal.states.items(), *proposal.others]
        leftovers = proposal._leftovers([one for _, one in lines])
        lines += faint_lines(leftovers, energies.values(), proposal.best.first)
        lines = [(name, one) for name, one in lines if name not in self.history.lines]
        return {name: one for name in energies if (one := meant_line(name, energies, lines))}

    @property
    def lacks_named_line(self) -> bool:
        """Whether one of the user's names has no line, so that the search should look again."""
        return len(self.meant) < len(self._untracked)

    @cached_property
    def is_implausible(self) -> bool:
        """Whether the score gives the states that the user named next to no chance."""
        named = {n: one for n, one in self._imposed.items() if one and isinstance(n, int)}
        if not named:
            return False
        lowest, start = min(named), self.description.trace.energy[0]
        if lowest > 1 and named[lowest].line.energy - roles.USUAL_SPACING < start:
            return False  # 1s is likely outside the data, and the score has nothing to go by
        labelled = self._features_of(lambda name: isinstance(name, str))
        odds = {True: 0.0, False: 0.0}
        for pair, chance in chances(self._proposal.explanations).items():
            if not set(pair) & set(labelled):
                agrees = all(
                    (line in one.features) == (n == own)
                    for n, one in named.items()
                    for own, line in enumerate(pair, 1)
                )
                odds[agrees] += chance
        return odds[True] <= _IMPLAUSIBLE * odds[False]

    def levels(self, states: Mapping[int, Measured]) -> list[Level]:
        """Return `states` as what a forecast rests on."""
        return [
            Level(n, *self._conditions, one.line.energy, one.error) for n, one in states.items()
        ]

    @property
    def _untracked(self) -> dict[int | str, float]:
        """The named lines that no trace has shown yet. The others have moved with the field."""
        energies = self.named.energies
        return {name: at for name, at in energies.items() if name not in self.history.lines}

    @cached_property
    def _proposal(self) -> Assignment:
        """The same trace without the user's names, but for those that earlier traces have shown."""
        tracked = {n: at for n, at in self.near.items() if n in self.history.lines}
        return replace(self, named=NamedLines(tracked))

    @cached_property
    def _imposed(self) -> dict[int | str, Measured | None]:
        """The line of each of the user's names, or None. It is empty if they change no state."""

        def agrees(name: int | str) -> bool:
            if name not in self.meant:
                return isinstance(name, str)
            proposed = self.meant[name][0]
            outside = isinstance(proposed, str) and proposed not in excited.LIKE_THE_EDGE
            return proposed == name or (isinstance(name, str) and outside)

        if all(map(agrees, self._untracked)):
            return {}
        return {
            name: self.meant[name][1] if name in self.meant else None for name in self._untracked
        }

    def _leftovers(self, taken: Sequence[Measured]) -> dict[Feature, str]:
        """Return the likeliest role of each feature that none of these lines stands for."""
        best, fit = self.best, self.series
        found = {one: best.role(one) for one in best.others}
        unreported = [(best.first, roles.CUT_OFF.name), (best.second, roles.POSSIBLE_2S)]
        found |= {one: role for one, role in unreported if one}
        for one in self.features:
            if not fit or one.parts[0] not in fit.window.own or one in fit.lines:
                continue
            # The series has taken its place, as a state that is not reported or as the step.
            if excited.resolves_2s(fit) and one.line.width < 2 * fit.line(2).width:
                found[one] = found[one] if one is best.second else roles.NEXT_STATE.name
            else:
                found[one] = NOISE if self.edge or 2 in self.states else roles.ONSET.name
        own = {feature for one in taken for feature in one.features}
        return {one: found[one] for one in self.features if one not in own}

    def _features_of(self, wanted: Callable[[int | str], bool]) -> tuple[Feature, ...]:
        """Return the features of the imposed lines whose names are `wanted`."""
        lines = [one for name, one in self._imposed.items() if one and wanted(name)]
        return tuple(feature for one in lines for feature in one.features)

    def _explained_states(self) -> dict[int, Measured]:
        first, states = self.best.first, {}
        if first and first.is_whole:
            states[1] = self._measured(first)
        elif first:
            return {}
        if fit := self.series:
            if 2 in self._given or (self.second and excited.resolves_2s(fit)):
                near = {n: at for n, at in self.near.items() if n in self._imposed}
                found = excited.states_of(fit, near)
                if found[2].significance > roles.AT_ONE_PLACE:
                    states |= {n: self._with_features(n, one) for n, one in found.items()}
        elif self.second:
            states[2] = self._measured(self.second)
        for n in range(3, max([_HIGHEST_STATE, *self.near]) + 1):
            if n not in states and n not in self._imposed and (feature := self._higher(n, states)):
                states[n] = self._measured(feature)
        return states

    def _with_features(self, n: int, state: Measured) -> Measured:
        """Return a state of the series with the lines of the search for which it stands."""
        apart, line = self.series.lines if self.series else (), state.line
        own = [
            one
            for one in self.features
            if one not in apart
            and abs(one.line.energy - line.energy) < (line.width + self._splitting) / 2
            and one.line.width < 2 * line.width
        ]
        own.sort(key=lambda one: -one.line.height)
        if n == 2 and self.second and not own:
            own = [self.second]
        return replace(state, features=tuple(own))

    @cached_property
    def _given(self) -> dict[int, Feature | None]:
        """1s and 2s, as far as the user or the traces before say which lines they are."""
        named = {n: self._imposed[n] for n in self.near if n <= 2 and n in self._imposed}
        given = {n: one.features[0] if one and one.features else None for n, one in named.items()}
        for n in (1, 2):
            if n in self.history.lines:
                free = [one for one in self.features if one not in given.values()]
                given[n] = self._expected(n, free, self._forecast, None)
        return given

    @property
    def _has_replicas(self) -> bool:
        clear = [one for one in self.best.others if one.significance > roles.CLEAR]
        return any(self.best.role(one) == roles.REPLICA.name for one in clear)

    @property
    def _conditions(self) -> tuple[float, int]:
        return self.description.trace.field, self.description.trace.polarization

    @cached_property
    def _splitting(self) -> float:
        first = self.best.first if 2 in self._given else None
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

    def _higher(self, n: int, states: Mapping[int, Measured]) -> Feature | None:
        """Return a state above 2s among the lines that no series accounts for."""
        taken = [feature for one in states.values() for feature in one.features]
        floor = max((one.line.energy for m, one in states.items() if m < n), default=0)
        taken += self._features_of(lambda name: name != n)
        free = [one for one in self.features if one not in taken and one.line.energy > floor]
        if (
            self.series
            or self._has_replicas
            or not free
            or not (n - 1 in states or n in self.history.lines)
        ):
            return None
        below = states[n - 1].line if n - 1 in states else None
        if below and n not in self.history.lines:
            # Within its width, a second line may be no more than noise on the first.
            free = [one for one in free if one.line.energy > below.energy + below.width]
        forecast = Forecast.through([*self.history.levels, *self.levels(states)])
        return self._expected(n, free, forecast, below)

    def _measured(self, feature: Feature) -> Measured:
        partner = self.doublets.partner(feature, self.features)
        return Measured.of([feature, partner] if partner else [feature])

    def _fit(self, explanation: Explanation, second: Line) -> SeriesFit:
        labelled = self._features_of(lambda name: isinstance(name, str))
        highest = max([2, *(n for n in self.near if n in self._imposed or n in self.history.lines)])
        key = (explanation.first, second, labelled, highest)
        if key not in self._series:
            self._series[key] = excited.series_from(
                second,
                self.features,
                explanation,
                self.history.levels,
                self._splitting,
                highest,
                labelled=labelled,
            )
        return self._series[key]
