"""The excited states and the band edge, fitted together in a window that leaves 1s out.

1s is a thousand times the noise, so its slight mismatch in shape would move the edge. The series is
fitted twice: on the ladder for the gap, and with each resolved state free for that state's energy.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.cleaning.noise import misfit
from excitonfit.spectra.finding.trace_components import Description
from excitonfit.spectra.measuring import series_start as start
from excitonfit.spectra.measuring.error_budget import Budget, budget
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.shapes import series as names
from excitonfit.spectra.shapes.background import polynomials, unbound
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.shapes.series import Series
from excitonfit.spectra.shapes.window_fit import Response, WindowFit, amplitude_rows, fit_terms
from excitonfit.spectra.trace import Trace

# The windows of the refits, against the usual one.
_NARROW, _WIDE = 0.75, 1.4
# Between the broadest state of a series and the narrowest.
_WIDTH_RATIO = 4.0
# Beside a minimum of the bare reflectance, the amplitude changes by this many times in 300 meV.
_FASTEST_DRIFT = 12.0
# As a share of the ladder's: a background can make a missing step look this negative.
_MOST_NEGATIVE = -1.0
# As a share of its height. 2s is too weak to be bent by its own light, as 1s is.
_TOLERANCE = 0.004
# The far wing of 1s is known to this share of a Lorentzian one.
_WING_ERROR = 0.5


@dataclass(frozen=True)
class Window:
    """The part of a `description` above 1s, in which a series stands for the `own` components."""

    description: Description
    own: tuple[Line, ...]
    first: Line | None
    second: Line

    def cut(self, series: Series, stretch: float = 1.0) -> Trace:
        """Return the points to fit `series` to."""
        return self.description.window(
            *start.extent(series, stretch), self.own, self.second, _TOLERANCE
        )

    def curves(self, points: Trace, more: int = 0) -> Floats:
        """Return the background: a polynomial, and the wing of 1s, which is never known exactly."""
        curves = polynomials(points, (3 if points.phased else 1) + more)
        if self.first is None or points.phased:
            return curves
        wing = Line.at(self.first.energy, self.first.width).profile(points.energy)[0].real
        return np.vstack([curves, _WING_ERROR * self.first.height * wing])

    def curves_beside(self, points: Trace, others: Iterable[Line]) -> Floats:
        """Return the background with the `others`, each free in its size, energy and width."""
        profiles = (one.profile(points.energy) for one in others)
        held = [amplitude_rows(points, row) for value, by in profiles for row in (value, *by[:2])]
        return np.vstack([self.curves(points), *(unbound(points, r * points.noise) for r in held)])


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """A series as fitted on the ladder, with the features that are `lines` of their own."""

    window: Window
    on_ladder: WindowFit
    lines: tuple[Feature, ...]

    @cached_property
    def free(self) -> WindowFit:
        """The fit in which the ladder holds no resolved state."""
        fit = self.on_ladder
        if not fit.terms[0].own:
            return fit
        freed = start.guess(fit.terms[0], fit.trace, self.window.first, on_ladder=False)
        return fit_terms(fit.trace, fit.curves, [freed, *fit.guesses[1:]], precision=1e-4)

    @property
    def series(self) -> Series:
        """The series as it is reported."""
        return self.free.terms[0]

    @property
    def is_sound(self) -> bool:
        """Whether the fit is still a series that begins at its 2s, and imitates nothing else."""
        series, start = self.on_ladder.terms[0], self.window.second
        widths = np.append(series.comb.log_width, math.log(start.width))
        drift = math.hypot(*series.parameters[[names.SLOPE, names.TURN]])
        stays = abs(series.comb.energy[0] - start.energy) < start.width
        alike = np.ptp(widths) < math.log(_WIDTH_RATIO)
        upright = series.parameters[names.REST] > _MOST_NEGATIVE
        return bool(stays and alike and upright and drift < _FASTEST_DRIFT)

    @property
    def gap(self) -> float:
        """The limit of the ladder in meV."""
        return float(self.on_ladder.terms[0].comb.gap)

    @cached_property
    def gap_budget(self) -> Budget:
        """The parts of the error of `gap`."""
        fit = self.on_ladder
        parts = self._budget(fit, fit.terms[0].slopes[1].gap, self._refits(fit))
        # Where 3s is faint, a ladder that puts it elsewhere can fit nearly as well.
        curves = self.window.curves_beside(fit.trace, fit.terms[1:])
        return parts | {"ladder": start.spread_of_gap(fit.terms[0], fit.trace, curves)}

    @cached_property
    def step(self) -> tuple[float, float]:
        """All that lies above 2s as a share of what the ladder expects, and its error.

        That is about 1 for a Rydberg series, and 0 for any other line.
        """
        return self._share(self.on_ladder, names.REST)

    def share(self, n: int) -> tuple[float, float]:
        """Return the strength of one of the series' own states in the same way."""
        return self._share(self.free, names.SHARES.start + 2 * (n - 3))

    def _share(self, fit: WindowFit, index: int) -> tuple[float, float]:
        """Return a strength and its error from a refit without its prior."""
        spread = fit.guesses[0].spread.copy()
        spread[index] = 10
        shift, points, priors = (part[index] for part in fit.response(spread=spread))
        noise = self._scatter * self.window.description.noise_in(fit.trace)
        widening = np.maximum(noise / fit.trace.noise, misfit(fit.residual))
        return float(fit.terms[0].parameters[index] + shift), math.hypot(
            *widening * points, *priors
        )

    def line(self, n: int) -> Line:
        """Return state `n`, which is 2s or one of the series' own, as a line."""
        series, comb = self.series, self.series.comb
        parameters = [
            comb.energy[n - 2],
            comb.log_width[n - 2],
            series.parameters[names.MIXTURE],
            0,
            0,
        ]
        unit = Line(np.array(parameters), 1)
        return replace(unit, amplitude=series.amplitude * comb.area[n - 2] / unit.area)

    def significance(self, n: int) -> float:
        """Return how far state `n` stands out of the states above it, in standard deviations.

        Lines that merge into a smooth step have a strength, but nothing shows where each one is.
        """
        whole, line = self.description, self.line(n)
        curve = whole.residual + self._from_each_state[n - 2]
        lower = Line.at(line.energy - self.series.splitting / 2, line.width)
        return whole.filters.significance(curve, lower, line.width / 4, self._scatter)

    @cached_property
    def _from_each_state(self) -> Floats:
        parts = self.series.amplitude * self.series.lines(self.window.description.trace.energy)
        return np.cumsum(parts.real[::-1], axis=0)[::-1]

    def budget(self, n: int) -> Budget:
        """Return the parts of the error of the energy of state `n`."""
        return self._budget(self.free, self.series.slopes[1].energy[:, n - 2], self._free_refits)

    @cached_property
    def description(self) -> Description:
        """The description with the series in place of its components. It counts as an artefact."""
        whole = self.window.description.replacing(self.window.own, self.free.terms[1:])
        return replace(whole, artefacts=whole.artefacts + self._from_each_state[0])

    @cached_property
    def _scatter(self) -> float:
        return self.description.filters.scatter(self.description.responses, self.line(2))

    @cached_property
    def _free_refits(self) -> dict[str, list[Response]]:
        return self._refits(self.free)

    def _refits(self, fit: WindowFit) -> dict[str, list[Response]]:
        window, even = self.window, fit.guesses[0].spread.copy()
        even[names.TURN] /= 10
        cuts = [window.cut(fit.terms[0], stretch) for stretch in (_NARROW, _WIDE)]
        return {
            "plain": [fit.response()],
            "windows": [
                fit.response(cut, window.curves(cut, more)) for more, cut in enumerate(cuts)
            ],
            "backgrounds": [fit.response(curves=window.curves(fit.trace, more)) for more in (1, 2)],
            "phases": [fit.response(spread=even)] if fit.trace.phased else [],
        }

    def _budget(
        self, fit: WindowFit, gradient: Floats, refits: dict[str, list[Response]]
    ) -> Budget:
        return budget(
            fit,
            gradient,
            refits["plain"][0],
            scatter=self._scatter * self.window.description.noise_in(fit.trace),
            width=math.exp(fit.terms[0].parameters[names.WIDTH]),
            windows=refits["windows"],
            backgrounds=refits["backgrounds"],
            phases=refits["phases"],
        )
