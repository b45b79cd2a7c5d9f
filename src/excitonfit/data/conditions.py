"""The conditions of a measurement, as names, titles and headers state them.

Fields are in T, temperatures in K, gate voltages in V, powers in µW and positions in µm.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from excitonfit.data.vocabulary.helicity import (
    HELICITY_PATTERN,
    SIGMA_PATTERN,
    VALLEY_PATTERN,
    parse_helicity,
    possible_helicity,
)
from excitonfit.data.vocabulary.numerals import fold
from excitonfit.data.vocabulary.units import tidy

# From the condition that a scan steps most slowly to the one that it steps fastest.
CONDITIONS = ("temperature", "gate", "power", "field", "polarization", "y", "x", "frame")
UNITS = {"temperature": "K", "gate": "V", "power": "uW", "field": "T", "y": "um", "x": "um"}

_LENGTHS = {"um": 1.0, "μm": 1.0, "nm": 1e-3, "mm": 1e3}
_FACTORS: dict[str, dict[str, float]] = {
    "field": {"t": 1, "tesla": 1, "mt": 1e-3, "kg": 0.1, "koe": 0.1}
    | dict.fromkeys(("oe", "gauss", "g"), 1e-4),
    "temperature": {"k": 1, "kelvin": 1, "mk": 1e-3},
    "gate": {"v": 1, "volt": 1, "volts": 1, "mv": 1e-3},
    "power": {"uw": 1, "μw": 1, "nw": 1e-3, "mw": 1e3, "w": 1e6},
    "x": _LENGTHS,
    "y": _LENGTHS,
}
# Without a name before them these are as likely grooves, a sample's letter or a wavelength.
_UNITS_THAT_NEED_A_NAME = {"g", "w", *_LENGTHS}
_GAP = "[ _-]?"
_NAMES = {
    "field": rf"(?:(?:applied|external|magnetic|magnet|mag\.?|b|h){_GAP})?fields?(?:{_GAP}z)?"
    rf"|(?:magnet)?feld(?:stärke)?|(?:magnetic{_GAP})?flux{_GAP}density|champ magnétique"
    r"|magnet|(?:μ|mu)_?0 ?h|b_?0(?= ?[=:(\[])|[bh](?:_?(?:z|ext|app|perp))?",
    "temperature": rf"(?:sample{_GAP})?temp(?:eratures?|eratur|\.)?|t(?:_?sample)?",
    "gate": rf"(?:(?:top|back|bottom){_GAP})?gates?(?:{_GAP}(?:voltages?|bias))?|voltages?|bias"
    r"|v_?(?:[tb]?g|gate|\d(?=[ =:(]|$))?",
    "power": rf"(?:(?:laser|excitation|pump){_GAP})?powers?|p",
    "x": rf"(?:(?:stage|pos|position){_GAP})?x(?:{_GAP}pos(?:ition)?)?|pos(?:itions?)?|distance",
    "y": rf"(?:(?:stage|pos|position){_GAP})?y(?:{_GAP}pos(?:ition)?)?",
    "frame": r"(?:frames?|rep|repeat|repetition|acq|acquisition|shot)"
    rf"(?:{_GAP}(?:no\.?|number|#))?",
    "polarization": rf"(?:(?:det\.?|detection|detected|collection|circular){_GAP})?"
    r"(?:polari[sz]ations?|pol\.?|helicity|helicities)|valley",
}
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"
_NAME = (
    "(?:" + "|".join(f"(?P<{name}>{spellings})" for name, spellings in _NAMES.items()) + ")"
    rf"(?:{_GAP}(?:set(?:{_GAP}point)?|values?|list|readback|actual|strength))?"
)
_UNIT = "|".join(sorted({unit for known in _FACTORS.values() for unit in known}, key=len)[::-1])
_STATED_UNIT = rf"(?: ?[(\[/_ ] ?(?:in )?(?P<stated>{_UNIT}){_END} ?[)\]]?)?"
_HEADING = re.compile(rf"#? ?{_NAME}{_STATED_UNIT}")
_VALUE = re.compile(
    rf"(?:{_START}{_NAME}{_STATED_UNIT}(?P<link>[ _]?[=:,;][ _,;\[]{{0,2}}|[ _]?))?"
    rf"(?P<sign>[+-]|(?:(?<=b)|{_START})(?:minus|neg|[mnp]))?(?<![\d.])"
    r"(?P<size>(?:\d+(?:[.,p]\d+)?|\.\d+)(?:e[+-]?\d\d?(?!\d))?)"
    rf"(?:(?(link)[ _,;]|[ _])?(?P<unit>{_UNIT})(?![^\W_]|['′^]|/(?:min|sec|s|h|[cnuμ]?m)\b))?"
)
_HAND = re.compile(rf"(?:{_START}|(?=σ)){HELICITY_PATTERN}(?:{_END}|(?=σ))|(?<=\0)[ _]?[+-]$")
_NAMED_HAND = re.compile(rf"{_START}(?:{_NAMES['polarization']}) ?[=:,;_ ] ?([^,;_\0]+)")
_OTHER_FIELD = re.compile(r"(?:electric|\be|displacement|flat|dark|bright|near|far)[ _-]?$")
# What makes a number the end of a range, or the rating of a magnet.
_BEFORE_A_LIMIT = re.compile(rf"(?:{_START}[\d.p]+t?(?:-|\.\.|[ _]?to[ _]?)|\b(?:to|max\w*) ?)$")
_FORMULA = r"[a-z]{1,2}(?:s|se|te)_?2"
_AFTER_A_LIMIT = re.compile(rf"[ _]?to[ _]?[+\-\d]|\.\.| magnet\b|-{_FORMULA}")
# The highest field is not that of the spectrum, and one in the plane shifts no line.
_NOT_THIS_FIELD = re.compile(r"(?<![a-z])(?:max(?:imum|\.)?|in[ _-]?plane|parallel|voigt)[ _-]?$")
_PHASE = re.compile(rf"1t([ _-]?)(phase|polytype|{_FORMULA})")  # as in 1T-MoS2
_ZERO_FIELD = re.compile(rf"{_START}(?:zero|no)[ _-]?(?:field|b){_END}")
_IN_TESLA = re.compile(r"(?:[(\[]t(?:esla)?[)\]] ?[=:,; ]|<\w*field\w*>) ?([+-]?\d+(?:\.\d+)?)")
_NEXT_CONDITION = re.compile(r" (?:σ|sig|s[+-]|[rl]cp|\w+ ?=)|y")
_INCIDENT = re.compile(r"(?:exc|laser|pump|incident)(?!.*(?:det|coll|anal|emi))[^,;]*$")
_INSTRUMENT = re.compile(r"detector temp|ccd temp|sensor|camera|chip|colou?r temp|cool")
_DECIMAL_UNIT = re.compile(r"(?<=\d)(?<!\d{3})(?<![.,p]\d)([TV])(\d\d?)(?![^\W_]|[.,]\d)")  # 4T5
_RUN_ON = re.compile(r"(?<=\d[TKV])(?<!\d{4}.)(?=[A-Z\d]\w|σ|s[pmi+-])|(?<=\bPL)(?=\d)")
_WORD_ON = re.compile(r"(?<=\dT)(?=up|down|dn|pos|neg|plus|minus|[rl]cp|[RL](?![^\W_]))")
_PAIR_ON = re.compile(r"(?:(?<=[RL]CP)|(?<=exc)|(?<=det))(?=[RL]CP|[Ss]ig|σ)")
_SIGN_WORD = re.compile(rf"{_START}(?:plus|minus|neg(?:ative)?)[ _](?=\d[\d.,p]* ?[tv]{_END})")
_BEFORE_A_HAND = re.compile(rf"{_START}(?:{SIGMA_PATTERN}|k)[ _^-]$")
_LIST = re.compile(r"(?:[,; ]+[+-]?\d[\d.]*+)+(?: ?t)?\]?$")
_KEY = re.compile(r"([^:=]{1,80})[:=]")
_TITLE_KEY = re.compile(r"title|comment|remark|note|descr|name|sample|measure|cond|spec|det|anal")
_LONGEST = 300


class Mention(NamedTuple):
    """One condition in a text.

    It is `sure` unless it may be something else, like the ``B4`` that may name a flake. `named`
    says that its name stands before it, and `hyphen` that it follows a hyphen or a minus sign.
    A `laser`'s helicity is not the detected one, even where it varies. `parted` says that a hyphen
    stands before its sign, as in ``PL--4T``.
    """

    name: str
    value: float
    text: str
    sure: bool = True
    named: bool = False
    hyphen: bool = False
    convention: str = ""
    laser: bool = False
    parted: bool = False


def condition_heading(text: str) -> tuple[str, float] | None:
    """Return the condition that a column, array or key is named for, and its unit's factor."""
    match = _HEADING.fullmatch(fold(text[:_LONGEST]).strip(":= "))
    if not match:
        return None
    name = next(name for name in _NAMES if match[name])
    factor = _FACTORS.get(name, {}).get(match["stated"]) if match["stated"] else 1.0
    return (name, float(factor)) if factor else None


