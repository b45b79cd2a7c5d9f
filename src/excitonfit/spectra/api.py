"""`fit_spectrum`: from a spectrometer's export to a table of peaks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from excitonfit.common.files import PathLike
from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.data.spectra.reading import read_spectrum
from excitonfit.data.spectra.spectrum import Spectrum
from excitonfit.spectra.cleaning.preparation import prepare
from excitonfit.spectra.finding.tracking import follow
from excitonfit.spectra.options import choice, energy_window, named_energies
from excitonfit.spectra.peak import Peak
from excitonfit.spectra.result import SpectrumFit
from excitonfit.spectra.shapes.background import has_dips
from excitonfit.spectra.shapes.lineshapes import SHAPES
from excitonfit.spectra.trace import Trace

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
    if signal != "reflectance" and has_dips(traces[0]):
        raise InputError(
            f"The clearest line in {spectrum.source} is a dip, and {signal} has peaks. For "
            "transmission or reflectance use --signal reflectance, which fits lines of any sign."
        )

    tracks = follow(traces, named)
    peaks = [peak for fit in tracks.fits for peak in fit.peaks]
    peaks.sort(key=lambda peak: (peak.n, peak.field, -peak.polarization))
    found = {peak.n for peak in peaks}
    missing = [n for n in named or (1, 2, 3) if n not in found]
    spikes = sum(len(trace.spikes) for trace in traces)
    said = {"wavelength-medium"} if bare and bare.axis_unit == spectrum.axis_unit else set()
    notices = [
        *tracks.notices,
        *(_not_found(n, named[n], traces[0]) for n in missing if named),
        *_gaps(peaks, len(traces)),
        *prepared,
        *spectrum.warnings,
        *(one for one in (bare.warnings if bare else ()) if one.code not in said),
    ]
    return SpectrumFit(
        spectrum.name,
        signal,
        tuple(peaks),
        tuple(tracks.unassigned),
        not_found=tuple(f"{n}s" for n in missing),
        spikes=spikes,
        warnings=tuple(dict.fromkeys(notices)),
        _fits=tuple(tracks.fits),
        _header=dict(spectrum.header),
        _is_sweep=bool(spectrum.fields),
    )


def _read_reference(
    source: PathLike | pd.DataFrame, unit: str | None, air: bool, column: str | int | None
) -> Spectrum:
    """The reference may have the sample's columns, or only one for all of them."""
    with suppress(InputError):
        return read_spectrum(source, unit=unit, air=air, column=column)
    return read_spectrum(source, unit=unit, air=air)


def _not_found(n: int, energy: float, trace: Trace) -> Notice:
    first, last = trace.energy[[0, -1]]
    reason = (
        "no line there stands out of the noise and fits the series. Check the plot"
        if first <= energy <= last
        else f"the data run from {first:.0f} to {last:.0f} meV. Check the energy and its unit"
    )
    return Notice("not-found", f"{n}s was not found near {energy:.0f} meV: {reason}.")


def _gaps(peaks: Sequence[Peak], traces: int) -> Iterator[Notice]:
    states = [peak.state for peak in peaks]
    counts = {state: states.count(state) for state in states}
    partial = [f"{state} in {count}" for state, count in counts.items() if count < traces]
    if partial:
        yield Notice(
            "incomplete-track",
            f"Of the {traces} traces, the table has {listing(partial)}. In the others the line is "
            "lost in the noise or in a neighbour. Check the tracks on the map.",
        )
