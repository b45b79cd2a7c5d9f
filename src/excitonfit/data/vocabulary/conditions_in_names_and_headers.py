"""Finding fields, helicities and other conditions in file names, titles, headings and headers."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from excitonfit.data.vocabulary.conditions import (
    NAME_PATTERN,
    NAMES,
    QUANTITIES,
    ConditionHeading,
    condition_heading,
    heading_of,
    in_standard_unit,
)
from excitonfit.data.vocabulary.helicity import (
    HELICITY_PATTERN,
    SIGMA_PATTERN,
    VALLEY_PATTERN,
    Helicity,
    parse_helicity,
    possible_helicity,
)
from excitonfit.data.vocabulary.numerals import END, START, fold, parse_number
from excitonfit.data.vocabulary.unit_table import parse_unit, unit_pattern

_LONGEST = 300
_COOLED_CAMERA = 235.0  # K; a header's temperature in °C below this is rather the detector's

# Words that run together, as in 9T4K, 5Tup or excRCP, are parted where the letter case shows it.
_UNIT_AS_DECIMAL_MARK = re.compile(
    r"(?<=\d)(?<!\d{3})(?<![.,p]\d)([TVK])(\d\d?5?)(?![^\W_]|[.,]\d)"
)
_WORD_BOUNDARY = re.compile(
    r"(?<=\d[TKV])(?<!\d{4}.)(?=[A-Z\d]\w|σ|s[pmi+-])|(?<=\bPL)(?=\d)"
    r"|(?<=\dT)(?=up|down|dn|pos|neg|plus|minus|[rl]cp|[RL](?![^\W_]))"
    r"|(?:(?<=[RL]CP)|(?<=exc)|(?<=det))(?=[RL]CP|[Ss]ig|σ)"
)
_SIGN_WORD = re.compile(rf"{START}(?:plus|minus|neg(?:ative)?)[ _](?=\d[\d.,p]* ?[tv]{END})")
_DETACHED_SIGN = re.compile(r"([=:] ?[+-]) (?=\d)")  # as in B = - 2 T
_BEFORE_A_HAND = re.compile(rf"{START}(?:{SIGMA_PATTERN}|k)[ _^-]$")

# A number, with a condition's name before it or a unit after it. The p of p2V is a sign.
_VALUE = re.compile(
    rf"(?:{START}(?=\D)(?!(?:p|pos)[\d.,p]+m?[vt]{END}){NAME_PATTERN}"
    r"(?P<link>[ _]?(?P<equals>[=:,;])[ _,;\[]{0,2}|[ _]?))?"
    rf"(?P<sign>[+-]|(?(link)|{START})(?<!sigma.)(?<!σ.)(?:minus|plus|neg|pos|[mnp]))?(?<![\d.])"
    r"(?P<size>(?:\d+(?:[.,p]\d+)?|\.\d+)(?:e[+-]?\d\d?(?!\d))?)"
    r"(?(equals)(?: ?± ?\d[\d.]*|\(\d+\))?)"  # its error
    r"(?:(?(link)[ _,;]|[ _])?(?(equals)(?P<bracket>[(\[])?)"
    rf"(?!(?<=_)[acfm]{END})(?P<unit>{unit_pattern(QUANTITIES)})"
    r"(?![^\W_]|['′^]| ?=|/(?:min|sec|s|h|[cnuμ]?m)\b)(?(bracket)[)\]]))?"
)
# Without a name, G and W are as likely grooves or a sample's letter, and a length is a wavelength.
_KNOWN_BY_UNIT = ("field", "temperature", "gate", "power")
_NEED_A_NAME = ("g", "w", "f")
_NEXT_CONDITION = re.compile(r" (?:σ|sig|s[+-]|[rl]cp|\w+ ?=)|y")
_UNKNOWN_UNIT = re.compile(r" ?(?:[^\W\d_]{2,}|[%°])|[^\W_]")
# After these words, the name of a condition is that of something else, as in "heater voltage".
_OTHER_MEANING = {
    "field": re.compile(r"(?:electric|\be|displacement|flat|dark|bright|near|far)[ _-]?$"),
    "gate": re.compile(r"(?:pmt|apd|detector|heater|piezo|lamp|supply|magnet)[ _-]?$"),
    "temperature": re.compile(r"(?:magnet|shield|anneal(?:ing|ed)?|baked?|growth|grown)[ _-]?$"),
}
_NUMBERED_THING = re.compile(r"(?:fig(?:ure|\.)?|table|sample|flake|device|chip):?[ _-]?$")
# What makes a number the end of a range, or the rating of a magnet.
_FORMULA = r"[a-z]{1,2}(?:s|se|te)_?2"
_BEFORE_A_LIMIT = re.compile(
    rf"(?:{START}[\d.p]+(?:t?(?:-|\.\.|to[ _]?)| ?t ?(?:->|→|- ) ?)|{START}to[ _]?|\bmax\w* ?)$"
)
_AFTER_A_LIMIT = re.compile(rf"[ _]?to[ _]?[+\-\d]|\.\.| magnet\b|-{_FORMULA}")
_LIST = re.compile(r"(?:[,; ]+[+-]?\d[\d.]*+)+(?: ?t)?\]?$")
# The highest field is not that of the spectrum, and one in the plane shifts no line.
_HIGHEST = re.compile(r"(?<![a-z])max(?:imum|\.)?[ _-]?$")
_IN_PLANE = re.compile(
    r"(?<![a-z])(?:in[ _-]?plane|parallel|voigt|b_?(?:par|ip|[xy∥]|\|\|))[ _=-]*$"
)
_IN_PLANE_AFTER = re.compile(r"(?<![a-z])(?:in[ _-]?plane|voigt)(?![a-z]|.?fit|.?prof)")
# The first and the last part of a number that is written in several: 1/2, 5 x 10^3, 3 000.
_AFTER_A_PART = re.compile(r"/\d+ ?[a-z]|\^| ?[x×*·] ?10| \d{3} ?[a-z]")
_LAST_PART = re.compile(r"(?:[=:] ?-?\d+/\d+|10\^-?\d+|[=:] ?-?\d{1,3} \d{3})$")
_TO_ANOTHER_FIELD = re.compile(rf" ?(?:->|→|-) ?\d[\d.p]* ?t{END}")
_PHASE = re.compile(rf"1t([ _-]?)(phase|polytype|{_FORMULA})")  # as in 1T-MoS2
_ZERO_FIELD = re.compile(rf"{START}(?:zero|no)[ _-]?(?:field|b){END}")
_IN_TESLA = re.compile(r"(?:[(\[]t(?:esla)?[)\]] ?[=:,; ]|<\w*field\w*>) ?([+-]?\d+(?:\.\d+)?)")

# Helicities are sought in what is left of a text, where \0 stands for the numbers that were read.
_HAND = re.compile(rf"(?:{START}|(?=σ)){HELICITY_PATTERN}(?:{END}|(?=σ))|(?<=\0)[ _]?[+-]$")
_NAMED_HAND = re.compile(rf"{START}(?:{NAMES['polarization']}) ?[=:,;_ ] ?([^,;_\0]+)")
_INCIDENT = re.compile(
    r"(?:exc(?!iton)|laser|pump|incident)(?!.*(?:det(?!un)|coll|anal|emi))[^,;]*$"
)
_ORDINARY_WORDS = ("plus", "minus", "sp", "sm")

_KEY = re.compile(r"([^:=]{1,80})[:=]")
_UNIT_LINE = re.compile(r"([^:=]{1,40}?)[ _.]?units? ?[:=] ?(\S{1,20})")
_TITLE_KEY = re.compile(r"title|comment|remark|note|descr|name|sample|measure|cond|spec|det|anal")
_OF_THE_CAMERA = re.compile(r"detector temp|ccd temp|sensor|camera|chip|colou?r temp|cool")
_CAMERA_SETTING = re.compile(r"read ?out|vertical shift|pre-?amp|binning|acquisition mode")
_SPECTROMETER_SETTING = re.compile(r"grating|range \(|accumulations")


class Mention(NamedTuple):
    """One condition in a text, in the unit of `UNITS`.

    Attributes
    ----------
    text
        The words to quote in a warning.
    sure
        False if it may be something else, like the ``B4`` that may name a flake. It then counts
        only if it varies within a series.
    faint
        It is so likely something else that it is not worth a warning if it goes unused.
    named
        Its name is assigned to it, as in ``B = 4``.
    unusable
        It never counts: it is the helicity of the laser or a field in the plane, or its
        number or its unit cannot be read safely.
    readings
        Its values if the hyphen before it is a dash, and if that is a minus sign.
    guessed
        It is not plain which of the two `readings` is meant or, without those, what its unit is.
    after_dash
        A hyphen stands before its sign, as in ``PL--4T``.
    span
        Where its number, or the word for a helicity, stands in the text.
    """

    name: str
    value: float
    text: str
    sure: bool = True
    faint: bool = False
    named: bool = False
    convention: str = ""
    unusable: bool = False
    readings: tuple[float, float] | None = None
    guessed: bool = False
    after_dash: bool = False
    span: tuple[int, int] = (0, 0)


@lru_cache(maxsize=256)
def mentions(text: str) -> tuple[Mention, ...]:
    """Find every condition in a name or a heading, such as ``PL_4p5T_RCP``."""
    plain = _UNIT_AS_DECIMAL_MARK.sub(r".\2\1", text[:_LONGEST].replace('"', ""))
    plain = _SIGN_WORD.sub(_as_sign, fold(_WORD_BOUNDARY.sub("_", plain)))
    plain = _DETACHED_SIGN.sub(r"\1", plain)
    found, rest = [], plain
    for mention, start, end in quantities(plain):
        is_in_place = plain == text.lower()
        found.append(mention if is_in_place else _in_original(mention, text, plain))
        rest = rest[:start] + "\0" * (end - start) + rest[end:]
    if not rest.strip("\0"):
        return tuple(found)
    in_field = any(mention.name == "field" for mention in found)
    hands = [*_helicities(rest, in_field)] or _initials(rest, in_field)
    hands = [hand._replace(span=_word_span(text, hand.text)) for hand in hands]
    return (*found, *(() if in_field else _possible_fields(rest)), *hands)


def mentions_in_title(text: str) -> tuple[Mention, ...]:
    """Like `mentions`, but a lone ``K``, ``+`` or ``left`` may be a helicity too."""
    hand = None if re.search(r"\d", text) or fold(text) == "-" else parse_helicity(text)
    if mentions(text) or hand is None or not hand.sign:
        return mentions(text)
    return (helicity_mention(hand, fold(text))._replace(sure=False, span=(0, len(text))),)


def mentions_in_header(header: Mapping[str, str]) -> tuple[Mention, ...]:
    """Find the conditions in the ``key: value`` pairs of a header."""
    return mentions_in_lines(f"{key}: {value}" for key, value in header.items())


def mentions_in_lines(lines: Iterable[str]) -> tuple[Mention, ...]:
    """Find the conditions in the lines around the numbers, most of which are about other things."""
    texts = _with_units([fold(line[:_LONGEST]) for line in lines])
    found = [(one, text) for text in texts for one in _in_line(text)]
    others = [one for one, _ in found if one.name != "temperature"]
    temperatures = (
        _of_sample(one, text, texts) for one, text in found if one.name == "temperature"
    )
    return (*others, *filter(None, temperatures))


def _with_units(lines: list[str]) -> list[str]:
    """Add to ``field: 50`` the unit that a line of its own gives, as ``field unit: mT`` does."""
    units = {match[1]: match[2] for line in lines if (match := _UNIT_LINE.fullmatch(line))}
    keys = (line.partition(":")[0].partition("=")[0].strip() for line in lines)
    return [
        f"{line} {units[key]}" if key in units and line[-1].isdigit() else line
        for line, key in zip(lines, keys, strict=True)
    ]


def _of_sample(temperature: Mention, line: str, header: list[str]) -> Mention | None:
    """Return a header's temperature as the sample's, as doubtful, or None if it is the camera's."""
    if "sample" in line:
        return temperature
    if _OF_THE_CAMERA.search(line):
        return None
    if not temperature.named or re.search(r"(?<![a-z])m?k(?:elvin)?(?![a-z])", temperature.text):
        return temperature
    if any(map(_CAMERA_SETTING.search, header)):
        return None
    if temperature.value > _COOLED_CAMERA:
        return temperature
    of_instrument = any(map(_SPECTROMETER_SETTING.search, header)) and temperature.sure
    return temperature._replace(sure=False, faint=of_instrument)


