"""The regulated perturbation theory (RPT) of Dinh et al., summed from its matrix elements."""

import numpy as np
from scipy.optimize import brentq

from excitonfit.physics.oscillator import OscillatorBasis

# With 256 terms the sums have converged to 2e-5 at worst, and to 1e-6 for alpha above 0.8.
_BASIS = OscillatorBasis(256)


def perturbation_levels(n: int, alpha: float, basis: OscillatorBasis = _BASIS) -> dict[str, float]:
    """Return epsilon_n in zeroth, second and third order, under the names of those models.

    The first-order correction vanishes. The third order is the paper's, which leaves out the term
    -2 dE2 <psi0|V_R|psi1> / r_n of the strict expansion; its tables follow that form.
    """
    j = n - 1
    omega = brentq(lambda omega: basis.zeroth_order_slope(j, alpha, omega), 1e-4, 5.0, xtol=1e-15)
    hamiltonian, radius = basis.matrices(alpha, omega)
    zeroth = hamiltonian[j, j] / radius[j, j]

    coupling = hamiltonian - zeroth * radius
    denominators = coupling.diagonal().copy()
    denominators[j] = np.inf  # leaves the state itself out of the sums
    np.fill_diagonal(coupling, 0.0)
    admixture = -coupling[j] / denominators

    second = zeroth + coupling[j] @ admixture / radius[j, j]
    third = second + admixture @ coupling @ admixture / radius[j, j]
    return {"rpt0": zeroth, "rpt2": second, "rpt3": third}
