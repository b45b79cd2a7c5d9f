"""``--names``: a pattern that says what file names mean, and the pattern to offer for a name.

In ``*_Vg{gate}_B{field}_*`` a star stands for any text, and each pair of braces for a condition.
Without a pattern, names are read by `vocabulary/conditions_in_names_and_headers.py`.
"""

import os
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from excitonfit.common.files import PathLike
from excitonfit.common.messages import InputError, listing, unknown_choice
from excitonfit.data.input_files import as_text, stem
from excitonfit.data.spectra.spectra import described
from excitonfit.data.vocabulary.conditions import CONDITIONS, QUANTITIES, UNITS, in_standard_unit
from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention, mentions
from excitonfit.data.vocabulary.helicity import HELICITY_PATTERN, parse_helicity, possible_helicity
from excitonfit.data.vocabulary.numerals import fold
from excitonfit.data.vocabulary.unit_table import parse_unit

# Where each condition starts and ends in a name.
_Spans = dict[str, tuple[int, int]]

_EXAMPLE = '--names "*_Vg{gate}_B{field}_*"'
_PIECE = re.compile(r"(\*+|\?|\{[^{}]*\})")
_LETTER = r"[^\W\d_]"
_MINUS = r"[-−]|minus_?|neg_?|[mn]"
_SIGN = rf"(?:\+|plus_?|pos|p|{_MINUS})"
# A star may not end within a number, or take its sign.
_AFTER_A_STAR = (
    r"(?<![\d+−-])(?<!\d[.,pdo])(?<!\dpt)(?<!\ddot)(?<!\dpoint)"
    rf"(?<![\W_][mnp])(?<!minus)(?<!neg)(?!(?<={_LETTER})[a-z])"
)
_HELICITY = rf"(?i:{HELICITY_PATTERN}|k['′+p-]?|\+\+?|--?|pos|neg|left|right|rr?|ll?|[pm])"
_UNIT = re.compile(rf"(?:[ _](?=\S{_LETTER}))?(°?{_LETTER}+)(\d?)")
# In some labs these stand for a decimal point, as in 4_5T and 4d5T. In others they part numbers.
_DOUBTFUL_MARK = "point|dot|pt|[_do·'-]"
_SPLIT_NUMBER = re.compile(
    r"(?<![^\W_bB])(?!(?<=[^\W_]-)\d+-)"  # among other dashes, a dash is no decimal point
    rf"(\d\d?\d?)(?:{_DOUBTFUL_MARK})(\d{{1,3}})(?=[TVK](?![a-z]))"
)
# After these words, a number counts runs or samples, as in run_3, and is no condition.
_COUNTED = re.compile(
    r"(?:\d|run|scan|spot|pos|flake|sample|device|no|[a-z](?:s|se|te))[ _-]$", re.IGNORECASE
)


def name_mentions(pattern: str, path: PathLike) -> tuple[Mention, ...]:
    """Return the conditions that `pattern` finds in the name of a file, which must match it."""
    if (found := _in_path(pattern, path)) is None:
        raise _error(
            pattern,
            f"the name {as_text(os.path.basename(path))!r} does not match it. "  # noqa: PTH119
            f"Write * for what may differ, as in {_EXAMPLE}.",
        )
    return found


def matches(pattern: str, path: PathLike) -> bool:
    """Tell whether the name of a file matches `pattern`."""
    return _in_path(pattern, path) is not None


def _in_path(pattern: str, path: PathLike) -> tuple[Mention, ...] | None:
    """Match a name with or without its extension, and one folder for each slash in the pattern."""
    whole = as_text(os.path.abspath(path))  # noqa: PTH100 (links keep their names)
    name = "/".join(whole.split(os.sep)[-1 - pattern.count("/") :])  # noqa: PTH206
    found = (_in_name(pattern, text) for text in (stem(name), name, name.removesuffix(".gz")))
    return next((one for one in found if one is not None), None)


def _in_name(pattern: str, name: str) -> tuple[Mention, ...] | None:
    """Return the conditions that the pattern reads, or None. Refuse a name with two readings."""
    # A doubtful mark is a decimal point only where the name matches in no other way.
    for marks in ("[.,p]", f"(?:{_DOUBTFUL_MARK}|[.,p])"):
        shortest, longest = (_compiled(pattern, marks, star) for star in (".*?", ".*"))
        if not (first := shortest.fullmatch(name)):
            continue
        one, other = _read(pattern, first), _read(pattern, longest.fullmatch(name) or first)
        if one is not None and other is not None and _values(one) != _values(other):
            raise _error(
                pattern,
                f"{name!r} matches it in two ways, with {_said(one)} or with {_said(other)}. "
                "Write more of the name beside the braces.",
            )
        return other if one is None else one
    return None


