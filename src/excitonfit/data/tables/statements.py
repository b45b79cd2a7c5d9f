"""Conditions that a table states outside its columns: in names, titles, comments and remarks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from excitonfit.data.conditions import CONDITIONS, Mention, mentions, mentions_in_line
from excitonfit.data.sheet import Line, is_datum
from excitonfit.data.stated import Stated, stated_in_each
from excitonfit.data.vocabulary.helicity import parse_helicity
from excitonfit.data.vocabulary.numerals import fold

# With these, a field or a helicity is talked about, and need not be that of the rows.
_PROSE = re.compile(
    r"\b(?:above|below|beyond|only|from|until|than|not|no|is|are|was|were|both|mean|zero)"
    r"\b|extrapol|averag|diamag|slope|sweep|swept"
)
_MOST_WORDS = 14


class Statement(NamedTuple):
    """What a text says of the conditions. `place` is for messages."""

    place: str
    text: str
    stated: Stated


def of_line(line: Line) -> Statement:
    """Read a title, a comment or a line between blocks."""
    text = " ".join(filter(None, line.cells)) if len(line.cells) < 3 else line.text
    text = text[:1000].strip('#%!/,;" \t')
    found = _alone(text) or mentions_in_line(text)
    if len(found) == 1 and found[0].text in ("plus", "minus") and not found[0].named:
        found = _alone(text)  # in a sentence they are mere words
    if _PROSE.search(fold(text)) or len(text.split()) > _MOST_WORDS:
        found = [mention._replace(sure=False) for mention in found]
    return Statement(line.place, text, stated_in_each([found])[0])


def only_states_conditions(line: Line) -> bool:
    """Tell whether a line states conditions and holds no measurement, as ``Run 2, 9 T`` does."""
    statement = of_line(line)
    rest = without_conditions(statement.text, CONDITIONS).split()
    has_data = any(is_datum(word) and not re.fullmatch(r"\d\d?", word) for word in rest)
    has_data |= rest[:1] == line.cells[:1] and is_datum(line.cells[0])
    return bool(statement.stated.values) and not has_data and sum(map(is_datum, rest)) < 2


def of_names(what: str, names: Sequence[str]) -> list[Statement]:
    """Read the name of a file, or those of its worksheets."""
    stated = stated_in_each([_alone(name) or mentions(name) for name in names])
    return [Statement(what, name, own) for name, own in zip(names, stated, strict=True)]


def doubted(statement: Statement) -> Statement:
    """Keep a statement for a warning, but not for use."""
    sure = (name for name in ("field", "polarization") if statement.stated.values.get(name))
    unclear = (*statement.stated.unclear, *(statement.text for _ in sure))
    return statement._replace(stated=replace(statement.stated, values={}, unclear=unclear))


def without_conditions(text: str, names: Iterable[str]) -> str:
    """Return what else a text says."""
    rest = fold(text)
    for mention in _alone(text) or mentions(text):
        if mention.name in names:
            rest = rest.replace(mention.text, " ", 1)
    return " ".join(re.findall(r"[^\W_]+(?:\.\d+)?", rest))


def _alone(text: str) -> list[Mention]:
    """With nothing around them, K and + are helicities too."""
    hand = None if re.search(r"\d", text) or fold(text) == "-" else parse_helicity(text)
    if hand is None or not hand.sign:
        return []
    return [Mention("polarization", hand.sign, fold(text), convention=hand.convention)]
