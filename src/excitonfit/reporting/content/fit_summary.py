"""What is said of a fit or a posterior, whatever the medium."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from excitonfit.common.messages import listing
from excitonfit.data.published import Published, published_for
from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.model.second_series import series_letter
from excitonfit.inference.storage.fit_record import Record
from excitonfit.inference.verdict.value_warnings import material_of
from excitonfit.reporting.content import verdict
from excitonfit.reporting.content.devices import Device, devices
from excitonfit.reporting.content.plot_data import (
    Levels,
    PlotData,
    level_panels,
    shift_panels,
    splitting_panels,
)
from excitonfit.reporting.content.spectrum_summary import SpectrumSummary
from excitonfit.reporting.content.summary import Section, Summary
from excitonfit.reporting.content.symbols import label
from excitonfit.reporting.content.table_entries import Residual, TableEntry

if TYPE_CHECKING:
    from excitonfit.spectra.spectrum_fit import SpectrumFit


_FORMAT = 1
_MOST_PLOTTED = 10
_MOST_RESIDUALS = 12
# A sentence can hold the values of so many files. Those of more are left to the table.
_MOST_FILES = 2


class FitSummary(Summary):
    """The summary of a record."""

    kind: Literal["fit"] = "fit"

    def __init__(self, record: Record) -> None:
        self.record = record
        names = [file.name for file in record.problem.files]
        method = "Posterior" if record.chain else "Least-squares fit"
        samples = [file.name for file in record.problem.files if not series_letter(file)] or names
        # What was fitted, in words. The B series of a sample counts as a file of its own.
        self.subject = listing(samples) + ", with the B series" * (samples != names)
        title = f"{method} of {self.subject}, model {record.problem.model}"
        super().__init__(title, names, record.warnings)
        self.inputs = [path for file in record.problem.files for path in file._files]
        self.cautions = list(verdict.cautions(record))
        self.about_errors = verdict.about_errors(record)
        self.quotable = verdict.quotable(record)
        entry = partial(TableEntry, quotable=self.quotable)
        self.parameters = [
            entry(p.name, record.quantities[p.name], tuple(self._published(p)))
            for p in record.problem.parameters
        ]
        self.derived = [entry(name, quantity) for name, quantity in record.derived.items()]
        # The derived quantities that are part of the answer.
        stand_ins = verdict.stand_ins(record)
        layered = any(series.model.layered for series in record.problem.layout.series)
        stems = ["binding_1s", *["apparent_gap", "gap_shift"] * layered]
        self.leading = [e for e in self.derived if e.name in stand_ins or e.stem in stems]
        simulated = ["simulated" in file.header for file in record.problem.files]
        self.simulated = any(simulated)
        # What goes before "data" in a sentence: nothing, "simulated " or "partly simulated ".
        self.simulated_words = ("partly " * (not all(simulated)) + "simulated ") * self.simulated
        # The parameters in the figures of a chain. samples.csv has them all.
        self.plotted = np.flatnonzero(record.problem.free)[:_MOST_PLOTTED].tolist()

    @cached_property
    def published(self) -> list[Published]:
        """The published parameters of the material that the files name."""
        problem = self.record.problem
        materials = [material_of(problem, [file]) for file in range(len(problem.files))]
        return list(dict.fromkeys(entry for name in materials for entry in published_for(name)))

    def _published(self, parameter: Parameter) -> Iterator[tuple[float, float | None, str]]:
        """Yield the published values of a parameter, which are all for the main series."""
        files = [self.record.problem.files[file] for file in parameter.files]
        if parameter.kind in ("mu", "r0", "kappa") and not all(map(series_letter, files)):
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
            form = {"fixed": "", "tabulated": "", "free": flat}.get(prior.form, f"{prior.form}, ")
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

    @property
    def verdict(self) -> list[str]:
        """The result in plain words. The warnings follow it, with reasons and remedies."""
        return [*self.cautions, *verdict.findings(self.record)]

    @property
    def tables(self) -> list[Section]:
        return [self._table("Parameters", self.parameters + self.leading)]

    @property
    def details(self) -> list[Section]:
        lines = map(SpectrumSummary, self.spectra.values())
        return [
            self._table("Derived", [entry for entry in self.derived if entry not in self.leading]),
            Section("Errors", self.about_errors),
            Section("Priors", rows=self.priors),
            *(part for one in lines for part in (Section(one.title, one.verdict), *one.tables)),
            self._worst_residuals(),
        ]

    def _table(self, title: str, entries: list[TableEntry]) -> Section:
        sampled = bool(self.record.chain)
        headings = [
            title,
            "value ± stat. ± syst.",
            "",
            "largest syst.",
            *["95 % (stat.)"] * sampled,
            "",
        ]
        rows = [
            [
                entry.name,
                entry.text or "-",
                entry.quantity.unit,
                entry.source(brief=True),
                *[entry.spans[1]] * sampled,
                entry.note,
            ]
            for entry in entries
        ]
        return Section(rows=[headings, *rows])

    def _worst_residuals(self) -> Section:
        title, shown = "Residuals at the best fit", self.residuals
        if len(shown) > _MOST_RESIDUALS:
            title += f": the worst {_MOST_RESIDUALS} of {len(shown)}"
            shown = sorted(shown, key=lambda r: -abs(r.misfit / r.error))[:_MOST_RESIDUALS]
        joint = len(self.names) > 1
        rows = [[f"{self.names[r.file]}: " * joint + r.row.label, *r.cells] for r in shown]
        return Section(title, rows=[["row", "measured", "model", "unit", "sigma"], *rows])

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
    def devices(self) -> list[Device]:
        return devices(self.record)

    @cached_property
    def levels(self) -> list[Levels]:
        return list(level_panels(self.record, self.residuals))

    @cached_property
    def shifts(self) -> list[PlotData]:
        return list(shift_panels(self.record, self.residuals))

    @cached_property
    def splittings(self) -> list[PlotData]:
        return list(splitting_panels(self.record, self.residuals))

    def to_dict(self) -> dict[str, Any]:
        """Return the summary in JSON's own types."""
        record, chain = self.record, self.record.chain

        def described(entry: TableEntry) -> dict[str, Any]:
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
            "stacks": [stack and stack.text for stack in record.problem.stacks],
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


@dataclass(frozen=True)
class Answer:
    """What the data gave, what was put in, and what stays open.

    `priors` names the parameters, besides the `assumed` ones, on whose priors a value rests.
    """

    found: list[TableEntry]
    assumed: list[TableEntry]
    priors: list[str]
    open: list[TableEntry]


def answer(summary: FitSummary) -> Answer:
    """Sort the parameters and the binding energy by their status."""
    own = [entry for entry in summary.parameters if entry.stem != "scatter"]
    entries = own + [e for e in summary.leading if e.stem in ("mu_over_kappa2", "binding_1s")]
    found = [entry for entry in entries if entry.quantity.status == "determined"]
    assumed = [entry for entry in own if entry.quantity.status in ("prior", "fixed")]
    if len(summary.names) > _MOST_FILES:
        found, assumed = ([e for e in some if not label(e.name).file] for some in (found, assumed))
    needed = {name for entry in found for name in entry.quantity.rests_on}
    kinds = (e.stem for e in own if e.name in needed and e not in assumed)
    undetermined = [entry for entry in own if entry.quantity.value is None]
    return Answer(found, assumed, [*dict.fromkeys(kinds)], undetermined)
