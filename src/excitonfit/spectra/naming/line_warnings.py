"""What must be said about the names of the lines."""

from __future__ import annotations

from collections.abc import Iterator

from excitonfit.common.messages import Notice
from excitonfit.data.published import material_named
from excitonfit.spectra.measuring.feature import Feature
from excitonfit.spectra.naming import roles
from excitonfit.spectra.naming.assignment import Assignment
from excitonfit.spectra.naming.doublets import twin_of
from excitonfit.spectra.naming.forecast import Forecast
from excitonfit.spectra.naming.score import NOISE, chances

_MOST_SHOWN = 3
# The chance of another material than the stated one, from which that is worth saying.
_FOREIGN = 0.9
# Per meV: a distance from 1s at which someone might take a line for 2s.
_USUAL_PLACE = 5e-4
# In meV, at room temperature.
_BROADEST_1S = 120.0
# A fit is poor if it misses a line by this share of its height, and by more than noise could.
_POOR = 0.04


def doubts(assignment: Assignment) -> Iterator[Notice]:
    """Yield the warnings about the names and the fits of the lines in one trace."""
    first, states = assignment.best.first, assignment.states
    if first and 1 not in states and not first.is_whole:
        yield Notice(
            "doubtful-assignment",
            f"The line at {first.line.energy:.0f} meV is likely 1s, but it is cut off by the end "
            "of the data or has too few points, so no state was named. Measure a wider range, or "
            "name the states that you see with --near.",
        )
    elif not assignment.near:
        yield from _close_explanations(assignment)
        if first and 1 in states:
            yield from _not_of_the_material(assignment, first)
        if first and list(states) == [1] and not assignment.edge:
            yield _unconfirmed(assignment, first)
    for label, energy in assignment.named.labels.items():
        if label not in assignment.meant:
            message = f"{label} was not found near {energy:.0f} meV, so no line has that label."
            yield Notice("not-found", message)
    yield from _implausible(assignment)
    yield from _poor_fits(assignment)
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
    close = {
        pair: one for pair, one in chances(assignment.explanations).items() if one > roles.CLOSE
    }
    if len(close) == 1 and not assignment.best.unrelated:
        return
    shown = list(chances(assignment.explanations).items())[: min(max(len(close), 1), _MOST_SHOWN)]
    disputed = list(dict.fromkeys(one for pair, _ in shown for one in pair if one))
    offers = [f"{_reading(assignment, pair, disputed)} ({chance:.0%})" for pair, chance in shown]
    held = ", ".join(
        f"{n}s at {one.line.energy:.1f} meV" for n, one in assignment.states.items() if n < 3
    )
    trouble = (
        "look unrelated, like no series"
        if assignment.best.unrelated
        else "can be read in more than one way"
    )
    advice = (
        "name the states that you know"
        if assignment.known.material
        else "give --material, or name the states that you know"
    )
    yield Notice(
        "doubtful-assignment",
        f"The lines {trouble}. The likeliest first: {'; '.join(offers)}. "
        f"The table holds {held or 'no state'}. Check the plot, and {advice}.",
    )


def _reading(
    assignment: Assignment, pair: tuple[Feature | None, Feature | None], disputed: list[Feature]
) -> str:
    """Return the options that choose this 1s and 2s, and what that makes of the other lines."""
    best = next(one for one in assignment.explanations if (one.first, one.second) == pair)
    options = " ".join(
        f"--near {n}s={one.line.energy:.0f}meV" for n, one in enumerate(pair, 1) if one
    )
    others = [
        f"{one.line.energy:.0f} meV as {_in_a_sentence(best.role(one))}"
        for one in disputed
        if one in best.others
    ]
    return (options or "no exciton") + (f", with {' and '.join(others)}" if others else "")


def _in_a_sentence(name: int | str) -> str:
    """Return a state, or a role with its article."""
    if isinstance(name, int):
        return f"{name}s"
    if name in (roles.B_EXCITON[0].name, roles.ONSET.name, roles.TRION_OF_2S.name):
        return f"the {name}"
    special = {NOISE: NOISE, roles.UNKNOWN.name: "something else"}
    return special.get(name, f"an {name}" if name[0] in "aeiou" else f"a {name}")


