"""The energy of each line and its error, from fits in a window around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.spectra.cleaning.noise import excess, misfit, response
from excitonfit.spectra.finding.filters import surroundings
from excitonfit.spectra.finding.search import SHAPE_TOLERANCE
from excitonfit.spectra.shapes.background import polynomials
from excitonfit.spectra.shapes.lineshapes import Line
from excitonfit.spectra.shapes.model import (
    NARROWEST,
    Model,
    fit_lines,
    is_possible,
    line_columns,
    project_out,
)

# The window, in widths on each side of the line, and the degree of the background in it.
_NARROW, _REACH, _WIDE = 2.0, 4.0, 7.0
_DEGREE = 2
# Points on each side, so that a window on a coarse grid has more points than parameters.
_FEWEST_POINTS = 10
# In meV. The radiative half width of a monolayer is 1 to 2 meV, and a mirror shifts the line by
# a part of that.
_LARGEST_RADIATIVE_SHIFT = 0.6
# Below this significance the phase of a line is mostly set by noise, and its energy moves with it.
_FAINT = 10.0
# In meV. Over this distance the stack turns the phase by little.
_SAME_PHASE = 40.0
# In meV. A broader line can hide a trion or a phonon sideband, which no refit would reveal.
_HIDING_WIDTH = 20.0


@dataclass(frozen=True, eq=False)
class Feature:
    """One line of a spectrum's `model`, with the `satellites` that only correct its shape.

    `neighbours` are the seeds of all the other features.
    """

    model: Model
    seed: Line
    satellites: tuple[Line, ...]
    neighbours: tuple[Line, ...]

    @cached_property
    def fit(self) -> Model:
        """The fit that gives the reported values. Its first line is this one.

        A faint line in reflectance takes the phase of a clear neighbour, if it has one.
        """
        if not self.model.trace.phased or not 0 < self.significance < _FAINT:
            return self._plain
        close = [
            one for one in self.model.lines if abs(one.energy - self.seed.energy) < _SAME_PHASE
        ]
        guide = max(close, key=lambda one: one.sharpness)
        if guide.sharpness < 2 * self.seed.sharpness:
            return self._plain
        tied = self._fit(rotation=guide.amplitude / guide.height)
        # Beyond two standard deviations, the data speak against the common phase.
        return tied if tied.chi2 < self._plain.chi2 + 4 else self._plain

    @cached_property
    def _plain(self) -> Model:
        return self._fit()

    @property
    def line(self) -> Line:
        """The line as it is reported."""
        return self.fit.lines[0]

    @cached_property
    def significance(self) -> float:
        """How far the line stands out of the residual around it, in standard deviations."""
        trace, line = self._plain.trace, self._plain.lines[0]
        # A line that is cut by the end of the data, or as narrow as allowed, could be anything.
        whole = min(line.energy - trace.energy[0], trace.energy[-1] - line.energy) > line.width / 2
        resolved = line.width > 1.2 * NARROWEST * trace.step(line.energy)
        if not (whole and resolved and is_possible(trace, line)):
            return 0.0
        stronger = [one for one in self._plain.lines[1:] if one.height > line.height]
        pattern = project_out(line.signal(trace.energy) / trace.noise, self._columns(stronger))
        return float(np.linalg.norm(pattern)) / self._excess(pattern)

    @cached_property
    def budget(self) -> dict[str, float]:
        """The parts of the error in meV, which add in quadrature."""
        return {
            "noise": self._noise_error(),
            "window": self._spread([self._fit(reach=_NARROW, raw=True), self._fit(reach=_WIDE)]),
            "background": self._spread(
                [self._fit(degree=1), self._fit(degree=4), self._fit(degree=3, raw=True)]
            ),
            "shape": self._shape_error(),
            "phase": self._spread([self.fit]),
            "radiative": self._radiative_error(),
        }

    @property
    def error(self) -> float:
        """The standard error of the energy, in meV."""
        return math.hypot(*self.budget.values())

    @property
    def is_located(self) -> bool:
        """Whether the line stays in one place from fit to fit, as a bump of noise does not."""
        return self.error < self.line.width / 2

    def _fit(
        self,
        *,
        reach: float = _REACH,
        degree: int = _DEGREE,
        raw: bool = False,
        shape: str | None = None,
        skewed: bool = False,
        rotation: complex | None = None,
        satellites: Sequence[Line] = (),
    ) -> Model:
        """Fit the line and its close neighbours, with the rest of the model taken off the data.

        A `raw` fit leaves the background and the broad lines in, as a fit by hand would.
        """
        whole, seed = self.model.trace, self.seed
        half = max(reach * seed.width, _FEWEST_POINTS * whole.step(seed.energy))
        points = slice(whole.index(seed.energy - half), whole.index(seed.energy + half) + 1)
        trace = whole.part(points)
        others = [line for line in self.model.lines if line not in (seed, *self.satellites)]
        # A neighbour is free if the window shows enough of it, and has the points to spare.
        close = [
            line
            for line in sorted(self.neighbours, key=lambda line: abs(line.energy - seed.energy))
            if abs(line.energy - seed.energy) + line.width / 2 < half and line.width < half
        ]
        free = [seed, *satellites, *close][: min(max(trace.energy.size // 10, 1), 5)]
        held = [line for line in others if line not in free and not (raw and self._is_broad(line))]
        rest = sum(line.signal(trace.energy) for line in held)
        trace = replace(
            trace,
            signal=trace.signal - rest - (0 if raw else self.model.background[points]),
            noise=self._noise[points],
            shape=shape or trace.shape,
            phased=rotation is None and (trace.phased or skewed),
            rotation=rotation or 1,
        )
        return fit_lines(trace, polynomials(trace, degree), free, local=True)

    def _is_broad(self, line: Line) -> bool:
        """Say whether a fit by hand would count `line` as background.

        It would not for a B exciton that towers beside 2s, or the fit would slide onto that.
        """
        towering = line.height > 2 * self.seed.height
        return line.width >= (6 if towering else 2.5) * self.seed.width

    def _shape_error(self) -> float:
        trace = self.model.trace
        fits = [self._fit(shape="lorentzian" if trace.shape == "voigt" else "voigt")]
        if not trace.phased:
            fits.append(self._fit(skewed=True))
        # Satellites show that the line is lopsided or double, so their effect counts in full.
        lopsided = self._spread([self._fit(satellites=self.satellites)]) if self.satellites else 0
        hidden = 0.05 * max(self.line.width - _HIDING_WIDTH, 0)
        return math.hypot(self._spread(fits), lopsided, hidden)

    def _spread(self, fits: Sequence[Model]) -> float:
        shifts = [fit.lines[0].energy - self._plain.lines[0].energy for fit in fits]
        return math.hypot(*shifts) / math.sqrt(len(shifts))

    @cached_property
    def _noise(self) -> Floats:
        """With an even tolerance added, the core of a strong line decides, and not its tails."""
        return np.hypot(self.model.trace.noise, SHAPE_TOLERANCE * self.seed.height)

    def _columns(self, lines: Sequence[Line]) -> Floats:
        """Return all that the background and the neighbouring `lines` can do to the signal."""
        trace = self._plain.trace
        neighbours = [part for line in lines for part in line_columns(trace, line)]
        return np.vstack([polynomials(trace, _DEGREE) / trace.noise, *neighbours])

    def _excess(self, pattern: Floats) -> float:
        """Compare with white noise what `pattern` picks up when it is laid beside the line."""
        nearby = surroundings(self.model.trace, self.seed)
        residual = self.model.residual * self.model.trace.noise / self._noise
        return excess(response(residual, pattern)[nearby])

    def _noise_error(self) -> float:
        """Return the error from the covariance, widened for correlated noise and for misfit."""
        linear, (by_energy, *by_shape) = line_columns(self._plain.trace, self._plain.lines[0])
        others = np.vstack([self._columns(self._plain.lines[1:]), linear, *by_shape])
        pattern = project_out(by_energy, others)
        widening = max(self._excess(pattern), misfit(self._plain.residual))
        return widening / float(np.linalg.norm(pattern))

    def _radiative_error(self) -> float:
        """Allow for the shift of a line by its own reflected light, which only the stack tells.

        It is a part of the radiative width, and so of the width of the main line. Weaker lines
        shift less, in proportion to their area.
        """
        if not self.model.trace.phased:
            return 0.0
        main = max(self.model.lines, key=lambda line: line.sharpness)
        return min(0.1 * main.width, _LARGEST_RADIATIVE_SHIFT) * min(self.seed.area / main.area, 1)