def states_a_condition(text: str) -> bool:
    """Tell whether a text states a condition for sure."""
    return any(mention.sure for mention in mentions(text))


def mentions_in_line(line: str) -> list[Mention]:
    """Like `mentions`, but in doubt about what stands under a key such as ``Cryostat``."""
    text = fold(line[:_LONGEST])
    if re.match(r"\W*stack ?[:=,;]", text):  # its numbers are thicknesses
        return []
    found = list(mentions(text))
    if _INSTRUMENT.search(text):
        found = [mention for mention in found if mention.name != "temperature"]
    key = _KEY.match(text)
    if not key or _TITLE_KEY.search(key[1]) or condition_heading(key[1]) or mentions(key[1]):
        return found
    return [mention if mention.named else mention._replace(sure=False) for mention in found]


@lru_cache(maxsize=256)
def mentions(text: str) -> tuple[Mention, ...]:
    """Find every condition in a text, in order."""
    text = _DECIMAL_UNIT.sub(r".\2\1", text[:_LONGEST].replace('"', ""))
    for seam in (_RUN_ON, _WORD_ON, _PAIR_ON):
        text = seam.sub("_", text)
    text = _SIGN_WORD.sub(_as_sign, fold(text))
    found, rest = [], text
    for match in _VALUE.finditer(text):
        if mention := _quantity(match):
            found.append(mention)
            start = match.start() + (mention.hyphen and match.start() == match.start("sign"))
            rest = rest[:start] + "\0" * (match.end() - start) + rest[match.end() :]
    if not rest.strip("\0"):
        return tuple(found)
    in_field = any(mention.name == "field" for mention in found)
    hands = [*_helicities(rest, in_field)] or _initials(rest, in_field)
    return (*found, *(() if in_field else _possible_fields(rest)), *hands)


