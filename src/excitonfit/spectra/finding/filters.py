"""Matched filters: how much of a line of each width a curve holds, at each place.

Each filter ignores a parabola under its line, so no background has to be known. The widths and the
places are fixed in meV, so that they do not move when a spectrum is cut.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.spectra.cleaning.noise import excess
from excitonfit.spectra.shapes.line import SHAPE_TOLERANCE, Line, likeness
from excitonfit.spectra.trace import Trace

# In meV. The broadest filter. A line much broader than this is background, even when warm.
BROADEST = 170.0
# In meV, and in points.
_WIDEST_FRINGE, _LONGEST_SMOOTHING = 25.0, 15
# In chi2: what noise gains from a free phase, at four to five standard deviations.
_PHASE_CHANCES = 4.5
# From one width to the next, so that any line matches a filter to a few per cent.
_WIDER = 1.5
# A filter has this many bins to a width, and reaches three widths to each side.
_BINS, _REACH = 4, 12


class Filters:
    """All filters of a trace. Each has an `energy`, a `width` and an `error` of the height."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        narrowest = _WIDER * np.median(np.diff(trace.energy))
        broadest = min(BROADEST, np.ptp(trace.energy) / 3)
        first, last = (round(math.log(width, _WIDER)) for width in (narrowest, broadest))
        self._banks = [_Bank(trace, _WIDER**power) for power in range(first, max(last, first) + 1)]
        self.energy = np.concatenate([bank.energy for bank in self._banks])
        self.error = np.concatenate([bank.error for bank in self._banks])
        self._sizes = [bank.energy.size for bank in self._banks]
        self.width = np.repeat([bank.width for bank in self._banks], self._sizes)
        self.usual_error = np.repeat([np.median(bank.error) for bank in self._banks], self._sizes)

    def responses(self, curve: Floats, lines: Iterable[Line] = ()) -> Floats:
        """Return the height in standard deviations: one row, or two where lines have a phase.

        The likely misfit of `lines`, which have been taken off the curve, counts as noise.
        """
        found = np.hstack([bank.responses(curve) for bank in self._banks])
        return found / self._widening(slice(None), lines)

    def significance(
        self, curve: Floats, line: Line, reach: float, scatter: float, lines: Iterable[Line] = ()
    ) -> float:
        """Return how far `curve` stands out of a `scatter`, within `reach` of a `line` of it.

        That is in standard deviations, of a peak which noise makes as rarely. `lines` are as above.
        """
        bank, near = self._bank_of(line), self.near(line, reach)
        found = bank.responses(curve)[:, near - np.searchsorted(self.width, bank.width)]
        size = max(float(self.sizes(found / self._widening(near, lines)).max()), 0) / scatter
        return math.sqrt(max(size**2 - _PHASE_CHANCES * self.trace.phased, 0))

    def _widening(self, chosen: Ints | slice, lines: Iterable[Line]) -> Floats:
        """Return the factor by which the misfit of `lines` raises the error of some filters."""
        energy, width = self.energy[chosen], self.width[chosen]
        misfit = sum(
            line.height
            * likeness(width, line.width)
            / (1 + (2 * (energy - line.energy) / (width + line.width)) ** 2)
            for line in lines
        )
        return np.hypot(1, SHAPE_TOLERANCE * misfit / self.error[chosen])

    def sizes(self, responses: Floats) -> Floats:
        """Return how much of a possible line each filter sees. Only with a phase can it dip."""
        return np.hypot(*responses) if self.trace.phased else responses[0]

    def excesses(self, responses: Floats) -> Floats:
        """Return for each filter the excess over white noise of all filters of its width."""
        parts = np.hsplit(responses, np.cumsum(self._sizes)[:-1])
        return np.repeat([excess(part) for part in parts], self._sizes)

    def scatter(self, responses: Floats, line: Line) -> float:
        """Return the excess over white noise around `line`, and on its scale.

        Beyond the reach of smoothing and of fringes, it would measure the background instead.
        """
        step = self.trace.step(line.energy)
        width = min(line.width, max(_WIDEST_FRINGE, _LONGEST_SMOOTHING * step))
        # Twenty widths on each side hold enough independent samples for a median.
        reach = max(20 * width, 150 * step)
        nearby = self.near(Line.at(line.energy, width), reach)
        beside = nearby[np.abs(self.energy[nearby] - line.energy) > 1.5 * line.width]
        return excess(responses[:, beside if beside.size > nearby.size / 3 else nearby])

    def near(self, line: Line, reach: float) -> Ints:
        """Return the filters of the line's width within `reach` of it; at least the nearest."""
        own = np.flatnonzero(self.width == self._bank_of(line).width)
        distance = np.abs(self.energy[own] - line.energy)
        return own[distance <= max(reach, distance.min())]

    def _bank_of(self, line: Line) -> _Bank:
        return min(self._banks, key=lambda bank: abs(math.log(bank.width / line.width)))


class _Bank:
    """The filters of one width, exact also at the ends and across gaps in the data."""

    def __init__(self, trace: Trace, width: float) -> None:
        self.width = width
        bins = np.floor(trace.energy * _BINS / width).astype(np.intp)
        self._bins, self._weights = bins - bins[0] + _REACH, trace.noise**-2
        total = self._binned(np.ones(bins.size))
        filled = np.flatnonzero(total)
        place = self._binned(trace.energy) / np.where(total, total, 1)
        self.energy = place[filled]
        self._windows = filled[:, None] + np.arange(-_REACH, _REACH + 1)
        root = np.sqrt(total)[self._windows]
        x = (place[self._windows] - self.energy[:, None]) / width
        peak = root / (1 + 4 * x**2)
        basis: list[Floats] = []
        lengths = []
        for rows in [root, root * x, root * x**2, peak, *([2 * x * peak] if trace.phased else [])]:
            whole = np.sqrt(np.einsum("ij,ij->i", rows, rows))
            for done in basis:
                rows = rows - np.einsum("ij,ij->i", rows, done)[:, None] * done
            length = np.sqrt(np.einsum("ij,ij->i", rows, rows))
            # A window with too few points has no filter.
            basis.append(rows / np.where(length > 1e-4 * whole, length, np.inf)[:, None])
            lengths.append(length)
        self.error = 1 / np.mean(lengths[3:], axis=0).clip(min=1e-100)
        self._kernels = np.array(basis[3:]) / np.where(root, root, 1)

    def responses(self, curve: Floats) -> Floats:
        return np.einsum("kij,ij->ki", self._kernels, self._binned(curve)[self._windows])

    def _binned(self, values: Floats) -> Floats:
        size = self._bins[-1] + _REACH + 1
        return np.bincount(self._bins, values * self._weights, size).astype(float, copy=False)
