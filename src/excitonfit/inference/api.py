"""The public functions `fit`, `sample`, `objective` and `load_result`."""

from __future__ import annotations

import inspect
import numbers
import os
import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from excitonfit.common.files import PathLike
from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.common.text_layout import status_line
from excitonfit.inference import fit_and_sample
from excitonfit.inference.fit_inputs import DataReader
from excitonfit.inference.fit_results import Fit, Posterior
from excitonfit.inference.model.fit_options import Setting, read_options
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameter_selection import assemble
from excitonfit.inference.model.parameters import Prior
from excitonfit.inference.model.second_series import split_series
from excitonfit.inference.model.surroundings import read_surroundings
from excitonfit.inference.model.systematic_sizes import SIZE_OPTIONS, SystematicSizes
from excitonfit.inference.objective import Objective
from excitonfit.inference.outside_priors import from_result, with_priors_read
from excitonfit.inference.storage.result_file import unpack
from excitonfit.inference.verdict import input_warnings

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from excitonfit.data.api import HasMeasurements
    from excitonfit.data.measurements import Measurements

Source: TypeAlias = "PathLike | pd.DataFrame | xr.DataArray | Measurements | HasMeasurements"

_MAX_STEPS = 20_000
# The options that can be given for each file by its name.
_SETTINGS = ("mu", "r0", "kappa", "gap", "g", "environment", "stack", "literature", "scatter")
_Function = TypeVar("_Function", bound=Callable[..., Any])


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
    literature: Setting = None,
    prior: Fit | Posterior | PathLike | None = None,
    scatter: float | str | None = None,
    share: str | Sequence[str] | None = None,
    separate: str | Sequence[str] | None = None,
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
        or ``"free"``, in m0, nm and meV; or a frozen SciPy distribution, or a `Quantity` of an
        earlier result. ``{name: value}`` addresses the files of a joint fit one by one. These beat
        `prior` and the presets, and all beat a file's header.
    environment
        A preset for kappa: ``hBN``, ``SiO2``, ``quartz`` or ``suspended``.
    stack
        The device from top to bottom, in nm: ``"hBN 10 / layer / hBN 30 / SiO2 285 / Si"``. A
        thickness with ``+-`` or ``..`` is fitted. It takes the place of `environment`.
    literature
        A preset for mu and r0: ``WSe2``, ``WS2``, ``MoSe2``, ``MoS2`` or ``MoTe2``.
    prior
        An earlier result or its file. Its mu and r0, with their correlation, are the prior.
    scatter
        Extra noise in meV, added in quadrature to the error of every energy.
    share
        ``"kappa"``, ``"gap"`` or ``"kappa,gap"``: ties these across files from one sample.
    separate
        ``"mu"``, ``"r0"`` or ``"mu,r0"``: gives each file its own, named like ``mu[name]``.
    g_per_state
        Fit a valley g-factor for each state, named like ``g_2s``, in place of one for all.
    unit
        As for `load`, or for a spectrum as for `fit_spectrum`.
    thickness, field_error, energy_error
        The sizes of three effects from which the systematic errors follow: the layer's thickness in
        nm, the error of the field's scale as ``"1%"`` or ``0.01``, and that of the energy
        calibration in meV. Otherwise 0.65, 1 % and 0.5 are assumed. 0 leaves an effect out.
    signal
        What was measured, as for `fit_spectrum`, if the data are spectra.
    **spectrum
        Any other keyword of `fit_spectrum`, such as `near`, `window` or `reference`. `material`
        and `names` apply to peak tables too.

    Raises
    ------
    InputError
        If the data or an option cannot be used. Data that determine too little are no error: see
        the status of each quantity, and the result's `warnings`.
    """
    return Fit(fit_and_sample.least_squares(*_prepare("fit", locals())))


def _with_options_of_fit(function: _Function) -> _Function:
    """Show the keywords of `fit` in the signature of a function that takes them as `options`."""
    _, *own, _ = inspect.signature(function).parameters.values()
    *shared, rest = inspect.signature(fit).parameters.values()
    signature = inspect.signature(function).replace(parameters=[*shared, *own, rest])
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


def _as_for_fit(data: object, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments that `fit` would have, with its defaults."""
    bound = inspect.signature(fit).bind(data, **options)
    bound.apply_defaults()
    return bound.arguments


