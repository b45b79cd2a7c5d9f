"""What a simulated layer is made of: lines, bands and whole series. Energies are in meV."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import constants
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from spectrum_solver import response, states

BOHR_MAGNETON = constants.value("Bohr magneton in eV/T") * 1e3  # meV/T
RYDBERG = constants.value("Rydberg constant times hc in eV") * 1e3  # meV
BOHR_RADIUS = constants.value("Bohr radius") * 1e9  # nm
ATOMIC_FIELD = constants.value("atomic unit of mag. flux density")  # T


@dataclass(frozen=True)
class Resonance:
    """A line at `energy` with a homogeneous full `width` and a Gaussian `disorder` width, in meV.

    `strength` is the radiative full width in reflectance, and the area in the other signals.
    `tail` is the decay length of a low-energy tail, which takes `tail_share` of the area and ends
    after `tail_reach` such lengths.
    """

    name: str
    energy: float
    width: float
    strength: float
    disorder: float = 0.0
    tail: float = 0.0
    tail_share: float = 1 / 3
    tail_reach: int = 5

    def susceptibility(self, energy):
        """Sum complex Lorentzians over the distribution of the resonance's energy."""
        shifts, weights = np.zeros(1), np.ones(1)
        if self.disorder:
            steps = np.linspace(-3.5, 3.5, 21 + 2 * int(8 * self.disorder / self.width))
            shifts, weights = steps * self.disorder / 2.355, np.exp(-(steps**2) / 2)
        weights /= weights.sum()

        def broadened(centre):
            return (1 / (centre + shifts - energy[:, None] - 0.5j * self.width)) @ weights

        total = broadened(self.energy)
        if self.tail:
            depths = np.linspace(0.1, self.tail_reach, 6 * self.tail_reach)
            shares = np.exp(-depths) / np.exp(-depths).sum()
            tail = sum(
                share * broadened(self.energy - depth * self.tail)
                for depth, share in zip(depths, shares, strict=True)
            )
            total = total + self.tail_share * (tail - total)
        return self.strength * total


@dataclass(frozen=True)
class Band:
    """A lopsided band of emission, with its maximum at `energy` and `strength` as its area.

    Its sides are Gaussian, with the half widths `red` and `blue`.
    """

    name: str
    energy: float
    red: float
    blue: float
    strength: float

    def susceptibility(self, energy):
        """Return the imaginary part alone, which is all that emission needs."""
        offset = energy - self.energy
        shape = 0.5 ** ((offset / np.where(offset < 0, self.red, self.blue)) ** 2)
        area = (self.red + self.blue) / 2 * np.sqrt(np.pi / np.log(2))
        return 1j * np.pi * self.strength * shape / area


@dataclass(frozen=True)
class Series:
    """A whole Rydberg series with its continuum, or in a `field` with its Landau fan.

    `strength`, `width` and `tail` are those of 1s at zero field, as in `Resonance`. All higher
    states are `broadening` times as wide. A real layer leaves the model: `offset` moves 1s off the
    ladder, and `factors` multiply the strengths of 1s to 3s. States below `lowest` are left out.
    """

    mu: float = 0.2
    r0: float = 4.2
    kappa: float = 4.45
    gap: float = 1890.0
    strength: float = 1.0
    width: float = 4.0
    broadening: float = 1.2
    disorder: float = 0.0
    tail: float = 0.0
    offset: float = 0.0
    factors: tuple[float, float, float] = (1.0, 1.0, 1.0)
    field: float = 0.0
    polarization: int = 0
    g: float = -4.0
    lowest: int = 1

    @property
    def rydberg(self):
        return RYDBERG * self.mu / self.kappa**2

    @property
    def alpha(self):
        return self.r0 * self.mu / (self.kappa**2 * BOHR_RADIUS)

    @property
    def gamma(self):
        return abs(self.field) * (self.kappa / self.mu) ** 2 / ATOMIC_FIELD

    @property
    def edge(self):
        """The gap with its Zeeman shift."""
        return self.gap + self.polarization * self.g * BOHR_MAGNETON * self.field / 2

    def levels(self):
        """Return the true energies of 1s to 8s."""
        levels = self.edge + self.rydberg * states(self.alpha, self.gamma)[0]
        levels[0] += self.offset
        return levels

    def placed(self, first):
        """Return the same series, moved so that 1s lies at `first`."""
        return replace(self, gap=float(self.gap + first - self.levels()[0]))

    def lines(self):
        """Return 1s to 3s as they absorb."""
        weights = states(self.alpha, self.gamma)[1][:3] / states(self.alpha, 0.0)[1][0]
        strengths, levels = self.strength * weights * self.factors, self.levels()
        excited = self.width * self.broadening
        return [
            Resonance("1s", levels[0], self.width, strengths[0], self.disorder, self.tail),
            Resonance("2s", levels[1], excited, strengths[1], self.disorder),
            Resonance("3s", levels[2], excited, strengths[2], self.disorder),
        ][self.lowest - 1 :]

    def emission(self, excited=0.2):
        """Return 1s to 3s as they emit: with no edge, and 2s and 3s `excited` times as strong."""
        first, *higher = self.lines()
        return [first, *scaled(higher, excited)]

    def susceptibility(self, energy):
        """Add the rest of the series to its three lines."""
        above = energy - self.edge
        # Round limits let spectra that differ only in their gap or strength share one solution.
        limits = 100 * np.floor(above.min() / 100), 100 * np.ceil(above.max() / 100)
        widths = self.width * self.broadening, self.disorder
        rest = _rest(self.alpha, self.gamma, self.rydberg, *widths, *limits, max(self.lowest, 4))
        return self.strength * rest(above) + sum(one.susceptibility(energy) for one in self.lines())


@lru_cache(maxsize=256)
def _rest(alpha, gamma, rydberg, width, disorder, low, high, lowest):
    """Return the response from state `lowest` up, against E - gap, for a 1s of unit strength."""
    step, margin = width / 10, 3 * disorder + width
    grid = np.arange(low - margin, high + margin + step, step)
    # The real part is counted from 3 eV below the gap, since its constant is the background's.
    epsilon = (np.r_[-3000, grid] + 0.5j * width) / rydberg
    levels, weights = (values[: lowest - 1] for values in states(alpha, gamma))
    rest = response(alpha, gamma, epsilon) - (1 / (levels - epsilon[:, None])) @ weights
    rest = (rest[1:] - rest[0].real) / (rydberg * states(alpha, 0.0)[1][0])
    if disorder > step / 10:
        rest = gaussian_filter1d(rest, disorder / 2.355 / step, mode="nearest")
    return CubicSpline(grid, rest)


def scaled(resonances, factor):
    """Return the same lines, `factor` times as strong."""
    return [replace(line, strength=line.strength * factor) for line in resonances]
