"""The least-squares fit of lines and series on a smooth background.

Amplitudes and the background are solved exactly by `project`. The other parameters have soft priors
in place of bounds. That gives every fit one smooth optimum, which rounding cannot move.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.optimize import leastsq

from excitonfit.common.array_types import Floats
from excitonfit.spectra.shapes.background import basis, beyond
from excitonfit.spectra.shapes.profiles import Complexes
from excitonfit.spectra.shapes.projection import Projection, project
from excitonfit.spectra.trace import Trace

# The `precision` of a fit that only gives the start for another.
ROUGHLY = 2e-3
# In spreads. Beyond this a prior gives way, so that clear data always overrule it.
_YIELDING = 2.0
# A fit that needs more steps is creeping along a flat valley, where any point is as good.
_MOST_STEPS = 60


class Term(Protocol):
    """A dataclass with a complex profile. The spectrum holds ``Re(amplitude * profile)``."""

    @property
    def parameters(self) -> Floats: ...

    @property
    def amplitude(self) -> complex: ...

    def profile(self, energy: Floats) -> tuple[Complexes, Complexes]: ...


_T = TypeVar("_T", bound=Term)


class AmplitudePrior(NamedTuple):
    """The expected `value`, and the spreads of the logarithm of its size and of its phase.

    For any term but the first of a fit, the phase counts from that of the first.
    """

    value: complex = 1
    size: float = math.inf
    phase: float = math.inf


@dataclass(frozen=True)
class Guess(Generic[_T]):
    """A term to start from, and the priors of its parameters. A `spread` of 0 fixes one."""

    term: _T
    centre: Floats
    spread: Floats
    amplitude: AmplitudePrior = field(default=AmplitudePrior())


class Response(NamedTuple):
    """The `shift` of each parameter in a linear refit, and a row with its sources of error.

    The sources are the noise of the `points`, and the `priors`.
    """

    shift: Floats
    points: Floats
    priors: Floats


@dataclass(frozen=True)
class WindowFit:
    """The fitted terms on a background of `curves`. `residual` is in noise levels."""

    trace: Trace
    curves: Floats
    guesses: tuple[Guess[Any], ...]
    residual: Floats
    chi2: float

    @property
    def terms(self) -> list[Any]:
        """The fitted terms, in the order given."""
        return [guess.term for guess in self.guesses]

    @property
    def strain(self) -> float:
        """The part of `chi2` that comes from the priors."""
        return self.chi2 - float(self.residual @ self.residual)

    def response(
        self, trace: Trace | None = None, curves: Floats | None = None, spread: Floats | None = None
    ) -> Response:
        """Refit in one linear step, on other points or curves, or with the first term's `spread`.

        The result is for the parameters of the first term.
        """
        first, *others = self.guesses
        guesses = [first if spread is None else replace(first, spread=spread), *others]
        problem = _Residuals(
            trace or self.trace, self.curves if curves is None else curves, guesses
        )
        residual, jacobian = problem.evaluate(problem.start)
        gain = np.linalg.solve(jacobian @ jacobian.T, jacobian)
        rows = np.zeros((len(problem.free), residual.size))
        rows[problem.free] = gain * problem.spread[:, None]
        rows = rows[: len(first.centre)]
        return Response(-rows @ residual, *np.hsplit(rows, [problem.weights.size]))


def fit_terms(
    trace: Trace, curves: Floats, guesses: Sequence[Guess[Any]], *, precision: float = 1e-5
) -> WindowFit:
    """Fit the terms and the rows of `curves`, until a step gains under `precision` of chi2."""
    problem = _Residuals(trace, curves, guesses)
    best = leastsq(
        lambda point: problem.evaluate(point - _ORIGIN)[0],
        problem.start + _ORIGIN,
        Dfun=lambda point: problem.evaluate(point - _ORIGIN)[1],
        col_deriv=True,
        full_output=True,
        ftol=precision,
        maxfev=_MOST_STEPS,
        factor=1 / _ORIGIN / np.sqrt(problem.start.size),
        diag=np.ones(problem.start.size),
    )[0]
    residual = problem.evaluate(best - _ORIGIN)[0]
    fitted = [replace(one, term=term) for one, term in zip(guesses, problem.terms, strict=True)]
    points = trace.energy.size
    return WindowFit(trace, curves, tuple(fitted), -residual[:points], float(residual @ residual))


# MINPACK limits its first step in proportion to the start. From here, that is one spread.
_ORIGIN = 100.0


def amplitude_rows(trace: Trace, profile: Complexes) -> Floats:
    """Return the weighted derivatives of a term by its amplitude: one row, or two with a phase."""
    return np.array([profile.real, -profile.imag] if trace.phased else [profile.real]) / trace.noise


def gain(trace: Trace, curves: Floats, residual: Floats, term: Term) -> float:
    """Return what `term` would take off chi2, if only its amplitude and the background moved."""
    rows = beyond(amplitude_rows(trace, term.profile(trace.energy)[0]), basis(trace, curves))
    return float(np.sum((rows.T @ np.linalg.lstsq(rows.T, residual, rcond=None)[0]) ** 2))


class _Residuals:
    """The residual and its Jacobian at a point, which holds the free parameters in spreads."""

    def __init__(self, trace: Trace, curves: Floats, guesses: Sequence[Guess[Any]]) -> None:
        self.trace = trace
        self.first = self.terms = [guess.term for guess in guesses]
        self.values = np.concatenate([term.parameters for term in self.terms])
        self.ends = np.cumsum([len(guess.centre) for guess in guesses])[:-1]
        spread = np.concatenate([guess.spread for guess in guesses])
        self.free = spread > 0
        self.spread = spread[self.free]
        self.centre = np.concatenate([guess.centre for guess in guesses])[self.free]
        self.start = (self.values[self.free] - self.centre) / self.spread
        self.owners = np.searchsorted(self.ends, np.flatnonzero(self.free), "right")
        self.expected, sizes, phases = np.transpose([guess.amplitude for guess in guesses])
        self.ties = np.concatenate([1 / sizes.real, trace.phased / phases.real])
        self.basis, self.weights = basis(trace, curves), 1 / trace.noise
        self.latest: tuple[bytes, Floats, Floats] = (b"", np.empty(0), np.empty(0))

    def evaluate(self, point: Floats) -> tuple[Floats, Floats]:
        if point.tobytes() != self.latest[0]:
            self.latest = (point.tobytes(), *self._solve(point))
        return self.latest[1].copy(), self.latest[2].copy()

    def _solve(self, point: Floats) -> tuple[Floats, Floats]:
        trace, values = self.trace, self.values.copy()
        values[self.free] = self.centre + point * self.spread
        terms = self.first
        # At the start the terms are those given, which may have their profiles at hand.
        if point is not self.start:
            parts = zip(terms, np.split(values, self.ends), strict=True)
            terms = [replace(term, parameters=own) for term, own in parts]
        profiles, slopes = zip(*(term.profile(trace.energy) for term in terms), strict=True)
        found = project(
            np.array(profiles),
            np.concatenate(slopes)[self.free] * self.spread[:, None],
            self.owners,
            trace.signal,
            self.weights,
            self.basis,
            phased=trace.phased,
        )
        self.terms = [
            replace(term, amplitude=complex(amplitude))
            for term, amplitude in zip(terms, found.amplitudes, strict=True)
        ]
        offsets, by_point = point, np.eye(point.size)
        if self.ties.any():
            more, by_more = self._amplitude_offsets(found)
            offsets, by_point = np.append(offsets, more), np.hstack([by_point, by_more])
        pulls = _YIELDING * np.arcsinh(offsets / _YIELDING)
        stiffness = by_point / np.hypot(1, offsets / _YIELDING)
        return np.concatenate([found.residual, pulls]), np.hstack([found.jacobian, stiffness])

    def _amplitude_offsets(self, found: Projection) -> tuple[Floats, Floats]:
        """Return the sizes and phases that have a prior in its spreads, and their derivatives."""
        amplitudes, shifts = found.amplitudes + 1e-100, found.shifts
        if self.trace.phased:
            shifts = shifts[:, : amplitudes.size] + 1j * shifts[:, amplitudes.size :]
        ratios, slopes = amplitudes / self.expected, shifts / amplitudes + 0j
        ratios[1:] *= abs(amplitudes[0]) / amplitudes[0]
        slopes[:, 1:] -= 1j * slopes[:, :1].imag
        offsets, tied = np.append(np.log(abs(ratios)), np.angle(ratios)), self.ties > 0
        by_point = np.hstack([slopes.real, slopes.imag])
        return (offsets * self.ties)[tied], (by_point * self.ties)[:, tied]
