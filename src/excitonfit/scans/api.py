"""`fit_scan`: from many spectra to the lines, kappa, gap and binding energy of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from excitonfit.common.files import PathLike
from excitonfit.common.progress import progress_display
from excitonfit.data.spectra.options import Condition, Reading, Source
from excitonfit.inference.api import fit
from excitonfit.inference.results import Fit
from excitonfit.inference.steps import StepModel
from excitonfit.physics.models import check_model
from excitonfit.scans import notices
from excitonfit.scans.findings import Findings, conclude
from excitonfit.scans.following import survey
from excitonfit.scans.following.seeds import Namer, Seed
from excitonfit.scans.following.tracking import track
from excitonfit.scans.measuring.records import PENDING, blank_steps
from excitonfit.scans.result import ScanFit
from excitonfit.scans.running.checkpoint import Checkpoint
from excitonfit.scans.running.chunks import chunk_steps, measure
from excitonfit.scans.running.workers import Workers, check_workers
from excitonfit.scans.steps.source import Scan, open_scan
from excitonfit.spectra.cleaning.batch import Recipe
from excitonfit.spectra.options import choice, energy_window, named_energies
from excitonfit.spectra.shapes.profiles import SHAPES
from excitonfit.spectra.signals import read_signal

# In meV on either side of the named states: room for them to move, and for the bands beside them.
_REACH = 350.0
# The background's pieces are this many widths of the broadest state long, or it would take a part.
_STIFFNESS = 5.0
# What `fit` says of one step in these words holds for the whole scan.
_OF_ALL_STEPS = ("model-error", "unusual-value")


def fit_scan(
    source: Source,
    *,
    signal: str,
    reference: Source = None,
    near: Mapping[str, float | str] | None = None,
    shape: str = "voigt",
    window: Sequence[float | str] | None = None,
    literature: str | None = None,
    mu: float | str | None = None,
    r0: float | str | None = None,
    environment: str | None = None,
    model: str = "exact",
    scatter: float | str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool | Callable[[int, int], None] = False,
    axis: Source = None,
    dark: Source = None,
    laser: float | str | None = None,
    field: Condition = None,
    polarization: Condition = None,
    temperature: Condition = None,
    gate: Condition = None,
    unit: str | None = None,
    air: bool = False,
    column: str | int | None = None,
) -> ScanFit:
    """Follow the exciton lines through a scan or a map, and get kappa and the gap at each step.

    Parameters
    ----------
    source
        Anything that `load_spectra` takes or returns. A lazy DataArray is read in chunks.
    signal, reference, shape, window
        As for `fit_spectrum`. The reference is one spectrum, or one for each step.
    near
        States and their rough energies, at the first or last step or where they are clearest.
        Without it the lines are named at the clearest step.
    literature, mu, r0, model, scatter
        As for `fit`. All steps share mu and r0, without which there is no kappa.
    environment
        Helps to name the lines. It is no prior, since kappa is what each step measures.
    jobs
        The number of processes; by default one for each core. No main guard is needed.
    executor
        Any `concurrent.futures.Executor` to do the work instead, such as Dask's
        ``client.get_executor()``. With it, `jobs` is the number of its workers, if above 16.
    checkpoint
        A folder that keeps each finished chunk, from which the same call goes on.
    progress
        Show the progress and the time left on standard error.
    axis, dark, laser, field, polarization, temperature, gate, unit, air, column
        How to read the spectra, as for `load_spectra`.

    Returns
    -------
    ScanFit
        After Ctrl-C it holds what was done, and the warning ``interrupted``.
    """
    kind = read_signal(signal, reference)
    shape, named = choice("shape", shape, SHAPES), named_energies(near)
    ends = energy_window(window)
    check_workers(jobs, executor)
    priors: dict[str, Any] = {"mu": mu, "r0": r0, "literature": literature, "scatter": scatter}
    StepModel.read({}, model=model, **priors)
    store = Checkpoint(None if checkpoint is None else Path(checkpoint))
    reading = Reading(axis, dark, laser, field, polarization, temperature, gate, unit, air, column)
    scan = open_scan(source, reference, reading).within(*ends)
    physics = StepModel.read(scan.about.header, model=model, **priors)
    check_model(model, in_field=bool(scan.layout.numbers("field").any()))

    chunks = len(chunk_steps(scan.layout.size))
    with progress_display(progress) as tell, Workers(jobs, executor, chunks=chunks) as workers:
        sampled = survey.spread_out(scan.layout)
        sample = scan.take(sampled)
        recipe = survey.recipe_for(scan, sample, kind, shape)
        namer = Namer(scan, recipe, workers, named, literature, environment)
        namer.explore(sampled, sample)

        steps, home = blank_steps(scan.layout.size), 0
        for seed in namer.named[:1]:
            scan, recipe = _around(seed, scan, recipe)
            home = seed.step
            steps[home] = seed.measure(scan.take(np.array([home])), recipe)
        with suppress(KeyboardInterrupt):
            measure(steps, scan, recipe, home, workers=workers, checkpoint=store, tell=tell)
        following = track(steps, scan, recipe, namer, thorough=PENDING not in steps["outcome"])

    findings = conclude(scan, recipe, physics, steps, following)
    at_seed = _fit_seed(findings)
    warnings = (
        *notices.of_run(findings, workers.setbacks),
        *notices.of_lines(findings, namer),
        *notices.of_model(findings),
        *(one for one in (at_seed.warnings if at_seed else ()) if one.code in _OF_ALL_STEPS),
        *scan.about.warnings,
    )
    return ScanFit(
        scan.about.name, kind.name, findings.states, (*dict.fromkeys(warnings),), findings, at_seed
    )


def _around(seed: Seed, scan: Scan, recipe: Recipe) -> tuple[Scan, Recipe]:
    """Narrow the scan to the range of its states, under a background that suits their width."""
    peaks = seed.fit.peaks
    low, high = peaks[0].energy - _REACH, peaks[-1].energy + _REACH
    scan, inside = scan.within(low, high), (recipe.energy >= low) & (recipe.energy <= high)
    return scan, replace(
        recipe,
        axis=scan.energy,
        energy=recipe.energy[inside],
        gain=recipe.gain[inside],
        knot_spacing=max(recipe.knot_spacing, _STIFFNESS * peaks[0].width),
        spacing=peaks[1].energy - peaks[0].energy if len(peaks) > 1 else 0.0,
    )


def _fit_seed(findings: Findings) -> Fit | None:
    """Fit the step of the naming as `fit` does, for its systematic errors and its doubts."""
    seed, model = findings.following.seed, findings.model
    if seed is None or not findings.estimates:
        return None
    mu = model.mu.centre if "kappa" in model.names else "free"
    return fit(seed.fit, model=model.model, mu=mu, r0=model.r0.centre, kappa="free", gap="free")