@lru_cache(maxsize=64)
def _compiled(pattern: str, marks: str, star: str) -> re.Pattern[str]:
    pieces = [piece for piece in _PIECE.split(pattern) if piece]
    parts = []
    for before, piece, after in zip(["", *pieces], pieces, [*pieces[1:], ""], strict=False):
        if not _PIECE.fullmatch(piece):
            if "{" in piece or "}" in piece:
                raise _error(pattern, f"a brace lacks its partner. Write it like {_EXAMPLE}.")
            parts.append(re.escape(piece))
            continue
        if piece[0] != "{":
            parts.append("." if piece == "?" else star)
            continue
        name, option = _placeholder(pattern, piece)
        starts, ends = before.startswith("*"), after.startswith("*")
        if name == "polarization":
            hand = "|".join(map(re.escape, option.split(","))) if option else _HELICITY
            parts += [r"(?<![^\W_])" * starts, f"(?P<{name}>{hand})", r"(?![^\W_]|['′])" * ends]
        else:
            decimals, symbol = rf"{marks}\d+", UNITS.get(name, "")
            if len(symbol) == 1 and not after.startswith(symbol):  # as in 2T5
                decimals += rf"|{symbol}\d\d?(?![^\W_]|[.,]\d)"
            number = rf"{_SIGN}?(?:\d+(?:{decimals})?|\.\d+)(?:e[+-]?\d\d?)?(?!\d)"
            parts += [_AFTER_A_STAR * starts, f"(?P<{name}>{number})"]
            # The pattern need not spell out the unit.
            parts.append(r"(?![.,p]\d)" if ends else f"(?P<{name}_unit> ?°?{_LETTER}+)??")
    return re.compile("".join(parts), re.DOTALL)


def _placeholder(pattern: str, piece: str) -> tuple[str, str]:
    """Return the condition in a pair of braces, and the unit or the two words after its colon."""
    name, _, option = piece[1:-1].partition(":")
    if name not in CONDITIONS:
        raise _error(pattern, unknown_choice("condition", name, CONDITIONS))
    if len(re.findall(rf"\{{{name}[:}}]", pattern)) > 1:
        raise _error(pattern, f"it has {{{name}}} twice. Write * for one of them.")
    if option and name == "polarization" and len(set(option.split(",")) - {""}) != 2:
        raise _error(pattern, "give the word for σ+ and that for σ−, as in {polarization:a,b}.")
    if option and name != "polarization" and in_standard_unit(name, 1.0, option) is None:
        raise _error(pattern, f"{option!r} is no unit of {name}.")
    return name, option


def _read(pattern: str, match: re.Match[str]) -> tuple[Mention, ...] | None:
    found = []
    for name, option in re.findall(r"\{(\w+):?([^}]*)\}", pattern):
        text, convention = match[name], ""
        if name != "polarization":
            value = _number(pattern, match, name, option)
        elif option:
            value = 1.0 if text == option.split(",")[0] else -1.0
        else:
            hand = possible_helicity(fold(text)) or parse_helicity(text)
            value, convention = hand or (None, "")
        if value is None:
            return None
        found.append(Mention(name, value, text, named=True, convention=convention))
    return tuple(found)


def _number(pattern: str, match: re.Match[str], name: str, unit: str) -> float | None:
    """Convert from the unit in the braces, or else from the one that follows the number."""
    digits = re.sub(r"(?<=\d)[^\de]+(?=\d)", ".", re.sub(f"^{_SIGN}", "", match[name]))
    value = float(digits) * (-1 if re.match(_MINUS, match[name]) else 1) + 0.0
    passed_over = match.groupdict().get(f"{name}_unit")
    if passed_over and in_standard_unit(name, value, passed_over.strip()) is None:
        return None
    converted = in_standard_unit(name, value, unit or _unit_after(pattern, match, name))
    if name == "temperature" and converted is not None and converted < 0:
        raise _error(pattern, f"in {match.string!r} it finds a temperature below absolute zero.")
    return converted


