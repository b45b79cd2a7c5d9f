"""The public forward functions, which check their arguments and broadcast like ufuncs."""

import numpy as np
from numpy.typing import ArrayLike

from excitonfit.common.arrays import Bools, Floats, Ints
from excitonfit.common.messages import InputError
from excitonfit.physics import grid, models, units
from excitonfit.physics.formula import SMALLEST_ALPHA


def energies(
    n: ArrayLike,
    mu: ArrayLike,
    r0: ArrayLike,
    kappa: ArrayLike,
    field: ArrayLike = 0.0,
    model: str = "exact",
) -> Floats:
    """Return the energy of the ns exciton in meV from the zero-field gap, negative when bound.

    Parameters
    ----------
    n
        The state: 1 for 1s, up to 20.
    mu
        The reduced mass in electron masses.
    r0
        The screening length of the layer in vacuum, in nm; r0 = 2 pi chi, not divided by kappa.
    kappa
        The mean of the permittivities above and below the layer.
    field
        The perpendicular magnetic field in T. The valley Zeeman term is not included.
    model
        ``exact``, or one of the zero-field approximations of Dinh et al.: ``analytic``, ``rpt0``,
        ``rpt2`` and ``rpt3``.

    All arguments but `model` broadcast against each other.
    """
    n, mu, r0, kappa, field = _checked(n, mu, r0, kappa, field)
    in_field = bool(field.any())
    models.check_model(model, in_field=in_field)
    if model == "analytic":
        alpha = units.screening(mu, r0, kappa)
        remedy = f"the formula diverges below {SMALLEST_ALPHA}. Use the model exact"
        _require(alpha >= SMALLEST_ALPHA, "alpha", alpha, remedy)

    levels = models.level(model, n, mu, r0, kappa)
    shift = models.curvature(n, mu, r0, kappa, field) * field**2 if in_field else 0
    return levels + (shift + 0 * field)


def radius(n: ArrayLike, mu: ArrayLike, r0: ArrayLike, kappa: ArrayLike) -> Floats:
    """Return the rms radius of the ns exciton in nm, at zero field and from the exact model.

    The arguments are those of `energies`.
    """
    return models.rms_radius(*_checked(n, mu, r0, kappa, 0.0)[:4])


def diamagnetic_coefficient(n: ArrayLike, mu: ArrayLike, r0: ArrayLike, kappa: ArrayLike) -> Floats:
    """Return e² <r²> / (8 mu) in µeV/T²: the ns level rises by this times B² in a weak field.

    The arguments are those of `energies`.
    """
    return models.diamagnetic(*_checked(n, mu, r0, kappa, 0.0)[:4])


def _checked(
    n: ArrayLike, mu: ArrayLike, r0: ArrayLike, kappa: ArrayLike, field: ArrayLike
) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    given = {"n": n, "mu": mu, "r0": r0, "kappa": kappa, "field": field}
    n, mu, r0, kappa, field = (_numbers(name, value) for name, value in given.items())
    whole = (n == np.floor(n)) & (n >= 1) & (n <= grid.HIGHEST_STATE)
    _require(whole, "n", n, f"give a whole number from 1 (for 1s) to {grid.HIGHEST_STATE}")
    _require(mu > 0, "mu", mu, "give a positive mass, in electron masses")
    _require(r0 >= 0, "r0", r0, "give a length of zero or more, in nm")
    _require(kappa > 0, "kappa", kappa, "give a positive dielectric constant")

    alpha = units.screening(mu, r0, kappa)
    beyond = "that is beyond the tabulated range. Check that mu is in electron masses and"
    _require(alpha <= grid.alpha_at(grid.ALPHA_NODES[-1]), "alpha", alpha, f"{beyond} r0 in nm")
    if field.any():
        gamma = units.effective_field(mu, kappa, field)
        highest = grid.gamma_at(alpha, grid.FIELD_NODES[-1])
        _require(gamma <= highest, "gamma", gamma, f"{beyond} the field in T")
    return n.astype(np.intp), mu, r0, kappa, field


def _numbers(name: str, value: ArrayLike) -> Floats:
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} = {value!r}: give a number or an array of numbers.") from None
    _require(np.isfinite(numbers), name, numbers, "give a finite number")
    return numbers


def _require(valid: Bools, name: str, values: Floats, remedy: str) -> None:
    if not valid.all():
        raise InputError(f"{name} = {np.extract(~valid, values)[0]:g}: {remedy}.")
