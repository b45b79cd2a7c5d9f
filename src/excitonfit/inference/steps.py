"""kappa, the gap and the binding energy at every step of a scan, all in one batch.

The steps share mu and r0, which are held at the centres of their priors. What the widths of those
priors add is the same error in every step, so it is kept apart from each step's own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.common.messages import InputError
from excitonfit.data.measurements import Measurements, Row
from excitonfit.inference.model.assembly import assemble
from excitonfit.inference.model.options import Setting, read_options
from excitonfit.inference.model.parameters import DOMAINS, Prior
from excitonfit.inference.verdict.identifiability import WIDEST
from excitonfit.physics import models

# Without a prior, mu is held here. At zero field only mu/kappa^2 matters, which kappa then sets.
_ANY_MU = 0.2
_GRID, _ROUNDS, _DELTA, _BATCH = 12, 8, 1e-5, 4000


class Estimate(NamedTuple):
    """For each step: the value, its error from that step alone, and the error from the priors."""

    value: Floats
    error: Floats
    shared: Floats


class StepFits(NamedTuple):
    """The estimates by name, and each step's chi2 and degrees of freedom. Unknowns are NaN."""

    estimates: dict[str, Estimate]
    chi2: Floats
    dof: Floats


@dataclass(frozen=True)
class StepModel:
    """The model, the priors of mu and r0, and the scatter in meV."""

    model: str
    mu: Prior
    r0: Prior
    scatter: float

    @classmethod
    def read(
        cls,
        header: Mapping[str, str],
        *,
        model: str = "exact",
        mu: Setting = None,
        r0: Setting = None,
        literature: str | None = None,
        scatter: float | str | None = None,
    ) -> "StepModel":
        """Check these options of `fit`. Of the header, only mu and r0 count."""
        models.check_model(model, in_field=False)
        kept = {key: text for key, text in header.items() if key in ("mu", "r0")}
        files = [Measurements("the scan", (Row("peak", 1, 0.0, 1.0),), kept)]
        settings = {"mu": mu, "r0": r0, "literature": literature, "scatter": scatter}
        options = read_options(files, settings, None, g_per_state=False)
        priors = {parameter.kind: parameter.prior for parameter in assemble(files, options)}
        extra = priors.get("scatter")
        if extra and extra.form != "fixed":
            raise InputError("A scan cannot fit the scatter. Give it in meV, such as --scatter 2.")
        return cls(model, priors["mu"], priors["r0"], extra.centre if extra else 0.0)

    @property
    def names(self) -> tuple[str, ...]:
        """The quantities that these priors allow."""
        if self.r0.form == "free":
            return ()
        return ("kappa",) * (self.mu.form != "free") + ("gap", "binding_1s")

    def fit(
        self, energies: Floats, errors: Floats, states: Sequence[int], field: Floats | None = None
    ) -> StepFits:
        """Fit energies and errors in meV, indexed [step, state] and NaN where a line is missing.

        `field` gives each step's field in T, which takes a prior on mu. A step is NaN if it has
        under two states, meets a bound of kappa, or leaves kappa undetermined.
        """
        fields = np.zeros(len(energies)) if field is None else np.nan_to_num(abs(field))
        models.check_model(self.model, in_field=bool(fields.any()))
        usable = np.isfinite(energies) & (errors > 0)
        weights = np.where(usable, 1 / np.hypot(np.where(usable, errors, 1), self.scatter), 0.0)
        enough = (usable.sum(axis=1) > 1) & ((fields == 0) | (self.mu.form != "free"))
        chosen = np.flatnonzero(enough & bool(self.names))

        found = np.full((10, len(energies)), np.nan)
        n = np.array(states, dtype=np.intp)[:, None]
        for first in range(0, len(chosen), _BATCH):
            k = chosen[first : first + _BATCH]
            batch = _Batch(self.model, n, np.nan_to_num(energies[k].T), weights[k].T, fields[k])
            found[:, k] = self._solve(batch)
        every = zip(("kappa", "gap", "binding_1s"), found[:9].reshape(3, 3, -1), strict=True)
        estimates = {name: Estimate(*parts) for name, parts in every if name in self.names}
        dof = np.where(np.isnan(found[9]), np.nan, usable.sum(axis=1) - 2.0)
        return StepFits(estimates, found[9], dof)

    def _solve(self, batch: "_Batch") -> Floats:
        """Return the three parts of each of the three estimates, and then chi2."""
        known = self.mu.form != "free"
        material = np.array([self.mu.centre if known else _ANY_MU, self.r0.centre])
        widths = np.array([self.mu.width * known, self.r0.width])
        # Without mu, kappa is only a stand-in, and has to reach as far as mu/kappa^2 can.
        bounds = np.log([DOMAINS["kappa"].low if known else 0.3, DOMAINS["kappa"].high])

        grid = np.linspace(bounds[0], bounds[1], _GRID)
        chi2 = [(batch.at(material, np.array([x]))[0] ** 2).sum(axis=0) for x in grid]
        x = grid[np.argmin(chi2, axis=0)]
        for last in np.arange(_ROUNDS + 1) == _ROUNDS:
            residuals, values = batch.at(material, x)
            moved, changed = batch.at(material, x + _DELTA)
            slope, gradient = (moved - residuals) / _DELTA, (changed - values) / _DELTA
            curvature = np.maximum((slope**2).sum(axis=0), 1e-12)
            step = -(slope * residuals).sum(axis=0) / curvature
            if last or abs(step).max() < 1e-7:
                break
            x = (x + step.clip(-0.3, 0.3)).clip(*bounds)

        variance = gradient**2 / curvature
        variance[1] += 1 / (batch.weights**2).sum(axis=0)  # the gap is a mean of the rows
        shared = np.zeros_like(values)
        for nudge in _DELTA * np.diag(widths):
            moved, changed = batch.at(material + nudge, x)
            follows = -(slope * (moved - residuals)).sum(axis=0) / curvature
            shared += ((changed - values + gradient * follows) / _DELTA) ** 2
        parts = np.stack([values, np.sqrt(variance), np.sqrt(shared)], axis=1).reshape(9, -1)
        inside = (x + step > bounds[0]) & (x + step < bounds[1])
        settled = inside & (abs(step) < 1e-3) & (curvature > WIDEST**-2)
        return np.where(settled, np.vstack([parts, (residuals**2).sum(axis=0)]), np.nan)


class _Batch(NamedTuple):
    """Some steps, with their arrays indexed [state, step]."""

    model: str
    n: Ints
    energies: Floats
    weights: Floats
    field: Floats

    def at(self, material: Floats, log_kappa: Floats) -> tuple[Floats, Floats]:
        """Return the residuals at the best gap, and kappa, that gap and the binding energy."""
        (mu, r0), kappa = material, np.exp(log_kappa)
        gaps = self.energies - models.level(self.model, self.n, mu, r0, kappa)
        if self.field.any():
            gaps -= self.field**2 * models.curvature(self.n, mu, r0, kappa, self.field)
        gap = np.average(gaps, axis=0, weights=self.weights**2)
        binding = -models.level(self.model, np.ones(1, dtype=np.intp), mu, r0, kappa)
        return (gaps - gap) * self.weights, np.array(np.broadcast_arrays(kappa, gap, binding))
