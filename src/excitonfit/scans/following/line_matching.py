"""Which line of a step is which state, given the lines of a neighbouring step.

Each candidate is scored in log odds: a gain for a line that continues, less a cost for its change
in energy, width and strength. The other lines count too, and may stay in place or move with the
state. So a trion is not taken for 1s as long as it can still be the trion.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Bools, Floats, Ints
from excitonfit.spectra.batches.line_records import Records

# The odds against a line of the right place, width and strength being there by chance.
_COINCIDENCE = 6.0
# The odds against a state vanishing from one step to the next, a jump, and a leap past a trion.
_VANISHING, _JUMP, _LEAP = 8.0, 3.5, 10.0
# In meV. Trions lie 20 meV or more below their exciton, so a jump this short lands on none.
_LONGEST_JUMP = 14.0
# In meV. Without doping, a line may also jump this far up, where no trion lies.
_LONGEST_RISE = 35.0
_LONGEST_LEAP = 120.0
# A change of the surroundings changes the spacing of two states by up to this share.
_STRETCH = 0.4
# A line usually moves by this share of its width or less, and a broad one by this many meV.
_USUAL_MOVE, _BROAD_MOVE = 0.5, 6.0
# The usual change in the logarithm of a width, of a strength, and of a ratio of strengths.
_WIDTH, _STRENGTH, _RATIO = 0.35, 0.7, 0.45
# The best explanation must beat the next by this much.
_MARGIN = 1.0
# In standard deviations. Noise alone makes fainter lines, somewhere in a large map.
CLEAR = 6.5
# Noise has far fewer chances in the range of an excited state.
_CLEAR_ABOVE = 5.0


class Expectation(NamedTuple):
    """For each link from a neighbour to a step: how far the lowest state may move without surprise.

    `known` holds the neighbour's states, each as it was last seen, and then its other lines.
    """

    known: Records
    low: Floats
    high: Floats
    may_leap: bool


class Match(NamedTuple):
    """By link and state, the slot of the state or -1; and how the lowest state got there.

    `doubtful` marks the lines that might have been a state, and so are not known to be another.
    """

    slots: Ints
    score: Floats
    smooth: Bools
    doubtful: Bools


def match(expected: Expectation, lines: Records, states: int) -> Match:
    """Find the states among the `lines` of each link, from the lowest up."""
    known, rows = expected.known, np.arange(len(lines))
    pairs = _Pairs(known, lines, states)
    slots = np.full((len(lines), states), -1)
    doubtful = np.zeros(lines.shape, dtype=bool)

    move = pairs.shift[:, 0]
    surprise = move - move.clip(expected.low[:, None], expected.high[:, None])
    smooth = (surprise / pairs.scale[:, 0]) ** 2 / 2
    cost = np.minimum(smooth, np.where(abs(surprise) < _LONGEST_JUMP, _JUMP, np.inf))
    if expected.may_leap:
        rise = (surprise > 0) & (surprise < _LONGEST_RISE)
        # A line this broad holds its trion, so the two cannot be confused.
        within = abs(surprise) < known["width"][:, :1] - _LONGEST_JUMP
        cost = np.minimum(cost, np.where(rise | within, _JUMP, np.inf))
        cost = np.minimum(cost, np.where(abs(surprise) < _LONGEST_LEAP, _LEAP, np.inf))
        # While a line is left in its place, a state has not fallen to a trion or a defect band.
        stays = ((abs(surprise) < _LONGEST_JUMP) & (lines["significance"] >= CLEAR)).any(axis=1)
        cost[stays[:, None] & (surprise <= -_LONGEST_JUMP)] = np.inf
    # The further a line has moved, the more it must look the same.
    unlike = pairs.unlike[:, 0] + _outlying(pairs.strength[:, 0] / _STRENGTH)
    cost += unlike * (1 + np.minimum(cost / _JUMP, 1))
    cost[~(lines["significance"] >= CLEAR)] = np.inf
    slot, score = pairs.choose(0, cost, np.zeros(len(lines)), doubtful)
    slots[:, 0] = slot
    is_smooth = (slot >= 0) & (smooth[rows, slot] <= _JUMP)

    shift, brighter = move[rows, slot], pairs.strength[rows, 0, slot]
    below = np.where(slot >= 0, lines["energy"][rows, slot], np.inf)
    for state in range(1, states):
        surprise = pairs.shift[:, state] - shift[:, None]
        spacing = known["energy"][:, state] - known["energy"][:, state - 1]
        # Where charges come and go, a line at a new place is a charged state.
        reach = _STRETCH * spacing[:, None] * expected.may_leap
        jump = (abs(surprise) < reach) & (lines["significance"] >= _CLEAR_ABOVE)
        cost = np.minimum(
            (surprise / pairs.scale[:, state]) ** 2 / 2, np.where(jump, _JUMP, np.inf)
        )
        cost += pairs.unlike[:, state] + np.minimum(lines["significance"] - CLEAR, 0) ** 2 / 2
        cost += _outlying((pairs.strength[:, state] - brighter[:, None]) / _RATIO)
        # Without the state below it, a state is taken for no more than a line.
        cost[~((lines["energy"] > below[:, None]) & (lines["significance"] > 0))] = np.inf
        slots[:, state] = slot = pairs.choose(state, cost, shift, doubtful)[0]
        shift = pairs.shift[rows, state, slot]
        below = np.where(slot >= 0, lines["energy"][rows, slot], np.inf)
    return Match(slots, score, is_smooth, doubtful)


def _outlying(change: Floats) -> Floats:
    """Minus the log density of Student's t with 4 degrees of freedom, which forgives outliers."""
    return 2.5 * np.log1p(change**2 / 4)


