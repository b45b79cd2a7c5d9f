"""A trace taken apart into components, from which any window can be cut for a fit of its own."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.finding.filters import Filters
from excitonfit.spectra.shapes.line import SHAPE_TOLERANCE, Line, likeness
from excitonfit.spectra.trace import Trace

# Points on each side, so that a window on a coarse grid has more points than parameters.
_FEWEST_POINTS = 10
_INDEPENDENT_POINTS = 5


@dataclass(frozen=True, eq=False)
class Description:
    """The components with the `signals` that they add, and the `artefacts`: fringes and steps.

    The smooth background stays in the `residual`, and each window fits its own part of it.
    """

    filters: Filters
    signals: Mapping[Line, Floats]
    artefacts: Floats

    @property
    def trace(self) -> Trace:
        """The trace that is described."""
        return self.filters.trace

    @cached_property
    def residual(self) -> Floats:
        """The signal without the components and the artefacts."""
        return self.trace.signal - self.artefacts - sum(self.signals.values())

    @cached_property
    def responses(self) -> Floats:
        """What each filter still sees in the residual."""
        return self.filters.responses(self.residual, self.signals)

    def replacing(self, old: Collection[Line], new: Iterable[Line]) -> Description:
        """Return the description with other components."""
        kept = {line: signal for line, signal in self.signals.items() if line not in old}
        return replace(self, signals=kept | {line: line.signal(self.trace.energy) for line in new})

    def noise_in(self, window: Trace) -> Floats:
        """Return the noise of the points of a `window`, without any allowance for misfit."""
        return np.interp(window.energy, self.trace.energy, self.trace.noise)

    def window(
        self,
        low: float,
        high: float,
        own: Iterable[Line],
        subject: Line,
        tolerance: float = SHAPE_TOLERANCE,
    ) -> Trace:
        """Return the points from `low` to `high`, with only the `own` components left in.

        The noise grows by what the misfit of the components may do to `subject`. So the core of a
        strong line decides its energy, and not its wings.
        """
        trace = self.trace
        centre = trace.index(subject.energy)
        start = min(
            trace.index(low), centre - _FEWEST_POINTS, trace.energy.size - 2 * _FEWEST_POINTS
        )
        stop = max(trace.index(high) + 1, centre + _FEWEST_POINTS, 2 * _FEWEST_POINTS)
        points = slice(max(start, 0), stop)
        signal = self.residual[points] + sum(self.signals[line][points] for line in own)
        sizes = sum(
            np.abs(one[points]) * likeness(subject.width, line.width)
            for line, one in self.signals.items()
        )
        # A misfit is smooth, so more points than a few to a width do not average it away.
        repeats = max(subject.width / trace.step(subject.energy) / _INDEPENDENT_POINTS, 1)
        misfit = tolerance * np.maximum(sizes, subject.height) * np.sqrt(repeats)
        noise = np.hypot(trace.noise[points], misfit)
        return replace(trace, energy=trace.energy[points], signal=signal, noise=noise)
