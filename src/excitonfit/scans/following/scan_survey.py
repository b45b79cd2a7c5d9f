"""A first look at a scan: where its lines are clearest, and which of them never change."""

from __future__ import annotations

from dataclasses import replace
from statistics import median_low
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.scans.measuring.chunk_fit import Chunk
from excitonfit.scans.measuring.step_records import MEASURED
from excitonfit.scans.steps.step_layout import StepLayout
from excitonfit.scans.steps.step_spectra import Scan
from excitonfit.spectra.batches.fourier_filters import FourierFilters
from excitonfit.spectra.batches.line_records import SLOTS, Records, no_lines
from excitonfit.spectra.cleaning.batch_cleaning import Recipe, clean, jacobian
from excitonfit.spectra.cleaning.noise import noise_lag
from excitonfit.spectra.shapes.background import b_splines
from excitonfit.spectra.signals import Signal

_SAMPLE = 200
# In meV. A filter this wide still sees a warm exciton, but favours no defect band.
_BROADEST_FILTER = 25.0
# In standard deviations. Noise alone reaches about 5 somewhere in a sample.
_WORTH_NAMING = 6.0
# In meV. What an instrument adds is about as narrow as its resolution.
_WIDEST_ARTEFACT = 6.0
# A line that moves by a sixth of its width changes its flanks by this share of its height.
_CHANGED = 0.2


class Sample(NamedTuple):
    """Some `steps` of a scan, with their spectra and the `_line_strengths` of each."""

    steps: Ints
    values: Floats
    strengths: Floats


