"""The rows of a fit, condensed to as few as give the same chi2."""

import numpy as np
from scipy.sparse import csr_array, vstack

from excitonfit.common.array_types import Floats
from excitonfit.inference.model.row_noise import RowNoise

# Up to this many entries, a dense product is quicker than a sparse one.
_DENSE = 100_000


class Condensed:
    """Whitened residuals ``target - matrix @ features``, at one value of the scatter.

    The rows of one state depend on few features, so a QR decomposition turns any number of them
    into at most one more than those. That is exact, and the search and the sampling then take no
    longer for 100,000 rows than for 100.
    """

    def __init__(
        self, matrix: csr_array, measured: Floats, noise: RowNoise, scatter: float
    ) -> None:
        blocks, targets = [], []
        for rows, part in noise.by_group():
            needed = matrix[rows]
            used = np.unique(needed.indices)
            block = np.column_stack([needed[:, used].toarray(), measured[rows]])
            block = np.asarray(np.linalg.qr(part.whiten(block.T, scatter).T, mode="r"))
            row, column = block[:, :-1].nonzero()
            shape = (len(block), matrix.shape[1])
            blocks.append(csr_array((block[row, column], (row, used[column])), shape=shape))
            targets.append(block[:, -1])
        self.target = np.concatenate(targets)
        self._sparse = vstack(blocks, format="csr")
        small = np.prod(self._sparse.shape) <= _DENSE
        self._matrix = self._sparse.toarray() if small else self._sparse

    def columns(self, count: int) -> Floats:
        """Return the first columns of the matrix."""
        return self._sparse[:, :count].toarray()

    def __call__(self, features: Floats) -> Floats:
        """Return a row of residuals for each column of features."""
        return self.target - (self._matrix @ features).T
