"""What a person would call one line, measured by a fit in a window of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.finding.trace_components import Description
from excitonfit.spectra.measuring.error_budget import Budget, budget
from excitonfit.spectra.shapes.background import remainder, usual
from excitonfit.spectra.shapes.line import Line, separation
from excitonfit.spectra.shapes.window_fit import ROUGHLY, WindowFit, fit_terms
from excitonfit.spectra.trace import Trace

# In the sum of their widths. Closer than this, two equal lines have no dip between them.
_UNRESOLVED = 0.42
# The windows of the refits, against the usual one.
_NARROW, _WIDE = 0.6, 1.6
_MOST_NEIGHBOURS = 5
# In meV above 1s. No B exciton is much closer than that of MoS2.
NEAREST_B = 110.0
# In meV. B excitons decay into A, so they are broad even in clean samples.
_NARROWEST_B = 15.0


def features_of(description: Description, apart: Sequence[float] = ()) -> list[Feature]:
    """Group the components, in rising energy. No group spans two of the energies in `apart`."""

    def place(line: Line) -> float:
        return min(apart, key=lambda energy: abs(energy - line.energy), default=0)

    def joins(line: Line, seed: Line) -> bool:
        # A line on a very different scale is its own thing. But a defect band has lumps, and a
        # line's own misfit is centred on it or a low pedestal.
        narrow, broad = sorted([line.width, seed.width])
        concentric = abs(line.energy - seed.energy) < narrow / 2
        ratio = 6 if concentric else 4.5 if description.trace.emission else 3
        # On the B exciton, whatever is sharper and too tall for a misfit may be 2s.
        on_b = seed.energy > tallest.energy + NEAREST_B and broad > _NARROWEST_B
        if on_b and line.height > seed.height / 10:
            ratio = 2.3
        alike = broad < ratio * narrow
        alike |= line.width > seed.width and line.height < seed.height / 10
        # A band with a steep blue side ends sooner there than its width says.
        if line.energy > seed.energy and line.width < seed.width and seed.skew > 0:
            seed = Line.at(seed.energy, seed.width * (1 - math.tanh(seed.skew)))
        return alike and separation(line, seed) < _UNRESOLVED and place(line) == place(seed)

    if not description.signals:
        return []
    tallest = max(description.signals, key=lambda line: line.height)
    features = [Feature(description, (line,)) for line in description.signals]
    # A group is broader than its parts, and may then take in more.
    while len(grouped := _grouped(features, joins)) < len(features):
        features = grouped
    return sorted(features, key=lambda one: one.line.energy)


def missed_share(fit: WindowFit, line: Line, whole: Description) -> float:
    """Return the rms residual beyond the noise within a width of `line`, over its height."""
    core = np.abs(fit.trace.energy - line.energy) < line.width
    excess = ((fit.residual * fit.trace.noise) ** 2 - whole.noise_in(fit.trace) ** 2)[core]
    return math.sqrt(max(excess.sum(), 0) / max(excess.size, 1)) / max(line.height, 1e-300)


def _grouped(features: Sequence[Feature], joins: Callable[[Line, Line], bool]) -> list[Feature]:
    groups: list[list[Feature]] = []
    for one in sorted(features, key=lambda one: -one.line.height):
        owners = [group for group in groups if joins(one.line, group[0].line)]
        if owners:
            min(owners, key=lambda group: separation(one.line, group[0].line)).append(one)
        else:
            groups.append([one])
    return [
        replace(seed, parts=sum((one.parts for one in rest), seed.parts)) if rest else seed
        for seed, *rest in groups
    ]


@dataclass(frozen=True, eq=False)
class Feature:
    """The `parts` of a description that make one line, the tallest first."""

    description: Description
    parts: tuple[Line, ...]

    @cached_property
    def line(self) -> Line:
        """The line as the search saw it: one profile in place of all its parts."""
        tallest = self.parts[0]
        line = tallest if len(self.parts) == 1 else self._fit(tallest).terms[0]
        # On a step the fit can slide into the hollow below it, which is no peak.
        return line if self.description.trace.phased or line.amplitude.real > 0 else tallest

    @cached_property
    def significance(self) -> float:
        """How far the line stands out of the residual around it, in standard deviations."""
        whole, line = self.description, self.line
        curve = whole.residual + sum(whole.signals[part] for part in self.parts)
        taller = [one for one in whole.signals if one.height > self.parts[0].height]
        return whole.filters.significance(curve, line, line.width / 3, self._scatter, taller)

    @cached_property
    def share(self) -> float:
        """The height as a share of the range of the whole spectrum."""
        return self.line.height / float(np.ptp(self.description.trace.signal))

    @cached_property
    def drop(self) -> float:
        """By how many heights the signal is higher on the red flank than on the blue one."""
        whole, line = self.description, self.line
        # The flanks of the main lines are taken off, but not a plateau that is as weak as this.
        least = max(3 * line.height, np.ptp(whole.trace.signal) / 5)
        towering = [one for one in whole.signals if one.height > least]
        curve = whole.trace.signal - sum(whole.signals[one] for one in towering)
        flank = line.width * np.linspace(0.5, 1, 9)
        red, blue = (
            np.interp(line.energy + side * flank, whole.trace.energy, curve) for side in (-1, 1)
        )
        return float(np.mean(red - blue)) / line.height

    @property
    def margin(self) -> float:
        """The distance in meV to the nearer end of the data."""
        first, last = self.description.trace.energy[[0, -1]]
        return float(min(self.line.energy - first, last - self.line.energy))

    @cached_property
    def is_whole(self) -> bool:
        """Whether the data reach down both flanks of the line, and have points across it."""
        trace, line = self.description.trace, self.line
        ends = line.profile(trace.energy[[0, -1]])[0].real
        return bool(self.margin > 0 and ends.max() < 0.75 and line.width > trace.step(line.energy))

    @property
    def measured(self) -> Line:
        """The line as it is reported."""
        return self._final.terms[0]

    @property
    def missed(self) -> float:
        """The share of its height by which it misses the data, beside its neighbours as drawn."""
        window = self._final.trace
        rest = replace(window, signal=window.signal - self.measured.signal(window.energy))
        drawn = replace(self._final, residual=remainder(rest, usual(window)))
        return missed_share(drawn, self.measured, self.description)

    @cached_property
    def budget(self) -> Budget:
        """The parts of the error of its energy, in meV."""
        fit, line = self._final, self.measured
        windows = [self._window(line, size) for size in (_NARROW, _WIDE)]
        return budget(
            fit,
            np.eye(len(line.parameters))[0],
            fit.response(),
            scatter=self._scatter * self.description.noise_in(fit.trace),
            width=line.width,
            windows=[fit.response(one, self._curves(one)) for one in windows],
            backgrounds=[fit.response(curves=self._curves(fit.trace, size)) for size in (0.1, 10)],
            shape=self._shape_error(),
        )

    @cached_property
    def _scatter(self) -> float:
        return self.description.filters.scatter(self.description.responses, self.line)

    @cached_property
    def _final(self) -> WindowFit:
        """The second fit has its window where the first found the line, wherever that began."""
        shape = self.description.trace.shape
        return self._fit(self._fit(self.line, precision=ROUGHLY).terms[0], shape)

    def _window(self, line: Line, size: float = 1.0) -> Trace:
        low, high = (line.energy + side * size * line.reach for side in (-1, 1))
        return self.description.window(low, high, self.parts, line)

    def _curves(self, window: Trace, roughness: float = 1.0) -> Floats:
        """Return the background, and what may be amiss in the neighbours that were taken off."""
        others = [line for line in self.description.signals if line not in self.parts]
        others.sort(key=lambda line: separation(line, self.parts[0]))
        corrections = (line.corrections(window) for line in others[:_MOST_NEIGHBOURS])
        return np.vstack([usual(window, roughness), *corrections])

    def _fit(
        self, start: Line, shape: str = "voigt", *, symmetric: bool = False, precision: float = 1e-5
    ) -> WindowFit:
        window = self._window(start)
        guess = start.free(window, shape, symmetric=symmetric)
        return fit_terms(window, self._curves(window), [guess], precision=precision)

    def _shape_error(self) -> float:
        """Refit with another profile. A peak that is lopsided or double has no one true energy."""
        trace, line = self.description.trace, self.measured
        if trace.shape != "voigt":
            other = self._fit(line)
        else:
            other = self._fit(line, "lorentzian" if trace.phased else "voigt", symmetric=True)
        double = (self.parts[0].energy - line.energy) * (len(self.parts) > 1)
        return math.hypot(other.terms[0].energy - line.energy, double / 2)
