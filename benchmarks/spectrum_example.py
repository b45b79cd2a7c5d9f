"""Write the spectra of data/simulated, each with its true values in its header.

python benchmarks/spectrum_example.py
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from spectrum_simulator import (
    HC,
    Resonance,
    Series,
    Stack,
    absorption,
    even_in_wavelength,
    spectrum,
    sweep_title,
    with_spikes,
    write_spectrum,
)

import excitonfit as ef

FOLDER = Path(__file__).parents[1] / "data" / "simulated"
EXAMPLE = FOLDER / "simulated-photoluminescence.csv"
SAMPLE = {"mu": 0.2, "r0": 4.2, "kappa": 4.5}
GAP = 1890.0
SERIES = Series(**SAMPLE, gap=GAP, strength=2.2, width=4.0, disorder=2.0)
STACK = Stack(top=12, bottom=70, oxide=285)


def example_lines():
    """Return a trion and 1s to 3s, with disorder and a phonon tail under the bright lines."""
    first, second, third = GAP + ef.energies([1, 2, 3], **SAMPLE)
    return [
        Resonance("trion", first - 32, 5.0, 0.6, disorder=3.0, tail=2.0),
        Resonance("1s", first, 3.5, 1.0, disorder=3.0, tail=1.0),
        Resonance("2s", second, 5.0, 0.025, disorder=3.0),
        Resonance("3s", third, 6.0, 0.005, disorder=3.0),
    ]


def truth(lines):
    sample = ", ".join(f"{name} {value}" for name, value in SAMPLE.items())
    places = ", ".join(f"{line.name} {line.energy:.2f}" for line in lines)
    return f"{sample}, gap {GAP:g} meV; {places} meV"


def write_emission(path):
    rng = np.random.default_rng(1)
    lines = example_lines()
    wavelength = np.linspace(640, 755, 921)
    energy = HC / wavelength
    light = absorption(energy, lines) * energy**2
    counts = with_spikes(rng, rng.poisson(3e4 * light / light.max() + 150).astype(float), 2)
    comments = [f"simulated: {truth(lines)}; two cosmic-ray spikes"]
    write_spectrum(path, wavelength, {"counts": counts.round()}, unit="nm", comments=comments)


def contrast(energy, series, rng):
    return spectrum("reflectance", energy, [series], stack=STACK, level=4e-4, rng=rng).round(5)


def write_reflectance(path):
    energy = even_in_wavelength(1645, 2010)
    columns = {"contrast": contrast(energy, SERIES, np.random.default_rng(2))}
    comments = [f"simulated: reflectance contrast; {truth(SERIES.lines())}"]
    write_spectrum(path, HC / energy, columns, unit="nm", comments=comments)


def write_sweep(path):
    rng, energy = np.random.default_rng(3), np.arange(1680, 2020, 0.5)
    columns = {
        sweep_title(field, hand): contrast(
            energy, replace(SERIES, field=field, polarization=hand), rng
        )
        for field in (0, 10, 20, 30)
        for hand in (1, -1)
    }
    comments = [
        f"simulated: reflectance contrast; g {SERIES.g:g}, {truth(SERIES.lines())} without field"
    ]
    write_spectrum(path, energy, columns, comments=comments)


def main():
    write_emission(EXAMPLE)
    write_reflectance(FOLDER / "simulated-reflectance.csv")
    write_sweep(FOLDER / "simulated-reflectance-sweep.csv")


if __name__ == "__main__":
    main()
