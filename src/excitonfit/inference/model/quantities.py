"""Everything that a result reports: the parameters, and the quantities derived from them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.common.frozen import FrozenDict
from excitonfit.inference.model.parameters import DOMAINS
from excitonfit.inference.model.problem import Problem
from excitonfit.physics import models, units
from excitonfit.physics.grid import HIGHEST_STATE

Status = Literal["determined", "fixed", "prior", "undetermined"]

# The ends of the central 95 and 68 % intervals, around the median.
QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)

# How many states beyond the measured ones are predicted.
_LOOK_AHEAD = 2


@dataclass(frozen=True)
class Quantity:
    """A parameter or derived quantity of a result.

    Attributes
    ----------
    value, error
        The best fit and its standard error, or the posterior's median and half its 68 % interval.
        Both are None if the quantity is undetermined.
    status
        ``determined``, ``fixed``, ``prior`` (the data barely narrowed what was known before) or
        ``undetermined``.
    interval68, interval95
        A posterior's central intervals; None after least squares.
    rests_on
        The parameters whose priors or fixed values a determined quantity depends on.
    shifts
        How far too high the value is if an effect that the model leaves out is real, for
        ``nonparabolic``, ``thickness``, ``field-scale`` and ``energy-offset``. They are sizes, not
        corrections. Empty if the quantity is undetermined.
    systematic
        The sum of the shifts in quadrature; None if the quantity is undetermined. `error` is the
        statistical error, from noise and priors, and does not include it.
    """

    value: float | None
    error: float | None
    unit: str
    status: Status
    interval68: tuple[float, float] | None = None
    interval95: tuple[float, float] | None = None
    rests_on: tuple[str, ...] = ()
    shifts: Mapping[str, float] = field(default_factory=dict)
    systematic: float | None = field(init=False)

    def __post_init__(self) -> None:
        total = math.hypot(*self.shifts.values()) if self.shifts else None
        object.__setattr__(self, "shifts", FrozenDict(self.shifts))
        object.__setattr__(self, "systematic", total)


class Column(NamedTuple):
    """A quantity's values for a batch of parameter sets. `scale` is as in `Domain`.

    `of_state` says of a quantity that belongs to one state what it is, such as ``binding``, which
    state it is of, and the column of its kappa.
    """

    name: str
    values: Floats
    unit: str
    scale: float | None = None
    of_state: tuple[str, int, int] | None = None

    @property
    def coordinates(self) -> Floats:
        return self.values / self.scale if self.scale else np.log(self.values)

    def error(self, spread: float) -> float:
        """Turn an error in the coordinate into one in the first value."""
        return spread * (self.scale or float(self.values[0]))


def columns(problem: Problem, values: Floats) -> list[Column]:
    """Return the parameters, and then the derived quantities, at these parameter values."""
    found = [
        Column(p.name, values[:, k], p.domain.unit, p.domain.scale)
        for k, p in enumerate(problem.parameters)
    ]
    for k in problem.layout.kappas:
        found += _of_surroundings(problem, values, k)
    return found


def states_of(problem: Problem, files: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """Return the states that these files measure, and the next ones that they do not."""
    rows = [row for index in files for row in problem.files[index].rows]
    measured = sorted({n for row in rows for n in (row.n, row.lower) if n})
    last = min(max(measured, default=0) + _LOOK_AHEAD, HIGHEST_STATE)
    return measured, [n for n in range(1, last + 1) if n not in measured]


def _of_surroundings(problem: Problem, values: Floats, k: int) -> Iterator[Column]:
    """Yield what follows from mu, r0 and the kappa in column `k`."""
    files = problem.parameters[k].files
    tag = problem.parameters[k].name.removeprefix("kappa")
    mu, r0, kappa = problem.layout.material(values, k)
    yield Column(f"mu_over_kappa2{tag}", mu / kappa**2, "m0")
    yield Column(f"alpha{tag}", units.screening(mu, r0, kappa), "")
    yield Column(f"rydberg{tag}", units.effective_rydberg(mu, kappa), "meV")

    measured, unmeasured = states_of(problem, files)
    n = np.array(sorted(measured + unmeasured), dtype=np.intp)[:, None]
    levels = models.level(problem.model, n, mu, r0, kappa)
    for state, level in enumerate(levels, 1):
        yield Column(f"binding_{state}s{tag}", -level, "meV", of_state=("binding", state, k))
    for name, function, unit in (
        ("radius", models.rms_radius, "nm"),
        ("diamagnetic", models.diamagnetic, "ueV/T^2"),
    ):
        for state, column in enumerate(function(n[: max(measured, default=0)], mu, r0, kappa), 1):
            yield Column(f"{name}_{state}s{tag}", column, unit, of_state=(name, state, k))

    # Where to look for the next states: as peaks if a gap is fitted, or else as distances from 1s.
    gaps = {
        p.name.removeprefix("gap") or tag: values[:, j]
        for j, p in enumerate(problem.parameters)
        if p.kind == "gap" and set(p.files) & set(files)
    }
    scale = DOMAINS["gap"].scale
    for state in unmeasured:
        for gap_tag, gap in gaps.items():
            position = gap + levels[state - 1]
            yield Column(f"peak_{state}s{gap_tag}", position, "meV", scale, ("peak", state, k))
        if not gaps and state > 1:
            spacing = levels[state - 1] - levels[0]
            yield Column(f"spacing_{state}s_1s{tag}", spacing, "meV", scale, ("spacing", state, k))
