"""The keywords of `fit_spectrum`, checked and in meV."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.data.units import parse_energy


def choice(what: str, given: str, choices: Iterable[str]) -> str:
    """Return `given` in lower case, if it is one of `choices`."""
    if str(given).lower() not in choices:
        raise InputError(unknown_choice(what, str(given), choices))
    return given.lower()


def named_energies(near: Mapping[str, float | str] | None) -> dict[int, float]:
    """Return the energy of each named state, by rising n."""
    if not isinstance(near, Mapping | None):
        raise InputError(f'near = {near!r}: give states and energies, as in {{"1s": 1723}}.')
    named: dict[int, float] = {}
    for state, value in (near or {}).items():
        match = re.fullmatch(r"([1-9]|1[0-2])s?", str(state).strip().lower())
        if not match:
            raise InputError(f"near: {state!r} is no s state. Use 1s, 2s and so on, up to 12s.")
        if int(match[1]) in named:
            raise InputError(f"near: {match[1]}s is named twice. Give each state one energy.")
        named[int(match[1])] = _energy(value, f"near {state}")
    named = dict(sorted(named.items()))
    for (lower, below), (upper, above) in itertools.pairwise(named.items()):
        if above <= below:
            raise InputError(
                f"near: {upper}s at {above:g} meV is not above {lower}s at {below:g} meV. "
                "Check the labels and the units."
            )
    return named


def energy_window(window: Sequence[float | str] | None) -> tuple[float, float]:
    """Return the ends of the window in rising order, since wavelengths run the other way."""
    if window is None:
        return -math.inf, math.inf
    if isinstance(window, str) or not isinstance(window, Iterable) or len(window) != 2:
        raise InputError(f'window = {window!r}: give its two ends, as in (1650, "1.95eV").')
    low, high = sorted(_energy(end, "window") for end in window)
    return low, high


def _energy(value: float | str, what: str) -> float:
    try:
        energy = parse_energy(value) if isinstance(value, str) else float(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: {error}") from error
    # No exciton lies this low, so a number under 10 is in eV by mistake.
    if not 10 < energy < math.inf:
        raise InputError(f'{what} = {value}: give a number in meV, or text such as "1.72eV".')
    return energy
