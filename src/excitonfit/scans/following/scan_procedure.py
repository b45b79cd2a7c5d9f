"""The order of the work on a scan: name a few steps, fit all, and follow the names through them.

The lines are first named without the user's states. If those only confirm the proposal it stands
as it is, and otherwise the work is done again from the user's lines.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from excitonfit.scans.following.scan_survey import Sample
from excitonfit.scans.following.seed_steps import Namer, Seed
from excitonfit.scans.following.state_tracks import Following, confirms, track
from excitonfit.scans.known_states import KnownStates
from excitonfit.scans.measuring.step_records import PENDING, blank_steps
from excitonfit.scans.steps.step_spectra import Scan
from excitonfit.spectra.batches.line_records import Records
from excitonfit.spectra.cleaning.batch_cleaning import Recipe
from excitonfit.spectra.line_options import FURTHEST

# In meV on either side of the named states: room for them to move, and for the bands beside them.
_REACH = 350.0
# The background's pieces are this many widths of the broadest state long, or it would take a part.
_STIFFNESS = 5.0
# Fitting up to this many steps twice takes a second or so.
_QUICK = 400


class ScanRun(NamedTuple):
    """The `scan` and its `recipe` as narrowed, the lines of all `steps`, and their names."""

    scan: Scan
    recipe: Recipe
    steps: Records
    following: Following
    namer: Namer


def name_and_follow(
    namer: Namer,
    sample: Sample,
    near: Mapping[int, float],
    known: KnownStates,
    fit_all: Callable[[Records, Scan, Recipe, int], None],
) -> ScanRun:
    """Follow the states. `fit_all` fills in the records of all steps, outwards from one."""

    def run(namer: Namer, interrupted: ScanRun | None = None) -> ScanRun:
        scan, recipe, steps, home = namer.scan, namer.recipe, blank_steps(namer.scan.layout.size), 0
        if interrupted:
            scan, recipe, steps = interrupted[:3]
        else:
            for seed in namer.named[:1]:
                (scan, recipe), home = _around(seed, scan, recipe, known), seed.step
                steps[home] = seed.measure(scan.take(np.array([home])), recipe)
            with suppress(KeyboardInterrupt):
                fit_all(steps, scan, recipe, home)
        following = track(steps, scan, recipe, namer, thorough=PENDING not in steps["outcome"])
        return ScanRun(scan, recipe, steps, following, namer)

    namer.explore(sample)
    below = [n for n, (energy, _) in known.items() if energy <= namer.scan.energy[0]]
    if below and not near and namer.named:
        # The series begins outside, so the clearest line that looks like 1s is its next state.
        lowest = max((seed.fit.peaks[0] for seed in namer.named), key=lambda one: one.significance)
        near = {max(below) + 1: lowest.energy}
    if not near:
        return run(namer)
    first, proposal = min(near), None
    seen = [seed.peaks[first].energy for seed in namer.named if first in seed.peaks]
    quick = namer.scan.layout.size <= _QUICK
    if not below and any(quick or abs(energy - near[first]) < FURTHEST for energy in seen):
        proposal = run(namer)
        places = [*namer.steps_with(near, sample), *(seed.step for seed in namer.named[:1])]
        if confirms(proposal.following, proposal.steps, near, places):
            namer.given = replace(namer.given, states=near)
            return proposal._replace(following=replace(proposal.following.only(near), rivals=()))
    namer = namer.told(near)
    namer.explore(sample)
    return run(namer, proposal if proposal and PENDING in proposal.steps["outcome"] else None)


def _around(seed: Seed, scan: Scan, recipe: Recipe, known: KnownStates) -> tuple[Scan, Recipe]:
    """Narrow the scan to the range of its states, under a background that suits their width."""
    peaks = seed.fit.peaks
    low, high = peaks[0].energy - _REACH, peaks[-1].energy + _REACH
    scan, inside = scan.within(low, high), (recipe.energy >= low) & (recipe.energy <= high)
    ladder = {n: energy for n, (energy, _) in known.items()} | {one.n: one.energy for one in peaks}
    lowest = [ladder[n] for n in sorted(filter(None, ladder))]
    return scan, replace(
        recipe,
        axis=scan.energy,
        energy=recipe.energy[inside],
        gain=recipe.gain[inside],
        knot_spacing=max(recipe.knot_spacing, _STIFFNESS * peaks[0].width),
        spacing=lowest[1] - lowest[0] if len(lowest) > 1 else 0.0,
        begins_at_2s=peaks[0].n == 2,
    )
