"""The task of a worker: the lines of a run of neighbouring steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.scans.measuring.batch import Recipe, clean
from excitonfit.scans.measuring.records import MEASURED, UNUSABLE, Records, blank_steps
from excitonfit.scans.measuring.search import Search


@dataclass(frozen=True)
class Chunk:
    """Spectra, as the rows of `values`, and the `lanes` along which they are fitted.

    Each row of `lanes` lists rows of `values`, and ends in -1 if it is short. A spectrum starts
    from the lines of the one before it in its lane, or else from those in `start`. All lanes
    advance together, as one batch.
    """

    values: Floats
    lanes: Ints
    start: Records
    recipe: Recipe

    def __call__(self) -> Records:
        """Return the record of each spectrum."""
        search = Search(self.recipe)
        steps = blank_steps(len(self.values), UNUSABLE)
        latest = np.tile(self.start, (len(self.lanes), 1))
        for column in self.lanes.T:
            lanes = np.flatnonzero(column >= 0)
            steps[column[lanes]] = self._measure(search, column[lanes], latest[lanes])
            lines = steps["lines"][column[lanes]]
            found = np.isfinite(lines["energy"][:, 0])
            latest[lanes[found]] = lines[found]
        return steps

    def _measure(self, search: Search, rows: Ints, start: Records) -> Records:
        steps = blank_steps(len(rows), UNUSABLE)
        try:
            with np.errstate(all="ignore"):
                batch = clean(self.values[rows].astype(float), self.recipe)
                good = batch.usable
                if good.any():
                    found = search(batch.signal[good], batch.noise[good], start[good])
                    steps["lines"][good], steps["misfit"][good] = found
        except (ValueError, np.linalg.LinAlgError):
            # Numbers that overflow, say. Find the spectrum that has them, and spare the others.
            if len(rows) > 1:
                each = [self._measure(search, rows[[k]], start[[k]]) for k in range(len(rows))]
                return np.concatenate(each)
            return steps
        steps["outcome"][good] = MEASURED
        steps["spikes"], steps["saturated"] = batch.spikes, batch.saturated
        return steps
