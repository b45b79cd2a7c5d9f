"""The ``key: value`` lines around a table: reading them, and writing them safely."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from excitonfit.data.sheet import Sheet, SheetLine, quoted
from excitonfit.data.text.separators import COMMENT_MARKER, split_line
from excitonfit.data.vocabulary.numerals import fold

PRIORS = {
    "environment": "environment|env",
    "stack": "stack",
    "mu": "mu|μ|reduced mass",
    "r0": "r[_ ]?0|screening length",
    "kappa": "kappa|κ",
    "gap": "(?:band ?)?gap|e_?g|e_?gap",
}
_PRIOR = re.compile(
    "(?:" + "|".join(f"(?P<{key}>{spellings})" for key, spellings in PRIORS.items()) + ")"
    r"(?: ?[(\[/] ?(?P<unit>[^)\]]*)[)\]]?)?"
)
_OWN_UNITS = {
    ("mu", "m0"),
    ("mu", "m_0"),
    ("mu", "me"),
    ("mu", "m_e"),
    ("r0", "nm"),
    ("gap", "mev"),
}
_PAIR = re.compile(r"([^:=]{1,80})[:=](.*)")
# After a comma or a semicolon, these would start a formula or a quoted cell in a spreadsheet.
_LIVE = r"""(?=[\s']*[=+\-@"])"""


def read_header(sheet: Sheet, lines: Iterable[SheetLine]) -> tuple[dict[str, str], dict[str, str]]:
    """Return the value and the place of each key in `lines`."""
    values: dict[str, str] = {}
    places: dict[str, str] = {}
    for line in lines:
        text = line_text(line, sheet.separator)
        pair = _PAIR.fullmatch(text)
        key, value = _entry(pair[1], pair[2]) if pair else ("", "")
        if key not in PRIORS and _resembles_prior(text):
            sheet.note(
                "ignored-comment",
                f"{quoted(text)} sets no prior. To set one, write a line like '# kappa: 4.5'.",
                at=[line.place],
            )
        if not key or not value:
            continue
        if key not in values:
            values[key], places[key] = value, line.place
        elif key in PRIORS and fold(value).replace(" ", "") != fold(values[key]).replace(" ", ""):
            raise sheet.error(
                f"{key} is {quoted(value)} here but {quoted(values[key])} in {places[key]}. "
                "Keep one of the two.",
                at=line.place,
            )
    return values, places


def comment_line(key: str, value: str) -> str:
    """Write one line that a spreadsheet shows as text and that `read_header` reads back."""
    text = f"{re.sub('[:=]', ' ', key)}: {value}"
    text = " ".join("".join(mark if mark.isprintable() else " " for mark in text).split())
    return "# " + re.sub(f"(?<=[,;]){_LIVE}", "'", text)


def line_text(line: SheetLine, separator: str) -> str:
    """Undo what a spreadsheet does to a comment: quoting, padding and splitting into cells."""
    cells = split_line(line.text, separator)
    text = separator.join(cells)
    marker = COMMENT_MARKER.match(text)
    first, *rest = [cell for cell in line.cells if cell.strip()] or [""]
    if rest and first.endswith((":", "=")):
        text = " ".join([first, *rest])
    elif rest and _PRIOR.fullmatch(fold(first)) and _is_prior_value(rest, separator):
        text = f"{first}: {' '.join(rest).lstrip(':= ')}"
    elif marker:
        text = text[marker.end() :]
    return re.sub(f"(?<=[,;])'{_LIVE}", "", " ".join(text.split()).strip(",; "))


def _is_prior_value(cells: list[str], separator: str) -> bool:
    first = cells[0]
    return separator != " " and (len(first.split()) == 1 or first[0].isdigit() or "/" in first)


def _entry(key: str, value: str) -> tuple[str, str]:
    value = value.strip()
    match = _PRIOR.fullmatch(fold(key))
    if match and match["stack"] and value.isdecimal():  # a camera counts its stacks of frames
        return "stack number", value
    if not match:
        return key.strip().lower(), value
    prior = next(name for name in PRIORS if match[name])
    if value and match["unit"] and (prior, match["unit"]) not in _OWN_UNITS:
        value += " " + re.split(r"[(\[/]", key, maxsplit=1)[-1].strip(")] ")
    return prior, value


def _resembles_prior(text: str) -> bool:
    name, _, rest = fold(text[:80]).partition(" ")
    if name.endswith(":"):
        return bool(get_close_matches(name[:-1], ("kappa", "environment"), cutoff=0.8))
    match = _PRIOR.fullmatch(name)
    return bool(match and re.match(r"\S+$" if match["environment"] else r"(?:is |[~≈] ?)?\d", rest))
