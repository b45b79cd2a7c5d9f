"""Simulated scans and maps with their truth, built on the independent spectrum simulator.

Each function returns the spectra as a DataArray, and a Dataset of the true values on the same
steps, which are NaN where there is no layer. The layer has mu = 0.2 and r0 = 4.2 nm.
"""

import numpy as np
import xarray as xr
from spectrum_simulator import (
    Band,
    Resonance,
    Series,
    Stack,
    absorption,
    even_in_wavelength,
    scaled,
    spectrum,
)

KNOWN = {"mu": 0.2, "r0": 4.2}


def labelled(values, energy, **conditions):
    """Return spectra with a dimension for each condition."""
    coords = conditions | {"energy": ("energy", energy, {"units": "meV"})}
    return xr.DataArray(np.asarray(values), coords, list(coords), "simulated", {"simulated": "yes"})


def _truth(spectra, **values):
    steps = spectra.isel(energy=0, drop=True)
    return xr.Dataset({name: steps.copy(data=np.asarray(one)) for name, one in values.items()})


def _counts(rng, curve):
    return rng.poisson(curve) + 5 * rng.standard_normal(np.shape(curve))


def temperature_scan(steps=31, *, band=20.0, seed=0, peak=2000.0):
    """Emission from 4 to 300 K, in which 1s falls by 85 meV and widens from 13 to 45 meV.

    When cold, a defect band `band` times as high as 1s lies 60 to 90 meV below it. A trion shoulder
    comes at 60 K, and above 200 K there is one line with a long red tail.
    """
    rng = np.random.default_rng(seed)
    temperature = np.linspace(4, 300, steps)
    varshni = temperature**2 / (temperature + 170)
    first = 1748 - 85 * (varshni - varshni[0]) / np.ptp(varshni)
    energy = even_in_wavelength(1450, 1900, 1000)[::-1]
    depth, breadth, blue = rng.uniform(60, 90), rng.uniform(50, 80), rng.uniform(13, 20)
    rows = []
    for kelvin, centre in zip(temperature, first, strict=True):
        warm = ((kelvin - 4) / 296) ** 1.3
        tail = {"tail": 3 + 17 * warm, "tail_share": 0.15 + 0.35 * warm, "tail_reach": 8}
        line = Resonance("1s", centre, 5 + 19 * warm, 1, 9.6 + 14.4 * warm, **tail)
        shoulder = 0.6 * np.exp(-(((kelvin - 110) / 60) ** 2)) * (kelvin >= 60)
        trion = Resonance("trion", centre - 30, 1.2 * line.width, shoulder, 1.2 * line.disorder)
        defects = absorption(energy, [Band("defects", centre - depth, breadth - blue, blue, 1)])
        defects *= band * np.exp(-(((kelvin - 4) / 40) ** 1.5)) / defects.max()
        height = absorption(energy, [line]).max()
        rows.append(_counts(rng, peak * (absorption(energy, [line, trion]) / height + defects)))
    spectra = labelled(rows, energy, temperature=temperature)
    return spectra, _truth(spectra, energy_1s=first)


def gate_scan(signal, steps=41, *, seed=0, abruptness=0.5):
    """A gate scan in which a trion takes over from 1s on both sides, and in emission outshines it.

    2s is bleached first. A narrow artefact 60 meV above 1s is the same at every voltage.
    """
    rng = np.random.default_rng(seed)
    gate = np.linspace(-5, 5, steps)
    doping = 1 / (1 + np.exp(-(abs(gate) - 2.5) / abruptness))
    energy = np.linspace(1600, 1950, 800)
    levels = Series().levels()
    first = levels[0] + 4 * doping
    rows = []
    for volts, charge, centre in zip(gate, doping, first, strict=True):
        layer = [
            Resonance("1s", centre, 5 + 5 * charge, 1 - charge, 3),
            Resonance("2s", levels[1], 7, 0.1 * (1 - charge) ** 6, 3),
            Resonance("trion", levels[0] - 26 - 4 * np.sign(volts), 6, charge, 3),
        ]
        if signal == "pl":
            layer[2:] = scaled(layer[2:], 3)
            row = _counts(rng, absorption(energy, scaled(layer, 3e4)))
        else:
            layer[2:] = scaled(layer[2:], 0.5)
            row = spectrum(signal, energy, layer, stack=Stack(12, 70, 285), level=1e-3, rng=rng)
        rows.append(row)
    artefact = np.exp(-(((energy - levels[0] - 60) / 1.5) ** 2))
    spectra = labelled(rows + 0.1 * np.ptp(rows) * artefact, energy, gate=gate)
    return spectra, _truth(spectra, energy_1s=first, strength=1 - doping)


