"""Where the fit of a series starts: its window, its best ladder on a grid, and its priors."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.shapes import series as names
from excitonfit.spectra.shapes.background import basis, beyond
from excitonfit.spectra.shapes.ladder import USUAL_MASS, USUAL_RATIO
from excitonfit.spectra.shapes.line import MIXTURE_SPREAD, Line
from excitonfit.spectra.shapes.profiles import SHAPES
from excitonfit.spectra.shapes.series import Series
from excitonfit.spectra.shapes.window_fit import AmplitudePrior, Guess
from excitonfit.spectra.trace import Trace

HIGHEST_OWN = 8
# The tables end at 20s, which marks the onset of the step.
_LAST = 19
# In spreads to each side, and the most points along each axis of the grid.
_GRID_REACH, _GRID_POINTS = 2.8, 25
# Real layers leave the ladder's strengths by tens of per cent, and its widths vary as much.
_SHARE_SPREAD, _GROWTH_SPREAD = 0.2, 0.25
# Above 2s they leave its energies by this share of the binding energy of 2s.
_OFF_LADDER = 0.005
# In chi2: what the prior asks for a rest that is missing.
_BLEACHED = 10.0
# The ladders of the grid have rough shapes, so differences in their chi2 are divided by this.
_SKETCHY = 2.0
# In radians, and in meV: the least spread of two phases, and the distance that adds a radian.
_SAME_PHASE, _ONE_RADIAN = 0.1, 300.0


def plain_series(second: Line, ladder: Floats, field: float, splitting: float) -> Series:
    """Return the series through this 2s, for the logarithms of spacing, depth and mass."""
    parameters = np.zeros(names.REST + 1)
    parameters[names.OF_2S] = second.parameters[:3]
    parameters[[names.DEPTH, names.MASS, names.REST]] = *ladder[1:], 1
    return Series(parameters, math.exp(ladder[0]), field, _LAST, splitting)


def extent(series: Series, stretch: float = 1.0) -> tuple[float, float]:
    """Return the window: enough below 2s and above the edge to fix the background on each side."""
    comb = series.comb
    second, width = comb.energy[0], math.exp(comb.log_width[0]) + series.splitting
    depth = math.exp(series.parameters[names.DEPTH])
    below = min(stretch * max(series.spacing / 4, 3.5 * width), 0.55 * series.spacing)
    above = max(2.2 * depth, depth + 5 * width, 70, comb.energy[min(5, series.last - 1)] - second)
    return second - below, second + stretch * above


def best_on_grid(series: Series, factor: Floats, window: Trace, curves: Floats) -> Series:
    """Return the best ladder about `series`. The covariance of depth and mass has this `factor`."""
    sets, gains = _grid(series, factor, window, curves)
    kind, best = np.unravel_index(np.argmax(gains), gains.shape)
    parameters = np.append(sets[best], [0, 1, 0, kind < 2])
    parameters[names.REST] = kind == 0
    return replace(series, parameters=parameters)


def spread_of_gap(fitted: Series, window: Trace, curves: Floats) -> float:
    """Return in meV how far the gap scatters among the other ladders that fit about as well."""
    parameters = fitted.parameters[: names.REST + 1].copy()
    parameters[names.DEPTH] = USUAL_RATIO[0] + math.log(fitted.spacing)
    parameters[names.REST] = 1
    plain = replace(fitted, parameters=parameters)
    sets, gains = _grid(plain, np.diag([USUAL_RATIO[1], 0]), window, curves)
    weights = np.exp((gains - gains.max()) / 2 / _SKETCHY).sum(axis=0)
    away = plain.combs(sets).gap - fitted.comb.gap
    # Closer than this, a point of the grid is the fitted ladder itself.
    width = math.exp(parameters[names.WIDTH])
    away *= abs(away) > 2 * width
    # Once 3s runs into 4s, only the shape of the step tells ladders apart, and real steps vary.
    blur = max(width - np.ptp(fitted.comb.energy[1:3]), 0) / 3
    return math.sqrt(np.average(away**2, weights=weights) + blur**2)


def _grid(series: Series, factor: Floats, window: Trace, curves: Floats) -> tuple[Floats, Floats]:
    """Return sets of parameters, and what each of their `sketches` takes off chi2."""
    axes = np.zeros((2, len(series.parameters)))
    axes[:, [names.DEPTH, names.MASS]] = factor.T
    width = math.exp(series.parameters[names.WIDTH])
    # From point to point, 4s moves by half a width.
    moves = series.combs(series.parameters + axes).energy[:, 2] - series.comb.energy[2]
    counts = np.minimum(np.ceil(2 * _GRID_REACH * np.abs(moves) / width - 0.1), _GRID_POINTS // 2)
    steps = [
        np.linspace(-_GRID_REACH, _GRID_REACH, 2 * int(count) + 1) * bool(count) for count in counts
    ]
    points = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2)
    points = points[np.hypot(*points.T) <= 1.1 * _GRID_REACH]
    sets = series.parameters + points @ axes
    sketches = trimmed(series).sketches(window.energy, sets) / window.noise
    background = basis(window, curves)
    parts = [sketches.real, sketches.imag] if window.phased else [sketches.real]
    design = beyond(np.stack(parts, axis=-2), background)
    seen = design @ beyond(window.signal / window.noise, background)
    heights = np.linalg.solve(design @ design.swapaxes(-1, -2), seen[..., None])[..., 0]
    gains = np.sum(seen * heights, axis=-1) - np.sum(points**2, axis=1)
    # The ladder has its rest unless the data clearly lack it.
    gains[1:] -= _BLEACHED
    return sets, gains


def trimmed(series: Series) -> Series:
    """Keep as lines only the states that show as such. The step stands for the others."""
    comb = replace(series, last=_LAST).comb
    apart = np.diff(comb.energy[:-1]) > 0.3 * math.exp(comb.log_width[-1])
    inside = comb.energy[:-2] < extent(series, 1.6)[1]
    last = max(2 + int(np.count_nonzero(apart & inside)), series.own.stop, 5)
    return replace(series, last=min(last, _LAST))


def with_own_states(series: Series, named: int, end: float) -> Series:
    """Give their own parameters to the states that are `named`, or may be resolved below `end`."""
    comb = replace(series, last=_LAST).comb
    apart = np.diff(comb.energy[1:-1]) > 0.45 * np.exp(comb.log_width[1:-2])
    inside = comb.energy[1:-2] < end - np.exp(comb.log_width[1:-2])
    count = max(int(np.argmin(np.append(apart & inside, False))), named - 2)
    parameters = np.append(series.parameters, [0, series.parameters[names.REST]] * _LAST)
    parameters = parameters[: names.OFFSETS.start + 2 * min(count, max(HIGHEST_OWN, named) - 2)]
    return trimmed(replace(series, parameters=parameters, last=_LAST))


def phase_spread(one: Line, other: Line) -> float:
    """Return how far the stack may turn the phase between two resonances of the layer.

    Broad lines, and lines that overlap, could otherwise trade their phases for their energies.
    """
    return _SAME_PHASE + (abs(one.energy - other.energy) + one.width) / _ONE_RADIAN


def guess(series: Series, window: Trace, first: Line | None, *, on_ladder: bool) -> Guess[Series]:
    """Return the priors of a series. Off the ladder, each of its own states has a free energy."""
    start = series.parameters
    width, depth = np.exp(start[[names.WIDTH, names.DEPTH]])
    priors = {
        names.ENERGY: (start[names.ENERGY], width),
        names.DEPTH: (USUAL_RATIO[0] + math.log(series.spacing), USUAL_RATIO[1]),
        names.MASS: (USUAL_MASS[0], USUAL_MASS[1] * bool(series.field)),
        names.WIDTH: (start[names.WIDTH], 1.0),
        names.MIXTURE: (SHAPES[window.shape], MIXTURE_SPREAD * (window.shape == "voigt")),
        names.GROWTH: (0.1, _GROWTH_SPREAD),
        names.REST_GROWTH: (0.1, _GROWTH_SPREAD),
        # Interference can turn and double the amplitude in 300 meV. Absorption changes little.
        names.SLOPE: (0.0, 1.5 if window.phased else 0.2),
        names.TURN: (0.0, 1.5 * window.phased),
        names.REST: (1.0, _SHARE_SPREAD),
    }
    own = [(0.0, _OFF_LADDER * depth if on_ladder else width), (1.0, _SHARE_SPREAD)]
    centre, spread = np.transpose([*priors.values(), *own * len(series.own)])
    found = Guess(replace(series, parameters=np.where(spread, start, centre)), centre, spread)
    if first is None:
        return found
    turn = phase_spread(first, Line.at(start[names.ENERGY], width))
    return replace(found, amplitude=AmplitudePrior(first.amplitude, phase=turn))
