"""What a result file holds. Its keys are named here, so that renaming a field cannot change them.

A change of these keys needs a new `FORMAT`, a step in `migrate`, and new fixtures beside the old.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import Notice
from excitonfit.data.measurements import Measurements, Row
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameters import Parameter, Prior
from excitonfit.inference.model.quantities import Quantity, columns
from excitonfit.inference.model.surroundings import UNKNOWN
from excitonfit.inference.model.systematic_sizes import SOURCES, SystematicSizes
from excitonfit.inference.sampling.convergence import Chain, Diagnostics
from excitonfit.inference.search.best_fit import optimise
from excitonfit.inference.storage.fit_record import Record
from excitonfit.inference.verdict.systematic_errors import with_shifts

KIND = "excitonfit result"
FORMAT = 3

Json = dict[str, Any]

_KEYS: dict[type, tuple[str, ...]] = {
    Notice: ("code", "message"),
    Row: (
        *("kind", "n", "m", "lower", "lower_m", "series"),
        *("value", "error", "common_error", "field", "polarization", "place"),
    ),
    Measurements: ("name", "source", "header", "header_places"),
    Prior: (
        *("form", "centre", "width", "low", "high", "origin", "assumption", "published"),
        *("scores", "quantiles", "correlation", "shifts", "rests_on", "rows"),
    ),
    Parameter: ("name", "kind", "files", "state"),
    Quantity: (
        "value",
        "error",
        "unit",
        "status",
        "interval68",
        "interval95",
        "rests_on",
        "shifts",
    ),
    SystematicSizes: ("thickness", "field_error", "energy_error", "given"),
    Diagnostics: ("ess", "rhat", "tau", "steps"),
    Chain: ("seed", "max_steps", "burn_in", "interrupted"),
    Record: ("chi2", "dof", "converged", "model_error", "command", "versions"),
}


def _written(thing: object) -> Json:
    found = {key: getattr(thing, key) for key in _KEYS[type(thing)]}
    return {key: dict(item) if isinstance(item, Mapping) else item for key, item in found.items()}


def _read(kind: type, entry: Json, **rest: Any) -> Any:
    found = {key: entry[key] for key in _KEYS[kind]}
    return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in found.items()}, **rest)


def describe(record: Record) -> tuple[Json, dict[str, Floats]]:
    """Return the description of a record, and its arrays by name."""
    problem, chain = record.problem, record.chain
    description = {
        "kind": KIND,
        "format": FORMAT,
        "model": problem.model,
        "surroundings": problem.surroundings,
        "data": [
            _written(file)
            | {"rows": [*map(_written, file.rows)], "warnings": [*map(_written, file.warnings)]}
            for file in problem.files
        ],
        "parameters": [
            _written(p) | {"prior": _written(p.prior), "scale": p.domain.scale}
            for p in problem.parameters
        ],
        "quantities": {name: _written(quantity) for name, quantity in record.quantities.items()},
        "sizes": _written(record.sizes),
        "warnings": [*map(_written, record.warnings)],
        **_written(record),
    }
    arrays = {"point": record.point, "factor": record.factor}
    if chain:
        description |= {"sampling": _written(chain), "diagnostics": _written(chain.diagnostics)}
        arrays["chain"] = chain.points
    for index, spectrum in enumerate(record.spectra):
        if spectrum is not None:
            from excitonfit.spectra.spectrum_storage import pack

            description["data"][index]["spectrum"], arrays[f"spectrum_{index}"] = pack(spectrum)
    return description, arrays


def migrate(description: Json) -> Json:
    """Bring a description to the present format, in place."""
    if description["format"] == 1:
        for file in description["data"]:
            for row in file["rows"]:
                row["common_error"] = 0.0
        for parameter in description["parameters"]:
            parameter["scale"] = {"gap": 100.0, "g": 8.0}.get(parameter["kind"])
            parameter["prior"]["assumption"] = ""  # its numbers came from independent priors
        for quantity in description["quantities"].values():
            quantity["shifts"] = {}
        description |= {"format": 2, "sizes": None}
    if description["format"] == 2:
        for file in description["data"]:
            for row in file["rows"]:
                row |= {"m": 0, "lower_m": 0, "series": ""}
        for parameter in description["parameters"]:
            empty = dict.fromkeys(("scores", "quantiles", "shifts", "rests_on", "rows"), ())
            parameter["prior"] |= empty | {"published": "", "correlation": 0.0}
        description |= {"format": 3, "surroundings": [UNKNOWN] * len(description["data"])}
    return description


def restore(description: Json, arrays: Mapping[str, Floats]) -> Record:
    """Invert `describe`. Raise `ValueError` or `LookupError` if the parts do not fit together."""
    files = [
        _read(
            Measurements,
            file,
            rows=[_read(Row, row) for row in file["rows"]],
            warnings=[_read(Notice, notice) for notice in file["warnings"]],
        )
        for file in description["data"]
    ]
    stored = description["parameters"]
    parameters = [_read(Parameter, entry, prior=_read(Prior, entry["prior"])) for entry in stored]
    problem = Problem(files, parameters, description["model"], description["surroundings"])
    if [entry["scale"] is None for entry in stored] != problem.logarithmic.tolist():
        raise ValueError("a parameter is stored in a coordinate that it cannot have")
    rescale = np.array([entry["scale"] or 1.0 for entry in stored]) / problem.scale

    chain = None
    if "sampling" in description:
        chain = _read(
            Chain,
            description["sampling"],
            points=_checked(arrays["chain"], 4, -1, problem.free.sum()) * rescale[problem.free],
            diagnostics=_read(Diagnostics, description["diagnostics"]),
        )
    record: Record = _read(
        Record,
        description,
        problem=problem,
        point=_checked(arrays["point"], 1, 0, len(parameters)) * rescale,
        factor=_checked(arrays["factor"], 2, 0, len(parameters)) * rescale[:, None],
        quantities={name: _read(Quantity, q) for name, q in description["quantities"].items()},
        warnings=tuple(_read(Notice, notice) for notice in description["warnings"]),
        chain=chain,
        spectra=tuple(_spectrum(file, arrays, k) for k, file in enumerate(description["data"])),
    )
    names = {column.name for column in columns(problem, problem.values(record.point[None]))}
    if not {p.name for p in parameters} <= record.quantities.keys() <= names:
        raise ValueError("the quantities do not match the parameters")

    if description["sizes"] is not None:
        return replace(record, sizes=_read(SystematicSizes, description["sizes"]))
    # Format 1 had no systematic errors, but holds all that they follow from. It gets those of
    # format 2, which leave out the surroundings.
    optimum = optimise(problem.with_scatter(problem.scatter(problem.values(record.point))))
    sources = [source for source in SOURCES if source != "surroundings"]
    shifted = with_shifts(record.quantities, optimum, record.sizes, sources)
    return replace(record, quantities=shifted)


def _checked(array: Floats, dimensions: int, axis: int, length: int) -> Floats:
    if array.ndim != dimensions or array.shape[axis] != length or not np.isfinite(array).all():
        raise ValueError("an array does not match its description")
    return array


def _spectrum(file: Json, arrays: Mapping[str, Floats], index: int) -> Any:
    if "spectrum" not in file:
        return None
    from excitonfit.spectra.spectrum_storage import unpack

    return unpack(file["spectrum"], arrays[f"spectrum_{index}"])
