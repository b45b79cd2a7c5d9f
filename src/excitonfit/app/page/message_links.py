"""Messages on the page: where one names an option of the command, it links to the control."""

import re
from html import escape, unescape

from htmltools import HTML

from excitonfit.app.state.controls import CONTROLS, flag

_BY_FLAG = {flag(key): key for key in CONTROLS}
_FLAGS = "|".join(sorted(_BY_FLAG, key=len, reverse=True))
# An option, and the word after it, which may be its value.
_OPTION = re.compile(rf"(?<![^\s(`'])({_FLAGS})(?![\w-])(?: (?!--)([^\s)`']*[^\s)`'.,;:]))?")
_PLACEHOLDERS = ("FILE", "NAME", "N")
_REWORDED = {
    r" \([^()]* in Python\)|, or in Python \w+=\{.*?\}": "",
    r"['`]excitonfit scan['`]": "--kind scan",
    r"['`]excitonfit peaks['`]": "--kind spectra",
    r"['`]excitonfit fit['`]": "--kind table",
    r"['`]excitonfit sample['`]": "“Sample the posterior”",
    r"\bpass (?=--)": "set ",
    r"(?<=add a polarization column)(?=:)": ", or for spectra set --polarization",
    r"(?<=[\dV]) --near (?=\d)": "\0",  # the names of one reading go into one box
}


def message(text: str) -> HTML:
    """Return plain text as HTML."""
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text)
    parts, done = [], 0
    for match in _OPTION.finditer(text):
        before, word = text[done : match.start()], (match[2] or "").replace("\0", ", ")
        example = before.endswith(("as in ", "such as "))
        parts += [escape(before), _link(_BY_FLAG[match[1]], word, example=example)]
        done = match.end()
    return HTML("".join([*parts, escape(text[done:])]))


def fragment(html: str) -> HTML:
    """Return a piece of the report's page, in which users' text is escaped already."""
    pieces = re.split(r"(<[^>]*>)", html)
    return HTML("".join(it if it.startswith("<") else str(message(unescape(it))) for it in pieces))


def _link(key: str, word: str, *, example: bool) -> str:
    """Return a link to the control. Names that were proposed for this spectrum it also fills in."""
    control = CONTROLS[key]
    text, rest = control.label, "" if word in ("", *_PLACEHOLDERS) else f" {word}"
    if not control.switch and (word in control.choices or re.search(r"[\d=]|^sigma|^free$", word)):
        text, rest = f"{text}: {control.choices.get(word, word)}" if word else text, ""
    fills = f' data-fill="{escape(word)}"' if key == "near" and "=" in word and not example else ""
    return f'<a href="#" data-show="{key}"{fills}>“{escape(text)}”</a>{escape(rest)}'