def _in_line(text: str) -> Iterator[Mention]:
    if re.match(r"\W*stack ?[:=,;]", text):  # its numbers are thicknesses
        return
    key = _KEY.match(text)
    # Under a key such as "Cryostat" or "Lamp", a number describes the apparatus.
    of_apparatus = key and not (
        _TITLE_KEY.search(key[1]) or condition_heading(key[1]) or mentions(key[1])
    )
    for mention in mentions(text):
        sure = mention.sure and (mention.named or not of_apparatus)
        matters = mention.named or not of_apparatus or mention.name in ("field", "polarization")
        yield mention._replace(sure=sure, faint=mention.faint or not matters)


def states_a_condition(text: str) -> bool:
    """Tell whether a text states a condition for sure."""
    return any(mention.sure for mention in mentions(text))


def parse_condition(name: str, text: str) -> float | None:
    """Read a value that is known to be of this condition, such as ``4``, ``25 °C`` or ``RCP``."""
    if name == "polarization":
        hand = parse_helicity(text) if text.strip() else None
        return None if hand is None else float(hand.sign)
    match = re.fullmatch(r"([+-]?[\d.,]+(?:e[+-]?\d+)?) ?(\D*)", fold(text))
    number = parse_number(match[1]) if match else None
    if not match or not number or (number.doubtful_mark == "," and match[2].startswith("m")):
        return None
    value = in_standard_unit(name, number.value, match[2])
    return None if value is None or (name == "temperature" and value < 0) else value