def _unit_after(pattern: str, match: re.Match[str], name: str) -> str:
    """Return the unit that follows a number in the name, and refuse one of another quantity."""
    word = _UNIT.match(match.string, match.end(name))
    if not word or name not in UNITS:
        return ""
    unit = re.sub(r"^([a-zµμ][A-Z])[^\W\d_]{2,}", r"\1", word[1])  # it may run on, as in 500mTup
    factor = in_standard_unit(name, 1.0, unit)
    may_be_label = len(unit) == 1 and bool(word[2])  # as the G of B3G1 may
    if (
        factor is None
        and not may_be_label
        and word[0][0] not in " _"
        and parse_unit(unit, QUANTITIES)
    ):
        doubt = f"{unit!r} is no unit of {name}"
    elif may_be_label and factor not in (None, 1):
        doubt = f"{unit!r} may or may not be the unit"
    else:
        return "" if factor is None else unit
    raise _error(
        pattern,
        f"in {match.string!r}, {doubt}. If the number is the {name}, state its unit in the braces, "
        f"as in {{{name}:{UNITS[name]}}}.",
    )


def _error(pattern: str, message: str) -> InputError:
    return InputError(f'--names "{pattern}": {message}', code="bad-names")


def _values(found: Sequence[Mention]) -> dict[str, float]:
    return {mention.name: mention.value for mention in found}


def _said(found: Sequence[Mention]) -> str:
    return listing([described(mention.name, mention.value) for mention in found] or ["nothing"])


def with_decimals(names: Sequence[str]) -> list[str]:
    """Write ``4_5T`` as ``4.5T`` if the series shows that the 4 is no number of a run."""
    pairs = {(match[1], match[2]) for match in map(_SPLIT_NUMBER.search, names) if match}
    wholes, fractions = ({pair[at] for pair in pairs} for at in (0, 1))
    zeros = {"0", "00"}
    # Decimals come round again, and so do the whole numbers unless all decimals are zero.
    cycles = len(fractions) < len(pairs) and (len(wholes) < len(pairs) or fractions <= zeros)
    steps = cycles and (wholes & zeros or len(wholes) > len(fractions) > 1)
    # Nothing is measured at 0 K.
    at_zero = any(re.search(r"\d_00?K(?![a-z])", name) for name in names)
    return [_with_point(name) if steps or at_zero else name for name in names]


def _with_point(name: str) -> str:
    """Put in a decimal point. Zeros keep the length, so that spans hold for the name as it was."""
    return _SPLIT_NUMBER.sub(lambda match: f"{match[1]}.{match[2]}".ljust(len(match[0]), "0"), name)


def may_be_split(name: str) -> bool:
    """Tell whether a number such as the 4 of ``PL_4_2K`` may be the whole part of a value."""
    match = _SPLIT_NUMBER.search(name)
    if not match or len(match[2]) > 2 or re.match(r"0\d", match[1]):
        return False
    return not _COUNTED.search(name[: match.start()])


