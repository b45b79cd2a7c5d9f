"""Reading a stack from its text, such as ``hBN 10 / layer / hBN 30 / SiO2 285 / Si``."""

import math
import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.common.stated_value import Stated
from excitonfit.data.prior_notation import read_stated
from excitonfit.data.vocabulary.materials import material_named
from excitonfit.physics.stack import MEDIA, VACUUM, Film, Medium, Stack

# In place of a stack: the two media really are endless, whatever they are.
ENDLESS = "endless"
EXAMPLE = "hBN 10 / layer / hBN 30 / SiO2 285 / Si"
MOST_LAYERS = 16
# In nm. A number above the range is taken for angstrom, unless it is fixed and has its unit.
THINNEST, THICKEST = 0.1, 1000.0
# The distance in nm at which a sheet or a conductor lies if it is written next to the layer.
_CONTACT = Stated("normal", 0.5, 0.1)
# In nm. No monolayer has a longer screening length.
_LONGEST_SHEET = 30.0

_SPELLINGS = {name.lower(): medium for name, medium in MEDIA.items()} | {"h-bn": MEDIA["hBN"]}
_SEMICONDUCTOR = re.compile(
    r"(?:(?:1l|ml|monolayer)[ _-]?)?([a-z]{1,2}(?:s|se|te)2)|(?:mono)?layer", re.IGNORECASE
)
_NAME = re.compile(
    rf"(?:(eps|sheet)\s*\(([^()]*)\)|({'|'.join(sorted(_SPELLINGS, key=len, reverse=True))})"
    r"(?![a-z]|\d+[a-z]\d|(?<=\d)\d))\s*:?\s*(.*)"
)


class _Word(NamedTuple):
    """What stands between two slashes. `medium` is None for the semiconductor."""

    text: str
    medium: Medium | None
    thickness: Stated | None


class _Fault(Exception):
    """What is wrong with one word of a stack."""


def parse_stack(text: str) -> Stack:
    """Return the stack that `text` describes, from top to bottom."""
    if not isinstance(text, str):
        raise InputError(f"stack = {text!r}: give it as text, such as {EXAMPLE!r}.")
    plain = unicodedata.normalize("NFKC", text).replace("+/-", "+-").strip(" \t\n\"'")
    parts = [" ".join(part.split()) for part in plain.split("/")]
    try:
        if len(parts) > MOST_LAYERS:
            raise _Fault(
                f"it has {len(parts)} layers, and at most {MOST_LAYERS} are allowed. Leave out "
                "those behind a gate or more than about 300 nm from the semiconductor."
            )
        words = [*map(_word, parts)]
        middle = _semiconductor(words)
        upper, lower = words[:middle][::-1], words[middle + 1 :]
        above, below = _side("above", upper, lower), _side("below", lower, upper)
    except _Fault as fault:
        raise InputError(f"In the stack {text!r}: {fault}") from None
    named = _SEMICONDUCTOR.fullmatch(words[middle].text)
    formula = (named and named[1]) or ""
    return Stack(above, below, " / ".join(parts), material_named(formula) or formula)


def _semiconductor(words: list[_Word]) -> int:
    found = [k for k, word in enumerate(words) if word.medium is None]
    if not found:
        raise _Fault(
            f"no word marks the semiconductor. Write 'layer' in its place, as in {EXAMPLE!r}."
        )
    if len(found) > 1:
        first, second = (words[k].text for k in found[:2])
        raise _Fault(
            f"both {first!r} and {second!r} mark the semiconductor, and only one can. Write a "
            "neighbouring monolayer as sheet(4.5), with its screening length in nm."
        )
    return found[0]


def _side(name: str, words: list[_Word], opposite: list[_Word]) -> tuple[Film, ...]:
    """Return the films of one side, with the vacuum and the spacer that go without saying."""
    films = [
        Film(word.medium, f"{name}_{k}", word.thickness)
        for k, word in enumerate(words, 1)
        if word.medium
    ]
    for word, film in zip(words[:-1], films, strict=False):
        if film.medium.kind == "dielectric" and film.thickness is None:
            raise _Fault(
                f"{word.text!r} lies between other layers, so it needs a thickness in nm, such as "
                f"'{word.text} 10', or '{word.text} 5..30' if you do not know it."
            )
    if films and films[0].medium.kind != "dielectric":
        beyond = [word.medium for word in (*words, *opposite)]
        filling = next((one for one in beyond if one and one.kind == "dielectric"), VACUUM)
        films.insert(0, Film(filling, f"{name}_1", _CONTACT, assumed=True))
    # An ideal conductor acts the same at any thickness.
    films = [replace(f, thickness=None) if f.medium.kind == "conductor" else f for f in films]
    if not films or films[-1].thickness or films[-1].medium.kind == "sheet":
        films.append(Film(VACUUM, f"{name}_{len(words) + 1}"))
    return tuple(films)


