"""What is said of the lines of a spectrum or a sweep. It imports none of the fitting code."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import median
from typing import TYPE_CHECKING, Literal

from excitonfit.common.messages import listing
from excitonfit.common.rounding import plus_minus
from excitonfit.reporting.content.summary import Section, Summary

if TYPE_CHECKING:
    from excitonfit.spectra.peak import Peak
    from excitonfit.spectra.spectrum_fit import SpectrumFit
    from excitonfit.spectra.tracks import Track

_ABOUT_TRACKS = "Measured from each line alone, without the exciton model. Errors are statistical."


class SpectrumSummary(Summary):
    """The summary of a `SpectrumFit`."""

    kind: Literal["spectrum"] = "spectrum"

    def __init__(self, lines: SpectrumFit) -> None:
        super().__init__(f"Peaks of {lines.name}", [lines.name], lines.warnings)
        self.lines = lines

    @property
    def verdict(self) -> list[str]:
        lines, traces = self.lines, len(self.lines._fits)
        states = [*dict.fromkeys(str(peak.state) for peak in lines.peaks)]
        if states:
            found = listing(states)
            said = f"Followed {found} through {traces} traces." if traces > 1 else f"Found {found}."
            said += f" Not found: {listing(lines.not_found)}." if lines.not_found else ""
        elif lines.unassigned:
            said = (
                "No s state was found. If you know which lines in the plot are s states, name "
                "them, as in --near 1s=1.72eV."
            )
        else:
            said = (
                "No s state was found. No line stands out of the noise. Look at the plot, and "
                "check --signal and --unit."
            )
        sentences = [said]
        if states and (edge := lines.edge):
            sentences.append(f"The band edge lies at {plus_minus(edge.energy, edge.error)} meV.")
        return sentences + [f"Cosmic-ray spikes masked: {lines.spikes}."] * bool(lines.spikes)

    @property
    def tables(self) -> list[Section]:
        lines = self.lines
        headings = ["energy (meV)", "width (meV)", "significance", "largest part of the error"]
        others = [_row(role(peak), peak) for peak in lines.unassigned]
        states = [_row(str(peak.state), peak) for peak in lines.peaks]
        is_sweep = len(lines._fits) > 1
        tables = [
            Section(rows=_ranges(lines.peaks) if is_sweep else [["state", *headings], *states]),
            Section("Tracks", [_ABOUT_TRACKS], _tracks(lines.tracks)),
            Section(
                "Other lines" + " at the weakest field" * is_sweep,
                rows=[["likeliest role", *headings], *others],
            ),
        ]
        return [table for table in tables if len(table.rows) > 1]


def role(peak: Peak) -> str:
    """Say what a line outside the series is. Results of format 2 did not store that."""
    return peak.role or "unassigned"


def _row(name: str, peak: Peak) -> list[str]:
    return [
        name,
        plus_minus(peak.energy, peak.error),
        f"{peak.width:.1f}",
        f"{peak.significance:.0f} sigma",
        max(peak.budget, key=peak.budget.__getitem__),
    ]


def _ranges(peaks: Sequence[Peak]) -> list[list[str]]:
    table = [["state", "peaks", "field (T)", "energy (meV)", "median error (meV)"]]
    for state in dict.fromkeys(peak.state for peak in peaks):
        own = [peak for peak in peaks if peak.state == state]
        energies = [peak.energy for peak in own]
        table.append(
            [
                str(state),
                str(len(own)),
                f"{own[0].field:g} to {own[-1].field:g}",
                f"{min(energies):.1f} to {max(energies):.1f}",
                f"{median(peak.error for peak in own):.2g}",
            ]
        )
    return table


def _tracks(tracks: Mapping[str, Track]) -> list[list[str]]:
    def cell(value: float | None, error: float | None) -> str:
        return "-" if value is None or error is None else plus_minus(value, error)

    rows = [
        [
            name,
            cell(track.energy, track.energy_error),
            cell(track.g, track.g_error),
            cell(track.diamagnetic, track.diamagnetic_error),
            f"{track.highest_field:g}" if track.diamagnetic is not None else "-",
        ]
        for name, track in tracks.items()
        if any(track.to_dict().values())
    ]
    return [["line", "at 0 T (meV)", "g", "diamagnetic (ueV/T^2)", "fitted up to (T)"], *rows]
