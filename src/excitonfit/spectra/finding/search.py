"""Finding lines: take the likeliest one, fit it with its neighbours, and look again.

The search keeps whatever describes the spectrum, corrections to a strong line's shape included;
`measuring` decides which of these components are lines.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.arrays import Bools
from excitonfit.spectra.cleaning.noise import excess, response
from excitonfit.spectra.finding.filters import line_patterns, scatter
from excitonfit.spectra.shapes import background
from excitonfit.spectra.shapes.lineshapes import SHAPES, Line
from excitonfit.spectra.shapes.model import (
    BROADEST,
    Model,
    fit_lines,
    is_possible,
    line_columns,
    project_out,
    separation,
)
from excitonfit.spectra.trace import Trace

Interval = tuple[float, float]

# No real line has the model's shape to better than this share of its height.
SHAPE_TOLERANCE = 0.01
# In standard deviations: of white noise, and of the residual on the scale of the line.
_ABOVE_WHITE_NOISE = 3.7
_ABOVE_RESIDUAL = 2.7
# What a component must reach in the end, once the others are in place.
_WORTH_KEEPING = 4.0
# Enough for the forest of lines below 1s in emission; it bounds the time on hopeless input.
_MOST_LINES = 18
_MOST_FAILURES = 3
# Lines closer than this, in the sum of their widths, are fitted together.
_NEIGHBOURS = 3
# In meV above the main line, which may be a trion: clear of 1s and short of 2s.
_ABOVE_COMPLEXES = 80.0
_MOST_ARTEFACTS = 5
# In standard deviations. Less than this could be a faint line, or chance.
_CLEAR_ARTEFACT = 7.0


def find_lines(trace: Trace, expected: Sequence[Interval] = ()) -> Model:
    """Describe `trace` by lines on a spline, with a second look in each `expected` interval."""
    # A wrong shape would be patched with false lines, so the search always uses the general one.
    shape, trace = trace.shape, replace(trace, shape="voigt")
    search = _strong_lines(trace, background.SUPPLE)
    main = max(search.model.lines, key=lambda line: line.sharpness, default=None)
    # A spline can imitate lines that are not much narrower than its pieces, so broad ones need a
    # stiffer background.
    if main and 4 * main.width > background.SUPPLE:
        search = _strong_lines(trace, min(8 * main.width, background.STIFF))
    search.scan(np.ones(trace.energy.size, dtype=bool), _MOST_LINES - len(search.model.lines))
    # The misfit of the strong lines can use up that scan, so the excited states get their own.
    if main:
        search.scan(trace.energy > main.energy + _ABOVE_COMPLEXES, 6)
    for low, high in expected:
        search.scan((trace.energy >= low) & (trace.energy <= high), 2)
    model = _without_humps(search.pruned(), 0.8 * search.knot_spacing)
    return replace(model, trace=replace(model.trace, shape=shape))


def _strong_lines(trace: Trace, knot_spacing: float) -> _Search:
    """Start with the strong lines, by size alone, since they raise the scatter on their scale."""
    search = _Search(trace, knot_spacing)
    everywhere = np.ones(trace.energy.size, dtype=bool)
    while len(search.model.lines) < _MOST_LINES and search.add(everywhere, by_size=True):
        pass
    return search


def _without_humps(model: Model, broadest: float) -> Model:
    """Count the components that are as broad as the background as a part of it."""
    broadest = min(broadest, 0.8 * BROADEST)
    humps = sum(line.signal(model.trace.energy) for line in model.lines if line.width >= broadest)
    lines = tuple(line for line in model.lines if line.width < broadest)
    return replace(model, lines=lines, background=model.background + humps)


class _Search:
    """The model so far, and the places where a further line has been tried in vain."""

    def __init__(self, trace: Trace, knot_spacing: float) -> None:
        self.trace = trace
        self.knot_spacing = knot_spacing
        self.artefacts = 0
        self.curves = background.spline(trace, knot_spacing)
        self.patterns = dict(line_patterns(trace))
        self.untried = {points: np.ones(trace.energy.size, dtype=bool) for points in self.patterns}
        self.model = fit_lines(trace, self.curves, ())

    def scan(self, allowed: Bools, most: int) -> None:
        """Add up to `most` components that stand out of the residual among the `allowed` points."""
        added = failed = 0
        while added < most and failed < _MOST_FAILURES:
            if self.add(allowed, by_size=False):
                added += 1
            else:
                failed += 1

    def add(self, allowed: Bools, *, by_size: bool) -> bool:
        """Try the best candidate among the `allowed` points, and say whether it was kept."""
        score, points, index = max(self._candidates(allowed, by_size=by_size))
        if score < (_ABOVE_WHITE_NOISE if by_size else _ABOVE_RESIDUAL):
            return False
        for other, untried in self.untried.items():
            if points / 2 <= other <= points * 2:
                untried[max(index - points // 2, 0) : index + points // 2 + 1] = False
        energy = float(self.trace.energy[index])
        line = Line(energy, points * self.trace.step(energy), SHAPES[self.trace.shape])
        trials = [trial for trial in self._trials(line) if self._is_better(trial)]
        best = min(trials, key=lambda trial: trial.chi2, default=self.model)
        if self._add_artefact(slice(max(index - 2 * points, 0), index + 2 * points), best):
            return True
        if trials:
            self.model = fit_lines(self._tolerant(best.lines), self.curves, (), best.lines)
        return bool(trials)

    def _add_artefact(self, points: slice, rival: Model) -> bool:
        """Add fringes, or a step among `points`, if that describes the data better than `rival`."""
        if self.artefacts >= _MOST_ARTEFACTS:
            return False
        model = self.model
        extras = background.fringes(model), background.step(model, points)
        for extra in (extra for extra in extras if extra is not None):
            curves = np.vstack([self.curves, extra])
            trial = fit_lines(model.trace, curves, (), model.lines)
            gain = model.chi2 - trial.chi2
            clear = gain > _CLEAR_ARTEFACT**2 * max(trial.chi2 / trial.residual.size, 1)
            if not clear or gain < (model.chi2 - rival.chi2) / 2:
                continue
            # The rival was free to move the other lines as well.
            trial = fit_lines(model.trace, curves, trial.lines)
            if trial.chi2 < rival.chi2 and _is_physical(trial):
                self.model, self.curves, self.artefacts = trial, curves, self.artefacts + 1
                return True
        return False

    def pruned(self) -> Model:
        """Drop the faintest line until all stand out, and fit the rest together.

        What is dropped returns to the residual, so that bumps of noise, once fitted away, do not
        make each other look significant.
        """
        model = self.model
        while model.lines:
            scores = list(self._standings(model))
            if min(scores) >= _WORTH_KEEPING:
                break
            dropped = model.lines[np.argmin(scores)]
            kept = [line for line in model.lines if line is not dropped]
            free = [line for line in kept if separation(line, dropped) < 1]
            held = [line for line in kept if line not in free]
            model = fit_lines(model.trace, self.curves, free, held)
        polished = fit_lines(model.trace, self.curves, model.lines)
        return polished if polished.chi2 < model.chi2 and _is_physical(polished) else model

    def _trials(self, new: Line) -> Iterator[Model]:
        """Yield the model with `new` added, and with the line under it split in two instead."""
        lines = self.model.lines
        yield self._refit(new, lines)
        under = min(lines, key=lambda line: separation(line, new), default=None)
        if under and separation(under, new) < 0.5 and new.width > under.width / 6:
            lower, upper = (
                replace(under, energy=under.energy + side * under.width / 3, width=under.width / 2)
                for side in (-1, 1)
            )
            yield self._refit(lower, [upper, *(line for line in lines if line is not under)])

    def _candidates(self, allowed: Bools, *, by_size: bool) -> Iterator[tuple[float, int, int]]:
        """Yield the best score, the width in points and the place, for each width."""
        for points, patterns in self.patterns.items():
            responses = np.array([response(self.model.residual, row) for row in patterns])
            scores = np.hypot(*responses) if self.trace.phased else responses[0]
            scores = scores * (allowed & self.untried[points] & (scores > _ABOVE_WHITE_NOISE - 0.5))
            index = int(np.argmax(scores))
            yield scores[index] / (1 if by_size else excess(responses)), points, index

    def _refit(self, new: Line, old: Sequence[Line]) -> Model:
        """Fit `new` together with the lines that it overlaps."""
        nearest = sorted(old, key=lambda line: separation(line, new))
        # More than a few free neighbours cost much and change little.
        count = min(sum(separation(line, new) < _NEIGHBOURS for line in old), 4)
        model = fit_lines(self.model.trace, self.curves, [new, *nearest[:count]], nearest[count:])
        # A leftover component that turns negative once `new` is there must not count against it.
        first, *others = model.lines
        kept = [line for line in others if is_possible(model.trace, line)]
        if len(kept) < len(others) and is_possible(model.trace, first):
            return self._refit(first, kept)
        return model

    def _is_better(self, trial: Model) -> bool:
        new = trial.lines[0]
        needed = max(_ABOVE_WHITE_NOISE, _ABOVE_RESIDUAL * scatter(trial, new))
        # What is amiss far from the new line is not its doing.
        nearby = tuple(line for line in trial.lines if separation(line, new) < _NEIGHBOURS)
        gain = self.model.chi2 - trial.chi2
        return gain > needed**2 and _is_physical(replace(trial, lines=nearby))

    def _standings(self, model: Model) -> Iterator[float]:
        """Yield the significance of the part of each line that the others cannot imitate."""
        trace = model.trace
        columns = [np.vstack(line_columns(trace, line)) for line in model.lines]
        for index, line in enumerate(model.lines):
            others = np.vstack([self.curves / trace.noise, *columns[:index], *columns[index + 1 :]])
            own = project_out(line.signal(trace.energy) / trace.noise, others)
            yield float(np.linalg.norm(own)) / scatter(model, line)

    def _tolerant(self, lines: Sequence[Line]) -> Trace:
        """Count the likely misfit of each line as noise, or a strong one would bend the rest."""
        size = sum(line.height * np.abs(line.profile(self.trace.energy)[0].real) for line in lines)
        return replace(self.trace, noise=np.hypot(self.trace.noise, SHAPE_TOLERANCE * size))


def _is_physical(model: Model) -> bool:
    """Refuse negative light, and pairs of lines that mostly cancel each other."""
    if not model.trace.phased:
        return all(is_possible(model.trace, line) for line in model.lines)
    for one, other in itertools.combinations(model.lines, 2):
        if separation(one, other) < 0.5:
            first, second = (line.signal(model.trace.energy) for line in (one, other))
            if np.ptp(first + second) < 0.7 * max(np.ptp(first), np.ptp(second)):
                return False
    return True
