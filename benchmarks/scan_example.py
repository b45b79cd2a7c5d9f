"""Write the simulated scan and map that docs/scans.md fits.

    python benchmarks/scan_example.py [--pictures]

It writes the folder warming/ and the file flake.nc. With --pictures it redraws that page's figures.
"""

import argparse
from pathlib import Path

from scan_simulator import flake_map, temperature_scan
from spectrum_simulator import write_spectrum

import excitonfit as ef

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--pictures", action="store_true")
    options = parser.parse_args()

    Path("warming").mkdir(exist_ok=True)
    for step in temperature_scan(21, band=3)[0]:
        path = f"warming/pl_{float(step.temperature):.0f}K.csv"
        write_spectrum(path, step.energy.values, {"counts": step.values})
    flake_map("pl", 40, 40, points=600)[0].to_netcdf("flake.nc", engine="scipy")
    print("Wrote warming/ and flake.nc, both simulated.")

    if options.pictures:
        warming = ef.fit_scan("warming", signal="pl")
        warming.plot().savefig(IMAGES / "scan-temperature.png", dpi=130)
        flake = ef.fit_scan("flake.nc", signal="pl", mu="0.2+-0.01", r0="4.2+-0.2", jobs=1)
        flake.plot("kappa").savefig(IMAGES / "scan-kappa.png", dpi=150)


if __name__ == "__main__":
    main()
