"""`fit_spectrum`: from a spectrometer's export to a table of peaks."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from excitonfit.common.progress import progress_display
from excitonfit.data.spectra.api import read_companion, read_spectra
from excitonfit.data.spectra.reading_options import Condition, Reading, Source
from excitonfit.data.spectra.sweep import as_sweep
from excitonfit.spectra.cleaning.preparation import prepare
from excitonfit.spectra.line_options import choice, energy_window, named_lines
from excitonfit.spectra.measure_peaks import analyse
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.shapes.profiles import SHAPES
from excitonfit.spectra.signals import read_signal
from excitonfit.spectra.spectrum_fit import SpectrumFit

# A sweep of up to this many traces takes a few seconds, and shows no progress.
_SHORT = 16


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
    leak: float | str | None = None,
    progress: bool | Callable[[int, int], None] = False,
) -> SpectrumFit:
    """Find the exciton peaks in a spectrum, or follow them through a field sweep.

    Parameters
    ----------
    source
        Whatever `load_spectra` takes or returns. Frames are averaged. The traces may differ in
        field and polarization; for other scans there is `fit_scan`.
    signal
        ``reflectance`` (a contrast, or the sample's reflectance), ``transmission``, ``pl``,
        ``absorption``, ``ple``, ``photocurrent``, or ``derivative``: the slope of a contrast.
    reference
        The reflectance or transmission beside the layer, on any grid. The fit is then to
        sample/reference - 1. A sweep may have one reference, or one for each trace.
    near
        States and their rough energies, as numbers in meV or text with a unit:
        ``{"1s": 1723, "2s": "1.85eV"}``. In a sweep they hold at the weakest field, or at
        the one given: ``"2190meV@60T"``. Only these states are reported, and in a sweep those
        above a named 1s and 2s; if none is named, the series is proposed from the spectrum. Any
        other name, such as ``"trion"``, labels a line and keeps it out of the series.
        ``{"3s": None}`` leaves out that state, and ``{"edge": None}`` the band edge.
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
    leak
        The share of the wrong helicity in each trace of a sweep, such as ``"5%"``, which is undone.
    progress
        Show the progress of a long sweep on standard error. A function is told the traces done and
        their total.

    Returns
    -------
    SpectrumFit
        It can go straight into `fit` or `sample`.
    """
    kind, shape = read_signal(signal, reference), choice("shape", shape, SHAPES)
    named, ends = named_lines(near), energy_window(window)
    reading = Reading(
        axis, dark, laser, field, polarization, temperature, gate, unit, air, column, names
    )
    spectrum = as_sweep(read_spectra(source, reading, apart=[reference]))
    bare = None if reference is None else read_companion(reference, reading, spectrum, source)
    traces, prepared = prepare(spectrum, bare, kind=kind, shape=shape, window=ends, leak=leak)
    read = [spectrum, *([bare] if bare else [])]
    with progress_display(
        progress if callable(progress) or len(traces) > _SHORT else False
    ) as tell:
        return analyse(
            traces,
            name=spectrum.name,
            source=spectrum.source,
            is_sweep=bool(spectrum.fields),
            named=named,
            known=PriorKnowledge.of(spectrum, material, literature, environment),
            notices=[*prepared, *(notice for one in read for notice in one.warnings)],
            files=tuple(path.resolve() for one in read for path in one.files),
            tell=lambda done, total: tell(done, total, 0),
        )
