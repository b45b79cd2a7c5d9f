"""Matched filters: how much of a line of each width a residual holds, at each place."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.spectra.cleaning.noise import excess, response
from excitonfit.spectra.shapes.lineshapes import Line
from excitonfit.spectra.shapes.model import BROADEST, Model, project_out
from excitonfit.spectra.trace import Trace


def surroundings(trace: Trace, line: Line) -> slice:
    """Return the points whose residual tells how noisy the spectrum is at `line`."""
    # Twenty widths on each side hold enough independent samples for a median.
    reach = max(round(20 * line.width / trace.step(line.energy)), 150)
    index = trace.index(line.energy)
    return slice(max(index - reach, 0), index + reach)


def _pattern(points: float, *, phased: bool) -> Floats:
    """Return a line that is `points` wide, less all that a parabola under it could imitate."""
    reach = math.ceil(3 * points)
    offset = np.arange(-reach, reach + 1) / points
    value = 1 / (1 - 2j * offset)
    parts = np.array([value.real, value.imag] if phased else [value.real])
    return project_out(parts, np.vander(offset, 3).T)


def line_patterns(trace: Trace) -> Iterator[tuple[int, Floats]]:
    """Yield widths in points, close enough that any line matches one of them to a few per cent."""
    points = 2
    while points <= min(trace.energy.size / 6, max(BROADEST / np.diff(trace.energy).mean(), 2)):
        yield points, _pattern(points, phased=trace.phased)
        points = round(points * 1.6)


def scatter(model: Model, line: Line) -> float:
    """Return the excess of the residual over white noise, around `line` and on its scale."""
    trace = model.trace
    patterns = _pattern(line.width / trace.step(line.energy), phased=trace.phased)
    nearby = surroundings(trace, line)
    return excess(np.array([response(model.residual, row)[nearby] for row in patterns]))