def _as_sign(word: re.Match[str]) -> str:
    """Join ``neg_`` or ``minus_`` to the number after it, unless it must be the helicity."""
    before, after = word.string[: word.start()], word.string[word.end() :]
    if _BEFORE_A_HAND.search(before):
        return word[0]
    others = _helicities(f"{before}\0{after}", in_field=False)
    if word[0].startswith("neg") or any(hand.sure and hand.text != "plus" for hand in others):
        return "p" if word[0].startswith("plus") else "m"
    return word[0]


def _possible_fields(text: str) -> Iterator[Mention]:
    """Find a field in words, or a number in tesla under a name that is not known."""
    if (match := _IN_TESLA.search(text)) and not re.search("temp|time|trans|thick", text):
        yield Mention("field", float(match[1]), match[0], sure=False)
    elif match := _ZERO_FIELD.search(text):
        yield Mention("field", 0.0, match[0], sure=False)


def _quantity(match: re.Match[str]) -> Mention | None:
    text, sign = match.string, match["sign"] or ""
    before, after = text[: match.start()], text[match.end() :]
    unit = match["unit"] or match["stated"]
    key = next((name for name in _NAMES if match[name]), "")
    name = key
    if unit and unit not in _FACTORS.get(key, {}):
        name = next(name for name, known in _FACTORS.items() if unit in known)
        if unit in _UNITS_THAT_NEED_A_NAME:
            return None
    named = name == key
    if name in ("", "polarization") or (not unit and _is_something_else(name, before, after)):
        return None
    if unit in ("mt", "mv", "mk") and re.fullmatch(r"[1-9]\d{0,2},\d{3}", match["size"]):
        return None  # the comma may group thousands
    lead = text[: match.start("size") - len(sign)]
    if not named and not sign and lead[-1:].isalpha() and name != "field":
        return None
    hyphen = sign == "-" and lead[-1:].isalnum()
    negative = sign not in ("", "+", "p") and not hyphen
    size = float(re.sub("[,p]", ".", match["size"])) * (-1 if negative else 1)
    value = tidy(size * _FACTORS.get(name, {}).get(unit, 1), size) + 0.0
    # In a line of its own, a whole word and a blank are as good as an equals sign.
    alone = named and len(match[name]) > 3 and match["link"] == " " and match[0] == text
    assigned = named and bool(re.search("[=:,;]", match["link"]) or match["stated"] or alone)
    phase = None if named else _PHASE.match(text, match.start("size"))
    doubt = (
        phase
        or _BEFORE_A_LIMIT.search(lead + "-" * hyphen)
        or _AFTER_A_LIMIT.match(after)
        or (not match["unit"] and _LIST.match(after))
        or (name == "field" and _NOT_THIS_FIELD.search(before))
    )
    sure = not doubt and (bool(unit) or (assigned and name in ("field", "gate", "x", "y")))
    # A bare B4 is not worth a warning, as field4 and B4p5 are. Nor is the phase of a crystal,
    # but in PL_1T_WSe2 it may well be a field.
    telling = named and name == "field" and (len(match[name]) > 3 or not match["size"].isdecimal())
    is_phase = phase and (not lead or phase[1] in ("", "-") or phase[2] in ("phase", "polytype"))
    quote = match[0] if (unit or assigned or telling) and not is_phase else ""
    parted = bool(sign) and lead.endswith("-")
    return Mention(name, value, quote, sure, assigned, hyphen, parted=parted)


