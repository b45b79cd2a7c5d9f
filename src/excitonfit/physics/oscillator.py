"""Matrix elements in the oscillator basis of Dinh et al., (-1)^j L_j(omega r) exp(-omega r / 2).

The paper's binomial sums for the potential cancel catastrophically beyond j = 15, so these are
quadratures over x = omega r.
"""

from functools import cached_property

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.physics.potential import keldysh


class OscillatorBasis:
    """The first `size` functions, where j = 0 belongs to the 1s state."""

    def __init__(self, size: int) -> None:
        self.size = size
        # The trapezoid rule in t, with sqrt(x) = log(1 + e^t) / 10: logarithmic steps towards the
        # potential's singularity, and even steps in sqrt(x), in which the functions oscillate.
        step = 0.3
        t = np.arange(-18.0, 10 * np.sqrt(4 * size + 200), step)
        root = np.logaddexp(0, t) / 10
        self._x = root**2
        self._weight = step * root / (5 * (1 + np.exp(-t)))

    @cached_property
    def _functions(self) -> Floats:
        rows = [np.zeros_like(self._x), np.exp(-self._x / 2)]
        for j in range(self.size - 1):
            rows.append(((self._x - 2 * j - 1) * rows[-1] - j * rows[-2]) / (j + 1))
        return np.array(rows[1:])

    def _weighted_potential(self, alpha: float, omega: float) -> Floats:
        r = self._x / omega
        return self._weight * r * keldysh(r, alpha)

    def matrices(self, alpha: float, omega: float) -> tuple[Floats, Floats]:
        """Return H and R of the equation (H - epsilon R) psi = 0."""
        j = np.arange(self.size)
        number = np.diag(2.0 * j + 1)
        ladder = np.diag(j[1:], 1) + np.diag(j[1:], -1)
        potential = (self._functions * self._weighted_potential(alpha, omega)) @ self._functions.T
        # The paper's list of matrix elements misprints the sign of the off-diagonal kinetic term.
        return omega / 4 * (number - ladder) + potential, (number + ladder) / omega

    def zeroth_order_slope(self, j: int, alpha: float, omega: float) -> float:
        """Return d(H_jj / R_jj) / d(log omega), which vanishes at the variational omega."""
        function = self._functions[j]
        stretched = (j - self._x / 2) * function + j * self._functions[j - 1]  # x d/dx
        potential = 2 * function * (function + stretched) @ self._weighted_potential(alpha, omega)
        return omega**2 / 2 + omega * potential / (2 * j + 1)
