"""Handing the names on through a scan, outwards from the steps at which they were given.

A link joins a named step to a neighbour. Links along which the lines move smoothly are taken first,
then those with a jump, and last those into steps that lack the lowest state.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.scans.following.line_matching import CLEAR, Expectation, Match, match
from excitonfit.scans.steps.step_layout import StepLayout
from excitonfit.spectra.batches.line_records import Records, no_lines, packed, trimmed

# What is remembered of a line.
_SIGHTING = np.dtype(
    [(name, float) for name in ("energy", "width", "area", "significance", "error")]
)
_FIELDS = list(_SIGHTING.names or ())
# Links in one batch, which bounds the memory.
_BATCH = 1000
# The drift of a line is measured over this many steps.
_RUN_UP = 3


@dataclass(frozen=True)
class Propagation:
    """By step and state, the slot of the state or -1, and the energy at which it was last seen.

    Steps that are joined without a jump have the same number in `region`.
    """

    slots: Ints
    last_seen: Floats
    region: Ints


def follow(lines: Records, layout: StepLayout, seeds: Mapping[int, Records]) -> Propagation:
    """Find the states among the `lines` of every step. `seeds` holds them at some steps."""
    spread = _Propagator(trimmed(lines), layout, len(next(iter(seeds.values()))))
    with np.errstate(invalid="ignore", divide="ignore"):
        spread.run(seeds)
    return Propagation(spread.slots, spread.known["energy"][:, : spread.states], spread.region)


def _thermal_shift(temperature: Floats) -> Floats:
    """Return in meV how far a gap has moved at most, in Varshni's form with a steep slope."""
    return 0.5 * temperature**2 / (abs(temperature) + 150)


