"""The public functions `fit`, `sample` and `load_result`."""

from __future__ import annotations

import numbers
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from excitonfit.common.files import PathLike
from excitonfit.common.layout import status_line
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.loading import HasMeasurements, load
from excitonfit.data.measurements import Measurements
from excitonfit.inference import analysis
from excitonfit.inference.model.assembly import assemble
from excitonfit.inference.model.options import Setting, read_options
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.results import Fit, Posterior
from excitonfit.inference.storage.archive import unpack
from excitonfit.inference.verdict import input_warnings

Source: TypeAlias = PathLike | pd.DataFrame | Measurements | HasMeasurements

_MAX_STEPS = 20_000


def fit(
    data: Source | Sequence[Source],
    *,
    model: str = "exact",
    mu: Setting = None,
    r0: Setting = None,
    kappa: Setting = None,
    gap: Setting = None,
    g: Setting = None,
    environment: Setting = None,
    literature: str | None = None,
    scatter: float | str | None = None,
    share: str | Sequence[str] | None = None,
    g_per_state: bool = False,
    unit: str | None = None,
) -> Fit:
    """Find the parameters that fit the data best, by least squares. No starting values are needed.

    Parameters
    ----------
    data
        Anything that `load` takes, or a list of such for a joint fit. The files of a joint fit
        share mu, r0 and g, and each has its own kappa and gap, named like ``kappa[name]``.
    model
        ``exact``, ``analytic``, ``rpt0``, ``rpt2`` or ``rpt3``.
    mu, r0, kappa, gap, g
        What is known of a parameter: ``4.5`` (fixed), ``"4.5+-0.2"`` (normal), ``"4..5"`` (uniform)
        or ``"free"``, in m0, nm and meV. ``{name: value}`` addresses the files of a joint fit one
        by one. These beat the presets, and both beat a file's header.
    environment
        A preset for kappa: ``hBN``, ``SiO2``, ``quartz`` or ``suspended``.
    literature
        A preset for mu and r0: ``WSe2``, ``WS2``, ``MoSe2``, ``MoS2`` or ``MoTe2``.
    scatter
        Extra noise in meV, added in quadrature to the error of every energy.
    share
        ``"kappa"``, ``"gap"`` or ``"kappa,gap"``: ties these across files from one sample.
    g_per_state
        Fit a valley g-factor for each state, named like ``g_2s``, in place of one for all.
    unit
        As for `load`.

    Raises
    ------
    InputError
        If the data or an option cannot be used. Data that determine too little are no error: see
        the status of each quantity, and the result's `warnings`.
    """
    settings = _settings(mu, r0, kappa, gap, g, environment, literature, scatter)
    problem, notices, arguments = _prepare(data, model, settings, share, g_per_state, unit)
    return Fit(analysis.least_squares(problem, notices, ["excitonfit", "fit", *arguments]))


def sample(
    data: Source | Sequence[Source],
    *,
    model: str = "exact",
    mu: Setting = None,
    r0: Setting = None,
    kappa: Setting = None,
    gap: Setting = None,
    g: Setting = None,
    environment: Setting = None,
    literature: str | None = None,
    scatter: float | str | None = None,
    share: str | Sequence[str] | None = None,
    g_per_state: bool = False,
    unit: str | None = None,
    seed: int | None = None,
    max_steps: int = _MAX_STEPS,
    progress: bool = False,
) -> Posterior:
    """Sample the posterior with emcee, until the chain has converged.

    The arguments are those of `fit`, where `scatter` may also be ``"free"`` or a prior, and:

    Parameters
    ----------
    seed
        The same seed gives the same samples. Without one, a seed is drawn and recorded.
    max_steps
        Here, or on Ctrl-C, the sampling stops, and the result is marked as not converged.
    progress
        Show the progress on standard error, if that is a terminal.
    """
    seed = checked_seed(seed)
    if not isinstance(max_steps, numbers.Integral) or max_steps < 1:
        raise InputError(
            f"--max-steps is {max_steps!r}. Give a whole number, such as {_MAX_STEPS}."
        )
    settings = _settings(mu, r0, kappa, gap, g, environment, literature, scatter)
    problem, notices, arguments = _prepare(data, model, settings, share, g_per_state, unit)
    command = ["excitonfit", "sample", *arguments, "--seed", str(seed)]
    if max_steps != _MAX_STEPS:
        command += ["--max-steps", str(max_steps)]
    with status_line("Finding the best fit", shown=progress) as tell:
        return Posterior(analysis.posterior(problem, notices, command, seed, int(max_steps), tell))


def load_result(path: PathLike) -> Fit | Posterior:
    """Restore a result from the file that its `save` wrote, or from the folder of its report."""
    file = Path(path)
    record = unpack(file / "result.npz" if file.is_dir() else file)
    return Posterior(record) if record.chain else Fit(record)


def checked_seed(seed: int | None) -> int:
    """Return the seed, or a new one."""
    if seed is None:
        return secrets.randbelow(2**31)
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number of zero or more.")
    return int(seed)


def _settings(*given: Setting) -> dict[str, Setting]:
    names = ("mu", "r0", "kappa", "gap", "g", "environment", "literature", "scatter")
    return dict(zip(names, given, strict=True))


def _prepare(
    data: Source | Sequence[Source],
    model: str,
    settings: Mapping[str, Setting],
    share: str | Sequence[str] | None,
    g_per_state: bool,
    unit: str | None,
) -> tuple[Problem, list[Notice], list[str]]:
    """Return the problem, the warnings about its input, and its command-line arguments."""
    sources = data if isinstance(data, Sequence) and not isinstance(data, str) else [data]
    if not sources:
        raise InputError("There are no data to fit. Give a file or a name from `datasets`.")
    files = _named_apart([load(source, unit=unit) for source in sources])
    options = read_options(files, settings, share, g_per_state)
    problem = Problem(files, assemble(files, options), model)

    on_disk = [isinstance(source, str | Path) for source in sources]
    arguments = [
        file.source if exists else f"{file.name}.csv"
        for file, exists in zip(files, on_disk, strict=True)
    ]
    arguments += ["--model", model] * (model != "exact") + options.arguments()
    arguments += ["--unit", unit] if unit and any(on_disk) else []
    return problem, list(input_warnings.of_input(problem, options)), arguments


def _named_apart(files: Sequence[Measurements]) -> list[Measurements]:
    """Number the second and later files of the same name: ``peaks``, ``peaks-2``."""
    named: dict[str, Measurements] = {}
    for file in files:
        name, count = file.name, 1
        while name in named:
            count += 1
            name = f"{file.name}-{count}"
        named[name] = replace(file, name=name)
    return list(named.values())
