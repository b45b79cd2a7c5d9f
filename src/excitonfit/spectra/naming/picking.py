"""The line at a place: one that the user has named, or one that continues a ladder or a track."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.measured import Measured
from excitonfit.spectra.naming.roles import CLEAR, CONVINCING, Normal, Role
from excitonfit.spectra.naming.score import alone
from excitonfit.spectra.shapes.line import Line

# In meV: how far a named line may be from the energy given, and how far it usually is.
FURTHEST, USUAL_MISS = 12.0, 4.0
# In meV: an energy that was copied from the table with a decimal, or without.
_COPIED, _ROUNDED = 0.051, 0.51


def is_near(energy: float, width: float, given: float) -> bool:
    """Say whether a line can be the one that was named. A broad one is hard to place by eye."""
    return abs(energy - given) <= FURTHEST + width / 6


def is_same(one: Line, other: Line) -> bool:
    """Say whether two fits have found the same line."""
    narrow, broad = sorted([one.width, other.width])
    return abs(one.energy - other.energy) < narrow / 3 and broad < 2 * narrow


def meant_line(
    name: int | str,
    energies: Mapping[int | str, float],
    listed: Sequence[tuple[int | str, Measured]],
) -> tuple[int | str, Measured] | None:
    """Return the `listed` line, with its proposed name, that the user has in mind for `name`."""

    def rank(entry: tuple[int | str, Measured]) -> tuple[bool, bool, float]:
        proposed, one = entry
        miss = abs(one.line.energy - energies[name])
        # A rough energy rather means a tall line, and one that has this name already.
        odds = Normal(0, USUAL_MISS, 1 / 4).density(miss, one.line.width)
        odds *= math.sqrt(one.line.height) * (CONVINCING if proposed == name else 1)
        return miss < _COPIED, miss < _ROUNDED and one.significance > CLEAR, odds

    possible = [
        (proposed, one)
        for proposed, one in listed
        if is_near(one.line.energy, one.line.width, energies[name])
        and min(energies, key=lambda other: abs(energies[other] - one.line.energy)) == name
    ]
    return max(possible, key=rank, default=None)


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
        and density(one) > CONVINCING * sum(alone(one).values())
        and abs(one.line.energy - place[0]) < 4 * place[1] + one.line.width
    ]
    return max(convincing, key=density, default=None)
