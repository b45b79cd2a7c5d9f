"""A line with its error, however it was measured."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from excitonfit.spectra.measuring.error_budget import Budget, radiative_error, total
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.peak import DECIMALS, Peak
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.trace import Trace


@dataclass(frozen=True)
class MeasuredLine:
    """A `line` with the `budget` of its energy, and the `features` that it accounts for.

    `missed` is the share of its height by which the fit misses its shape.
    """

    line: Line
    significance: float
    budget: Budget
    missed: float
    features: tuple[Feature, ...] = ()

    @classmethod
    def of(cls, features: Sequence[Feature]) -> MeasuredLine:
        """Measure one feature, or the centre of the two features of a Zeeman doublet."""
        lines = [one.measured for one in features]
        centre = np.mean([line.parameters for line in lines], axis=0)
        line = replace(lines[0], parameters=centre, amplitude=sum(line.amplitude for line in lines))
        parts = {part: fmean(one.budget[part] for one in features) for part in features[0].budget}
        missed = max(one.missed for one in features)
        return cls(line, min(one.significance for one in features), parts, missed, tuple(features))

    @property
    def error(self) -> float:
        """The standard error of the energy in meV, as far as the spectrum shows it."""
        return total(self.budget)

    def is_same(self, other: MeasuredLine) -> bool:
        """Say whether another fit has found the same line."""
        narrow, broad = sorted([self.line.width, other.line.width])
        return abs(self.line.energy - other.line.energy) < narrow / 3 and broad < 2 * narrow

    def peak(self, name: int | str, trace: Trace, main: Line) -> Peak:
        """Return the line as a result holds it, with its n or its role as its `name`.

        `main` is the strongest line of the spectrum.
        """
        parts = self.budget | {"radiative": radiative_error(self.line.area, main) * trace.phased}
        return Peak(
            name if isinstance(name, int) else None,
            role=name if isinstance(name, str) else None,
            energy=round(self.line.energy, DECIMALS),
            width=round(self.line.width, DECIMALS),
            significance=round(self.significance, 1),
            field=trace.field,
            polarization=trace.polarization,
            _budget=tuple((part, round(size, DECIMALS)) for part, size in parts.items()),
        )
