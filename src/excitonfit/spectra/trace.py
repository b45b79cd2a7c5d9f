"""One curve that is ready to be fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from excitonfit.common.arrays import Floats


@dataclass(frozen=True)
class Trace:
    """The `signal` and its `noise` at each rising `energy` (meV), with the model to fit to it.

    `phased` says that each line has a free phase, as in reflectance; otherwise all are peaks.
    `shape` is a key of `SHAPES`. `spikes` holds the energies of the spikes that were taken out.
    """

    energy: Floats
    signal: Floats
    noise: Floats
    emission: bool
    phased: bool
    shape: str
    field: float = 0.0
    polarization: int = 0
    spikes: tuple[float, ...] = ()

    def index(self, energy: float) -> int:
        """Return the index of the first point at or above `energy`, or else of the last."""
        return min(int(np.searchsorted(self.energy, energy)), self.energy.size - 1)

    def step(self, energy: float) -> float:
        """Return the spacing of the points around `energy`."""
        index = self.index(energy)
        nearby = self.energy[max(index - 5, 0) : index + 6]
        return float(nearby[-1] - nearby[0]) / (nearby.size - 1)

    def part(self, points: slice) -> Trace:
        """Return these points alone."""
        return replace(
            self, energy=self.energy[points], signal=self.signal[points], noise=self.noise[points]
        )
