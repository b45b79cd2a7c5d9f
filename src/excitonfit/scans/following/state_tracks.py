"""The track of each state through a scan: from the best seed, and checked against the others."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.scans.following.line_matching import CLEAR
from excitonfit.scans.following.name_propagation import Propagation, follow
from excitonfit.scans.following.seed_steps import FAINT, Namer, Seed
from excitonfit.scans.measuring.step_records import MEASURED
from excitonfit.scans.steps.step_spectra import Scan
from excitonfit.spectra.batches.line_records import Records, no_lines
from excitonfit.spectra.cleaning.batch_cleaning import Recipe
from excitonfit.spectra.line_options import FURTHEST
from excitonfit.spectra.naming.roles import CLOSE

# In meV above 1s. A line that is closer is no 2s worth a second look.
_NEAREST_2S = 70.0
# The odds against 1s missing from a step that has other lines, unless a gate bleaches it there;
# and the odds that a second state adds to a line's being 1s.
_MISSING, _CONFIRMED = 10.0, 10.0
_MOST_RESCUES = 4
# In widths. Lines that lie this close add up to one that is hardly wider.
_SAME = 0.25
# In meV: how well an energy is read off a plot.
_BY_EYE = 2.0


@dataclass(frozen=True)
class Following:
    """The `lines` of the `states`, by [step, state], as followed from `seed`.

    `method` is the error of each state at the seed that noise does not explain, and `rivals` are
    the seeds that name another line as one of the states. `longest_leap` is the largest
    unexpected change of the lowest state between neighbours, in meV.
    """

    states: tuple[int, ...]
    lines: Records
    seed: Seed | None
    method: Floats
    rivals: tuple[Seed, ...] = ()
    longest_leap: float = 0.0

    def only(self, states: Collection[int]) -> Following:
        """Return these states alone."""
        kept = [self.states.index(n) for n in states]
        lines, method = self.lines[:, kept], self.method[kept]
        return replace(self, states=tuple(states), lines=lines, method=method)


def track(steps: Records, scan: Scan, recipe: Recipe, namer: Namer, *, thorough: bool) -> Following:
    """Follow the states through the records of all `steps`; a seed's record may be replaced.

    If `thorough`, steps where a state was lost are named afresh.
    """
    tracker = _Tracker(steps, scan, recipe)
    # A seed in a part that is still to do has no neighbours to follow.
    seeds = [seed for seed in namer.named if steps["outcome"][seed.step] == MEASURED] or namer.named
    if not any(map(tracker.start, seeds)):
        states = tuple(namer.near) or (1,)
        return Following(states, no_lines(len(steps), len(states)), None, np.zeros(len(states)))
    if not namer.near:
        for seed in seeds:
            tracker = _likelier(tracker, seed, namer)
    if thorough and not namer.near:
        for seed in seeds:
            tracker.adopt(seed)
        for _ in range(_MOST_RESCUES):
            if not any(map(tracker.adopt, namer.name(tracker.second_look()))):
                break
    rivals = () if namer.near else tuple(filter(tracker.is_rival, namer.named))
    method, leap = tracker.method_errors(), tracker.longest_leap()
    following = Following(tracker.states, tracker.found, tracker.seed, method, rivals, leap)
    # A state that was proposed at the seed, but that no step shows, gets no column.
    seen = np.isfinite(tracker.found["energy"]).any(axis=0)
    shown = [n for n, is_seen in zip(tracker.states, seen, strict=True) if is_seen or namer.near]
    return following.only(shown or tracker.states)


def _likelier(tracker: _Tracker, seed: Seed, namer: Namer) -> _Tracker:
    """Return the given tracks, or those from `seed` if the naming score prefers them as 1s.

    The two seeds judge both lines. So does the mean of their spectra, unless the lines have moved
    between them: it shows an exciton beside the trion that takes its place at another step.
    """
    rival = _Tracker(tracker.steps, tracker.scan, tracker.recipe)
    if tracker.passes_through(seed) or not rival.start(seed):
        return tracker
    pair, steps = (tracker, rival), (tracker.seed.step, seed.step)
    scores = np.array([one.score([tracker.seed, seed]) for one in pair])
    peaks = [one.seed.fit.peaks[0] for one in pair]
    moves = [np.ptp(one.tracks.last_seen[steps, 0]) for one in pair]
    if all(move < 2 * peak.width for move, peak in zip(moves, peaks, strict=True)):
        for mean in namer.fits_of([steps]).values():
            scores += [mean._fits[0].log_chance(peak.energy) for peak in peaks]
    return pair[int(scores.argmax())]


def confirms(
    following: Following, steps: Records, near: Mapping[int, float], at: list[int]
) -> bool:
    """Say whether the lines that the user means, `at` one of these steps, are those followed."""

    def is_followed(n: int, energy: float) -> bool:
        lines = steps["lines"][at]
        misses = np.where(lines["significance"] >= CLEAR, abs(lines["energy"] - energy), np.inf)
        own = np.fmin.reduce(abs(following.lines["energy"][at, following.states.index(n)] - energy))
        return bool(own <= min(misses.min() + _BY_EYE, FURTHEST))

    return all(n in following.states and is_followed(n, energy) for n, energy in near.items())


class _Tracker:
    """`found` holds the lines of the `states` by [step, state], as followed from the `anchors`."""

    seed: Seed
    states: tuple[int, ...]
    anchors: dict[int, Records]
    tracks: Propagation
    found: Records

    def __init__(self, steps: Records, scan: Scan, recipe: Recipe) -> None:
        self.steps, self.scan, self.recipe = steps, scan, recipe

    def start(self, seed: Seed) -> bool:
        """Follow the states of this seed alone, if the quick fit sees its lowest one."""
        anchor = self._anchor(seed)
        if anchor is None:
            return False
        self.seed, self.states, self.anchors = seed, tuple(seed.peaks), {seed.step: anchor}
        self._follow()
        return True

    def adopt(self, seed: Seed) -> bool:
        """Follow this seed too, if it has 1s and 2s at a step where the tracks lack one of them."""
        absent = np.isnan(self.found["energy"][seed.step, :2])
        if tuple(seed.peaks)[:2] != (1, 2) or self.contradicts(seed):
            return False
        if len(self.states) == 1:
            # The series is followed afresh, if its 1s is the one that is known.
            return self.passes_through(seed) and self.start(seed)
        # Trions and their excited states would pass for a series.
        anchor = self._anchor(seed) if absent.any() and not self.scan.layout.gates else None
        if anchor is None:
            return False
        # The states that this seed lacks are expected on a stretched copy of the first ladder.
        ladder = self.anchors[self.seed.step].copy()
        stretch = np.diff(anchor["energy"][:2]) / np.diff(ladder["energy"][:2])
        ladder["energy"] = anchor["energy"][0] + stretch * (ladder["energy"] - ladder["energy"][0])
        ladder["area"] *= anchor["area"][0] / ladder["area"][0]
        for n, line in zip(seed.peaks, anchor, strict=True):
            ladder[np.equal(self.states, n)] = line
        self.anchors[seed.step] = ladder
        self._follow()
        return True

    def passes_through(self, seed: Seed) -> bool:
        """Say whether the lowest state of `seed` is the one that has been followed."""
        peak = seed.fit.peaks[0]
        return bool(abs(peak.energy - self.found["energy"][seed.step, 0]) < peak.width / 2)

    def score(self, seeds: Sequence[Seed]) -> float:
        """Return the log odds that the lowest line is 1s, from its chance in each of the seeds.

        The odds begin with the number of steps that have the line. A faint seed counts for less.
        """
        energy = self.found["energy"][:, 0]
        missing = 0 if self.scan.layout.gates else -math.log(_MISSING)
        votes = [
            seed.fit._fits[0].log_chance(energy[seed.step]) if energy[seed.step] > 0 else missing
            for seed in seeds
        ]
        clearness = np.array([seed.fit.peaks[0].significance for seed in seeds])
        odds = (1 + np.isfinite(energy).sum()) * (_CONFIRMED if len(self.states) > 1 else 1)
        return math.log(odds) + float(np.minimum(clearness / clearness.max() / FAINT, 1) @ votes)

    def contradicts(self, seed: Seed) -> bool:
        """Say whether `seed` names another line than the track has at its step."""
        for n, line in zip(self.states, self.found[seed.step], strict=True):
            if peak := seed.peaks.get(n):
                above = peak.energy - line["energy"]
                # Where a trion has taken over, one spectrum alone would call it 1s.
                charged = self.scan.layout.gates and above < 0
                if abs(above) > max(peak.width, line["width"]) / 2 + peak.error and not charged:
                    return True
        return False

    def is_rival(self, seed: Seed) -> bool:
        """Say whether `seed` contradicts the track, and does not offer it as another reading."""
        chance = math.exp(seed.fit._fits[0].log_chance(self.found["energy"][seed.step, 0]))
        return self.contradicts(seed) and (self.passes_through(seed) or chance < CLOSE)

    def second_look(self) -> list[list[int]]:
        """Return neighbouring steps whose mean may show a 2s that the tracks lack, if any."""
        lines, energy = self.steps["lines"], self.found["energy"]
        clear = np.where(lines["significance"] > CLEAR, lines["significance"], 0)
        clear[lines["energy"] < energy[:, :1] + _NEAREST_2S] = 0
        if len(self.states) == 1:
            clear[np.isnan(energy[:, 0])] = 0
            step = int(clear.max(axis=1).argmax()) if clear.any() else self.seed.step
            return [self._alike(step)]
        # Where 1s is missing too, a series needs a second line.
        lone = np.isnan(energy[:, 0]) & ((clear > 0).sum(axis=1) < 2)
        clear[np.isfinite(energy[:, 1]) | lone | bool(self.scan.layout.gates)] = 0
        return [[int(clear.max(axis=1).argmax())]] if clear.any() else []

    def _alike(self, step: int) -> list[int]:
        """Return a step and those close to it in which the lowest state is the same."""
        neighbours, lowest = self.scan.layout.neighbours, self.found[:, 0]
        beside = neighbours[step][neighbours[step] >= 0]
        close = np.setdiff1d([*beside, *neighbours[beside].ravel()], [-1, step])
        shift = abs(lowest["energy"][close] - lowest["energy"][step])
        return [step, *close[shift < _SAME * lowest["width"][step]]]

    def longest_leap(self) -> float:
        """Return the largest change of the lowest state across the border of a region."""
        neighbours, region = self.scan.layout.neighbours, self.tracks.region
        border = (neighbours >= 0) & (region[neighbours] != region[:, None])
        energy = self.tracks.last_seen[:, 0]
        return float(abs(energy[neighbours] - energy[:, None])[border].max(initial=0))

    def method_errors(self) -> Floats:
        """Return the careful fit's errors other than noise, with its offset from the quick fit."""
        peaks, quick = self.seed.peaks.values(), self.anchors[self.seed.step]
        budget = np.array([peak.error**2 - peak.budget["noise"] ** 2 for peak in peaks])
        return np.sqrt(budget.clip(0) + (quick["energy"] - [peak.energy for peak in peaks]) ** 2)

    def _anchor(self, seed: Seed) -> Records | None:
        """Return the states of a seed as the quick fit has them.

        If one is missing, the quick fit is repeated from the careful fit's lines.
        """
        record = self.steps[seed.step]
        states = _located(seed, record["lines"])
        if np.isnan(states["energy"]).any():
            again = seed.measure(self.scan.take(np.array([seed.step])), self.recipe)
            found = _located(seed, again["lines"])
            if np.isfinite(found["energy"]).tolist() > np.isfinite(states["energy"]).tolist():
                self.steps[seed.step], states = again, found
        lowest, *higher = seed.peaks.values()
        if np.isnan(states["energy"][0]):
            return None
        for line, peak in zip(states[1:], higher, strict=True):
            # Too faint or too blended here, a state may still be found in other steps.
            if np.isnan(line["energy"]):
                share = peak.significance / lowest.significance * (peak.width / lowest.width) ** 0.5
                line["area"] = share * states["area"][0]
                for name in ("energy", "width", "error", "significance"):
                    line[name] = getattr(peak, name)
        return states

    def _follow(self) -> None:
        lines = self.steps["lines"]
        self.tracks = follow(lines, self.scan.layout, self.anchors)
        slots = self.tracks.slots
        self.found = np.where(slots >= 0, np.take_along_axis(lines, slots, axis=1), no_lines(1))


def _located(seed: Seed, lines: Records) -> Records:
    """Return the line at each state of a seed, or an empty slot."""
    states = no_lines(len(seed.peaks))
    for index, peak in enumerate(seed.peaks.values()):
        offset = abs(lines["energy"] - peak.energy) / np.maximum(lines["width"], peak.width)
        unlike = np.hypot(2 * offset, np.log(lines["width"] / peak.width))
        unlike = np.where((offset < 0.5) & (lines["significance"] > 0), unlike, np.inf)
        if unlike.min() < 1.5:
            states[index] = lines[unlike.argmin()]
    return states
