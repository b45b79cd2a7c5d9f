"""An assignment as a result holds it: its peaks, the lines left over, and the fitted curves."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from excitonfit.common.arrays import Floats
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.assignment import Assignment
from excitonfit.spectra.naming.listing import NamedLine
from excitonfit.spectra.naming.score import chances
from excitonfit.spectra.peak import Peak, TraceFit
from excitonfit.spectra.shapes.background import spline, weighted
from excitonfit.spectra.shapes.line import Line

# In meV: the least distance between the knots of the background that is drawn.
_KNOT_SPACING = 60.0


def trace_fit(assignment: Assignment) -> TraceFit:
    """Return the states that were asked for and all other lines, with the curves of the trace."""
    trace, near, states = assignment.description.trace, assignment.near, assignment.states
    asked = {n: one for n, one in states.items() if not near or n in near}
    others = [*assignment.others, *((f"{n}s", states[n]) for n in states.keys() - asked.keys())]
    others.sort(key=lambda entry: entry[1].line.energy)

    def peaks(lines: Iterable[NamedLine]) -> tuple[Peak, ...]:
        return tuple(one.peak(name, trace, _main(assignment)) for name, one in lines)

    return TraceFit(
        trace.energy,
        trace.signal,
        trace.noise,
        *fitted_curves(assignment),
        trace.field,
        trace.polarization,
        trace.spikes,
        peaks(asked.items()),
        assignment.edge if assignment.named.edge else None,
        peaks(others),
        tuple(
            (first.line.energy, first.line.width, chance)
            for (first, _), chance in chances(assignment.explanations).items()
            if first
        ),
    )


def _main(assignment: Assignment) -> Line:
    if 1 in assignment.states:
        return assignment.states[1].line
    return max((one.line for one in assignment.features), key=lambda line: line.height)


def fitted_curves(assignment: Assignment) -> tuple[Floats, Floats]:
    """Return the whole fit, and its background: the windows' fits, joined by one spline."""
    whole = assignment.series.description if assignment.series else assignment.description
    trace, best = whole.trace, assignment.best
    for feature in (one for state in assignment.states.values() for one in state.features):
        if feature.parts[0] in whole.signals:
            whole = whole.replacing(feature.parts, [feature.measured])
    listed = {feature for _, one in assignment.others for feature in one.features}
    unlisted = [one for one in best.others if one not in listed]
    waves = {part for one in unlisted if best.role(one) == roles.WAVE[0].name for part in one.parts}
    widest = max((one.line.width for one in assignment.states.values()), default=0)
    smooth = spline(trace, max(_KNOT_SPACING, 2.5 * widest))
    parts = weighted(replace(trace, signal=whole.residual), smooth)
    lines = sum(signal for line, signal in whole.signals.items() if line not in waves)
    lines = lines + whole.artefacts - assignment.description.artefacts
    curve = trace.signal - whole.residual + parts.sum(axis=0)
    return curve, curve - lines
