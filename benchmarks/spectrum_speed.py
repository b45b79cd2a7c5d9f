"""The time that `fit_spectrum` takes, side by side with another checkout of the project.

    python benchmarks/spectrum_speed.py OTHER_CHECKOUT

Each simulated spectrum has 1340 points. The two versions take turns, and the best of three counts.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from spectrum_example import EXAMPLE
from spectrum_layer import Resonance, Series
from spectrum_simulator import Stack, even_in_wavelength, spectrum, write_spectrum

TIMER = """
import sys, time
import excitonfit as ef
ef.fit_spectrum(sys.argv[1], signal=sys.argv[2])
start = time.perf_counter()
ef.fit_spectrum(sys.argv[1], signal=sys.argv[2])
print(time.perf_counter() - start)
"""


def spectra(folder):
    """Yield the name, the path and the signal of each spectrum."""
    energy, rng = even_in_wavelength(1640, 2010), np.random.default_rng(0)
    series = Series(strength=2.2, disorder=2)
    crowded = [series, Resonance("trion", 1690, 5, 0.4), Resonance("B", 1880, 35, 2)]
    for name, signal, layer, level in [
        ("a series", "reflectance", [series], 4e-4),
        ("with a trion and a B exciton", "reflectance", crowded, 4e-4),
        ("a series", "absorption", [series], 2e-4),
    ]:
        curve = spectrum(signal, energy, layer, stack=Stack(12, 70, 285), level=level, rng=rng)
        yield name, write_spectrum(Path(folder, "spectrum.csv"), energy, {signal: curve}), signal
    yield "with a trion and phonon tails", EXAMPLE, "pl"


def seconds(checkout, path, signal):
    environment = os.environ | {"PYTHONPATH": str(Path(checkout, "src").resolve())}
    command = [sys.executable, "-c", TIMER, str(path), signal]
    return float(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def main(other):
    print("| spectrum | this (s) | other (s) | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, path, signal in spectra(folder):
            both = (Path(__file__).parents[1], other)
            times = [[seconds(checkout, path, signal) for checkout in both] for _ in range(3)]
            now, then = np.min(times, axis=0)
            print(f"| {signal}, {name} | {now:.2f} | {then:.2f} | {now / then:.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
