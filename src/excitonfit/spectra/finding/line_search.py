"""Finding components: take the tallest that a filter sees, fit it with its neighbours, look again.

The search only proposes. Each line is then measured in a fit of its own, which does not depend on
the order in which the components were found.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Bools
from excitonfit.spectra.finding import artefacts
from excitonfit.spectra.finding.filters import BROADEST, Filters
from excitonfit.spectra.finding.trace_components import Description
from excitonfit.spectra.shapes.background import remainder, spline, usual
from excitonfit.spectra.shapes.line import Line, separation
from excitonfit.spectra.shapes.window_fit import ROUGHLY, WindowFit, fit_terms, gain
from excitonfit.spectra.trace import Trace

Interval = tuple[float, float]

# In standard deviations of white noise, and of the residual on the scale of the line. Both lie
# below what any name needs, so that the score decides and not the search.
_ABOVE_NOISE, _ABOVE_RESIDUAL = 4.0, 2.8
# These bound the time. The first is enough for the forest of lines below 1s in emission.
_MOST_TALL, _MOST_FAINT, _MOST_FAILURES, _MOST_NEIGHBOURS = 14, 5, 3, 3
_BEFORE_FRINGES = 3
# A sharp line can imitate a step, but only the step lasts. So one that gains this share of what
# the line does is compared with it over this many points to each side.
_AS_GOOD, _BESIDE_A_STEP = 0.8, 50
# In meV. What is broader and cut off by an end of the data counts as background.
_WIDEST_AT_AN_END = 30.0
# In meV above the tallest line, which may be a trion: clear of 1s.
_ABOVE_COMPLEXES = 60.0


def describe(
    trace: Trace,
    expected: Iterable[Interval] = (),
    *,
    brief: bool = False,
    start: Sequence[Line] = (),
) -> Description:
    """Find the components of `trace`, with a second look in each `expected` interval.

    A `brief` search ends with the few tallest, and leaves a Landau fan to the fit of its series.
    Lines to `start` from, as a batch has found them, take the place of the passes for tall lines.
    """
    search, most = _Search(trace), _MOST_TALL // 2 if brief else _MOST_TALL
    if start:
        search.found = search.found.replacing([], start)
        return _finished(search, expected, 0 if brief else _MOST_FAINT)
    # Fringes are sought early, before the search takes them for lines.
    search.run(search.inner, _BEFORE_FRINGES, by_height=True)
    wave = artefacts.fringes(replace(trace, signal=search.found.residual))
    if wave is not None:
        search = _Search(trace)
        search.found = replace(search.found, artefacts=wave)
    search.run(search.inner, most - len(search.found.signals), by_height=True)
    # What the ends cut off has a pass of its own, since it often fails.
    search.run(~search.inner & (search.found.filters.width < _WIDEST_AT_AN_END), 2, by_height=True)
    if wave is not None:
        better = artefacts.fringes(replace(trace, signal=search.found.residual + wave))
        change = 0 if better is None else better - wave
        search.found = replace(search.found, artefacts=search.found.artefacts + change)
    energy = search.found.filters.energy
    # The misfit of tall lines, or a forest of them, can use up that pass.
    if search.found.signals and not brief:
        tallest = max(search.found.signals, key=lambda line: line.height)
        above = energy > tallest.energy + _ABOVE_COMPLEXES
        search.run(search.inner & above, _MOST_FAINT, by_height=True)
    return _finished(search, expected, 1 if brief else _MOST_FAINT)


def _finished(search: _Search, expected: Iterable[Interval], most: int) -> Description:
    """Add the `most` significant of the faint lines, and those in the `expected` intervals."""
    energy = search.found.filters.energy
    search.run(search.inner, most)
    for low, high in expected:
        search.run((energy >= low) & (energy <= high), _MOST_FAINT)
    return _pruned(search.found)


def _pruned(found: Description) -> Description:
    """Return the faint components to the residual, until all that are left stand out of it.

    Bumps of noise, once fitted away, would make each other look significant.
    """
    while faint := [line for line in found.signals if _standing(found, line) < _ABOVE_NOISE]:
        found = found.replacing(faint, [])
    return found


def _standing(found: Description, line: Line) -> float:
    """Return the height of a component against the scatter of the residual around it."""
    filters = found.filters
    return float(line.height / filters.error[filters.near(line, 0)[0]]) / filters.scatter(
        found.responses, line
    )


def has_dips(trace: Trace) -> bool:
    """Say whether the clearest feature of `trace` points down, as in a transmission spectrum."""
    above = remainder(trace, spline(trace, 3 * BROADEST)) * trace.noise
    down, up = -np.quantile(above, 0.005), np.quantile(above, 0.995)
    return bool(down > max(3 * up, 10 * np.median(trace.noise)))


class _Search:
    """The description so far, and the filters whose line has not been tried yet."""

    def __init__(self, trace: Trace) -> None:
        self.found = Description(Filters(trace), {}, np.zeros_like(trace.signal))
        filters = self.found.filters
        self.untried = np.ones(filters.energy.size, dtype=bool)
        margin = np.minimum(filters.energy - trace.energy[0], trace.energy[-1] - filters.energy)
        self.inner = margin > filters.width

    def run(self, allowed: Bools, most: int, *, by_height: bool = False) -> None:
        """Add up to `most` components: the tallest, or else those that stand out most.

        Tall lines must come first, since they raise the scatter on their own scale.
        """
        filters, failures = self.found.filters, 0
        while most and failures < _MOST_FAILURES:
            responses = self.found.responses
            sizes = filters.sizes(responses) * (allowed & self.untried)
            standing = sizes / filters.excesses(responses)
            sharpness = sizes * filters.usual_error / np.sqrt(filters.width)
            # A free phase gives noise more chances.
            least = _ABOVE_NOISE + 0.4 * filters.trace.phased
            ranks = sharpness * (sizes > least) if by_height else standing * (standing > least)
            best = int(np.argmax(ranks))
            if not ranks[best]:
                return
            energy, width = filters.energy[best], filters.width[best]
            alike = np.abs(np.log(filters.width / width)) < 0.5
            self.untried &= ~(alike & (np.abs(filters.energy - energy) < width / 2))
            start = replace(Line.at(energy, width), amplitude=sizes[best] * filters.error[best])
            if self._add(start):
                most -= 1
            else:
                failures += 1

    def _add(self, start: Line) -> bool:
        """Try a line, or a step in its place, and say whether either was kept."""
        found = self.found
        window = found.window(start.energy - start.reach, start.energy + start.reach, [], start)
        curves = usual(window)
        # Most of what the broad filters see is no more than a usual background.
        if gain(window, curves, remainder(window, curves), start) < 1:
            return False
        close = [
            line
            for line in sorted(found.signals, key=lambda line: separation(line, start))
            if separation(line, start) < 1.5 and 1 / 4 < line.width / start.width < 8
        ][:_MOST_NEIGHBOURS]
        fit = self._fit([start, *close], close)
        # The filter's width may be far from the line's, and with it the window.
        for _ in range(2):
            if fit.terms[0].width < BROADEST and not 0.7 < fit.terms[0].width / start.width < 1.4:
                start = fit.terms[0]
                fit = self._fit(fit.terms, close)
        if close and separation(close[0], start) < 0.6 and start.height > close[0].height / 30:
            halves = [*_halves(close[0]), *close[1:]]
            split = fit_terms(
                fit.trace, fit.curves, [one.free(fit.trace) for one in halves], precision=ROUGHLY
            )
            fit = min(fit, split, key=lambda one: one.chi2)
        window = fit.trace
        held = sum(line.signal(window.energy) for line in close)
        before = replace(window, signal=window.signal - held)
        without = float(np.sum(remainder(before, fit.curves) ** 2))
        gained = without - float(fit.residual @ fit.residual)
        at, height, chi2 = artefacts.step(before, fit.curves)
        # On a line, a sharp bend of the misfit can pass for a step.
        clear = abs(height) > sum(abs(line.signal(np.array([at]))[0]) for line in found.signals) / 3
        trial = found.replacing(close, fit.terms)
        if clear and without - chi2 > max(_AS_GOOD * gained, 3 * _ABOVE_NOISE**2):
            jump = height * (found.trace.energy >= at)
            stepped = replace(found, artefacts=found.artefacts + jump)
            if _left_around(stepped, start, at) < _left_around(trial, start, at):
                self.found = stepped
                return True
        new = fit.terms[0]
        if gained < _ABOVE_NOISE**2 / 2 or not all(
            _is_possible(line, window, found.trace) for line in fit.terms
        ):
            return False
        if _standing(trial, new) < _ABOVE_RESIDUAL:
            return False
        self.found = trial
        return True

    def _fit(self, lines: Sequence[Line], replaced: Sequence[Line]) -> WindowFit:
        low = min(line.energy - line.reach for line in lines)
        high = max(line.energy + line.reach for line in lines)
        window = self.found.window(low, high, replaced, lines[0])
        return fit_terms(
            window, usual(window), [line.free(window) for line in lines], precision=ROUGHLY
        )


def _left_around(found: Description, line: Line, energy: float) -> float:
    """Return the sum of squares that a description leaves around `energy`, and around `line`."""
    reach = max(line.reach, _BESIDE_A_STEP * found.trace.step(energy))
    window = found.window(energy - reach, energy + reach, [], line)
    window = replace(window, noise=found.noise_in(window))
    return float(np.sum(remainder(window, usual(window)) ** 2))


def _halves(line: Line) -> list[Line]:
    """Return the two lines for which `line` may have stood in."""
    return [Line.at(line.energy + side * line.width / 4, line.width / 2) for side in (-1, 1)]


def _is_possible(line: Line, window: Trace, whole: Trace) -> bool:
    """Refuse negative light, and a line that the background or another line mostly cancels."""
    upright = window.phased or line.amplitude.real > 0
    inside = window.energy[0] - line.width / 2 < line.energy < window.energy[-1] + line.width / 2
    light = np.interp(line.energy, whole.energy, whole.signal + 3 * whole.noise)
    # Only at the points that were measured: the top of a saturated line is far above them all.
    signal = line.signal(window.energy)
    height = np.interp(line.energy, window.energy, signal)
    return (
        upright
        and inside
        and (not whole.emission or height < 2 * (light - whole.signal.min()))
        and window.step(line.energy) / 2 < line.width < 1.5 * BROADEST
        and np.abs(signal).max() < 2 * min(np.ptp(window.signal), np.ptp(whole.signal))
    )
