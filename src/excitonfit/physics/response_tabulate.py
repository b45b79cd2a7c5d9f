"""Rebuild the tables of `response`: ``python -m excitonfit.physics.response_tabulate``."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from excitonfit.common.array_types import Floats
from excitonfit.physics import response, table_grid
from excitonfit.physics.potential import keldysh
from excitonfit.physics.sheet_solver import solve

# In radians. After this phase the wave follows its WKB form to a part in 10^4.
_PHASE = 150.0
# In log r below the outer radius: deep inside the core, where psi is still 1.
_DEPTH = 28.0


def free_response(alpha: float, epsilon: Floats) -> Floats:
    """Return Im s at energies of zero or more, by integrating outwards from psi(0) = 1.

    Far out u = psi sqrt(r) is a WKB wave of momentum p, whose p u^2 + u'^2 / p = 1 / (2 pi Im s).
    """
    log_r = np.linspace(-32.0, 16.0, 1200)
    r = np.exp(log_r)
    pull = -keldysh(r, alpha)
    log_pull = CubicSpline(log_r, np.log(pull))
    phases = np.cumsum(np.sqrt(epsilon[:, None] + pull) * r, axis=1) * (log_r[1] - log_r[0])
    outer = np.array([np.interp(_PHASE, phase, log_r) for phase in phases])

    def slopes(x: float, state: Floats) -> Floats:
        psi, by_log_r = np.split(state, 2)
        kinetic = (epsilon + np.exp(log_pull(outer + x))) * np.exp(2 * (outer + x))
        return np.concatenate([by_log_r, -kinetic * psi])

    start = np.repeat([1.0, 0.0], len(epsilon))
    # Left to choose its first step, an old SciPy tries one far beyond the end.
    path = solve_ivp(slopes, (-_DEPTH, 0), start, "DOP853", first_step=0.1, rtol=1e-8, atol=1e-10)
    end = path.y[:, -1]
    psi, by_log_r = np.split(end, 2)
    attraction = np.exp(log_pull(outer))
    turn = np.sqrt(epsilon + attraction) * np.exp(outer)
    # The amplitude of psi falls as 1 / sqrt(p r), which is no part of the oscillation.
    decay = (1 + attraction * log_pull(outer, 1) / (2 * (epsilon + attraction))) / 2
    return 1 / (2 * np.pi * (turn * psi**2 + (by_log_r + decay * psi) ** 2 / turn))


def _strengths(alpha: float) -> list[Floats]:
    gammas = table_grid.gamma_at(np.asarray(alpha), response.FIELD_NODES)
    return [solve(alpha, gamma, table_grid.HIGHEST_STATE).strength for gamma in gammas]


if __name__ == "__main__":
    alphas = table_grid.alpha_at(response.ALPHA_NODES)
    energies = response.ENERGY_SCALE * np.sinh(response.ENERGY_NODES)
    np.savez_compressed(
        response.RESPONSE_FILE,
        strength=np.log([_strengths(alpha) for alpha in alphas], dtype=np.float32),
        continuum=np.log([free_response(alpha, energies) for alpha in alphas], dtype=np.float32),
    )
