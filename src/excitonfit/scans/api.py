"""`fit_scan`: from many spectra to the lines, kappa, gap and binding energy of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from excitonfit.common.files import PathLike
from excitonfit.common.progress import progress_display
from excitonfit.data.measurements import Row
from excitonfit.data.spectra.reading_options import Condition, Reading, Source
from excitonfit.inference.api import fit
from excitonfit.inference.fit_results import Fit
from excitonfit.inference.kappa_per_step import StepModel
from excitonfit.physics.models import check_model
from excitonfit.scans.following.scan_procedure import name_and_follow
from excitonfit.scans.following.scan_survey import first_look
from excitonfit.scans.following.seed_steps import Namer
from excitonfit.scans.known_states import read_known, require_outside
from excitonfit.scans.running.checkpoint import Checkpoint
from excitonfit.scans.running.schedule import chunk_steps, measure
from excitonfit.scans.running.workers import Workers, check_workers
from excitonfit.scans.scan_fit import ScanFit
from excitonfit.scans.scan_warnings import line_warnings, model_warnings, run_warnings
from excitonfit.scans.step_results import Findings, conclude
from excitonfit.scans.steps.step_spectra import open_scan
from excitonfit.spectra.line_options import choice, energy_window, named_lines
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.shapes.profiles import SHAPES
from excitonfit.spectra.signals import read_signal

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
    known: Mapping[str, float | str] | None = None,
    material: str | None = None,
    literature: str | None = None,
    mu: float | str | None = None,
    r0: float | str | None = None,
    environment: str | None = None,
    stack: str | None = None,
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
    names: str | None = None,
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
    known
        States outside the window, which are held the same in all steps: ``{"1s": "1726+-0.5"}``.
        The clearest line is then taken for the next state.
    literature, mu, r0, stack, model, scatter
        As for `fit`. All steps share mu and r0, without which there is no kappa. With a
        stack, kappa is that of the media that touch the layer, and all thicknesses are held.
    material, environment
        Help to name the lines. The environment is no prior, since kappa is what each step measures.
    jobs
        The number of processes; by default one for each core. No main guard is needed.
    executor
        Any `concurrent.futures.Executor` to do the work instead, such as Dask's
        ``client.get_executor()``. With it, `jobs` is the number of its workers, if above 16.
    checkpoint
        A folder that keeps each finished chunk, from which the same call goes on.
    progress
        Show the progress and the time left on standard error.
    axis, dark, laser, field, polarization, temperature, gate, unit, air, column, names
        How to read the spectra, as for `load_spectra`.

    Returns
    -------
    ScanFit
        After Ctrl-C it holds what was done, and the warning ``interrupted``.
    """
    kind, shape = read_signal(signal, reference), choice("shape", shape, SHAPES)
    named, told, ends = named_lines(near), read_known(known), energy_window(window)
    check_workers(jobs, executor)
    priors: dict[str, Any] = {
        "mu": mu,
        "r0": r0,
        "literature": literature,
        "scatter": scatter,
        "stack": stack,
    }
    StepModel.read({}, model=model, **priors)
    store = Checkpoint(None if checkpoint is None else Path(checkpoint))
    reading = Reading(
        axis, dark, laser, field, polarization, temperature, gate, unit, air, column, names
    )
    scan = open_scan(source, reference, reading).within(*ends)
    require_outside(told, named.states, scan.energy)
    physics = StepModel.read(scan.about.header, model=model, **priors)
    check_model(model, in_field=bool(scan.layout.numbers("field").any()))
    prior = partial(
        PriorKnowledge.of, material=material, literature=literature, environment=environment
    )
    of_material = prior(scan.about).notices

    chunks = len(chunk_steps(scan.layout.size))
    with progress_display(progress) as tell, Workers(jobs, executor, chunks=chunks) as workers:
        recipe, sample = first_look(scan, kind, shape)
        namer = Namer(scan, recipe, workers, prior, replace(named, states={}))
        fit_all = partial(measure, workers=workers, checkpoint=store, tell=tell)
        run = name_and_follow(namer, sample, named.states, told, fit_all)

    findings = conclude(run, physics, told)
    at_seed = _fit_seed(findings)
    warnings = (
        *run_warnings(findings, workers.setbacks),
        *line_warnings(findings, run.namer, of_material),
        *of_material,
        *model_warnings(findings),
        *(one for one in (at_seed.warnings if at_seed else ()) if one.code in _OF_ALL_STEPS),
        *physics.warnings,
        *scan.about.warnings,
    )
    return ScanFit(
        scan.about.name, kind.name, findings.states, (*dict.fromkeys(warnings),), findings, at_seed
    )


def _fit_seed(findings: Findings) -> Fit | None:
    """Fit the step of the naming as `fit` does, for its systematic errors and its doubts."""
    seed, model = findings.following.seed, findings.model
    if seed is None or not findings.estimates:
        return None
    mu = model.mu.centre if "kappa" in model.names else "free"
    table = seed.fit.measurements
    rows = (*(Row("peak", n, *energy) for n, energy in findings.known.items()), *table.rows)
    return fit(
        replace(table, rows=rows),
        model=model.model,
        mu=mu,
        r0=model.r0.centre,
        kappa="free",
        gap="free",
        stack=model.surroundings or None,
    )
