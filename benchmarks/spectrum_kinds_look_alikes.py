"""Kinds of spectra in which another line could pass for an s state."""

from dataclasses import replace

import numpy as np
from spectrum_case import Case, log_uniform, random_stack, truth_of
from spectrum_kinds_lines import MATERIALS, completed
from spectrum_simulator import HC, Band, Resonance, Series, absorption, noise, scaled

# In the order of `MATERIALS`.
NAMES = ["WSe2", "WS2", "MoSe2", "MoS2", "MoTe2"]


def counted(rng, energy, layer, series=None, *, peak=(2e4, 3e5), extra=0.0, **options):
    """Return the case of an emission with shot noise. `extra` is light that is no line."""
    light = absorption(energy, layer)
    light = (light / light.max() + extra) * log_uniform(rng, *peak)
    counts = rng.poisson(light + rng.uniform(20, 200)) + 3 * noise(rng, energy.size)
    return Case("pl", energy, {"counts": counts}, truth_of(layer), series, options=options)


def doped_lines(rng, *, emission):
    """Draw a material, its 1s to 3s under some strain, and the trion of 2s."""
    index = rng.integers(len(MATERIALS))
    first, to_2s, to_3s, to_b = MATERIALS[index]
    first, stretch = first + rng.uniform(-15, 15), rng.uniform(0.94, 1.04)
    width = log_uniform(rng, 2, 7)
    disorder = width * rng.uniform(0, 0.8)
    second = log_uniform(rng, 0.01, 0.08) if emission else rng.uniform(0.05, 0.12)
    excited = rng.uniform(1, 1.5) * width + 1
    third = second * rng.uniform(0.1, 0.3)
    charged = second * (log_uniform(rng, 0.3, 3) if emission else log_uniform(rng, 0.2, 1.2))
    to_charged = stretch * to_2s - rng.uniform(15, 23)
    lines = [
        Resonance("1s", first, width, 1, disorder),
        Resonance("2s", first + stretch * to_2s, excited, second, disorder),
        Resonance("3s", first + stretch * to_3s, 1.1 * excited, third, disorder),
        Resonance("trion of 2s", first + to_charged, 1.1 * excited, charged, disorder),
        Resonance("B", first + to_b, rng.uniform(25, 50), 0.02 if emission else 0.8, 15),
    ]
    energy = np.arange(first - rng.uniform(100, 150), first + rng.uniform(220, 300), 0.3)
    return lines, energy, NAMES[index]


def doped_emission(rng):
    """Cold emission: a 1s above trions, dark states and replicas up to 30 times as bright."""
    lines, energy, material = doped_lines(rng, emission=True)
    brightest, binding = log_uniform(rng, 1, 30), rng.uniform(25, 35)
    depths = [binding, binding + 7, *rng.uniform(15, 80, rng.integers(1, 5))]
    sizes = [1, *log_uniform(rng, np.full(len(depths) - 1, 0.1), 1)]
    below = [
        replace(lines[0], name="complex", energy=lines[0].energy - depth, strength=size * brightest)
        for depth, size in zip(depths, sizes, strict=True)
    ]
    peak = (2e4 * brightest**0.5, 2e5 * brightest**0.5)
    return counted(rng, energy, [*lines, *below], completed(lines), peak=peak, material=material)


def doped_reflectance(rng):
    """A lightly doped layer, in which 1s and 2s each have a trion. The material is not given."""
    lines, energy, _ = doped_lines(rng, emission=False)
    place, size = lines[0].energy - rng.uniform(25, 35), rng.uniform(0.1, 0.4)
    rest, trion = completed(lines), replace(lines[0], name="trion", energy=place, strength=size)
    curve = random_stack(rng).contrast(energy, scaled([*lines, rest, trion], rng.uniform(1, 3)))
    curve += log_uniform(rng, 2e-4, 1e-3) * noise(rng, energy.size)
    return Case("reflectance", energy, {"contrast": curve}, truth_of(lines), rest)


def unrelated(rng):
    """Three to seven sharp lines of any height, anywhere: emitters that share nothing."""
    energy, faintest = np.arange(1580, 2000, 0.35), rng.choice([0.01, 0.1])
    lines = [
        Resonance("line", rng.uniform(1600, 1980), rng.uniform(4, 9), log_uniform(rng, faintest, 1))
        for _ in range(rng.integers(3, 8))
    ]
    return counted(rng, energy, lines, peak=(3e3, 5e4), environment="hBN")