def _is_something_else(name: str, before: str, after: str) -> bool:
    """Tell whether a number without our unit has another one, or is another kind of field."""
    has_unit = re.match(r" ?[^\W\d_]{2,}|[^\W_]", after) and not _NEXT_CONDITION.match(after)
    return bool(has_unit or (name == "field" and _OTHER_FIELD.search(before)))


def _helicities(text: str, in_field: bool) -> Iterator[Mention]:
    spelled = list(_HAND.finditer(text))
    if not spelled and in_field:
        spelled = list(re.finditer(VALLEY_PATTERN, text))
    named = _NAMED_HAND.search(text)
    for match, following in zip(spelled, [*spelled[1:], None], strict=False):
        sign, convention = parse_helicity(match[0].strip(" _")) or (0, "")
        # Of a pair such as σ+σ−, the first is the laser's and the second is detected.
        paired = following and text[match.end() : following.start()] in ("", "/")
        laser = bool(paired or _INCIDENT.search(text[: match.start()]))
        yield Mention(
            "polarization", sign, match[0], not laser, bool(named), False, convention, laser
        )
    if named and not spelled and not _INCIDENT.search(text[: named.start()]):
        hand = parse_helicity(named[1].strip())
        if hand and hand.sign:
            yield Mention(
                "polarization", hand.sign, named[0], True, True, convention=hand.convention
            )
        elif re.search(r"circ|\bco\b|cross|qwp|λ/4|\bc?cw\b", named[1]):
            yield Mention("polarization", 1, named[0], sure=False)


def _initials(text: str, in_field: bool) -> list[Mention]:
    """Find what may be a helicity after a field, as in ``5T_R``, or a heading such as ``I+``."""
    after_field = in_field and re.fullmatch(r".*\0[ _]?([^\0 _]+)(?:_\d+)?", text)
    word = after_field[1] if after_field else text if text.endswith(("+", "-")) else ""
    if word == "--" and not after_field:  # a placeholder
        return []
    hand = possible_helicity(word)
    return (
        [Mention("polarization", hand.sign, word, False, convention=hand.convention)]
        if hand
        else []
    )
