"""The keywords of `fit_spectrum`, checked and in meV."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.data.vocabulary.conditions_in_names_and_headers import parse_condition
from excitonfit.data.vocabulary.unit_table import parse_energy

# In meV: how far a named line may be from the energy given.
FURTHEST = 12.0


def choice(what: str, given: str, choices: Iterable[str]) -> str:
    """Return `given` in lower case, if it is one of `choices`."""
    if str(given).lower() not in choices:
        raise InputError(unknown_choice(what, str(given), choices))
    return given.lower()


def is_near(energy: float, width: float, given: float) -> bool:
    """Say whether a line can be the one that was named. A broad one is hard to place by eye."""
    return abs(energy - given) <= FURTHEST + width / 6


@dataclass(frozen=True)
class NamedLines:
    """What `near` says: the energies of `states` by rising n, and of lines with other `labels`.

    `fields` has the field in T of each state or label that was named at one. `left_out` has the
    states that the user does not want, and ``edge`` if the band edge is not wanted.
    """

    states: Mapping[int, float] = field(default_factory=dict)
    labels: Mapping[str, float] = field(default_factory=dict)
    fields: Mapping[int | str, float] = field(default_factory=dict)
    left_out: frozenset[int | str] = frozenset()

    @property
    def energies(self) -> dict[int | str, float]:
        """The energy of each state and each label."""
        return dict([*self.states.items(), *self.labels.items()])

    def without(self, names: Collection[int | str]) -> NamedLines:
        """Return what is said of all other lines."""
        return replace(
            self,
            states={n: at for n, at in self.states.items() if n not in names},
            labels={label: at for label, at in self.labels.items() if label not in names},
            fields={name: at for name, at in self.fields.items() if name not in names},
        )

    def reports(self, n: int, *, in_sweep: bool) -> bool:
        """Say whether state `n` goes into the peak table.

        The higher states of a sweep may show only in a field, so they need no names of their own.
        """
        follows = in_sweep and {1, 2} <= self.states.keys() and n > max(self.states)
        return n not in self.left_out and (not self.states or n in self.states or follows)


def named_lines(near: Mapping[str, float | str | None] | None) -> NamedLines:
    """Read ``{"1s": 1723, "3s": "2.19eV@60T", "trion": 1690, "edge": None}``."""
    if not isinstance(near, Mapping | None):
        raise InputError(f'near = {near!r}: give states and energies, as in {{"1s": 1723}}.')
    energies: dict[int | str, float] = {}
    fields: dict[int | str, float] = {}
    left_out: set[int | str] = set()
    for given, value in (near or {}).items():
        name = _name(str(given).strip())
        if name in energies or name in left_out:
            raise InputError(f"near: {given} is named twice. Give each line one energy.")
        if str(value).strip().lower() == "none" and (
            isinstance(name, int) or name.lower() == "edge"
        ):
            left_out.add(name if isinstance(name, int) else "edge")
            continue
        if isinstance(value, str) and "@" in value:
            value, tesla = value.split("@", 1)
            if (strength := parse_condition("field", tesla.strip())) is None:
                raise InputError(
                    f'near {given}: {tesla!r} is no field. Write it like "2.19eV@60T".'
                )
            fields[name] = strength
        energies[name] = _energy(value, f"near {given}")
    states = dict(sorted((n, one) for n, one in energies.items() if isinstance(n, int)))
    for (lower, below), (upper, above) in itertools.pairwise(states.items()):
        if above <= below and fields.get(lower) == fields.get(upper):
            raise InputError(
                f"near: {upper}s at {above:g} meV is not above {lower}s at {below:g} meV. "
                "Check the labels and the units."
            )
    labels = {name: one for name, one in energies.items() if isinstance(name, str)}
    return NamedLines(states, labels, fields, frozenset(left_out))


def energy_window(window: Sequence[float | str] | None) -> tuple[float, float]:
    """Return the ends of the window in rising order, since wavelengths run the other way."""
    if window is None:
        return -math.inf, math.inf
    if isinstance(window, str) or not isinstance(window, Iterable) or len(window) != 2:
        raise InputError(f'window = {window!r}: give its two ends, as in (1650, "1.95eV").')
    low, high = sorted(_energy(end, "window") for end in window)
    return low, high


def _name(given: str) -> int | str:
    """Return the n of an s state, or a label. What looks like another state is likely a slip."""
    if match := re.fullmatch(r"([1-9]|1[0-2]) ?s?", given.lower()):
        return int(match[1])
    if re.fullmatch(r"\d* ?[spdf]?", given.lower()) and not given.isalpha():
        raise InputError(
            f"near: {given!r} is no s state. Use 1s, 2s and so on, up to 12s, or a label such as "
            "trion for a line outside the series."
        )
    return given


def _energy(value: Any, what: str) -> float:
    try:
        energy = parse_energy(value) if isinstance(value, str) else float(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: {error}") from error
    # No exciton lies this low, so a number under 10 is in eV by mistake.
    if not 10 < energy < math.inf:
        raise InputError(f'{what} = {value}: give a number in meV, or text such as "1.72eV".')
    return energy
