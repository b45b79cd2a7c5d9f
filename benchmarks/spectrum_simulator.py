"""Simulated spectra with known exciton energies, for the tests and the coverage benchmark.

Nothing here uses the line shapes of the fit. Reflectance comes from a transfer matrix of the whole
stack, and emission from Lorentzians convolved numerically with disorder and a phonon tail.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import constants
from scipy.ndimage import gaussian_filter1d

import excitonfit as ef

HC = constants.h * constants.c / constants.e * 1e12  # meV nm
BOHR_MAGNETON = constants.value("Bohr magneton in eV/T") * 1e3  # meV/T


@dataclass(frozen=True)
class Resonance:
    """A line at `energy` with a homogeneous full `width` and a Gaussian `disorder` width, in meV.

    `strength` is the radiative full width in reflectance, and the area in the other signals.
    `tail` is the decay length of a low-energy tail that takes a third of the area.
    """

    name: str
    energy: float
    width: float
    strength: float
    disorder: float = 0.0
    tail: float = 0.0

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
            depths = np.linspace(0.1, 5, 30)
            shares = np.exp(-depths) / np.exp(-depths).sum()
            tail = sum(
                share * broadened(self.energy - depth * self.tail)
                for depth, share in zip(depths, shares, strict=True)
            )
            total = (2 * total + tail) / 3
        return self.strength * total


@dataclass(frozen=True)
class Stack:
    """Thicknesses in nm of the hBN above and below the layer, and of the oxide on silicon."""

    top: float = 10.0
    bottom: float = 30.0
    oxide: float = 285.0

    def reflectance(self, energy, resonances):
        """Return the reflectance at normal incidence, with the layer as a conducting sheet."""

        def through(admittance, index, thickness):
            turn = np.tan(2 * np.pi * index * thickness * energy / HC)
            return index * (admittance - 1j * index * turn) / (index - 1j * admittance * turn)

        admittance = through(through(3.8 + 0.02j, 1.46, self.oxide), 2.15, self.bottom)
        if resonances:
            background = 2 * np.pi * 0.65 * 15 * energy / HC
            excitons = sum(line.susceptibility(energy) for line in resonances)
            admittance = admittance - 1j * (background + excitons)
        admittance = through(admittance, 2.15, self.top)
        # Stray light and the spread of angles keep a real stack from ever being quite black.
        return np.abs((1 - admittance) / (1 + admittance)) ** 2 + 0.005

    def contrast(self, energy, resonances):
        """Return R/R0 - 1."""
        return self.reflectance(energy, resonances) / self.reflectance(energy, ()) - 1


def absorption(energy, resonances):
    """Return the sum of the lines, each with its `strength` as its area."""
    return sum((line.susceptibility(energy).imag / np.pi for line in resonances), 0 * energy)


def noise(rng, size, smoothing=0.0):
    """Return noise of unit size, smoothed over `smoothing` points as some instruments do."""
    white = rng.standard_normal(size)
    if not smoothing:
        return white
    smooth = gaussian_filter1d(white, smoothing, mode="wrap")
    return smooth / smooth.std()


def with_spikes(rng, counts, number):
    """Add cosmic rays of one or two pixels."""
    counts = counts.copy()
    for index in rng.integers(2, counts.size - 2, number):
        height = rng.uniform(30, 300) * np.sqrt(counts[index] + 10)
        counts[index : index + 2] += height * np.array([1, rng.choice([0, 0.5])])
    return counts


def wse2(strength=1.0, width=4.0):
    """Return 1s, 2s and 3s as in WSe2 in hBN, with a trion."""
    return [
        Resonance("trion", 1688, 1.3 * width, 0.25 * strength),
        Resonance("1s", 1723, width, strength),
        Resonance("2s", 1853, 1.3 * width, 0.08 * strength),
        Resonance("3s", 1875, 1.5 * width, 0.025 * strength),
    ]


def in_field(field, polarization=0, *, mu=0.2, r0=4.2, kappa=4.45, gap=1890.0, g=-4.0, width=5.0):
    """Return 1s to 4s at `field`. A field binds the excited states tighter and brightens them."""
    states = np.arange(1, 5)
    levels = gap + ef.energies(states, mu=mu, r0=r0, kappa=kappa, field=abs(field))
    levels += polarization * g * BOHR_MAGNETON * field / 2
    strengths = np.array([1, 0.12, 0.035, 0.004]) + np.array([0, 1, 2, 2]) * abs(field) / 2000
    return [
        Resonance(f"{n}s", level, width * (0.9 + 0.1 * n), strength)
        for n, level, strength in zip(states, levels, strengths, strict=True)
    ]


def scaled(resonances, factor):
    """Return the same lines, `factor` times as strong."""
    return [replace(line, strength=line.strength * factor) for line in resonances]


def write_spectrum(path, axis, columns, *, unit="meV", comments=("simulated: yes",)):
    """Write `columns`, a mapping from titles to values, as a CSV file, and return its path."""
    title = f"{'wavelength' if unit == 'nm' else 'energy'} ({unit})"
    header = "\n".join([*(f"# {line}" for line in comments), ",".join([title, *columns])])
    table = np.column_stack([axis, *columns.values()])
    np.savetxt(path, table, "%.7g", ",", header=header, comments="", encoding="utf-8")
    return Path(path)
