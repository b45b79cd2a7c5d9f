"""States that a scan is told, since they lie outside its window, and the fits that use them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError
from excitonfit.data.vocabulary.unit_table import error_to_mev, parse_quantity
from excitonfit.inference.kappa_per_step import Estimate, StepFits, StepModel
from excitonfit.spectra.line_options import named_lines

# The energy and its error in meV, by n.
KnownStates = Mapping[int, tuple[float, float]]

# In meV: the error of an energy that is given without one.
_EXACT = 1e-3
# In errors: how far a known energy is moved, to see what follows it.
_NUDGE = 0.1


def read_known(known: Mapping[str, float | str] | None) -> KnownStates:
    """Read ``{"1s": "1726+-0.5"}``, where the energies are written like those of `near`."""
    if not isinstance(known, Mapping | None):
        raise InputError(f'known = {known!r}: give states and energies, as in {{"1s": 1726}}.')
    states = {}
    for state, text in (known or {}).items():
        advice = f'known: {state} = {text}. Give an s state and its energy, as in 1s="1726+-0.5".'
        number = parse_quantity(str(text))
        if number is None:
            raise InputError(advice)
        unit = number.unit or number.error_unit or "meV"
        try:
            ((n, energy),) = named_lines({state: f"{number.value}{unit}"}).states.items()
            error = error_to_mev(number.error or 0, number.error_unit or unit, energy)
        except (KeyError, ValueError) as cause:
            raise InputError(advice) from cause
        states[n] = energy, max(error, _EXACT)
    return dict(sorted(states.items()))


def require_outside(known: KnownStates, near: Mapping[int, float], energy: Floats) -> None:
    """Refuse a known state that the scan could measure, or that is named as well."""
    for n, (value, _) in known.items():
        if n in near or energy[0] < value < energy[-1]:
            raise InputError(
                f"known: {n}s at {value:g} meV is also named with --near, or lies inside the "
                f"spectra ({energy[0]:.0f} to {energy[-1]:.0f} meV). To follow it give it with "
                "--near alone; to hold it, leave it out of the --window."
            )


def fit_steps(
    model: StepModel,
    energies: Floats,
    errors: Floats,
    states: Sequence[int],
    field: Floats,
    known: KnownStates,
) -> StepFits:
    """Fit each step with the known states. Their errors are shared by all steps, like a prior's."""
    values, spreads = np.reshape(list(known.values()), (-1, 2)).T

    def fitted(nudges: Floats) -> StepFits:
        more = (np.tile(one, (len(energies), 1)) for one in (values + nudges, spreads))
        table, error = (np.hstack(pair) for pair in zip((energies, errors), more, strict=True))
        # Known states alone would give a kappa to steps that show nothing.
        table[np.isnan(energies).all(axis=1)] = np.nan
        return model.fit(table, error, [*states, *known], field)

    fits = fitted(0 * spreads)
    estimates = dict(fits.estimates)
    for nudged in map(fitted, np.diag(_NUDGE * spreads)):
        for name, (value, own, shared) in estimates.items():
            part = np.nan_to_num(nudged.estimates[name].value - value) / _NUDGE
            rest = np.sqrt(np.maximum(own**2 - part**2, 0))
            estimates[name] = Estimate(value, rest, np.hypot(shared, part))
    return fits._replace(estimates=estimates)
