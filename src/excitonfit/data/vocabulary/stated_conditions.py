"""From the conditions that texts mention to one value of each, for a text or a series of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention, mentions

# A power or a position that is not understood matters only if it is stepped.
_ALWAYS_REPORTED = ("field", "polarization", "gate", "temperature")


@dataclass(frozen=True)
class StatedConditions:
    """Conditions by name, and the `convention` that their helicity rests on.

    The `unclear` mentions were not used. The `guessed` ones were, with a doubtful sign or unit.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    convention: str = ""
    unclear: tuple[Mention, ...] = ()
    guessed: tuple[Mention, ...] = ()


def stated_in(text: str) -> StatedConditions:
    """Read the name of a file or a sheet, a heading or a title, such as ``PL_4p5T_RCP``."""
    return stated_by(mentions(text))


def stated_in_each(texts: Sequence[Sequence[Mention]]) -> list[StatedConditions]:
    """Read a series of names, such as a folder's. A doubtful number counts if it varies in it."""
    found = [list(text) for text in texts]
    varying = []
    for name in {mention.name for text in found for mention in text}:
        own = [[mention for mention in text if mention.name == name] for text in found]
        own = [[mention for mention in one if mention.named] or one for one in own]
        for place in range(1, max(map(len, own)) + 1):  # from the end, where titles are nearest
            rows = [row for row, one in enumerate(own) if len(one) >= place]
            series = _with_signs([own[row][-place] for row in rows])
            if len({mention.value for mention in series}) > 1:
                is_guess = _may_be_something_else(series)
                for row, mention in zip(rows, series, strict=True):
                    sure = mention.sure or (not mention.unusable and 2 * len(rows) > len(own))
                    found[row] = [other for other in found[row] if other.name != name]
                    found[row].append(
                        mention._replace(sure=sure, guessed=mention.guessed or is_guess)
                    )
                varying.append(name)
                break
    return [stated_by(text, (*_ALWAYS_REPORTED, *varying)) for text in found]


def _may_be_something_else(series: list[Mention]) -> bool:
    """Tell whether numbers without units may mislead: v1 and v2 as versions, T20 and T40 as °C."""
    name, values = series[0].name, sorted({one.value for one in series})
    if any(one.sure for one in series) or name not in ("field", "gate", "power", "temperature"):
        return False
    counts = values == list(range(1, len(values) + 1))
    return name == "temperature" or (counts and all(one.faint for one in series))


def _with_signs(series: list[Mention]) -> list[Mention]:
    """Settle hyphens: minus signs if only some names have one, dashes before a zero or a sign."""
    is_minus = not all(one.readings or one.after_dash for one in series)
    is_dash = any(one.after_dash or len(set(one.readings or ())) == 1 for one in series)
    if not (is_minus or is_dash):
        return series
    return [
        one._replace(value=one.readings[is_minus], guessed=False) if one.readings else one
        for one in series
    ]


def stated_by(
    found: Sequence[Mention], reported: Sequence[str] = _ALWAYS_REPORTED
) -> StatedConditions:
    """Take a value where the sure mentions agree. Of the others, list those that are `reported`."""
    values, convention = {}, ""
    unclear: dict[str, Mention] = {}
    guessed: list[Mention] = []
    for name in dict.fromkeys(mention.name for mention in found):
        own = [mention for mention in found if mention.name == name]
        sure = [mention for mention in own if mention.sure]
        best = [mention for mention in sure if mention.named] or sure
        if len({mention.value for mention in best}) == 1:
            values[name] = best[0].value
            convention = best[0].convention or convention
            guessed += best[:1] * best[0].guessed
        elif name in reported:
            unclear |= {
                mention.text: mention for mention in own if mention.value and not mention.faint
            }
    return StatedConditions(values, convention, tuple(unclear.values()), tuple(guessed))
