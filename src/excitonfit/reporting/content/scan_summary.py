"""What is said of a scan, whatever the medium."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from excitonfit.common.array_types import Bools, Floats
from excitonfit.common.messages import listing
from excitonfit.common.rounding import rounded
from excitonfit.common.version import __version__
from excitonfit.inference.model.surroundings import stack_of
from excitonfit.reporting.content.summary import Section, Summary
from excitonfit.reporting.content.symbols import label
from excitonfit.scans.scan_dataset import UNITS
from excitonfit.scans.scan_fit import ScanFit
from excitonfit.scans.step_curves import trace_fit
from excitonfit.scans.step_results import STATUSES
from excitonfit.spectra.peak import TraceFit

# Of this many values or more, the range leaves out the outermost hundredths.
MANY = 200
_HEADINGS = ["Quantity", "Steps", "Median", "Range", "± each step", "± priors", "± model"]


@dataclass(frozen=True, eq=False)
class ScanQuantity:
    """One quantity. `error` is that of each step alone, and `shared` that from the priors.

    `tex` is its symbol as mathematics, and `n` the state that it belongs to, if any.
    """

    name: str
    meaning: str
    tex: str
    unit: str
    values: Floats
    error: Floats | None = None
    shared: Floats | None = None
    systematic: float | None = None
    n: int = 0

    def statistics(self, trusted: Bools) -> dict[str, float | None]:
        """Return the count, median and range of the `trusted` steps, and their median errors."""
        chosen = trusted & np.isfinite(self.values)

        def quantile(values: Floats | None, share: float = 0.5) -> float | None:
            if values is None or not chosen.any():
                return None
            return float(np.quantile(values[chosen], share))

        cut = 0.01 * (chosen.sum() >= MANY)
        return {
            "count": int(chosen.sum()),
            "median": quantile(self.values),
            "low": quantile(self.values, cut),
            "high": quantile(self.values, 1 - cut),
            "error": quantile(self.error),
            "prior_error": quantile(self.shared),
            "systematic": self.systematic,
        }

    def cells(self, trusted: Bools) -> dict[str, str]:
        """Return the `statistics` as text, rounded to the errors; empty where there is none."""
        found = self.statistics(trusted)
        precision = found["error"] or abs(found["median"] or 1) / 20
        values = {key: found[key] for key in ("median", "low", "high")}
        errors = {key: found[key] for key in ("error", "prior_error", "systematic")}
        return (
            {key: "" if one is None else rounded(one, precision) for key, one in values.items()}
            | {key: rounded(one, one) if one else "" for key, one in errors.items()}
            | {"count": str(found["count"])}
        )


def _quantities(scan: ScanFit) -> dict[str, ScanQuantity]:
    """Return kappa, the binding energy and the gap if they are known, and then the lines."""
    findings = scan._findings
    at_seed = scan._at_seed and {**scan._at_seed.parameters, **scan._at_seed.derived}
    found = [
        ScanQuantity(
            name,
            label(name).meaning,
            label(name).tex,
            UNITS[name],
            *findings.estimates[name],
            systematic=at_seed[name].systematic if at_seed and name in at_seed else None,
        )
        for name in ("kappa", "binding_1s", "gap", "apparent_gap", "gap_shift")
        if name in findings.estimates
    ]
    for field, symbol, unit in (
        ("energy", "E", "meV"),
        ("width", r"\Gamma", "meV"),
        ("area", "A", ""),
    ):
        found += [
            ScanQuantity(
                f"{field}_{n}s",
                f"{field} of {n}s",
                f"{symbol}_{{{n}s}}",
                unit,
                findings.lines[field][:, k],
                findings.error[:, k] if field == "energy" else None,
                n=n,
            )
            for k, n in enumerate(findings.following.states)
        ]
    return {quantity.name: quantity for quantity in found}


class ScanSummary(Summary):
    """The verdict and the tables. They leave out the steps in which doping has weakened 1s."""

    kind: Literal["scan"] = "scan"
    about_errors = (
        "The error of each step is statistical, with an allowance for the shape of its lines; "
        "the median is given. The errors from the priors and from what the model omits "
        "are the same in all steps, and drop out of a comparison between them."
    )

    def __init__(self, scan: ScanFit) -> None:
        self.scan, self.findings, self.layout = scan, scan._findings, scan._findings.layout
        self.quantities = _quantities(scan)
        self.stack = stack_of(self.findings.model.surroundings)
        self.trusted = self.findings.status != "partly-bleached"
        self.simulated = "simulated" in self.findings.scan.about.header
        noun = "Map" if {"x", "y"} <= set(self.layout.axes) else "Scan"
        spectra = f"{self.layout.size} {'simulated ' * self.simulated}spectra"
        title = f"{noun} of {scan.name}: {spectra} by {listing(self.layout.axes)}"
        super().__init__(title, [scan.name], scan.warnings)
        self.inputs = list(self.findings.scan.about.files)

    @cached_property
    def leading(self) -> list[ScanQuantity]:
        """The quantities of the model, or else the energy of the lowest state."""
        known = [one for one in self.quantities.values() if np.isfinite(one.values).any()]
        return [one for one in known if not one.n] or known[:1]

    @property
    def answer(self) -> str:
        """The first quantity in one sentence, with its errors."""
        if not self.leading:
            return "No state was found."
        quantity = self.leading[0]
        cells, unit = quantity.cells(self.trusted), f" {quantity.unit}".rstrip()
        name = "kappa" if quantity.name == "kappa" else f"the {quantity.meaning}"
        errors = [f"± {cells['error']}{unit} in each step"]
        errors += [f"± {cells['prior_error']}{unit} from the priors"] * bool(cells["prior_error"])
        errors += [f"± {cells['systematic']}{unit} from the model"] * bool(cells["systematic"])
        return (
            f"In {cells['count']} of {self.layout.size} steps {name} runs from {cells['low']} to "
            f"{cells['high']}{unit}, with a median of {cells['median']}{unit} "
            f"({', '.join(errors)})."
        )

    @property
    def verdict(self) -> list[str]:
        """The answer, where the names come from, and what the numbers rest on."""
        lines, seed = [self.answer], self.findings.following.seed
        if any(int(cells["count"]) >= MANY for _, cells in self.rows):
            lines.append(
                f"A range of {MANY} or more values leaves out the lowest and the highest hundredth."
            )
        if seed:
            peaks = listing(f"{peak.state} at {peak.energy:.1f}" for peak in seed.peaks.values())
            lines.append(f"The lines were named at {self.layout.place(seed.step)}: {peaks} meV.")
        if self.findings.estimates:
            priors = listing(f"{name} {text}" for name, text in self.priors.items())
            lines.append(f"Given for all steps: {priors}.")
            lines += [f"Stack: {self.stack.text}."] if self.stack else []
        return lines

    @property
    def priors(self) -> dict[str, str]:
        """The priors of mu and r0 that there are, with their units."""
        model = self.findings.model
        return {
            name: f"{'' if prior.form == 'fixed' else '= '}{prior} {unit}"
            for name, prior, unit in (("mu", model.mu, "m0"), ("r0", model.r0, "nm"))
            if prior.form != "free"
        }

    @property
    def counts(self) -> dict[str, int]:
        """The number of steps with each status, the commonest first."""
        statuses, counts = np.unique(self.findings.status, return_counts=True)
        return {str(statuses[k]): int(counts[k]) for k in np.argsort(-counts, kind="stable")}

    @property
    def rows(self) -> list[tuple[ScanQuantity, dict[str, str]]]:
        """Each quantity that some step has, with its `cells`."""
        rows = [(quantity, quantity.cells(self.trusted)) for quantity in self.quantities.values()]
        return [(quantity, cells) for quantity, cells in rows if cells["median"]]

    @property
    def tables(self) -> list[Section]:
        quantities = [
            [
                quantity.name + f" ({quantity.unit})" * bool(quantity.unit),
                cells["count"],
                cells["median"],
                f"{cells['low']} to {cells['high']}",
                *(cells[key] for key in ("error", "prior_error", "systematic")),
            ]
            for quantity, cells in self.rows
        ]
        columns = [column for column in zip(_HEADINGS, *quantities, strict=True) if any(column[1:])]
        statuses = [[status, str(count), meaning(status)] for status, count in self.counts.items()]
        tables = [
            list(map(list, zip(*columns, strict=True))),
            [["Status", "Steps", "Meaning"], *statuses],
        ]
        return [Section(rows=rows) for rows in tables if rows]

    @cached_property
    def examples(self) -> dict[str, int]:
        """The steps whose fits are shown: of those with the lowest state, by their misfit."""
        misfit = self.findings.steps["misfit"]
        steps = np.flatnonzero(np.isfinite(self.findings.lines["energy"][:, 0]))
        if not steps.size:
            return {"clearest": self.findings.home}
        steps = steps[np.argsort(misfit[steps], kind="stable")]
        chosen = {"best": steps[0], "typical": steps[steps.size // 2], "worst": steps[-1]}
        return {title: int(step) for title, step in chosen.items()}

    def step_fit(self, step: int) -> TraceFit:
        """Return the fitted curves of one step, with its lines that are no state."""
        fit, others = trace_fit(self.findings, step)
        return replace(fit, others=tuple(others))

    def to_dict(self) -> dict[str, Any]:
        """Return all but the values of single steps, in JSON's own types."""
        scan, layout, seed = self.scan, self.layout, self.findings.following.seed
        return {
            "format": 1,
            "version": __version__,
            "name": scan.name,
            "signal": scan.signal,
            "simulated": self.simulated,
            "dimensions": dict(zip(layout.dims, layout.shape, strict=True)),
            "states": list(scan.states),
            "named_at": layout.place(seed.step) if seed else None,
            "priors": {name: str(getattr(self.findings.model, name)) for name in self.priors},
            "quantities": {
                name: {"unit": quantity.unit} | quantity.statistics(self.trusted)
                for name, quantity in self.quantities.items()
            },
            "stack": self.stack and self.stack.text,
            "statuses": self.counts,
            "warnings": [{"code": one.code, "message": one.message} for one in scan.warnings],
        }


def meaning(status: str) -> str:
    """Say what a status means."""
    return (
        STATUSES.get(status) or f"{status.removeprefix('no-')} was not found, nor any higher state"
    )
