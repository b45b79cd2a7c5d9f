"""Following each state through a sweep, outwards from the trace in which it was named.

A single spectrum is a sweep of one trace. The traces before say only where to look: every energy
comes from the fit of its own trace.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.common.messages import InputError
from excitonfit.spectra.batches.batch_search import lines_of_traces
from excitonfit.spectra.cleaning.preparation import as_measured
from excitonfit.spectra.finding.description import Description
from excitonfit.spectra.finding.search import describe
from excitonfit.spectra.measuring.feature import Feature, features_of
from excitonfit.spectra.naming.assignment import Assignment, EarlierTraces
from excitonfit.spectra.naming.doublets import Doublets
from excitonfit.spectra.naming.line_table import trace_fit
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.naming.user_names import with_user_names
from excitonfit.spectra.options import FURTHEST, NamedLines
from excitonfit.spectra.peak import TraceFit
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.trace import Trace

# So many traces, spread over the sweep, tell whether a splitting grows with the field.
_PROBES = 5
# A line that is named at a field is looked for at the nearest one, if that is within this share.
_OTHER_FIELD = 0.1
# In their width. Two lines that lie closer than this have no dip between them.
_RESOLVED = 0.75


class FollowedSweep(NamedTuple):
    """The `fits` by rising field, the trace that gave the names, and whether any has a series."""

    fits: list[TraceFit]
    naming: Assignment
    in_series: bool


def follow(
    traces: Sequence[Trace],
    named: NamedLines,
    known: PriorKnowledge,
    tell: Callable[[int, int], None],
) -> FollowedSweep:
    """Name and measure the lines of all traces, and `tell` how many of how many are done."""
    traces = sorted(traces, key=lambda trace: (abs(trace.field), -trace.field, -trace.polarization))
    fields = np.array([trace.field for trace in traces])
    named_at = {name: _nearest(fields, name, tesla) for name, tesla in named.fields.items()}
    # The walk begins where the lowest line of the series is named, and else at the weakest field.
    lowest = min(named.states, default=0)
    start = named_at.get(lowest, fields[0]) if lowest <= 2 else fields[0]
    sweep = _Sweep(traces, named, named_at, known)

    def outwards(field: float) -> list[int]:
        distance = abs(fields - field) if field != fields[0] else abs(fields)
        return np.argsort(distance, kind="stable").tolist()

    # A line that is named further on is followed back from there, in a second walk.
    later = [field for field in named_at.values() if field != start]
    walks = [outwards(start), *([outwards(max(later, key=abs))] if later else [])]
    fits, namings, in_series = {}, [], False
    steps = (step for order in walks for step in sweep.walk(order))
    for done, (index, assignment, fit) in enumerate(steps, 1):
        fits[index] = fit
        in_series |= bool(assignment.series)
        # The names are chosen in the first trace that has a state.
        if not namings or (assignment.states and not namings[-1].states):
            namings.append(assignment)
        tell(done, len(walks) * len(traces))
    return FollowedSweep([fits[index] for index in sorted(fits)], namings[-1], in_series)


def _nearest(fields: Floats, name: int | str, tesla: float) -> float:
    """Return the field of the sweep that is meant. A sweep of one sign may be named by its size."""
    distance = (
        abs(fields - tesla) if fields.min() < 0 < fields.max() else abs(abs(fields) - abs(tesla))
    )
    if fields.any() and distance.min() > _OTHER_FIELD * abs(fields).max():
        raise InputError(
            f"near: {name}{'s' * isinstance(name, int)} is named at {tesla:g} T, but the nearest "
            f"trace is at {fields[distance.argmin()]:g} T. Give its energy at the field of a trace."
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


class _Sweep:
    """The traces, and what the walks through them have found so far."""

    def __init__(
        self,
        traces: Sequence[Trace],
        named: NamedLines,
        named_at: Mapping[int | str, float],
        known: PriorKnowledge,
    ) -> None:
        self.traces, self.named, self.known = traces, named, known
        self.labels = dict(named.labels)
        # The names that wait for a trace at their field.
        self.waiting = dict(named_at)
        self.history = EarlierTraces()
        self.starts: list[list[Line]] = [[] for _ in traces]
        first = self._examined(0)
        # Fringes and steps take the thorough search, since the batch would fit them with lines.
        if len(traces) > 1 and not first[0].artefacts.any():
            self.starts[1:] = lines_of_traces(traces[1:])
        spread = np.linspace(0, len(traces) - 1, _PROBES).round().astype(int).tolist()
        unpolarized = [index for index in set(spread) - {0} if not traces[index].polarization]
        self.probes = {0: first} | {index: self._examined(index) for index in sorted(unpolarized)}
        self.doublets = Doublets([(one.trace.field, lines) for one, lines in self.probes.values()])

    def walk(self, order: Sequence[int]) -> Iterator[tuple[int, Assignment, TraceFit]]:
        """Fit the traces in this order, each with what those before it have shown."""
        for index in order:
            trace, history = self.traces[index], self.history
            here = {name for name, field in self.waiting.items() if field == trace.field}
            elsewhere = self.waiting.keys() - here
            # What was taken for a state on the way here gives way to the user's name.
            history = EarlierTraces(
                [level for level in history.levels if level.n not in here],
                {n: line for n, line in history.lines.items() if n not in here},
            )
            named = replace(
                self.named,
                states={n: at for n, at in self.named.states.items() if n not in elsewhere},
                labels={name: at for name, at in self.labels.items() if name not in elsewhere},
            )
            examined = self.probes.get(index) or self._examined(index)
            context = (named, self.known, history, self.doublets)
            found = with_user_names(Assignment(*examined, *context))
            if found.untracked.keys() - found.meant.keys():
                examined = self._examined(index, list(found.untracked.values()))
                found = with_user_names(Assignment(*examined, *context))
            fit = trace_fit(found)
            # What the user has named here stays, and so does every state of a lone spectrum.
            merged = _merged(found) - (named.states.keys() - history.lines.keys())
            left_out = elsewhere | (merged if self.traces[-1].field else set())
            states = {n: state for n, state in found.states.items() if n not in left_out}
            self.history = EarlierTraces(
                [*history.levels, *found.levels(states)],
                history.lines | {n: state.line for n, state in states.items()},
            )
            labelled = {one.role: one.energy for one in fit.others if one.role in named.labels}
            for name in here & {*states, *labelled}:
                del self.waiting[name]
            # The two helicities move apart, so a label stays between them.
            self.labels |= {name: (self.labels[name] + at) / 2 for name, at in labelled.items()}
            asked = states.keys() & (self.named.states or states)
            peaks = tuple(one for one in fit.peaks if one.n in asked)
            yield index, found, as_measured(replace(fit, peaks=peaks), trace.slope)

    def _examined(
        self, index: int, energies: Sequence[float] = ()
    ) -> tuple[Description, list[Feature]]:
        """Return the components of a trace, with a second look at the `energies` of named lines."""
        trace = self.traces[index]
        intervals = [(energy - FURTHEST, energy + FURTHEST) for energy in energies]
        brief = index > 0 and not trace.emission
        description = describe(trace, intervals, brief=brief, start=self.starts[index])
        return description, features_of(description, energies)
