"""The one summary of a result, which the terminal, the page, LaTeX and JSON all render."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from typing import Any

from excitonfit.common.messages import listing
from excitonfit.data.published import Published, published_for
from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.model.quantities import Quantity
from excitonfit.inference.storage.record import Record
from excitonfit.inference.verdict.fit_warnings import goodness, p_value
from excitonfit.reporting.content.entries import Entry, Residual

_FORMAT = 1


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
        """What must stay with the numbers wherever they go."""
        lines = []
        if {notice.code for notice in self.record.warnings} & {"not-converged", "poor-fit"}:
            lines.append("Do not quote this result as it stands: see its warnings.")
        if simulated := [f.name for f in self.record.problem.files if "simulated" in f.header]:
            which = f" in {listing(simulated)}" if len(self.names) > 1 else ""
            lines.append(f"The data{which} are simulated.")
        return lines

    @cached_property
    def verdict(self) -> list[str]:
        """The result in plain words. The warnings follow it, with reasons and remedies."""
        codes = {notice.code for notice in self.record.warnings}
        lines = [*self.cautions, *self._what_is_known(), self._goodness("poor-fit" in codes)]
        if self.record.problem.model != "exact":
            departure = self.record.model_error
            lines.append(
                f"The model is within {departure:.2f} meV of the exact one at the best fit."
            )
        if chain := self.record.chain:
            found = chain.diagnostics
            lines.append(
                f"The chain {'converged' if chain.converged else 'did not converge'}: R-hat "
                f"{found.rhat:.4f}, {found.ess:.0f} effective samples, "
                f"{found.steps / found.tau:.1f} autocorrelation times, seed {chain.seed}."
            )
        return lines

    def _what_is_known(self) -> Iterator[str]:
        headings = {
            "determined": "Determined by the data",
            "prior": "Barely narrowed from the prior",
            "fixed": "Fixed",
            "undetermined": "Not determined",
        }
        entries = list(self.parameters)
        if entries[0].quantity.value is None:  # without mu, its combination with kappa stands in
            entries += [entry for entry in self.derived if entry.name.startswith("mu_over_kappa2")]
        groups: dict[str, list[str]] = {}
        for entry in sorted(
            entries, key=lambda e: (list(headings).index(e.quantity.status), e.quantity.rests_on)
        ):
            heading = headings[entry.quantity.status]
            if entry.quantity.rests_on:
                heading += f", given what was assumed for {listing(entry.quantity.rests_on)}"
            groups.setdefault(heading, []).append(entry.name)
        yield from (f"{heading}: {listing(names)}." for heading, names in groups.items())

    def _goodness(self, poor: bool) -> str:
        chi2, dof = self.record.chi2, self.record.dof
        chance = p_value(chi2, dof)
        figures = goodness(chi2, dof)
        if poor:
            return f"The model does not fit: {figures}."
        if chance is None:
            return (
                f"No row is left over to test the model or the assignment of the states: {figures}."
            )
        return f"The model fits: {figures} (p = {chance:.2f})."

    def to_dict(self) -> dict[str, Any]:
        """Return the summary in JSON's own types."""
        record, chain = self.record, self.record.chain

        def described(quantity: Quantity) -> dict[str, Any]:
            items = asdict(quantity).items()
            return {
                key: list(item) if isinstance(item, tuple) else item
                for key, item in items
                if chain or not key.startswith("interval")
            }

        summary: dict[str, Any] = {
            "format": _FORMAT,
            "method": "posterior" if chain else "least-squares",
            "model": record.problem.model,
            "data": self.names,
            "verdict": self.verdict,
            "converged": record.converged,
            "chi2": record.chi2,
            "dof": record.dof,
            "p_value": p_value(record.chi2, record.dof),
            "model_error": record.model_error,
            "parameters": {entry.name: described(entry.quantity) for entry in self.parameters},
            "derived": {entry.name: described(entry.quantity) for entry in self.derived},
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
