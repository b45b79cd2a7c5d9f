"""Kinds of spectra built line by line, from round figures for the usual monolayers.

The order of the random draws fixes each case, and with it the published figures.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import spectrum_solver
from scipy.optimize import brentq
from spectrum_case import Case, log_uniform, random_stack, sweep_settings, truth_of
from spectrum_simulator import (
    HC,
    Resonance,
    Series,
    Stack,
    absorption,
    even_in_wavelength,
    in_field,
    noise,
    scaled,
    spectrum,
    sweep_title,
    with_spikes,
)

# Round figures in meV for five materials in hBN: 1s, and from there to 2s, 3s and the B exciton.
MATERIALS = [
    (1723, 130, 152, 430),
    (2058, 141, 165, 400),
    (1643, 150, 180, 205),
    (1939, 171, 203, 150),
    (1190, 124, 150, 260),
]


@cache
def ladder(to_2s, to_3s):
    """Return the series in hBN that has these spacings from 1s."""

    def spacings(alpha):
        levels = spectrum_solver.states(alpha, 0.0, 3)[0]
        return levels[1:] - levels[0]

    alpha = brentq(lambda one: np.divide(*spacings(one)) - to_2s / to_3s, 0.1, 5, xtol=1e-6)
    unit = Series(mu=1, r0=1)
    mu = to_2s / spacings(alpha)[0] / unit.rydberg
    return Series(mu=mu, r0=alpha / (mu * unit.alpha))


def series_of(first, second, third):
    """Return the series through these three energies."""
    return ladder(round(second - first), round(third - first)).placed(first)


def above(line, series):
    """Return the states of `series` above `line`, as wide as it is and in proportion to it."""
    n = int(line.name[0])
    strength = line.strength / series.lines()[n - 1].strength
    shape = {"width": line.width, "broadening": 1, "disorder": line.disorder}
    return replace(series, strength=strength, lowest=n + 1, **shape)


def completed(lines):
    """Return the rest of the series whose 1s to 3s are the first of `lines`."""
    return above(lines[2], series_of(*(line.energy for line in lines[:3])))


def sample_lines(rng, *, ideal, emission, states=3):
    """Draw a sample's lines, with 1s of unit strength, and the place of all three states."""
    first, to_2s, to_3s, to_b = MATERIALS[rng.integers(len(MATERIALS))]
    first += rng.uniform(-10, 10)
    width = log_uniform(rng, 1.5, 8)
    disorder = 0 if ideal else width * rng.uniform(0, 1.5)
    tail = 0 if ideal else width * rng.choice([0, rng.uniform(0.5, 1.5)])
    second = log_uniform(rng, 0.01, 0.05) if emission else rng.uniform(0.05, 0.14)
    excited = rng.uniform(1, 1.6) * width + 1
    lines = [
        Resonance("1s", first, width, 1, disorder, tail),
        Resonance("2s", first + to_2s, excited, second, disorder),
        Resonance("3s", first + to_3s, 1.1 * excited, second * rng.uniform(0.15, 0.35), disorder),
    ]
    near = {line.name: line.energy + rng.uniform(-3, 3) for line in lines}
    lines = lines[:states]
    trion, binding = log_uniform(rng, 0.05, 3 if emission else 0.3), rng.uniform(24, 34)
    lines.append(Resonance("trion", first - binding, 1.2 * width, trion, disorder, tail))
    if not ideal:
        b_exciton = rng.uniform(0.005, 0.05) if emission else rng.uniform(0.5, 1.2)
        lines.append(Resonance("B", first + to_b, rng.uniform(25, 50), b_exciton, 15))
        lines.append(Resonance("trion", first - binding - 7, 1.2 * width, 0.7 * trion, disorder))
        for depth in [18, *rng.uniform(40, 100, 3)] if emission else []:
            size = log_uniform(rng, 0.05, 1.5)
            lines.append(Resonance("bound", first - depth, width, size, disorder, tail))
    return lines, near


def sample_axis(rng, lines):
    first = lines[0].energy
    step = min(log_uniform(rng, 0.1, 1.0), lines[0].width / 2)
    return np.arange(first - rng.uniform(70, 200), first + rng.uniform(230, 500), step)


def reflectance(rng, *, ideal=False, states=3):
    lines, near = sample_lines(rng, ideal=ideal, emission=False, states=states)
    energy = sample_axis(rng, lines)
    rest = completed(lines) if states == 3 else None
    layer = [*lines, rest] if rest else lines
    contrast = random_stack(rng).contrast(energy, scaled(layer, rng.uniform(1, 4)))
    level = log_uniform(rng, 3e-4, 4e-3)
    smoothing = 0 if ideal else rng.choice([0, 0, 1, 3])
    scatter = level * noise(rng, energy.size, smoothing) / np.sqrt(1 + 2 * smoothing)
    if not ideal and rng.random() < 0.4:
        scatter += level * np.sin(2 * np.pi * energy / rng.uniform(8, 60))
    measured = contrast + (1 + np.median(contrast)) * scatter
    return Case("reflectance", energy, {"contrast": measured}, truth_of(lines), rest, near=near)


