"""Fitting a series: the best of its ladders, and the other lines that its window needs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from excitonfit.common.array_types import Floats
from excitonfit.spectra.cleaning.noise import misfit
from excitonfit.spectra.measuring import series_start as start
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.series_fit import SeriesFit, Window
from excitonfit.spectra.shapes import series as names
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.shapes.series import Series
from excitonfit.spectra.shapes.window_fit import ROUGHLY, AmplitudePrior, WindowFit, fit_terms, gain
from excitonfit.spectra.trace import Trace

MOST_LINES = 3
# In its logarithm: how well the search knows a height. A far taller line only cancels something.
_HEIGHT_SPREAD = 0.5
# As a share of the ladder's. A line that turns the higher states this negative stands for them.
_INVERTED = -0.5


def fit_series(
    window: Window,
    plain: Series,
    factor: Floats,
    lines: Sequence[Feature],
    prices: Mapping[Feature, float],
    named: int,
) -> SeriesFit:
    """Fit the series, starting with these other `lines` of the layer in its window.

    A line in `prices` is added or dropped, so that it is there if it takes its price off chi2.
    `factor` is that of the covariance of depth and mass about those of the `plain` series, and
    `named` is the highest state that must have an energy of its own.
    """

    def prior(one: Feature) -> AmplitudePrior:
        turn = start.phase_spread(one.line, window.second) if one in lines else math.inf
        return AmplitudePrior(one.line.height, _HEIGHT_SPREAD, turn)

    def fitted(
        series: Series, points: Trace, others: Mapping[Feature, Line], precision: float = ROUGHLY
    ) -> WindowFit:
        guesses = [replace(line.free(points), amplitude=prior(one)) for one, line in others.items()]
        first = start.guess(series, points, window.first, on_ladder=True)
        return fit_terms(points, window.curves(points), [first, *guesses], precision=precision)

    def from_grid(plain: Series, points: Trace, others: Mapping[Feature, Line]) -> Series:
        curves = window.curves_beside(points, others.values())
        best = start.best_on_grid(plain, factor, points, curves)
        return start.with_own_states(best, named, points.energy[-1])

    def beside(fit: WindowFit) -> dict[Feature, Line]:
        return dict(zip(kept, fit.terms[1:], strict=True))

    kept, others = list(lines), {one: one.line for one in lines}
    series = from_grid(plain, window.cut(plain), others)
    points = window.cut(series)
    fit = fitted(series, points, others)
    for one in [one for one in prices if one not in kept and not _is_a_state(one.line, fit)]:
        # A series that imitates the line leaves little of it in the residual, but is strained.
        promise = gain(points, fit.curves, fit.residual, one.line) + fit.strain
        if promise > prices[one] / 2 and len(kept) < MOST_LINES:
            others = beside(fit) | {one: one.line}
            trial = fitted(from_grid(plain, points, others), points, others)
            is_cancelled = trial.terms[0].parameters[names.REST] < _INVERTED
            if _advantage(trial, fit) > prices[one] and not is_cancelled:
                fit, kept = trial, [*kept, one]
    if kept:
        # Now that the other lines are in place, another ladder may be the best.
        second = plain.parameters.copy()
        second[names.OF_2S] = fit.terms[0].parameters[names.OF_2S]
        series = from_grid(replace(plain, parameters=second), points, beside(fit))
        if abs(series.comb.energy[1] - fit.terms[0].comb.energy[1]) > window.second.width / 3:
            fit = min(fit, fitted(series, points, beside(fit)), key=lambda one: one.chi2)
    # A line that the search saw may have been no more than the edge.
    for one in [one for one in kept if one in prices]:
        others = {own: line for own, line in beside(fit).items() if own is not one}
        trial = fitted(fit.terms[0], points, others)
        if _advantage(fit, trial) < prices[one]:
            fit, kept = trial, list(others)
    # The last fit has its window where the series turned out to be, wherever that began.
    points = window.cut(fit.terms[0])
    series = start.with_own_states(fit.terms[0], named, points.energy[-1])
    return SeriesFit(window, fitted(series, points, beside(fit), 1e-4), tuple(kept))


def _advantage(fit: WindowFit, rival: WindowFit) -> float:
    """Return the gain in chi2. Where the model misses the data, they count for less."""
    of_data = rival.residual @ rival.residual - fit.residual @ fit.residual
    return float(of_data / misfit(fit.residual) ** 2 + rival.strain - fit.strain)


def _is_a_state(line: Line, fit: WindowFit) -> bool:
    """Say whether the ladder has this line already. A second one there could only cancel it."""
    comb = fit.terms[0].comb
    is_as_wide = abs(line.parameters[1] - comb.log_width[0]) < math.log(2)
    return bool(is_as_wide and abs(comb.energy[:-1] - line.energy).min() < line.width / 2)
