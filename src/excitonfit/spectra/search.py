"""Finding lines: take the likeliest one, fit it with its neighbours, and look again.

The search keeps whatever describes the spectrum, corrections to a strong line's shape included;
`measuring` decides which of these components are lines.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from excitonfit.common.arrays import Bools, Floats
from excitonfit.spectra.lineshapes import SHAPES, Line
from excitonfit.spectra.model import (
    BROADEST,
    Model,
    fit_lines,
    line_columns,
    project_out,
    separation,
)
from excitonfit.spectra.noise import excess, response
from excitonfit.spectra.trace import Trace

Interval = tuple[float, float]

# No real line has the model's shape to better than this share of its height.
SHAPE_TOLERANCE = 0.01
# In meV, under narrow lines and under the broadest. The first follows thin-film interference.
_KNOT_SPACING = (120.0, 500.0)
# In standard deviations: of white noise, and of the residual on the scale of the line.
_ABOVE_WHITE_NOISE = 3.7
_ABOVE_RESIDUAL = 2.7
# What a component must reach in the end, once the others are in place.
_WORTH_KEEPING = 4.0
# Enough for the forest of lines below 1s in emission; it bounds the time on hopeless input.
_MOST_LINES = 18
_MOST_FAILURES = 3


def find_lines(trace: Trace, expected: Sequence[Interval] = ()) -> Model:
    """Describe `trace` by lines on a spline, with a second look in each `expected` interval."""
    everywhere = np.ones(trace.energy.size, dtype=bool)
    search = _strong_lines(trace, _KNOT_SPACING[0])
    main = max(search.model.lines, key=lambda line: line.sharpness, default=None)
    # A spline can imitate lines that are not much narrower than its pieces, so broad ones need a
    # stiffer background.
    if main and 4 * main.width > _KNOT_SPACING[0]:
        search = _strong_lines(trace, min(8 * main.width, _KNOT_SPACING[1]))
    failures = 0
    while len(search.model.lines) < _MOST_LINES and failures < _MOST_FAILURES:
        failures += not search.add(everywhere, by_size=False)
    for low, high in expected:
        search.add((trace.energy >= low) & (trace.energy <= high), by_size=False)
    return _without_humps(search.pruned(), 0.8 * search.knot_spacing)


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


def has_dips(trace: Trace) -> bool:
    """Say whether the clearest feature of `trace` points down, as in a transmission spectrum."""
    model = fit_lines(trace, _spline(trace, _KNOT_SPACING[1]), ())
    up = down = 0.0
    for points, patterns in _patterns(trace):
        scores = response(model.residual * trace.noise, patterns[0]) / np.median(trace.noise)
        scores = scores[points:-points] / excess(scores)
        up, down = max(up, scores.max()), max(down, -scores.min())
    # The side lobes of a peak reach half its score, and those of two close peaks can add up.
    return down > max(1.4 * up, 10)


def surroundings(trace: Trace, line: Line) -> slice:
    """Return the points whose residual tells how noisy the spectrum is at `line`."""
    # Twenty widths on each side hold enough independent samples for a median.
    reach = max(round(20 * line.width / trace.step(line.energy)), 150)
    index = trace.index(line.energy)
    return slice(max(index - reach, 0), index + reach)


def _spline(trace: Trace, knot_spacing: float) -> Floats:
    """Return the cubic B-splines of the background, a row each."""
    first, last = trace.energy[[0, -1]]
    pieces = min(math.ceil((last - first) / knot_spacing), max(trace.energy.size // 20, 1), 40)
    knots = np.pad(np.linspace(first, last, pieces + 1), 3, mode="edge")
    return BSpline.design_matrix(trace.energy, knots, 3).toarray().T


def _pattern(points: float, *, phased: bool) -> Floats:
    """Return a line that is `points` wide, less all that a parabola under it could imitate."""
    reach = math.ceil(3 * points)
    offset = np.arange(-reach, reach + 1) / points
    value = 1 / (1 - 2j * offset)
    parts = np.array([value.real, value.imag] if phased else [value.real])
    return project_out(parts, np.vander(offset, 3).T)


def _patterns(trace: Trace) -> Iterator[tuple[int, Floats]]:
    """Yield widths in points, close enough that any line matches one of them to a few per cent."""
    points = 2
    while points <= min(trace.energy.size / 6, max(BROADEST / np.diff(trace.energy).mean(), 2)):
        yield points, _pattern(points, phased=trace.phased)
        points = round(points * 1.6)


class _Search:
    """The model so far, and the places where a further line has been tried in vain."""

    def __init__(self, trace: Trace, knot_spacing: float) -> None:
        self.trace = trace
        self.knot_spacing = knot_spacing
        self.spline = _spline(trace, knot_spacing)
        self.patterns = dict(_patterns(trace))
        self.untried = {points: np.ones(trace.energy.size, dtype=bool) for points in self.patterns}
        self.model = fit_lines(trace, self.spline, ())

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
        if not trials:
            return False
        best = min(trials, key=lambda trial: trial.chi2)
        self.model = fit_lines(self._tolerant(best.lines), self.spline, (), best.lines)
        return True

    def pruned(self) -> Model:
        """Drop the faintest line until all stand out, and fit the rest together.

        What is dropped returns to the residual, so that bumps of noise, once fitted away, do not
        make each other look significant.
        """
        model = self.model
        while model.lines:
            scores = [self._standing(model, line) for line in model.lines]
            if min(scores) >= _WORTH_KEEPING:
                break
            kept = [line for line in model.lines if line is not model.lines[np.argmin(scores)]]
            model = fit_lines(model.trace, self.spline, (), kept)
        polished = fit_lines(model.trace, self.spline, model.lines)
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
        count = min(sum(separation(line, new) < 3 for line in old), 4)
        return fit_lines(self.model.trace, self.spline, [new, *nearest[:count]], nearest[count:])

    def _is_better(self, trial: Model) -> bool:
        needed = max(_ABOVE_WHITE_NOISE, _ABOVE_RESIDUAL * _scatter(trial, trial.lines[0]))
        return self.model.chi2 - trial.chi2 > needed**2 and _is_physical(trial)

    def _standing(self, model: Model, line: Line) -> float:
        """Return the significance of the part of `line` that the rest of `model` cannot imitate."""
        trace = model.trace
        others = [line_columns(trace, one)[0] for one in model.lines if one is not line]
        columns = np.vstack([self.spline / trace.noise, *others])
        own = project_out(line.signal(trace.energy) / trace.noise, columns)
        return float(np.linalg.norm(own)) / _scatter(model, line)

    def _tolerant(self, lines: Sequence[Line]) -> Trace:
        """Count the likely misfit of each line as noise, or a strong one would bend the rest."""
        size = sum(line.height * np.abs(line.profile(self.trace.energy)[0].real) for line in lines)
        return replace(self.trace, noise=np.hypot(self.trace.noise, SHAPE_TOLERANCE * size))


def _scatter(model: Model, line: Line) -> float:
    """Return the excess of the residual over white noise, around `line` and on its scale."""
    trace = model.trace
    patterns = _pattern(line.width / trace.step(line.energy), phased=trace.phased)
    nearby = surroundings(trace, line)
    return excess(np.array([response(model.residual, row)[nearby] for row in patterns]))


def _is_physical(model: Model) -> bool:
    """Refuse negative light, and pairs of lines that mostly cancel each other."""
    if not model.trace.phased:
        return all(line.amplitude.real > 0 for line in model.lines)
    for one, other in itertools.combinations(model.lines, 2):
        if separation(one, other) < 0.5:
            first, second = (line.signal(model.trace.energy) for line in (one, other))
            if np.ptp(first + second) < 0.7 * max(np.ptp(first), np.ptp(second)):
                return False
    return True
