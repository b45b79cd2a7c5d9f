"""How often the errors of `fit_spectrum` cover the truth, on random simulated spectra.

    python benchmarks/spectrum_coverage.py [--count 100] [--seed 0] [--near] [FAMILY ...]

A state is false if it is reported but was not simulated, or lies further from the truth than both
its own width and five errors. It is missed if it was simulated but not reported; many of the
simulated 3s lines are below the noise on purpose.
"""

from __future__ import annotations

import argparse
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from spectrum_simulator import (
    HC,
    Resonance,
    Stack,
    absorption,
    in_field,
    noise,
    scaled,
    with_spikes,
    write_spectrum,
)

import excitonfit as ef

# Round figures in meV for five materials in hBN: 1s, and from there to 2s, 3s and the B exciton.
MATERIALS = [
    (1723, 130, 152, 430),
    (2058, 141, 165, 400),
    (1643, 150, 180, 205),
    (1939, 171, 203, 150),
    (1190, 124, 150, 260),
]


@dataclass
class Case:
    """A simulated spectrum. `truth` maps (state, field, polarization) to the energy."""

    signal: str
    axis: np.ndarray
    columns: dict[str, np.ndarray]
    truth: dict[tuple[str, float, int], float]
    unit: str = "meV"
    # Where a user would look for the states, whether or not they are there.
    near: dict[str, float] = field(default_factory=dict)

    def fit(self, folder, *, near=False):
        """Write the spectrum into `folder` and fit it."""
        path = write_spectrum(Path(folder) / "case.csv", self.axis, self.columns, unit=self.unit)
        return ef.fit_spectrum(path, signal=self.signal, near=self.near if near else None)


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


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


def truth_of(lines, field=0.0, polarization=0):
    return {(one.name, field, polarization): one.energy for one in lines if one.name[0].isdigit()}


def random_stack(rng):
    return Stack(rng.uniform(3, 25), rng.uniform(10, 140), rng.choice([0, 90, 285]))


def reflectance(rng, *, ideal=False, states=3):
    lines, near = sample_lines(rng, ideal=ideal, emission=False, states=states)
    energy = sample_axis(rng, lines)
    contrast = random_stack(rng).contrast(energy, scaled(lines, rng.uniform(1, 4)))
    level = log_uniform(rng, 3e-4, 4e-3)
    smoothing = 0 if ideal else rng.choice([0, 0, 1, 3])
    scatter = level * noise(rng, energy.size, smoothing) / np.sqrt(1 + 2 * smoothing)
    if not ideal and rng.random() < 0.4:
        scatter += level * np.sin(2 * np.pi * energy / rng.uniform(8, 60))
    measured = contrast + (1 + np.median(contrast)) * scatter
    return Case("reflectance", energy, {"contrast": measured}, truth_of(lines), near=near)


def emission(rng, *, ideal=False, states=3):
    lines, near = sample_lines(rng, ideal=ideal, emission=True, states=states)
    axis = sample_axis(rng, lines)
    wavelength = np.linspace(HC / axis[-1], HC / axis[0], axis.size)
    energy = HC / wavelength
    light = absorption(energy, lines) * energy**2
    light *= log_uniform(rng, 5e3, 3e5) / light.max()
    counts = rng.poisson(light + rng.uniform(5, 200)) + 3 * noise(rng, energy.size) + 100
    counts = with_spikes(rng, counts, rng.integers(4))
    return Case("pl", wavelength, {"counts": counts}, truth_of(lines), "nm", near)


