"""Following each state through a sweep, outwards from the trace in which it was named.

A single spectrum is a sweep of one trace. The traces before say only where to look: every energy
comes from the fit of its own trace.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice
from excitonfit.spectra.batches.batch_search import lines_of_traces
from excitonfit.spectra.cleaning.preparation import as_measured
from excitonfit.spectra.finding.line_search import describe
from excitonfit.spectra.finding.trace_components import Description
from excitonfit.spectra.line_options import FURTHEST, NamedLines
from excitonfit.spectra.measuring.feature import Feature, features_of
from excitonfit.spectra.naming.assignment import Assignment, EarlierTraces
from excitonfit.spectra.naming.doublets import Doublets
from excitonfit.spectra.naming.line_table import trace_fit
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.naming.renamed_tracks import (
    rename_warnings,
    renamed,
    renames_among,
    state_at,
)
from excitonfit.spectra.naming.user_names import with_user_names
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.trace import Trace

# So many traces, spread over the sweep, tell whether a splitting grows with the field.
_PROBES = 5
# Traces that are searched at once, which bounds the memory.
_BATCH = 32
# A line that is named at a field is looked for at the nearest one, if that is within this share.
_OTHER_FIELD = 0.1
# In their width. Two lines that lie closer than this have no dip between them.
_RESOLVED = 0.75


class FollowedSweep(NamedTuple):
    """The `fits` by rising field, the trace that gave the names, and whether any has a series."""

    fits: list[TraceFit]
    naming: Assignment
    in_series: bool
    warnings: tuple[Notice, ...] = ()


def follow(
    traces: Sequence[Trace],
    named: NamedLines,
    known: PriorKnowledge,
    tell: Callable[[int, int], None],
) -> FollowedSweep:
    """Name and measure the lines of all traces, and `tell` how many of how many are done."""
    traces = sorted(traces, key=lambda trace: (abs(trace.field), -trace.field, -trace.polarization))
    in_sweep = len({trace.field for trace in traces}) > 1
    sweep = _walked(traces, named, known, tell, in_sweep=in_sweep)
    return sweep._replace(fits=[_reported(fit, named, in_sweep=in_sweep) for fit in sweep.fits])


def _walked(
    traces: Sequence[Trace],
    named: NamedLines,
    known: PriorKnowledge,
    tell: Callable[[int, int], None],
    *,
    in_sweep: bool,
) -> FollowedSweep:
    """Walk through the traces until each name is on its line.

    The first walk begins at the weakest field. If a line that is named at another field does not
    come out under its name, a second walk begins there.
    """
    fields = np.array([trace.field for trace in traces])
    named_at = {name: _nearest(fields, name, tesla) for name, tesla in named.fields.items()}
    named_at = {name: field for name, field in named_at.items() if field != fields[0]}
    walker = _Walker(traces, named, known, tell)
    sweep = walker.walk(range(len(traces)), dict.fromkeys(named_at, math.nan))

    def state_under(name: int | str, field: float) -> int | None:
        return state_at(named.energies[name], [one for one in sweep.fits if one.field == field])

    there = {name: state_under(name, field) for name, field in named_at.items()}
    # A label leaves 1s or 2s to another line, unless the next field gives it back to the same one.
    following = fields[np.argmax(fields != fields[0])]
    here = {
        name: n
        for name, (n, _) in sweep.naming.meant.items()
        if isinstance(name, int) or n not in (1, 2) or state_under(name, following) == n
    }
    if in_sweep and (renames := renames_among(here | there, named)):
        sweep = _walked(traces, named.without(renames.values()), known, tell, in_sweep=in_sweep)
        return sweep._replace(
            fits=[renamed(fit, renames, named) for fit in sweep.fits],
            warnings=(*sweep.warnings, *rename_warnings(renames, named)),
        )
    if waiting := {name: field for name, field in named_at.items() if there[name] != name}:
        order = np.argsort(abs(fields - next(iter(waiting.values()))), kind="stable")
        return walker.walk(order.tolist(), waiting)
    return sweep


def _reported(fit: TraceFit, named: NamedLines, *, in_sweep: bool) -> TraceFit:
    """Move the states that were not asked for to the other lines, with their names as roles."""
    peaks = tuple(one for one in fit.peaks if one.n and named.reports(one.n, in_sweep=in_sweep))
    rest = [replace(one, n=None, role=one.state) for one in fit.peaks if one not in peaks]
    others = sorted([*fit.others, *rest], key=lambda one: one.energy)
    return replace(fit, peaks=peaks, others=tuple(others))


def _nearest(fields: Floats, name: int | str, tesla: float) -> float:
    """Return the field of the sweep that is meant. A sweep of one sign may be named by its size."""
    distance = (
        abs(fields - tesla) if fields.min() < 0 < fields.max() else abs(abs(fields) - abs(tesla))
    )
    if distance.min() > _OTHER_FIELD * abs(fields).max():
        raise InputError(
            f"near: {name}{'s' * isinstance(name, int)} is named at {tesla:g} T, but the nearest "
            f"trace is at {fields[distance.argmin()]:g} T. Give its energy at the field of a "
            "trace, or state the field with --field."
        )
    return float(fields[distance.argmin()])


def _merged(assignment: Assignment) -> set[int]:
    """Return the states above 2s that run into the next one, and so rest on the ladder's shape.

    A stronger field parts them. A fit can make noise look like narrow states, so none counts as
    narrower than 2s.
    """
    if not assignment.series:
        return set()
    comb = assignment.series.series.comb
    widths = np.exp(np.maximum(comb.log_width, comb.log_width[0]))
    close = np.diff(comb.energy[:-1]) < _RESOLVED * widths[:-2]
    return {n for n, is_close in enumerate(close, 2) if is_close and n > 2}


class _Walker:
    """The traces, and what the walks through them have found so far."""

    def __init__(
        self,
        traces: Sequence[Trace],
        named: NamedLines,
        known: PriorKnowledge,
        tell: Callable[[int, int], None],
    ) -> None:
        self.traces, self.named, self.known, self.tell = traces, named, known, tell
        self.labels = dict(named.labels)
        self.history = EarlierTraces()
        # The lines from which the search of each trace starts. The first is searched thoroughly.
        self.starts: dict[int, list[Line]] = {0: []}
        first = self._examined(0)
        # Fringes and steps take the thorough search, since the batch would fit them with lines.
        if first[0].artefacts.any():
            self.starts = {index: [] for index in range(len(traces))}
        spread = np.linspace(0, len(traces) - 1, _PROBES).round().astype(int).tolist()
        unpolarized = [index for index in set(spread) - {0} if not traces[index].polarization]
        self.probes = {0: first} | {index: self._examined(index) for index in sorted(unpolarized)}
        self.doublets = Doublets([(one.trace.field, lines) for one, lines in self.probes.values()])

    def walk(self, order: Sequence[int], waiting: dict[int | str, float]) -> FollowedSweep:
        """Fit the traces in this order, each with what those before it have shown.

        A name that is `waiting` holds at the field given there, and is ignored until then.
        """
        fits, naming, in_series = {}, None, False
        for done, index in enumerate(order, 1):
            found, fits[index] = self._fitted(index, waiting)
            in_series |= bool(found.series)
            # The names are chosen in the first trace that has a state.
            naming = found if naming is None or (found.states and not naming.states) else naming
            self.tell(done, len(order))
        assert naming is not None
        return FollowedSweep([fits[index] for index in sorted(fits)], naming, in_series)

    def _fitted(self, index: int, waiting: dict[int | str, float]) -> tuple[Assignment, TraceFit]:
        trace, history = self.traces[index], self.history
        here = {name for name, field in waiting.items() if field == trace.field}
        elsewhere = waiting.keys() - here
        if here:
            self.starts[index] = []
            self.probes.pop(index, None)
            # What was taken for a named state gives way to the user's, and so do those above it.
            lowest = min((n for n in here if isinstance(n, int)), default=math.inf)
            history = EarlierTraces(
                [level for level in history.levels if level.n < lowest],
                {n: line for n, line in history.lines.items() if n < lowest},
            )
        named = replace(self.named, labels=self.labels).without(elsewhere)

        def assigned(description: Description, features: list[Feature]) -> Assignment:
            proposal = Assignment(description, features, named, self.known, history, self.doublets)
            return with_user_names(proposal)

        found = assigned(*(self.probes.get(index) or self._examined(index)))
        if found.untracked.keys() - found.meant.keys():
            found = assigned(*self._examined(index, list(found.untracked.values())))

        # What the user has named here stays, and so does every state of a lone spectrum.
        merged = _merged(found) - found.untracked.keys() if self.traces[-1].field else set()
        states = {n: state for n, state in found.states.items() if n not in merged}
        self.history = EarlierTraces(
            [*history.levels, *found.levels(states)],
            history.lines | {n: state.line for n, state in states.items()},
        )
        # A field turns the step into a Landau fan, so only the weakest one gives the edge.
        is_weakest = abs(trace.field) == abs(self.traces[0].field)
        fit = trace_fit(found, with_edge=is_weakest and "edge" not in named.left_out)
        labelled = {
            one.role: one.energy for one in fit.others if one.role and one.role in named.labels
        }
        # The two helicities move apart, so a label stays between them.
        self.labels |= {name: (self.labels[name] + at) / 2 for name, at in labelled.items()}
        for name in here & {*states, *labelled}:
            del waiting[name]
        peaks = tuple(one for one in fit.peaks if one.n in states)
        return found, as_measured(replace(fit, peaks=peaks), trace.slope)

    def _examined(
        self, index: int, energies: Sequence[float] = ()
    ) -> tuple[Description, list[Feature]]:
        """Return the components of a trace, with a second look at the `energies` of named lines."""
        trace = self.traces[index]
        if index not in self.starts:
            start = index - (index - 1) % _BATCH
            found = lines_of_traces(self.traces[start : start + _BATCH])
            self.starts = dict(enumerate(found, start)) | self.starts
        intervals = [(energy - FURTHEST, energy + FURTHEST) for energy in energies]
        brief = index > 0 and not trace.emission
        description = describe(trace, intervals, brief=brief, start=self.starts[index])
        return description, features_of(description, energies)
