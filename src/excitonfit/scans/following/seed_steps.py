"""Seeds: the few steps of a scan that get the careful fit and the names of `fit_spectrum`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.scans.following.scan_survey import Sample, clarity, fixed_lines, varied
from excitonfit.scans.measuring.chunk_fit import Chunk
from excitonfit.scans.running.workers import Workers
from excitonfit.scans.steps.step_spectra import Scan
from excitonfit.spectra.batches.line_records import SLOTS, Records, no_lines
from excitonfit.spectra.cleaning.batch_cleaning import Recipe, clean
from excitonfit.spectra.line_options import NamedLines
from excitonfit.spectra.measure_peaks import analyse
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.peak import Peak
from excitonfit.spectra.spectrum_fit import SpectrumFit
from excitonfit.spectra.trace import Trace

# Steps that are named at a time. A gate scan needs more: it has a charged state on either side.
_AT_A_TIME, _IF_GATED = 3, 4
_MOST_SEEDS = 8
# Higher states merge with the continuum, from which only a fit of the whole series parts them.
_HIGHEST = 3
# A seed with under this share of the best one's significance is not followed first.
FAINT = 0.2
# A line counts as an artefact of the instrument if it is the same in this many steps.
_COMPARED = 8


@dataclass(frozen=True)
class Seed:
    """The careful fit of one step, whose states are followed up to the `highest`."""

    step: int
    fit: SpectrumFit
    highest: int

    @property
    def peaks(self) -> dict[int, Peak]:
        """The states that were named, by rising n."""
        return {peak.n: peak for peak in self.fit.peaks if peak.n and peak.n <= self.highest}

    def measure(self, values: Floats, recipe: Recipe) -> Records:
        """Return the record of this step from the quick fit, started at the careful fit's lines."""
        others = sorted(self.fit.unassigned, key=lambda peak: -peak.significance)
        peaks = [
            peak
            for peak in (*self.peaks.values(), *others)
            if recipe.energy[0] < peak.energy < recipe.energy[-1] and peak.width < recipe.broadest
        ][:SLOTS]
        start = no_lines(SLOTS)
        for name in ("energy", "width"):
            start[name][: len(peaks)] = [getattr(peak, name) for peak in peaks]
        return Chunk(values, np.zeros((1, 1), dtype=np.intp), start, recipe)()[0]


