"""What is said of a scan, whatever the medium."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from excitonfit.common.messages import listing
from excitonfit.reporting.content.scan_series import MANY, Series, all_series
from excitonfit.reporting.content.verdict import doubts
from excitonfit.scans.findings import STATUSES
from excitonfit.scans.result import ScanFit

_HEADINGS = ["Quantity", "Steps", "Median", "Range", "± each step", "± priors", "± model"]
ABOUT_ERRORS = (
    "The error of each step is statistical, with an allowance for the shape of its lines; the "
    "median is given. The errors from the priors of mu and r0 and from what the model omits are "
    "the same in all steps, and drop out of a comparison between them."
)


class ScanSummary:
    """The verdict and the tables. They leave out the steps in which doping has weakened 1s."""

    def __init__(self, scan: ScanFit) -> None:
        self.scan, self.findings, self.layout = scan, scan._findings, scan._findings.layout
        self.series = all_series(scan)
        self.trusted = self.findings.status != "partly-bleached"
        self.simulated = "simulated" in self.findings.scan.about.header
        self.names = [scan.name]
        self.warnings = scan.warnings
        self.doubts = doubts(scan.warnings)

    @property
    def title(self) -> str:
        """Such as ``Scan of run7: 45 spectra by gate``."""
        kind = "Map" if {"x", "y"} <= set(self.layout.axes) else "Scan"
        spectra = f"{self.layout.size} {'simulated ' * self.simulated}spectra"
        return f"{kind} of {self.scan.name}: {spectra} by {listing(self.layout.axes)}"

    @cached_property
    def leading(self) -> list[Series]:
        """The quantities of the model, or else the energy of the lowest state."""
        known = [one for one in self.series.values() if np.isfinite(one.values).any()]
        return [one for one in known if not one.n] or known[:1]

    @property
    def answer(self) -> str:
        """The first quantity in one sentence, with its errors."""
        if not self.leading:
            return "No state was found."
        series = self.leading[0]
        cells, unit = series.cells(self.trusted), f" {series.unit}".rstrip()
        name = "kappa" if series.name == "kappa" else f"the {series.meaning}"
        errors = [f"± {cells['error']}{unit} in each step"]
        errors += [f"± {cells['prior_error']}{unit} from mu and r0"] * bool(cells["prior_error"])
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
    def rows(self) -> list[tuple[Series, dict[str, str]]]:
        """Each quantity that some step has, with its `cells`."""
        rows = [(series, series.cells(self.trusted)) for series in self.series.values()]
        return [(series, cells) for series, cells in rows if cells["median"]]

    @property
    def tables(self) -> list[list[list[str]]]:
        """The quantities and the statuses, each under its headings."""
        quantities = [
            [
                series.name + f" ({series.unit})" * bool(series.unit),
                cells["count"],
                cells["median"],
                f"{cells['low']} to {cells['high']}",
                *(cells[key] for key in ("error", "prior_error", "systematic")),
            ]
            for series, cells in self.rows
        ]
        columns = [column for column in zip(_HEADINGS, *quantities, strict=True) if any(column[1:])]
        statuses = [[status, str(count), meaning(status)] for status, count in self.counts.items()]
        tables = [
            list(map(list, zip(*columns, strict=True))),
            [["Status", "Steps", "Meaning"], *statuses],
        ]
        return [table for table in tables if table]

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


def meaning(status: str) -> str:
    """Say what a status means."""
    return (
        STATUSES.get(status) or f"{status.removeprefix('no-')} was not found, nor any higher state"
    )