def _word(text: str) -> _Word:
    if not text:
        raise _Fault(f"a layer is empty. Put one name between the slashes, as in {EXAMPLE!r}.")
    if _SEMICONDUCTOR.fullmatch(text):
        return _Word(text, None, None)
    match = _NAME.fullmatch(text.lower())
    if not match:
        raise _Fault(_why_unknown(text))
    function, argument, name, rest = match.groups()
    medium = _SPELLINGS[name] if name else _own_medium(text, function, argument)
    if rest and medium.kind == "sheet":
        raise _Fault(
            f"{text!r} has a thickness, but {medium.name} is a sheet. Write it alone, and give its "
            f"distance by a spacer, as in 'layer / hBN 1 / {medium.name}'."
        )
    return _Word(text, medium, _thickness(text, medium, rest) if rest else None)


def _why_unknown(text: str) -> str:
    name = next((part for part in text.split() if part[0].isalpha() and part != "nm"), text)
    if _SEMICONDUCTOR.fullmatch(name):
        return (
            f"{text!r} marks the semiconductor, which is a sheet. Write {name!r} alone; its own "
            "thickness enters only the systematic error."
        )
    if name.lower() in _SPELLINGS:
        return f"cannot read {text!r}. Write the name first, and then the thickness: '{name} 10'."
    return (
        f"{unknown_choice('medium', name, [*MEDIA, 'layer'])} For any other, give its "
        "high-frequency permittivity as eps(3.9), or a monolayer's screening length as sheet(4.5)."
    )


def _own_medium(text: str, function: str, argument: str) -> Medium:
    if function == "sheet":
        length = read_stated(argument, "nm")
        if not length or length.form != "fixed" or not 0 < length.first <= _LONGEST_SHEET:
            raise _Fault(
                f"{text!r} needs one screening length, in nm and not in angstrom, of up to "
                f"{_LONGEST_SHEET:g}: sheet(4.5)."
            )
        return Medium(f"sheet({length})", "sheet", length=length.first)
    value = read_stated(argument, "")
    valid = value and value.form in ("fixed", "normal") and 0 <= value.second < value.first
    if not value or not valid or not 1 <= value.first < math.inf:
        raise _Fault(f"{text!r} needs a permittivity of 1 or more: eps(3.9), or eps(3.9+-0.2).")
    if value == Stated("fixed", 1):
        return VACUUM
    return Medium(f"eps({value})", "dielectric", value.first, value.second)


def _thickness(text: str, medium: Medium, written: str) -> Stated:
    found = read_stated(written.strip("()"), "nm")
    if not found:
        raise _Fault(
            f"cannot read the thickness in {text!r}. Write it in nm, and not in angstrom, as 10 "
            "(fixed), 10+-2 (uncertain) or 5..30 (fitted). Separate the layers by '/'."
        )
    if found.form == "free":
        return Stated("free", THINNEST, THICKEST)
    largest = max(found.first, found.second)
    if found.first < THINNEST:
        raise _Fault(
            f"the thickness in {text!r} must be at least {THINNEST} nm. Give it in nm, or leave "
            "that layer out."
        )
    meant = found.form == "fixed" and written.endswith("m") and math.isfinite(largest)
    if largest > THICKEST and not meant:
        raise _Fault(
            f"the thickness in {text!r} is over {THICKEST:g} nm, and looks like angstrom. Give it "
            f"in nm, as '{medium.name} {largest / 10:g}'. If it really is that thick, write one "
            f"number with its unit: '{medium.name} {largest:g} nm'."
        )
    if found.form == "uniform" and found.second <= found.first:
        raise _Fault(f"the range in {text!r} is empty. Write the lower end first.")
    if found.form == "normal" and found.second <= 0:
        raise _Fault(f"the error in {text!r} must be above zero. To fix it, write the value alone.")
    return found
