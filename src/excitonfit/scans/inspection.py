"""The fitted curves of chosen steps. A result keeps only their lines, and makes the curves anew."""

from __future__ import annotations

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.scans.findings import Findings
from excitonfit.scans.measuring.batch import clean
from excitonfit.scans.measuring.records import Records, trimmed
from excitonfit.scans.measuring.search import Search
from excitonfit.spectra.peak import Peak, TraceFit


def curves(findings: Findings, steps: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the signal, noise, fit and background of each step, with NaN at points left out."""
    lines, search = trimmed(findings.steps["lines"][steps]), Search(findings.recipe)
    with np.errstate(all="ignore"):
        batch = clean(findings.scan.take(steps), findings.recipe)
        found = np.full((2, *batch.signal.shape), np.nan)
        if (good := batch.usable).any():
            noise = search.with_tolerance(batch.noise[good], lines[good])
            found[:, good] = search.fit(batch.signal[good], noise, lines[good])[1:]
    known = np.isfinite(batch.noise)
    signal, noise = (np.where(known, part, np.nan) for part in batch.curves)
    return signal, noise, found[0], found[1]


def trace_fit(findings: Findings, step: int) -> tuple[TraceFit, list[Peak]]:
    """Return one step as a spectrum's fit, and its lines that are no state."""
    signal, noise, curve, background = (part[0] for part in curves(findings, np.array([step])))

    def peak(n: int | None, line: Records, error: float) -> Peak:
        energy, width, significance = (float(line[key]) for key in ("energy", "width", "significance"))
        return Peak(n, energy, width, significance, 0.0, 0, (("noise", float(error)),))

    states = zip(findings.following.states, findings.lines[step], findings.error[step], strict=True)
    peaks = tuple(peak(*state) for state in states if np.isfinite(state[2]))
    others = [
        peak(None, line, line["error"])
        for line in findings.steps["lines"][step]
        if line["significance"] > 0 and line["energy"] not in findings.lines["energy"][step]
    ]
    energy = findings.recipe.energy
    return TraceFit(energy, signal, noise, curve, background, 0.0, 0, (), peaks, None), others