def helicity_mention(hand: Helicity, text: str) -> Mention:
    """Return a helicity as a mention."""
    return Mention("polarization", hand.sign, text, convention=hand.convention)


def quantities(text: str) -> Iterator[tuple[Mention, int, int]]:
    """Yield the conditions that are numbers in a folded text, each with its start and its end."""
    for match in _VALUE.finditer(text) if re.search(r"\d", text) else ():
        if mention := _quantity(match):
            # The hyphen of sigma-9T may belong to the word before it.
            leaves_hyphen = match.start() == match.start("sign") and _is_hyphen(match)
            yield mention, match.start() + leaves_hyphen, match.end()


def _is_hyphen(match: re.Match[str]) -> bool:
    return match["sign"] == "-" and match.string[: match.start("sign")][-1:].isalnum()


def _quantity(match: re.Match[str]) -> Mention | None:
    """Interpret a match of `_VALUE`: which condition it is, its value, and how sure that is."""
    text, sign, link = match.string, match["sign"] or "", match["link"]
    lead = text[: match.start("size") - len(sign)]
    spelled = "" if link is None else next(match[name] for name in NAMES if match[name])
    # In a line of its own, a whole word and a blank are as good as an equals sign.
    alone = len(spelled) > 3 and link == " " and match[0] == text
    assigned = bool(spelled and (re.search("[=:,;]", link) or match["bracketed"] or alone))
    assigned |= bool(match["appended"])
    heading, named = _condition_and_unit(match, assigned=assigned)
    if heading is None or heading.name == "polarization":
        return None
    name, unit = heading
    is_tight_field = name == "field" and match.end("size") == match.start("unit")
    if not named and not sign and lead[-1:].isalpha() and not is_tight_field:
        return None  # the number belongs to a word, as in run12_T, unless it is like PL9T
    size = float(re.sub("[,p]", ".", match["size"]))
    span = len(lead), match.end("size")
    plus, minus = heading.convert(size), heading.convert(-size)
    is_negative = sign not in ("", "+", "p", "pos", "plus") and not _is_hyphen(match)
    may_group = re.match("[mgo]", unit) and re.fullmatch(r"[1-9]\d{0,2},\d{3}", match["size"])
    below_zero = is_negative and name == "temperature" and (minus or 0) < 0
    if plus is None or minus is None or may_group or below_zero:
        return Mention(name, size, match[0], sure=False, named=assigned, unusable=True, span=span)
    assigned &= named
    sure = bool(unit) or (assigned and name in ("field", "gate", "x", "y"))
    # A bare B4 or 2C is not worth a warning, as field4, B4p5 and Vg2 are.
    telling = named and (len(spelled) > 3 or (name == "gate" and len(spelled) > 1))
    telling |= named and not match["size"].isdecimal()
    faint = not (unit or assigned or telling)
    if unit == "c" and not named and size < 10:
        sure, faint = False, True
    if phase := None if named else _PHASE.match(text, match.start("size")):
        # 1T-MoS2 is the phase of a crystal, but PL_1T_WSe2 may well be in a field.
        sure = False
        faint = not lead or phase[1] in ("", "-") or phase[2] in ("phase", "polytype")
    sure = sure and not _is_limit(match, name, lead)
    mention = Mention(
        name, minus if is_negative else plus, match[0], sure, faint, assigned, span=span
    )
    before, after = text[: match.start()], text[match.end() :]
    in_plane = name == "field" and (_IN_PLANE.search(before) or _IN_PLANE_AFTER.search(after))
    is_first_part = assigned and _AFTER_A_PART.match(text, span[1])
    if in_plane or is_first_part or _LAST_PART.search(text, 0, span[1]):
        return mention._replace(sure=False, unusable=True)
    has_sign = name in ("field", "gate", "x", "y") or minus > 0  # as degrees Celsius have
    if _is_hyphen(match) and has_sign:
        return _with_hyphen(mention._replace(readings=(plus, minus)), match, named=named)
    return mention._replace(after_dash=True) if sign and lead.endswith("-") else mention