def emission(rng, *, ideal=False, states=3):
    lines, near = sample_lines(rng, ideal=ideal, emission=True, states=states)
    axis = sample_axis(rng, lines)
    energy = even_in_wavelength(axis[0], axis[-1], axis.size)
    light = absorption(energy, lines) * energy**2
    light *= log_uniform(rng, 5e3, 3e5) / light.max()
    counts = rng.poisson(light + rng.uniform(5, 200)) + 3 * noise(rng, energy.size) + 100
    counts = with_spikes(rng, counts, rng.integers(4))
    series = completed(lines) if states == 3 else None
    return Case("pl", HC / energy, {"counts": counts}, truth_of(lines), series, "nm", near)


def absorbing(rng):
    lines, near = sample_lines(rng, ideal=False, emission=False)
    energy = sample_axis(rng, lines)
    rest = completed(lines)
    curve = absorption(energy, [*lines, rest])
    curve += log_uniform(rng, 3e-5, 5e-4) * noise(rng, energy.size, rng.choice([0, 0, 1.5]))
    return Case("absorption", energy, {"absorbance": curve}, truth_of(lines), rest, near=near)


def warm(rng, *, room=False):
    """Broad lines on a coarse, wide grid. At `room` temperature only the A and B peaks are left."""
    first, to_2s, to_3s, to_b = MATERIALS[rng.integers(len(MATERIALS))]
    width = rng.uniform(25, 60) if room else rng.uniform(8, 16)
    signal = str(rng.choice(["pl", "absorption", "reflectance"]))
    weak = 0.2 if signal == "pl" else 1
    lines = [
        Resonance("1s", first, width, 3, width / 2, rng.choice([0, width / 2])),
        Resonance("trion", first - 30, 1.3 * width, rng.uniform(0, 0.6)),
        Resonance("B", first + to_b, 30 + width, weak * rng.uniform(1.5, 3), 20),
        Resonance("C", first + 750, 300, weak * 20, 100),
    ]
    if not room:
        lines.append(Resonance("2s", first + to_2s, 1.2 * width, weak * 0.3, width / 2))
    series = series_of(first, first + to_2s, first + to_3s)
    # At room temperature the excited states are as wide as they are far from 1s: a soft step.
    rest = replace(above(lines[0], series), width=to_3s) if room else above(lines[-1], series)
    layer = lines if signal == "pl" else [*lines, rest]
    energy = np.arange(first - 300, first + 900, rng.uniform(0.7, 2.5))
    stack = Stack(0, 0, rng.choice([90, 285])) if signal == "reflectance" else None
    curve = spectrum(signal, energy, layer, stack=stack)
    curve += np.ptp(curve) * log_uniform(rng, 3e-4, 3e-3) * noise(rng, energy.size, rng.choice(2))
    near = {"1s": first, "2s": first + to_2s, "3s": first + to_3s}
    return Case(
        signal, energy, {"signal": curve}, truth_of(lines), rest, near=near, washed_out=room
    )


def pure_noise(rng):
    energy = np.arange(1600, 2000, log_uniform(rng, 0.15, 1))
    curve = noise(rng, energy.size, rng.choice([0, 1, 4])) + rng.normal(0, 20) * np.sin(
        energy / 200
    )
    curve += rng.choice([0, 2]) * np.sin(2 * np.pi * energy / rng.uniform(8, 60))
    signal = str(rng.choice(["pl", "absorption", "reflectance"]))
    near = {"1s": 1723.0, "2s": 1853.0, "3s": 1875.0}
    return Case(signal, energy, {"signal": curve}, {}, near=near)


def sweep(rng):
    """A sweep in both polarizations, or through zero in one, in absorption or reflectance."""
    settings = sweep_settings(rng)
    sample = {"mu": rng.uniform(0.16, 0.3), "r0": rng.uniform(3.5, 5), "width": rng.uniform(3, 7)}
    stack, signal = random_stack(rng), str(rng.choice(["absorption", "reflectance"]))
    energy, level = np.arange(1630, 2030, 0.5), log_uniform(rng, 2e-4, 1e-3)
    columns, truth = {}, {}
    rest = Series(**sample, strength=2, broadening=1.3, lowest=4)
    for field, hand in settings:
        lines = scaled(in_field(field, hand, **sample), 2)
        layer = [*lines[:3], replace(rest, field=field, polarization=hand)]
        curve = spectrum(signal, energy, layer, stack=stack, level=level, rng=rng)
        columns[sweep_title(field, hand)] = curve
        truth |= truth_of(lines, field, hand)
    near = {line.name: line.energy for line in in_field(0, **sample)}
    return Case(signal, energy, columns, truth, rest, near=near)


KINDS = {
    "reflectance-ideal": lambda rng: reflectance(rng, ideal=True),
    "reflectance": reflectance,
    "pl-ideal": lambda rng: emission(rng, ideal=True),
    "pl": emission,
    "absorption": absorbing,
    "1s-only": lambda rng: (reflectance if rng.random() < 0.5 else emission)(rng, states=1),
    "warm": warm,
    "room": lambda rng: warm(rng, room=True),
    "noise": pure_noise,
    "sweep": sweep,
}
