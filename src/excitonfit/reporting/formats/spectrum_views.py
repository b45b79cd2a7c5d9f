"""The peaks of a spectrum as text, as HTML and as a figure."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from statistics import median

from matplotlib.figure import Figure

from excitonfit.common.layout import aligned, paragraphs, printable, warning_lines
from excitonfit.common.messages import listing
from excitonfit.common.rounding import plus_minus
from excitonfit.reporting.figures.spectrum_map import sweep_figure
from excitonfit.reporting.figures.spectrum_plot import spectrum_figure
from excitonfit.spectra.peak import Peak
from excitonfit.spectra.result import SpectrumFit

Table = list[list[str]]


def plot(result: SpectrumFit) -> Figure:
    """Return the map of a sweep, or the plot of a single spectrum."""
    return sweep_figure(result) if len(result._fits) > 1 else spectrum_figure(result)


def text(result: SpectrumFit) -> str:
    """Return the verdict, the tables and the warnings, for a terminal."""
    blocks = [
        [printable(f"Peaks of {result.name}"), *paragraphs(_verdict(result))],
        *map(aligned, _tables(result)),
        warning_lines(result.warnings),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def html(result: SpectrumFit) -> str:
    """Return the same as `text`, for a notebook."""

    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{escape(one)}</{tag}>" for one in texts)

    parts = [tagged("p", [f"Peaks of {result.name}", *_verdict(result)])]
    for titles, *rows in _tables(result):
        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
        parts.append(f"<table><tr>{tagged('th', titles)}</tr>{body}</table>")
    warnings = [f"[{notice.code}] {notice.message}" for notice in result.warnings]
    parts.append(f"<ul>{tagged('li', warnings)}</ul>")
    # These classes keep Jupyter from reading dollar signs in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _verdict(result: SpectrumFit) -> list[str]:
    spikes = f"Cosmic-ray spikes masked: {result.spikes}."
    if not result.peaks:
        advice = (
            "If you know which lines in the plot are s states, name them, as in --near 1s=1.72eV."
            if result.unassigned
            else "No line stands out of the noise. Look at the plot, and check --signal and --unit."
        )
        return [f"No s state was found. {advice}", spikes]
    states = listing(dict.fromkeys(str(peak.state) for peak in result.peaks))
    traces = len(result._fits)
    action = f"Followed {states} through {traces} traces." if traces > 1 else f"Found {states}."
    missing = f" Not found: {listing(result.not_found)}." if result.not_found else ""
    return [action + missing, spikes]


def _tables(result: SpectrumFit) -> list[Table]:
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


def _tracks(peaks: Sequence[Peak]) -> Table:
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
