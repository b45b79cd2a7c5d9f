"""The fitted curves of chosen steps. A result keeps only their lines, and makes the curves anew."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from excitonfit.common.array_types import Floats, Ints
from excitonfit.scans.measuring.step_records import MEASURED
from excitonfit.scans.step_results import Findings
from excitonfit.spectra.batches.batch_search import BatchSearch
from excitonfit.spectra.batches.line_records import Records, trimmed
from excitonfit.spectra.cleaning.batch_cleaning import clean, on_one_grid
from excitonfit.spectra.cleaning.preparation import as_measured
from excitonfit.spectra.peak import Peak, TraceFit

# In widths of the lowest state: so long that the running median passes through its line.
_BASELINE = 12


def without_baseline(findings: Findings, steps: Ints) -> tuple[Floats, Floats]:
    """Return the signal and the noise of each step, with NaN at the points that are left out.

    A fitted background would trade with the wings of the lines, and streak a map of them.
    """
    recipe, seed = findings.recipe, findings.following.seed
    # A derivative is drawn as it was measured.
    recipe = replace(recipe, signal="reflectance") if recipe.kind.slope else recipe
    batch = clean(findings.scan.take(steps), recipe)
    if recipe.kind.emission:
        baseline = np.quantile(batch.signal, 0.1, axis=1, keepdims=True)
    else:
        span = _BASELINE * seed.fit.peaks[0].width if seed else recipe.knot_spacing
        size = int(np.clip(span / np.diff(recipe.energy).mean(), 3, recipe.energy.size))
        baseline = np.array([median_filter(row, size, mode="nearest") for row in batch.signal])
    known = np.isfinite(batch.noise) & batch.usable[:, None]
    return np.where(known, batch.signal - baseline, np.nan), np.where(known, batch.noise, np.nan)


def trace_fit(findings: Findings, step: int) -> tuple[TraceFit, list[Peak]]:
    """Return one step as a spectrum's fit, and its lines that are no state."""
    lines, search = trimmed(findings.steps["lines"][[step]]), BatchSearch(findings.recipe)
    values = findings.scan.take(np.array([step]))
    batch = clean(values, findings.recipe)
    curve = background = np.full(batch.signal.shape, np.nan)
    if findings.steps["outcome"][step] == MEASURED:
        blurred = search.with_tolerance(batch.noise, lines)
        _, curve, background = search.fit(batch.signal, blurred, lines)
    signal, noise = (
        np.where(np.isfinite(batch.noise), part, np.nan)[0] for part in (batch.signal, batch.noise)
    )

    def peak(n: int | None, line: Records, error: float) -> Peak:
        energy, width, significance = (
            float(line[key]) for key in ("energy", "width", "significance")
        )
        return Peak(n, energy, width, significance, 0.0, 0, (("noise", float(error)),))

    states = zip(findings.following.states, findings.lines[step], findings.error[step], strict=True)
    peaks = tuple(peak(*state) for state in states if np.isfinite(state[2]))
    others = [
        peak(None, line, line["error"])
        for line in findings.steps["lines"][step]
        if line["significance"] > 0 and line["energy"] not in findings.lines["energy"][step]
    ]
    energy = findings.recipe.energy
    fit = TraceFit(energy, signal, noise, curve[0], background[0], 0.0, 0, (), peaks, None)
    given = on_one_grid(values, findings.recipe)[0][0] if findings.recipe.kind.slope else None
    return as_measured(fit, given), others
