"""Peak tables from known parameters, and the errors that such an experiment would reach."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from excitonfit.common.messages import InputError, listing
from excitonfit.common.rounding import rounded
from excitonfit.data.measurements import Measurements, Row
from excitonfit.data.vocabulary.state_names import parse_state, why_no_state
from excitonfit.inference.api import checked_seed
from excitonfit.inference.fit_and_sample import Request, least_squares
from excitonfit.inference.forward_model import energies
from excitonfit.inference.model.fit_options import FitOptions
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameter_selection import assemble
from excitonfit.inference.model.parameters import check_bounds
from excitonfit.inference.model.quantities import Quantity
from excitonfit.inference.model.surroundings import UNKNOWN, checked_surroundings, stack_of
from excitonfit.inference.model.systematic_sizes import SystematicSizes
from excitonfit.inference.storage.fit_record import Record
from excitonfit.physics.models import zeeman_slope
from excitonfit.physics.table_grid import HIGHEST_STATE

_HIGHEST_FIELD = 150.0
_MOST_ROWS = 100_000


def simulate(
    *,
    mu: float,
    r0: float,
    kappa: float | None = None,
    gap: float = 2000.0,
    g: float | None = None,
    states: Iterable[int | str] = (1, 2, 3, 4),
    fields: ArrayLike = 0.0,
    noise: float = 1.0,
    stack: str | None = None,
    seed: int | None = None,
    thickness: float | str | None = None,
    field_error: float | str | None = None,
    energy_error: float | str | None = None,
) -> Measurements:
    """Return the peaks that an experiment on this material would measure.

    Parameters
    ----------
    mu, r0, kappa, gap
        The true parameters, in m0, nm and meV. kappa may be left to the stack.
    g
        The valley g-factor. With it, each peak is measured in both polarizations.
    states
        The measured states, as ``1``, ``"1s"`` or, at zero field, ``"2p"``.
    fields
        The fields in T, at each of which every state is measured.
    noise
        The standard deviation in meV of the normal noise on each peak, which is also its stated
        error. With 0 the peaks are exact, and state an error of 1 meV.
    stack
        The device, as for `fit`. It goes into the header. An uncertain thickness has its central
        value.
    seed
        The same seed gives the same noise. Without one, a seed is drawn and recorded.
    thickness, field_error, energy_error
        As for `fit`. They set the forecast of the systematic errors, and do not move the peaks.

    Returns
    -------
    Measurements
        Its header has the true values under ``simulated``, and under ``expected errors`` what a
        fit would reach on average, with no priors but the stack's. ``expected systematic errors``
        has those that no amount of data removes. If something is left undetermined, ``advice``
        says what would help.
    """
    surroundings = UNKNOWN if stack is None else checked_surroundings(stack)
    kappa = kappa_in(surroundings, kappa)
    truth = {"mu": mu, "r0": r0, "kappa": kappa, "gap": gap} | ({} if g is None else {"g": g})
    for kind, value in (truth | {"noise": noise}).items():
        if not isinstance(value, numbers.Real):
            raise InputError(f"{kind} = {value!r}: give a plain number, in m0, nm or meV.")
    for kind, value in truth.items():
        check_bounds(kind, value, f"{kind} = {value:g}")
    if not 0 <= noise <= 100:
        raise InputError(f"The noise is {noise:g}. Give it in meV, from 0 to 100.")
    seed = checked_seed(seed)
    sizes = SystematicSizes.read(
        thickness=thickness, field_error=field_error, energy_error=energy_error
    )

    blank = _blank_rows(states, fields, (0,) if g is None else (1, -1), noise or 1.0)
    n, m, field, hand = np.array([(r.n, r.m, r.field, r.polarization) for r in blank]).T
    levels = energies(n, mu, r0, kappa, field, m=m, stack=stack)
    if np.isnan(levels).any():
        unbound = listing(dict.fromkeys(blank[k].state for k in np.flatnonzero(np.isnan(levels))))
        raise InputError(
            f"The stack {stack!r} does not bind {unbound} at zero field. Behind a gate only a few "
            "states are bound: choose those with --states, or leave out the zero field."
        )
    exact = gap + levels + (g or 0.0) * zeeman_slope(1.0, 1) * field * hand
    if exact.min() <= 0:
        raise InputError(f"The binding energy exceeds the gap of {gap:g} meV. Raise --gap.")
    noisy = exact + noise * np.random.default_rng(seed).standard_normal(len(blank))

    def filled(values: Iterable[float]) -> tuple[Row, ...]:
        return tuple(replace(row, value=float(v)) for row, v in zip(blank, values, strict=True))

    units = {"r0": " nm", "gap": " meV"}
    stated = ", ".join(f"{kind} {value:g}{units.get(kind, '')}" for kind, value in truth.items())
    forecast = least_squares(_problem(filled(exact), surroundings), Request(sizes=sizes))
    header = {
        "simulated": f"{stated}, noise {noise:g} meV, seed {seed}",
        "expected errors": _errors(forecast),
        "expected systematic errors": _systematic_errors(forecast),
        "systematic sizes": _sizes(sizes),
    }
    if surroundings:
        header["stack"] = surroundings
    if advice := [notice.message for notice in forecast.warnings if notice.code == "undetermined"]:
        header["advice"] = " ".join(advice)
    return Measurements("simulated", filled(noisy), header)


def _blank_rows(
    states: Iterable[int | str], fields: ArrayLike, polarizations: tuple[int, ...], error: float
) -> tuple[Row, ...]:
    labels = [*map(single_state, states)]
    if not labels:
        raise InputError(f"Cannot simulate no states. List some of 1s to {HIGHEST_STATE}s.")
    teslas = np.ravel(np.asarray(fields, dtype=float)).tolist()
    if not teslas or not all(abs(field) <= _HIGHEST_FIELD for field in teslas):
        raise InputError(f"Give at least one field, in T and no higher than {_HIGHEST_FIELD:g}.")
    if len(teslas) * len(labels) * len(polarizations) > _MOST_ROWS:
        raise InputError(f"That would be over {_MOST_ROWS} rows. Simulate fewer fields.")
    return tuple(
        Row("peak", n, 0.0, error, field=field, polarization=polarization, m=m)
        for field in teslas
        for n, m in labels
        for polarization in polarizations
    )


def single_state(label: int | str) -> tuple[int, int]:
    """Return n and m of a state such as ``2``, ``2s`` or ``2p``."""
    state = parse_state(str(label), bare=True)
    if state is None:
        raise InputError(f"Cannot use the states: {why_no_state(str(label))}")
    if state.lower or state.series or not 1 <= state.n <= HIGHEST_STATE:
        raise InputError(
            f"Cannot use the state {label!r}. List some of 1s to {HIGHEST_STATE}s, 2p or 3d."
        )
    return state.n, state.m


def kappa_in(surroundings: str, kappa: float | None) -> float:
    """Return kappa, which if it is not given is that of the media that touch the layer."""
    if kappa is not None:
        return kappa
    if stack := stack_of(surroundings):
        return stack.kappa[0]
    raise InputError("Say what surrounds the layer: give --kappa, such as 4.5, or a --stack.")


def _problem(rows: tuple[Row, ...], surroundings: str) -> Problem:
    """Return the fit of these rows, with no priors but those that a stack states."""
    files = [Measurements("simulated", rows)]
    return Problem(files, assemble(files, FitOptions(), [surroundings]), "exact", [surroundings])


def _errors(record: Record) -> str:
    return "; ".join(
        f"{name} undetermined" if q.error is None else _stated(name, q, q.error)
        for name, q in _forecast(record).items()
    )


def _systematic_errors(record: Record) -> str:
    return (
        "; ".join(
            f"{_stated(name, q, q.systematic)}, mostly {_largest(q.shifts)}"
            for name, q in _forecast(record).items()
            if q.systematic
        )
        or "none to give"
    )


def _largest(shifts: Mapping[str, float]) -> str:
    return max(shifts, key=lambda source: abs(shifts[source]))


def _forecast(record: Record) -> dict[str, Quantity]:
    found = {name: record.quantities[name] for name in (*record.parameters, "mu_over_kappa2")}
    return {name: one for name, one in found.items() if one.status not in ("prior", "fixed")}


def _stated(name: str, quantity: Quantity, error: float) -> str:
    part = f"{name} ± {rounded(error, error)} {quantity.unit}".rstrip()
    if name in ("gap", "g") or not quantity.value:
        return part
    share = 100 * error / quantity.value
    return f"{part} ({rounded(share, share)} %)"


def _sizes(sizes: SystematicSizes) -> str:
    texts = {
        "thickness": f"thickness {sizes.thickness:g} nm",
        "field_error": f"field error {100 * sizes.field_error:g} %",
        "energy_error": f"energy error {sizes.energy_error:g} meV",
    }
    return ", ".join(
        text + " (assumed)" * (name not in sizes.given) for name, text in texts.items()
    )
