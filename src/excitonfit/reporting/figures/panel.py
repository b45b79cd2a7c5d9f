"""What one panel of the fit plot shows, in the coordinates of its axis."""

from collections.abc import Sequence

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.measurements import Row
from excitonfit.inference.model.quantities import states_of
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Entry, Residual


class Panel:
    """The rows of one file that share an axis, and the model's levels on that axis.

    A spacing or binding energy has no position of its own. It is drawn at the model's level of its
    upper state, displaced by its residual.
    """

    def __init__(self, record: Record, residuals: list[Residual]) -> None:
        self.record, self.residuals = record, residuals
        self.file = residuals[0].file
        rows = [residual.row for residual in residuals]
        kinds = {row.kind for row in rows}
        self.kind = next(k for k in ("diamagnetic", "peak", "binding", "spacing") if k in kinds)
        self.states = sorted({n for row in rows for n in (row.n, row.lower) if n})
        self.label = {
            "diamagnetic": r"Diamagnetic coefficient ($\mu$eV/T$^2$)",
            "peak": "Energy (meV)",
            "binding": "Energy from the gap (meV)",
            "spacing": f"Energy above {self.states[0]}s (meV)",
        }[self.kind]

    def band(self, points: Sequence[tuple[int, float, int]]) -> Floats:
        """Return the quantiles of the level at each (state, field, polarization)."""
        lower = self.states[0] if self.kind == "spacing" else 0
        rows = [Row(self.kind, n, 0.0, 1.0, lower, field, hand) for n, field, hand in points]
        band = self.record.band([(self.file, row) for row in rows])
        return -band[::-1] if self.kind == "binding" else band

    def measured(self) -> tuple[Floats, Floats, Floats]:
        """Return the position, the residual and the error of each row, upwards on the axis."""
        rows = [residual.row for residual in self.residuals]
        sign = np.array([-1.0 if row.kind == "binding" else 1.0 for row in rows])
        misfit = sign * [residual.misfit for residual in self.residuals]
        level = self.band([(row.n, row.field, row.polarization) for row in rows])[2]
        own = np.array([row.kind == self.kind and row.lower in (0, self.states[0]) for row in rows])
        position = np.where(own, sign * [row.value for row in rows], level + misfit)
        return position, misfit, np.array([residual.error for residual in self.residuals])

    def quantity(self, stem: str) -> Entry | None:
        """Return this file's quantity of that name, if it is determined."""
        name = self.record.problem.files[self.file].name
        found = self.record.quantities.get(f"{stem}[{name}]", self.record.quantities.get(stem))
        return Entry(stem, found) if found and found.value is not None else None

    def predicted(self) -> dict[int, Entry]:
        """Return the unmeasured states whose position is determined."""
        stem = {"peak": "peak_{}s", "binding": "binding_{}s", "spacing": "spacing_{}s_1s"}
        if self.kind == "diamagnetic" or (self.kind == "spacing" and self.states[0] != 1):
            return {}
        unmeasured = states_of(self.record.problem, (self.file,))[1]
        return {n: e for n in unmeasured if (e := self.quantity(stem[self.kind].format(n)))}
