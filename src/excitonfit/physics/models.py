"""The forward models in laboratory units, for arguments that have already been checked."""

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.physics import tables, units
from excitonfit.physics.formula import formula_levels

MODELS = ("exact", "analytic", "rpt0", "rpt2", "rpt3")


def check_model(
    model: str, *, in_field: bool = False, in_stack: bool = False, with_momentum: bool = False
) -> None:
    """Refuse an unknown model, and one of Dinh et al. where it does not hold."""
    if model not in MODELS:
        raise InputError(unknown_choice("model", str(model), MODELS))
    limits = (
        (in_field, "at zero field only", "a magnetic field or diamagnetic coefficients"),
        (in_stack, "only between two endless media", "a stack"),
        (with_momentum, "for s states only", "p and d states"),
    )
    for asked, limit, what in limits:
        if asked and model != "exact":
            raise InputError(f"The model {model} holds {limit}. For {what}, use --model exact.")


def level(model: str, n: Ints, mu: Floats, r0: Floats, kappa: Floats) -> Floats:
    """Return the zero-field energy in meV from the gap."""
    alpha = units.screening(mu, r0, kappa)
    if model == "analytic":
        return units.effective_rydberg(mu, kappa) * formula_levels(n, alpha)
    return units.effective_rydberg(mu, kappa) * tables.zero_field_levels(model, n, alpha)


def curvature(n: Ints, mu: Floats, r0: Floats, kappa: Floats, field: Floats) -> Floats:
    """Return (E_n(B) - E_n(0)) / B^2 in meV/T^2, to all orders in B."""
    per_tesla = units.effective_field(mu, kappa, np.ones(()))
    reduced = tables.field_curvature(n, units.screening(mu, r0, kappa), per_tesla * abs(field))
    return units.effective_rydberg(mu, kappa) * per_tesla**2 * reduced


def diamagnetic(n: Ints, mu: Floats, r0: Floats, kappa: Floats) -> Floats:
    """Return e^2 <r^2> / (8 mu) in µeV/T^2."""
    return 1e3 * curvature(n, mu, r0, kappa, np.zeros(()))


def rms_radius(n: Ints, mu: Floats, r0: Floats, kappa: Floats) -> Floats:
    """Return sqrt(<r^2>) in nm at zero field."""
    quarter = tables.field_curvature(n, units.screening(mu, r0, kappa), np.zeros(()))
    return units.effective_bohr_radius(mu, kappa) * 2 * np.sqrt(quarter)


def zeeman_slope(field: float, polarization: int) -> float:
    """Return a peak's valley Zeeman shift in meV for g = 1: E(σ+) - E(σ-) = g mu_B B."""
    return polarization * units.BOHR_MAGNETON * field / 2
