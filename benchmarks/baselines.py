"""What a good student writes today, to measure excitonfit against."""

import lmfit
import numpy as np
from emcee.autocorr import integrated_time
from scipy.linalg import eigh_tridiagonal
from scipy.special import struve, y0

RYDBERG, BOHR_RADIUS, ATOMIC_FIELD = 13605.693, 0.0529177, 2.350518e5
# The Struve function is slow, so a good student tabulates the potential once.
_X = np.geomspace(1e-7, 1e4, 20_000)
_LOG_X, _POTENTIAL = np.log(_X), -np.pi * (struve(0, _X) - y0(_X))


def bare_formula(n, mu, r0, kappa):
    """The formula of Dinh et al. in plain NumPy, without any checks."""
    alpha = r0 * mu / (kappa**2 * BOHR_RADIUS)
    delta = 0.47 / alpha - 0.525
    a, b = 4.3 / n - 6.6 / n**2 + 3.2 / n**3, 5.3 / n - 7.6 / n**2 + 4.0 / n**3
    correction = np.exp(a * delta) / (1 + b * delta)
    return -RYDBERG * mu / kappa**2 * correction / (n - 0.5 + 0.479 * alpha) ** 2


def finite_differences(mu, r0, kappa, field, points=1400):
    """The five lowest levels, from a tridiagonal matrix on a grid that is even in sqrt(r)."""
    alpha = r0 * mu / (kappa**2 * BOHR_RADIUS)
    gamma = field * kappa**2 / (ATOMIC_FIELD * mu**2)
    root = np.linspace(0, min(130, 10 / np.sqrt(gamma) if gamma else np.inf) ** 0.5, 2 * points + 1)
    walls, r = root[::2] ** 2, root[1::2] ** 2
    area = np.diff(walls**2) / 2
    link = walls[1:-1] / np.diff(r)
    potential = np.interp(np.log(r / alpha), _LOG_X, _POTENTIAL) / alpha + (gamma * r) ** 2 / 4
    diagonal = (np.append(link, 0) + np.append(0, link)) / area + potential
    beside = -link / np.sqrt(area[1:] * area[:-1])
    levels = eigh_tridiagonal(diagonal, beside, True, "i", (0, 4), tol=1e-6)
    return RYDBERG * mu / kappa**2 * levels


def minimizer_emcee(steps=3000, burn=300):
    """Sample the Liu posterior with the bare formula; return the effective sample size."""
    n, measured = np.arange(1.0, 5), np.array([131.0, 21.0, 30.0])

    def residuals(parameters):
        values = parameters.valuesdict()
        e1, e2, e3, e4 = bare_formula(n, **values)
        spacings = np.array([e2 - e1, e3 - e2, e4 - e2])
        return np.append(spacings - measured, (values["kappa"] - 4.5) / 0.2)

    start = lmfit.create_params(
        mu={"value": 0.2, "min": 0.05, "max": 1},
        r0={"value": 4.2, "min": 1, "max": 10},
        kappa={"value": 4.5, "min": 1, "max": 30},
    )
    result = lmfit.Minimizer(residuals, start).emcee(
        steps=steps, burn=burn, nwalkers=32, seed=1, progress=False
    )
    return result.chain[..., 0].size / integrated_time(result.chain, tol=0).max()
