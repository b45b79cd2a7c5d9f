"""One line, and what is expected of its parameters before it is fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.shapes.profiles import SHAPES, Complexes, height_of, lopsided
from excitonfit.spectra.shapes.window_fit import Guess
from excitonfit.spectra.trace import Trace

# No real line has the model's shape to better than this share of its height.
SHAPE_TOLERANCE = 0.01
# The spreads of the mixture, which may reach either pure shape, and of the skew and the tail.
MIXTURE_SPREAD, _SKEW_SPREAD, _TAIL_SPREAD = 2.0, 0.08, 0.7
# How well the search knows the height, the place and the width of a line, as shares of them.
_CORRECTION = 0.15
# One side is at most four times as wide as the other. A more lopsided line would be a step.
_MOST_SKEW = 0.7


@dataclass(frozen=True, eq=False)
class Line:
    """A `lopsided` profile, with its energy, log width, mixture, skew and tail as `parameters`."""

    parameters: Floats
    amplitude: complex = 0j

    @classmethod
    def at(cls, energy: float, width: float) -> Line:
        """Return a symmetric Voigt line."""
        return cls(np.array([energy, math.log(width), SHAPES["voigt"], 0.0, 0.0]))

    @classmethod
    def of(
        cls,
        energy: float,
        width: float,
        mixture: float,
        skew: float,
        tail: float,
        amplitude: complex,
    ) -> Line:
        """Return the line with these arguments of `lopsided`, as far as its skew is allowed."""
        lean = _MOST_SKEW * math.atanh(min(max(skew / _MOST_SKEW, -0.99), 0.99))
        return cls(np.array([energy, math.log(width), mixture, lean, tail]), amplitude)

    @property
    def energy(self) -> float:
        """The resonance in meV, which for a peak is its maximum."""
        return float(self.parameters[0])

    @cached_property
    def width(self) -> float:
        """The full width at half maximum in meV."""
        return math.exp(min(max(self.parameters[1], -12.0), 12.0))

    @property
    def skew(self) -> float:
        """The skew as `lopsided` takes it."""
        return _MOST_SKEW * math.tanh(self.parameters[3] / _MOST_SKEW)

    @property
    def height(self) -> float:
        """The size of the line at resonance, whatever its phase."""
        return abs(self.amplitude)

    @cached_property
    def area(self) -> float:
        """The area, if the line were symmetric and a peak."""
        return self.height / float(height_of(self.width, self.parameters[2])[0])

    def profile(self, energy: Floats) -> tuple[Complexes, Complexes]:
        """Return the profile, which is 1 at resonance, and its derivatives by the parameters."""
        mixture, _, tail = self.parameters[2:]
        value, slopes = lopsided(energy - self.energy, self.width, mixture, self.skew, tail)
        slopes[3] *= 1 - (self.skew / _MOST_SKEW) ** 2
        return value, slopes

    @property
    def reach(self) -> float:
        """How far in meV a window must extend to each side, to tell the line from a parabola.

        That is 3.5 widths, and down to 2 for broad lines, under which a background has more shape.
        """
        return self.width * (2 + 1.5 / (1 + (self.width / 40) ** 2))

    def signal(self, energy: Floats) -> Floats:
        """Return what the line adds to the spectrum."""
        return (self.amplitude * self.profile(energy)[0]).real

    def free(self, trace: Trace, shape: str = "voigt", *, symmetric: bool = False) -> Guess[Line]:
        """Return the line as one that is to be fitted. In reflectance its phase is its skew."""
        centre = np.array([*self.parameters[:2], SHAPES[shape], 0.0, 0.0])
        spread = np.array([self.width, 1.0, MIXTURE_SPREAD, _SKEW_SPREAD, _TAIL_SPREAD])
        spread[2 if shape != "voigt" else 3 if trace.phased or symmetric else 5 :] = 0
        return Guess(Line(np.where(spread, self.parameters, centre)), centre, spread)

    def corrections(self, window: Trace) -> Floats:
        """Return the small changes of a neighbouring line, as curves of a background."""
        value, slopes = self.profile(window.energy)
        rows = [value, self.width * slopes[0], slopes[1], *([1j * value] if window.phased else [])]
        return _CORRECTION * (self.amplitude * np.array(rows)).real


def separation(one: Line, other: Line) -> float:
    """Return the distance between two lines, in the sum of their widths."""
    return abs(one.energy - other.energy) / (one.width + other.width)


def likeness(width: Floats | float, other: float) -> Floats | float:
    """Return how much of a line's misfit lies on the scale of another width: 1 at the most."""
    return 2 * width * other / (width**2 + other**2)