def offer_pattern(names: Sequence[str], condition: str = "", *, for_all: bool = False) -> str:
    """Return a sentence that offers the pattern for the first name, to fit the others too.

    It says what the pattern would read, so that the user can tell whether that is right. If the
    name does not mention `condition`, the number in which the names differ is offered for it.
    With `for_all`, only a pattern that matches every name is offered, or else nothing.
    """
    names = [*dict.fromkeys(names[:: len(names) // 100 + 1])]  # a hundred are enough to try it on
    texts = with_decimals(names)
    spans = _spans(texts, condition)
    readings = [(texts[0], spans), (texts[0], _with_other_signs(names[0], spans))]
    # A number without a unit, as in v2, may also be no condition at all.
    bare = {one.span for one in mentions(texts[0]) if one.faint}
    if bare.intersection(spans.values()):
        readings.append((texts[0], {key: span for key, span in spans.items() if span not in bare}))
    if may_be_split(texts[0]):
        joined = [_with_point(name) for name in names]
        readings.append((joined[0], _spans(joined, condition)))
    offers = [
        f'--names "{pattern}" for {_said(_in_name(pattern, names[0]) or ())}'
        for pattern in dict.fromkeys(_best_pattern(names, *reading) for reading in readings)
        if pattern and not (for_all and any(_in_name(pattern, name) is None for name in names))
    ]
    if not offers:
        return "" if for_all else f"Say what the name means with a pattern such as {_EXAMPLE}."
    return f"Say what {names[0]!r} means with {listing(offers, 'or')}."


def offer_helicities(pair: Sequence[str], names: Sequence[str]) -> str:
    """Offer the pattern that takes the one word in which two of `names` differ for the helicity."""
    first, second = (list(re.finditer(rf"{_LETTER}+", name)) for name in pair[:2])
    differing = [(a, b) for a, b in zip(first, second, strict=False) if a[0] != b[0]]
    pattern, words = "", "a,b"
    if len(pair) == 2 and len(differing) == 1:
        ((one, other),) = differing
        words = f"{one[0]},{other[0]}"
        # `_best_pattern` must find a helicity there, so it is shown one that it knows.
        known = [
            re.sub(rf"(?<!{_LETTER})({one[0]}|{other[0]})(?!{_LETTER})", "RCP", n) for n in names
        ]
        known.insert(0, known[names.index(pair[0])])
        pattern = _best_pattern(known, known[0], _spans(known, ""))
    pattern = pattern if "{polarization}" in pattern else "*_{field}_{polarization}"
    pattern = pattern.replace("{polarization}", f"{{polarization:{words}}}")
    return f'If the names give the two helicities, say so with σ+ first: --names "{pattern}".'


def _with_other_signs(name: str, spans: _Spans) -> _Spans:
    """Return the spans with each hyphen read the other way, as a minus sign or as a separator."""
    other = dict(spans)
    for condition in spans.keys() & {"field", "gate"}:
        start, end = spans[condition]
        if hyphen := re.search(r"(?<=[^\W_])-\d?$", name[: start + 1]):
            other[condition] = (start + 1 if hyphen.start() == start else start - 1, end)
    return other


def _spans(names: Sequence[str], condition: str) -> _Spans:
    """Return where the first name states each condition, or may state it."""
    others = [{(one.name, one.value) for one in mentions(name)} for name in names[1:]]

    def rank(one: Mention) -> tuple[bool, ...]:
        return any((one.name, one.value) not in own for own in others), one.named, one.sure

    found = sorted((one for one in mentions(names[0]) if not one.faint or rank(one)[0]), key=rank)
    spans = {one.name: one.span for one in found if one.span[0] < one.span[1] and not one.unusable}
    if condition and condition not in spans:
        numbers = [list(re.finditer(r"(?:(?<![^\W_])-)?\d+(?:[.,p]\d+)?", name)) for name in names]
        for column in zip(*numbers, strict=False):
            free = all(column[0].end() <= a or column[0].start() >= b for a, b in spans.values())
            if free and len({number[0] for number in column}) == len(names):
                return spans | {condition: column[0].span()}
    return spans


def _best_pattern(names: Sequence[str], text: str, spans: _Spans) -> str:
    """Return the loosest pattern that finds just these places, and matches the most names.

    Its values must be those that `text`, the first name with any decimal point put in, mentions.
    """
    stated = [(one.name, abs(one.value)) for one in mentions(text)]
    wanted = {name: names[0][start:end] for name, (start, end) in spans.items()}
    counts = {}
    for pattern in _candidates(names[0], spans) if spans else ["*"] * bool(stated):
        try:
            first, *rest = (_in_name(pattern, name) for name in names)
        except InputError:
            continue
        if first is not None and {one.name: one.text for one in first} == wanted:
            known = [one for one in first if one.name in dict(stated)]
            if all((one.name, abs(one.value)) in stated for one in known):
                counts[pattern] = sum(one is not None for one in rest)
    return max(counts, key=counts.__getitem__, default="")


def _candidates(name: str, spans: _Spans) -> Iterator[str]:
    """Yield patterns from loose to strict, which keep more and more of the name as it is."""
    order = sorted(spans, key=spans.__getitem__)
    edges = [0, *(edge for condition in order for edge in spans[condition]), len(name)]
    # Braces mean something in a pattern, and the other marks in a shell.
    plain = re.sub(r"""[{}*"$`!%\\]""", "?", name)
    gaps = [plain[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    nearest = []
    for at, gap in enumerate(gaps):
        head = rf"{_LETTER}*[ _-]?" * (at > 0)
        tail = rf"(?:[ _-]?(?<![^\W_]){_LETTER}+)?[ _=-]?" * (at < len(order))
        parts = re.fullmatch(rf"({head})([^/]*?)({tail})", gap)
        nearest.append(f"{parts[1]}*{parts[3]}" if parts and parts[2] else gap)
    bare = [re.sub(f"^{_LETTER}+", "", gap) if at else gap for at, gap in enumerate(gaps)]
    starred = [re.sub(r"\d+", "*", gap) for gap in gaps]
    braces = [f"{{{condition}}}" for condition in order]
    for texts in (nearest, starred, gaps, bare):
        yield "".join(text + brace for text, brace in zip(texts, [*braces, ""], strict=True))
