"""Messages on the page: where one names an option of the command, it links to the control."""

import re
from html import escape, unescape

from htmltools import HTML

from excitonfit.app.state.controls import CONTROLS, flag

_BY_FLAG = {flag(key): key for key in CONTROLS}
_FLAGS = "|".join(sorted(_BY_FLAG, key=len, reverse=True))
# An option, and the word or the quoted text after it, which may be its value.
_OPTION = re.compile(
    rf"(?<![^\s(`'])({_FLAGS})(?![\w-])(?: (?!--)(\"[^\"]*\"|[^\s)`']*[^\s)`'.,;:]))?"
)
# What a command's help writes in place of a value, such as FILE or MEV.
_PLACEHOLDER = re.compile(r"[A-Z]+(=[A-Z]+)?")
_COMMANDS = {
    "scan": "--kind scan",
    "peaks": "--kind spectra",
    "fit": "--kind table",
    "sample": "“Sample the posterior”",
    "report": "this page: drop it by itself",
}
_REWORDED = {
    r" \([^()]* in Python\)|, or in Python \w+=\{.*?\}|; in Python [^.]*": "",
    r" ['`]excitonfit peaks['`] draws the plot\.": "",
    r"; ['`]excitonfit simulate['`] shows how high": "",
    r"give the sweep to `fit`": "set --kind spectra",
    r" or `fit --out`": "",
    r"Run the same command again": "Run the command below in a terminal",
    r"`fit` for chi2 alone": "the best fit alone",
    r"as in near=\{.*?\}": "by a click on each",
    r"^near\b": "--near",
    **{rf"(['`])excitonfit {name}\1|`{name}`": words for name, words in _COMMANDS.items()},
    r"\bpass (?=--)": "set ",
    r"\bPass (?=--)": "Set ",
    r"(?<=add a polarization column)(?=:)": ", or for spectra set --polarization",
    r"(?<=[\dVT]) --near (?=\w+=)": "\0",  # the names of one reading go into one box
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
    """Return a link to the control. It also fills in names or a pattern proposed for these data."""
    control = CONTROLS[key]
    word = "" if _PLACEHOLDER.fullmatch(word) and word not in control.choices else word
    text, rest = control.label, f" {word}" if word else ""
    is_value = word in control.choices or re.search(r'[\d="]|^sigma|^free$', word)
    if is_value and not control.switch:
        word = word.strip('"')
        text, rest = f"{text}: {control.choices.get(word, word)}" if word else text, ""
    proposed = key in ("near", "names") and is_value and not example
    fills = f' data-fill="{escape(word)}"' if proposed else ""
    return f'<a href="#" data-show="{key}"{fills}>“{escape(text)}”</a>{escape(rest)}'
