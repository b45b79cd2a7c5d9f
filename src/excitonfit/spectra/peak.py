"""A measured line, as a result holds it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.shapes.model import Model

# Far below any error. More digits would clutter the table.
_DECIMALS = 4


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
    """

    n: int | None
    energy: float
    width: float
    significance: float
    field: float
    polarization: int
    _budget: tuple[tuple[str, float], ...]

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
        return round(math.hypot(*self.budget.values()), _DECIMALS)


@dataclass(frozen=True)
class TraceFit:
    """The `model` of a whole trace, its s states, and the local fit behind each of them."""

    model: Model
    peaks: tuple[Peak, ...]
    windows: tuple[Model, ...]


def _mean(values: Iterable[float]) -> float:
    return round(fmean(values), _DECIMALS)


def peak_of(n: int | None, features: Sequence[Feature]) -> Peak:
    """Return the peak of one feature, or the centre of the two features of a Zeeman doublet."""
    trace = features[0].model.trace
    budget = {part: _mean(one.budget[part] for one in features) for part in features[0].budget}
    return Peak(
        n,
        energy=_mean(one.line.energy for one in features),
        width=_mean(one.line.width for one in features),
        significance=round(min(one.significance for one in features), 1),
        field=trace.field,
        polarization=trace.polarization,
        _budget=tuple(budget.items()),
    )
