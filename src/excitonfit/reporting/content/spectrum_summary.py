"""What is said of the lines of a spectrum or a sweep. It imports none of the fitting code."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median
from typing import TYPE_CHECKING, Literal

from excitonfit.common.messages import listing
from excitonfit.common.rounding import plus_minus
from excitonfit.reporting.content.summary import Section, Summary

if TYPE_CHECKING:
    from excitonfit.spectra.peak import Peak
    from excitonfit.spectra.result import SpectrumFit


class SpectrumSummary(Summary):
    """The summary of a `SpectrumFit`."""

    kind: Literal["spectrum"] = "spectrum"

    def __init__(self, lines: SpectrumFit) -> None:
        super().__init__(f"Peaks of {lines.name}", [lines.name], lines.warnings)
        self.lines = lines

    @property
    def verdict(self) -> list[str]:
        return _verdict(self.lines)

    @property
    def tables(self) -> list[Section]:
        return [Section(rows=rows) for rows in _tables(self.lines)]


def _verdict(result: SpectrumFit) -> list[str]:
    spikes = [f"Cosmic-ray spikes masked: {result.spikes}."] * bool(result.spikes)
    if not result.peaks:
        advice = (
            "If you know which lines in the plot are s states, name them, as in --near 1s=1.72eV."
            if result.unassigned
            else "No line stands out of the noise. Look at the plot, and check --signal and --unit."
        )
        return [f"No s state was found. {advice}", *spikes]
    states = listing(dict.fromkeys(str(peak.state) for peak in result.peaks))
    traces = len(result._fits)
    action = f"Followed {states} through {traces} traces." if traces > 1 else f"Found {states}."
    missing = f" Not found: {listing(result.not_found)}." if result.not_found else ""
    lines = [action + missing, *spikes]
    if edge := result.edge:
        lines.insert(1, f"The band edge puts the gap at {plus_minus(edge.energy, edge.error)} meV.")
    return lines


def _tables(result: SpectrumFit) -> list[list[list[str]]]:
    titles = ["state", "energy (meV)", "width (meV)", "significance", "largest part of the error"]
    if len(result._fits) > 1:
        tables = [_tracks(result.peaks), [["at the weakest field", *titles[1:]]]]
    else:
        tables = [[titles, *map(_row, result.peaks)]]
    tables[-1] += map(_row, result.unassigned)
    return [table for table in tables if len(table) > 1]


def _row(peak: Peak) -> list[str]:
    return [
        peak.state or "unassigned",
        plus_minus(peak.energy, peak.error),
        f"{peak.width:.1f}",
        f"{peak.significance:.0f} sigma",
        max(peak.budget, key=peak.budget.__getitem__),
    ]


def _tracks(peaks: Sequence[Peak]) -> list[list[str]]:
    table = [["state", "peaks", "field (T)", "energy (meV)", "median error (meV)"]]
    for state in dict.fromkeys(peak.state for peak in peaks):
        track = [peak for peak in peaks if peak.state == state]
        energies = [peak.energy for peak in track]
        table.append(
            [
                str(state),
                str(len(track)),
                f"{track[0].field:g} to {track[-1].field:g}",
                f"{min(energies):.1f} to {max(energies):.1f}",
                f"{median(peak.error for peak in track):.2g}",
            ]
        )
    return table
