"""Which components of a model are lines, and which only correct the shape of a stronger one."""

from __future__ import annotations

from collections.abc import Sequence

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.shapes.lineshapes import Line
from excitonfit.spectra.shapes.model import Model, separation


def features_of(model: Model, expected: Sequence[float] = ()) -> list[Feature]:
    """Group the components of `model`, in rising energy, given where states are `expected`."""
    groups: list[list[Line]] = []
    main = max(model.lines, key=lambda line: line.sharpness, default=None)
    for line in sorted(model.lines, key=lambda line: -line.height):
        owners = [
            group
            for group in groups
            if _corrects(line, group[0], is_main=group[0] is main)
            and not _is_expected(line, group[0], expected)
        ]
        if owners:
            min(owners, key=lambda group: abs(group[0].energy - line.energy)).append(line)
        else:
            groups.append([line])
    groups.sort(key=lambda group: group[0].energy)
    seeds = [group[0] for group in groups]
    return [
        Feature(model, seed, tuple(satellites), tuple(one for one in seeds if one is not seed))
        for seed, *satellites in groups
    ]


def _corrects(line: Line, stronger: Line, *, is_main: bool) -> bool:
    """Say whether `line` may be no more than a departure of `stronger` from the ideal shape."""
    # A line on a very different scale is its own thing, as 2s is on top of the B exciton. Only the
    # main line is measured so well that its misfit has fine structure.
    if not (0 if is_main else 1 / 2) < line.width / stronger.width < 3:
        return False
    distance = abs(line.energy - stronger.energy)
    wing = stronger.height / (1 + (2 * distance / stronger.width) ** 2)
    # Closer than this, two equal lines have no dip between them.
    unresolved = separation(line, stronger) < 0.4
    # No complex is bound by under 10 meV, so these are patches of the sample that differ a little.
    unresolved |= is_main and distance < 10 and separation(line, stronger) < 0.8
    return unresolved or (distance < 3 * stronger.width and line.height < wing)


def _is_expected(line: Line, stronger: Line, expected: Sequence[float]) -> bool:
    """Say whether `line` is a clear shoulder of `stronger`, just where another state should be."""
    if not expected or line.height < stronger.height / 10 or separation(line, stronger) < 0.25:
        return False
    own, other = (min(expected, key=lambda at: abs(at - one.energy)) for one in (line, stronger))
    return own != other and abs(own - line.energy) < line.width / 2
