"""How well `fit_scan` follows simulated scans, and whether its errors hold the truth.

python benchmarks/scan_accuracy.py [maps] [temperature] [gate] [--side 100] [--count 10] [--seed 0]
"""

import argparse

import numpy as np
from scan_simulator import KNOWN, flake_map, gate_scan, temperature_scan

import excitonfit as ef


def maps(options):
    for signal in ("pl", "reflectance"):
        spectra, truth = flake_map(signal, options.side, options.side, seed=options.seed)
        found = ef.fit_scan(spectra, signal=signal, jobs=options.jobs, **KNOWN).to_xarray()
        on = truth.kappa.notnull().values
        miss, error = abs(found.kappa - truth.kappa).values[on], found.kappa_error.values[on]
        print(
            f"map, {signal}: kappa within two errors at {np.mean(miss < 2 * error):.1%} of "
            f"{on.sum()} pixels; median miss {np.nanmedian(miss):.4f} and error "
            f"{np.nanmedian(error):.4f}; worst {np.nanmax(miss / error):.1f} errors; "
            f"{np.isfinite(found.energy.values[~on]).any(axis=1).sum()} of {(~on).sum()} pixels "
            "off the flake have a value"
        )


def _report(title, results):
    """Each result has the miss and the error of 1s at every step, and where it should be found."""
    miss, error, wanted = map(np.concatenate, zip(*results, strict=True))
    found = np.isfinite(miss)
    print(
        f"{title}: 1s found in {found[wanted].sum()} of {wanted.sum()} steps, within two errors in "
        f"{np.mean(miss[found] < 2 * error[found]):.0%}; median miss {np.nanmedian(miss):.2f} meV, "
        f"worst {np.nanmax(miss):.1f}"
    )


def _first(spectra, truth, signal):
    found = ef.fit_scan(spectra, signal=signal).to_xarray().isel(state=0)
    return abs(found.energy - truth.energy_1s).values, found.error.values


def temperature(options):
    for steps in (31, 7):
        bands = np.geomspace(1, 60, options.count)
        scans = (
            temperature_scan(steps, band=band, seed=k) for k, band in enumerate(bands, options.seed)
        )
        results = [(*_first(*scan, "pl"), np.ones(steps, dtype=bool)) for scan in scans]
        _report(f"temperature, {steps} steps", results)


def gate(options):
    for signal in ("pl", "reflectance"):
        results = []
        for k, abruptness in enumerate(np.geomspace(0.02, 0.8, options.count), options.seed):
            spectra, truth = gate_scan(signal, 21, seed=k, abruptness=abruptness)
            results.append((*_first(spectra, truth, signal), truth.strength.values > 0.2))
        _report(f"gate, {signal}, where 1s keeps a fifth of its strength", results)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (maps, temperature, gate)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--side", type=int, default=100)
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments)
