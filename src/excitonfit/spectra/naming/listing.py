"""Which of the lines that are no states go into the table."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.measured import Measured
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.picking import USUAL_MISS, expected_line, is_near
from excitonfit.spectra.naming.score import NOISE, second_role

# A line with its n, its role or its label.
NamedLine = tuple[int | str, Measured]

# A fit always leaves some of these, where its profiles miss the shape of something else.
_LIKE_MISFITS = {NOISE} | {
    one.name
    for one in (
        roles.SHOULDER,
        roles.LUMP,
        roles.CUT_OFF,
        roles.CLUTTER,
        roles.NEXT_STATE,
        roles.ONSET,
        roles.WAVE[0],
    )
}
# As a share of the signal's range. A lower wave is drawn as a part of the background.
_TALLEST_WAVE = 0.1


def other_lines(leftovers: Mapping[Feature, str]) -> list[NamedLine]:
    """Return the significant lines among these features, each with its role."""

    def is_significant(one: Feature, role: str) -> bool:
        if (
            role == NOISE
            or one.margin < 0
            or (role == roles.WAVE[0].name and one.share < _TALLEST_WAVE)
        ):
            return False
        return one.significance >= (roles.CLEAR if role in _LIKE_MISFITS else roles.ANYWHERE)

    return [
        (role, Measured.of([one])) for one, role in leftovers.items() if is_significant(one, role)
    ]


def faint_lines(
    leftovers: Mapping[Feature, str], named: Collection[float], first: Feature | None
) -> list[NamedLine]:
    """Return the lines that are too faint for the table, but like a state where one is named."""

    def is_meant(one: Feature, energy: float) -> bool:
        return is_near(one.line.energy, one.line.width, energy) and (
            first is None
            or bool(expected_line([one], (energy, USUAL_MISS), second_role(first), first.line))
        )

    return [
        (role, Measured.of([one]))
        for one, role in leftovers.items()
        if role != roles.CLUTTER.name
        and one.is_whole
        and one.significance >= roles.AT_ONE_PLACE
        and any(is_meant(one, energy) for energy in named)
    ]
