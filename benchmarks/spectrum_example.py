"""Write the simulated spectrum of the README and the fifth notebook.

python benchmarks/spectrum_example.py
"""

from pathlib import Path

import numpy as np
from spectrum_simulator import HC, Resonance, absorption, with_spikes, write_spectrum

import excitonfit as ef

EXAMPLE = Path(__file__).parents[1] / "data" / "simulated" / "simulated-photoluminescence.csv"
SAMPLE = {"mu": 0.2, "r0": 4.2, "kappa": 4.5}
GAP = 1890.0


def example_lines():
    """Return a trion and 1s to 3s, with disorder and a phonon tail under the bright lines."""
    first, second, third = GAP + ef.energies([1, 2, 3], **SAMPLE)
    return [
        Resonance("trion", first - 32, 5.0, 0.6, disorder=3.0, tail=2.0),
        Resonance("1s", first, 3.5, 1.0, disorder=3.0, tail=1.0),
        Resonance("2s", second, 5.0, 0.025, disorder=3.0),
        Resonance("3s", third, 6.0, 0.005, disorder=3.0),
    ]


def main():
    rng = np.random.default_rng(1)
    lines = example_lines()
    wavelength = np.linspace(640, 755, 921)
    energy = HC / wavelength
    light = absorption(energy, lines) * energy**2
    counts = with_spikes(rng, rng.poisson(3e4 * light / light.max() + 150).astype(float), 2)
    sample = ", ".join(f"{name} {value}" for name, value in SAMPLE.items())
    places = ", ".join(f"{line.name} {line.energy:.2f}" for line in lines)
    comments = [f"simulated: {sample}, gap {GAP:g} meV; {places} meV; two cosmic-ray spikes"]
    EXAMPLE.parent.mkdir(exist_ok=True)
    write_spectrum(EXAMPLE, wavelength, {"counts": counts.round()}, unit="nm", comments=comments)


if __name__ == "__main__":
    main()
