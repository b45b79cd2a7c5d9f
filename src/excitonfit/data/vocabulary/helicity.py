"""The spellings of the two circular polarizations, and the conventions behind some of them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from excitonfit.common.messages import Notice
from excitonfit.data.vocabulary.numerals import fold

SIGMA_PATTERN = r"(?:σ|sigma|sig|s)"
_CIRCULAR = r"(?:[ _-]?hand(?:ed)?)?[ _-]?circ(?:ular(?:ly)?)?"
_HANDS = "right circular (RCP) was taken as σ+ and left circular (LCP) as σ−"
_VALLEYS = "the valley K was taken as σ+ and K′ as σ−"
_SIGNS = "p, pos or + was taken as σ+ and m, neg or - as σ−"
_INITIALS = "sp was taken as σ+ and sm as σ−"

# Spellings that mean a helicity wherever they stand, with the sign and the convention of each.
_ANYWHERE = (
    (rf"{SIGMA_PATTERN}[ _^-]?plus|{SIGMA_PATTERN}[ _^]?\+|(?:σ|sigma|sig)_?p|plus", 1, ""),
    (rf"{SIGMA_PATTERN}[ _^-]?minus|{SIGMA_PATTERN}[ _^]?-|(?:σ|sigma|sig)_?m|minus", -1, ""),
    (rf"rh?cp|rhc|right{_CIRCULAR}|(?:σ|sigma)_?r", 1, _HANDS),
    (rf"lh?cp|lhc|left{_CIRCULAR}|(?:σ|sigma)_?l", -1, _HANDS),
    ("sp", 1, _INITIALS),
    ("sm", -1, _INITIALS),
    (r"k[ _-]?prime|k ?['′`]", -1, _VALLEYS),
)
# These are also kelvin and the like, so they count only beside a state or a field.
_IN_CONTEXT = ((r"kp|k_?-|k_?minus|-k", -1, _VALLEYS), (r"k_?\+|k_?plus|\+?k", 1, _VALLEYS))
# These count only where a polarization is expected, as in a column of that name.
_ALONE = (
    (r"\+|\+?1(?:[.,]0+)?|pos(?:itive)?", 1, ""),
    (r"-|-1(?:[.,]0+)?|neg(?:ative)?", -1, ""),
    ("r|right", 1, _HANDS),
    ("l|left", -1, _HANDS),
)
# After a field these may be helicities, or R a reflectance. They count where both are found.
_INITIAL = (
    (r"p|pos|\+\+|(?:i|pl)_?\+", 1, _SIGNS),
    (r"m|neg|--|(?:i|pl)_?-", -1, _SIGNS),
    ("(?:circ_?)?r|rr|right", 1, _HANDS),
    ("(?:circ_?)?l|ll|left", -1, _HANDS),
)
_AVERAGE = r"|--|0(?:[.,]0+)?|avg|average|mean|no|none|nan|both|lin(?:ear)?|unpol(?:ari[sz]ed)?"

HELICITY_PATTERN = "(?:" + "|".join(spelling for spelling, _, _ in _ANYWHERE) + ")"
VALLEY_PATTERN = (
    r"(?<![(\[/])(?<!\d[ _])(?<!\bin )(?<![^\W_])(?:"
    + "|".join(spelling for spelling, _, _ in _IN_CONTEXT)
    + r")(?![^\W_])"
)


class Helicity(NamedTuple):
    """+1 for σ+, -1 for σ− or 0 for neither. `convention` says what was assumed, if anything."""

    sign: int
    convention: str = ""


def parse_helicity(cell: str) -> Helicity | None:
    """Read text that is a polarization and nothing else, or return None."""
    text = fold(cell).lstrip("'")
    for spelling, sign, convention in (*_ANYWHERE, *_IN_CONTEXT, *_ALONE):
        if re.fullmatch(spelling, text):
            return Helicity(sign, convention)
    return Helicity(0) if re.fullmatch(_AVERAGE, text) else None


def possible_helicity(word: str) -> Helicity | None:
    """Read a folded word that is a helicity only if its opposite is found too."""
    found = (Helicity(sign, said) for form, sign, said in _INITIAL if re.fullmatch(form, word))
    return next(found, None)


def convention_notice(source: str, conventions: Iterable[str]) -> list[Notice]:
    """Say which conventions were assumed. The list is empty if none was."""
    assumed = "; ".join(sorted(set(conventions) - {""}))
    message = (
        f"{source}: {assumed}. Only the sign of g depends on this. "
        "If your convention is the opposite, reverse that sign, or write sigma+ and sigma-."
    )
    return [Notice("assumed-helicity", message)] if assumed else []
