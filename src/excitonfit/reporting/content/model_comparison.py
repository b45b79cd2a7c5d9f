"""The same zero-field data under other models."""

from dataclasses import dataclass

import numpy as np

from excitonfit.inference.fit_and_sample import Request, least_squares
from excitonfit.inference.search.molas_ladder import MolasLadder, fit_ladder
from excitonfit.inference.storage.fit_record import Record

_MODELS = ("analytic", "rpt3", "exact")


@dataclass(frozen=True)
class Comparison:
    """Least-squares fits by model, the quantities worth comparing, and Molas ladders by file."""

    fits: dict[str, Record]
    names: list[str]
    ladders: dict[str, MolasLadder | None]


def compare(record: Record) -> Comparison:
    """Refit the record's data with its priors; a free scatter is held at its median."""
    problem = record.problem
    values = problem.values(record.point)
    if problem.free_scatter:
        problem = problem.with_scatter(problem.scatter(values))
    fits = {
        model: least_squares(problem.with_model(model), Request(systematic=False))
        for model in _MODELS
    }
    names = [*record.parameters]
    names += [name for name in record.derived if name.startswith(("mu_over_kappa2", "binding_1s"))]
    ends = np.cumsum([len(file) for file in problem.files])
    errors = np.split(problem.errors(values), ends[:-1])
    ladders = {f.name: fit_ladder(f.rows, e) for f, e in zip(problem.files, errors, strict=True)}
    return Comparison(fits, names, ladders)