def absorbing(rng):
    lines, near = sample_lines(rng, ideal=False, emission=False)
    energy = sample_axis(rng, lines)
    # The continuum sets in where the higher states merge, a little above 3s.
    edge = 1 + np.tanh((energy - lines[2].energy - 10) / 10)
    curve = absorption(energy, lines) + edge * lines[2].strength / 30
    curve += log_uniform(rng, 3e-5, 5e-4) * noise(rng, energy.size, rng.choice([0, 0, 1.5]))
    return Case("absorption", energy, {"absorbance": curve}, truth_of(lines), near=near)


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
    energy = np.arange(first - 300, first + 900, rng.uniform(0.7, 2.5))
    curve = absorption(energy, lines)
    if signal == "reflectance":
        curve = Stack(0, 0, rng.choice([90, 285])).contrast(energy, lines)
    curve += np.ptp(curve) * log_uniform(rng, 3e-4, 3e-3) * noise(rng, energy.size, rng.choice(2))
    near = {"1s": first, "2s": first + to_2s, "3s": first + to_3s}
    return Case(signal, energy, {"signal": curve}, truth_of(lines), near=near)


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
    top = rng.choice([14.0, 31.0, 60.0])
    if rng.random() < 0.5:
        settings = [(field, hand) for field in np.linspace(0, top, 6) for hand in (1, -1)]
    else:
        settings = [(field, 1) for field in np.linspace(-top, top, 11)]
    sample = {"mu": rng.uniform(0.16, 0.3), "r0": rng.uniform(3.5, 5), "width": rng.uniform(3, 7)}
    stack, signal = random_stack(rng), str(rng.choice(["absorption", "reflectance"]))
    energy, level = np.arange(1630, 2030, 0.5), log_uniform(rng, 2e-4, 1e-3)
    columns, truth = {}, {}
    for strength, hand in settings:
        strength = round(float(strength), 1)
        lines = scaled(in_field(strength, hand, **sample), 2)
        curve = (
            absorption(energy, lines) if signal == "absorption" else stack.contrast(energy, lines)
        )
        title = f"{strength:g} T sigma{'+' if hand > 0 else '-'}"
        columns[title] = curve + level * noise(rng, energy.size)
        truth |= truth_of(lines, strength, hand)
    near = {line.name: line.energy for line in in_field(0, **sample)}
    return Case(signal, energy, columns, truth, near=near)


FAMILIES = {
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


@dataclass
class Tally:
    """Counts for one state in one family, and the deviations and errors of its true peaks."""

    simulated: int = 0
    false: int = 0
    deviations: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)

    def covered(self, errors):
        """Return the share of the peaks that lie within so many errors of the truth."""
        return np.mean(np.abs(self.deviations) <= errors * np.array(self.errors))


def measure(family, count, seed=0, *, near=False):
    """Fit `count` spectra of `family`, and return a `Tally` for each state."""
    tallies = {}
    with tempfile.TemporaryDirectory() as folder:
        for index in range(count):
            case = FAMILIES[family](np.random.default_rng([seed, index]))
            for state, *_ in case.truth:
                tallies.setdefault(state, Tally()).simulated += 1
            for peak in case.fit(folder, near=near).peaks:
                tally = tallies.setdefault(peak.state, Tally())
                true = case.truth.get((peak.state, peak.field, peak.polarization), np.inf)
                if abs(peak.energy - true) > max(peak.width, 5 * peak.error):
                    tally.false += 1
                else:
                    tally.deviations.append(peak.energy - true)
                    tally.errors.append(peak.error)
    return tallies


def table_row(family, state, tally):
    cells = [family, state, tally.simulated, len(tally.errors), tally.false]
    if tally.errors:
        cells += [f"{tally.covered(errors):.0%}" for errors in (1, 2, 3)]
        cells += [f"{np.median(values):.2f}" for values in (np.abs(tally.deviations), tally.errors)]
    return "| " + " | ".join(map(str, cells + [""] * (10 - len(cells)))) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES), metavar="FAMILY")
    parser.add_argument("--count", type=int, default=100, help="spectra; a tenth as many sweeps")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--near", action="store_true", help="name 1s, 2s and 3s to within 3 meV")
    options = parser.parse_args()
    print("| family | state | simulated | found | false | 1σ | 2σ | 3σ | deviation | error |")
    print("|---" * 10 + "|")
    for family in options.families:
        count = max(options.count // 10, 1) if family == "sweep" else options.count
        tallies = measure(family, count, options.seed, near=options.near) or {"any": Tally()}
        for state, tally in sorted(tallies.items()):
            print(table_row(family, state, tally), flush=True)


if __name__ == "__main__":
    main()
