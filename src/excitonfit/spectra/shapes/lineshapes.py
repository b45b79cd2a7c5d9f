"""One complex profile for every line: Lorentzian, Gaussian, or the Voigt shape between them.

A line adds ``Re(amplitude * profile)`` to the signal. Emission and absorption have a real
amplitude. In reflectance, interference in the stack gives it a phase.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx, wofz

from excitonfit.common.arrays import Floats

Complexes = NDArray[np.complex128]

# The Lorentzian share of the width with which each shape starts. Only a Voigt line varies it.
SHAPES = {"voigt": 0.8, "lorentzian": 1.0, "gaussian": 0.0}

# From the Olivero-Longbothum formula for the width of a Voigt line, solved for its Gaussian part.
_OLIVERO = 0.0692


@dataclass(frozen=True)
class Line:
    """A resonance at `energy` with a full width at half maximum of `width`, both in meV.

    `lorentzian` is the width of its Lorentzian part, as a share of `width`.
    """

    energy: float
    width: float
    lorentzian: float
    amplitude: complex = 0j

    @property
    def height(self) -> float:
        """The size of the line at resonance, whatever its phase."""
        return abs(self.amplitude)

    @property
    def area(self) -> float:
        """Height times width, which is the area up to a factor near 1."""
        return self.height * self.width

    @property
    def sharpness(self) -> float:
        """Height, discounted beyond a width of 10 meV, so that an exciton outranks a hump."""
        return self.height / max(self.width / 10, 1)

    def signal(self, energy: Floats) -> Floats:
        """Return what the line adds to the spectrum."""
        return (self.amplitude * self.profile(energy)[0]).real

    def profile(self, energy: Floats) -> tuple[Complexes, Complexes]:
        """Return the profile, which is 1 at resonance, and its derivatives.

        The derivatives are by energy, width and Lorentzian share, a row each. They leave out
        multiples of the profile itself, which a free amplitude takes up.
        """
        offset = energy - self.energy
        share = self.lorentzian
        if share == 1:
            value = 1 / (1 - 2j * offset / self.width)
            slope = 2j / self.width * value**2
            by_share = np.zeros_like(value)
        else:
            scale = self.width * math.sqrt((1 - share) * (1 - _OLIVERO * share) / math.log(16))
            damping = share * self.width / (2 * scale)
            z = offset / scale + 1j * damping
            centre = erfcx(damping)
            value = wofz(z) / centre
            slope = 2 * (1j / (math.sqrt(math.pi) * centre) - z * value) / scale
            shrinking = (1 / (1 - share) + _OLIVERO / (1 - _OLIVERO * share)) / 2
            by_share = slope * (0.5j * self.width + z * scale * shrinking)
        return value, np.array([-slope, -slope * offset / self.width, by_share])
