"""From prepared traces to their result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.spectra.field_sweep import follow
from excitonfit.spectra.finding.line_search import has_dips
from excitonfit.spectra.line_options import NamedLines
from excitonfit.spectra.naming.line_warnings import doubts
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.spectrum_fit import SpectrumFit
from excitonfit.spectra.trace import Trace


def analyse(
    traces: Sequence[Trace],
    *,
    name: str,
    source: str,
    is_sweep: bool,
    named: NamedLines,
    known: PriorKnowledge,
    notices: Iterable[Notice] = (),
    files: tuple[Path, ...] = (),
    tell: Callable[[int, int], None] = lambda *_: None,
) -> SpectrumFit:
    """Find, name and measure the lines. `notices` are those of reading and preparing the traces."""
    kind, near = traces[0].kind, named.states
    if not kind.phased and has_dips(traces[0]):
        raise InputError(
            f"The clearest line in {source} is a dip, and {kind.noun} has peaks. Use "
            "--signal transmission or --signal reflectance, which fit lines of any sign."
        )
    fits, naming, in_series, renamed = follow(traces, named, known, tell)
    found = {peak.n for fit in fits for peak in fit.peaks}
    missing = [n for n in near or (1, 2, 3) if n not in found | named.left_out]
    warnings = [
        *(one for one in doubts(naming) if one.code != "unconfirmed-1s" or 2 not in found),
        *(_not_found(n, near[n], traces[0]) for n in missing if near),
        *renamed,
        *_gaps(fits),
        *known.notices,
        *notices,
    ]
    return SpectrumFit(
        name,
        kind.name,
        fits[0].others,
        not_found=tuple(f"{n}s" for n in missing),
        warnings=tuple(dict.fromkeys(warnings)),
        _fits=tuple(fits),
        _header=dict(known.header),
        _is_sweep=is_sweep,
        _method=tuple(_method(traces[0], in_series=in_series, named=bool(near))),
        _files=files,
    )


def _method(trace: Trace, *, in_series: bool, named: bool) -> Iterator[str]:
    profile = f"{trace.shape.capitalize()} profile"
    if trace.phased:
        profile = f"complex {profile} with a free phase"
    elif trace.shape == "voigt":
        profile += " whose two sides may differ and whose maximum is its energy"
    if trace.kind.slope:
        yield f"The {trace.kind.noun} was integrated over the energy before it was fitted."
    subject = "The 1s line" if in_series else "Each line"
    yield f"{subject} was fitted in a window of its own, on a smooth background, as a {profile}."
    if in_series:
        yield (
            "The excited states and the band edge were fitted together, as the response of a "
            "Rytova-Keldysh series with its continuum. Each reported state had a free energy."
        )
    compared = "comparing explanations of the positions, widths and strengths of all lines"
    yield f"The states were named by {'their given energies' if named else compared}."
    yield (
        "The error of each energy includes the noise and changes of the window, the background "
        f"and the profile{', and the radiative shift' * trace.phased}."
    )


def _not_found(n: int, energy: float, trace: Trace) -> Notice:
    first, last = trace.energy[[0, -1]]
    reason = (
        "no line there stands out of the noise and fits the series. Check the plot"
        if first <= energy <= last
        else f"the data run from {first:.0f} to {last:.0f} meV. Check the energy and its unit"
    )
    return Notice("not-found", f"{n}s was not found near {energy:.0f} meV: {reason}.")


def _gaps(fits: Sequence[TraceFit]) -> Iterator[Notice]:
    states = sorted(peak.n or 0 for fit in fits for peak in fit.peaks)
    partial = [
        f"{n}s in {states.count(n)}" for n in dict.fromkeys(states) if states.count(n) < len(fits)
    ]
    if partial:
        yield Notice(
            "incomplete-track",
            f"Of the {len(fits)} traces, the table has {listing(partial)}. In the others the "
            "line is lost in the noise or in a neighbour. Check the tracks on the map.",
        )
