"""The least-squares fit of the lines of many spectra at once, in bins.

It has the profiles and the variable projection of a single spectrum's fit. For speed it has bounds
in place of soft priors, and stops sooner.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from excitonfit.common.array_types import Bools, Floats, Ints
from excitonfit.common.least_squares import Quadratic, levenberg_marquardt
from excitonfit.spectra.batches.bins import Bins
from excitonfit.spectra.batches.line_records import Records, no_lines
from excitonfit.spectra.cleaning.batch_cleaning import Recipe
from excitonfit.spectra.shapes.profiles import SHAPES, Complexes, height_of, lopsided, voigt
from excitonfit.spectra.shapes.projection import project

# The searched parameters; the width is searched as its logarithm. A line with a phase has only the
# first three, since the phase already lets it lean.
_NAMES = ("energy", "width", "mixture", "skew", "tail")
# How far the mixture, skew and tail stray from the plain shape. Any clear line overrules this.
_LEEWAY = (2.5, 0.2, 1.5)
# The longest step of each parameter; for the energy, in widths.
_STRIDE = np.array([0.7, 0.5, 2.0, 0.3, 2.0])
# In 1s-2s spacings. A step that could sharpen would take the place of the last line before it.
_EDGE_WIDTH = 0.1
_MOST_STEPS = 20
# In chi2. A fit ends when its next step promises less than the first; under the second, that step
# is still taken without being checked.
_SETTLED, _TRUSTED = 1.5, 3.0
# In standard deviations. The parameters of a fainter line would only chase the noise.
_FAINTEST = 3.0


class Solution(NamedTuple):
    """The fitted `lines`, their sum in the bins with its slope, and the background's weights."""

    lines: Records
    curve: Floats
    slope: Floats
    background: Floats


def fit_batch(bins: Bins, start: Records, recipe: Recipe) -> Solution:
    """Fit the lines of each row, from `start`."""
    problem = _BinnedLines(bins, start, recipe)
    points, there, onward, promise = levenberg_marquardt(
        problem.evaluate,
        problem.start,
        (problem.low, problem.high),
        stride=problem.stride,
        tolerance=lambda chi2: _SETTLED + 1e-3 * chi2,
        least_damping=1.0,
        most_steps=_MOST_STEPS,
    )
    lines = problem.lines(np.where((promise < _TRUSTED)[:, None], onward, points), there)
    curve, slope = there.extras[-2:]
    return Solution(lines, curve, slope, problem.background(curve))


