"""Conditions that a peak table states outside its columns: in names, titles and comments."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from excitonfit.data.sheet import SheetLine, is_datum
from excitonfit.data.vocabulary.conditions import CONDITIONS
from excitonfit.data.vocabulary.conditions_in_names_and_headers import (
    Mention,
    mentions,
    mentions_in_lines,
    mentions_in_title,
)
from excitonfit.data.vocabulary.numerals import fold
from excitonfit.data.vocabulary.stated_conditions import StatedConditions, stated_by, stated_in_each

# With these, a field or a helicity is talked about, and need not be that of the rows.
_PROSE = re.compile(
    r"\b(?:above|below|beyond|only|from|until|than|not|no|is|are|was|were|both|mean|zero)"
    r"\b|extrapol|averag|diamag|slope|sweep|swept"
)
_MOST_WORDS = 14


class Statement(NamedTuple):
    """What a text says of the conditions. `place` and any further `remedy` are for messages."""

    place: str
    text: str
    stated: StatedConditions
    remedy: str = ""


def of_text(place: str, text: str, *, sure: bool = True) -> Statement:
    """Read a title, a comment or a remark. Without `sure`, its conditions are only warned of."""
    found = [one._replace(sure=one.sure and sure) for one in title_mentions(text)]
    return Statement(place, text, stated_by(found))


def title_text(line: SheetLine) -> str:
    """Return a line that is not a row as plain text."""
    text = " ".join(filter(None, line.cells)) if len(line.cells) < 3 else line.text
    return text[:1000].strip('#%!/,;" \t')


def title_mentions(text: str) -> list[Mention]:
    """Find the conditions in a line. A line that is only ``K`` or ``+`` gives a helicity."""
    found = mentions_in_lines([text]) if mentions(text) else mentions_in_title(text)
    if len(found) == 1 and found[0].text == fold(text) and found[0].name == "polarization":
        return [found[0]._replace(sure=True)]
    is_prose = _PROSE.search(fold(text)) or len(text.split()) > _MOST_WORDS
    # In a sentence, plus and minus are mere words.
    found = tuple(one for one in found if one.sure or one.text not in ("plus", "minus"))
    return [one._replace(sure=one.sure and not is_prose) for one in found]


def only_states_conditions(line: SheetLine) -> bool:
    """Tell whether a line states conditions and holds no measurement, as ``Run 2, 9 T`` does."""
    text = title_text(line)
    rest = without_conditions(text, CONDITIONS).split()
    has_data = any(is_datum(word) and not re.fullmatch(r"\d\d?", word) for word in rest)
    has_data |= rest[:1] == line.cells[:1] and is_datum(line.cells[0])
    return not has_data and sum(map(is_datum, rest)) < 2 and bool(of_text("", text).stated.values)


def of_worksheets(names: Sequence[str]) -> list[Statement]:
    """Read the names of the worksheets of one workbook."""
    stated = stated_in_each([*map(mentions_in_title, names)])
    return [Statement("worksheet name", *pair) for pair in zip(names, stated, strict=True)]


def without_conditions(text: str, names: Iterable[str]) -> str:
    """Return what else a text says."""
    rest = fold(text)
    for mention in mentions_in_title(text):
        if mention.name in names and not mention.faint:
            rest = rest.replace(mention.text, " ", 1)
    return " ".join(re.findall(r"[^\W_]+(?:\.\d+)?", rest))