def _condition_and_unit(
    match: re.Match[str], *, assigned: bool
) -> tuple[ConditionHeading | None, bool]:
    """Say what a number is, and whether that is known from the name before it or only its unit."""
    before, after = match.string[: match.start()], match.string[match.end() :]
    unit = match["unit"] or ""
    if match["link"] is not None:
        unknown = None if unit or _NEXT_CONDITION.match(after) else _UNKNOWN_UNIT.match(after)
        heading = heading_of(match, unknown[0].strip() if unknown else unit)
        other = _OTHER_MEANING.get(heading.name) if heading else None
        # A number in tesla is a magnetic field, whatever it is called.
        if other and other.search(before) and not (unit and match["field"]):
            return None, False
        # In B_4K the B is a mere letter, but in Vg5nA and B5A the unit is that of the condition.
        is_meant = assigned or (unknown and not match["link"]) or parse_unit(unit, ["current"])
        if heading and (heading.usable or is_meant):
            return heading, True
    unit = unit or match["bracketed"] or match["appended"] or ""
    if not unit or unit in _NEED_A_NAME or (unit == "c" and _NUMBERED_THING.search(before)):
        return None, False
    heading = _condition_in(unit)
    if heading and heading.name == "temperature" and _OTHER_MEANING["temperature"].search(before):
        return None, False
    return heading, False


