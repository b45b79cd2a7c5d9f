"""The time that finding lines takes, side by side with another checkout of the project.

    python benchmarks/spectrum_speed.py OTHER_CHECKOUT

Each simulated spectrum has 1340 points, and is timed inside Python. A sweep and two maps are timed
as whole processes on one core. The two versions take turns, and the best time of each counts.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scan_simulator import flake_map
from spectrum_example import EXAMPLE
from spectrum_layer import Resonance, Series
from spectrum_simulator import Stack, even_in_wavelength, spectrum, write_spectrum

ROOT = Path(__file__).parents[1]
SWEEP = ROOT / "tests/spectra/simulated/series_sweep.csv"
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


def commands(folder):
    """Yield the name of each command, its arguments and how often to run it."""
    yield "`peaks` on a sweep of 12 traces", ["peaks", SWEEP, "--signal", "reflectance"], 9
    for signal in ("pl", "reflectance"):
        path = Path(folder, "map.nc")
        flake_map(signal, 60, 60)[0].to_netcdf(path, engine="scipy")
        yield (
            f"`scan` on a {signal} map of 60 × 60",
            ["scan", path, "--signal", signal, "--jobs", 1],
            3,
        )


def run(checkout, *arguments):
    """Return the output of Python with the package of a checkout, and the seconds that it took."""
    environment = os.environ | {"PYTHONPATH": str(Path(checkout, "src").resolve())}
    command = [sys.executable, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=True)
        return done.stdout, time.perf_counter() - start


def show(name, times):
    now, then = np.min(np.array(times, dtype=float), axis=0)
    print(f"| {name} | {now:.2f} | {then:.2f} | {now / then:.2f} |", flush=True)


def main(other):
    print("| work | this (s) | other (s) | ratio |\n|---|---|---|---|")
    both = (ROOT, other)
    with tempfile.TemporaryDirectory() as folder:
        for name, path, signal in spectra(folder):
            timer = ("-c", TIMER, path, signal)
            show(f"{signal}, {name}", [[run(one, *timer)[0] for one in both] for _ in range(3)])
        for name, arguments, count in commands(folder):
            command = ("-m", "excitonfit", *arguments)
            show(name, [[run(one, *command)[1] for one in both] for _ in range(count)])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
