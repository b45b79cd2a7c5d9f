"""kappa, the gap and the binding energy at every step of a scan, all in one batch.

The steps share mu and r0, which are held at the centres of their priors. What the widths of those
priors add is the same error in every step, so it is kept apart from each step's own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.common.least_squares import Quadratic, levenberg_marquardt
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.measurements import Measurements, Row
from excitonfit.inference.model.fit_options import Setting, read_options
from excitonfit.inference.model.parameter_selection import assemble
from excitonfit.inference.model.parameters import DOMAINS, Prior
from excitonfit.inference.model.surroundings import UNKNOWN, read_surroundings, stack_of
from excitonfit.inference.outside_priors import with_priors_read
from excitonfit.inference.verdict.identifiability import WIDEST
from excitonfit.physics.level_models import LevelModel
from excitonfit.physics.models import check_model

# Without a prior, mu is held here. At zero field only mu/kappa^2 matters, which kappa then sets.
_ANY_MU = 0.2
_GRID, _DELTA, _BATCH = 12, 1e-5, 4000
# The last two are given only with a stack.
_NAMES = ("kappa", "gap", "binding_1s", "apparent_gap", "gap_shift")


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
    """The model, the priors of mu and r0, the scatter in meV, and the surroundings.

    `thicknesses` holds the priors of the stack's uncertain thicknesses, which the steps share too.
    `warnings` are about the stack.
    """

    model: str
    mu: Prior
    r0: Prior
    scatter: float
    surroundings: str = UNKNOWN
    thicknesses: tuple[Prior, ...] = ()
    warnings: tuple[Notice, ...] = ()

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
        stack: str | None = None,
    ) -> "StepModel":
        """Check these options of `fit`. Of the header, only mu, r0 and the stack count."""
        check_model(model)
        kept = {key: text for key, text in header.items() if key in ("mu", "r0", "stack")}
        files = [Measurements("the scan", (Row("peak", 1, 0.0, 1.0),), kept)]
        given = {"mu": mu, "r0": r0, "literature": literature, "scatter": scatter, "stack": stack}
        settings = {name: with_priors_read(name, setting) for name, setting in given.items()}
        options = read_options(files, settings)
        (surroundings,), notices = read_surroundings(files, options, model)
        parameters = assemble(files, options, [surroundings])
        priors = {parameter.kind: parameter.prior for parameter in parameters}
        extra = priors.get("scatter")
        if extra and extra.form != "fixed":
            raise InputError("A scan cannot fit the scatter. Give it in meV, such as --scatter 2.")
        films = tuple(p.prior for p in parameters if p.kind == "thickness")
        if any(film.form == "free" for film in films) or priors["kappa"].high == 1:
            raise InputError(
                f"A scan fits kappa at each step, and no thickness. In the stack {surroundings!r}, "
                "give each thickness as a number or as 10+-2, and a medium that touches the layer."
            )
        noise = extra.centre if extra else 0.0
        return cls(model, priors["mu"], priors["r0"], noise, surroundings, films, tuple(notices))

    @property
    def levels(self) -> LevelModel:
        return LevelModel(self.model, stack_of(self.surroundings))

    @property
    def names(self) -> tuple[str, ...]:
        """The quantities that these priors allow. In a stack, mu and kappa each count alone."""
        known, levels = self.mu.form != "free", self.levels
        if self.r0.form == "free" or (levels.layered and not known):
            return ()
        return _NAMES[0 if known else 1 : None if levels.stack else -2]

    def fit(
        self, energies: Floats, errors: Floats, states: Sequence[int], field: Floats | None = None
    ) -> StepFits:
        """Fit energies and errors in meV, indexed [step, state] and NaN where a line is missing.

        `field` gives each step's field in T, which takes a prior on mu. A step is NaN if it has
        under two states, meets a bound of kappa, or leaves kappa undetermined.
        """
        fields = np.zeros(len(energies)) if field is None else np.nan_to_num(abs(field))
        check_model(self.model, in_field=bool(fields.any()))
        usable = np.isfinite(energies) & (errors > 0)
        weights = np.where(usable, 1 / np.hypot(np.where(usable, errors, 1), self.scatter), 0.0)
        enough = (usable.sum(axis=1) > 1) & ((fields == 0) | (self.mu.form != "free"))
        enough &= bool(self.names)

        found = np.full((3, len(_NAMES), len(energies)), np.nan)
        chi2, n = np.full(len(energies), np.nan), np.array(states, dtype=np.intp)
        for tesla in np.unique(fields[enough]).tolist():
            alike = np.flatnonzero(enough & (fields == tesla))
            for k in np.array_split(alike, 1 + len(alike) // _BATCH):
                steps = _Steps(self.levels, n, np.nan_to_num(energies[k].T), weights[k].T, tesla)
                found[..., k], chi2[k] = self._solve(steps)
        estimates = {name: Estimate(*found[:, _NAMES.index(name)]) for name in self.names}
        return StepFits(estimates, chi2, np.where(np.isnan(chi2), np.nan, usable.sum(axis=1) - 2.0))

    def _solve(self, steps: "_Steps") -> tuple[Floats, Floats]:
        """Return the parts of each estimate, indexed [part, name, step], and chi2."""
        known, others = self.mu.form != "free", (self.r0, *self.thicknesses)
        held = np.array([self.mu.centre if known else _ANY_MU, *(p.centre for p in others)])
        widths = np.array([self.mu.width * known, *(p.width for p in others)])
        # Without mu, kappa is only a stand-in, and has to reach as far as mu/kappa^2 can.
        low, high = np.log([DOMAINS["kappa"].low if known else 0.3, DOMAINS["kappa"].high])

        def parabola(points: Floats, which: Ints) -> Quadratic:
            here, moved = (steps.at(held, points[:, 0] + d, which)[0] for d in (0, _DELTA))
            return Quadratic.of(here.T, (moved - here).T[:, None] / _DELTA)

        grid = np.linspace(low, high, _GRID)
        on_grid = [(steps.at(held, np.array([x]))[0] ** 2).sum(axis=0) for x in grid]
        start = grid[np.argmin(on_grid, axis=0), None]
        best = levenberg_marquardt(
            parabola, start, (low, high), stride=0.3, tolerance=lambda _: 1e-8, most_steps=30
        )
        x = best.onward[:, 0]
        residuals, values = steps.at(held, x)
        moved, changed = steps.at(held, x + _DELTA)
        slope, gradient = (moved - residuals) / _DELTA, (changed - values) / _DELTA
        curvature = np.maximum((slope**2).sum(axis=0), 1e-12)

        variance = gradient**2 / curvature
        # A gap is a mean of the rows, whose error it has too.
        variance[[_NAMES.index("gap"), _NAMES.index("apparent_gap")]] += 1 / (steps.weights**2).sum(
            0
        )
        shared = np.zeros_like(values)
        for nudge in _DELTA * np.diag(widths):
            moved, changed = steps.at(held + nudge, x)
            follows = -(slope * (moved - residuals)).sum(axis=0) / curvature
            shared += ((changed - values + gradient * follows) / _DELTA) ** 2
        settled = (x > low) & (x < high) & (best.promise < 1e-3) & (curvature > WIDEST**-2)
        parts = np.array([values, np.sqrt(variance), np.sqrt(shared)])
        return np.where(settled, parts, np.nan), np.where(settled, (residuals**2).sum(0), np.nan)


class _Steps(NamedTuple):
    """Some steps at one field, with their arrays indexed [state, step]."""

    model: LevelModel
    n: Ints
    energies: Floats
    weights: Floats
    field: float

    def at(
        self, held: Floats, log_kappa: Floats, which: Ints | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """Return the residuals at the best gap, and each of `_NAMES`.

        `held` has mu, r0 and the thicknesses.
        """
        mu, r0, *thicknesses, kappa = np.broadcast_arrays(*held, np.exp(log_kappa))
        states = self.model.at(np.array([mu, r0, kappa, *thicknesses]))
        n, weights = np.append(1, self.n), self.weights[:, which]
        ground, *levels = states.levels(n, 0 * n)
        gaps = self.energies[:, which] - levels
        if self.field:
            gaps -= self.field**2 * states.curvatures(self.n, np.full(len(self.n), self.field))
        gap = np.average(gaps, axis=0, weights=weights**2)
        stack = self.model.stack
        shift = stack.gap_shift(r0, kappa, thicknesses) if stack and self.model.layered else 0.0
        found = np.broadcast_arrays(kappa, gap, -ground, gap + states.edge(), shift)
        return (gaps - gap) * weights, np.array(found)
