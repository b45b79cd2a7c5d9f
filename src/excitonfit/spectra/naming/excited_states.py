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
from excitonfit.spectra.shapes.series import DEPTH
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
# A step that differs from the ladder's by more than this factor is something else.
_SHARES = 3.0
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
# In chi2: what a line beside the series must gain, if the score gives it a role of its own there,
# and otherwise. The second is over five standard deviations.
_PRICES = (12.0, 30.0)
# The chance that a higher state is so far off the ladder that the fit needs a line for it.
_OFF_THE_LADDER = 0.05
# The log odds that a step can add to an explanation, from none at all to a plain one.
STEP_ODDS = (-3.0, 10.0)
# In chi2: what a step must gain over a line in its place, for even odds.
_EVEN_STEP = 6.0
# In the distance from 1s to 2s. The gap of 2D hydrogen lies an eighth of it above 2s, and that of
# any other layer further. An edge with a larger error than the second says nothing.
_TIGHTEST_LADDER, _VAGUEST_EDGE = 0.1, 1 / 6
# The misfit of a real step, as a share of its height.
_STEP_TOLERANCE = 0.05


def series_from(
    second: Line,
    features: Sequence[Feature],
    explanation: Explanation,
    earlier: Sequence[Level],
    splitting: float,
    named: int,
    labelled: Sequence[Feature] = (),
) -> SeriesFit:
    """Fit the series that begins at `second`, among the other lines of an `explanation`.

    One with an `onset` must account by itself for all lines but those that are plainly something
    else. The lines that the user has `labelled` are never part of it.
    """
    bare = explanation.onset is not None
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
    held = separate[:MOST_LINES]
    # Below 2s a line is its trion if 1s has one too. Otherwise it may be a piece of 2s itself.
    doped = any(explanation.role(one) == roles.TRION[0].name for one in explanation.others)
    doubted = [
        one
        for one in held
        if one not in labelled and not (doped and one.line.energy < second.energy)
    ]
    prices = dict.fromkeys(doubted, _PRICES[0]) | {
        one: _PRICES[1] - 2 * math.log1p(-min(explanation.chance(one, roles.NEXT_STATE), 0.999))
        for one in others
        if one not in separate
        and not bare
        # Further on in a sweep the ladder is known, and holds every level of the Landau fan.
        and not (earlier and explanation.role(one) == roles.NEXT_STATE.name)
    }
    return fit_series(
        window, series, np.linalg.cholesky(covariance).astype(float), held, prices, named
    )


def start_of(explanation: Explanation) -> Line | None:
    """Return the line from which the series of an explanation is fitted, if it has one."""
    first, second, onset = explanation.first, explanation.second, explanation.onset
    if first and onset:
        width = math.hypot(roles.ONSET.width.ratio * first.line.width, roles.ONSET.width.own)
        # A band that stands for the whole step begins where that does, and not at its top.
        energy = onset.line.energy - max(onset.line.width - width, 0) / 2
        return replace(Line.at(energy, width), amplitude=onset.line.amplitude)
    return second.line if second else None


def weighed(
    explanation: Explanation, fit: SeriesFit, rivals: Iterable[SeriesFit], *, may_merge: bool
) -> Explanation:
    """Return the explanation with what the fit of its series adds to the score.

    The step above a line speaks for its being 2s. A higher state that the ladder does not hold
    speaks against that, and so does a fit that is worse than its `rivals`. If the fit shows no 2s
    apart from the step, and that `may_merge`, the line becomes the `onset` of the series.
    """
    if explanation.onset:
        odds = _step_odds(fit)
        return replace(explanation.given({}, odds), series=fit if odds > 0 else None)
    step = _step_odds(fit)
    if not (fit.is_sound and (_is_a_ladder(fit) or step > 0)):
        return explanation.given({}, math.log(_NO_STEP))
    share, error = fit.step
    spread = math.hypot(_STEP_SPREAD, error)
    other = 0.95 * Normal(0, spread).density(share)
    other += 0.05 * Normal(1, math.hypot(1, error)).density(share)
    odds = _NO_STEP + (1 - _NO_STEP) * Normal(1, spread).density(share) / max(other, 1e-3)
    own, *others = (np.mean(one.on_ladder.residual**2) for one in (fit, *rivals) if one.is_sound)
    higher = roles.NEXT_STATE.name
    apart = {
        one: densities | {higher: _OFF_THE_LADDER * densities.get(higher, 0)}
        for one, densities in explanation.others.items()
        if one in fit.lines
    }
    evidence = max(math.log(odds), step) - _MISFITS * math.log(own / min(others))
    found = explanation.given(apart, evidence)
    second, is_broad = found.second, fit.window.second.width > roles.MERGING_WIDTH
    if second and may_merge and not _resolves_2s(fit) and (is_broad or step > 0):
        as_onset = found.others | {second: {roles.ONSET.name: 1.0}}
        found = replace(found, second=None, onset=second, others=as_onset)
    return replace(found, series=fit)


def edge_of(fit: SeriesFit) -> Edge | None:
    """Return the band edge, if the data show the step and its place."""
    share, error = fit.step
    # Data that could not tell the step of the ladder from none show no step, however tall.
    shows = min(share, 1) > 2 * error and 1 / _SHARES < share < _SHARES
    if fit.gap > fit.on_ladder.trace.energy[-1] or not (shows or _step_odds(fit) > 0):
        return None
    if (error := total(fit.gap_budget)) > _VAGUEST_EDGE * fit.series.spacing:
        return None
    return Edge(round(fit.gap, DECIMALS), round(error, DECIMALS))


def _is_a_ladder(fit: SeriesFit) -> bool:
    """Say whether some layer could have its higher states this close to 2s."""
    series = fit.on_ladder.terms[0]
    return bool(math.exp(series.parameters[DEPTH]) > _TIGHTEST_LADDER * series.spacing)


def _step_odds(fit: SeriesFit) -> float:
    """Return the log odds that a series with no resolved line is a step, and not a band."""
    points, series, first = fit.on_ladder.trace, fit.series, fit.window.first
    height = abs(series.amplitude) * series.comb.area[-1]
    noise = fit.window.description.noise_in(points)
    left = np.mean((fit.on_ladder.residual * points.noise) ** 2 - (1.2 * noise) ** 2)
    share, error = fit.step
    usual = first and _WEAKEST_2S < abs(series.amplitude) / first.area < _STRONGEST_2S
    # With a free phase a broad line looks like a step, unless the rest of the series is clear.
    clear = 1 / _SHARES < share < _SHARES and share > AT_ONE_PLACE * error * points.phased
    sharp = fit.line(2).width < roles.MERGING_WIDTH and _resolves_2s(fit)
    fits = fit.is_sound and not fit.lines and left < (_STEP_TOLERANCE * height) ** 2
    if sharp or not (usual and clear and fits):
        return STEP_ODDS[0]
    # A B exciton on a bent background can look much the same.
    band = fit_terms(points, fit.on_ladder.curves, [fit.line(2).free(points)], precision=1e-3)
    gained = (band.chi2 - fit.on_ladder.chi2) / misfit(fit.on_ladder.residual) ** 2
    return float(np.clip((gained - _EVEN_STEP) / 2, *STEP_ODDS))


def _resolves_2s(fit: SeriesFit) -> bool:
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
