"""The spellings of states and kinds of row."""

import re
from typing import Literal, NamedTuple

from excitonfit.data.numbers import fold, parse_number

Kind = Literal["peak", "spacing", "binding", "diamagnetic", "edge"]

HIGHEST_STATE = 20

_LEVEL = r"(?:(?:xa|a|x0(?=[ :_(-])|x|e)[ :_^-]{0,2}\(?)?(\d{1,3})[ _-]?s\)?"
STATE_PATTERN = rf"{_LEVEL}(?: ?(?:-|->|→|to) ?{_LEVEL})?"
_STATE = re.compile(rf"{STATE_PATTERN}(?: \(?a\)?)?(?: exciton)?")

_KINDS: dict[Kind, str] = {
    "peak": r"(?:peak|transition)(?: energy| position)?|energy|position",
    "spacing": r"spacing|separation|difference",
    "binding": r"binding(?:[ _]energy)?|e_?b",
    "diamagnetic": r"dia(?:magnetic)?(?:[ _](?:coefficient|shift))?",
    "edge": r"(?:band[ _-]?)?edge",
}
_EDGE = re.compile(_KINDS["edge"])
_GROUND_STATE = re.compile(r"x[ _^]?[0a]?|x_?a[ _^]?0|a0?(?: exciton)?|(?:neutral )?exciton")


class State(NamedTuple):
    """An s state, or the two states of a spacing in the order in which they were written."""

    first: int
    second: int | None = None


EDGE = State(0, 0)  # the band edge, where the series ends


def parse_state(cell: str, *, bare: bool = False) -> State | None:
    """Read ``2s``, ``A:2s``, ``2s-1s`` or ``edge``, and with `bare` a plain ``2`` or ``X0``."""
    text = fold(cell)
    if _EDGE.fullmatch(text):
        return EDGE
    if match := _STATE.fullmatch(text):
        return State(int(match[1]), int(match[2]) if match[2] else None)
    if bare and _GROUND_STATE.fullmatch(text):
        return State(1)
    number = parse_number(re.sub("^n ?= ?", "", text)) if bare else None
    if number and number.value.is_integer() and not number.unit and number.error is None:
        return State(int(number.value))
    return None


def why_no_state(cell: str) -> str:
    """Say why `parse_state` refused a cell, and what to do."""
    text = fold(cell)
    if not text:
        return "the state is missing. Write one in every row, such as 1s, or 2s-1s for a spacing."
    if re.search(r"\d ?[pdf](?![a-z])", text):
        return f"{cell!r} is not an s state, and the model has no others. Remove the row."
    if re.search(r"(?<![a-wyz])b(?![a-z])", text):
        return (
            f"{cell!r} belongs to the B exciton, which has its own gap and mass. "
            "Put its states in a file of their own, named 1s, 2s and so on."
        )
    return (
        f"{cell!r} is not a state. Write 1s, 2s and so on, or 2s-1s for a spacing; "
        "remove trions and other lines that are not in the Rydberg series."
    )


def parse_kind(cell: str) -> Kind | None:
    """Return the kind of row that a cell names, or None."""
    text = fold(cell)
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, text)), None)