def _not_of_the_material(assignment: Assignment, first: Feature) -> Iterator[Notice]:
    material = material_named(assignment.known.material)
    if material in roles.MATERIALS and assignment.known.about(first).other_material > _FOREIGN:
        (_, high), (low, _), _ = roles.MATERIALS[material]
        yield Notice(
            "doubtful-assignment",
            f"The line at {first.line.energy:.0f} meV is taken for 1s, but monolayer {material} "
            f"has that between {low} and {high} meV, from room temperature to cold. Check the "
            "material. If 1s lies outside the data, name the states that you see with --near.",
        )


def _unconfirmed(assignment: Assignment, first: Feature) -> Notice:
    message = (
        f"The line at {assignment.states[1].line.energy:.1f} meV is taken for 1s, but no 2s "
        "confirms it. In a doped sample it may be a trion."
    )
    best, expected = assignment.best, assignment.known.about(first)
    for one in best.others:
        line, role = one.line, best.role(one)
        below = line.energy < first.line.energy and line.area > first.line.area
        like_2s = expected.second(line.energy - first.line.energy) > _USUAL_PLACE
        if like_2s and one.significance > roles.CLEAR and role != roles.UNKNOWN.name:
            message += (
                f" The line at {line.energy:.0f} meV is more like {_in_a_sentence(role)} than 2s."
            )
        elif (
            below and line.width < _BROADEST_1S and role in (roles.WAVE[0].name, roles.UNKNOWN.name)
        ):
            message += (
                f" The line at {line.energy:.0f} meV is stronger: if that is the exciton, give "
                f"--near 1s={line.energy:.0f}meV."
            )
        elif below and role == roles.CUT_OFF.name and line.width < 3 * first.line.width:
            message += f" A stronger line at {line.energy:.0f} meV is cut off, and may be 1s."
    return Notice("unconfirmed-1s", message)


def _implausible(assignment: Assignment) -> Iterator[Notice]:
    """Warn of each named state that the score would not take, or that lies off the ladder."""
    levels = assignment.levels(assignment.states)
    for n, (proposed, one) in assignment.meant.items():
        if isinstance(n, str) and proposed in (1, 2) and assignment.is_implausible:
            yield Notice(
                "implausible-series",
                f"The line at {one.line.energy:.1f} meV is listed as {n} because you named it, but "
                f"by its place, width and strength it is more like {proposed}s. Check the plot.",
            )
        if isinstance(n, str) or proposed == n:
            continue
        line, reason = assignment.states[n].line, ""
        renumbered = isinstance(proposed, int) and min(n, proposed) > 2
        if renumbered or (assignment.is_implausible and proposed != roles.POSSIBLE_2S):
            reason = f"by its place, width and strength it is more like {_in_a_sentence(proposed)}"
        elif n > 2 and (others := [level for level in levels if level.n != n]):
            trace = assignment.description.trace
            energy, error = Forecast.through(others).at(n, trace.field, trace.polarization)
            if abs(line.energy - energy) > 3 * error + line.width / 2:
                reason = f"the other states put {n}s near {energy:.0f} meV"
        if reason:
            yield Notice(
                "implausible-series",
                f"The line at {line.energy:.1f} meV is in the table as {n}s because you named it, "
                f"but {reason}. Check the plot.",
            )


def _poor_fits(assignment: Assignment) -> Iterator[Notice]:
    for n, state in assignment.states.items():
        reported = assignment.named.reports(n, in_sweep=False)
        if reported and state.missed > max(_POOR, roles.ANYWHERE / max(state.significance, 1)):
            yield Notice(
                "poor-line-fit",
                f"The fit misses the shape of {n}s at {state.line.energy:.1f} meV by "
                f"{state.missed:.0%} of its height. It may be two lines, or distorted by the "
                "stack, and may lie further off than its error. Check the residuals.",
            )
