"""Material parameters of 2D semiconductors from measured exciton energies.

Energies are in meV, lengths in nm, fields in T, masses in electron masses and diamagnetic
coefficients in µeV/T². The names in `__all__` are the public interface; the subpackages are not.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from excitonfit.common.messages import InputError
from excitonfit.common.version import __version__

if _TYPE_CHECKING:
    from excitonfit.data.api import load
    from excitonfit.data.bundled import datasets
    from excitonfit.data.measurements import Measurements
    from excitonfit.data.spectra.api import load_spectra
    from excitonfit.inference.api import fit, load_result, objective, sample
    from excitonfit.inference.fit_results import Fit, Posterior
    from excitonfit.inference.forward_model import (
        diamagnetic_coefficient,
        energies,
        radius,
        wavefunction,
    )
    from excitonfit.inference.simulation import simulate
    from excitonfit.scans.api import fit_scan
    from excitonfit.scans.scan_fit import ScanFit
    from excitonfit.spectra.api import fit_spectrum
    from excitonfit.spectra.spectrum_fit import SpectrumFit

__all__ = [
    "Fit",
    "InputError",
    "Measurements",
    "Posterior",
    "ScanFit",
    "SpectrumFit",
    "__version__",
    "datasets",
    "diamagnetic_coefficient",
    "energies",
    "fit",
    "fit_scan",
    "fit_spectrum",
    "load",
    "load_result",
    "load_spectra",
    "objective",
    "radius",
    "sample",
    "simulate",
    "wavefunction",
]

# Each name is imported on first use, so that `excitonfit --help` need not wait for SciPy.
_HOMES = {
    "Fit": "inference.fit_results",
    "Measurements": "data.measurements",
    "Posterior": "inference.fit_results",
    "ScanFit": "scans.scan_fit",
    "SpectrumFit": "spectra.spectrum_fit",
    "datasets": "data.bundled",
    "diamagnetic_coefficient": "inference.forward_model",
    "energies": "inference.forward_model",
    "fit": "inference.api",
    "fit_scan": "scans.api",
    "fit_spectrum": "spectra.api",
    "load": "data.api",
    "load_result": "inference.api",
    "load_spectra": "data.spectra.api",
    "objective": "inference.api",
    "radius": "inference.forward_model",
    "sample": "inference.api",
    "simulate": "inference.simulation",
    "wavefunction": "inference.forward_model",
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'excitonfit' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"excitonfit.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