class _Propagator:
    """Each array holds what a step knows, and hands on to its neighbours once it is `settled`."""

    def __init__(self, lines: Records, layout: StepLayout, states: int) -> None:
        size = layout.size
        self.lines = lines[_FIELDS].astype(_SIGHTING)
        self.layout, self.states = layout, states
        self.known = no_lines(size, states + lines.shape[1])[_FIELDS].astype(_SIGHTING)
        self.slots = np.full((size, states), -1)
        self.region = np.full(size, -1)
        self.settled = np.zeros(size, dtype=bool)
        # Where the lowest state was last seen, and how many links ago.
        self.seen_at, self.links = np.arange(size), np.zeros(size)
        self.thermal = _thermal_shift(layout.numbers("temperature"))
        # For a step that no smooth link has reached: its best neighbour so far, and that score.
        self.offer, self.score = np.full(size, -1), np.full(size, -np.inf)
        self.found = np.zeros(size, dtype=bool)

    def run(self, seeds: Mapping[int, Records]) -> None:
        front = np.array(list(seeds))
        for step, states in seeds.items():
            self.known[step, : self.states] = states[_FIELDS]
        self._settle(front, front, self._match(front, front))
        self.region[front] = front
        waiting = np.empty(0, dtype=np.intp)
        while True:
            while front.size:
                front, refused = self._spread(front)
                waiting = np.union1d(waiting, refused)
            waiting = waiting[~self.settled[waiting]]
            if not waiting.size:
                return
            jumps = waiting[self.found[waiting]]
            best = self.score[jumps].max(initial=0)
            front = jumps[self.score[jumps] > best - 1][:_BATCH] if jumps.size else waiting[:_BATCH]
            self._settle(front, self.offer[front], self._match(front, self.offer[front]))
            self.region[front] = front

    def _spread(self, front: Ints) -> tuple[Ints, Ints]:
        """Try each link out of `front`; return the steps that are settled now, and the others."""
        neighbours = self.layout.neighbours[front]
        row, column = np.nonzero((neighbours >= 0) & ~self.settled[neighbours])
        parents, steps = front[row], neighbours[row, column]
        reached, refused = [steps[:0]], [steps[:0]]
        while steps.size:
            first = np.unique(steps, return_index=True)[1][:_BATCH]
            here, there = steps[first], parents[first]
            result = self._match(here, there)
            # A step that has lost a state waits, since another neighbour may find it.
            whole = (result.slots >= 0).sum(axis=1) >= (self.slots[there] >= 0).sum(axis=1)
            easy, found = result.smooth & whole, result.slots[:, 0] >= 0
            self._settle(here[easy], there[easy], Match(*(part[easy] for part in result)))
            score = np.where(found, result.score, -1 - self.links[there])
            better = ~easy & (score > self.score[here])
            self.offer[here[better]], self.score[here[better]] = there[better], score[better]
            self.found[here[better]] = found[better]
            reached.append(here[easy])
            refused.append(here[~easy])
            left = ~self.settled[steps]
            left[first] = False
            steps, parents = steps[left], parents[left]
        return np.concatenate(reached), np.concatenate(refused)

    def _match(self, steps: Ints, parents: Ints) -> Match:
        gated = bool(self.layout.gates)
        # A bleached line does not go on moving.
        drift = self._pace(steps, parents) * (1 if gated else self.links[parents] + 1)
        warming = self.thermal[steps] - self.thermal[self.seen_at[parents]]
        # A gap may move either way with heat, but on cooling a fall would end at the trion.
        low = np.minimum(np.minimum(drift, -warming), 0)
        high = np.maximum(drift, abs(warming))
        known = self.known[parents]
        used = self.states + trimmed(known[:, self.states :]).shape[1] if len(known) else None
        expected = Expectation(known[:, :used], low, high, may_leap=not gated)
        return match(expected, trimmed(self.lines[steps]), self.states)

    def _pace(self, steps: Ints, parents: Ints) -> Floats:
        """Return by how much the lowest state last moved with each step of a line scan."""
        pace, seen = np.zeros(len(steps)), self.seen_at[parents]
        energy = self.known["energy"][:, 0]
        for distance in range(1, _RUN_UP + 1) if len(self.layout.axes) == 1 else ():
            before = (seen - distance * (steps - parents)).clip(0, self.layout.size - 1)
            known = (self.slots[before, 0] >= 0) & (before != seen)
            pace[known] = (energy[seen] - energy[before])[known] / abs(seen - before)[known]
        return pace

    def _settle(self, steps: Ints, parents: Ints, result: Match) -> None:
        """Record the states of these steps, and what their neighbours should expect."""
        rows, slots = np.arange(len(steps))[:, None], result.slots
        lines, present, found = self.lines[steps], slots >= 0, slots[:, 0] >= 0
        states, seen = self.known[parents, : self.states], lines[rows, slots]
        shift = np.where(found, seen["energy"][:, 0] - states["energy"][:, 0], 0)
        states["energy"] += shift[:, None]
        states["area"] *= np.where(found, seen["area"][:, 0] / states["area"][:, 0], 1)[:, None]
        # A faint sighting may be noise, so it moves what is expected only half way.
        states["energy"] = np.where(
            present, (states["energy"] + seen["energy"]) / 2, states["energy"]
        )
        states = np.where(present & (seen["significance"] >= CLEAR), seen, states)

        named = (slots[..., None] == np.arange(lines.shape[1])).any(axis=1)
        named[:, : result.doubtful.shape[1]] |= result.doubtful
        lines["energy"][named] = np.nan
        empty = (self.lines["significance"][steps] >= CLEAR).sum(axis=1) == 0
        others = np.where(empty[:, None], self.known[parents, self.states :], packed(lines))
        self.known[steps] = np.hstack([states, others])

        self.links[steps] = np.where(found, 0, self.links[parents] + 1)
        self.seen_at[steps] = np.where(found, steps, self.seen_at[parents])
        self.slots[steps], self.region[steps] = slots, self.region[parents]
        self.settled[steps] = True
