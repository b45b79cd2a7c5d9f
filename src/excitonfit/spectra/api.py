"""`fit_spectrum`: from a spectrometer's export to a table of peaks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from excitonfit.common.files import PathLike
from excitonfit.common.messages import InputError
from excitonfit.data.spectra.reading import read_spectrum
from excitonfit.data.spectra.spectrum import Spectrum
from excitonfit.spectra.analysis import analyse
from excitonfit.spectra.cleaning.preparation import prepare
from excitonfit.spectra.options import choice, energy_window, named_energies
from excitonfit.spectra.result import SpectrumFit
from excitonfit.spectra.shapes.lineshapes import SHAPES

if TYPE_CHECKING:
    import pandas as pd

_SIGNALS = ("reflectance", "pl", "absorption")


def fit_spectrum(
    source: PathLike | pd.DataFrame,
    *,
    signal: str,
    reference: PathLike | pd.DataFrame | None = None,
    near: Mapping[str, float | str] | None = None,
    shape: str = "voigt",
    window: Sequence[float | str] | None = None,
    unit: str | None = None,
    air: bool = False,
    column: str | int | None = None,
    literature: str | None = None,
    environment: str | None = None,
) -> SpectrumFit:
    """Find the exciton peaks in a spectrum, or follow them through a field sweep.

    Parameters
    ----------
    source
        A file or a DataFrame: an axis and a signal, or an axis and a column for each field.
    signal
        ``reflectance`` (a contrast, or the sample's reflectance), ``pl`` or ``absorption``.
    reference
        The reflectance of the stack beside the layer, on any grid. The fit is then to
        sample/reference - 1.
    near
        States and their rough energies, as numbers in meV or text with a unit:
        ``{"1s": 1723, "2s": "1.85eV"}``. In a sweep they hold at the weakest field. Only these
        states are reported. Without it the series is proposed from the spectrum.
    shape
        ``lorentzian``, ``gaussian``, or ``voigt``, which finds the mixture of the two.
    window
        The two ends of the range to use, written like the energies in `near`.
    unit
        The unit of the axis, where the file leaves it open: ``eV``, ``meV``, ``nm`` or ``cm-1``.
    air
        Whether the file's wavelengths are in air. Otherwise they count as in vacuum.
    column
        The signal's column where the file has several, by its heading or its number from 1.
    literature, environment
        The material and its surroundings, as for `fit`. They help to name the lines, and never
        move one.

    Returns
    -------
    SpectrumFit
        It can go straight into `fit` or `sample`.
    """
    signal, shape = choice("signal", signal, _SIGNALS), choice("shape", shape, SHAPES)
    named, ends = named_energies(near), energy_window(window)
    if reference is not None and signal != "reflectance":
        raise InputError(
            f"A reference goes with the signal reflectance, not {signal}. Leave it out, or change "
            "the signal."
        )
    spectrum = read_spectrum(source, unit=unit, air=air, column=column)
    bare = None if reference is None else _read_reference(reference, unit, air, column)
    traces, prepared = prepare(spectrum, bare, signal=signal, shape=shape, window=ends)
    said = {"wavelength-medium"} if bare and bare.axis_unit == spectrum.axis_unit else set()
    notices = [
        *prepared,
        *spectrum.warnings,
        *(one for one in (bare.warnings if bare else ()) if one.code not in said),
    ]
    return analyse(
        traces,
        name=spectrum.name,
        source=spectrum.source,
        header=spectrum.header,
        is_sweep=bool(spectrum.fields),
        near=named,
        literature=literature,
        environment=environment,
        notices=notices,
    )


def _read_reference(
    source: PathLike | pd.DataFrame, unit: str | None, air: bool, column: str | int | None
) -> Spectrum:
    """The reference may have the sample's columns, or only one for all of them."""
    with suppress(InputError):
        return read_spectrum(source, unit=unit, air=air, column=column)
    return read_spectrum(source, unit=unit, air=air)
