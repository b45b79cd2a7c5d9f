"""Lines on a smooth background, fitted with lmfit.

Amplitudes and the background enter linearly, so each step solves for them exactly (variable
projection), and lmfit varies only the energies, widths and shapes.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import lmfit
import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.common.quiet import quiet_lmfit
from excitonfit.spectra.shapes.lineshapes import SHAPES, Complexes, Line
from excitonfit.spectra.trace import Trace

# In point spacings. A narrower line could hide between two points.
NARROWEST = 1.0
# In meV. Anything broader is background, even at room temperature.
BROADEST = 300.0
# At a share of exactly 1 the Voigt profile has no Gaussian width to divide by.
_MOST_LORENTZIAN = 0.999
# A fit that needs more steps is creeping along a flat valley, where any point is as good.
_MOST_STEPS = 40


@dataclass(frozen=True)
class Model:
    """`lines` and `background` as fitted to `trace`; `residual` is in noise levels."""

    trace: Trace
    lines: tuple[Line, ...]
    background: Floats
    residual: Floats

    @property
    def chi2(self) -> float:
        """The sum of the squared residuals."""
        return float(self.residual @ self.residual)

    @property
    def curve(self) -> Floats:
        """The background and all lines together."""
        return self.trace.signal - self.residual * self.trace.noise


def separation(one: Line, other: Line) -> float:
    """Return the distance between two lines, in the sum of their widths."""
    return abs(one.energy - other.energy) / (one.width + other.width)


def is_possible(trace: Trace, line: Line) -> bool:
    """Say whether `line` can be real: only in reflectance can it point down."""
    return trace.phased or line.amplitude.real > 0


def line_columns(trace: Trace, line: Line) -> tuple[Floats, Floats]:
    """Return the weighted derivatives of a line by its amplitude, and by its other parameters.

    Each is a row; the second array starts with the derivative by energy.
    """
    value, slopes = line.profile(trace.energy)
    varied = (line.amplitude * slopes[: 3 if trace.shape == "voigt" else 2]).real
    return _by_amplitude(trace, value), varied / trace.noise


def _by_amplitude(trace: Trace, profile: Complexes) -> Floats:
    parts = [profile.real, -profile.imag] if trace.phased else [(trace.rotation * profile).real]
    return np.array(parts) / trace.noise


def project_out(rows: Floats, others: Floats) -> Floats:
    """Return the part of each of `rows` that no sum of the rows of `others` can imitate."""
    basis = _orthonormal(others)
    return rows - (rows @ basis.T) @ basis


def _orthonormal(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd((rows / np.where(lengths, lengths, 1)).T, full_matrices=False)
    return vectors.T[sizes > 1e-9 * sizes[0]]


def fit_lines(
    trace: Trace,
    background: Floats,
    free: Sequence[Line],
    held: Sequence[Line] = (),
    *,
    local: bool = False,
) -> Model:
    """Fit the `free` lines, the amplitudes of the `held` ones, and the rows of `background`.

    The model lists the free lines first, in the order given. A `local` fit is about its first line,
    and the others move only a little, so that none can take its place.
    """
    fixed = np.vstack([background / trace.noise, *(line_columns(trace, one)[0] for one in held)])
    lines = [*(_Projection(trace, fixed, free).minimize(local=local) if free else ()), *held]
    design = np.vstack([background / trace.noise, *(line_columns(trace, one)[0] for one in lines)])
    target = trace.signal / trace.noise
    weights = np.linalg.lstsq(design.T, target, rcond=1e-10)[0]
    smooth, amplitudes = np.split(weights, [len(background)])
    fitted = [
        replace(line, amplitude=amplitude)
        for line, amplitude in zip(lines, _amplitudes(trace, amplitudes), strict=True)
    ]
    return Model(trace, tuple(fitted), smooth @ background, target - weights @ design)


def _amplitudes(trace: Trace, weights: Floats) -> list[complex]:
    if trace.phased:
        return (weights[::2] + 1j * weights[1::2]).tolist()
    return (weights * complex(trace.rotation)).tolist()


def _ranges(
    trace: Trace, line: Line, shift: float, stretch: float
) -> dict[str, tuple[float, float, float]]:
    """Return starts and bounds that let `line` move by `shift` widths, and `stretch` in width."""
    first, last = trace.energy[[0, -1]]
    narrowest = NARROWEST * trace.step(line.energy)
    broadest = max(min(BROADEST, last - first), 2 * narrowest)
    width = min(max(line.width, narrowest), broadest)
    centre = min(max(line.energy, first), last)
    ranges = {
        "energy": (centre, max(centre - shift * width, first), min(centre + shift * width, last)),
        "width": (width, max(width / stretch, narrowest), min(width * stretch, broadest)),
    }
    if trace.shape == "voigt":
        ranges["share"] = (line.lorentzian, 0.0, _MOST_LORENTZIAN)
    return ranges


class _OutOfStepsError(Exception):
    """Ends a fit that has used up its steps."""


class _Projection:
    """The residual and its Jacobian, with the linear parameters at their best."""

    def __init__(self, trace: Trace, fixed: Floats, start: Sequence[Line]) -> None:
        self.trace = trace
        self.start = start
        self.basis = _orthonormal(fixed)
        self.target = self._beyond_fixed(trace.signal / trace.noise)
        self.best: tuple[float, Sequence[Line]] = (math.inf, start)
        self.latest: tuple[list[float], Floats, Floats] = ([], np.empty(0), np.empty(0))

    def minimize(self, *, local: bool) -> Sequence[Line]:
        """Return the best lines that lmfit came across."""
        steps = itertools.count()

        def residual(parameters: lmfit.Parameters) -> Floats:
            # Stopped by its own max_nfev, lmfit tries one more point, read from freed memory.
            if next(steps) > _MOST_STEPS:
                raise _OutOfStepsError
            return self._evaluate(parameters)[0]

        minimizer = lmfit.Minimizer(residual, self._parameters(local=local), scale_covar=False)
        with quiet_lmfit(), suppress(_OutOfStepsError):
            minimizer.leastsq(
                Dfun=lambda parameters: self._evaluate(parameters)[1],
                col_deriv=True,
                # Stop when a step gains about a hundredth of one point's share of chi2.
                ftol=0.01 / self.target.size,
                # The bounds are angles inside lmfit, and a first step of many radians is a lottery.
                factor=1.0,
                diag=np.ones(len(minimizer.params)),
            )
        return self.best[1]

    def _parameters(self, *, local: bool) -> lmfit.Parameters:
        parameters = lmfit.Parameters()
        for index, line in enumerate(self.start):
            ranges = _ranges(self.trace, line, *((0.3, 1.6) if local and index else (1.5, 4)))
            for name, (value, low, high) in ranges.items():
                # On a bound lmfit's transformation has no slope, and the value would stay there.
                margin = 0.02 * (high - low)
                inside = min(max(value, low + margin), high - margin)
                parameters.add(f"{name}{index}", inside, min=low, max=high)
        return parameters

    def _beyond_fixed(self, rows: Floats) -> Floats:
        return rows - (rows @ self.basis.T) @ self.basis

    def _evaluate(self, parameters: lmfit.Parameters) -> tuple[Floats, Floats]:
        values = [float(parameter.value) for parameter in parameters.values()]
        if values != self.latest[0]:
            self.latest = (values, *self._solve(np.reshape(values, (len(self.start), -1))))
        # lmfit scales the Jacobian in place.
        return self.latest[1].copy(), self.latest[2].copy()

    def _solve(self, table: Floats) -> tuple[Floats, Floats]:
        trace = self.trace
        lines = [
            Line(energy, width, share[0] if share else SHAPES[trace.shape])
            for energy, width, *share in table.tolist()
        ]
        profiles = [line.profile(trace.energy) for line in lines]
        design = self._beyond_fixed(np.vstack([_by_amplitude(trace, one) for one, _ in profiles]))
        gram = design @ design.T
        # A little damping keeps two lines that meet from cancelling with huge amplitudes.
        gram += np.diag(1e-10 * np.diag(gram) + 1e-100)
        weights = np.asarray(np.linalg.solve(gram, design @ self.target), dtype=float)
        residual = weights @ design - self.target
        slopes = [
            (amplitude * slope[: table.shape[1]]).real
            for amplitude, (_, slope) in zip(_amplitudes(trace, weights), profiles, strict=True)
        ]
        jacobian = self._beyond_fixed(np.vstack(slopes) / trace.noise)
        jacobian -= np.linalg.solve(gram, design @ jacobian.T).T @ design
        if residual @ residual < self.best[0]:
            self.best = (float(residual @ residual), lines)
        return residual, jacobian
