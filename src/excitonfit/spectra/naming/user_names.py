"""The names that the user gives with `near`, and the lines that they mean.

The score always makes its own proposal first, and each name picks one of the proposal's lines. If
the names agree with the proposal, it stands as it is. Otherwise the spectrum is explained again
around the named lines, which keep their names whatever the score makes of them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from excitonfit.spectra.line_options import is_near
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.measured_line import MeasuredLine
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.assignment import Assignment, NamedLine
from excitonfit.spectra.naming.excited_states import LIKE_THE_EDGE
from excitonfit.spectra.naming.line_table import leftovers, other_lines
from excitonfit.spectra.naming.score import chances, expected_line, second_role

# In meV: how far a rough energy usually is from its line, and one that was copied from the table
# with a decimal or without.
_USUAL_MISS, _COPIED, _ROUNDED = 4.0, 0.051, 0.51
# A reading with less than these odds gets a warning when the user imposes it.
_IMPLAUSIBLE = 0.02


def with_user_names(proposal: Assignment) -> Assignment:
    """Return the assignment in which each named line has its name."""
    energies = proposal.untracked
    if not energies:
        return proposal
    lines: list[NamedLine] = [*proposal.states.items(), *other_lines(proposal)]
    lines += _faint_lines(proposal, [one for _, one in lines])
    lines = [(name, one) for name, one in lines if name not in proposal.history.lines]
    meant = {name: one for name in energies if (one := _meant_line(name, energies, lines))}

    def agrees(name: int | str) -> bool:
        if name not in meant:
            return isinstance(name, str)
        proposed = meant[name][0]
        outside_the_series = isinstance(proposed, str) and proposed not in LIKE_THE_EDGE
        return proposed == name or (isinstance(name, str) and outside_the_series)

    if all(map(agrees, energies)):
        return replace(proposal, meant=meant)
    imposed = {name: meant[name][1] if name in meant else None for name in energies}
    implausible = _is_implausible(proposal, {name: one for name, (_, one) in meant.items()})
    return replace(proposal, meant=meant, imposed=imposed, is_implausible=implausible)


def _meant_line(
    name: int | str, energies: Mapping[int | str, float], lines: Sequence[NamedLine]
) -> NamedLine | None:
    """Return the line, with its proposed name, that the user has in mind for `name`."""

    def rank(entry: NamedLine) -> tuple[bool, bool, float]:
        proposed, one = entry
        miss = abs(one.line.energy - energies[name])
        # A rough energy rather means a tall line, and one that has this name already.
        odds = roles.Normal(0, _USUAL_MISS, 1 / 4).density(miss, one.line.width)
        odds *= math.sqrt(one.line.height) * (roles.CONVINCING if proposed == name else 1)
        return miss < _COPIED, miss < _ROUNDED and one.significance > roles.CLEAR, odds

    possible = [
        (proposed, one)
        for proposed, one in lines
        if is_near(one.line.energy, one.line.width, energies[name])
        and min(energies, key=lambda other: abs(energies[other] - one.line.energy)) == name
    ]
    return max(possible, key=rank, default=None)


def _faint_lines(proposal: Assignment, listed: Sequence[MeasuredLine]) -> list[NamedLine]:
    """Return the lines that are too faint for the table, but like a state where one is named."""
    first = proposal.best.first

    def is_meant(one: Feature, energy: float) -> bool:
        if first and not expected_line([one], (energy, _USUAL_MISS), second_role(one), first.line):
            return False
        return is_near(one.line.energy, one.line.width, energy)

    return [
        (role, MeasuredLine.of([one]))
        for one, role in leftovers(proposal, listed).items()
        if role != roles.CLUTTER.name
        and one.is_whole
        and one.significance >= roles.AT_ONE_PLACE
        and any(is_meant(one, energy) for energy in proposal.untracked.values())
    ]


def _is_implausible(proposal: Assignment, named: Mapping[int | str, MeasuredLine]) -> bool:
    """Say whether the score gives the named states next to no chance, beside the labelled lines."""
    states = {n: one for n, one in named.items() if isinstance(n, int)}
    lowest, start = min(states, default=1), proposal.description.trace.energy[0]
    if lowest > 1 and states[lowest].line.energy - roles.USUAL_SPACING < start:
        return False  # 1s is likely outside the data, and the score has nothing to go by
    labelled = {line for name in named.keys() - states.keys() for line in named[name].features}
    odds = {True: 0.0, False: 0.0}
    for pair, chance in chances(proposal.explanations).items():
        if labelled.isdisjoint(pair):
            agrees = all(
                (line in one.features) == (n == own)
                for n, one in states.items()
                for own, line in enumerate(pair, 1)
            )
            floor = pair[1].line.energy if pair[1] else 0
            agrees &= all(one.line.energy > floor for n, one in states.items() if n > 2)
            odds[agrees] += chance
    # Labels alone leave no state to judge, only whether any reading does without their lines.
    return odds[True] <= _IMPLAUSIBLE * (odds[False] if states else 1)