def first_look(scan: Scan, kind: Signal, shape: str) -> tuple[Recipe, Sample]:
    """Settle the recipe on an even sample. If that has no line, take the clearest of all steps."""
    steps = _spread_out(scan.layout)
    values = scan.take(steps)
    recipe = _recipe(scan, values, kind, shape)
    strengths = _line_strengths(values, recipe)
    if not clarity(strengths).any() and steps.size < scan.layout.size:
        blocks = np.array_split(np.arange(scan.layout.size), -(-scan.layout.size // _SAMPLE))
        clear = np.concatenate([clarity(_line_strengths(scan.take(one), recipe)) for one in blocks])
        steps = np.sort(np.argsort(-clear, kind="stable")[: steps.size])
        values = scan.take(steps)
        strengths = _line_strengths(values, recipe)
    return recipe, Sample(steps, values, strengths)


def _spread_out(layout: StepLayout) -> Ints:
    """Return an even sample of the steps, with the first and the last."""
    counts = np.array(layout.lengths)
    while counts.prod() > _SAMPLE:
        counts[counts.argmax()] *= 0.9
    lines = [
        np.linspace(0, length - 1, count).round().astype(np.intp)
        for length, count in zip(layout.lengths, counts, strict=True)
    ]
    return np.arange(layout.size).reshape(layout.lengths)[np.ix_(*lines)].ravel()


def _recipe(scan: Scan, sample: Floats, kind: Signal, shape: str) -> Recipe:
    """Settle the grid, the Jacobian and the noise from the spectra in `sample`."""
    axis = energy = scan.energy
    finite = np.isfinite(sample)
    spacing = np.diff(axis[finite[finite.sum(axis=1).argmax()]])
    if spacing.size > 1 and np.median(spacing) > 1.3 * np.median(np.diff(axis)):
        # The steps have grids of their own, and the axis is the union of them all.
        energy = np.linspace(axis[0], axis[-1], round(np.ptp(axis) / np.median(spacing)) + 1)
    recipe = Recipe(axis, energy, jacobian(energy, kind, scan.about.axis_unit), kind.name, shape, 1)
    batch = clean(sample[:: max(len(sample) // 8, 1)], recipe)
    with np.errstate(all="ignore"):
        lags = [noise_lag(row) for row in batch.signal[batch.usable]]
    return replace(recipe, lag=median_low(lags or [1]))


def _line_strengths(values: Floats, recipe: Recipe) -> Floats:
    """Return the strongest matched-filter response at each point, in standard deviations."""
    filters, curves = FourierFilters(recipe), b_splines(recipe.energy, recipe.knot_spacing)
    narrow = filters.widths * np.diff(recipe.energy).mean() <= _BROADEST_FILTER
    narrow[0] = True
    with np.errstate(all="ignore"):
        batch = clean(values, recipe)
        signal, noise = batch.signal, batch.noise
        responses, excess = filters((signal - signal @ np.linalg.pinv(curves) @ curves) / noise)
        # A strong line inflates the estimate of the noise, so take that of the quieter spectra.
        responses *= (excess / np.nanquantile(excess, 0.25, axis=0))[..., None]
    return np.nan_to_num(responses[:, narrow].max(axis=1).clip(0), posinf=0).astype(float)


def clarity(strengths: Floats) -> Floats:
    """Return a measure of all the lines of each spectrum together; 0 if it has none."""
    return np.linalg.norm(strengths, axis=1) * (strengths.max(axis=1) > _WORTH_NAMING)


def varied(strengths: Floats, count: int) -> list[int]:
    """Return the clearest row, the most typical, and then clear ones that are unlike those before.

    One step is not enough: the clearest may show a speck of dirt, or a trion of a doped layer.
    """
    clear = clarity(strengths)
    direction = strengths / np.where(clear > 0, clear, np.inf)[:, None]
    alike = direction @ direction.T
    typical = int(((alike**8).sum(axis=1) * np.sqrt(clear)).argmax())
    chosen = list(dict.fromkeys([int(clear.argmax()), typical])) if clear.any() else []
    while 0 < len(chosen) < min(count, (clear > 0).sum()):
        merit = (1.001 - alike[chosen].max(axis=0)) * np.sqrt(clear)
        merit[chosen] = -1
        chosen.append(int(merit.argmax()))
    return chosen


def fixed_lines(values: Floats, recipe: Recipe) -> Records:
    """Return the narrow lines that are the same in all these spectra, while a larger one changes.

    They belong to the instrument or the room, and not to the layer.
    """
    lanes = np.arange(len(values))[:, None]
    steps = Chunk(values, lanes, no_lines(SLOTS), recipe)()
    lines = steps["lines"][steps["outcome"] == MEASURED]
    if len(lines) < 3:
        return no_lines(0)
    one, other = lines[..., None, None], lines[None, None]
    same = (
        (abs(one["energy"] - other["energy"]) < 0.2 * one["width"])
        & (abs(np.log(one["width"] / other["width"])) < np.log(1.5))
        & (abs(np.log(one["height"] / other["height"])) < np.log(2.5))
    )
    stays = same.any(axis=3).all(axis=2)
    first, changing = lines[0], lines[~stays & (lines["significance"] > 3 * _WORTH_NAMING)]
    # A blend may be fitted as one line here and as two there, though the spectra are the same.
    changing = changing[_variation(values, recipe, changing) > _CHANGED * changing["height"], None]
    larger = (changing["area"] > first["area"]) & (changing["height"] > first["height"] / 3)
    outdone = larger.any(axis=0)
    # While the layer's main line is steady, as on a gate's plateau, so may its exciton be.
    if (stays[0] & (first["width"] < _BROADEST_FILTER) & ~outdone).any():
        return no_lines(0)
    return first[stays[0] & (first["width"] < _WIDEST_ARTEFACT) & outdone]


def _variation(values: Floats, recipe: Recipe, lines: Records) -> Floats:
    """Return by how much the spectra differ under each line, beyond their noise."""
    batch = clean(values, recipe)
    signal, noise = batch.signal[batch.usable], batch.noise[batch.usable]
    spread = (signal - 3 * noise).max(axis=0) - (signal + 3 * noise).min(axis=0)
    under = abs(recipe.energy - lines["energy"][:, None]) < lines["width"][:, None]
    return np.where(under, spread, 0).max(axis=1)
