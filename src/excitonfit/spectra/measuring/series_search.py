"""Fitting a series: the best of its ladders, and the other lines that its window needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.cleaning.noise import misfit
from excitonfit.spectra.measuring import series_start as start
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.series_fit import SeriesFit, Window
from excitonfit.spectra.shapes import series as names
from excitonfit.spectra.shapes.background import unbound
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.shapes.series import Series
from excitonfit.spectra.shapes.window_fit import WindowFit, amplitude_rows, fit_terms, gain
from excitonfit.spectra.trace import Trace

MOST_LINES = 3
# In chi2: what another line must gain to be in the window. That is over five standard deviations.
_WORTH_A_LINE = 30.0


def fit_series(
    window: Window,
    plain: Series,
    factor: Floats,
    lines: Sequence[Feature],
    candidates: Sequence[Feature],
    named: int,
) -> SeriesFit:
    """Fit the series with the other `lines` in its window, and with any `candidates` that it needs.

    `factor` is that of the covariance of depth and mass about those of the `plain` series, and
    `named` is the highest state that must have an energy of its own.
    """

    def from_grid(plain: Series, points: Trace, others: Sequence[Line]) -> Series:
        profiles = (one.profile(points.energy) for one in others)
        held = [amplitude_rows(points, row) for value, by in profiles for row in (value, *by[:2])]
        curves = [window.curves(points), *(unbound(points, rows * points.noise) for rows in held)]
        best = start.best_on_grid(plain, factor, points, np.vstack(curves))
        return start.with_own_states(best, named, points.energy[-1])

    def fitted(series: Series, points: Trace, others: Sequence[Line]) -> WindowFit:
        guess, free = (
            start.guess(series, points, on_ladder=True),
            [one.free(points) for one in others],
        )
        return fit_terms(points, window.curves(points), [guess, *free], precision=1e-4)

    def is_better(fit: WindowFit, simpler: WindowFit) -> bool:
        return simpler.chi2 - fit.chi2 > _WORTH_A_LINE * misfit(fit.residual) ** 2

    kept = list(lines)
    series = from_grid(plain, window.cut(plain), [one.line for one in kept])
    points = window.cut(series)
    fit = fitted(series, points, [one.line for one in kept])
    for one in candidates:
        wanted = gain(points, fit.curves, fit.residual, one.line) > _WORTH_A_LINE / 2
        if wanted and len(kept) < MOST_LINES:
            trial = fitted(fit.terms[0], points, [*fit.terms[1:], one.line])
            if is_better(trial, fit):
                fit, kept = trial, [*kept, one]
    if kept:
        # Now that the other lines are in place, another ladder may be the best.
        second = plain.parameters.copy()
        second[names.OF_2S] = fit.terms[0].parameters[names.OF_2S]
        series = from_grid(replace(plain, parameters=second), points, fit.terms[1:])
        if abs(series.comb.energy[1] - fit.terms[0].comb.energy[1]) > window.second.width / 3:
            fit = min(fit, fitted(series, points, fit.terms[1:]), key=lambda one: one.chi2)
    # A line that the search saw may have been no more than the edge.
    for one in [one for one in kept if one.line.energy > window.second.energy]:
        others = [line for line, own in zip(fit.terms[1:], kept, strict=True) if own is not one]
        if not is_better(fit, trial := fitted(fit.terms[0], points, others)):
            fit = trial
            kept.remove(one)
    # The last fit has its window where the series turned out to be, wherever that began.
    points = window.cut(fit.terms[0])
    series = start.with_own_states(fit.terms[0], named, points.energy[-1])
    return SeriesFit(window, fitted(series, points, fit.terms[1:]), tuple(kept))
