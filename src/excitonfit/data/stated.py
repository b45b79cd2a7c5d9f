"""From the conditions that texts mention to one value of each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from excitonfit.data.conditions import Mention, mentions, mentions_in_line


@dataclass(frozen=True)
class Stated:
    """Conditions by name. `unclear` quotes the fields and helicities that could not be used."""

    values: Mapping[str, float] = field(default_factory=dict)
    convention: str = ""
    unclear: tuple[str, ...] = ()


def stated_in(text: str) -> Stated:
    """Read the name of a file or a sheet, a heading or a title, such as ``PL_4p5T_RCP``."""
    return _settled(mentions(text))


def stated_in_header(header: Mapping[str, str]) -> Stated:
    """Read the ``key: value`` pairs of a header."""
    return stated_in_lines(f"{key}: {value}" for key, value in header.items())


def stated_in_lines(lines: Iterable[str]) -> Stated:
    """Read the lines around the numbers, most of which are about other things."""
    return _settled([mention for line in lines for mention in mentions_in_line(line)])


def stated_in_each(texts: Sequence[Sequence[Mention]]) -> list[Stated]:
    """Read the names of several files, sheets or columns. What varies is a condition for sure."""
    found = [list(text) for text in texts]
    for name in {mention.name for text in found for mention in text}:
        own = [[mention for mention in text if mention.name == name] for text in found]
        own = [[mention for mention in one if mention.named] or one for one in own]
        for place in range(1, max(map(len, own)) + 1):  # from the end, where titles are nearest
            column = {row: one[-place] for row, one in enumerate(own) if len(one) >= place}
            # A hyphen is a minus sign, unless every name has one there.
            if not all(mention.hyphen or mention.parted for mention in column.values()):
                column = {
                    row: mention._replace(value=-mention.value + 0.0) if mention.hyphen else mention
                    for row, mention in column.items()
                }
            if len({mention.value for mention in column.values()}) > 1:
                for row, mention in column.items():
                    sure = mention.sure or (not mention.laser and 2 * len(column) > len(own))
                    found[row] = [other for other in found[row] if other.name != name]
                    found[row].append(mention._replace(sure=sure))
                break
    return [_settled(text) for text in found]


def _settled(found: Sequence[Mention]) -> Stated:
    values, convention, unclear = {}, "", []
    for name in dict.fromkeys(mention.name for mention in found):
        own = [mention for mention in found if mention.name == name]
        sure = [mention for mention in own if mention.sure]
        best = [mention for mention in sure if mention.named] or sure
        if len({mention.value for mention in best}) == 1:
            values[name] = best[0].value
            convention = best[0].convention or convention
        elif name in ("field", "polarization"):
            unclear += [mention.text for mention in own if mention.text and mention.value]
    return Stated(values, convention, tuple(dict.fromkeys(unclear)))
