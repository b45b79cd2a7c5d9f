"""The excited states of an absorbing layer: whether a line begins a series, and what that holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from excitonfit.spectra.cleaning.noise import misfit
from excitonfit.spectra.line_options import is_near
from excitonfit.spectra.measuring.error_budget import total
from excitonfit.spectra.measuring.feature import Feature, missed_share
from excitonfit.spectra.measuring.measured_line import MeasuredLine
from excitonfit.spectra.measuring.series_fit import SeriesFit, Window
from excitonfit.spectra.measuring.series_search import MOST_LINES, fit_series
from excitonfit.spectra.measuring.series_start import extent, plain_series
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.forecast import Forecast, Level
from excitonfit.spectra.naming.roles import AT_ONE_PLACE, Normal
from excitonfit.spectra.naming.score import NOISE, Explanation
from excitonfit.spectra.peak import DECIMALS, Edge
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.shapes.window_fit import fit_terms

# These may be no more than the search's attempts at the edge.
LIKE_THE_EDGE = {NOISE, roles.POSSIBLE_2S} | {
    one.name
    for one in (
        roles.NEXT_STATE,
        roles.ONSET,
        roles.WAVE[0],
        roles.CUT_OFF,
        roles.CLUTTER,
        roles.UNKNOWN,
    )
}
# The step of a real layer is the ladder's to this share, and a background can imitate as much.
_STEP_SPREAD = 0.3
# The chance that the step of a real series is bleached, or lost in the background.
_NO_STEP = 0.2
# The misfit of a series is smooth, and counts as twice this many independent points.
_MISFITS = 2.0
# The area of 2s against 1s: below that of 2D hydrogen, and above the step of a 2D perovskite.
_WEAKEST_2S, _STRONGEST_2S = 0.02, 0.7
# In its distance from 3s. A broader 2s is no more than a swelling of the step.
_MERGING = 1.15
# Unless the absorption falls again above it, by this share of its height.
_DIP = 0.2
# The significance of a line times its chance to be the onset, from which a series is tried there.
_ONSET_ODDS = 0.2
# The misfit of a real step, as a share of its height.
_STEP_TOLERANCE = 0.05


def series_from(
    second: Line,
    features: Sequence[Feature],
    explanation: Explanation,
    earlier: Sequence[Level],
    splitting: float,
    named: int,
    *,
    bare: bool = False,
    labelled: Sequence[Feature] = (),
) -> SeriesFit:
    """Fit the series that begins at `second`, among the other lines of an `explanation`.

    A `bare` series must account by itself for all lines but those that are plainly something else.
    The lines that the user has `labelled` are never part of it.
    """
    description, first = features[0].description, explanation.first
    trace = description.trace
    lines = {1: first.line, 2: second} if first else {2: second}
    here = [
        Level(n, trace.field, trace.polarization, line.energy, splitting)
        for n, line in lines.items()
    ]
    forecast = Forecast.through([*earlier, *here])
    series = plain_series(second, forecast.mean[1:4], trace.field, splitting)
    low, high = extent(series, 1.5)
    inside = [
        one
        for one in sorted(features, key=lambda one: -one.significance)
        if one is not first and low < one.line.energy < high + one.line.width
    ]
    others = [
        one
        for one in inside
        if one in explanation.others
        and abs(one.line.energy - second.energy) > 0.7 * splitting + bare * one.line.width
    ]
    separate = [
        one for one in others if one in labelled or explanation.role(one) not in LIKE_THE_EDGE
    ]
    # What is left out of `own` stays subtracted, as the search found it.
    own = tuple(part for one in inside if one not in separate[MOST_LINES:] for part in one.parts)
    own += tuple(
        part
        for one in explanation.others
        if one not in inside and explanation.role(one) == roles.NEXT_STATE.name
        for part in one.parts
    )
    window = Window(description, own, first.line if first else None, second)
    covariance = forecast.factor[2:4] @ forecast.factor[2:4].T
    candidates = [one for one in others if one not in separate and not bare]
    return fit_series(
        window,
        series,
        np.linalg.cholesky(covariance).astype(float),
        separate[:MOST_LINES],
        candidates,
        named,
    )


def evidence(fit: SeriesFit, rivals: Iterable[SeriesFit]) -> float:
    """Return the log odds that the step above a line, and the fit, add to its being 2s."""
    if not fit.is_sound:
        return math.log(_NO_STEP)
    share, error = fit.step
    spread = math.hypot(_STEP_SPREAD, error)
    other = 0.95 * Normal(0, spread).density(share)
    other += 0.05 * Normal(1, math.hypot(1, error)).density(share)
    odds = _NO_STEP + (1 - _NO_STEP) * Normal(1, spread).density(share) / max(other, 1e-3)
    own, *others = (np.mean(one.on_ladder.residual**2) for one in (fit, *rivals) if one.is_sound)
    return math.log(odds) - _MISFITS * math.log(own / min(others))


def edge_of(fit: SeriesFit) -> Edge | None:
    """Return the band edge, if the data show the step and its place."""
    share, error = fit.step
    if not (share > 2 * error and 1 / 3 < share < 3):
        return None
    error = total(fit.gap_budget)
    if error > fit.series.spacing / 8 or fit.gap > fit.on_ladder.trace.energy[-1]:
        return None
    # A line as sharp as 2s just above the edge is rather a state that the ladder has missed.
    sharp = [one for one in fit.lines if one.line.width < 1.5 * fit.line(2).width]
    if not fit.series.field and any(
        0 < one.line.energy - fit.gap < fit.series.spacing / 4 for one in sharp
    ):
        return None
    return Edge(round(fit.gap, DECIMALS), round(error, DECIMALS))


def onset(explanation: Explanation) -> Line | None:
    """Return the likeliest shoulder with which a series that has no resolved 2s could begin."""
    first, second = explanation.first, explanation.second
    odds = {
        one: own.get(roles.ONSET.name, 0) / sum(own.values()) * one.significance
        for one, own in explanation.others.items()
    }
    best = second or max(odds, key=odds.__getitem__, default=None)
    if not (first and best and (second or odds[best] > _ONSET_ODDS)):
        return None
    width = math.hypot(roles.ONSET.width.ratio * first.line.width, roles.ONSET.width.own)
    return replace(Line.at(best.line.energy, width), amplitude=best.line.amplitude)


def is_bare_edge(fit: SeriesFit, first: Line) -> bool:
    """Say whether a series with no resolved line describes a step by itself, as no band does."""
    share, error = fit.step
    points, series = fit.on_ladder.trace, fit.series
    height = abs(series.amplitude) * series.comb.area[-1]
    noise = fit.window.description.noise_in(points)
    left = np.mean((fit.on_ladder.residual * points.noise) ** 2 - (1.2 * noise) ** 2)
    usual = _WEAKEST_2S < abs(series.amplitude) / first.area < _STRONGEST_2S
    clear = share > AT_ONE_PLACE * error and left < (_STEP_TOLERANCE * height) ** 2
    sharp = fit.line(2).width < roles.MERGING_WIDTH and resolves_2s(fit)
    if sharp or not (fit.is_sound and usual and clear and not fit.lines and edge_of(fit)):
        return False
    # A B exciton on a bent background can look much the same.
    rival = fit_terms(points, fit.on_ladder.curves, [fit.line(2).free(points)], precision=1e-3)
    return rival.chi2 - fit.on_ladder.chi2 > (AT_ONE_PLACE * misfit(fit.on_ladder.residual)) ** 2


def resolves_2s(fit: SeriesFit) -> bool:
    """Say whether 2s stands apart from 3s or from the step, or plainly has no step beside it."""
    (second, third), (share, error) = fit.series.comb.energy[:2], fit.step
    width = fit.line(2).width
    top, *above = fit.series.lines(second + width * np.linspace(-8, 3, 45)).sum(axis=0).real[32:]
    dips = min(above) < (1 - _DIP) * top
    return bool(width < _MERGING * (third - second) or dips or share + 2 * error < 1 / 2)


def states_of(fit: SeriesFit, near: Mapping[int, float]) -> dict[int, MeasuredLine]:
    """Return 2s, and the states above it whose energy the data fix. The first gap ends them."""

    def measured(n: int) -> MeasuredLine:
        missed = missed_share(fit.free, fit.line(n), fit.window.description)
        return MeasuredLine(fit.line(n), fit.significance(n), fit.budget(n), missed)

    states = {2: measured(2)}
    for n in fit.series.own:
        state = measured(n)
        share, error = fit.share(n)
        apart = n in near or state.line.energy - fit.line(n - 1).energy > state.line.width
        located = (
            apart and state.error < state.line.width / 3 and share > max(3 * error, _STEP_SPREAD)
        )
        meant = n not in near or is_near(state.line.energy, state.line.width, near[n])
        if (
            state.significance >= AT_ONE_PLACE
            and located
            and meant
            and (n - 1 in states or n in near)
        ):
            states[n] = state
    return states
