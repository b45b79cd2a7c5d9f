"""Following each state through a sweep, outwards from the weakest field.

A single spectrum is a sweep of one trace. The traces before say only where to look: every energy
comes from the fit of its own trace.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from excitonfit.spectra.finding.description import Description
from excitonfit.spectra.finding.search import describe
from excitonfit.spectra.measuring.feature import Feature, features_of
from excitonfit.spectra.naming.assignment import Assignment, History
from excitonfit.spectra.naming.doublets import Doublets
from excitonfit.spectra.naming.picking import FURTHEST
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge
from excitonfit.spectra.options import NamedLines
from excitonfit.spectra.trace import Trace

# So many traces, spread over the sweep, tell whether a splitting grows with the field.
_PROBES = 5


def follow(
    traces: Sequence[Trace], named: NamedLines, known: PriorKnowledge
) -> Iterator[Assignment]:
    """Name and measure the states, in order of the field's size. `named` holds at the weakest."""
    traces = sorted(traces, key=lambda trace: (abs(trace.field), -trace.field, -trace.polarization))
    intervals = [(energy - FURTHEST, energy + FURTHEST) for energy in named.energies.values()]

    def examined(index: int) -> tuple[Description, list[Feature]]:
        brief = index > 0 and not traces[index].emission
        description = describe(traces[index], intervals, brief=brief)
        return description, features_of(description, list(named.energies.values()))

    spread = np.unique(np.linspace(0, len(traces) - 1, _PROBES).round().astype(int)).tolist()
    probes = {index: examined(index) for index in spread}
    doublets = Doublets([(one.trace.field, features) for one, features in probes.values()])
    history = History()
    for index in range(len(traces)):
        found = Assignment(*(probes.get(index) or examined(index)), named, known, history, doublets)
        history = History(
            [*history.levels, *found.levels(found.states)],
            history.lines | {n: state.line for n, state in found.states.items()},
        )
        yield found
