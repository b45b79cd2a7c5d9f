"""Words and numbers as people write them: ``1,723``, ``1.723(2)``, ``1.723 ± 0.002 eV``."""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

# The ends of a whole word in a regular expression. Unlike with \b, an underscore parts words.
START, END = r"(?<![^\W_])", r"(?![^\W_])"

_SAME = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-") | dict.fromkeys("$\\{}\u200b\u200e\u200f\ufeff") | {"’": "'"}
)
_PLUS_MINUS = re.compile(r"\+/?-|(?<=[\d ])pm(?= ?\d)")
_MISSING = {"", "-", "--", "---", "nan", "na", "n/a", "#n/a", "n.a.", "n.d.", "none", "null"}
_LONGEST = 80

_DIGITS = r"(?:[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)"
_EXPONENT = r"(?:e[+-]?\d{1,3})"
_NUMBER = re.compile(
    rf"'?(?P<sign>[+-]?) ?(?P<digits>{_DIGITS})(?: ?\((?P<last>\d*[.,]?\d+)\))?"
    rf"(?P<exponent>{_EXPONENT})?"
    rf"(?: ?(?P<early>[a-zμå][a-z\d/^-]*)? ?± ?(?P<error>-?{_DIGITS}{_EXPONENT}?))?"
    r" ?(?P<unit>(?:[a-zμå]|(?<= )1/)[a-z\d/^ -]*)?"
)


@dataclass(frozen=True)
class Number:
    """A number, with the error and the units written beside it.

    `doubtful_mark` is the comma or point in ``1,723``, which may also group thousands; `value`
    takes it for the decimal mark.
    """

    value: float
    error: float | None = None
    unit: str = ""
    error_unit: str = ""
    doubtful_mark: str = ""


@lru_cache(maxsize=1024)
def fold(text: str) -> str:
    """Reduce text to one spelling: lower case, single blanks, plain minus signs and digits."""
    plain = unicodedata.normalize("NFKC", text).translate(_SAME).casefold()
    return _PLUS_MINUS.sub("±", " ".join(plain.split()))


def words(text: str) -> frozenset[str]:
    """Return the whole words of a text, folded: ``topGate_2`` has top and gate."""
    return frozenset(re.findall(r"[^\W\d_]+", fold(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text))))


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty or holds a placeholder such as ``--`` or ``NaN``."""
    return fold(cell) in _MISSING


@lru_cache(maxsize=1024)
def parse_number(cell: str) -> Number | None:
    """Read a finite number, or return None. The units come back as written, not checked."""
    if len(cell) > _LONGEST:
        return None
    # Folding would turn the footnote mark in 1723² into one more digit.
    if re.search(r"\d[⁰¹²³⁴-⁹]", cell):
        return None
    # Brackets may hold a value with its error. Around a bare number they are an accountant's minus.
    match = _NUMBER.fullmatch(re.sub(r"\(([^()]*±[^()]*)\)", r"\1", fold(cell)))
    if not match:
        return None
    try:
        digits, exponent = _plain(match["digits"]), match["exponent"] or ""
        value = float(match["sign"] + digits + exponent)
        error = _error(match, digits, exponent)
    except ValueError:
        return None
    if not math.isfinite(value) or not math.isfinite(error or 0):
        return None
    doubtful = re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", match["digits"] + exponent)
    unit = match["unit"] or ""
    return Number(
        value,
        error,
        unit=match["early"] or unit,
        error_unit=unit if match["early"] else "",
        doubtful_mark=doubtful[1] if doubtful else "",
    )


def decimal_marks(text: str) -> set[str]:
    """Return the marks in `text` that cannot be grouping thousands."""
    return {
        mark
        for mark in ".,"
        if mark in text
        and re.search(
            rf"[{mark}](?:(?<=\d.)(?:\d\d?(?!\d)|\d{{4}}|\d+[eE])|(?<=\d{{4}}.)\d|(?<=\b0.)\d)",
            text,
        )
    }


def _plain(digits: str) -> str:
    """Drop the thousands separators, and make the decimal mark a point."""
    digits = digits.replace(" ", "").replace("'", "")
    if digits.count(".") + digits.count(",") < 2:
        return digits.replace(",", ".")
    for group, decimal in (",.", ".,"):
        if re.fullmatch(rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{decimal}]\d+)?", digits):
            return digits.replace(group, "").replace(",", ".")
    raise ValueError(digits)


def _error(match: re.Match[str], digits: str, exponent: str) -> float | None:
    last = match["last"]
    if match["error"]:
        if last:
            raise ValueError(match[0])
        return float(_plain(match["error"]))
    if not last:
        return None
    if last.isdecimal():  # 1.723(2) counts in the last digit, whereas 1723.0(1.5) stands as written
        return float(Decimal(last + exponent).scaleb(-len(digits.partition(".")[2])))
    return float(_plain(last) + exponent)