@lru_cache(maxsize=64)
def _condition_in(unit: str) -> ConditionHeading | None:
    candidates = (ConditionHeading(name, unit) for name in _KNOWN_BY_UNIT)
    return next((heading for heading in candidates if heading.usable), None)


def _is_limit(match: re.Match[str], name: str, lead: str) -> bool:
    """Tell whether a number ends a range, begins a list, or is the highest field."""
    after = match.string[match.end() :]
    return bool(
        _BEFORE_A_LIMIT.search(lead + "-" * _is_hyphen(match))
        or _AFTER_A_LIMIT.match(after)
        or (not match["unit"] and _LIST.match(after))
        or (name == "field" and match["unit"] and _TO_ANOTHER_FIELD.match(after))
        or (name == "field" and _HIGHEST.search(match.string[: match.start()]))
    )


def _with_hyphen(mention: Mention, match: re.Match[str], *, named: bool) -> Mention:
    """Read a hyphen as a minus sign in ``PL_B-10T``, and as a dash in ``PL-B-10T``."""
    if mention.name in ("x", "y") or not float(re.sub("[,p]", ".", match["size"])):
        return mention
    before, after = match.string[: match.start()], match.string[match.end() :]
    if named and mention.readings and not (before.endswith("-") or re.match(r"-\w", after)):
        return mention._replace(value=mention.readings[1], guessed=True)
    # Among underscores, a single hyphen is not the usual separator.
    return mention._replace(guessed=named or ("_" in before and not re.search(r"-\w", before)))


