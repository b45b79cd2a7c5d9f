"""How long reading spectra takes, against pandas and against a tenth of the data.

    python benchmarks/reading.py [MEGABYTES]

The files are simulated and go into a temporary folder. Times are CPU seconds, the best of three.
Memory is the peak that Python and NumPy allocate. The exit status is 1 if a target is missed.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import excitonfit as ef

MOST_AGAINST_PANDAS = 3
MOST_FOR_TEN_TIMES = 12
NM = np.linspace(640, 760, 1340)


def signal(count):
    line = 400 + 4000 / (1 + ((NM - 720) / 2) ** 2)
    return np.random.default_rng(0).poisson(line, (count, NM.size))


def counts_in_columns(path, megabytes):
    fields = np.linspace(0, 30, round(megabytes * 183))
    heading = "nm," + ",".join(f"{field:.4f} T" for field in fields)
    table = np.column_stack([NM, signal(len(fields)).T])
    np.savetxt(path, table, ["%.4f"] + ["%d"] * len(fields), ",", header=heading, comments="")
    return {}


def decimals_in_columns(path, megabytes):
    fields = np.linspace(0, 30, round(megabytes * 57))
    table = np.column_stack([NM, signal(len(fields)).T / 7])
    np.savetxt(path, np.vstack([[0, *fields], table]), "%.6e", "\t")
    return {"sep": "\t"}


def decimal_commas_in_rows(path, megabytes):
    fields = np.linspace(0, 30, round(megabytes * 122))
    heading = "B (T);" + ";".join(f"{nm:.4f}" for nm in NM)
    table = np.column_stack([fields, signal(len(fields)) / 7])
    np.savetxt(path, table, ["%.4f"] + ["%.2f"] * NM.size, ";", header=heading, comments="")
    path.write_text(path.read_text().replace(".", ","))
    return {"sep": ";", "decimal": ","}


def a_tall_matrix(path, megabytes):
    nm = np.linspace(640, 760, round(megabytes * 11_000))
    counts = np.random.default_rng(0).poisson(500, (nm.size, 20))
    heading = "nm," + ",".join(f"{field} T" for field in range(20))
    table = np.column_stack([nm, counts])
    np.savetxt(path, table, ["%.6f"] + ["%d"] * 20, ",", header=heading, comments="")
    return {}


def a_line_for_each_point(path, megabytes):
    fields = np.linspace(0, 30, round(megabytes * 36))
    with path.open("w") as file:
        file.write("B (T),wavelength (nm),counts\n")
        for field, trace in zip(fields, signal(len(fields)).tolist(), strict=True):
            file.writelines(f"{field:.4f},{x:.4f},{y}\n" for x, y in zip(NM, trace, strict=True))
    return {}


def seconds(function, *arguments, repeats=3, **keywords):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments, **keywords)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(path):
    tracemalloc.start()
    ef.load_spectra(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def matrix(write, folder, megabytes):
    """Print one row of the table, and tell whether it meets the targets."""
    small, large = folder / "small.txt", folder / "large.txt"
    write(small, megabytes / 10)
    options = write(large, megabytes)
    tenth, ours = seconds(ef.load_spectra, small), seconds(ef.load_spectra, large)
    theirs = seconds(pd.read_csv, large, **options)
    memory = peak_megabytes(large)
    growth = memory / peak_megabytes(small)
    print(
        f"{write.__name__.replace('_', ' '):24}{large.stat().st_size / 1e6:5.0f}{ours:9.2f}"
        f"{ours / theirs:10.2f}{ours / tenth:12.1f}{memory:9.0f}{growth:14.1f}"
    )
    # The target against pandas is for matrices. A list of points must also be cut into spectra.
    fast = ours <= MOST_AGAINST_PANDAS * theirs or write is a_line_for_each_point
    return fast and max(ours / tenth, growth) <= MOST_FOR_TEN_TIMES


def files(folder, count):
    """Time a folder with a file for each step."""
    folder.mkdir()
    for step, trace in enumerate(signal(count).tolist()):
        text = "".join(f"{x:.4f}\t{y}\n" for x, y in zip(NM.tolist(), trace, strict=True))
        (folder / f"PL_{step / 100}T.txt").write_text(text)
    return seconds(ef.load_spectra, folder, repeats=1)


def memory_of_drifting_axes(folder, drift):
    """Return the peak memory for 300 short spectra whose axes are shifted by up to `drift` nm."""
    folder.mkdir()
    shifts = np.random.default_rng(0).uniform(0, drift, 300)
    for step, (shift, trace) in enumerate(zip(shifts, signal(300), strict=True)):
        np.savetxt(folder / f"PL_{step}K.txt", np.column_stack([NM + shift, trace])[:300])
    return peak_megabytes(folder)


def main(megabytes=50.0):
    layouts = counts_in_columns, decimals_in_columns, decimal_commas_in_rows
    layouts += a_tall_matrix, a_line_for_each_point
    print(f"{'layout':24}   MB  seconds  / pandas  / a tenth  peak MB  / of a tenth")
    with tempfile.TemporaryDirectory() as name:
        met = [matrix(write, Path(name), megabytes) for write in layouts]
        count = round(100 * megabytes)
        tenth, whole = files(Path(name, "few"), count // 10), files(Path(name, "many"), count)
        equal, drifting = (memory_of_drifting_axes(Path(name, str(nm)), nm) for nm in (0, 0.1))
    print(f"300 files whose axes differ: {drifting:.0f} MB, against {equal:.0f} MB for equal axes")
    print(f"a folder of {count} files: {whole:.1f} s, {whole / tenth:.1f} times a tenth of them")
    return 0 if all(met) and whole <= MOST_FOR_TEN_TIMES * tenth else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
