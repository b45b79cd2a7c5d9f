"""From the text in a control to the value of its keyword."""

import re
from contextlib import suppress
from typing import Any

from excitonfit.app.state.controls import CONTROLS, control_of, flag
from excitonfit.common.messages import InputError

PRIORS = ("mu", "r0", "kappa", "gap", "g", "stack")  # these can differ between tables
_WORDS = ("column", "reference_column", "names")  # here a comma is no decimal mark
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?:[a-z]{1,3})?"
# The reader takes a condition from a file too, so these pass only in a form that is no path.
_CONDITIONS = dict.fromkeys(("field", "temperature", "gate"), _NUMBER) | {
    "polarization": r"sigma[+-]|[+-]?1|0|[a-z]{1,5}'?"
}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
# 1,200 may have a thousands separator, but not if it is in eV.
_THOUSANDS = re.compile(r"(?<![\d,])[1-9]\d{0,2},\d{3}(?![\d,]| ?eV)")


def keyword_value(key: str, text: str, files: list[str]) -> Any:
    """Return the value that a control's text stands for. `files` are the uploaded data."""
    control = control_of(key)
    if control.switch:
        return True
    if control.choices:
        if text not in control.choices:
            raise _unreadable(key, text, "Choose from its list")
        return text
    if control.upload:
        return as_argument(text)
    # The reader looks for a file of this name first, so there must be none.
    if key == "reference_column" and (
        not re.fullmatch(r"\w[\w ()+-]*", text)
        or text.casefold() in {name.partition("/")[0].casefold() for name in files}
    ):
        raise _unreadable(key, text, "Give the column's number")
    if key in _WORDS:
        return text
    if key in _CONDITIONS:
        return _condition(key, text)
    if key in ("near", "known"):
        return {name: _numbers(key, energy) for name, energy in named_lines(text, key).items()}
    if control.group == "sampling":
        if not re.fullmatch(r"[0-9]{1,18}", text):
            raise _unreadable(key, text, "Give a whole number")
        return int(text)
    if key in PRIORS:
        parts = [part.strip().rpartition("=") for part in text.split(";")]
        values = [name + sign + _numbers(key, value) for name, sign, value in parts]
        return values if len(values) > 1 else values[0]
    text = _numbers(key, text)
    if key == "dark_level" and not re.fullmatch(r"[+-]?\d+(\.\d+)?", text):
        raise _unreadable(key, text, "Give a number")
    if key == "window":
        if text.count("..") != 1:
            raise _unreadable(key, text, "Give its two ends, as in 1650..1950 or 1.65eV..1.95eV")
        return tuple(end.strip() for end in text.split(".."))
    return text


def named_lines(text: str, key: str = "near") -> dict[str, str]:
    """Split text such as ``1s=1.72eV, B=2090`` into names and energies."""
    parts = re.split(r"[,;]\s*(?=\w+ ?=)|\s+(?=\w+ ?=)", text) if text else []
    pairs = [part.split("=") for part in parts]
    named = {pair[0].strip(): pair[-1].strip(" ,;") for pair in pairs}
    if any(len(pair) != 2 for pair in pairs) or len(named) < len(pairs):
        raise _unreadable(key, text, "Give each name once, as in 1s=1.72eV, 2s=1.85eV")
    return named


def in_window(energy: str, window: tuple[str, str] | None) -> bool:
    """Tell whether a window leaves a line in. Text that cannot be read is left for the fit."""
    if window is None:
        return True
    from excitonfit.data.vocabulary.unit_table import (
        parse_energy,  # too slow an import for the server's start
    )

    with suppress(InputError):
        low, high = sorted(map(parse_energy, window))
        return low <= parse_energy(energy.partition("@")[0]) <= high
    return True


def with_decimal_points(text: str) -> str:
    return _DECIMAL_COMMA.sub(".", text)


def as_argument(path: str) -> str:
    """Keep a path from passing for an option."""
    return f"./{path}" if path.startswith("-") else path


def _numbers(key: str, text: str) -> str:
    """Take the commas in numbers as decimal marks, and ask where one may group thousands."""
    if found := _THOUSANDS.search(text):
        readings = found[0].replace(",", "."), found[0].replace(",", "")
        raise _unreadable(key, text, "Write {} or {}, whichever you mean".format(*readings))
    return with_decimal_points(text)


def _condition(key: str, text: str) -> str:
    plain = text.replace("−", "-").replace("σ", "sigma")
    if key != "polarization":
        plain = re.sub(r"(?<=\d) (?=[a-zA-Z])", "", plain)
        if re.fullmatch(r"[+-]?\d+,\d+[a-zA-Z]*", plain):
            one, two = plain.replace(",", "."), plain.replace(",", "; ")
            raise _unreadable(key, text, f"Write {one} for one value, or {two} for two")
        # A comma separates the values only if nothing else does, or beside decimal points.
        if re.search(r"[; ]|\.\.", plain) and "." not in plain.replace("..", ""):
            plain = _numbers(key, plain)
    joint = ".." if plain.count("..") == 1 else ","
    parts = [part.strip() for part in re.split(r"\.\." if joint == ".." else r"[,; ]+", plain)]
    if not all(re.fullmatch(_CONDITIONS[key], part, re.IGNORECASE) for part in parts):
        raise _unreadable(key, text, f"Give one value, or one for each trace: {CONTROLS[key].hint}")
    return joint.join(parts)


def _unreadable(key: str, text: str, remedy: str) -> InputError:
    return InputError(f"Cannot read {text!r} as {flag(key)}. {remedy}.")
