"""What the model predicts for a list of rows, for a whole batch of parameter sets at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from excitonfit.common.arrays import Floats, Ints
from excitonfit.data.measurements import Row
from excitonfit.inference.model.parameters import Parameter
from excitonfit.physics import models

# A row together with the index of its file.
FiledRow = tuple[int, Row]


class Predictor:
    """Every row is a linear combination of levels, field curvatures, gaps and g-factors.

    Parameter sets are the rows of an array, with a column for each of `parameters`; mu and r0 are
    the first two. `design` holds each row's derivative by the parameters that enter linearly.
    """

    def __init__(
        self, rows: Sequence[FiledRow], parameters: Sequence[Parameter], model: str
    ) -> None:
        self._model = model
        column = {(p.kind, i, p.state): k for k, p in enumerate(parameters) for i in p.files}
        self.design = np.zeros((len(rows), len(parameters)))
        levels: dict[int, _Terms] = defaultdict(lambda: _Terms(len(rows)))
        curvatures: dict[int, _Terms] = defaultdict(lambda: _Terms(len(rows)))
        for index, (file, row) in enumerate(rows):
            kappa = column["kappa", file, 0]
            if row.kind == "diamagnetic":
                curvatures[kappa].add(index, row.n, 0.0, 1e3)
                continue
            if row.kind == "peak":
                self.design[index, column["gap", file, 0]] = 1.0
            for n, sign in _signed_states(row):
                levels[kappa].add(index, n, 0.0, sign)
                if row.field:
                    curvatures[kappa].add(index, n, abs(row.field), sign * row.field**2)
                g = column.get(("g", file, n), column.get(("g", file, 0)))
                if g is not None and row.kind != "binding":
                    self.design[index, g] += sign * models.zeeman_slope(row.field, row.polarization)
        self._levels = [(kappa, *terms.arrays()) for kappa, terms in levels.items()]
        self._curvatures = [(kappa, *terms.arrays()) for kappa, terms in curvatures.items()]

    def __call__(self, values: Floats) -> Floats:
        """Return an array with a row for each parameter set and a column for each data row."""
        mu, r0 = values[:, 0], values[:, 1]
        predicted = self.design @ values.T
        for kappa, weights, n, _ in self._levels:
            predicted += weights @ models.level(self._model, n, mu, r0, values[:, kappa])
        for kappa, weights, n, field in self._curvatures:
            predicted += weights @ models.curvature(n, mu, r0, values[:, kappa], field)
        return predicted.T


def _signed_states(row: Row) -> Iterator[tuple[int, float]]:
    yield row.n, -1.0 if row.kind == "binding" else 1.0
    if row.lower:
        yield row.lower, -1.0


class _Terms:
    """Collects the weights of distinct (state, field) pairs, so that each is computed once."""

    def __init__(self, rows: int) -> None:
        self._rows = rows
        self._columns: dict[tuple[int, float], int] = {}
        self._entries: list[tuple[float, int, int]] = []

    def add(self, row: int, n: int, field: float, weight: float) -> None:
        self._entries.append(
            (weight, row, self._columns.setdefault((n, field), len(self._columns)))
        )

    def arrays(self) -> tuple[csr_array, Ints, Floats]:
        weights, rows, columns = zip(*self._entries, strict=True)
        n, field = zip(*self._columns, strict=True)
        matrix = csr_array((weights, (rows, columns)), shape=(self._rows, len(n)))
        return matrix, np.array(n, dtype=np.intp)[:, None], np.array(field)[:, None]
