"""From a spectrum as it was read to traces that can be fitted."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.spectra.trace_selection import counterparts, trace_name
from excitonfit.spectra.cleaning.batch_cleaning import (
    FEWEST_POINTS,
    Recipe,
    clean,
    jacobian,
    reference_light,
)
from excitonfit.spectra.cleaning.leak import unmixed
from excitonfit.spectra.cleaning.noise import point_noise
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.signals import Signal
from excitonfit.spectra.trace import Trace

# Points closer than this, in meV, tell nothing more about lines that are 1 meV wide or wider.
_FINEST_STEP = 0.25
# Averaging never leaves fewer points than the first number, nor more than the second.
_AVERAGED_POINTS = (1500, 8000)


def prepare(
    spectrum: Spectra,
    reference: Spectra | None,
    *,
    kind: Signal,
    shape: str,
    window: tuple[float, float],
    leak: float | str | None = None,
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
        if points.sum() < FEWEST_POINTS:
            name = f"{spectrum.source}, {quoted(trace_name(spectrum, index))},"
            _require_points(spectrum.energy[points], name)
        trace = Trace(
            spectrum.energy[points],
            values[points],
            noise=np.ones(points.sum()),
            kind=kind,
            shape=shape,
            field=fields[index],
            polarization=polarizations[index],
        )
        trace = _cleaned(trace, spectrum.source, notices)
        if reference is not None and own is not None:
            trace = _contrast(trace, reference, own[index], notices)
        traces.append(trace)
    traces = [_finished(trace, spectrum.axis_unit) for trace in unmixed(traces, leak, notices)]
    return traces, list(dict.fromkeys(notices))


def as_measured(fit: TraceFit, slope: Floats | None) -> TraceFit:
    """Return the curves of a fit as derivatives, if a `slope` was integrated for it."""
    if slope is None:
        return fit
    curve, background = (np.gradient(one, fit.energy) for one in (fit.curve, fit.background))
    noise = point_noise(np.nan_to_num(slope - curve), counted=False)
    return replace(fit, signal=slope, noise=noise, curve=curve, background=background)


def _extent(spectrum: Spectra) -> str:
    return f"{spectrum.energy[0]:.0f} to {spectrum.energy[-1]:.0f} meV"


def _require_points(energy: Floats, what: str) -> None:
    if energy.size < FEWEST_POINTS:
        raise InputError(
            f"{what} has {energy.size} usable points, and a fit needs {FEWEST_POINTS} or more. "
            "Give a wider range of the spectrum."
        )


def _cleaned(trace: Trace, source: str, notices: list[Notice]) -> Trace:
    """Take out spikes and saturated points."""
    energy = trace.energy
    recipe = Recipe(energy, energy, np.ones(energy.size), trace.kind.name, trace.shape)
    batch = clean(trace.signal[None], recipe)
    if batch.saturated[0]:
        message = (
            f"{source} has a flat top, as from a saturated detector. Those points were left out, "
            "so that line rests on its flanks. A shorter exposure would measure it better."
        )
        notices.append(Notice("saturated", message))
    kept = batch.noise[0] != np.inf
    _require_points(energy[kept], source)
    return replace(
        trace,
        energy=energy[kept],
        signal=batch.signal[0, kept],
        spikes=tuple(energy[batch.spikes[0]].tolist()),
        slope=trace.signal[kept] if trace.kind.slope else None,
    )


def _contrast(sample: Trace, reference: Spectra, index: int, notices: list[Notice]) -> Trace:
    """Return sample/reference - 1 on the sample's points, where the reference has light."""
    known = np.isfinite(reference.traces[index])
    _require_points(reference.energy[known], reference.source)
    bare = replace(sample, energy=reference.energy[known], signal=reference.traces[index, known])
    bare = _cleaned(bare, reference.source, notices)
    light = reference_light(sample.energy, bare.energy, bare.signal)
    lit = np.isfinite(light)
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


def _finished(trace: Trace, axis_unit: str) -> Trace:
    """Average a needlessly fine grid, which bounds the cost of the fit, and estimate the noise."""
    size = trace.energy.size
    fewest, most = _AVERAGED_POINTS
    harmless = int(_FINEST_STEP / np.median(np.diff(trace.energy)))
    group = max(min(harmless, size // fewest), math.ceil(size / most))

    def averaged(values: Floats) -> Floats:
        return values[: size - size % group].reshape(-1, group).mean(axis=1)

    energy, signal = averaged(trace.energy), averaged(trace.signal)
    gain = jacobian(energy, trace.kind, axis_unit)
    noise = gain * point_noise(signal, counted=trace.emission)
    slope = None if trace.slope is None else averaged(trace.slope)
    return replace(trace, energy=energy, signal=gain * signal, noise=noise, slope=slope)
