"""The closed formula of Dinh et al. (arXiv:2407.01477), in effective Rydbergs.

epsilon_n = -P_n / (n - 0.5 + 0.479 alpha)^2,    P_n = exp(a_n Delta) / (1 + b_n Delta)
"""

import numpy as np

from excitonfit.common.array_types import Floats, Ints

# P_n diverges as alpha -> 0. Below this it exceeds 10^18, and would soon overflow.
SMALLEST_ALPHA = 0.01


def formula_levels(n: Ints, alpha: Floats) -> Floats:
    """Return epsilon_n, held constant below `SMALLEST_ALPHA` so that a search can pass there."""
    delta = 0.47 / np.maximum(alpha, SMALLEST_ALPHA) - 0.525
    a = 4.3 / n - 6.6 / n**2 + 3.2 / n**3
    b = 5.3 / n - 7.6 / n**2 + 4.0 / n**3
    return -np.exp(a * delta) / ((1 + b * delta) * (n - 0.5 + 0.479 * alpha) ** 2)
