"""A scan's findings on the dimensions of its input."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from excitonfit.common.messages import Notice
from excitonfit.common.version import __version__
from excitonfit.scans.step_results import Findings

UNITS = {"kappa": ""} | dict.fromkeys(("gap", "binding_1s", "apparent_gap", "gap_shift"), "meV")


def to_dataset(findings: Findings, warnings: Sequence[Notice]) -> xr.Dataset:
    """Return every variable, with its unit and meaning, and the warnings as an attribute."""
    layout, lines = findings.layout, findings.lines
    variables = {
        "energy": (lines["energy"], "meV", "energy of the line"),
        "error": (findings.error, "meV", "standard error of the energy"),
        "noise_error": (lines["error"], "meV", "statistical part of the error"),
        "width": (lines["width"], "meV", "full width at half maximum"),
        "area": (lines["area"], "signal meV", "area of the line"),
    }
    for name, (value, error, shared) in findings.estimates.items():
        variables[name] = value, UNITS[name], name.replace("_1s", " energy of 1s").replace("_", " ")
        variables[f"{name}_error"] = error, UNITS[name], "error from this step alone"
        variables[f"{name}_prior_error"] = (
            shared,
            UNITS[name],
            "error from the priors, in all steps",
        )
    variables["misfit"] = findings.steps["misfit"], "", "rms residual in noise levels"
    variables["status"] = findings.status, "", "ok, or what is missing and why"

    steps = findings.scan.array.isel(energy=0, drop=True)
    # A condition may have the name of a result, as in a simulation that sweeps kappa.
    taken = {*steps.dims, *steps.coords} & {*variables, "state"}
    steps = steps.rename({name: f"stated_{name}" for name in taken})
    data = {
        name: (
            (*steps.dims, "state")[: steps.ndim + values.ndim - 1],
            layout.folded(values),
            {"long_name": meaning} | ({"units": unit} if unit else {}),
        )
        for name, (values, unit, meaning) in variables.items()
    }
    attributes = {
        "name": findings.scan.about.name,
        "signal": findings.recipe.signal,
        "excitonfit": __version__,
        "warnings": json.dumps([{"code": one.code, "message": one.message} for one in warnings]),
    }
    if findings.estimates:
        model = findings.model
        attributes |= {"model": model.model, "mu": str(model.mu), "r0": str(model.r0)}
    if findings.model.surroundings:
        attributes["stack"] = findings.model.surroundings
    if findings.known:
        told = (f"{n}s={energy:g}+-{error:g}" for n, (energy, error) in findings.known.items())
        attributes["known"] = ", ".join(told)
    dataset = xr.Dataset(data, steps.coords, attributes).assign_coords(state=list(findings.states))
    return dataset.compute().copy(deep=True)


def to_table(findings: Findings, dataset: xr.Dataset) -> pd.DataFrame:
    """Return a row for each step, in the order of the conditions, with units in the headings."""
    sizes = {dim: size for dim, size in dataset.sizes.items() if dim != "state"}
    columns: dict[str, Any] = {}

    def add(name: str, values: xr.DataArray, unit: str) -> None:
        flat = np.ravel(values.variable.set_dims(sizes).values)[findings.layout.order]
        columns[f"{name} ({unit})" if unit and unit != "signal meV" else name] = flat

    for name in map(str, dict.fromkeys([*sizes, *dataset.coords])):
        if name != "state":
            add(name, dataset[name], findings.layout.units.get(name, ""))
    add("status", dataset["status"], "")
    by_state = [str(name) for name, values in dataset.items() if "state" in values.dims]
    for state in findings.states:
        for name in by_state:
            add(f"{name}_{state}", dataset[name].sel(state=state), dataset[name].attrs["units"])
    for key, values in dataset.items():
        if key not in (*by_state, "status"):
            add(str(key), values, values.attrs.get("units", ""))
    return pd.DataFrame(columns)
