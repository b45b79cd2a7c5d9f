"""The speed and memory of `fit_scan` on simulated maps of 1000 points, as ratios within one run.

    python benchmarks/scan_speed.py [lmfit] [cores] [growth] [--side 100] [--signal pl]

Every scan runs in a new process, from the spectra in memory to `to_xarray()`, so the imports and
the naming of the lines count. The flake fills the map: an empty pixel would cost us next to
nothing, and lmfit more than a full one.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from scan_simulator import KNOWN, flake_map
from scipy.special import wofz

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def scan(path, signal, jobs):
    """Return the wall and CPU seconds and the peak megabytes of a scan in a process of its own."""
    command = [sys.executable, __file__, "--signal", signal, "--child", str(path), str(jobs)]
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | ONE_THREAD)
    return json.loads(done.stdout)


def child(path, jobs, signal):
    spectra = xr.load_dataarray(path, engine="scipy")
    wall, cpu = time.perf_counter(), time.process_time()
    import excitonfit as ef

    found = ef.fit_scan(spectra, signal=signal, jobs=int(jobs), **KNOWN).to_xarray()
    assert found.kappa.notnull().mean() > 0.95
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, megabytes]))


def lmfit_loop(spectra, signal, shape, first):
    """Return the CPU seconds for a spectrum in a bare loop, with each fit started from the last.

    It is told where the trion and 1s to 3s lie at first, and gives no errors or checks of its own.
    """
    import lmfit

    energy, phased = spectra.energy.values, signal == "reflectance"
    across = np.linspace(-1, 1, energy.size)
    parameters = lmfit.Parameters()
    for power in range(3):
        parameters.add(f"c{power}", 0.01)
    for k, (above, share) in enumerate(((-30, 0.2), (0, 1), (132, 0.05), (154, 0.02))):
        parameters.add(f"energy{k}", first + above)
        parameters.add(f"width{k}", 5)
        parameters.add(f"height{k}", share * float(np.ptp(spectra[0].values)))
        if shape == "voigt":
            parameters.add(f"sigma{k}", 2)
        if phased:
            parameters.add(f"turned{k}", 0.01)

    def residual(parameters, values):
        p = parameters.valuesdict()
        curve = p["c0"] + across * (p["c1"] + across * p["c2"])
        for k in range(4):
            offset = energy - p[f"energy{k}"]
            if shape == "voigt":
                line = wofz((offset + 0.5j * abs(p[f"width{k}"])) / abs(p[f"sigma{k}"]))
            elif phased:
                line = 1 / (1 - 2j * offset / p[f"width{k}"])
            else:
                line = 1 / (1 + (2 * offset / p[f"width{k}"]) ** 2)
            curve = curve + p[f"height{k}"] * line.real
            if phased:
                curve = curve + p[f"turned{k}"] * line.imag
        return curve - values

    # The median is taken, so that no fit that a cosmic ray has led astray counts against lmfit.
    seconds = []
    for values in spectra.values:
        start = time.process_time()
        parameters = lmfit.minimize(residual, parameters, args=(values,)).params
        seconds.append(time.process_time() - start)
    return np.median(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", default=["lmfit", "cores", "growth"])
    parser.add_argument("--side", type=int, default=100)
    parser.add_argument("--signal", default="pl", choices=["pl", "reflectance"])
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    signal, side = options.signal, options.side
    if options.child:
        return child(*options.child, signal)

    with tempfile.TemporaryDirectory() as folder:
        spectra, truth = flake_map(signal, side, side, bare=False)
        spectra.to_netcdf(path := Path(folder, "map.nc"), engine="scipy")
        wall, cpu, megabytes = scan(path, signal, 1)
        rate = side**2 / cpu
        print(f"{side} x {side}, {signal}, one core: {cpu:.1f} CPU s, {rate:.0f} spectra a second")
        print(f"peak memory {megabytes:.0f} MB")
        if "lmfit" in options.parts:
            for shape in ("voigt", "lorentzian"):
                each = lmfit_loop(spectra[-1, :40], signal, shape, float(truth.energy_1s[-1, 0]))
                print(f"{rate * each:.1f} times lmfit with {shape} ({1 / each:.0f} a second)")
        if "cores" in options.parts:
            print(f"two cores: {wall / scan(path, signal, 2)[0]:.2f} times one")
        if "growth" in options.parts:
            small = round(side / 10**0.5)
            flake_map(signal, small, small, bare=False)[0].to_netcdf(path, engine="scipy")
            longer = cpu / scan(path, signal, 1)[1]
            print(f"{side**2 / small**2:.1f} times the pixels take {longer:.1f} times as long")
    return None


if __name__ == "__main__":
    main()
