"""How users write what they know of a number: ``4.5``, ``4.5+-0.2``, ``4..5`` or ``free``."""

import re

from excitonfit.common.stated_value import Stated
from excitonfit.data.vocabulary.unit_table import convert

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d+|\.(?!\.))?|\.\d+)(?:e[+-]?\d+)?"
_TERM = rf"({_NUMBER})\s*([^\W\d]\w*|%)?"
_NOTATION = re.compile(rf"{_TERM}(?:\s*(\+-|\+/-|±|\.\.)\s*{_TERM})?")
# Units that no measured file has, with the factor of each spelling.
_OWN_UNITS = {"m0": {"m0": 1.0, "me": 1.0, "m_e": 1.0}, "fraction": {"%": 0.01}, "": {}}


def read_stated(text: str, unit: str) -> Stated | None:
    """Read the notation into `unit`, or return None.

    A unit that follows only one of two numbers applies to both.
    """
    cleaned = text.strip().lower().replace("−", "-")
    if cleaned == "free":
        return Stated("free")
    match = _NOTATION.fullmatch(cleaned)
    if not match:
        return None
    start, first_unit, between, end, last_unit = match.groups("")
    first = _converted(start, first_unit or last_unit, unit)
    second = _converted(end or "0", last_unit or first_unit, unit)
    if first is None or second is None:
        return None
    if not between:
        return Stated("fixed", first)
    return Stated("uniform" if between == ".." else "normal", first, second)


def _converted(number: str, written: str, unit: str) -> float | None:
    value = float(number.replace(",", "."))
    if not written:
        return value
    if unit not in _OWN_UNITS:
        return convert(value, written, to=unit)
    return value * _OWN_UNITS[unit][written] if written in _OWN_UNITS[unit] else None
