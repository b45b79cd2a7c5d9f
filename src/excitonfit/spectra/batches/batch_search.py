"""Finding the lines of many spectra at once.

Each round fits the lines so far, drops those that are not significant, and adds the strongest
candidate that the matched filters see in the residuals.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from excitonfit.common.array_types import Bools, Floats
from excitonfit.spectra.batches.batch_fit import fit_batch
from excitonfit.spectra.batches.bins import gather, spread
from excitonfit.spectra.batches.fourier_filters import FourierFilters
from excitonfit.spectra.batches.line_records import SLOTS, Records, no_lines, packed, trimmed
from excitonfit.spectra.cleaning.batch_cleaning import Recipe, is_covered
from excitonfit.spectra.shapes.background import b_splines
from excitonfit.spectra.shapes.line import SHAPE_TOLERANCE, Line
from excitonfit.spectra.trace import Trace

# In meV. The tolerance of a broader line falls with its width, or it would drown others.
_SHARP = 10.0
# In standard deviations: what a new line must reach in the filters, and any line in the fit.
_WORTH_TRYING, _WORTH_TRYING_IF_EXPECTED = 4.5, 3.6
_WORTH_KEEPING = 4.0
# Lines within this share of a width of each other, and this factor in width, are one line.
_RESOLVED, _ALIKE = 0.75, 2.5
# In standard deviations. A line this clear shows where it leaves the profile, and a companion of
# up to twice that factor in width would only patch its shape and pull at its energy.
_SHOWS_ITS_SHAPE = 30.0
# In 1s-2s spacings: how far from 2s an excited state may lie, and where above 1s the step begins.
_EXCITED, _CROWDED = 0.25, 1.22
_MOST_FAILURES = 2
# Both valleys of 1s, its trion, 2s and B. A Landau fan is left to the fit of its series.
_MOST_ABSORBING = 8
_MOST_ROUNDS = 2 * SLOTS


class BatchSearch:
    """Finds the lines in spectra that were cleaned by one `recipe`."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.energy = recipe, recipe.energy
        self._spacing = np.gradient(self.energy)
        self._curves = b_splines(self.energy, recipe.knot_spacing)
        self._filters = FourierFilters(recipe)

    def __call__(self, signal: Floats, noise: Floats, start: Records) -> tuple[Records, Floats]:
        """Return the lines of each row, and its misfit in noise levels.

        A row finds no more lines than `start` has slots.
        """
        lines, misfit = self._with_edge(start.copy()), np.zeros(len(start))
        found = no_lines(*lines.shape)
        # Where each row last tried a new line, and how often that came to nothing.
        tried, failures = no_lines(len(lines), _MOST_ROUNDS), np.zeros(len(lines), dtype=int)
        sought = np.zeros(len(lines), dtype=int)
        rows, slots = np.arange(len(lines)), lines.shape[1]
        for turn in range(_MOST_ROUNDS):
            before = trimmed(lines[rows])
            blurred = self.with_tolerance(noise[rows], before)
            after, curve, _ = self.fit(signal[rows], blurred, before)
            residual = signal[rows] - curve
            misfit[rows] = np.sqrt(((residual / noise[rows]) ** 2).mean(axis=1))
            responses, excess = self._filters(residual / blurred)
            self._widen_errors(excess, after)
            gone = self._unwanted(after)
            stale = _has_moved(before, after)
            after[gone] = no_lines(1)
            after = packed(np.hstack([after, no_lines(len(rows), slots - after.shape[1])]))
            lines[rows] = found[rows] = after

            count = np.isfinite(after["energy"]).sum(axis=1)
            again = stale | (gone.any(axis=1) & (count > 0))
            failures[rows] += ~again & (count < sought[rows])
            responses *= self._boost(after)[:, None]
            new = self._likeliest(responses, np.hstack([trimmed(after), tried[rows, :turn]]))
            adding = ~again & np.isfinite(new["energy"]) & (count < slots)
            adding &= failures[rows] < _MOST_FAILURES
            lines[rows[adding], count[adding]] = tried[rows[adding], turn] = new[adding]
            sought[rows[adding]] = count[adding] + 1
            rows = rows[again | adding]
            if not rows.size:
                break
        # The edge is no line, and a line that is cut by the end of the data could be anything.
        margin = np.minimum(found["energy"] - self.energy[0], self.energy[-1] - found["energy"])
        found["significance"][(margin < found["width"] / 2) | (found["edge"] == 1)] = 0
        return found, misfit

    def fit(self, signal: Floats, noise: Floats, start: Records) -> tuple[Records, Floats, Floats]:
        """Return the fitted lines, the whole fitted curve and its background."""
        bins = gather(self.energy, signal, noise, start, self._curves)
        solution = fit_batch(bins, start, self.recipe)
        background = solution.background @ self._curves
        curve = spread(bins, solution.curve, solution.slope, self.energy) + background
        return solution.lines, curve, background

    def _with_edge(self, lines: Records) -> Records:
        """Add a continuum step to the spectra that have none, at the place predicted from 1s."""
        if self.recipe.has_edge:
            energy = self._first_state(lines) + _CROWDED * self.recipe.spacing
            lacking = (energy < self.energy[-1]) & ~(lines["edge"] == 1).any(axis=1)
            edges = no_lines(lacking.sum())
            edges["energy"], edges["width"], edges["edge"] = energy[lacking], _SHARP, 1
            lines[lacking, -1] = edges
        return packed(lines)

    def _first_state(self, lines: Records) -> Floats:
        """Return the energy of 1s in each row, taking its tallest line for the lowest state."""
        tallest = lines[np.arange(len(lines)), np.nan_to_num(lines["height"]).argmax(axis=1)]
        return tallest["energy"] - self.recipe.spacing * self.recipe.begins_at_2s

    def with_tolerance(self, noise: Floats, lines: Records) -> Floats:
        """Add the likely misfit of each line to the noise, so that its core outweighs its tails."""
        size = SHAPE_TOLERANCE * lines["height"] / np.maximum(lines["width"] / _SHARP, 1)
        size, energy, width = (
            np.nan_to_num(values, nan=empty)[..., None]
            for values, empty in ((size, 0), (lines["energy"], 0), (lines["width"], 1))
        )
        reach = 4 * width**2
        tolerance = (size * reach / (reach + (self.energy - energy) ** 2)).sum(axis=1)
        return np.sqrt(noise**2 + tolerance**2)

    def _widen_errors(self, excess: Floats, lines: Records) -> None:
        """Scale each error by the `excess` of the noise over white noise, at that line's width."""
        points = lines["width"] / np.interp(lines["energy"], self.energy, self._spacing)
        scale = np.nan_to_num(np.log2(points / self._filters.widths[0])).round().astype(int)
        factor = np.take_along_axis(excess, scale.clip(0, excess.shape[1] - 1), axis=1)
        lines["significance"] /= factor
        lines["error"] *= factor

    def _unwanted(self, lines: Records) -> Bools:
        """Mark the lines to drop: the insignificant ones, and the weaker of two that overlap."""
        significance = lines["significance"]
        overlap = self._overlap(lines[:, None], lines[..., None])
        twins = overlap & (lines["area"][:, None] > lines["area"][..., None])
        doubtful = (significance < _WORTH_KEEPING) | twins.any(axis=2)
        # Two lines that share one feature make each other look faint, so only one goes at a time.
        weakest = np.where(doubtful, lines["area"], np.inf).argmin(axis=1)
        alone = overlap.sum(axis=2) <= 1
        return doubtful & (alone | (np.arange(lines.shape[1]) == weakest[:, None]))

    def _overlap(self, one: Records, other: Records) -> Bools:
        """Say where two lines are too close and too alike to be told apart."""
        broad, narrow = (pick(one["width"], other["width"]) for pick in (np.maximum, np.minimum))
        above, reach = one["energy"] - other["energy"], (broad + narrow) / 2
        if self.recipe.kind.emission:
            # Emission trails to the red, so a sharper line on the blue side is no part of a band.
            reach = np.where(above * (one["width"] - other["width"]) < 0, narrow, reach)
        close = (abs(above) < _RESOLVED * reach) & (one["edge"] != 1) & (other["edge"] != 1)
        clear = np.fmax(one["significance"], other["significance"]) > _SHOWS_ITS_SHAPE
        return close & (broad < _ALIKE * (1 + clear) * narrow)

    def _boost(self, lines: Records) -> Floats:
        """Return a factor that favours candidates near 2s, where noise has few chances."""
        above = self.energy - self._first_state(lines)[:, None]
        expected = abs(above - self.recipe.spacing) < _EXCITED * self.recipe.spacing
        return np.where(expected, _WORTH_TRYING / _WORTH_TRYING_IF_EXPECTED, 1.0)

    def _likeliest(self, responses: Floats, known: Records) -> Records:
        """Return for each row the strongest response that is none of the `known` lines, if any."""
        new = no_lines(len(responses))
        row, scale, point = np.nonzero(responses > _WORTH_TRYING)
        candidates = no_lines(row.size)
        candidates["energy"] = self.energy[point]
        candidates["width"] = self._filters.widths[scale] * self._spacing[point]
        free = ~self._overlap(candidates[:, None], known[row]).any(axis=1)
        # Of several assignments to one row, the last stands.
        order = np.flatnonzero(free)[np.argsort(responses[row, scale, point][free])]
        new[row[order]] = candidates[order]
        return new


