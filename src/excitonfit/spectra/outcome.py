"""An assignment as a result holds it: its peaks, the lines left over, and the fitted curves."""

from __future__ import annotations

from dataclasses import replace

from excitonfit.common.arrays import Floats
from excitonfit.spectra.measuring.measured import Measured
from excitonfit.spectra.naming.assignment import Assignment
from excitonfit.spectra.naming.explanations import chances
from excitonfit.spectra.peak import Peak, TraceFit
from excitonfit.spectra.shapes.background import spline, weighted
from excitonfit.spectra.shapes.line import Line

# These roles are no lines to a person who looks at the spectrum.
_NO_LINES = ("noise", "background", "cut off", "companion", "lump", "onset", "clutter")
_UNRELATED, _VISIBLE = ("artefact", "stray", "other"), 0.02
# In standard deviations. A search of the whole spectrum gives noise a thousand chances.
_ANYWHERE = 5.0
# In meV: the least distance between the knots of the background that is drawn.
_KNOT_SPACING = 60.0


def trace_fit(assignment: Assignment) -> TraceFit:
    """Return the states that were asked for, with the curves of the whole trace."""
    trace, near = assignment.description.trace, assignment.near
    found = assignment.explanations
    peaks = tuple(
        state.peak(n, trace, _main(assignment))
        for n, state in assignment.states.items()
        if not near or n in near
    )
    return TraceFit(
        trace.energy,
        trace.signal,
        trace.noise,
        *_curves(assignment),
        trace.field,
        trace.polarization,
        trace.spikes,
        peaks,
        assignment.edge if assignment.named.edge else None,
        unassigned(assignment),
        tuple(
            (one.first.line.energy, one.first.line.width, chance)
            for one, chance in zip(found, chances(found), strict=True)
            if one.first
        ),
    )


def unassigned(assignment: Assignment) -> tuple[Peak, ...]:
    """Return the other lines: the clear ones that stay in place from fit to fit."""
    best, series, near = assignment.best, assignment.series, assignment.near
    taken = {one for state in assignment.states.values() for one in state.features}
    if series:
        taken |= {one for one in assignment.features if one.parts[0] in series.window.own} - {
            *series.lines
        }
    lines = [state for n, state in assignment.states.items() if near and n not in near]
    for one in assignment.features:
        role = best.role(one) if one in best.others else ""
        # A shoulder that stands apart from 1s is a line, if it is more than that one's misfit.
        shown = role not in _NO_LINES or (role == "companion" and one.significance > 3 * _ANYWHERE)
        # What belongs to nothing and is too low to see is not worth a label.
        shown &= role not in _UNRELATED or one.line.height > _VISIBLE * _main(assignment).height
        if one not in taken and shown and one.is_whole and one.significance >= _ANYWHERE:
            lines.append(Measured.of([one]))
    return tuple(
        one.peak("unknown", assignment.description.trace, _main(assignment))
        for one in sorted(lines, key=lambda one: one.line.energy)
        if one.error < one.line.width / 2
    )


def _main(assignment: Assignment) -> Line:
    if 1 in assignment.states:
        return assignment.states[1].line
    return max((one.line for one in assignment.features), key=lambda line: line.height)


def _curves(assignment: Assignment) -> tuple[Floats, Floats]:
    """Return the whole fit, and its background: the windows' fits, joined by one spline."""
    whole = assignment.series.description if assignment.series else assignment.description
    trace, best = whole.trace, assignment.best
    for feature in (one for state in assignment.states.values() for one in state.features):
        if feature.parts[0] in whole.signals:
            whole = whole.replacing(feature.parts, [feature.measured])
    waves = {part for one in best.others if best.role(one) == "background" for part in one.parts}
    widest = max((one.line.width for one in assignment.states.values()), default=0)
    smooth = spline(trace, max(_KNOT_SPACING, 2.5 * widest))
    parts = weighted(replace(trace, signal=whole.residual), smooth)
    lines = sum(signal for line, signal in whole.signals.items() if line not in waves)
    lines = lines + whole.artefacts - assignment.description.artefacts
    curve = trace.signal - whole.residual + parts.sum(axis=0)
    return curve, curve - lines
