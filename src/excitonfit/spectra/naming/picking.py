"""The line at a place: one that the user has named, or one that continues a ladder or a track."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge, normal
from excitonfit.spectra.shapes.line import Line

# In meV: how far a named state may be from the energy given, and how far it usually is.
FURTHEST, _USUAL = 12.0, 4.0
# In standard deviations. A look at one place gives noise only a few chances.
AT_ONE_PLACE = 4.2
# The odds at which a line gets a name. A false state does more harm than a missing one.
CONVINCING = 4.0


def is_near(energy: float, width: float, given: float) -> bool:
    """Say whether a line can be the one that was named. A broad one is hard to place by eye."""
    return abs(energy - given) <= FURTHEST + width / 6


def named_lines(
    features: Sequence[Feature], near: Mapping[int, float], known: PriorKnowledge
) -> dict[int, Feature | None]:
    """Return for each state in `near` the line that someone has in mind, if there is one."""

    def meant(n: int, first: Feature | None = None) -> Feature | None:
        def spread(one: Feature) -> float:
            return math.hypot(_USUAL, one.line.width / 4)

        def odds(one: Feature) -> float:
            offset = (one.line.energy - near[n]) / spread(one)
            return math.log(one.line.height) - offset**2 / 2

        def is_a_line(one: Feature, first: Feature) -> bool:
            """Not even a name makes a state of noise, a fringe or a wave of the background."""
            like = roles.second_state_is(first)
            like = like._replace(area=like.area * (2 / n) ** 3)
            state = normal(0, 0, spread(one)) * like.density(one.line, first.line)
            alone = roles.alone(one)
            nothing = alone["noise"] + alone["background"] + roles.as_clutter(one, features)
            # The B exciton does get the name, with a warning.
            b_exciton = roles.beside_first(one, first, known)["B exciton"]
            return state + b_exciton + alone["other"] > nothing

        possible = [
            one
            for one in features
            if is_near(one.line.energy, one.line.width, near[n])
            and min(near, key=lambda m: abs(near[m] - one.line.energy)) == n
            and one.significance >= AT_ONE_PLACE
            and one.is_whole
            and (first is None or is_a_line(one, first))
        ]
        return max(possible, key=odds, default=None)

    first = meant(1) if 1 in near else None
    return {n: first if n == 1 else meant(n, first) for n in near}


def expected_line(
    features: Iterable[Feature], place: tuple[float, float], like: roles.Like, model: Line
) -> Feature | None:
    """Return the line that is `like` the `model` and at a `place` with its error, if one is."""

    def density(one: Feature) -> float:
        # A faint line is hard to place, and forecasts have their outliers: hence a Student's t.
        spread = math.hypot(place[1], one.line.width / 4)
        offset = (one.line.energy - place[0]) / spread
        return 0.375 / spread * (1 + offset**2 / 4) ** -2.5 * like.density(one.line, model)

    convincing = [
        one
        for one in features
        if one.is_whole
        and density(one) > CONVINCING * sum(roles.alone(one).values())
        and abs(one.line.energy - place[0]) < 4 * place[1] + one.line.width
    ]
    return max(convincing, key=density, default=None)
