"""The public forward functions, which check their arguments and broadcast like ufuncs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from excitonfit.common.array_types import Bools, Floats, Ints
from excitonfit.common.messages import InputError
from excitonfit.data.stack_notation import ENDLESS, parse_stack
from excitonfit.physics import models, table_grid, units
from excitonfit.physics.formula import SMALLEST_ALPHA
from excitonfit.physics.level_models import LevelModel
from excitonfit.physics.stack import VACUUM
from excitonfit.physics.stack_solver import solve_wave


def energies(
    n: ArrayLike,
    mu: ArrayLike,
    r0: ArrayLike,
    kappa: ArrayLike,
    field: ArrayLike = 0.0,
    model: str = "exact",
    *,
    m: ArrayLike = 0,
    stack: str | None = None,
) -> Floats:
    """Return the energy of an exciton in meV from the zero-field gap, negative when bound.

    Parameters
    ----------
    n
        The state: 1 for 1s, 2 for 2s or 2p, up to 20.
    mu
        The reduced mass in electron masses.
    r0
        The screening length of the layer in vacuum, in nm; r0 = 2 pi chi, not divided by kappa.
    kappa
        The mean permittivity of the two media that touch the layer.
    field
        The perpendicular magnetic field in T. The valley Zeeman term is not included.
    model
        ``exact``, or one of the zero-field approximations of Dinh et al.: ``analytic``, ``rpt0``,
        ``rpt2`` and ``rpt3``.
    m
        The angular momentum: 0 for s, 1 for p and 2 for d states. The last two need zero field.
    stack
        The device, as for `fit`; an uncertain thickness counts with its central value. The energy
        is then from the gap in that stack, and NaN for a state that it does not bind.

    All arguments but `model` and `stack` broadcast against each other.
    """
    n, mu, r0, kappa, field = _checked(n, mu, r0, kappa, field)
    in_field, m = bool(field.any()), _checked_m(n, m, field)
    models.check_model(model, in_field=in_field, with_momentum=bool(m.any()))
    if model == "analytic":
        alpha = units.screening(mu, r0, kappa)
        remedy = f"the formula diverges below {SMALLEST_ALPHA}. Use the model exact"
        _require(alpha >= SMALLEST_ALPHA, "alpha", alpha, remedy)

    level_model = _level_model(model, stack, kappa)
    if not (level_model.layered or m.any()):
        shift = models.curvature(n, mu, r0, kappa, field) * field**2 if in_field else 0
        return models.level(model, n, mu, r0, kappa) + (shift + 0 * field + 0 * m)

    found = np.empty(np.broadcast(n, m, mu, r0, kappa, field).shape)
    for own, (own_m, tesla) in _alike(found.shape, m, abs(field)):
        ns, by_n = np.unique(np.broadcast_to(n, found.shape)[own], return_inverse=True)
        sets = np.array([np.broadcast_to(one, found.shape)[own] for one in (mu, r0, kappa)])
        sets, by_set = np.unique(sets, axis=1, return_inverse=True)
        states = level_model.at(level_model.nominal(sets))
        levels = states.levels(ns, np.full_like(ns, own_m))
        if tesla:
            levels += tesla**2 * states.curvatures(ns, np.full(len(ns), tesla))
        found[own] = np.where(levels == 0, np.nan, levels)[by_n, by_set.ravel()]
    return found[()]


def wavefunction(
    n: ArrayLike,
    r: ArrayLike,
    mu: ArrayLike,
    r0: ArrayLike,
    kappa: ArrayLike,
    field: ArrayLike = 0.0,
    m: ArrayLike = 0,
    stack: str | None = None,
) -> Floats:
    """Return an exciton's radial wave function in 1/nm, at the distances `r` in nm.

    It is positive near the origin, and 2 pi times the integral of psi² r dr is 1. The other
    arguments are those of `energies`, and all broadcast. A state that is not bound gives NaN.
    """
    bound = np.isfinite(energies(n, mu, r0, kappa, field, m=m, stack=stack))
    n, mu, r0, kappa, field = _checked(n, mu, r0, kappa, field)
    r, m = _numbers("r", r), _checked_m(n, m, field)
    _require(r >= 0, "r", r, "give distances of zero or more, in nm")
    level_model = _level_model("exact", stack, kappa)
    found = np.empty(np.broadcast(r, bound).shape)
    for own, (own_n, own_m, tesla, *material) in _alike(found.shape, n, m, field, mu, r0, kappa):
        values = level_model.nominal(np.c_[material])[:, 0]
        state = int(own_m), int(own_n - own_m)
        distances = np.broadcast_to(r, found.shape)[own]
        found[own] = solve_wave(level_model.solved_stack, values, *state, tesla, distances)
    return np.where(bound, found, np.nan)[()]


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


def _level_model(model: str, stack: str | None, kappa: Floats) -> LevelModel:
    if stack is None or str(stack).strip().lower() == ENDLESS:
        return LevelModel(model)
    parsed = parse_stack(stack)
    models.check_model(model, in_stack=True)
    if parsed.touching == (VACUUM, VACUUM):
        _require(kappa == 1, "kappa", kappa, "only vacuum touches the layer in this stack. Give 1")
    _require(kappa >= 1, "kappa", kappa, "give 1 or more in a stack")
    return LevelModel(model, parsed)


def _alike(shape: tuple[int, ...], *arrays: Floats | Ints) -> Iterator[tuple[Bools, list[float]]]:
    """Yield a mask for each combination of values in these broadcast arrays, and those values."""
    table = np.array(np.broadcast_arrays(*arrays), dtype=float)
    combinations, which = np.unique(table.reshape(len(arrays), -1), axis=1, return_inverse=True)
    for k, combination in enumerate(combinations.T.tolist()):
        yield np.broadcast_to(which.reshape(table.shape[1:]) == k, shape), combination


def _checked_m(n: Ints, m: ArrayLike, field: Floats) -> Ints:
    n_each, m_each, field_each = np.broadcast_arrays(n, _numbers("m", m), field)
    _require(np.isin(m_each, (0, 1, 2)), "m", m_each, "give 0 for s, 1 for p or 2 for d states")
    _require(n_each > m_each, "n", n_each, "p states begin at 2p, and d states at 3d")
    reason = (
        "in a field p and d states split by the difference of the electron's and the hole's "
        "masses, which this model does not have. Give them at zero field"
    )
    _require((m_each == 0) | (field_each == 0), "field", field_each, reason)
    return np.asarray(m, dtype=float).astype(np.intp)


def _checked(
    n: ArrayLike, mu: ArrayLike, r0: ArrayLike, kappa: ArrayLike, field: ArrayLike
) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    given = {"n": n, "mu": mu, "r0": r0, "kappa": kappa, "field": field}
    n, mu, r0, kappa, field = (_numbers(name, value) for name, value in given.items())
    whole = (n == np.floor(n)) & (n >= 1) & (n <= table_grid.HIGHEST_STATE)
    _require(whole, "n", n, f"give a whole number from 1 (for 1s) to {table_grid.HIGHEST_STATE}")
    _require(mu > 0, "mu", mu, "give a positive mass, in electron masses")
    _require(r0 >= 0, "r0", r0, "give a length of zero or more, in nm")
    _require(kappa > 0, "kappa", kappa, "give a positive dielectric constant")

    alpha = units.screening(mu, r0, kappa)
    beyond = "that is beyond the tabulated range. Check that mu is in electron masses and"
    _require(
        alpha <= table_grid.alpha_at(table_grid.ALPHA_NODES[-1]),
        "alpha",
        alpha,
        f"{beyond} r0 in nm",
    )
    if field.any():
        gamma = units.effective_field(mu, kappa, field)
        highest = table_grid.gamma_at(alpha, table_grid.FIELD_NODES[-1])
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
