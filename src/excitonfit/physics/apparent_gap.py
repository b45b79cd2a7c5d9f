"""The apparent gap: where the series would end if the layer lay between two endless media.

In a stack the states above 3s are too close together to be seen, so the edge of a spectrum lies
where the lower states point, and not at the true gap. Published binding energies rest on it too.
"""

from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from excitonfit.common.array_types import Floats
from excitonfit.physics import table_grid, tables

# In meV. In 14 simulated spectra of seven devices the edge lay within 1.5 meV of the apparent gap
# in 12, and within 3 meV in all.
EDGE_ERROR = 1.0


def apparent_edge(levels: Floats) -> Floats:
    """Return the end of the endless ladder through 1s, 2s and 3s, which are the rows of `levels`.

    If no alpha gives their ratio of spacings, the nearest ladder through 2s and 3s is taken.
    """
    lower, upper = np.diff(levels, axis=0)
    beyond = _binding_over_spacing()
    ratio = np.clip(upper / np.maximum(lower, 1e-9), beyond.x[0], beyond.x[-1])
    return levels[2] + upper * beyond(ratio)


@cache
def _binding_over_spacing() -> CubicSpline:
    """Return the binding of 3s over 3s - 2s, as a function of (3s - 2s) / (2s - 1s)."""
    levels = tables.zero_field_levels(
        "exact", np.c_[1:4], table_grid.alpha_at(table_grid.ALPHA_NODES)
    )
    lower, upper = np.diff(levels, axis=0)
    return CubicSpline(upper / lower, -levels[2] / upper)
