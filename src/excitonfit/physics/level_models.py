"""Level models: each declares its parameters, and gives the exciton's states at their values.

Fitting, sampling and the verdict know nothing else of the physics. A layer between two endless
media is read from the tables, and one in a stack is solved. Energies are in meV from the gap.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.physics import models, units
from excitonfit.physics.apparent_gap import apparent_edge
from excitonfit.physics.interpolation import Function, Neighbourhood
from excitonfit.physics.stack import MEDIA, Film, Stack
from excitonfit.physics.stack_solver import solve_levels, solve_square_radii

# kappa scales the medium, so this stands for any two endless media.
_UNIFORM = Stack((Film(MEDIA["hBN"], "above_1"),), (Film(MEDIA["hBN"], "below_1"),))


@dataclass(frozen=True)
class LevelModel:
    """One of `models.MODELS`, in a stack if one is stated. `near` speeds the solver up."""

    name: str = "exact"
    stack: Stack | None = None
    near: Neighbourhood | None = None

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters, in the order in which `at` takes them."""
        return ("mu", "r0", "kappa", *(self.stack.uncertain if self.stack else ()))

    @property
    def layered(self) -> bool:
        """Whether the surroundings differ from two endless media."""
        return self.stack is not None and not self.stack.endless

    @property
    def solved_stack(self) -> Stack:
        """The stack that the solver is given."""
        return self.stack if self.stack and self.layered else _UNIFORM

    def nominal(self, material: Floats) -> Floats:
        """Add the central value of each uncertain thickness to rows of mu, r0 and kappa."""
        stated = self.stack.uncertain.values() if self.stack else ()
        return np.vstack([material, *(np.full(material.shape[1], one.centre) for one in stated)])

    def at(self, values: Floats) -> SolvedStates:
        """Return the states for values that are indexed [parameter, set]."""
        return (SolvedStates if self.layered else TabulatedStates)(self, values)


class SolvedStates:
    """The states in a stack. Each method returns a row for each state and a column for each set.

    `n` is the usual label, so that 2p has n = 2 and m = 1.
    """

    def __init__(self, model: LevelModel, values: Floats) -> None:
        self._model, self._values = model, values
        self._stack = model.solved_stack
        self._solved: dict[tuple[int, float], Floats] = {}
        self._radii: dict[tuple[int, int], Floats] = {}

    def levels(self, n: Ints, m: Ints) -> Floats:
        """Return the energies at zero field. A state that is not bound lies at the gap, at 0."""
        found = np.empty((len(n), self._values.shape[1]))
        for own in np.unique(m).tolist():
            found[m == own] = self._levels(n[m == own], own, 0.0)
        return found

    def curvatures(self, n: Ints, field: Floats) -> Floats:
        """Return (E(B) - E(0)) / B^2 of s states in meV/T^2, and at zero field its limit."""
        found = np.empty((len(n), self._values.shape[1]))
        for tesla in np.unique(field).tolist():
            here = field == tesla
            found[here] = (
                (self._levels(n[here], 0, tesla) - self._levels(n[here], 0, 0.0)) / tesla**2
                if tesla
                else units.DIAMAGNETIC * self.radii(n[here]) ** 2 / self._values[0]
            )
        return found

    def radii(self, n: Ints, m: int = 0) -> Floats:
        """Return the rms radii in nm, at zero field."""
        count = int(n.max(initial=m + 1)) - m

        def logarithms(values: Floats) -> Floats:
            return np.log(solve_square_radii(self._stack, values, m, count)) / 2

        if (m, count) not in self._radii:
            self._radii[m, count] = np.exp(self._evaluate(("radii", m, count), logarithms))
        return self._radii[m, count][n - m - 1]

    def edge(self) -> Floats:
        """Return the apparent gap less the true one, with an entry for each set."""
        return apparent_edge(self._levels(np.arange(1, 4), 0, 0.0))

    def _levels(self, n: Ints, m: int, field: float) -> Floats:
        # The edge takes three s states, so one solution serves both it and the usual rows.
        count = int(n.max(initial=3)) - m
        if len(self._solved.get((m, field), ())) < count:
            solve = partial(solve_levels, self._stack, m=m, count=count, field=field)
            self._solved[m, field] = self._evaluate((m, count, field), solve)
        levels = self._solved[m, field][n - m - 1]
        return levels if field else np.minimum(levels, 0.0)

    def _evaluate(self, key: tuple[object, ...], function: Function) -> Floats:
        near = self._model.near
        return near.evaluate(key, function, self._values) if near else function(self._values)


class TabulatedStates(SolvedStates):
    """The states between two endless media, where the tables hold the s states."""

    def levels(self, n: Ints, m: Ints) -> Floats:
        found = models.level(self._model.name, n[:, None], *self._values)
        if m.any():
            found[m > 0] = super().levels(n[m > 0], m[m > 0])
        return found

    def curvatures(self, n: Ints, field: Floats) -> Floats:
        mu, r0, kappa = self._values
        return models.curvature(n[:, None], mu, r0, kappa, field[:, None])

    def radii(self, n: Ints, m: int = 0) -> Floats:
        return super().radii(n, m) if m else models.rms_radius(n[:, None], *self._values)

    def edge(self) -> Floats:
        return np.zeros(self._values.shape[1])