def lumpy_band(rng):
    """Cold WSe2: a 13 meV exciton above a band with lumps, 1 to 60 times as high."""
    first = rng.uniform(1730, 1755)
    line = Resonance("1s", first, rng.uniform(3, 6), 1, rng.uniform(9, 12))
    energy = np.arange(first - 220, first + rng.uniform(50, 200), 0.3)
    centre = first - rng.uniform(55, 90)
    band = Band("defects", centre, rng.uniform(25, 45), rng.uniform(12, 18), 1)
    lumps = [
        Band("lump", centre + rng.uniform(-35, 28), half, half, half * rng.uniform(0.001, 0.005))
        for half in log_uniform(rng, np.full(rng.integers(2, 7), 1.5), 8)
    ]
    height = log_uniform(rng, 1, 60) * absorption(energy, [line]).max()
    bands = scaled([band, *lumps], height / absorption(energy, [band, *lumps]).max())
    return counted(rng, energy, [line, *bands], peak=(2e4, 6e4))


def bright_b(rng):
    """Damaged MoS2 at room temperature, whose B exciton may outshine A."""
    first, width = rng.uniform(1830, 1890), rng.uniform(60, 90)
    b_exciton = Resonance("B", first + rng.uniform(140, 160), 1.2 * width, 1, 50)
    lines = [Resonance("1s", first, width, log_uniform(rng, 0.25, 5), 40), b_exciton]
    energy = np.arange(first - 170, first + 330, 0.8)
    return counted(rng, energy, lines, peak=(2e3, 3e4), material="MoS2")


def raman(rng):
    """Warm emission, with Raman lines and the edge of a filter towards the laser."""
    laser = rng.choice([488, 514.5, 532])
    first, top = rng.uniform(1600, 2020), HC / laser
    line = Resonance("1s", first, rng.uniform(25, 60), 1, 25)
    energy = np.arange(first - 250, top - rng.uniform(5, 12), 0.7)
    shifts = [64.5, *rng.uniform(15, 60, rng.integers(1, 4)), 120]
    sharp = [
        Resonance("Raman", top - shift, rng.uniform(1.5, 6), log_uniform(rng, 0.003, 0.1))
        for shift in shifts
    ]
    return counted(rng, energy, [line, *sharp], peak=(3e3, 3e4), laser=f"{laser}nm")


def fermi_edge(rng):
    """A doped quantum well: a line with a shoulder, and weak emission up to the Fermi energy."""
    first, width, fermi = rng.uniform(1520, 1580), rng.uniform(1.5, 4), rng.uniform(20, 55)
    line = Resonance("1s", first, width / 2, 1, width)
    shoulder = replace(line, name="shoulder", energy=first - width, strength=rng.uniform(0, 0.4))
    energy = np.arange(first - 25, first + fermi + 25, 0.1)
    above = energy - first - fermi
    sea = np.exp(above.clip(max=0) / rng.uniform(8, 30)) * (energy > first)
    sea *= log_uniform(rng, 0.02, 0.15) / (1 + np.exp(above / rng.uniform(0.3, 1.2)))
    return counted(rng, energy, [line, shoulder], peak=(2e3, 5e4), extra=sea)


def replicas(rng):
    """Absorbance of a cold 2D perovskite, whose whole series repeats at steps of a phonon."""
    series = Series(rng.uniform(0.18, 0.24), rng.uniform(1.5, 2.2), rng.uniform(2.6, 3.4))
    series = replace(series, width=rng.uniform(6, 12), disorder=rng.uniform(5, 12))
    series = series.placed(rng.uniform(2300, 2600))
    phonon, coupling = rng.uniform(28, 48), rng.uniform(0.15, 0.6)
    copies = [
        replace(series, gap=series.gap + k * phonon, strength=coupling**k / factorial)
        for k, factorial in enumerate([1, 1, 2, 6])
    ]
    energy = np.arange(series.levels()[0] - 150, series.gap + 200, 0.9)
    curve = absorption(energy, copies)
    curve = curve / curve.max() + log_uniform(rng, 3e-4, 2e-3) * noise(rng, energy.size)
    return Case("absorption", energy, {"absorbance": curve}, truth_of(series.lines()[:2]), series)


KINDS = {
    "doped-pl": doped_emission,
    "doped-reflectance": doped_reflectance,
    "unrelated": unrelated,
    "lumpy-band": lumpy_band,
    "bright-b": bright_b,
    "raman": raman,
    "fermi-edge": fermi_edge,
    "replicas": replicas,
}
