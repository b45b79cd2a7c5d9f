"""The quantities of a scan, each with a value for every step, and their names for every medium."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from excitonfit.common.arrays import Bools, Floats
from excitonfit.common.rounding import rounded
from excitonfit.reporting.content.labels import label
from excitonfit.scans.dataset import UNITS
from excitonfit.scans.result import ScanFit

# Of this many values or more, the range leaves out the outermost hundredths.
MANY = 200


@dataclass(frozen=True, eq=False)
class Series:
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


def all_series(scan: ScanFit) -> dict[str, Series]:
    """Return kappa, the binding energy and the gap if they are known, and then the lines."""
    findings = scan._findings
    at_seed = scan._at_seed and {**scan._at_seed.parameters, **scan._at_seed.derived}
    found = [
        Series(
            name,
            label(name).meaning,
            label(name).tex,
            UNITS[name],
            *findings.estimates[name],
            systematic=at_seed[name].systematic if at_seed else None,
        )
        for name in ("kappa", "binding_1s", "gap")
        if name in findings.estimates
    ]
    for field, symbol, unit in (
        ("energy", "E", "meV"),
        ("width", r"\Gamma", "meV"),
        ("area", "A", ""),
    ):
        found += [
            Series(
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
    return {series.name: series for series in found}
