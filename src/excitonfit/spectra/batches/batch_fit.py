"""Levenberg-Marquardt for the lines of many spectra at once.

Heights, phases and the background enter linearly and are solved exactly at each step (variable
projection). Only energies, widths and shapes are searched, with analytic derivatives.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from excitonfit.common.arrays import Bools, Floats, Ints
from excitonfit.spectra.batches.bins import Bins
from excitonfit.spectra.batches.line_records import Records, no_lines
from excitonfit.spectra.cleaning.batch import Recipe
from excitonfit.spectra.shapes.profiles import SHAPES, Complexes, height_of, lopsided, voigt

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
# A last step that promises to lower chi2 by less than this is taken on trust.
_SETTLED = 1.5
# In standard deviations. The parameters of a fainter line would only chase the noise.
_FAINTEST = 3.0


class Solution(NamedTuple):
    """The fitted `lines`, their sum in the bins with its slope, and the background's weights."""

    lines: Records
    curve: Floats
    slope: Floats
    background: Floats


class _Point(NamedTuple):
    """All that is known at one set of parameters, with a row for each spectrum."""

    chi2: Floats
    curvature: Floats
    downhill: Floats
    heights: Floats
    significance: Floats
    background: Floats
    curve: Floats
    slope: Floats
    residual: Floats


def descend(bins: Bins, start: Records, recipe: Recipe) -> Solution:
    """Fit the lines of each row, from `start`."""
    problem = _Problem(bins, start, recipe)
    values = problem.start
    active = np.arange(len(values))
    here = problem.evaluate(values, active)
    damping = np.full(len(values), 1e-3)
    for _ in range(_MOST_STEPS):
        trial, promise = problem.step(values[active], here, active, damping[active])
        settled = promise < _SETTLED + 1e-3 * here.chi2[active]
        trusted = promise < _SETTLED
        values[active[trusted]] = trial[trusted]
        active, trial = active[~settled], trial[~settled]
        if not active.size:
            break
        there = problem.evaluate(trial, active)
        better = there.chi2 < here.chi2[active]
        values[active[better]] = trial[better]
        for kept, found in zip(here, there, strict=True):
            kept[active[better]] = found[better]
        damping[active] = np.where(better, damping[active] / 5, damping[active] * 10 + 0.01)
    return Solution(problem.lines(values, here), here.curve, here.slope, here.background)


