"""Every speed target, each as a ratio within this one run: python benchmarks/speed.py"""

import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import baselines
import numpy as np
import pandas as pd
from spectrum_simulator import absorption, noise, wse2

import excitonfit as ef

SETS = 100_000
LIU = "liu2019-wse2"


def seconds(*works, repeats=5):
    """Return the median time of each piece of work. They take turns, after one warm-up each."""
    times = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def megabytes(work):
    """Return the peak of the memory that the work allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def show(what, ratio, detail, *, most=None, least=None):
    met = ratio <= most if most else ratio >= least
    target = f"at most {most}" if most else f"at least {least}"
    print(f"{what:52}{ratio:9.2f}  {target:14}{'met' if met else 'MISSED':8}{detail}", flush=True)


def forward_models():
    random = np.random.default_rng(0)
    mu, r0, kappa, field = random.uniform([0.17, 3.5, 4, 5], [0.4, 6.5, 4.6, 65], (SETS, 4)).T
    n, sets = np.arange(1, 6), (mu[:, None], r0[:, None], kappa[:, None])
    for where, fields, least in (("zero field", 0.0, 2000), ("in a field", field[:, None], 500)):
        some = np.column_stack([mu, r0, kappa, field if least == 500 else 0 * field])[:40]
        solved = [baselines.finite_differences(*row) for row in some]
        off = abs(solved - ef.energies(n, *some.T[..., None])).max()
        ours, formula, solver = seconds(
            partial(ef.energies, n, *sets, fields),
            partial(baselines.bare_formula, n, *sets),
            lambda some=some: [baselines.finite_differences(*row) for row in some],
        )
        solve = solver / len(some)
        if where == "zero field":
            show("exact / bare formula", ours / formula, f"{1e3 * ours:.0f} ms", most=5)
        detail = f"{1e3 * ours:.0f} ms; a solve {1e3 * solve:.1f} ms, good to {off:.4f} meV"
        show(f"solver / exact, {where}", solve * SETS / ours, detail, least=least)


def sampling_rate():
    start = time.perf_counter()
    theirs = baselines.minimizer_emcee() / (time.perf_counter() - start)
    start = time.perf_counter()
    ours = sum(ef.sample(LIU, seed=seed).to_dict()["sampling"]["ess"] for seed in range(5))
    ours /= time.perf_counter() - start
    detail = f"{ours:.0f} against {theirs:.0f}"
    show("effective samples a second / Minimizer.emcee", ours / theirs, detail, least=25)


def sweep(rows):
    """A simulated sweep in which no two rows share a level, which is the slowest kind."""
    fields = np.linspace(0, 65, rows // 4)
    return ef.simulate(mu=0.2, r0=4.2, kappa=4.45, fields=fields, seed=1)


def spectrum(points):
    """The same simulated absorption on so many points."""
    energy = np.linspace(1600, 1950, points)
    curve = absorption(energy, wse2()) + 2e-4 * noise(np.random.default_rng(0), points)
    return pd.DataFrame({"energy (meV)": energy, "absorption": curve})


def scaling():
    sample = partial(ef.sample, seed=1)
    liu, large = seconds(partial(sample, LIU), partial(sample, sweep(500)), repeats=3)
    show("sample: 500 rows / Liu", large / liu, f"{large:.2f} s against {liu:.2f} s", most=10)
    show("sample: 500 rows, MB allocated", megabytes(partial(sample, sweep(500))), "", most=1000)

    peaks = partial(ef.fit_spectrum, signal="absorption")
    for name, work, make, size in (
        ("fit", ef.fit, sweep, 500),
        ("sample", sample, sweep, 500),
        ("fit_spectrum", peaks, spectrum, 800),
        ("fit_spectrum", peaks, spectrum, 8000),
    ):
        works = partial(work, make(size)), partial(work, make(10 * size))
        for measure, unit, (small, large) in (
            ("time", "s", seconds(*works, repeats=1)),
            ("memory", "MB", map(megabytes, works)),
        ):
            detail = f"{large:.2f} against {small:.2f} {unit}"
            show(f"{name}: {measure} of {10 * size} / {size}", large / small, detail, most=12)


def processes():
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, check=True, capture_output=True)
        command = [sys.executable, "-m", "excitonfit"]
        imports, fit, sample = seconds(
            partial(run, [sys.executable, "-c", "import lmfit, pandas"]),
            partial(run, [*command, "fit", LIU]),
            partial(run, [*command, "sample", LIU, "--force", "--out", Path(folder, "out")]),
        )
    show("`fit` process / import", fit / imports, f"{fit:.2f} s against {imports:.2f} s", most=1.5)
    show("`sample` process with report / import", sample / imports, f"{sample:.2f} s", most=6)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (forward_models, sampling_rate, scaling, processes)}
    for name in sys.argv[1:] or parts:
        parts[name]()