@dataclass
class Namer:
    """Names the lines in steps of one scan. `fixed` holds the lines that it must overlook.

    `prior` says what is known beforehand of spectra under certain conditions.
    """

    scan: Scan
    recipe: Recipe
    workers: Workers
    prior: Callable[[Spectra], PriorKnowledge]
    given: NamedLines
    fixed: Records = field(default_factory=lambda: no_lines(0))
    seeds: list[Seed] = field(default_factory=list)
    _tried: set[tuple[int, ...]] = field(default_factory=set)
    _refusals: list[InputError] = field(default_factory=list)

    @property
    def near(self) -> Mapping[int, float]:
        """The energies of the states that the user named."""
        return self.given.states

    def explore(self, sample: Sample) -> None:
        """Name a few steps of the sample: where the user's lines are, or clear and unlike ones."""
        steps, values, strengths = sample
        rows = varied(strengths, _MOST_SEEDS)
        if self.near:
            self.name([step] for step in self.steps_with(self.near, sample))
        elif rows and self.scan.layout.axes != ("frame",):
            ranked = np.argsort(clarity(strengths), kind="stable")
            even = ranked[np.linspace(0, len(ranked) - 1, _COMPARED).astype(int)]
            compared = list(dict.fromkeys([*rows[:_IF_GATED], *even]))
            self.fixed = fixed_lines(values[compared], self.recipe)
        count = _IF_GATED if self.scan.layout.gates else _AT_A_TIME
        for first in range(0, len(rows), count):
            if self.named:
                break
            self.name([steps[row]] for row in rows[first : first + count])
        if self._refusals and not self.named and len(self._refusals) >= len(self.seeds):
            raise self._refusals[0]

    def told(self, states: Mapping[int, float]) -> Namer:
        """Return a fresh namer, to which these states are given."""
        given = replace(self.given, states=states)
        return Namer(self.scan, self.recipe, self.workers, self.prior, given)

    @property
    def named(self) -> list[Seed]:
        """The seeds that have a state, the most trustworthy first."""

        def merit(seed: Seed) -> tuple[float, ...]:
            n, lowest = next(iter(seed.peaks.items()))
            # Of two lines near a given energy, the sharper is likelier the exciton.
            miss = abs(lowest.energy - self.near[n]) + lowest.width / 2 if self.near else 0
            clearness = math.prod(peak.significance for peak in seed.peaks.values())
            is_faint = not self.near and lowest.significance < FAINT * best
            return n, is_faint, -len(seed.peaks), miss, -clearness, seed.step

        seeds = [seed for seed in self.seeds if seed.peaks]
        best = max((seed.fit.peaks[0].significance for seed in seeds), default=0)
        return sorted(seeds, key=merit)

    def name(self, groups: Iterable[Sequence[int]]) -> list[Seed]:
        """Name the lines in the mean of each new group of steps, as a seed at its first."""
        fresh = sorted({tuple(map(int, group)) for group in groups} - self._tried)
        self._tried.update(fresh)
        highest = max(self.near, default=_HIGHEST)
        found = [Seed(group[0], fit, highest) for group, fit in self.fits_of(fresh).items()]
        self.seeds += found
        return found

    def fits_of(self, groups: Sequence[tuple[int, ...]]) -> dict[tuple[int, ...], SpectrumFit]:
        """Return the careful fit of the mean of each group of steps, where there is one."""
        results = dict(self.workers.run((group, self._task(group)) for group in groups))
        self._refusals += [results[one] for one in groups if isinstance(results[one], InputError)]
        return {one: results[one] for one in groups if isinstance(results[one], SpectrumFit)}

    def steps_with(self, states: Mapping[int, float], sample: Sample) -> list[int]:
        """Return the step where these lines are clearest, and either end if it has them."""
        close = abs(self.recipe.energy[:, None] - list(states.values())) < 5
        strength = (sample.strengths[..., None] * close).max(axis=1).clip(1)
        is_line = len(self.scan.layout.axes) == 1
        ends = [row for row in (0, -1) if is_line and strength[row, 0] > 4]
        return sample.steps[[np.log(strength).sum(axis=1).argmax(), *ends]].tolist()

    def _task(self, group: Sequence[int]) -> partial[SpectrumFit | InputError | None]:
        step = group[0]
        distance = abs(self.recipe.energy[:, None] - self.fixed["energy"])
        covered = (distance < 2 * self.fixed["width"]).any(axis=1)
        about, layout = self.scan.about, self.scan.layout
        conditions = {name: values[[step]] for name, values in layout.measured.items()}
        return partial(
            _name,
            self.scan.take(np.array(group)),
            replace(self.recipe, gain=np.where(covered, np.nan, self.recipe.gain)),
            float(layout.numbers("field")[step]),
            partial(
                analyse,
                name=about.name,
                source=f"{about.source} at {layout.place(step)}",
                is_sweep=False,
                named=replace(self.given, fields={}),
                known=self.prior(replace(about, conditions=conditions)),
            ),
        )


def _name(
    values: Floats, recipe: Recipe, tesla: float, analysis: partial[SpectrumFit]
) -> SpectrumFit | InputError | None:
    """Fit the mean of some spectra. A refusal is returned, as a worker that raises has failed."""
    batch = clean(values, recipe)
    if not batch.usable.all():
        return None
    signal, noise = batch.signal.mean(axis=0), np.linalg.norm(batch.noise, axis=0) / len(values)
    known = np.isfinite(noise)
    trace = Trace(
        recipe.energy[known], signal[known], noise[known], recipe.kind, recipe.shape, tesla
    )
    try:
        return analysis([trace])
    except InputError as refusal:
        return refusal
