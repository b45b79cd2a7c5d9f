"""The public functions `fit`, `sample` and `load_result`."""

from __future__ import annotations

import numbers
import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from excitonfit.common.files import PathLike
from excitonfit.common.layout import status_line
from excitonfit.common.messages import InputError, Notice
from excitonfit.inference import analysis
from excitonfit.inference.model.assembly import assemble
from excitonfit.inference.model.options import Setting, read_options
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.sizes import Sizes
from excitonfit.inference.model.surroundings import read_surroundings
from excitonfit.inference.results import Fit, Posterior
from excitonfit.inference.sources import Sources
from excitonfit.inference.storage.archive import unpack
from excitonfit.inference.verdict import input_warnings

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from excitonfit.data.loading import HasMeasurements
    from excitonfit.data.measurements import Measurements

Source: TypeAlias = "PathLike | pd.DataFrame | xr.DataArray | Measurements | HasMeasurements"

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
    stack: Setting = None,
    literature: str | None = None,
    scatter: float | str | None = None,
    share: str | Sequence[str] | None = None,
    g_per_state: bool = False,
    unit: str | None = None,
    thickness: float | str | None = None,
    field_error: float | str | None = None,
    energy_error: float | str | None = None,
    signal: str | None = None,
    **spectrum: Any,
) -> Fit:
    """Find the parameters that fit the data best, by least squares. No starting values are needed.

    Parameters
    ----------
    data
        Anything that `load` takes, or with `signal` anything that `fit_spectrum` takes, or a list
        of such for a joint fit. The files of a joint fit share mu, r0 and g, and each has its own
        kappa and gap, named like ``kappa[name]``.
    model
        ``exact``, ``analytic``, ``rpt0``, ``rpt2`` or ``rpt3``.
    mu, r0, kappa, gap, g
        What is known of a parameter: ``4.5`` (fixed), ``"4.5+-0.2"`` (normal), ``"4..5"`` (uniform)
        or ``"free"``, in m0, nm and meV. ``{name: value}`` addresses the files of a joint fit one
        by one. These beat the presets, and both beat a file's header.
    environment
        A preset for kappa: ``hBN``, ``SiO2``, ``quartz`` or ``suspended``.
    stack
        The device from top to bottom, in nm: ``"hBN 10 / layer / hBN 30 / SiO2 285 / Si"``. A
        thickness with ``+-`` or ``..`` is fitted. It takes the place of `environment`.
    literature
        A preset for mu and r0: ``WSe2``, ``WS2``, ``MoSe2``, ``MoS2`` or ``MoTe2``.
    scatter
        Extra noise in meV, added in quadrature to the error of every energy.
    share
        ``"kappa"``, ``"gap"`` or ``"kappa,gap"``: ties these across files from one sample.
    g_per_state
        Fit a valley g-factor for each state, named like ``g_2s``, in place of one for all.
    unit
        As for `load`, or for a spectrum as for `fit_spectrum`.
    thickness, field_error, energy_error
        The sizes of three effects from which the systematic errors follow: the layer's thickness in
        nm, the error of the field's scale as ``"1%"`` or ``0.01``, and that of the energy
        calibration in meV. Otherwise 0.65, 1 % and 0.5 are assumed. 0 leaves an effect out.
    signal
        ``reflectance``, ``pl`` or ``absorption``, if the data are spectra.
    **spectrum
        Any other keyword of `fit_spectrum`, such as `near`, `window` or `reference`.

    Raises
    ------
    InputError
        If the data or an option cannot be used. Data that determine too little are no error: see
        the status of each quantity, and the result's `warnings`.
    """
    problem, request = _prepare(
        "fit",
        data,
        Sources(unit, signal, spectrum, literature, environment),
        model,
        _settings(mu, r0, kappa, gap, g, environment, stack, literature, scatter),
        share,
        g_per_state,
        Sizes.read(thickness=thickness, field_error=field_error, energy_error=energy_error),
        tell=lambda _: None,
    )
    return Fit(analysis.least_squares(problem, request))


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
    stack: Setting = None,
    literature: str | None = None,
    scatter: float | str | None = None,
    share: str | Sequence[str] | None = None,
    g_per_state: bool = False,
    unit: str | None = None,
    thickness: float | str | None = None,
    field_error: float | str | None = None,
    energy_error: float | str | None = None,
    signal: str | None = None,
    seed: int | None = None,
    max_steps: int = _MAX_STEPS,
    progress: bool | Callable[[str], None] = False,
    **spectrum: Any,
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
    # A function in place of the flag is told each stage, and can end the run by raising.
    watching = nullcontext(progress) if callable(progress) else status_line("", shown=progress)
    with watching as tell:
        problem, request = _prepare(
            "sample",
            data,
            Sources(unit, signal, spectrum, literature, environment),
            model,
            _settings(mu, r0, kappa, gap, g, environment, stack, literature, scatter),
            share,
            g_per_state,
            Sizes.read(thickness=thickness, field_error=field_error, energy_error=energy_error),
            tell,
        )
        more = ("--seed", str(seed)) + ("--max-steps", str(max_steps)) * (max_steps != _MAX_STEPS)
        request = replace(request, command=request.command + more)
        return Posterior(analysis.posterior(problem, request, seed, int(max_steps), tell))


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
    names = ("mu", "r0", "kappa", "gap", "g", "environment", "stack", "literature", "scatter")
    return dict(zip(names, given, strict=True))


def _prepare(
    command: str,
    data: Source | Sequence[Source],
    sources: Sources,
    model: str,
    settings: Mapping[str, Setting],
    share: str | Sequence[str] | None,
    g_per_state: bool,
    sizes: Sizes,
    tell: Callable[[str], None],
) -> tuple[Problem, analysis.Request]:
    """Read the data and the options of `fit` or `sample`."""
    datasets = sources.gather(data, tell)
    files = [dataset.measurements for dataset in datasets]
    options = read_options(files, settings, share, g_per_state)
    surroundings, notices = read_surroundings(files, options, model)
    problem = Problem(files, assemble(files, options, surroundings), model, surroundings)

    spectra = tuple(dataset.spectrum for dataset in datasets)
    notices += input_warnings.of_input(problem, options)
    notices += [notice for dataset in datasets for notice in dataset.notices]
    if sources.signal and not any(spectra):
        notices.append(Notice("unused-option", "--signal has no effect: the data are peak tables."))
    words = ["excitonfit", command, *(word for dataset in datasets for word in dataset.words)]
    words += ["--model", model] * (model != "exact") + options.arguments()
    words += sizes.arguments() + sources.arguments(datasets)
    return problem, analysis.Request(tuple(notices), tuple(words), sizes, spectra)
