"""The spellings of states and kinds of row."""

import re
from typing import Literal, NamedTuple

from excitonfit.data.vocabulary.numerals import fold, parse_number

Kind = Literal["peak", "spacing", "binding", "diamagnetic", "edge"]

HIGHEST_STATE = 20
ORBITALS = "spd"  # by angular momentum m

# There is no 1p, 1d or 2d, and "2D" in a heading or a title means two-dimensional.
_LEVEL = (
    r"(?:(x?_?b|x_?a|a|x0(?=[ :_(-])|x|e)[ :_^-]{0,2}\(?)?"
    r"(?![01][ _-]?[pd]|2[ _-]?d)(\d{1,3})[ _-]?([spd])\)?"
)
STATE_PATTERN = rf"{_LEVEL}(?: ?(?:-|->|→|to) ?{_LEVEL})?(?: \(?([ab])\)?(?![^\W_]| ?=))?"
_STATE = re.compile(rf"{STATE_PATTERN}(?: exciton)?")

_KINDS: dict[Kind, str] = {
    "peak": r"(?:peak|transition)(?: energy| position)?|energy|position",
    "spacing": r"spacing|separation|difference",
    "binding": r"binding(?:[ _]energy)?|e_?b",
    "diamagnetic": r"dia(?:magnetic)?(?:[ _](?:coefficient|shift))?",
    "edge": r"(?:band[ _-]?)?edge",
}
_EDGE = re.compile(_KINDS["edge"])
_GROUND_STATE = re.compile(r"x[ _^]?[0a]?|x_?a[ _^]?0|a0?(?: exciton)?|(?:neutral )?exciton")
_GROUND_STATE_OF_B = re.compile(r"x[ _^]?b|b(?: exciton)?")


class StateName(NamedTuple):
    """A state as a table names it, or the two states of a spacing, the higher one first.

    `upward` says that a spacing was written from the lower state, as in ``1s-2s``.
    """

    n: int
    m: int = 0
    lower: int | None = None
    lower_m: int = 0
    series: str = ""
    upward: bool = False


EDGE = StateName(0)  # the band edge, where the series ends


def parse_state(cell: str, *, bare: bool = False) -> StateName | None:
    """Read ``2s``, ``2p-1s``, ``B:1s`` or ``edge``, and with `bare` a plain ``2`` or ``X0``."""
    text = fold(cell)
    if _EDGE.fullmatch(text):
        return EDGE
    if match := _STATE.fullmatch(text):
        return _named_state(match)
    if not bare:
        return None
    if _GROUND_STATE.fullmatch(text):
        return StateName(1)
    if _GROUND_STATE_OF_B.fullmatch(text):
        return StateName(1, series="B")
    number = parse_number(re.sub("^n ?= ?", "", text))
    if number and number.value.is_integer() and not number.unit and number.error is None:
        return StateName(int(number.value))
    return None


def _named_state(match: re.Match[str]) -> StateName | None:
    prefix, n, orbital, other_prefix, other_n, other_orbital, suffix = match.groups("")
    series = "B" if "b" in prefix + suffix else ""
    if other_prefix and ("b" in other_prefix) != bool(series):
        return None  # no one series has both states
    first = int(n), ORBITALS.index(orbital)
    if not other_n:
        return StateName(*first, series=series)
    # At equal n, the state with less angular momentum is less bound.
    second = int(other_n), ORBITALS.index(other_orbital)
    low, high = sorted((first, second), key=lambda level: (level[0], -level[1]))
    return StateName(*high, *low, series, upward=first != high)


def why_no_state(cell: str) -> str:
    """Say why `parse_state` refused a cell, and what to do."""
    text = fold(cell)
    if not text:
        return "the state is missing. Write one in every row, such as 1s, or 2s-1s for a spacing."
    if re.search(r"(?<!\d)(?:[01] ?[pd]|2 ?d)(?![a-z])", text):
        return f"there is no state {cell!r}: p states begin at 2p, and d states at 3d."
    if re.search(r"\d ?[fgh](?![a-z])", text):
        return f"{cell!r} is not an s, p or d state, and the model has no others. Remove the row."
    if re.search(r"\d ?[spd].*(?<![a-wyz])b(?![a-z])|(?<![a-wyz])b(?![a-z]).*-", text):
        return (
            f"{cell!r} is not within one series. The A and B excitons each have their own gap, "
            "so give the two peaks as rows of their own, such as 1s and B:1s."
        )
    return (
        f"{cell!r} is not a state. Write 1s, 2s, 2p and so on, 2s-1s for a spacing, or B:1s for "
        "the B exciton; remove trions and other lines that are not in a Rydberg series."
    )


def parse_kind(cell: str) -> Kind | None:
    """Return the kind of row that a cell names, or None."""
    text = fold(cell)
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, text)), None)
