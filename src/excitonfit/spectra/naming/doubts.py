"""What must be said about the names of the lines."""

from __future__ import annotations

from collections.abc import Iterator

from excitonfit.common.messages import Notice
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.assignment import Assignment
from excitonfit.spectra.naming.doublets import twin_of
from excitonfit.spectra.naming.explanations import Explanation, chances

# An explanation with this probability is worth a look.
_CLOSE = 0.07
_MOST_SHOWN = 3
# Per meV: a distance from 1s at which someone might take a line for 2s.
_USUAL_PLACE = 5e-4
# In meV, at room temperature.
_BROADEST_1S = 120.0
_LIKE = {
    "complex": "a trion or another complex",
    "B exciton": "the B exciton",
    "defect band": "a defect band",
    "lump": "a lump of a defect band",
    "background": "a wave of the background",
    "artefact": "an artefact of the instrument",
    "noise": "noise",
    "onset": "the band edge",
    "series": "a higher state",
}


def doubts(assignment: Assignment) -> Iterator[Notice]:
    """Yield the warnings about the names in one trace."""
    first, states = assignment.best.first, assignment.states
    if first and not first.is_whole:
        yield Notice(
            "doubtful-assignment",
            f"The line at {first.line.energy:.0f} meV is likely 1s, but it is cut off by the end "
            "of the data or has too few points, so no state was named. Measure a wider range, or "
            "name the states that you see with --near.",
        )
    elif assignment.near:
        yield from _implausible(assignment)
    else:
        yield from _close_explanations(assignment)
        if first and list(states) == [1] and not assignment.edge:
            yield _unconfirmed(assignment, first)
    field = assignment.description.trace.field
    twin = first and twin_of(first, assignment.features)
    if first and twin and not assignment.doublets.others(field):
        yield Notice(
            "doubtful-assignment",
            f"1s at {first.line.energy:.1f} meV and the line at {twin.line.energy:.1f} meV may be "
            "the two valleys, which one field cannot tell. Then each state in the table is half "
            "their distance from its centre. Add a spectrum at another field, or measure in one "
            "polarization.",
        )


def _close_explanations(assignment: Assignment) -> Iterator[Notice]:
    found = assignment.explanations
    close = [
        (one, chance) for one, chance in zip(found, chances(found), strict=True) if chance > _CLOSE
    ]
    # Where 2s merges with the edge it is not measured, and only the choice of 1s matters.
    merged = assignment.edge and 2 not in assignment.states
    if len({(one.first, None if merged else one.second) for one, _ in close}) < 2:
        return
    readings = [f"{_reading(one, close)} ({chance:.0%})" for one, chance in close[:_MOST_SHOWN]]
    held = ", ".join(
        f"{n}s at {one.line.energy:.1f} meV" for n, one in assignment.states.items() if n < 3
    )
    yield Notice(
        "doubtful-assignment",
        f"The lines can be read in more than one way. The likeliest first: {'; '.join(readings)}. "
        f"The table holds {held or 'no state'}. Check the plot, and name the states that you know.",
    )


def _reading(explanation: Explanation, close: list[tuple[Explanation, float]]) -> str:
    """Return the options that choose an explanation, and what it makes of its rivals' lines."""
    named = {1: explanation.first, 2: explanation.second}
    options = " ".join(f"--near {n}s={one.line.energy:.0f}meV" for n, one in named.items() if one)
    disputed = dict.fromkeys(
        one for rival, _ in close[:_MOST_SHOWN] for one in (rival.first, rival.second) if one
    )
    others = [
        f"{one.line.energy:.0f} meV as {_LIKE.get(explanation.role(one), 'something else')}"
        for one in disputed
        if one in explanation.others
    ]
    return (options or "no exciton") + (f", with {' and '.join(others)}" if others else "")


def _unconfirmed(assignment: Assignment, first: Feature) -> Notice:
    message = (
        f"The line at {assignment.states[1].line.energy:.1f} meV is taken for 1s, but no 2s "
        "confirms it. In a doped sample it may be a trion."
    )
    best = assignment.best
    for one in best.others:
        line, role = one.line, best.role(one)
        below = line.energy < first.line.energy and line.area > first.line.area
        like_2s = assignment.known.density(line.energy - first.line.energy) > _USUAL_PLACE
        if like_2s and one.significance > roles.CLEAR and role in _LIKE:
            message += f" The line at {line.energy:.0f} meV is more like {_LIKE[role]} than 2s."
        elif below and line.width < _BROADEST_1S and role in ("background", "stray", "other"):
            message += (
                f" The line at {line.energy:.0f} meV is stronger: if that is the exciton, give "
                f"--near 1s={line.energy:.0f}meV."
            )
        elif below and role == "cut off" and line.width < 3 * first.line.width:
            message += f" A stronger line at {line.energy:.0f} meV is cut off, and may be 1s."
    return Notice("unconfirmed-1s", message)


def _implausible(assignment: Assignment) -> Iterator[Notice]:
    first, second = assignment.best.first, assignment.best.second
    if not (assignment.is_implausible and first and second):
        return
    spacing = second.line.energy - first.line.energy
    beside = roles.beside_first(second, first, assignment.known)
    role = max(beside, key=beside.__getitem__)
    reason = f"by its place, width and strength it is more like {_LIKE.get(role, 'another line')}"
    if roles.beside_first(first, second, assignment.known)["complex"] > beside[role]:
        reason = f"it is only {spacing:.0f} meV above 1s, as an exciton is above its trion"
    yield Notice(
        "implausible-series",
        f"The line at {second.line.energy:.1f} meV is in the table as 2s because you named it, but "
        f"{reason}. Check the plot.",
    )
