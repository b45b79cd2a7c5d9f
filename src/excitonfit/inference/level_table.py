"""The table of levels, radii and diamagnetic coefficients that ``excitonfit levels`` prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from excitonfit.common.messages import Notice
from excitonfit.data.vocabulary.state_names import ORBITALS
from excitonfit.inference.forward_model import energies
from excitonfit.inference.model.parameters import check_bounds, parse_prior, unusual_r0
from excitonfit.inference.model.surroundings import (
    UNKNOWN,
    assumed_distances,
    checked_surroundings,
    stack_of,
)
from excitonfit.inference.simulation import kappa_in, single_state
from excitonfit.physics.level_models import LevelModel
from excitonfit.physics.units import DIAMAGNETIC


@dataclass(frozen=True)
class LevelTable:
    """Each level has a ``state``, and an ``energy``, ``radius`` and ``diamagnetic`` if it is bound.

    In a stack, `gap_shift` is the gap less that in an endless medium, and `apparent_edge` is the
    apparent gap less the true one.
    """

    levels: list[dict[str, Any]]
    warnings: list[Notice]
    stack: str | None = None
    gap_shift: float | None = None
    apparent_edge: float | None = None


def level_table(
    states: Sequence[str],
    mu: float,
    r0: float,
    kappa: float | None,
    field: float,
    model: str,
    stack: str | None,
) -> LevelTable:
    """Check the options, and compute the table."""
    surroundings = UNKNOWN if stack is None else checked_surroundings(stack)
    kappa = kappa_in(surroundings, kappa)
    for kind, value in {"mu": mu, "kappa": kappa}.items():
        check_bounds(kind, value, f"--{kind} {value:g}")
    # The forward models also take r0 = 0, which a fit does not.
    warnings = [] if 0 <= r0 < 1 else [*unusual_r0(parse_prior("r0", str(r0), "option --r0"))]

    n, m = np.array([*map(single_state, states)]).T
    energy = energies(n, mu, r0, kappa, field, model, m=m, stack=stack)
    if model != "exact":
        departure = abs(energy - energies(n, mu, r0, kappa, field)).max()
        message = f"The model {model} departs from the exact one by up to {departure:.2f} meV here."
        warnings.append(Notice("model-error", message))

    exact = LevelModel(stack=stack_of(surroundings))
    values = exact.nominal(np.c_[[mu, r0, kappa]])
    solved, radii = exact.at(values), np.empty(len(n))
    for own in set(m.tolist()):
        radii[m == own] = solved.radii(n[m == own], own)[:, 0]
    radii[solved.levels(n, m)[:, 0] == 0] = np.nan
    numbers = {"energy": energy, "radius": radii, "diamagnetic": 1e3 * DIAMAGNETIC * radii**2 / mu}
    levels = [
        {"state": f"{n[k]}{ORBITALS[m[k]]}"}
        | {key: None if np.isnan(one[k]) else float(one[k]) for key, one in numbers.items()}
        for k in range(len(n))
    ]
    if not exact.stack:
        return LevelTable(levels, warnings)
    shift = exact.stack.gap_shift(values[1], values[2], [*values[3:]]).item()
    warnings += assumed_distances(exact.stack)
    return LevelTable(levels, warnings, surroundings, shift, solved.edge().item())
