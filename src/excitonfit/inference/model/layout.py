"""Where each parameter stands among the columns of an array of values."""

from collections.abc import Sequence

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.inference.model.parameters import Parameter


class Layout:
    """Finds a parameter by its kind, its file and its state, so that nothing relies on an order."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._columns = {
            (p.kind, file, p.state): k for k, p in enumerate(parameters) for file in p.files
        }
        self.mu, self.r0 = self._columns["mu", 0, 0], self._columns["r0", 0, 0]
        self.kappas = [k for k, p in enumerate(parameters) if p.kind == "kappa"]
        self.scatter = self._columns.get(("scatter", 0, 0))

    def kappa(self, file: int) -> int:
        """Return the column of this file's kappa."""
        return self._columns["kappa", file, 0]

    def gap(self, file: int) -> int | None:
        """Return the column of this file's gap, if it has one."""
        return self._columns.get(("gap", file, 0))

    def g(self, file: int, n: int) -> int | None:
        """Return the column of the g-factor of this state, if there is one."""
        return self._columns.get(("g", file, n), self._columns.get(("g", file, 0)))

    def material(self, values: Floats, kappa: int | Ints) -> tuple[Floats, Floats, Floats]:
        """Return mu, r0 and the kappa in this column, or a row for each of several kappas."""
        if np.size(kappa) > 1 and len(self.kappas) == 1:
            kappa = self.kappas[0]  # it broadcasts, and alpha is then computed only once
        return values.T[self.mu], values.T[self.r0], values.T[kappa]
