"""One curve that is ready to be fitted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.signals import Signal


@dataclass(frozen=True)
class Trace:
    """The `signal` and its `noise` at each rising `energy` (meV), with the model to fit to it.

    `shape` is a key of `SHAPES`. `spikes` holds the energies of the spikes that were taken out.
    Where a derivative was measured, `signal` is its integral and `slope` holds it as it was given.
    """

    energy: Floats
    signal: Floats
    noise: Floats
    kind: Signal
    shape: str
    field: float = 0.0
    polarization: int = 0
    spikes: tuple[float, ...] = ()
    slope: Floats | None = None

    @property
    def emission(self) -> bool:
        """Whether the signal is light that the layer emits."""
        return self.kind.emission

    @property
    def phased(self) -> bool:
        """Whether each line has a free phase, as in reflectance; otherwise all are peaks."""
        return self.kind.phased

    def index(self, energy: float) -> int:
        """Return the index of the first point at or above `energy`, or else of the last."""
        return min(int(np.searchsorted(self.energy, energy)), self.energy.size - 1)

    def step(self, energy: float) -> float:
        """Return the spacing of the points around `energy`."""
        index = self.index(energy)
        nearby = self.energy[max(index - 5, 0) : index + 6]
        return float(nearby[-1] - nearby[0]) / (nearby.size - 1)
