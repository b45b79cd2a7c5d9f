"""Everything that a result reports: the parameters, and the quantities derived from them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.frozen_dict import FrozenDict
from excitonfit.data.vocabulary.state_names import ORBITALS
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameters import DOMAINS
from excitonfit.physics import units
from excitonfit.physics.table_grid import HIGHEST_STATE

Status = Literal["determined", "fixed", "prior", "undetermined"]

# The ends of the central 95 and 68 % intervals, around the median.
QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)

# How many states beyond the measured ones are predicted.
_LOOK_AHEAD = 2
# In meV. The binding energy of a state that is not bound, so that it has a logarithm.
_NO_BINDING = 1e-9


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
        ``nonparabolic``, ``thickness``, ``field-scale``, ``energy-offset`` and ``surroundings``.
        They are sizes, not corrections. Empty if the quantity is undetermined.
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


class QuantityValues(NamedTuple):
    """A quantity's values for a batch of parameter sets. `scale` is as in `Domain`.

    `of_state` says of a quantity that belongs to one state what it is, such as ``binding``, which
    s state it is of, and the index of its series. `unbound` says that the stack does not bind that
    state at the first parameter set, so that the quantity does not exist.
    """

    name: str
    values: Floats
    unit: str
    scale: float | None = None
    of_state: tuple[str, int, int] | None = None
    unbound: bool = False

    @property
    def coordinates(self) -> Floats:
        return self.values / self.scale if self.scale else np.log(self.values)

    def error(self, spread: float) -> float:
        """Turn an error in the coordinate into one in the first value."""
        return spread * (self.scale or float(self.values[0]))


def columns(problem: Problem, values: Floats) -> list[QuantityValues]:
    """Return the parameters, and then the derived quantities, at these parameter values."""
    found = [
        QuantityValues(p.name, values[:, k], p.domain.unit, p.domain.scale)
        for k, p in enumerate(problem.parameters)
    ]
    for k in range(len(problem.layout.series)):
        found += _of_series(problem, values, k)
    return found


def states_of(problem: Problem, files: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """Return the s states that these files measure, and the next ones that they do not."""
    rows = [row for index in files for row in problem.files[index].rows]
    measured = sorted(
        {n for r in rows for n, m in ((r.n, r.m), (r.lower, r.lower_m)) if n and not m}
    )
    last = min(max(measured, default=0) + _LOOK_AHEAD, HIGHEST_STATE)
    return measured, [n for n in range(1, last + 1) if n not in measured]


def _of_series(problem: Problem, values: Floats, k: int) -> Iterator[QuantityValues]:
    """Yield what follows from the parameters of series `k`."""
    series = problem.layout.series[k]
    tag, states = series.tag, series.at(values)
    mu, r0, kappa, *thicknesses = values.T[series.columns]
    yield QuantityValues(f"mu_over_kappa2{tag}", mu / kappa**2, "m0")
    yield QuantityValues(f"alpha{tag}", units.screening(mu, r0, kappa), "")
    yield QuantityValues(f"rydberg{tag}", units.effective_rydberg(mu, kappa), "meV")

    measured, unmeasured = states_of(problem, series.files)
    n = np.array(sorted(measured + unmeasured), dtype=np.intp)
    levels = states.levels(n, 0 * n)

    def of_state(
        what: str, n: int, name: str, found: Floats, unit: str, scale: float | None = None
    ) -> QuantityValues:
        return QuantityValues(name, found, unit, scale, (what, n, k), bool(levels[n - 1, 0] == 0))

    for state, binding in enumerate(np.maximum(-levels, _NO_BINDING), 1):
        yield of_state("binding", state, f"binding_{state}s{tag}", binding, "meV")
    rows = [row for file in series.files for row in problem.files[file].rows]
    others = {state for r in rows for state in ((r.n, r.m), (r.lower, r.lower_m)) if state[1]}
    for state, m in sorted(others):
        binding = np.maximum(-states.levels(np.array([state]), np.array([m]))[0], _NO_BINDING)
        yield QuantityValues(f"binding_{state}{ORBITALS[m]}{tag}", binding, "meV")
    seen = n[: max(measured, default=0)]
    for state, radius in enumerate(states.radii(seen), 1):
        yield of_state("radius", state, f"radius_{state}s{tag}", radius, "nm")
    for state, curvature in enumerate(1e3 * states.curvatures(seen, np.zeros(len(seen))), 1):
        yield of_state("diamagnetic", state, f"diamagnetic_{state}s{tag}", curvature, "ueV/T^2")

    # Where to look for the next states: as peaks if a gap is fitted, or else as distances from 1s.
    gaps = {
        p.name.removeprefix("gap") or tag: values[:, j]
        for j, p in enumerate(problem.parameters)
        if p.kind == "gap" and set(p.files) & set(series.files)
    }
    scale = DOMAINS["gap"].scale
    for state in unmeasured:
        level = levels[state - 1]
        for gap_tag, gap in gaps.items():
            yield of_state("peak", state, f"peak_{state}s{gap_tag}", gap + level, "meV", scale)
        if not gaps and state > 1:
            name = f"spacing_{state}s_1s{tag}"
            yield of_state("spacing", state, name, level - levels[0], "meV", scale)

    if stack := series.model.stack:
        for gap_tag, gap in gaps.items():
            yield QuantityValues(f"apparent_gap{gap_tag}", gap + states.edge(), "meV", scale)
        shift = stack.gap_shift(r0, kappa, thicknesses) * series.model.layered
        yield QuantityValues(f"gap_shift{tag}", shift + 0.0, "meV", scale)
