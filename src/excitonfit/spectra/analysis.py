"""From prepared traces to their result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.spectra.finding.tracking import follow
from excitonfit.spectra.peak import Peak
from excitonfit.spectra.result import SpectrumFit
from excitonfit.spectra.shapes.background import has_dips
from excitonfit.spectra.trace import Trace


def analyse(
    traces: Sequence[Trace],
    *,
    name: str,
    source: str,
    header: Mapping[str, str],
    is_sweep: bool,
    near: Mapping[int, float],
    literature: str | None,
    environment: str | None,
    notices: Iterable[Notice],
) -> SpectrumFit:
    """Find, name and measure the lines. `notices` are those of reading and preparing the traces."""
    signal = "pl" if traces[0].emission else "reflectance" if traces[0].phased else "absorption"
    if signal != "reflectance" and has_dips(traces[0]):
        raise InputError(
            f"The clearest line in {source} is a dip, and {signal} has peaks. For "
            "transmission or reflectance use --signal reflectance, which fits lines of any sign."
        )
    tracks = follow(traces, near)
    peaks = [peak for fit in tracks.fits for peak in fit.peaks]
    found = {peak.n for peak in peaks}
    missing = [n for n in near or (1, 2, 3) if n not in found]
    warnings = [
        *tracks.notices,
        *(_not_found(n, near[n], traces[0]) for n in missing if near),
        *_gaps(peaks, len(traces)),
        *notices,
    ]
    return SpectrumFit(
        name,
        signal,
        tuple(tracks.unassigned),
        not_found=tuple(f"{n}s" for n in missing),
        warnings=tuple(dict.fromkeys(warnings)),
        _fits=tuple(tracks.fits),
        _header=dict(header),
        _is_sweep=is_sweep,
        _method=("Each line was fitted with its neighbours in a window around it.",),
    )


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
