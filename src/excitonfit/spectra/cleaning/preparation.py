"""From a spectrum as it was read to traces that can be fitted."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.picking import counterparts, trace_name
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.spectra.cleaning.noise import point_noise
from excitonfit.spectra.cleaning.spikes import find_saturation, find_spikes
from excitonfit.spectra.trace import Trace

# A line and its background have up to nine parameters, and the noise needs points of its own.
_FEWEST_POINTS = 20
# Points closer than this, in meV, tell nothing more about lines that are 1 meV wide or wider.
_FINEST_STEP = 0.25
# Averaging never leaves fewer points than the first number, nor more than the second.
_AVERAGED_POINTS = (1500, 8000)
# Where the reference has under this share of its brightest value, the ratio is mostly dark counts.
_DIMMEST_REFERENCE = 0.005


def prepare(
    spectrum: Spectra,
    reference: Spectra | None,
    *,
    signal: str,
    shape: str,
    window: tuple[float, float],
) -> tuple[list[Trace], list[Notice]]:
    """Return a trace for each one in `spectrum`, and notices of what was done to them."""
    own = None if reference is None else counterparts(spectrum, reference, "reference")
    fields, polarizations = spectrum.fields or (0.0,), spectrum.polarizations or (0,)
    _require_points(spectrum.energy, spectrum.source)
    inside = (spectrum.energy >= window[0]) & (spectrum.energy <= window[1])
    _require_points(
        spectrum.energy[inside], f"The window on {spectrum.source} ({_extent(spectrum)})"
    )
    notices: list[Notice] = []
    traces = []
    for index, values in enumerate(spectrum.traces):
        points = inside & np.isfinite(values)
        if points.sum() < _FEWEST_POINTS:
            name = f"{spectrum.source}, {quoted(trace_name(spectrum, index))},"
            _require_points(spectrum.energy[points], name)
        trace = Trace(
            spectrum.energy[points],
            values[points],
            noise=np.ones(points.sum()),
            emission=signal == "pl",
            phased=signal == "reflectance",
            shape=shape,
            field=fields[index],
            polarization=polarizations[index],
        )
        trace = _cleaned(trace, spectrum.source, notices)
        if reference is not None and own is not None:
            trace = _contrast(trace, reference, own[index], notices)
        trace = _averaged(trace)
        trace = replace(trace, noise=point_noise(trace.signal, counted=trace.emission))
        traces.append(_per_energy(trace) if (signal, spectrum.axis_unit) == ("pl", "nm") else trace)
    return traces, list(dict.fromkeys(notices))


def _extent(spectrum: Spectra) -> str:
    return f"{spectrum.energy[0]:.0f} to {spectrum.energy[-1]:.0f} meV"


def _require_points(energy: Floats, what: str) -> None:
    if energy.size < _FEWEST_POINTS:
        raise InputError(
            f"{what} has {energy.size} usable points, and a fit needs {_FEWEST_POINTS} or more. "
            "Give a wider range of the spectrum."
        )


def _cleaned(trace: Trace, source: str, notices: list[Notice]) -> Trace:
    """Take out spikes and saturated points."""
    noise = point_noise(trace.signal, counted=trace.emission)
    spikes = find_spikes(trace.energy, trace.signal, noise)
    saturated = find_saturation(trace.signal)
    if saturated.any():
        message = (
            f"{source} has a flat top, as from a saturated detector. Those points were left out, "
            "so that line rests on its flanks. A shorter exposure would measure it better."
        )
        notices.append(Notice("saturated", message))
    kept = ~(spikes | saturated)
    _require_points(trace.energy[kept], source)
    first_points = np.diff(spikes.astype(int), prepend=0) == 1
    found = tuple(trace.energy[first_points].tolist())
    return replace(trace, energy=trace.energy[kept], signal=trace.signal[kept], spikes=found)


def _contrast(sample: Trace, reference: Spectra, index: int, notices: list[Notice]) -> Trace:
    """Return sample/reference - 1 on the sample's points, where the reference has light."""
    known = np.isfinite(reference.traces[index])
    _require_points(reference.energy[known], reference.source)
    bare = replace(sample, energy=reference.energy[known], signal=reference.traces[index, known])
    bare = _cleaned(bare, reference.source, notices)
    light = np.interp(sample.energy, bare.energy, bare.signal, left=0, right=0)
    lit = light > _DIMMEST_REFERENCE * max(light.max(), 0)
    _require_points(
        sample.energy[lit],
        f"The range that the spectrum shares with {reference.source} ({_extent(reference)})",
    )
    energy = sample.energy[lit]
    if not lit.all():
        message = (
            f"{np.count_nonzero(~lit)} points were left out, where {reference.source} has no data "
            f"or no light. The contrast runs from {energy[0]:.0f} to {energy[-1]:.0f} meV."
        )
        notices.append(Notice("reference-range", message))
    spikes = sample.spikes + tuple(at for at in bare.spikes if energy[0] <= at <= energy[-1])
    return replace(sample, energy=energy, signal=sample.signal[lit] / light[lit] - 1, spikes=spikes)


def _averaged(trace: Trace) -> Trace:
    """Average neighbouring points of a needlessly fine grid, which bounds the cost of the fit."""
    size = trace.energy.size
    fewest, most = _AVERAGED_POINTS
    harmless = int(_FINEST_STEP / np.median(np.diff(trace.energy)))
    group = max(min(harmless, size // fewest), math.ceil(size / most))
    energy, signal = (
        values[: size - size % group].reshape(-1, group).mean(axis=1)
        for values in (trace.energy, trace.signal)
    )
    return replace(trace, energy=energy, signal=signal)


def _per_energy(trace: Trace) -> Trace:
    """Turn emission per wavelength into emission per energy: |dλ/dE| falls as 1/E²."""
    jacobian = (trace.energy.mean() / trace.energy) ** 2
    return replace(trace, signal=trace.signal * jacobian, noise=trace.noise * jacobian)
