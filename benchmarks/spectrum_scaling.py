"""Time and peak memory of `fit_spectrum`, reading included, against the number of points.

python benchmarks/spectrum_scaling.py
"""

import tempfile
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from spectrum_simulator import absorption, noise, write_spectrum, wse2

import excitonfit as ef


def cost(points, folder):
    """Return the seconds and megabytes for the same simulated lines on so many points."""
    energy = np.linspace(1600, 1950, points)
    curve = absorption(energy, wse2()) + 2e-4 * noise(np.random.default_rng(0), points)
    path = write_spectrum(Path(folder) / "spectrum.csv", energy, {"absorbance": curve})
    fit = partial(ef.fit_spectrum, path, signal="absorption")
    seconds = min(timeit.repeat(fit, number=1, repeat=3))
    # Reading a file reserves a buffer of a fixed size, which would hide how the rest grows.
    frame = pd.read_csv(path, comment="#")
    tracemalloc.start()
    ef.fit_spectrum(frame, signal="absorption")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def main():
    print("| points | time (s) | memory (MB) | time ratio | memory ratio |\n" + "|---" * 5 + "|")
    before = None
    with tempfile.TemporaryDirectory() as folder:
        for points in (200, 2_000, 20_000, 200_000):
            now = cost(points, folder)
            ratios = ["", ""] if before is None else [f"{ratio:.1f}" for ratio in now / before]
            print(f"| {points} | {now[0]:.2f} | {now[1]:.1f} | {' | '.join(ratios)} |")
            before = now


if __name__ == "__main__":
    main()
