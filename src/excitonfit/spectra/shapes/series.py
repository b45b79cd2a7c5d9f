"""The response of a Rydberg series from 2s upwards: its lines, and the step that they crowd into.

Any stack multiplies it by a complex amplitude that varies slowly with the energy, so no layer
thickness has to be known. In a magnetic field the same lines spread into the Landau fan.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.physics import response
from excitonfit.spectra.shapes.ladder import ladder
from excitonfit.spectra.shapes.profiles import Complexes, voigt

# The parameters: the energy of 2s; the logarithms of its binding energy, the reduced mass and its
# width; the mixture; the log growth of the width to 3s and on to the rest; the complex slope of the
# amplitude; and the strength of the rest as a share of the ladder's. Then, for each of the `own`
# states from 3s on, its offset from the ladder and that same share.
ENERGY, DEPTH, MASS, WIDTH, MIXTURE, GROWTH, REST_GROWTH, SLOPE, TURN, REST = range(10)
OFFSETS, SHARES = slice(10, None, 2), slice(11, None, 2)
OF_2S = [ENERGY, WIDTH, MIXTURE]

# In meV: the distance over which thin-film interference changes the amplitude.
_SLOW = 300.0
_STEP = 1e-5


class Comb(NamedTuple):
    """The lines from 2s on, with areas relative to 2s. The last entry is the step's onset."""

    energy: Floats
    area: Floats
    log_width: Floats
    gap: Floats


@dataclass(frozen=True, eq=False)
class Series:
    """States 2s to `last` as lines, and all above as a step. `amplitude` is the area of 2s.

    `spacing` is 2s - 1s at zero field. Unpolarized light shows each state twice, `splitting` apart.
    """

    parameters: Floats
    spacing: float
    field: float
    last: int
    splitting: float = 0.0
    amplitude: complex = 0j

    @property
    def own(self) -> range:
        """The states above 2s that have an energy and a strength of their own."""
        return range(3, 3 + len(self.parameters[OFFSETS]))

    @cached_property
    def comb(self) -> Comb:
        """The lines at `parameters`."""
        return Comb(*(part[0] for part in self.combs(self.parameters[None])))

    def combs(self, sets: Floats) -> Comb:
        """Return the lines for each row of parameter `sets`."""
        depth, mass = np.exp(sets[:, [DEPTH, MASS]].clip(-9, 9)).T
        levels, alpha, gamma, rydberg = ladder(self.spacing, depth, mass, self.field)
        levels = levels[:, 1 : self.last + 1].copy()
        levels[:, -1] = levels[:, -2:].mean(axis=1)
        area = response.strengths(alpha[:, 0], gamma[:, 0])[:, 1 : self.last + 1]
        area[:, -1:] = response.continuum(alpha, levels[:, -1:] / rydberg) / (np.pi * rydberg)
        area = area / area[:, :1]
        gap = sets[:, ENERGY] - levels[:, 0]
        energy = gap[:, None] + levels
        own = slice(1, 1 + len(self.own))
        energy[:, own] += sets[:, OFFSETS]
        area[:, own] *= sets[:, SHARES]
        area[:, own.stop :] *= sets[:, REST, None]
        widths = np.cumsum(sets[:, [WIDTH, GROWTH, REST_GROWTH]], axis=1).clip(-9, 9)
        return Comb(energy, area, widths[:, np.arange(self.last).clip(max=2)], gap)

    @cached_property
    def slopes(self) -> tuple[Comb, Comb]:
        """The lines, and their derivatives with a row for each parameter."""
        size = len(self.parameters)
        combs = self.combs(self.parameters + _STEP * np.eye(size + 1, size, -1))
        return Comb(*(one[0] for one in combs)), Comb(
            *((one[1:] - one[0]) / _STEP for one in combs)
        )

    def profile(self, energy: Floats) -> tuple[Complexes, Complexes]:
        """Return the response, and its derivatives by the parameters.

        They are kept, since the error budget refits the same series many times.
        """
        if (key := energy.tobytes()) not in self._profiles:
            self._profiles[key] = self._profile(energy)
        return self._profiles[key]

    @cached_property
    def _profiles(self) -> dict[bytes, tuple[Complexes, Complexes]]:
        return {}

    def _profile(self, energy: Floats) -> tuple[Complexes, Complexes]:
        comb, by = self.slopes
        shapes = self._shapes(energy, comb)
        value = comb.area @ shapes[0]
        slopes = by.area @ shapes[0] + (by.energy * comb.area) @ shapes[1]
        slopes += (by.log_width * comb.area) @ shapes[2]
        slopes[MIXTURE] += comb.area @ shapes[3]
        away, factor = self._drift(energy)
        slopes *= factor
        slopes[SLOPE], slopes[TURN] = value * away, 1j * value * away
        slopes[ENERGY] -= value * complex(*self.parameters[[SLOPE, TURN]]) * (1 - away**2) / _SLOW
        return value * factor, slopes

    def lines(self, energy: Floats) -> Complexes:
        """Return the response of each entry of the comb by itself, a row each."""
        comb = self.comb
        return comb.area[:, None] * self._shapes(energy, comb)[0] * self._drift(energy)[1]

    def sketches(self, energy: Floats, sets: Floats) -> Complexes:
        """Return the response for each row of `sets` with Lorentzian lines, which is quick.

        The first axis holds the whole series, then up to 4s and up to 3s: the rest may be bleached.
        """
        combs, total = self.combs(sets), np.zeros((3, len(sets), energy.size), dtype=complex)
        poles = combs.energy - 0.5j * np.exp(combs.log_width)
        for shift in self._shifts:
            for index, (pole, area) in enumerate(zip(poles.T[:-1], combs.area.T, strict=False)):
                total[: min(max(4 - index, 1), 3)] += area[:, None] / (
                    energy - shift - pole[:, None]
                )
            total[0] += combs.area[:, -1:] * np.log(energy - shift - poles[:, -1:])
        return 1j / math.pi * total

    def _drift(self, energy: Floats) -> tuple[Floats, Complexes]:
        """Return the distance from 2s, and the factor by which the amplitude has changed there."""
        away = np.tanh((energy - self.parameters[ENERGY]) / _SLOW)
        return away, 1 + complex(*self.parameters[[SLOPE, TURN]]) * away

    @property
    def _shifts(self) -> set[float]:
        return {-self.splitting / 2, self.splitting / 2}

    def _shapes(self, energy: Floats, comb: Comb) -> Complexes:
        """Return `voigt` and its three derivatives, by line and point."""
        shifts = np.array(list(self._shifts))[:, None, None]
        offset, width = energy - comb.energy[:, None] - shifts, np.exp(comb.log_width)[:, None]
        value, slopes = voigt(offset, width, self.parameters[MIXTURE])
        shapes = np.concatenate([value[None], slopes])
        shapes = shapes.mean(axis=1) if self.splitting else shapes[:, 0]
        # A step is the integral of a line. What lies below the first point is background.
        line, steps = shapes[:, -1].copy(), np.diff(energy)
        pieces = (line[:, 1:] + line[:, :-1]) * steps / 2
        pieces[0] += np.diff(line[1]) * steps**2 / 12
        shapes[:, -1, 0] = 0
        shapes[:, -1, 1:] = pieces.cumsum(axis=1)
        return shapes
