"""Following each state through a sweep, outwards from the weakest field.

A single spectrum is a sweep of one trace. The traces before say only where to look: every energy
comes from the fit of its own trace.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from excitonfit.common.messages import Notice
from excitonfit.spectra.finding.search import describe
from excitonfit.spectra.measuring.feature import features_of
from excitonfit.spectra.naming.assignment import Assignment, History
from excitonfit.spectra.naming.doublets import Doublets
from excitonfit.spectra.naming.known import Known
from excitonfit.spectra.naming.picking import FURTHEST
from excitonfit.spectra.trace import Trace


def follow(
    traces: Sequence[Trace], near: Mapping[int, float], known: Known
) -> tuple[list[Assignment], list[Notice]]:
    """Name and measure the states, in order of the field's size. `near` holds at the weakest."""
    traces = sorted(traces, key=lambda trace: (abs(trace.field), -trace.field, -trace.polarization))
    intervals = [(energy - FURTHEST, energy + FURTHEST) for energy in near.values()]
    descriptions = [
        describe(trace, intervals, brief=trace is not traces[0] and not trace.emission)
        for trace in traces
    ]
    doublets = Doublets(traces, [features_of(one, list(near.values())) for one in descriptions])
    history, assignments = History(), []
    for index, description in enumerate(descriptions):
        partner = partial(doublets.partner, index=index)
        found = Assignment(description, doublets.features[index], near, known, history, partner)
        history = History(
            [*history.levels, *found.levels(found.states)],
            history.lines | {n: state.line for n, state in found.states.items()},
        )
        assignments.append(found)
    return assignments, list(_undecided_doublet(assignments, doublets))


def _undecided_doublet(assignments: Sequence[Assignment], doublets: Doublets) -> Iterator[Notice]:
    for index, one in enumerate(assignments):
        first = one.best.first
        if first and not doublets.others(index) and (twin := doublets.twin(first, index)):
            yield Notice(
                "doubtful-assignment",
                f"1s at {first.line.energy:.1f} meV and the line at {twin.line.energy:.1f} meV may "
                "be the two valleys, which one field cannot tell. Then each state in the table is "
                "half their distance from its centre. Add a spectrum at another field, or measure "
                "in one polarization.",
            )
            return
