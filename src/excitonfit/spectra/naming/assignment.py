"""The s states of one trace: named by the best explanation, by the user or by the traces before."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from excitonfit.spectra.finding.description import Description
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.measured import Measured
from excitonfit.spectra.measuring.series_fit import SeriesFit
from excitonfit.spectra.naming import excited, roles
from excitonfit.spectra.naming.doublets import Doublets
from excitonfit.spectra.naming.explanations import Explanation, chances, explain, ranked
from excitonfit.spectra.naming.forecast import Forecast, Level
from excitonfit.spectra.naming.picking import AT_ONE_PLACE, CONVINCING, expected_line, named_lines
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.options import NamedLines
from excitonfit.spectra.peak import Edge
from excitonfit.spectra.shapes.line import Line

_HIGHEST_STATE = 8
# In the score: more than the step of a series can make up for.
_HOPELESS = 5.5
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
    _series: dict[tuple[Feature | None, Line], SeriesFit] = field(default_factory=dict)

    @property
    def near(self) -> Mapping[int, float]:
        """The energies of the states that the user named."""
        return self.named.states

    @cached_property
    def explanations(self) -> list[Explanation]:
        """All explanations, the best first. In absorption the step above a 2s counts for it."""
        found = explain(self.features, self.known, self._given)
        if self.description.trace.emission or 2 in self._given:
            return found
        tried = [one for one in found if one.second and one.score > found[0].score - _HOPELESS][:2]
        gains = {
            one: excited.evidence(self._fit(one, one.second.line)) for one in tried if one.second
        }
        return ranked([replace(one, score=one.score + gains.get(one, 0)) for one in found])

    @property
    def best(self) -> Explanation:
        """The likeliest explanation."""
        return self.explanations[0]

    @cached_property
    def second(self) -> Feature | None:
        """The line that is 2s, if the explanations with it are convincing."""
        pairs = zip(self.explanations, chances(self.explanations), strict=True)
        chance = sum(chance for one, chance in pairs if one.second is self.best.second)
        return self.best.second if chance > CONVINCING * (1 - chance) else None

    @cached_property
    def series(self) -> SeriesFit | None:
        """The fit of the excited states and the edge, where the trace absorbs and has a series."""
        first = self.best.first
        if self.description.trace.emission or not self.features:
            return None
        if 2 in self.history.lines and (self._splitting or not self.second):
            start = self.history.lines[2]
            start = Line.at(self._forecast.at(2, *self._conditions)[0], start.width)
            start = replace(start, amplitude=self.history.lines[2].amplitude)
        elif self.second and not self.is_implausible:
            start = self.second.line
        elif first and not self.second and (onset := excited.onset(first, self.known)):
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
    def is_implausible(self) -> bool:
        """Whether the line that the user named 2s is far more like something else."""
        first, second = self.best.first, self.best.second
        if not (first and second and 2 in self._untracked):
            return False
        other = sum(roles.beside_first(second, first, self.known).values())
        swapped = sum(roles.beside_first(first, second, self.known).values())
        return max(other, swapped) > CONVINCING * roles.as_second(second, first, self.known)

    @cached_property
    def states(self) -> dict[int, Measured]:
        """The s states by n; with `near`, also those that were not asked for."""
        first, states = self.best.first, {}
        if first and first.is_whole:
            states[1] = self._measured(first)
        elif first:
            return {}
        if self.series:
            named = 2 in self.near or 2 in self.history.lines
            if named or (self.second and excited.resolves_2s(self.series)):
                found = excited.states_of(self.series, self._untracked)
                states |= found if found[2].significance > AT_ONE_PLACE else {}
        elif self.second:
            states[2] = self._measured(self.second)
        for n in range(3, max([_HIGHEST_STATE, *self.near]) + 1):
            if n not in states and (feature := self._higher(n, states)):
                states[n] = self._measured(feature)
        return dict(sorted(states.items()))

    def levels(self, states: Mapping[int, Measured]) -> list[Level]:
        """Return `states` as what a forecast rests on."""
        return [
            Level(n, *self._conditions, one.line.energy, one.error) for n, one in states.items()
        ]

    @property
    def _untracked(self) -> dict[int, float]:
        """The named states that no trace has shown yet. The others have moved with the field."""
        return {n: energy for n, energy in self.near.items() if n not in self.history.lines}

    @cached_property
    def _named(self) -> dict[int, Feature | None]:
        return named_lines(self.features, self._untracked, self.known)

    @cached_property
    def _given(self) -> dict[int, Feature | None]:
        """1s and 2s, as far as the user or the traces before say which lines they are."""
        given = {n: one for n, one in self._named.items() if n <= 2}
        for n in (1, 2):
            if n in self.history.lines:
                free = [one for one in self.features if one not in given.values()]
                given[n] = self._expected(n, free, self._forecast, None)
        return given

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
        lines = self.series.lines if self.series else self.features
        free = [one for one in lines if one not in taken and one.line.energy > floor]
        if n in self._named:
            return self._named[n] if self._named[n] in free else None
        if self.series or not free or not (n - 1 in states or n in self.history.lines):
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
        key = (explanation.first, second)
        if key not in self._series:
            self._series[key] = excited.series_from(
                second,
                self.features,
                explanation,
                self.history.levels,
                self._splitting,
                max(self.near, default=2),
            )
        return self._series[key]
