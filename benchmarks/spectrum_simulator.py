"""Simulated spectra with known exciton energies, for the tests and the coverage benchmark.

Nothing here uses the package. Reflectance comes from a transfer matrix of the whole stack, and
emission from Lorentzians convolved numerically with disorder and a phonon tail. Energies are in
meV. A layer is a list of `Series`, `Resonance` and, in emission, `Band`:

    series = Series(kappa=4.45, gap=1890, strength=2)
    layer = [series, Resonance("trion", 1690, 5, 0.2)]
    contrast = spectrum("reflectance", energy, layer, level=4e-4, rng=rng)
    counts = spectrum("pl", energy, scaled(series.emission(), 1e5), level=5, rng=rng)
    truth = series.levels()
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import constants
from scipy.ndimage import gaussian_filter1d
from spectrum_layer import Band as Band
from spectrum_layer import Resonance, Series
from spectrum_layer import scaled as scaled

HC = constants.h * constants.c / constants.e * 1e12  # meV nm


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


def spectrum(signal, energy, layer, *, stack=None, level=0.0, rng=None):
    """Return the `reflectance` contrast, `absorption` or `pl` of `layer` at each `energy`.

    With `rng` it has white noise of size `level`. Emission is then taken as counts, and has their
    shot noise too. It is per unit of energy: multiply by E² for an axis in nm.
    """
    if signal == "reflectance":
        curve = (stack or Stack()).contrast(energy, layer)
    else:
        curve = absorption(energy, layer)
    if rng is None:
        return curve
    return (rng.poisson(curve) if signal == "pl" else curve) + level * noise(rng, energy.size)


def even_in_wavelength(low, high, size=1340):
    """Return descending energies from `high` to `low`, as the pixels of a camera have them."""
    return HC / np.linspace(HC / high, HC / low, size)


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
    levels = Series(mu, r0, kappa, gap, field=field, polarization=polarization, g=g).levels()[:4]
    strengths = np.array([1, 0.12, 0.035, 0.004]) + np.array([0, 1, 2, 2]) * abs(field) / 2000
    return [
        Resonance(f"{n}s", level, width * (0.9 + 0.1 * n), strength)
        for n, level, strength in zip(range(1, 5), levels, strengths, strict=True)
    ]


def sweep_title(field, polarization):
    """Return the title of a trace's column."""
    return f"{field:g} T sigma{'+' if polarization > 0 else '-'}"


def write_spectrum(path, axis, columns, *, unit="meV", comments=("simulated: yes",)):
    """Write `columns`, a mapping from titles to values, as a CSV file, and return its path."""
    title = f"{'wavelength' if unit == 'nm' else 'energy'} ({unit})"
    header = "\n".join([*(f"# {line}" for line in comments), ",".join([title, *columns])])
    table = np.column_stack([axis, *columns.values()])
    np.savetxt(path, table, "%.7g", ",", header=header, comments="", encoding="utf-8")
    return Path(path)