class _Pairs:
    """How each known line differs from each line of the step, by [link, known, line]."""

    def __init__(self, known: Records, lines: Records, states: int) -> None:
        old, new = known[..., None], lines[:, None]
        self.states = states
        self.shift = new["energy"] - old["energy"]
        usual = np.minimum(_USUAL_MOVE * (old["width"] + new["width"]) / 2, _BROAD_MOVE)
        errors = np.minimum(old["error"] ** 2 + new["error"] ** 2, usual**2)
        self.scale = np.sqrt(usual**2 + errors)
        # Noise changes the width of a line by about this share of it.
        faintest = np.minimum(old["significance"], new["significance"])
        self.unlike = _outlying(
            np.log(new["width"] / old["width"]) / np.hypot(_WIDTH, 1.5 / faintest)
        )
        self.strength = np.log(new["area"] / old["area"])
        # A line that may be noise is little evidence.
        self._worth = _COINCIDENCE * np.minimum(faintest / CLEAR, 1) - self.unlike

    def choose(
        self, state: int, cost: Floats, settled: Floats, doubtful: Bools
    ) -> tuple[Ints, Floats]:
        """Return the best line for `state`, or -1, and by how much it beats the state's absence.

        `cost` is that of each line being the state, and the lower states have moved by `settled`.
        """
        rest = slice(state + 1, None)
        shift, scale, worth = self.shift[:, rest], self.scale[:, rest], self._worth[:, rest]
        strength = self.strength[:, rest]
        nearest = np.minimum(abs(shift), abs(shift - settled[:, None, None]))
        staying = worth - (nearest / scale) ** 2 / 2 - _outlying(strength / _STRENGTH)
        staying = np.fmax(staying, 0)
        absent = staying.max(axis=2).sum(axis=1) - _VANISHING

        link, line = np.nonzero(cost < _LEAP + _VANISHING)
        move = self.shift[link, state, line][:, None, None]
        # What moves a state also changes its distance to the higher ones.
        is_state = np.arange(state + 1, self.shift.shape[1]) < self.states
        slack = (move - settled[link, None, None]) * np.where(is_state, 1 / (state + 1), 0.1)[
            :, None
        ]
        moving = worth[link] - (shift[link] - move) ** 2 / (scale[link] ** 2 + slack**2) / 2
        brighter = self.strength[link, state, line][:, None, None]
        moving -= _outlying((strength[link] - brighter) / _RATIO)
        gains = np.fmax(moving, staying[link])
        gains[np.arange(link.size), :, line] = 0
        scores = np.full((len(cost), cost.shape[1] + 1), -np.inf)
        scores[link, line] = gains.max(axis=2).sum(axis=1) - cost[link, line] - absent[link]

        second, best = np.sort(scores, axis=1)[:, -2:].T
        found = (best > 0) & (best - np.maximum(second, -_MARGIN) >= _MARGIN)
        doubtful |= (scores[:, :-1] > 0) & ~found[:, None]
        return np.where(found, scores.argmax(axis=1), -1), best