def lines_of_traces(traces: Sequence[Trace]) -> list[list[Line]]:
    """Return the lines of each trace, from one search of them all on the grid of the longest."""
    energy = max((trace.energy for trace in traces), key=len)
    recipe = Recipe(energy, energy, np.ones(energy.size), traces[0].kind.name, "voigt")
    signal = np.array([np.interp(energy, one.energy, one.signal) for one in traces])
    noise = np.array([np.interp(energy, one.energy, one.noise) for one in traces])
    noise[~np.array([is_covered(energy, one.energy) for one in traces])] = np.inf
    slots = SLOTS if traces[0].emission else _MOST_ABSORBING
    with np.errstate(all="ignore"):
        found = BatchSearch(recipe)(signal, noise, no_lines(len(traces), slots))[0]
    # A trace that reaches beyond that grid may have lines there, and needs a search of its own.
    found[[is_covered(one.energy, energy).mean() < 0.95 for one in traces]] = no_lines(1)
    return [[_as_line(one) for one in row[np.isfinite(row["energy"])]] for row in found]


def _as_line(record: Records) -> Line:
    energy, width, mixture, skew, tail = record[["energy", "width", "mixture", "skew", "tail"]]
    amplitude = complex(record["height"] * np.exp(1j * record["phase"]))
    return Line.of(energy, width, mixture, skew, tail, amplitude)


def _has_moved(before: Records, after: Records) -> Bools:
    """Say in which rows a line has left the bins, or the tolerance, that were made for it."""
    shifted = abs(after["energy"] - before["energy"]) > after["width"]
    narrowed = after["width"] < before["width"] / 1.6
    former = np.nan_to_num(before["height"])
    rescaled = (after["height"] > 3 * former) & (after["significance"] > 1 / SHAPE_TOLERANCE)
    dimmed = after["height"] < former / 3
    real = after["significance"] > _WORTH_KEEPING
    return ((shifted | narrowed | rescaled | dimmed) & real).any(axis=1)
