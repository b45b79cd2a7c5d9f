"""The one summary of a result, which the terminal, the page, LaTeX and JSON all render."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from excitonfit.common.messages import Notice, listing
from excitonfit.data.published import Published, published_for
from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content import verdict
from excitonfit.reporting.content.budget import about_errors
from excitonfit.reporting.content.entries import Entry, Residual
from excitonfit.reporting.content.field_panels import shift_panels, splitting_panels
from excitonfit.reporting.content.panels import Levels, Panel, level_panels

if TYPE_CHECKING:
    from excitonfit.spectra.result import SpectrumFit

_FORMAT = 1
_MOST_PLOTTED = 10


class Summary:
    """What is said about a record."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.names = [file.name for file in record.problem.files]
        method = "Posterior" if record.chain else "Least-squares fit"
        self.title = f"{method} of {listing(self.names)}, model {record.problem.model}"
        self.parameters = [
            Entry(p.name, record.quantities[p.name], tuple(self._published(p)))
            for p in record.problem.parameters
        ]
        self.derived = [Entry(name, quantity) for name, quantity in record.derived.items()]
        self.warnings = record.warnings
        self.quotable = verdict.quotable(record)
        simulated = ["simulated" in file.header for file in record.problem.files]
        self.simulated = any(simulated)
        # The words that go before "data".
        self.nature = ("partly " * (not all(simulated)) + "simulated ") * self.simulated
        # The parameters in the figures of a chain. samples.csv has them all.
        self.plotted = np.flatnonzero(record.problem.free)[:_MOST_PLOTTED].tolist()

    @cached_property
    def published(self) -> list[Published]:
        """The published parameters of the material that the files name."""
        materials = [file.header.get("material", "") for file in self.record.problem.files]
        return list(dict.fromkeys(entry for name in materials for entry in published_for(name)))

    def _published(self, parameter: Parameter) -> Iterator[tuple[float, float | None, str]]:
        if parameter.kind in ("mu", "r0", "kappa"):
            for entry in self.published:
                error = entry.r0_error if parameter.kind == "r0" else None
                origin = entry.origin + ", in hBN" * (parameter.kind == "kappa")
                yield getattr(entry, parameter.kind), error, origin

    @cached_property
    def priors(self) -> list[tuple[str, str, str]]:
        """The name, the prior in words and its origin, for every parameter."""
        found = []
        for parameter in self.record.problem.parameters:
            prior, domain = parameter.prior, parameter.domain
            flat = "uniform, " if domain.scale else "log-uniform, "
            form = {"fixed": "", "free": flat}.get(prior.form, f"{prior.form}, ")
            found.append((parameter.name, f"{form}{prior} {domain.unit}".rstrip(), prior.origin))
        return found

    @cached_property
    def residuals(self) -> list[Residual]:
        problem = self.record.problem
        values = problem.values(self.record.point)
        models, errors = problem.predict(values[None])[0].tolist(), problem.errors(values).tolist()
        return [
            Residual(file, row, model, error)
            for (file, row), model, error in zip(problem.rows, models, errors, strict=True)
        ]

    @cached_property
    def cautions(self) -> list[str]:
        """What must stay with the numbers wherever they go, beside the `doubts`."""
        return list(verdict.cautions(self.record))

    @cached_property
    def doubts(self) -> list[Notice]:
        """The warnings that make a number unsafe to quote."""
        return verdict.doubts(self.warnings)

    @cached_property
    def verdict(self) -> list[str]:
        """The result in plain words. The warnings follow it, with reasons and remedies."""
        return [*self.cautions, *verdict.findings(self.record)]

    @cached_property
    def about_errors(self) -> list[str]:
        """What the two errors hold, and how to use them."""
        return about_errors(self.record)

    @cached_property
    def correlations(self) -> dict[str, list[float]]:
        """The statistical correlation coefficients of the free parameters that have a value."""
        record = self.record
        known = [k for k, entry in enumerate(self.parameters) if entry.quantity.error]
        if record.chain:
            samples = np.array([column.values for column in record.samples])[known]
            spread = samples - samples.mean(axis=1, keepdims=True)
        else:
            spread = record.factor[known]
        covariance = spread @ spread.T
        errors = np.sqrt(np.diag(covariance)).clip(1e-150)
        rows = (covariance / np.outer(errors, errors)).clip(-1, 1).tolist()
        return {self.parameters[k].name: row for k, row in zip(known, rows, strict=True)}

    @cached_property
    def spectra(self) -> dict[str, SpectrumFit]:
        """The fitted spectra by the names of their figures, which a joint fit numbers."""
        spectra, joint = enumerate(self.record.spectra, 1), len(self.names) > 1
        return {"spectrum" + f"-{number}" * joint: lines for number, lines in spectra if lines}

    @cached_property
    def levels(self) -> list[Levels]:
        return list(level_panels(self.record, self.residuals))

    @cached_property
    def shifts(self) -> list[Panel]:
        return list(shift_panels(self.record, self.residuals))

    @cached_property
    def splittings(self) -> list[Panel]:
        return list(splitting_panels(self.record, self.residuals))

    def to_dict(self) -> dict[str, Any]:
        """Return the summary in JSON's own types."""
        record, chain = self.record, self.record.chain

        def described(entry: Entry) -> dict[str, Any]:
            return {
                key: list(item) if isinstance(item, tuple) else item
                for key, item in asdict(entry.quantity).items()
                if chain or not key.startswith("interval")
            } | {"shifts": dict(entry.quantity.shifts), "largest_shift": entry.largest}

        summary: dict[str, Any] = {
            "format": _FORMAT,
            "method": "posterior" if chain else "least-squares",
            "model": record.problem.model,
            "data": self.names,
            "verdict": self.verdict,
            "converged": record.converged,
            "chi2": record.chi2,
            "dof": record.dof,
            "p_value": record.p_value,
            "model_error": record.model_error,
            "parameters": {entry.name: described(entry) for entry in self.parameters},
            "derived": {entry.name: described(entry) for entry in self.derived},
            "about_errors": self.about_errors,
            "correlations": {
                name: dict(zip(self.correlations, row, strict=True))
                for name, row in self.correlations.items()
            },
            "priors": {
                name: {"prior": text, "origin": origin} for name, text, origin in self.priors
            },
            "residuals": [
                {
                    "data": self.names[residual.file],
                    "row": residual.row.label,
                    "measured": float(residual.row.value),
                    "model": residual.model,
                    "error": residual.error,
                    "unit": residual.row.unit,
                }
                for residual in self.residuals
            ],
            "warnings": [asdict(notice) for notice in record.warnings],
        }
        if chain:
            state = {"converged": chain.converged, "seed": chain.seed}
            summary["sampling"] = state | asdict(chain.diagnostics)
        return summary