class _Problem:
    """Parameters are indexed [row, line, parameter]; those of an empty slot have no effect."""

    def __init__(self, bins: Bins, start: Records, recipe: Recipe) -> None:
        self.bins, self.phased = bins, recipe.phased
        self.present: Bools = np.isfinite(start["energy"])
        self.is_edge: Bools = start["edge"] == 1
        self.size = size = 3 if self.phased else 5
        energy = recipe.energy
        self.centre = np.array([0, 0, SHAPES[recipe.shape], 0, 0])[:size]
        leeway = np.array(_LEEWAY) * (1 if recipe.shape == "voigt" else 1e-4)
        self.stiffness = np.array([0, 0, *leeway**-2])[:size]

        table = np.stack([start[name] for name in _NAMES[:size]], axis=-1)
        table[..., 1] = np.log(table[..., 1])
        table = np.where(np.isnan(table), self.centre, table)
        self.low, self.high = np.full(table.shape, -np.inf), np.full(table.shape, np.inf)
        self.low[..., 0], self.high[..., 0] = energy[0], energy[-1]
        self.low[..., 1] = np.log(np.interp(table[..., 0], energy, np.gradient(energy)))
        self.high[..., 1] = np.log(recipe.broadest)
        if recipe.has_edge:
            fixed = np.log(_EDGE_WIDTH * recipe.spacing)
            self.low[self.is_edge, 1] = self.high[self.is_edge, 1] = fixed
        self.start = table.clip(self.low, self.high)

    def evaluate(self, values: Floats, rows: Ints) -> _Point:
        """Solve the linear parameters, and project them out of the derivatives by the others."""
        count, lines, size = values.shape
        weight = self.bins.weight[rows]
        profile, slopes = self._profiles(values, rows)
        parts = [profile.real, -profile.imag] if self.phased else [profile.real]
        design = np.concatenate([*parts, self.bins.background[rows]], axis=1) * weight[:, None]
        target = self.bins.signal[rows] * weight
        inverse = _inverse(design @ design.transpose(0, 2, 1))
        linear = (inverse @ (design @ target[..., None]))[..., 0]
        residual = target - (linear[:, None] @ design)[:, 0]

        own = len(parts) * lines
        amplitude = linear[:, :lines] + (1j * linear[:, lines:own] if self.phased else 0)
        heights = abs(amplitude) if self.phased else amplitude
        # The variance of the height is that of the amplitude, along the line's own phase.
        along = linear[:, :own].reshape(count, -1, lines) / np.where(heights, heights, 1)[:, None]
        block = inverse[:, :own, :own].reshape(count, len(parts), lines, len(parts), lines)
        variance = np.einsum("rak,rakbk,rbk->rk", along, block, along)
        significance = heights / np.sqrt(np.where(variance > 0, variance, 1))

        varied = (amplitude[..., None, None] * slopes).real
        jacobian = varied.reshape(count, lines * size, -1) * weight[:, None]
        cross = jacobian @ design.transpose(0, 2, 1)
        curvature = jacobian @ jacobian.transpose(0, 2, 1)
        curvature -= cross @ inverse @ cross.transpose(0, 2, 1)
        pull = self.stiffness * (values - self.centre)
        return _Point(
            chi2=(residual**2).sum(axis=1) + (pull * (values - self.centre)).sum(axis=(1, 2)),
            curvature=curvature + np.diag(np.tile(self.stiffness, lines)),
            downhill=(jacobian @ residual[..., None])[..., 0] - pull.reshape(count, -1),
            heights=heights,
            significance=significance,
            background=linear[:, own:],
            curve=(amplitude[..., None] * profile).real.sum(axis=1),
            slope=-varied[:, :, 0].sum(axis=1),
            residual=residual,
        )

    def _profiles(self, values: Floats, rows: Ints) -> tuple[NDArray[np.inexact], ...]:
        """Return profiles of unit height by [row, line, bin], and their derivatives."""
        kind, count = complex if self.phased else float, self.bins.energy.shape[1]
        profile = np.zeros((*values.shape[:2], count), kind)
        slopes = np.zeros((*values.shape, count), kind)
        edges, line = self.is_edge[rows], _phased if self.phased else lopsided
        for chosen, function in ((self.present[rows] & ~edges, line), (edges, _step)):
            if chosen.any():
                energy, log_width, *shape = values[chosen].T[..., None]
                offset = self.bins.energy[rows[np.nonzero(chosen)[0]]] - energy
                found = function(offset, np.exp(log_width), *shape)
                value, varied = found if self.phased else (part.real for part in found)
                profile[chosen], slopes[chosen, : len(varied)] = value, varied.transpose(1, 0, 2)
        return profile, slopes

    def step(
        self, values: Floats, here: _Point, rows: Ints, damping: Floats
    ) -> tuple[Floats, Floats]:
        """Return the next parameters, and by how much they promise to lower chi2."""
        downhill, curvature = here.downhill[rows], here.curvature[rows]
        low, high = self.low[rows], self.high[rows]
        at_wall = np.where(downhill.reshape(values.shape) < 0, values <= low, values >= high)
        loose = ~at_wall & (here.significance[rows] > _FAINTEST)[..., None]
        loose = loose.reshape(downhill.shape)
        curvature = curvature * loose[:, None] * loose[..., None]
        stride = self._stride(values).reshape(downhill.shape)
        step = (_inverse(curvature, damping, stride**-2) @ (downhill * loose)[..., None])[..., 0]
        promise = (step * downhill).sum(axis=1)
        step /= np.maximum(abs(step / stride).max(axis=1, keepdims=True), 1)
        return (values + step.reshape(values.shape)).clip(low, high), promise

    def _stride(self, values: Floats) -> Floats:
        stride = np.tile(_STRIDE[: self.size], (*values.shape[:2], 1))
        stride[..., 0] *= np.exp(values[..., 1])
        return stride

    def lines(self, values: Floats, here: _Point) -> Records:
        """Return the lines, with errors that are widened where the fit misses the data."""
        lines = no_lines(*self.present.shape)
        table = np.pad(values, ((0, 0), (0, 0), (0, 5 - self.size)))
        table[..., 1] = np.exp(table[..., 1])
        for name, column in zip(_NAMES, np.moveaxis(table, -1, 0), strict=True):
            lines[name] = column
        lines["edge"] = self.is_edge
        lines["height"], lines["significance"] = here.heights, here.significance
        sides = np.array([1.0, -1.0])[:, None, None]
        widths = lines["width"] * (1 + sides * np.tanh(lines["skew"]))
        unit_heights = height_of(widths, lines["mixture"] + sides * lines["tail"])[0]
        lines["area"] = here.heights * (1 / unit_heights).mean(axis=0)

        vague = 1e-4 * self._stride(values).reshape(len(values), -1) ** -2
        variance = np.einsum("rii->ri", _inverse(here.curvature, floor=vague))[:, :: self.size]
        distance = (self.bins.energy[:, None] - lines["energy"][..., None]) / table[..., 1:2]
        close = (abs(distance) < 1.5) & (self.bins.weight[:, None] > 0)
        misfit = (close * here.residual[:, None] ** 2).sum(axis=2) / close.sum(axis=2).clip(1)
        lines["error"] = np.sqrt(abs(variance) * np.maximum(misfit, 1))
        lines[~self.present] = no_lines(1)
        return lines


def _phased(offset: Floats, width: Floats, mixture: Floats) -> tuple[Complexes, Complexes]:
    value, slopes = voigt(offset, width, mixture)
    height = height_of(width, mixture)[0]
    return value / height, slopes / height


def _step(offset: Floats, width: Floats, *_: Floats) -> tuple[Complexes, Complexes]:
    """Return the integral of a Lorentzian of unit area, and its derivative by energy."""
    denominator = 1 - 2j * offset / width
    return 1j / np.pi * np.log(denominator), np.array([-2 / (np.pi * width) / denominator])


def _inverse(matrices: Floats, damping: Floats | float = 0, floor: Floats | float = 0) -> Floats:
    """Invert normal matrices, which may have empty rows, or two lines that have met."""
    diagonal = np.einsum("rii->ri", matrices).clip(0)
    added = diagonal * (np.reshape(damping, (-1, 1)) + 1e-10) + floor
    added = np.where(added > 0, added, 1.0)
    return np.asarray(np.linalg.inv(matrices + added[:, None] * np.eye(added.shape[1])), float)
