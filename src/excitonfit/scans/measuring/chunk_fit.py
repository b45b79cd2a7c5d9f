"""The task of a worker: the lines of a run of neighbouring steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.scans.measuring.step_records import MEASURED, UNUSABLE, blank_steps
from excitonfit.spectra.batches.batch_search import BatchSearch
from excitonfit.spectra.batches.line_records import Records, no_lines
from excitonfit.spectra.cleaning.batch_cleaning import Recipe, clean

# In chi2: what a further line must gain, as by the Bayesian information criterion. A second fit of
# a spectrum must gain as much again, so that neighbours keep the same lines where they can.
_PRICE = 35.0
# A fit has failed if its misfit is this many times the median of its chunk.
_ASTRAY = 3.0


@dataclass(frozen=True)
class Chunk:
    """Spectra, as the rows of `values`, and the `lanes` along which they are fitted.

    Each row of `lanes` lists rows of `values`, and ends in -1 if it is short. A spectrum gets a
    warm start from the one before it in its lane, or else from the lines in `start`. All lanes
    advance together, as one batch.

    Lines that have merged do not part again by themselves. If `both_ways`, each lane is
    therefore walked back as well, and a spectrum keeps the better of its two fits.
    """

    values: Floats
    lanes: Ints
    start: Records
    recipe: Recipe
    both_ways: bool = False

    def __call__(self) -> Records:
        """Return the record of each spectrum."""
        search = BatchSearch(self.recipe)
        steps = blank_steps(len(self.values), UNUSABLE)
        latest = np.tile(self.start, (len(self.lanes), 1))
        self._walk(search, steps, self.lanes.T, latest)
        if self.both_ways:
            self._walk(search, steps, self.lanes.T[-2::-1], latest)
        return steps

    def _walk(self, search: BatchSearch, steps: Records, columns: Ints, latest: Records) -> None:
        """Fit one column after the other, each lane from its `latest` lines."""
        for column in columns:
            lanes = np.flatnonzero(column >= 0)
            self._improve(search, steps, column[lanes], latest[lanes])
            self._rescue(search, steps, column[lanes])
            lines = steps["lines"][column[lanes]]
            found = np.isfinite(lines["energy"][:, 0])
            latest[lanes[found]] = lines[found]

    def _improve(self, search: BatchSearch, steps: Records, rows: Ints, start: Records) -> None:
        """Fit these rows from `start`, and keep each fit unless the row has a better one."""
        old, new = steps[rows], self._measure(search, rows, start)
        better = (old["outcome"] != MEASURED) | (self._cost(new) < self._cost(old) - _PRICE)
        steps[rows[better]] = new[better]

    def _rescue(self, search: BatchSearch, steps: Records, rows: Ints) -> None:
        """Refit the failed rows without a warm start, so that they mislead no later spectrum."""
        misfits = steps["misfit"][steps["outcome"] == MEASURED]
        usual = max(float(np.median(misfits)), 1.0) if misfits.size else 1.0
        astray = rows[steps["misfit"][rows] > _ASTRAY * usual]
        if astray.size:
            self._improve(search, steps, astray, no_lines(astray.size, self.start.size))

    def _cost(self, steps: Records) -> Floats:
        count = np.isfinite(steps["lines"]["energy"]).sum(axis=1)
        return 2 * self.recipe.energy.size * np.log(steps["misfit"].clip(1e-3)) + _PRICE * count

    def _measure(self, search: BatchSearch, rows: Ints, start: Records) -> Records:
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
        steps["spikes"], steps["saturated"] = batch.spikes.sum(axis=1), batch.saturated
        return steps
