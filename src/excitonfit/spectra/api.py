"""`fit_spectrum`: from a spectrometer's export to a table of peaks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from excitonfit.common.messages import InputError
from excitonfit.data.spectra.options import Condition, Reading, Source
from excitonfit.data.spectra.reading import read_companion, read_spectra
from excitonfit.data.spectra.sweep import as_sweep
from excitonfit.spectra.analysis import analyse
from excitonfit.spectra.cleaning.preparation import prepare
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.options import choice, energy_window, named_lines
from excitonfit.spectra.result import SpectrumFit
from excitonfit.spectra.shapes.profiles import SHAPES

_SIGNALS = ("reflectance", "pl", "absorption")


def fit_spectrum(
    source: Source,
    *,
    signal: str,
    reference: Source = None,
    near: Mapping[str, float | str | None] | None = None,
    shape: str = "voigt",
    window: Sequence[float | str] | None = None,
    unit: str | None = None,
    air: bool = False,
    column: str | int | None = None,
    axis: Source = None,
    dark: Source = None,
    laser: float | str | None = None,
    field: Condition = None,
    polarization: Condition = None,
    temperature: Condition = None,
    gate: Condition = None,
    names: str | None = None,
    material: str | None = None,
    literature: str | None = None,
    environment: str | None = None,
) -> SpectrumFit:
    """Find the exciton peaks in a spectrum, or follow them through a field sweep.

    Parameters
    ----------
    source
        Whatever `load_spectra` takes or returns. Frames are averaged. The traces may differ in
        field and polarization; for other scans there is `fit_scan`.
    signal
        ``reflectance`` (a contrast, or the sample's reflectance), ``pl`` or ``absorption``.
    reference
        The reflectance of the stack beside the layer, on any grid. The fit is then to
        sample/reference - 1. A sweep may have one reference, or one for each trace.
    near
        States and their rough energies, as numbers in meV or text with a unit:
        ``{"1s": 1723, "2s": "1.85eV"}``. In a sweep they hold at the weakest field. Only these
        states are reported; if none is named, the series is proposed from the spectrum. Any other
        name, such as ``"trion"``, labels a line and keeps it out of the series.
        ``{"edge": None}`` leaves out the band edge.
    shape
        ``lorentzian``, ``gaussian``, or ``voigt``, which finds the mixture of the two.
    window
        The two ends of the range to use, written like the energies in `near`.
    unit, air, column, axis, dark, laser, field, polarization, temperature, gate, names
        How to read the spectra, as for `load_spectra`. The reference loses the `dark` counts too.
    material
        Such as ``WSe2``. It overrules the file's header and name, and goes into the peak table.
    literature, environment
        The presets of `fit`. Like `material` they help to name the lines, and never move one.

    Returns
    -------
    SpectrumFit
        It can go straight into `fit` or `sample`.
    """
    signal, shape = choice("signal", signal, _SIGNALS), choice("shape", shape, SHAPES)
    named, ends = named_lines(near), energy_window(window)
    if reference is not None and signal != "reflectance":
        raise InputError(
            f"A reference goes with the signal reflectance, not {signal}. Leave it out, or change "
            "the signal."
        )
    reading = Reading(
        axis, dark, laser, field, polarization, temperature, gate, unit, air, column, names
    )
    spectrum = as_sweep(read_spectra(source, reading, apart=[reference]))
    bare = None if reference is None else read_companion(reference, reading, spectrum, source)
    traces, prepared = prepare(spectrum, bare, signal=signal, shape=shape, window=ends)
    notices = [*prepared, *spectrum.warnings, *(bare.warnings if bare else ())]
    return analyse(
        traces,
        name=spectrum.name,
        source=spectrum.source,
        is_sweep=bool(spectrum.fields),
        named=named,
        known=PriorKnowledge.of(spectrum, material, literature, environment, laser),
        notices=notices,
    )