def _in_original(mention: Mention, original: str, plain: str) -> Mention:
    """Move a span from the folded text to the original, which has the same digits in order."""
    start, end = mention.span
    digits = [at for at, mark in enumerate(original[:_LONGEST]) if mark.isdigit()]
    own = digits[sum(map(str.isdigit, plain[:start])) : sum(map(str.isdigit, plain[:end]))]
    sign = len(re.split(r"\d", plain[start:end])[0])
    return mention._replace(span=(max(own[0] - sign, 0), own[-1] + 1) if own else (0, 0))


def _word_span(original: str, word: str) -> tuple[int, int]:
    start = original.lower().replace("−", "-").rfind(word.strip(" _"))
    return (start, start + len(word.strip(" _"))) if start >= 0 else (0, 0)


def _as_sign(word: re.Match[str]) -> str:
    """Join ``neg_`` or ``minus_`` to the number after it, unless it must be the helicity."""
    before, after = word.string[: word.start()], word.string[word.end() :]
    if _BEFORE_A_HAND.search(before):
        return word[0]
    others = _helicities(f"{before}\0{after}", in_field=True)
    if word[0].startswith("neg") or any(hand.sure and hand.text != "plus" for hand in others):
        return "p" if word[0].startswith("plus") else "m"
    return word[0] if re.match(r"[\d.,p]+ ?t", after) else word[0][0]  # a gate has no helicity


def _possible_fields(text: str) -> Iterator[Mention]:
    """Find a field in words, or a number in tesla under a name that is not known."""
    if (match := _IN_TESLA.search(text)) and not re.search("temp|time|trans|thick", text):
        yield Mention("field", float(match[1]), match[0], sure=False)
    elif match := _ZERO_FIELD.search(text):
        yield Mention("field", 0.0, match[0], sure=False)


def _helicities(text: str, in_field: bool) -> Iterator[Mention]:
    spelled = list(_HAND.finditer(text))
    if not spelled and in_field:
        spelled = list(re.finditer(VALLEY_PATTERN, text))
    named = _NAMED_HAND.search(text)
    for match, following in zip(spelled, [*spelled[1:], None], strict=False):
        hand = parse_helicity(match[0].strip(" _")) or Helicity(0)
        # Of a pair such as σ+σ−, the first is the laser's and the second is detected.
        paired = following and text[match.end() : following.start()] in ("", "/")
        of_laser = bool(paired or _INCIDENT.search(text[: match.start()]))
        # In WSe2_plus_hBN, plus is a mere word.
        vague = match[0] in _ORDINARY_WORDS and not (in_field or named or match[0] == text)
        yield helicity_mention(hand, match[0])._replace(
            sure=not (of_laser or vague), named=bool(named), unusable=of_laser
        )
    if named and not spelled and not _INCIDENT.search(text[: named.start()]):
        stated = parse_helicity(named[1].strip())
        if stated and stated.sign:
            yield helicity_mention(stated, named[0])._replace(named=True)
        elif re.search(r"circ|\bco\b|cross|qwp|λ/4|\bc?cw\b", named[1]):
            yield Mention("polarization", 1, named[0], sure=False)


def _initials(text: str, in_field: bool) -> list[Mention]:
    """Find what may be a helicity after a field, as in ``5T_R``, or a heading such as ``I+``."""
    after_field = in_field and re.fullmatch(r".*\0[ _]?([^\0 _]+)(?:_\d+)?", text)
    word = after_field[1] if after_field else text if text.endswith(("+", "-")) else ""
    if word == "--" and not after_field:  # a placeholder
        return []
    hand = possible_helicity(word)
    return [helicity_mention(hand, word)._replace(sure=False)] if hand else []
