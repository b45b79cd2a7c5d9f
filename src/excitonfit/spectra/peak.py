"""What was measured in one trace, as a result holds it: plain numbers and arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass

from excitonfit.common.array_types import Floats

# Far below any error. More digits would clutter the table.
DECIMALS = 4
# These parts of an error come from the sample and its stack, which all traces of a sweep share.
_COMMON_PARTS = ("radiative", "shape")
# The score is too rough to rule a line out more firmly than this.
_LEAST_CHANCE = 1e-3


@dataclass(frozen=True)
class Peak:
    """One line of a spectrum, in meV.

    Attributes
    ----------
    n
        The s state, or None for a line that is unassigned.
    width
        The full width at half maximum.
    significance
        How far the line stands out of the residual around it, in standard deviations.
    field, polarization
        Those of its trace in a sweep: in T, and +1 for σ+, -1 for σ- or 0 for neither.
    role
        What an unassigned line most likely is, such as ``trion``, or the label that it was given.
    """

    n: int | None
    energy: float
    width: float
    significance: float
    field: float
    polarization: int
    _budget: tuple[tuple[str, float], ...]
    role: str | None = None

    @property
    def state(self) -> str | None:
        """The state as people write it, such as ``2s``, or None."""
        return f"{self.n}s" if self.n else None

    @property
    def budget(self) -> dict[str, float]:
        """The parts of `error`, which add in quadrature."""
        return dict(self._budget)

    @property
    def error(self) -> float:
        """The standard error of `energy`."""
        return round(math.hypot(*self.budget.values()), DECIMALS)

    @property
    def _common_error(self) -> float:
        return round(math.hypot(*(self.budget[part] for part in _COMMON_PARTS)), DECIMALS)


@dataclass(frozen=True)
class Edge:
    """The band gap as the edge of the continuum gives it, and its standard error, in meV."""

    energy: float
    error: float


@dataclass(frozen=True, eq=False)
class TraceFit:
    """One trace as it was fitted, with its s states and its band edge.

    The arrays have a value for each rising `energy` (meV). `curve` is the whole fit, and
    `background` the part of it that belongs to no line. `spikes` are the energies of masked spikes.
    `others` are the lines that are not among the `peaks`. `first_chances` holds the energy and the
    width of each line with the probability that it is 1s; it is not stored.
    """

    energy: Floats
    signal: Floats
    noise: Floats
    curve: Floats
    background: Floats
    field: float
    polarization: int
    spikes: tuple[float, ...]
    peaks: tuple[Peak, ...]
    edge: Edge | None
    others: tuple[Peak, ...] = ()
    first_chances: tuple[tuple[float, float, float], ...] = ()

    def log_chance(self, energy: float | None) -> float:
        """Return the log probability that the line at `energy` is 1s, or for None that none is."""
        if energy is None:
            chance = 1 - sum(chance for *_, chance in self.first_chances)
        else:
            chance = sum(one for at, wide, one in self.first_chances if abs(at - energy) < wide / 2)
        return math.log(max(chance, _LEAST_CHANCE))
