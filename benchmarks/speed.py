"""Every speed target, each as a ratio within this one run.

python benchmarks/speed.py [forward_models] [sampling_rate] [scaling] [processes] [stacks] [memory]
"""

import argparse
import os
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
from spectrum_simulator import Series, spectrum

import excitonfit as ef

SETS = 100_000
LIU = "liu2019-wse2"
ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "excitonfit"]

# Prints the share of a process's time that goes into the systematic errors.
BUDGET = """
import sys, time
from excitonfit.cli.app import main
from excitonfit.inference import fit_and_sample

def timed(*arguments, work=fit_and_sample.with_shifts):
    start = time.process_time()
    found = work(*arguments)
    timed.seconds = time.process_time() - start
    return found

fit_and_sample.with_shifts = timed
try:
    main(sys.argv[1:])
finally:
    print(timed.seconds, time.process_time(), file=sys.stderr)
"""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help="by default all")
parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
for option, default in {
    "--spectrum": "data/simulated/simulated-reflectance.csv",
    "--sweep": "data/simulated/simulated-reflectance-sweep.csv",
    "--table": "tests/reference/simulated_sweep_peaks.csv",
}.items():
    parser.add_argument(option, type=Path, default=ROOT / default, help=f"in place of {default}")
ARGUMENTS = parser.parse_args(None if __name__ == "__main__" else [])


def clock():
    if not ARGUMENTS.cpu:
        return time.perf_counter()
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def seconds(*works, repeats=5):
    """Return the median time of each piece of work. They take turns, after one warm-up each."""
    times = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, taken in zip(works, times, strict=True):
            start = clock()
            work()
            taken.append(clock() - start)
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
    ef.sample(LIU, seed=0, max_steps=2)  # imports and tables
    start = clock()
    theirs = baselines.minimizer_emcee() / (clock() - start)
    start = clock()
    ours = sum(ef.sample(LIU, seed=seed).to_dict()["sampling"]["ess"] for seed in range(5))
    ours /= clock() - start
    detail = f"{ours:.0f} against {theirs:.0f}"
    show("effective samples a second / Minimizer.emcee", ours / theirs, detail, least=100)


def sweep(rows):
    """A simulated sweep in which no two rows share a level, which is the slowest kind."""
    fields = np.linspace(0, 65, rows // 4)
    return ef.simulate(mu=0.2, r0=4.2, kappa=4.45, fields=fields, seed=1)


def absorption(points):
    """The same simulated absorption on so many points."""
    energy = np.linspace(1600, 1950, points)
    curve = spectrum("absorption", energy, [Series()], level=2e-4, rng=np.random.default_rng(0))
    return pd.DataFrame({"energy (meV)": energy, "absorption": curve})


def scaling():
    sample = partial(ef.sample, seed=1)
    liu, large = seconds(partial(sample, LIU), partial(sample, sweep(500)))
    show("sample: 500 rows / Liu", large / liu, f"{large:.2f} s against {liu:.2f} s", most=3)
    show("sample: 500 rows, MB allocated", megabytes(partial(sample, sweep(500))), "", most=1000)

    peaks = partial(ef.fit_spectrum, signal="absorption")
    for name, work, make, size in (
        ("fit", ef.fit, sweep, 500),
        ("sample", sample, sweep, 500),
        ("fit_spectrum", peaks, absorption, 800),
        ("fit_spectrum", peaks, absorption, 8000),
    ):
        works = partial(work, make(size)), partial(work, make(10 * size))
        for measure, unit, (small, large) in (
            ("time", "s", seconds(*works, repeats=1)),
            ("memory", "MB", map(megabytes, works)),
        ):
            detail = f"{large:.2f} against {small:.2f} {unit}"
            show(f"{name}: {measure} of {10 * size} / {size}", large / small, detail, most=12)


def processes():
    # An installed package is compiled, so let the warm-up compile this one.
    usual = {key: text for key, text in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    run = partial(subprocess.run, check=True, capture_output=True, env=usual)
    with tempfile.TemporaryDirectory() as folder:
        peaks = ["--signal", "reflectance", "--force", "--out", Path(folder, "peaks.csv")]
        targets = {
            f"`fit {LIU}`": (["fit", LIU], 1.2),
            "`sample goryca2019-mote2` with report": (
                ["sample", "goryca2019-mote2", "--force", "--out", Path(folder, "out")],
                3.2,
            ),
            "`peaks` on a spectrum": (["peaks", ARGUMENTS.spectrum, *peaks], 2),
            "`peaks` on a sweep": (["peaks", ARGUMENTS.sweep, *peaks], 5),
        }
        imports, *times = seconds(
            partial(run, [sys.executable, "-c", "import lmfit, pandas"]),
            *(partial(run, [*COMMAND, *words]) for words, _ in targets.values()),
        )
    for (name, (_, most)), taken in zip(targets.items(), times, strict=True):
        show(f"{name} / import", taken / imports, f"{taken:.2f} against {imports:.2f} s", most=most)

    said = run([sys.executable, "-c", BUDGET, "fit", ARGUMENTS.table]).stderr
    budget, whole = map(float, said.split()[-2:])
    detail = f"{budget:.3f} of {whole:.2f} s"
    show(
        "`fit` of a sweep: % added by the budget", 100 * budget / (whole - budget), detail, most=10
    )


def stacks():
    """Whole processes on a simulated sweep between gates, with its stack and without."""
    stack = ["--stack", "graphite / hBN 10 / layer / hBN 10 / graphite"]
    table = ROOT / "tests/reference/simulated_gated_sweep.csv"
    run = partial(subprocess.run, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, more, most in (
            ("fit", [], 1.5),
            ("sample", ["--seed", "1", "--force", "--out", Path(folder, "out")], 2.5),
        ):
            plain = [*COMMAND, name, table, *more]
            without, with_it = seconds(partial(run, plain), partial(run, plain + stack), repeats=3)
            detail = f"{with_it:.2f} against {without:.2f} s"
            show(f"`{name}` with a stack / without", with_it / without, detail, most=most)


def memory():
    """The peak memory of the whole process. This part needs Linux."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "long.csv")
        # A child's peak counts the parent's memory at its start, so the parent makes no table.
        material = ["--mu", "0.2", "--r0", "4.2", "--kappa", "4.45", "--g", "-4"]
        plan = ["--fields", "0:61.87:0.01,0.005:61.865:0.01", "--seed", "1", "--out", table]
        subprocess.run([*COMMAND, "simulate", *material, *plan], check=True, capture_output=True)
        rows = sum(line[0].isdigit() for line in table.read_text("utf-8").splitlines())
        start = clock()
        process = subprocess.Popen([*COMMAND, "fit", table], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"The fit ended with status {process.returncode}.")
    show(f"`fit` of {rows} rows, MB", usage.ru_maxrss / 1e3, f"{clock() - start:.1f} s", most=600)


if __name__ == "__main__":
    parts = (memory, forward_models, sampling_rate, scaling, processes, stacks)
    by_name = {part.__name__: part for part in parts}
    for name in ARGUMENTS.parts or by_name:
        by_name[name]()