class _BinnedLines:
    """A point holds the parameters of one line after the other; an empty slot's have no effect."""

    def __init__(self, bins: Bins, start: Records, recipe: Recipe) -> None:
        self.bins, self.phased = bins, recipe.phased
        self.present: Bools = np.isfinite(start["energy"])
        self.is_edge: Bools = start["edge"] == 1
        self.size = size = 3 if self.phased else 5
        self.owners, kinds = np.divmod(np.arange(start.shape[1] * size), size)
        centre = np.array([0, 0, SHAPES[recipe.shape], 0, 0])[:size]
        leeway = np.array(_LEEWAY) * (1 if recipe.shape == "voigt" else 1e-4)
        self.centre, self.stiffness = centre[kinds], np.array([0, 0, *leeway**-2])[kinds]

        energy = recipe.energy
        table = np.stack([start[name] for name in _NAMES[:size]], axis=-1)
        table[..., 1] = np.log(table[..., 1])
        table = np.where(np.isnan(table), centre, table)
        low, high = np.full(table.shape, -np.inf), np.full(table.shape, np.inf)
        low[..., 0], high[..., 0] = energy[0], energy[-1]
        low[..., 1] = np.log(np.interp(table[..., 0], energy, np.gradient(energy)))
        high[..., 1] = np.log(recipe.broadest)
        if recipe.has_edge:
            low[self.is_edge, 1] = high[self.is_edge, 1] = np.log(_EDGE_WIDTH * recipe.spacing)
        table = table.clip(low, high)
        stride = np.tile(_STRIDE[:size], (*start.shape, 1))
        stride[..., 0] *= np.exp(table[..., 1])
        self.start, self.low, self.high, self.stride = (
            one.reshape(len(start), -1) for one in (table, low, high, stride)
        )

        # An orthonormal basis of the background, and the matrix that makes it from the curves.
        curves = bins.background * bins.weight[:, None]
        self.mixing = np.linalg.inv(np.linalg.cholesky(_regular(curves @ curves.swapaxes(1, 2))))
        self.basis = self.mixing @ curves

    def evaluate(self, points: Floats, rows: Ints) -> Quadratic:
        """Return chi2 with its derivatives, and as extras what `lines` and the curves need."""
        count = len(rows)
        profile, slopes = self._profiles(points.reshape(count, -1, self.size), rows)
        amplitude, covariance, residual, jacobian, _ = project(
            profile,
            slopes.reshape(count, points.shape[1], -1),
            self.owners,
            self.bins.signal[rows],
            self.bins.weight[rows],
            self.basis[rows],
            phased=self.phased,
        )
        heights = abs(amplitude) if self.phased else amplitude.real
        phases = np.angle(amplitude) * self.phased
        # The variance of the height is that of the amplitude, along the line's own phase.
        along = np.stack([np.cos(phases), np.sin(phases)][: 1 + self.phased], axis=1)
        block = covariance.reshape(*along.shape, *along.shape[1:])
        variance = np.einsum("rak,rakbk,rbk->rk", along, block, along)
        significance = heights / np.sqrt(np.where(variance > 0, variance, 1))

        curve, slope = (
            (amplitude[:, None] @ one)[:, 0].real for one in (profile, -slopes[:, :, 0])
        )
        extras: tuple[Any, ...] = heights, phases, significance, residual, curve, slope
        found = Quadratic.of(residual, jacobian, significance[:, self.owners] > _FAINTEST, extras)
        pull = self.stiffness * (points - self.centre)
        return found._replace(
            chi2=found.chi2 + (pull * (points - self.centre)).sum(axis=1),
            downhill=found.downhill - pull,
            curvature=found.curvature + np.diag(self.stiffness),
        )

    def background(self, curve: Floats) -> Floats:
        """Return the weights of the background's curves under the lines' `curve`."""
        rest = ((self.bins.signal - curve) * self.bins.weight)[:, None]
        return (rest @ self.basis.swapaxes(1, 2) @ self.mixing)[:, 0]

    def _profiles(self, values: Floats, rows: Ints) -> tuple[Complexes, Complexes]:
        """Return profiles of unit height by [row, line, bin], and their derivatives."""
        kind, count = complex if self.phased else float, self.bins.energy.shape[1]
        profile = np.zeros((*values.shape[:2], count), kind)
        slopes = np.zeros((*values.shape, count), kind)
        edges, line = self.is_edge[rows], _phased if self.phased else _peak
        for chosen, function in ((self.present[rows] & ~edges, line), (edges, _step)):
            if chosen.any():
                energy, log_width, *shape = values[chosen].T[..., None]
                offset = self.bins.energy[rows[np.nonzero(chosen)[0]]] - energy
                found = function(offset, np.exp(log_width), *shape)
                value, varied = found if self.phased else (part.real for part in found)
                profile[chosen], slopes[chosen, : len(varied)] = value, varied.transpose(1, 0, 2)
        return profile, slopes

    def lines(self, points: Floats, there: Quadratic) -> Records:
        """Return the lines, with errors that are widened where the fit misses the data."""
        lines = no_lines(*self.present.shape)
        table = np.pad(points.reshape(*lines.shape, -1), ((0, 0), (0, 0), (0, 5 - self.size)))
        table[..., 1] = np.exp(table[..., 1])
        for name, column in zip(_NAMES, np.moveaxis(table, -1, 0), strict=True):
            lines[name] = column
        lines["edge"] = self.is_edge
        lines["height"], lines["phase"], lines["significance"], residual = there.extras[:4]
        sides = np.array([1.0, -1.0])[:, None, None]
        widths = lines["width"] * (1 + sides * np.tanh(lines["skew"]))
        unit_heights = height_of(widths, lines["mixture"] + sides * lines["tail"])[0]
        lines["area"] = lines["height"] * (1 / unit_heights).mean(axis=0)

        covariance = np.linalg.inv(_regular(there.curvature, 1e-4 * self.stride**-2))
        variance = np.einsum("rii->ri", covariance)[:, :: self.size]
        distance = (self.bins.energy[:, None] - lines["energy"][..., None]) / table[..., 1:2]
        close = (abs(distance) < 1.5) & (self.bins.weight[:, None] > 0)
        misfit = (close * residual[:, None] ** 2).sum(axis=2) / close.sum(axis=2).clip(1)
        lines["error"] = np.sqrt(abs(variance) * np.maximum(misfit, 1))
        lines[~self.present] = no_lines(1)
        return lines


_peak = partial(lopsided, phased=False)


def _phased(offset: Floats, width: Floats, mixture: Floats) -> tuple[Complexes, Complexes]:
    value, slopes = voigt(offset, width, mixture)
    scale = 1 / height_of(width, mixture)[0]
    return value * scale, slopes * scale


def _step(offset: Floats, width: Floats, *_: Floats) -> tuple[Complexes, Complexes]:
    """Return the integral of a Lorentzian of unit area, and its derivative by energy."""
    x = 2 * offset / width
    value = np.arctan(x) / np.pi + 0.5j / np.pi * np.log1p(x**2)
    return value, np.array([(1 + 1j * x) * (-2 / (np.pi * width) / (1 + x**2))])


def _regular(matrices: Floats, floor: Floats | float = 1e-100) -> Floats:
    """Make normal matrices invertible, which may have empty rows, or two lines that have met."""
    added = 1e-10 * np.einsum("rii->ri", matrices) + floor
    return matrices + added[:, None] * np.eye(added.shape[1])
