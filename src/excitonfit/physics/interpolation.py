"""Polynomials that stand in for the solver near a best fit, where a sampler asks most often."""

from collections.abc import Callable, Hashable
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats

# From parameter values [parameter, set] to results [result, set].
Function = Callable[[Floats], Floats]

# The largest miss of a polynomial, in meV or in the logarithm of a radius.
TOLERANCE = 1e-3
# The radii, in standard deviations, and the degrees that are tried in turn.
_RADII, _DEGREES = (7.0, 4.0, 2.5), (3, 5, 7)
_MOST_TERMS = 330
_CHECKS = 40
# No parameter is moved by more than this in its logarithm, so that all stay physical.
_WIDEST = 0.65


class _Polynomial(NamedTuple):
    radius: float
    degree: int
    coefficients: Floats


class Neighbourhood:
    """An ellipsoid in the logarithms of the parameters, around a best fit.

    `factor` times its transpose is their covariance. Each function gets a polynomial on first use,
    which is kept only if it meets `TOLERANCE` at points that it was not fitted to. Outside the
    ellipsoid, or where no polynomial will do, the function itself is called.
    """

    def __init__(self, centre: Floats, factor: Floats) -> None:
        directions, widths, _ = np.linalg.svd(factor, full_matrices=False)
        self._centre = np.log(centre)[:, None]
        self._axes = (directions * widths)[:, widths > 1e-9]
        self._inverse = np.linalg.pinv(self._axes)
        self._polynomials: dict[Hashable, _Polynomial | None] = {}

    def evaluate(self, key: Hashable, function: Function, values: Floats) -> Floats:
        """Return `function` at these values. Equal keys must stand for the same function."""
        if key not in self._polynomials:
            self._polynomials[key] = self._fit(function)
        polynomial = self._polynomials[key]
        if polynomial is None:
            return function(values)
        offsets = np.log(values) - self._centre
        sigmas = self._inverse @ offsets
        outside = (sigmas**2).sum(axis=0) > polynomial.radius**2
        outside |= abs(offsets - self._axes @ sigmas).max(axis=0) > 1e-7
        found = polynomial.coefficients @ _monomials(sigmas / polynomial.radius, polynomial.degree)
        if outside.any():
            found[:, outside] = function(values[:, outside])
        return found

    def _fit(self, function: Function) -> _Polynomial | None:
        size = self._axes.shape[1]
        widest = np.linalg.norm(self._axes, axis=1).max()
        if not size:  # every parameter is fixed
            return _Polynomial(1.0, 0, function(np.exp(self._centre)))
        for radius in _RADII:
            for degree in _DEGREES:
                terms = comb(size + degree, degree)
                if terms > _MOST_TERMS or radius * widest > _WIDEST:
                    break
                points = _ball(size, 3 * terms + _CHECKS)
                exact = function(np.exp(self._centre + radius * self._axes @ points))
                design = _monomials(points, degree)
                fitted = np.linalg.lstsq(design.T[_CHECKS:], exact.T[_CHECKS:], rcond=None)[0].T
                if abs(fitted @ design - exact).max() < TOLERANCE:
                    return _Polynomial(radius, degree, fitted.astype(float))
        return None


def _ball(size: int, count: int) -> Floats:
    """Return points in the unit ball, always the same, and crowded towards its surface."""
    random = np.random.default_rng(0)
    directions = random.standard_normal((size, count))
    distances = np.sin(np.pi / 2 * random.uniform(size=count))
    return directions / np.linalg.norm(directions, axis=0) * distances


def _monomials(points: Floats, degree: int) -> Floats:
    """Return a row for each product of up to `degree` coordinates."""
    products: dict[tuple[int, ...], Floats] = {(): np.ones(points.shape[1])}
    for order in range(1, degree + 1):
        for factors in combinations_with_replacement(range(len(points)), order):
            products[factors] = products[factors[:-1]] * points[factors[-1]]
    return np.array([*products.values()])