def flake_map(signal, rows=100, columns=100, *, points=1000, seed=0, noise=1.0, bare=True):
    """A flake and an island beside it, on a bare stack, in `pl` or `reflectance`.

    kappa drifts across the flake, dips in a bubble, and is lower beyond a sharp border. Strain
    moves the gap by 25 meV, and the brightness varies. One spectrum in ten has a cosmic ray.
    Unless some of the stack is to be `bare`, the flake fills the map.
    """
    rng = np.random.default_rng(seed)
    y, x = np.meshgrid(np.linspace(-1, 1, rows), np.linspace(-1, 1, columns), indexing="ij")
    covered = (abs(x + 0.3 * y + 0.1) < 0.65) & (abs(y - 0.2 * x) < 0.75)
    covered |= np.hypot(x - 0.8, y - 0.75) < 0.17
    covered |= not bare
    bubble = np.exp(-((np.hypot(x + 0.3, y - 0.3) / 0.2) ** 2))
    kappa = np.round((4.45 + 0.2 * x - 0.9 * bubble - 0.7 * (y < -0.4)) / 0.02) * 0.02
    gap = 1890 + 25 * (4.45 - kappa) + 8 * np.sin(3 * x + y) - 9 * bubble
    brightness = 1 + 0.3 * np.cos(4 * y - x)
    energy = np.linspace(1620, 1990, points)
    values = np.zeros((rows, columns, points))
    first = np.full(kappa.shape, np.nan)

    # In emission, and for the layer's susceptibility, a gap only shifts the curve.
    shifted = np.arange(-400, 200, 0.05)
    stack = Stack(12, 70, 285)
    for value in np.unique(kappa[covered]):
        series = Series(kappa=value, gap=0.0, strength=1.5, width=4, disorder=3)
        trion = Resonance("trion", series.levels()[0] - 30, 6, 0.3, 3)
        layer = [*series.emission(excited=0.4), trion] if signal == "pl" else [series, trion]
        response = sum(part.susceptibility(shifted) for part in layer)
        for pixel in map(tuple, np.argwhere(covered & (kappa == value))):
            moved = _Tabulated(shifted + gap[pixel], brightness[pixel] * response)
            values[pixel] = spectrum(signal, energy, [moved], stack=stack)
            first[pixel] = gap[pixel] + series.levels()[0]
    for row in values:
        if signal == "pl":
            row[:] = _counts(rng, 2e4 / noise**2 * row + 20)
        else:
            row += 1e-3 * noise * rng.standard_normal(row.shape)
        hit = np.flatnonzero(rng.random(columns) < 0.1)
        row[hit, rng.integers(0, points, hit.size)] += 2000 if signal == "pl" else 0.2
    spectra = labelled(values, energy, y=0.25 * np.arange(rows), x=0.25 * np.arange(columns))
    truth = _truth(spectra, kappa=kappa, gap=gap, energy_1s=first, binding_1s=gap - first)
    return spectra, truth.where(covered)


class _Tabulated:
    """A part of a layer whose susceptibility has been computed beforehand."""

    def __init__(self, energy, response):
        self._energy, self._response = energy, response

    def susceptibility(self, energy):
        return np.interp(energy, self._energy, self._response)
