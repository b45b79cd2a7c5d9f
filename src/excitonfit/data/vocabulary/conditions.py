"""The conditions of a measurement: what people call them, and the units in which they are kept."""

import re
from functools import lru_cache
from typing import NamedTuple

from excitonfit.data.vocabulary.numerals import END, fold, words
from excitonfit.data.vocabulary.unit_table import Values, convert, parse_unit, unit_pattern

# From the condition that a scan steps most slowly to the one that it steps fastest.
CONDITIONS = ("temperature", "gate", "power", "field", "polarization", "y", "x", "frame")
UNITS = {"temperature": "K", "gate": "V", "power": "uW", "field": "T", "y": "um", "x": "um"}
# What the conditions are measured in. A magnet is often set by its current, which is no field.
QUANTITIES = ("field", "temperature", "voltage", "power", "length", "current")

_GAP = "[ _-]?"
_SIDE = "(?:top|back|bottom)"
NAMES = {
    "field": rf"(?:(?:applied|external|ext|magnetic|magnet|mag\.?|b|h){_GAP}){{0,2}}fields?"
    rf"(?:{_GAP}[bhz])?|(?:magnet)?feld(?:stärke)?|(?:magnetic{_GAP})?flux{_GAP}density"
    rf"|champ magnétique|magnet|(?:μ|mu)_?0 ?h|b_?0(?= ?[=:(\[])"
    rf"|(?:applied{_GAP})?[bh](?:[ _]?(?:z|ext|app(?:lied)?|perp|⊥))?",
    "temperature": rf"(?:sample{_GAP})?temp(?:eratures?|eratur|\.)?|t(?:_?sample)?",
    "gate": rf"(?:{_SIDE}{_GAP})?gates?(?:{_GAP}{_SIDE})?(?:{_GAP}(?:voltages?|bias))?"
    r"|voltages?|bias|v_?(?:[tb]?g|gate|\d(?=[ =:(]|$))?",
    "power": rf"(?:(?:laser|excitation|pump){_GAP})?powers?|p",
    "x": rf"(?:(?:stage|pos|position){_GAP})?x(?:{_GAP}pos(?:ition)?)?|pos(?:itions?)?|distance",
    "y": rf"(?:(?:stage|pos|position){_GAP})?y(?:{_GAP}pos(?:ition)?)?",
    "frame": r"(?:frames?|rep|repeat|repetition|acq|acquisition|shot)"
    rf"(?:{_GAP}(?:no\.?|number|#))?",
    "polarization": rf"(?:(?:det\.?|detection|detected|collection|circular){_GAP})?"
    r"(?:polari[sz]ations?|pol\.?|helicity|helicities)|valley",
}
# A condition's name, in the group of that name, and any unit after it, as in "B (mT)" or "B_mT".
NAME_PATTERN = (
    "(?:" + "|".join(f"(?P<{name}>{spellings})" for name, spellings in NAMES.items()) + ")"
    rf"(?:{_GAP}(?:set(?:{_GAP}point)?|values?|list|readback|actual|strength))?"
    r"(?: ?[(\[] ?(?:in )?(?P<bracketed>[^()\[\]]{1,20}?) ?[)\]]"
    rf"| ?[/_ ] ?(?:in )?(?P<appended>{unit_pattern(QUANTITIES)}){END})?"
)
# Among other words, these suggest that a column or an array holds the condition.
HINTS = {
    "field": words("b bz field fields bfield magnetic magneticfield feld magnetfeld"),
    "polarization": words("polarization polarisation pol helicity valley"),
    "gate": words("gate gates backgate topgate vgate vg vtg vbg volt volts voltage voltages bias"),
}
_HEADING = re.compile(rf"#? ?{NAME_PATTERN}")
_RESERVED = {"energy", "wavelength", "label", "trace", "state"}
_LONGEST = 100


class ConditionHeading(NamedTuple):
    """The condition that a column, an array or a key is named for, and its unit as written."""

    name: str
    unit: str = ""

    @property
    def usable(self) -> bool:
        """Whether the unit can be converted. Amperes for a field cannot."""
        return self.convert(1.0) is not None

    def convert(self, values: Values) -> Values | None:
        """Return the values in the unit of `UNITS`, or None if their own is of another kind."""
        return in_standard_unit(self.name, values, self.unit)


def in_standard_unit(condition: str, values: Values, unit: str) -> Values | None:
    """Convert to the unit of `UNITS`, or return None. Values without a unit are in it already."""
    if not unit or condition not in UNITS:
        return values + 0.0
    return convert(values, unit, to=UNITS[condition])


@lru_cache(maxsize=1024)
def condition_heading(text: str, unit: str = "") -> ConditionHeading | None:
    """Read a heading such as ``B_perp (mT)``. A `unit` that is given apart goes before its own."""
    match = _HEADING.fullmatch(fold(text[:_LONGEST]).strip(":= "))
    return heading_of(match, unit) if match else None


def heading_of(match: re.Match[str], unit: str = "") -> ConditionHeading | None:
    """Interpret a match of `NAME_PATTERN`, or return None if its unit shows it to be another thing.

    A single letter has many meanings: ``T (%)`` is a transmission and ``t (s)`` a time.
    """
    name = next(name for name in NAMES if match[name])
    heading = ConditionHeading(name, unit or match["bracketed"] or match["appended"] or "")
    is_current = name == "field" and parse_unit(heading.unit, ["current"])
    if name not in UNITS:  # a polarization in degrees is the angle of a polarizer
        return heading if re.fullmatch(r"±?1|[-#]?|det\w*", fold(heading.unit)) else None
    return heading if heading.usable or len(match[name]) > 1 or is_current else None


def other_name(heading: str) -> str:
    """Name a condition that is none of the known ones. Without a heading it is a ``step``."""
    name = "_".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", fold(heading))[0]))[:40]
    if name in CONDITIONS:  # in a unit that cannot be converted
        return f"{name}_setting"
    return name if name[:1].isalpha() and name not in _RESERVED else "step"


def changes_doping(name: str) -> bool:
    """Tell whether a coordinate such as ``top_gate`` or ``V_bg`` sets the density of carriers."""
    heading = condition_heading(name)
    return heading.name == "gate" if heading else bool(words(name) & {"doping", *HINTS["gate"]})
