"""Undoing an impure helicity, which mixes the two traces of a field and so shrinks g.

measured(σ+) = (1 - leak) true(σ+) + leak true(σ-)
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.spectra.trace import Trace

# Undoing a larger leak multiplies the noise by more than 3.6.
_LARGEST_LEAK = 0.4
# Fields that agree to this share are the same, as when a magnet is read out for each trace.
_SAME_FIELD = 0.01


def unmixed(
    traces: Sequence[Trace], leak: float | str | None, notices: list[Notice]
) -> Sequence[Trace]:
    """Return the traces as pure helicities would give them, and add to `notices` what was done."""
    share = _read_leak(leak)
    if not share:
        return traces
    partners = [_other_valley(trace, traces) for trace in traces]
    if not any(partners):
        raise InputError(
            f"leak = {leak}: undoing it takes a σ+ and a σ- trace at the same field, and there are "
            "none. Label the helicities (--polarization), or leave the leak out."
        )
    pairs = list(zip(traces, partners, strict=True))
    message = f"A leak of {100 * share:g} % of the other helicity was taken out of the traces. "
    if alone := [f"{one.field:g}" for one, other in pairs if one.field and not other]:
        message += f"Those at {listing(alone)} T have no partner, and were left as they are. "
    message += "The error of g leaves out that of the leak: 1 % more of it adds up to 2 % to g."
    notices.append(Notice("leak", message))
    return [_without(other, share, one) if other else one for one, other in pairs]


def _read_leak(leak: float | str | None) -> float:
    text = str(leak or 0).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share <= _LARGEST_LEAK:
        raise InputError(
            f"leak = {leak}: give the share of the wrong helicity in each trace, from 0 to "
            f'{_LARGEST_LEAK:.0%}, as in "5%" or 0.05.'
        )
    return share


def _other_valley(trace: Trace, traces: Sequence[Trace]) -> Trace | None:
    """Return the other helicity at this field, or else the same one in the reversed field."""
    wanted = -trace.field * trace.polarization
    others = [
        one
        for one in traces
        if wanted and math.isclose(one.field * one.polarization, wanted, rel_tol=_SAME_FIELD)
    ]
    return min(others, key=lambda one: abs(one.field - trace.field), default=None)


def _without(other: Trace, share: float, trace: Trace) -> Trace:
    """Solve the two mixtures for the true signal of `trace`."""
    weight = share / (1 - 2 * share)
    difference = trace.signal - np.interp(trace.energy, other.energy, other.signal)
    slope = trace.slope
    if slope is not None and other.slope is not None:
        slope = slope + weight * (slope - np.interp(trace.energy, other.energy, other.slope))
    return replace(trace, signal=trace.signal + weight * difference, slope=slope)