@_with_options_of_fit
def sample(
    data: Source | Sequence[Source],
    *,
    seed: int | None = None,
    max_steps: int = _MAX_STEPS,
    progress: bool | Callable[[str], None] = False,
    **options: Any,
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
        problem, request = _prepare("sample", _as_for_fit(data, options), tell)
        more = ("--seed", str(seed)) + ("--max-steps", str(max_steps)) * (max_steps != _MAX_STEPS)
        request = replace(request, command=request.command + more)
        return Posterior(fit_and_sample.posterior(problem, request, seed, int(max_steps), tell))


@_with_options_of_fit
def objective(data: Source | Sequence[Source], **options: Any) -> Objective:
    """Return what `fit` minimises and `sample` samples, for your own minimiser or sampler.

    The arguments are those of `fit`.
    """
    problem, request = _prepare("fit", _as_for_fit(data, options))
    return Objective(problem, request.notices)


def load_result(path: PathLike) -> Fit | Posterior:
    """Restore a result from the file that its `save` wrote, or from the folder of its report."""
    record = unpack(_result_file(path))
    return Posterior(record) if record.chain else Fit(record)


def checked_seed(seed: int | None) -> int:
    """Return the seed, or a new one."""
    if seed is None:
        return secrets.randbelow(2**31)
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number of zero or more.")
    return int(seed)


def _prepare(
    command: str, given: Mapping[str, Any], tell: Callable[[str], None] = lambda _: None
) -> tuple[Problem, fit_and_sample.Request]:
    """Read the data and the options. `given` holds the arguments of `fit` by name."""
    model, sizes = (
        given["model"],
        SystematicSizes.read(**{name: given[name] for name in SIZE_OPTIONS}),
    )
    settings = {name: with_priors_read(name, given[name]) for name in _SETTINGS}
    earlier = _earlier(given["prior"])
    reading = ("unit", "signal", "spectrum", "literature", "environment", "stack")
    sources = DataReader(*(given[name] for name in reading))
    datasets = sources.gather(given["data"], tell)
    files, spectra = [], []
    for dataset in datasets:
        table = replace(dataset.measurements, _files=dataset.measurements._files + earlier.files)
        tables = split_series(table, joint=len(datasets) > 1)
        files += tables
        spectra += [dataset.spectrum, None][: len(tables)]

    options = read_options(files, settings, given["share"], given["separate"], given["g_per_state"])
    options = replace(options, earlier=earlier.priors)
    surroundings, notices = read_surroundings(files, options, model)
    problem = Problem(files, assemble(files, options, surroundings), model, surroundings)

    notices += input_warnings.of_input(problem, options)
    notices += [notice for dataset in datasets for notice in dataset.notices]
    if sources.signal and not any(spectra):
        notices.append(Notice("unused-option", "--signal has no effect: the data are peak tables."))
    words = ["excitonfit", command, *(word for dataset in datasets for word in dataset.words)]
    words += ["--model", model] * (model != "exact") + options.arguments() + [*earlier.words]
    words += sizes.arguments() + sources.arguments(datasets)
    return problem, fit_and_sample.Request(tuple(notices), tuple(words), sizes, tuple(spectra))


class _Earlier(NamedTuple):
    """The priors from an earlier result, its words in a command, and the file that it is in."""

    priors: Mapping[str, Prior]
    words: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()


def _earlier(prior: object) -> _Earlier:
    if prior is None:
        return _Earlier({})
    if isinstance(prior, Fit | Posterior):
        names = [table.name for table in prior.data]
        name = f"for {listing(names) if len(names) < 4 else f'{len(names)} files'}"
        return _Earlier(from_result(prior._record, name), ("--prior", "result.npz"))
    if not isinstance(prior, str | os.PathLike):
        raise InputError(
            f"prior= takes an earlier result or its file, and not a {type(prior).__name__}. Give "
            "what is known of one parameter by its name, as in mu='0.2+-0.01'."
        )
    priors, word = from_result(load_result(prior)._record, os.fspath(prior)), os.fspath(prior)
    return _Earlier(priors, ("--prior", word), (_result_file(prior).resolve(),))


def _result_file(path: PathLike) -> Path:
    return Path(path, "result.npz") if Path(path).is_dir() else Path(path)
