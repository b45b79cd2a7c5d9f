"""One trace as a result holds it: its states, every other significant line, and the curves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.measuring.measured_line import MeasuredLine
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.assignment import Assignment, NamedLine
from excitonfit.spectra.naming.excited_states import LIKE_THE_EDGE
from excitonfit.spectra.naming.score import NOISE, chances
from excitonfit.spectra.peak import Peak, TraceFit
from excitonfit.spectra.shapes.background import spline, weighted
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.tracks import UNTRACKED

# A fit always leaves some of these where its profiles miss a shape, so they must be clear.
_LIKE_MISFITS = (
    roles.SHOULDER,
    roles.LUMP,
    roles.CUT_OFF,
    roles.CLUTTER,
    roles.NEXT_STATE,
    roles.FERMI_EDGE,
)
# As a share of the signal's range. A lower wave is drawn as a part of the background.
_TALLEST_WAVE = 0.1
# In meV: the least distance between the knots of the background that is drawn.
_KNOT_SPACING = 60.0


def trace_fit(assignment: Assignment, *, with_edge: bool) -> TraceFit:
    """Return the states and all other lines, with the curves of the trace."""
    trace, others = assignment.description.trace, other_lines(assignment)

    def peaks(lines: Iterable[NamedLine]) -> tuple[Peak, ...]:
        return tuple(one.peak(name, trace, _main(assignment)) for name, one in lines)

    return TraceFit(
        trace.energy,
        trace.signal,
        trace.noise,
        *_fitted_curves(assignment, others),
        trace.field,
        trace.polarization,
        trace.spikes,
        peaks(assignment.states.items()),
        assignment.edge if with_edge else None,
        peaks(others),
        tuple(
            (first.line.energy, first.line.width, chance)
            for (first, _), chance in chances(assignment.explanations).items()
            if first
        ),
    )


def other_lines(assignment: Assignment) -> list[NamedLine]:
    """Return every significant line that is no state, with its label or else its likeliest role.

    Further on in a sweep the many levels of a Landau fan are left out, as no track can follow them.
    """
    in_fan = assignment.series and assignment.history.levels and not assignment.untracked

    def stays(one: Feature) -> bool:
        """A fit in a window of its own can slide onto a neighbour, or off the data."""
        return abs(one.measured.energy - one.line.energy) < min(one.line.width / 2, one.margin)

    def measured(one: Feature) -> MeasuredLine:
        return (
            MeasuredLine.of([one]) if stays(one) else replace(MeasuredLine.of([one]), line=one.line)
        )

    def is_significant(one: Feature, role: str) -> bool:
        if in_fan and role in UNTRACKED:
            return False
        if role == roles.WAVE[0].name:
            return one.share > _TALLEST_WAVE and one.significance >= roles.CLEAR and stays(one)
        like_misfit = any(role == misfit.name for misfit in _LIKE_MISFITS)
        return role != NOISE and one.significance >= (
            roles.CLEAR if like_misfit else roles.ANYWHERE
        )

    lines: list[NamedLine] = [
        (name, one) for name, (_, one) in assignment.meant.items() if isinstance(name, str)
    ]
    rest = leftovers(assignment, [*assignment.states.values(), *(one for _, one in lines)])
    return lines + [
        (role, measured(one))
        for one, role in rest.items()
        if one.margin > 0 and is_significant(one, role)
    ]


def leftovers(assignment: Assignment, taken: Iterable[MeasuredLine]) -> dict[Feature, str]:
    """Return the likeliest role of each feature that none of the `taken` lines stands for."""
    best, fit = assignment.best, assignment.series
    found = {one: best.role(one) for one in best.others}
    unreported = [(best.first, roles.CUT_OFF.name), (best.second, roles.POSSIBLE_2S)]
    found |= {one: role for one, role in unreported if one}
    for one in assignment.features:
        if not fit or one.parts[0] not in fit.window.own or one in fit.lines:
            continue
        low, high = fit.on_ladder.trace.energy[[0, -1]]
        if not (low < one.line.energy < high - one.line.width / 2 or found[one] in LIKE_THE_EDGE):
            continue
        # The series has taken its place, as a state that is not reported or as the step.
        sharp = one.line.width < min(2 * fit.line(2).width, roles.MERGING_WIDTH)
        if not best.onset and (sharp or (one is best.second and not assignment.edge)):
            found[one] = found[one] if one is best.second else roles.NEXT_STATE.name
        else:
            begins = one in (best.onset, best.second) and 2 not in assignment.states
            found[one] = roles.ONSET.name if begins and not assignment.edge else NOISE
    own = {feature for one in taken for feature in one.features}
    return {one: found[one] for one in assignment.features if one not in own}


def _main(assignment: Assignment) -> Line:
    if 1 in assignment.states:
        return assignment.states[1].line
    return max((one.line for one in assignment.features), key=lambda line: line.height)


def _fitted_curves(assignment: Assignment, others: Sequence[NamedLine]) -> tuple[Floats, Floats]:
    """Return the whole fit, and its background: the windows' fits, joined by one spline."""
    whole = assignment.series.description if assignment.series else assignment.description
    trace = whole.trace
    for feature in (one for state in assignment.states.values() for one in state.features):
        if feature.parts[0] in whole.signals:
            whole = whole.replacing(feature.parts, [feature.measured])
    # The fit of a series leaves out the lines beyond its window.
    refitted = assignment.series.lines if assignment.series else ()
    beyond = [one.features for role, one in others if role not in LIKE_THE_EDGE]
    whole = whole.replacing(
        [], [part for own in beyond for one in own if one not in refitted for part in one.parts]
    )
    listed = [*assignment.states.values(), *(one for _, one in others)]
    waves = {
        part
        for one, role in leftovers(assignment, listed).items()
        if role == roles.WAVE[0].name or one.line.width > _KNOT_SPACING / 2
        for part in one.parts
    }
    widest = max((one.line.width for one in assignment.states.values()), default=0)
    smooth = spline(trace, max(_KNOT_SPACING, 2.5 * widest))
    # Each window has corrected its neighbours, and so does the curve. The states stay as reported.
    states = [one.measured for state in assignment.states.values() for one in state.features]
    loose = [line.corrections(trace) for line in whole.signals if line not in (*states, *waves)]
    parts = weighted(replace(trace, signal=whole.residual), np.vstack([smooth, *loose]))
    lines = sum(signal for line, signal in whole.signals.items() if line not in waves)
    lines = lines + whole.artefacts - assignment.description.artefacts + parts[len(smooth) :].sum(0)
    curve = trace.signal - whole.residual + parts.sum(axis=0)
    return curve, curve - lines
