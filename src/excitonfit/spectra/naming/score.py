"""The score that names the lines: whole explanations of a spectrum, compared by their probability.

An explanation takes one line for 1s and perhaps one for 2s, and must then account for every other
line. Each role in `roles` has a density for such a line: the expected number per meV, per e-fold of
the width and per e-fold of the size. The densities of one line add up, and the score is the
logarithm of their product over all lines.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from scipy.special import expit

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.series_fit import SeriesFit
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.naming.roles import LogNormal, Normal, Role, per_e_fold
from excitonfit.spectra.shapes.line import Line, separation

# For each line, its density in each role, by the role's name.
Densities = dict[Feature, dict[str, float]]
NOISE = "noise"
_NEVER = 1e-300


@dataclass(frozen=True, eq=False)
class Explanation:
    """The lines that are 1s and 2s, if any, and the densities of all `others`."""

    first: Feature | None
    second: Feature | None
    others: Densities
    score: float
    # Whether it says that there is no series here, and only lines that share nothing.
    unrelated: bool = False
    # The shoulder with which the series begins, if it says that 2s has merged with the step.
    onset: Feature | None = None
    # The fit of its excited states, where one was tried and is a series.
    series: SeriesFit | None = None

    def role(self, feature: Feature) -> str:
        """Return the likeliest role of a line that is neither 1s nor 2s."""
        return max(self.others[feature], key=self.others[feature].__getitem__)

    def chance(self, feature: Feature, role: Role) -> float:
        """Return the probability that such a line has this role."""
        return _chance(self.others[feature], role.name)

    def given(self, densities: Densities, log_odds: float) -> Explanation:
        """Return the explanation with these densities for some lines, and with more evidence."""
        others = self.others | densities
        score = self.score + log_odds + _log_product(others) - _log_product(self.others)
        return replace(self, others=others, score=score)


def explain(
    features: Sequence[Feature],
    known: PriorKnowledge,
    given: Mapping[int, Feature | None],
    barred: Collection[Feature] = (),
) -> list[Explanation]:
    """Return the explanations with the `given` 1s and 2s and no `barred` line as either.

    The best comes first. A state that is given as None is absent.
    """
    free = [one for one in features if one not in barred and one not in given.values()]
    plain = {one: alone(one, features, known.laser) for one in features}
    found = []
    for first in [given[1]] if 1 in given else [None, *free]:
        if first is None:
            found.append(_without_first(given.get(2), plain))
            continue
        with_first = _WithFirst(first, plain, known)
        for second in [given[2]] if 2 in given else [None, *free]:
            if second is None:
                found += with_first.without_second()
            elif second.line.energy > first.line.energy or given.keys() == {1, 2}:
                found.append(with_first.with_second(second))
    return sorted(found, key=lambda one: -one.score)


def chances(
    explanations: Sequence[Explanation],
) -> dict[tuple[Feature | None, Feature | None], float]:
    """Return the probability of each choice of 1s and 2s, the likeliest first."""
    best = max(one.score for one in explanations)
    odds = dict.fromkeys(((one.first, one.second) for one in explanations), 0.0)
    for one in explanations:
        odds[one.first, one.second] += math.exp(one.score - best)
    total = sum(odds.values())
    return {pair: odds[pair] / total for pair in sorted(odds, key=odds.__getitem__, reverse=True)}


def alone(
    feature: Feature, features: Sequence[Feature] = (), laser: float | None = None
) -> dict[str, float]:
    """Return the densities of the roles that have nothing to do with the exciton."""
    trace, line, z = feature.description.trace, feature.line, feature.significance
    anywhere, samples = 1 / roles.USUAL_RANGE, roles.NOISE_SAMPLES
    # Noise has about one independent place in two widths, for each e-fold of the width.
    noise = max(z**2 * (1 + z**2 / samples) ** (-samples / 2), z < 2) / (2 * line.width)
    wave, growth = roles.WAVE[trace.emission], (line.width / roles.WAVE_WIDTH) ** roles.WAVE_POWER
    points = roles.ARTEFACT.width._replace(own=roles.ARTEFACT.width.own * trace.step(line.energy))
    wingless = roles.WINGED_ARTEFACT + float(expit(-2 * line.parameters[2] - 3))
    at_end = math.exp(-2 * feature.margin / line.width) * _minor(feature) if feature.is_whole else 1
    shift = 2 * roles.RAMAN_SHIFT.density(line.energy - laser) if laser and trace.emission else 0
    places = {
        roles.ARTEFACT._replace(width=points): anywhere * wingless,
        roles.CUT_OFF: at_end / line.width,
        roles.RAMAN: shift,
        roles.UNKNOWN: anywhere * _minor(feature),
    }
    return {role.name: role.density(feature, None, place) for role, place in places.items()} | {
        NOISE: noise,
        wave.name: wave.density(feature, None, anywhere, growth),
        roles.CLUTTER.name: _as_clutter(feature, features),
    }


def _as_clutter(feature: Feature, features: Sequence[Feature]) -> float:
    """Return the density of a line that is one of three or more alike."""
    others = [one.line for one in features if one is not feature]
    alike = sorted(roles.CLUTTER.likeness(feature, line) for line in others)
    # Clutter raises the scatter and so hardly stands out, unless it is a low fringe.
    fringe = not feature.description.trace.emission and _under(
        feature.share, roles.TALLEST_FRINGE, 4
    )
    faint = max(_under(feature.significance, roles.CLEAR, 4), fringe)
    return faint * sum(alike[:-1]) / _length(feature)


def expected_line(
    features: Iterable[Feature], place: tuple[float, float], like: Role, model: Line
) -> Feature | None:
    """Return the line that is `like` the `model` and at a `place` with its error, if one is."""

    def density(one: Feature) -> float:
        # A faint line is hard to place, and forecasts have their outliers: hence a Student's t.
        spread = math.hypot(place[1], one.line.width / 4)
        offset = (one.line.energy - place[0]) / spread
        return 0.375 / spread * (1 + offset**2 / 4) ** -2.5 * like.likeness(one, model)

    convincing = [
        one
        for one in features
        if one.is_whole
        and density(one) > roles.CONVINCING * sum(alone(one).values())
        and abs(one.line.energy - place[0]) < 4 * place[1] + one.line.width
    ]
    return max(convincing, key=density, default=None)


def second_role(feature: Feature) -> Role:
    """Return the role of 2s in the spectrum of this line."""
    trace = feature.description.trace
    return roles.SECOND_IN_REFLECTANCE if trace.phased else roles.SECOND[trace.emission]


def _length(feature: Feature) -> float:
    """Return the length in meV of the spectrum of this line."""
    energy = feature.description.trace.energy
    return float(energy[-1] - energy[0])


class _WithFirst:
    """The explanations that take one line for 1s."""

    def __init__(self, first: Feature, plain: Densities, known: PriorKnowledge) -> None:
        self.first, self.trace, self.expected = first, first.description.trace, known.about(first)
        self.resolved = _under(first.line.width, roles.MERGING_WIDTH, 4)
        self.others = {
            one: self._beside(one, own) for one, own in plain.items() if one is not first
        }
        self._keep_one_b()
        if self.trace.emission:
            self._add_lumps()
            self._add_edge_pieces()
        elif self.phonon:
            self.others = _with(self.others, self._replicas(first, 2))

    def without_second(self) -> Iterator[Explanation]:
        """Yield the explanations in which 2s does not show, has merged, or is no part of any."""
        like, top = second_role(self.first), self.trace.energy[-1] - self.first.line.energy
        usual = max(self.first.significance, 1e-9) * like.size.median
        unnoticed = LogNormal(usual, like.size.spread).below(roles.ANYWHERE)
        inside = sum(weight * one.below(top) for weight, one in self.expected.spacings)
        shows = like.number * self.resolved * inside * (1 - unnoticed)
        plain = _scored(self.first, None, self.others, self.as_first * (1 - shows))
        yield plain
        merges = 1 + roles.MERGED_ANYWAY - self.resolved
        for one in () if self.trace.emission else self.others:
            place = self.expected.second(one.line.energy - self.first.line.energy)
            if density := merges * roles.ONSET.density(one, self.first.line, place):
                yield replace(plain.given({one: {roles.ONSET.name: density}}, 0), onset=one)
        role, place = roles.UNRELATED, 1 / roles.USUAL_RANGE
        unrelated = {
            one: {role.name: role.density(one, self.first.line, place)} for one in self.others
        }
        chance = roles.NO_SERIES * math.exp(-role.number)
        found = _scored(self.first, None, _with(self.others, unrelated), self.as_first * chance)
        yield replace(found, unrelated=True)

    def with_second(self, second: Feature) -> Explanation:
        """Return the explanation with this 2s."""
        main, line = self.first.line, second.line
        spacing = line.energy - main.energy
        density = second_role(second).density(second, main, self.expected.second(spacing))
        allowed = roles.SHARED_DISORDER[self.trace.emission] * line.width
        density *= _under(max(main.width - roles.RADIATIVE_WIDTH, 0), allowed, 6)
        beside = {one: _beside_second(one, second, spacing, *self.doping) for one in self.others}
        others = _with(self.others, beside)
        if self.trace.emission:
            density *= _under(line.area / main.area, roles.BRIGHTEST_2S, 4)
            # No fit of a series takes up what the profile of 2s misses.
            role = roles.SHOULDER
            others = _with(others, {one: {role.name: role.density(one, line)} for one in others})
        if self.phonon:
            others = _with(others, self._replicas(second, 1))
        density *= self.as_first * self.resolved * second.is_whole
        return _scored(self.first, second, others, density)

    @cached_property
    def as_first(self) -> float:
        """The density of the line as 1s."""
        return self.expected.density * _as_main_line(self.first)

    @cached_property
    def doping(self) -> tuple[float, float]:
        """The chance that 1s has a trion, and the area of that against 1s, up to 1."""
        trions = [
            (_chance(own, roles.TRION[0].name), one.line.area) for one, own in self.others.items()
        ]
        chance = min(sum(chance for chance, _ in trions), 1)
        area = sum(chance * area for chance, area in trions) / self.first.line.area
        return max(chance, roles.HIDDEN_DOPING), min(max(area, roles.WEAKEST_TRION), 1)

    @cached_property
    def phonon(self) -> tuple[float, Feature] | None:
        """The line that is most likely the first replica of 1s, after the chance of that."""
        found = [(_chance(own, roles.REPLICA.name), one) for one, own in self.others.items()]
        return max((one for one in found if one[0] > 0.01), key=lambda one: one[0], default=None)

    def _beside(self, feature: Feature, plain: Mapping[str, float]) -> dict[str, float]:
        """Return the densities of a line, with those of the roles that go with this 1s."""
        main, emission, expected = self.first.line, self.trace.emission, self.expected
        above = feature.line.energy - main.energy

        def as_role(
            role: Role, factor: float = 1.0, place: float = 0.0, scale: float = 1.0
        ) -> None:
            found[role.name] = factor * role.density(feature, main, place, scale)

        found = dict(plain)
        as_role(roles.SHOULDER)
        as_role(
            roles.B_EXCITON[emission], _under(main.width, feature.line.width, 4), expected.b(above)
        )
        if emission:
            # Where one complex outshines 1s, all do.
            glow = max(1, roles.FIRST_HEIGHT[emission].median / self.first.share)
            as_role(roles.TRION[emission], scale=glow)
            as_role(roles.COMPLEX, _under(main.width, roles.HOT_WIDTH, 4), scale=glow)
            as_role(roles.DEFECT_BAND)
            as_role(roles.FERMI_EDGE, _abrupt(feature))
        else:
            as_role(roles.TRION[emission])
            as_role(roles.HIGHER_BAND)
            as_role(roles.REPLICA, expected.other_material)
        stray = roles.STRAY[emission].density(feature, main, _minor(feature) / roles.USUAL_RANGE)
        is_empty_there = 0 < above < roles.EMPTY_ABOVE_1S if emission else above < 0
        foreign = roles.FOREIGN if is_empty_there and feature.significance > roles.CLEAR else 1
        found[roles.UNKNOWN.name] = foreign * (found[roles.UNKNOWN.name] + stray)
        return found

    def _keep_one_b(self) -> None:
        """Take the role of B from the lines that lie apart from the likeliest one."""
        name, others = roles.B_EXCITON[0].name, self.others
        b = max(others, key=lambda one: _chance(others[one], name), default=None)
        for one, own in others.items():
            if b and separation(one.line, b.line) > 1:
                own[name] *= 1 - (1 - roles.SECOND_B) * _chance(others[b], name)

    def _add_lumps(self) -> None:
        """Let each line below 1s be a lump on any larger one that is likely a defect band."""
        bands = [
            (_chance(own, roles.DEFECT_BAND.name), one.line) for one, own in self.others.items()
        ]
        for one, own in self.others.items():
            own[roles.LUMP.name] = (one.line.energy < self.first.line.energy) * sum(
                chance * roles.LUMP.density(one, band)
                for chance, band in bands
                if chance and band.area > one.line.area
            )

    def _add_edge_pieces(self) -> None:
        """Let each line be a piece of a taller Fermi edge, whose shape no one profile has."""
        name = roles.FERMI_EDGE.name
        edges = [(_chance(own, name), one.line) for one, own in self.others.items()]
        for one, own in self.others.items():
            own[name] += sum(
                chance * roles.SHOULDER.density(one, edge)
                for chance, edge in edges
                if edge.height > one.line.height
            )

    def _replicas(self, parent: Feature, lowest: int) -> Densities:
        """Return the densities of the replicas of a state, from the `lowest` number of phonons."""
        chance, replica = self.phonon or (0, self.first)
        step = replica.line.energy - self.first.line.energy
        ratio = min(replica.line.area / self.first.line.area, 1)
        found = {}
        for one in self.others:
            above = one.line.energy - parent.line.energy
            phonons = max(round(above / step), lowest)
            place = chance * roles.REPLICA_STEP.density(above - phonons * step, one.line.width)
            density = roles.NEXT_REPLICA.density(one, parent.line, place, ratio**phonons + 1e-9)
            found[one] = {roles.REPLICA.name: density}
        return found


def _as_main_line(feature: Feature) -> float:
    """Return the density of the height of 1s, times the chance that it was measured like this."""
    emission, share = feature.description.trace.emission, feature.share
    height = per_e_fold(share, *roles.FIRST_HEIGHT[emission][:2])
    if emission:
        height /= 1 + min(feature.line.width / roles.HOT_WIDTH, 1) ** 4 * max(1 - share, 0)
        # A faint line that ends abruptly is more like a Fermi edge.
        height *= 1 - _abrupt(feature) * _under(share, roles.FERMI_SHARE, 4)
    # People measure until their main line is clear.
    clear = _under(roles.CLEAR, max(feature.significance, 1), 3)
    return height * clear * (1 if feature.is_whole else roles.CUT_OFF_1S)


def _without_first(second: Feature | None, plain: Densities) -> Explanation:
    """Return the explanation with no exciton, or with a 2s whose 1s is outside the data."""
    if second:
        usual = roles.USUAL_SPACING
        others = _with(plain, {one: _beside_second(one, second, usual, 0.5, 0.5) for one in plain})
        density = per_e_fold(second.line.width, *roles.COLD_WIDTH[:2]) / _length(second)
        return _scored(None, second, others, density * _as_main_line(second) * roles.NO_EXCITON)
    # A few points cannot show their noise, but then a line that fills the plot is clear too.
    clearest = max((max(one.significance / roles.CLEAR, one.share**2) for one in plain), default=1)
    return _scored(None, None, plain, roles.NO_EXCITON * (1 + clearest**-10))


def _beside_second(
    feature: Feature, second: Feature, spacing: float, doped: float, trion_area: float
) -> dict[str, float]:
    """Return the densities of the roles that go with this 2s, which lies `spacing` above 1s."""
    trace, parent = feature.description.trace, second.line
    above, field = feature.line.energy - parent.energy, abs(trace.field)
    if above <= 0:
        trion = roles.TRION_OF_2S.density(feature, parent, scale=math.sqrt(trion_area))
        trion *= _under(feature.line.area / parent.area, roles.STRONGEST_TRION_OF_2S, 8)
        return {roles.TRION_OF_2S.name: doped * trion}
    third = roles.THIRD_OFFSET.median * abs(spacing) + roles.THIRD_IN_FIELD * field
    rest = Normal(0, roles.REST_REACH * abs(spacing) + roles.REST_IN_FIELD * field)
    place = roles.THIRD_OFFSET._replace(median=third).density(above)
    density = roles.NEXT_STATE.density(feature, parent, place)
    density += roles.REST[trace.emission].density(feature, parent, 2 * rest.density(above))
    return {roles.NEXT_STATE.name: density}


def _scored(
    first: Feature | None, second: Feature | None, densities: Densities, of_states: float
) -> Explanation:
    others = {one: own for one, own in densities.items() if one is not second}
    return Explanation(first, second, others, math.log(of_states + _NEVER) + _log_product(others))


def _log_product(densities: Densities) -> float:
    return sum(math.log(sum(own.values()) + _NEVER) for own in densities.values())


def _with(densities: Densities, more: Densities) -> Densities:
    """Return the sum of two sets of densities."""
    return {
        one: own | {name: own.get(name, 0) + value for name, value in more[one].items()}
        for one, own in densities.items()
    }


def _chance(densities: Mapping[str, float], role: str) -> float:
    return densities.get(role, 0) / (sum(densities.values()) + _NEVER)


def _abrupt(feature: Feature) -> float:
    """Return the chance that a line is the end of a plateau of light."""
    drop, (least, most) = max(feature.drop, 0), roles.FERMI_DROP
    return (1 - _under(drop, least, 8)) * _under(drop, most, 4)


def _minor(feature: Feature) -> float:
    """Return a factor against a line that fills the plot, which is seldom there by accident."""
    return _under(min(feature.share, 1), roles.MINOR, 2)


def _under(value: float, limit: float, power: int) -> float:
    """Return a smooth step from 1 to 0 as `value` passes `limit`, steeper for a higher `power`."""
    return 1 / (1 + (value / limit) ** power)
