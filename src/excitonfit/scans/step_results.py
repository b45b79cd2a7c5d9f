"""All that a scan found, by step: the states with their errors, what follows from them, and why
anything is missing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc

from excitonfit.common.array_types import Bools, Floats
from excitonfit.inference.kappa_per_step import Estimate, StepModel
from excitonfit.scans.following.line_matching import CLEAR
from excitonfit.scans.following.scan_procedure import ScanRun
from excitonfit.scans.following.state_tracks import Following
from excitonfit.scans.known_states import KnownStates, fit_steps
from excitonfit.scans.measuring.step_records import FAILED, MEASURED, PENDING, UNUSABLE
from excitonfit.scans.steps.step_layout import StepLayout
from excitonfit.scans.steps.step_spectra import Scan
from excitonfit.spectra.batches.line_records import Records, no_lines
from excitonfit.spectra.cleaning.batch_cleaning import Recipe

# What each status means. A step has the first that applies; see also `missing`.
STATUSES = {
    "pending": "the scan was interrupted before this step",
    "failed": "the worker that had this step failed twice",
    "unusable": "the spectrum is empty, flat or has too few points",
    "not-named": "no line of the scan could be named",
    "bleached": "doping has removed the line",
    "no-line": "no line stands out of the noise",
    "other-lines": "there are lines, but none carries on from the neighbouring steps",
    "partly-bleached": "the line has under half its full strength, so the layer is doped",
    "undetermined": "no kappa between 1 and 30 is singled out by these lines",
    "poor-fit": "the states miss the model by far more than their errors",
    "ok": "every state was found",
}
# A line with less than this share of its full height or area has lost its strength,
_WEAKENED = 0.5
# and one that has grown this many times wider is no exciton any more.
_DISSOLVED = 3.0
# A tail pulls the maximum off the line by about this share of the difference of its half widths.
_LEAN = 0.3
_IMPROBABLE = 1e-3


@dataclass(frozen=True, eq=False)
class Findings:
    """`lines` and their whole `error` are indexed [step, state], and all else by step.

    `steps` holds every line of every step, named or not.
    """

    scan: Scan
    recipe: Recipe
    model: StepModel
    known: KnownStates
    steps: Records
    following: Following
    lines: Records
    error: Floats
    estimates: Mapping[str, Estimate]
    status: NDArray[Any]

    @property
    def layout(self) -> StepLayout:
        """The layout of the steps."""
        return self.scan.layout

    @property
    def states(self) -> tuple[str, ...]:
        """The states as people write them."""
        return tuple(f"{n}s" for n in self.following.states)

    @property
    def home(self) -> int:
        """The step at which the lines were named, or else the one with the clearest line."""
        seed = self.following.seed
        clearest = np.nan_to_num(self.steps["lines"]["significance"]).max(axis=1).argmax()
        return seed.step if seed else int(clearest)


def missing(state: str) -> str:
    """Return the status of a step that has the lowest state, but not this one."""
    return f"no-{state}"


def conclude(run: ScanRun, model: StepModel, known: KnownStates) -> Findings:
    """Give each step its errors, its quantities and its status."""
    scan, recipe, steps, following, _ = run
    layout, lines = scan.layout, following.lines.copy()
    weakened, dissolved = _bleaching(lines[:, 0], layout, steps["outcome"] != MEASURED)
    lines[dissolved] = no_lines(1)
    error = np.hypot(lines["error"], _method_error(lines, following))
    neutral = np.where(weakened[:, None], np.nan, lines["energy"])
    fits = fit_steps(model, neutral, error, following.states, layout.numbers("field"), known)
    estimates = fits.estimates if len(following.states) + len(known) > 1 else {}

    absent = np.isnan(lines["energy"])
    enough = (~absent).sum(axis=1) + len(known) > 1
    has_lines = (steps["lines"]["significance"] >= CLEAR).any(axis=1)
    reasons = {
        "pending": steps["outcome"] == PENDING,
        "failed": steps["outcome"] == FAILED,
        "unusable": steps["outcome"] == UNUSABLE,
        "not-named": has_lines & (following.seed is None),
        "bleached": absent[:, 0] & _is_gated(layout, ~absent[:, 0]),
        "no-line": absent[:, 0] & ~has_lines,
        "other-lines": absent[:, 0],
        "partly-bleached": weakened,
        "undetermined": enough & np.isnan(fits.chi2) & bool(estimates),
        "poor-fit": (fits.dof > 0) & (chdtrc(np.fmax(fits.dof, 1), fits.chi2) < _IMPROBABLE),
        **{missing(f"{n}s"): absent[:, k] for k, n in enumerate(following.states)},
    }
    status = np.array([*reasons, "ok"])[np.argmax([*reasons.values(), np.ones(len(steps))], axis=0)]
    # The result outlives the call, and the caller's array may change. A lazy one stays lazy.
    scan = replace(scan, array=scan.array.copy(deep=True))
    return Findings(scan, recipe, model, known, steps, following, lines, error, estimates, status)


def _method_error(lines: Records, following: Following) -> Floats:
    """What is not known of a line's shape and background moves it in proportion to its width."""
    if following.seed is None:
        return np.zeros(lines.shape)
    widths = np.array([following.seed.peaks[n].width for n in following.states])
    lean = _LEAN * abs(np.tanh(lines["skew"]))
    return np.maximum(following.method / widths, lean) * lines["width"]


def _gate_sweeps(layout: StepLayout) -> NDArray[np.intp]:
    """Number the runs of steps in which nothing changes but the gates."""
    if not layout.grid or len(layout.axes) == 1:
        return np.zeros(layout.size, dtype=np.intp)
    places = np.indices(layout.lengths)
    places[[name in layout.gates for name in layout.axes]] = 0
    return np.ravel_multi_index(tuple(places), layout.lengths).ravel()


def _is_gated(layout: StepLayout, found: Bools) -> Bools:
    """Mark the steps whose gate sweep has the line at some other voltage."""
    sweeps = _gate_sweeps(layout)
    return (np.bincount(sweeps, found) > 0)[sweeps] & bool(layout.gates)


def _bleaching(line: Records, layout: StepLayout, skipped: Bools) -> tuple[Bools, Bools]:
    """Mark the steps where doping has weakened the line, and those where it is no exciton any more.

    The latter have a very broad hump, or a weak line that no unbroken track joins to a strong one.
    """
    if not layout.gates:
        return np.zeros(len(line), dtype=bool), np.zeros(len(line), dtype=bool)
    sweeps = _gate_sweeps(layout)
    rising = np.argsort(np.nan_to_num(line["height"]), kind="stable")
    tallest = np.zeros(sweeps.max() + 1, dtype=np.intp)
    tallest[sweeps[rising]] = rising
    full = line[tallest[sweeps]]
    strength = np.minimum(line["height"] / full["height"], line["area"] / full["area"])
    passable = (line["width"] <= _DISSOLVED * full["width"]) | skipped
    step, side = np.nonzero(
        (layout.neighbours >= 0) & passable[:, None] & passable[layout.neighbours]
    )
    links = coo_array((np.ones(step.size), (step, layout.neighbours[step, side])), (len(line),) * 2)
    pieces = connected_components(links, directed=False)[1]
    return strength < _WEAKENED, np.bincount(pieces, strength >= _WEAKENED)[pieces] == 0
