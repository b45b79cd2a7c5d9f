"""The entries as a call of a public function, to be run, or shown as a command or as Python."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from excitonfit.app.state.controls import CONTROLS, Group, control_of, flag
from excitonfit.app.state.examples import EXAMPLES
from excitonfit.app.state.user_entries import EditableTable, Entries
from excitonfit.common.messages import InputError

PASTED = "pasted.txt"
NOT_UPLOADED = (PASTED, *EXAMPLES)

_COMMANDS = {"fit_scan": "scan", "load_result": "report"}
_PRIORS = ("mu", "r0", "kappa", "gap", "g")
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?:[a-z]{1,3})?"
# The reader takes a condition from a file too, so these pass only in a form that is no path.
_CONDITIONS = dict.fromkeys(("field", "temperature", "gate"), _NUMBER) | {
    "polarization": r"sigma[+-]|[+-]?1|0|[a-z]{1,5}'?"
}


@dataclass(frozen=True)
class Call:
    """A public function, its data by their paths from the entries' folder, and its keywords."""

    function: str
    sources: list[str]
    keywords: Mapping[str, Any]

    @property
    def data(self) -> str | list[str]:
        return self.sources[0] if len(self.sources) == 1 else self.sources

    def words(self) -> list[str]:
        """Return the command that does the same."""
        words = ["excitonfit", _COMMANDS.get(self.function, self.function), *self.sources]
        for key, value in self.keywords.items():
            if isinstance(value, dict):
                texts = [f"{name}={text}" for name, text in value.items()]
            elif isinstance(value, tuple):
                texts = ["..".join(value)]
            else:
                texts = value if isinstance(value, list) else [str(value)]
            for text in texts:
                words += [flag(key)] if value is True else [flag(key), text]
        return words

    def command(self) -> str:
        if os.name == "nt":  # cmd knows no single quotes
            return " ".join(w if re.fullmatch(r"[\w./+=-]+", w) else f'"{w}"' for w in self.words())
        return shlex.join(self.words())

    def python(self) -> str:
        arguments = [repr(self.data), *(f"{key}={value!r}" for key, value in self.keywords.items())]
        call = f"result = ef.{self.function}({', '.join(arguments)})"
        return f"import excitonfit as ef\n\n{call}\nprint(result)"


def spectrum_sources(entries: Entries) -> list[str]:
    """Return the folder if the spectra came as one, so that the reader may pass over strays."""
    tops = {name.partition("/")[0] for name in entries.files}
    whole = len(entries.files) > 1 and len(tops) == 1
    return [as_argument(name) for name in (tops if whole else entries.files)]


def table_sources(entries: Entries) -> list[str]:
    return [as_argument(name) for name in entries.files]


def edited_file(entries: Entries, table: EditableTable) -> str:
    """Return a name for an edited table's file that none of the uploads has."""
    taken = {PurePosixPath(name).parts[0] for name in entries.files}
    name = f"{table.name}-edited.csv"
    while name in taken:
        name = f"{name.removesuffix('.csv')}-again.csv"
    return name


def analysis(entries: Entries, kind: str) -> Call:
    """Return the call that gives the result, for data of this kind."""
    if kind == "result":
        return Call("load_result", table_sources(entries), {})
    # An edited table is clean, and is all that the fit sees of the spectra behind it.
    made = kind == "spectra" and bool(entries.edits)
    given = {} if made else keywords(entries, kind, "reading", "file", "lines")
    given |= priors(entries, kind)
    if kind == "scan":
        return Call("fit_scan", _sources(entries, kind), given)
    given |= {"seed": 1} | keywords(entries, kind, "sampling")
    return Call("sample", _sources(entries, kind), given)


def priors(entries: Entries, kind: str) -> dict[str, Any]:
    """Return the keywords for what is known, with the surroundings of single tables."""
    given = keywords(entries, kind, "known")
    own = [
        f"{source}={entries.options[key]}"
        for place, source in enumerate(_sources(entries, kind))
        if (key := f"environment:{place}") in entries.options
    ]
    if own:
        given["environment"] = [*filter(None, [given.get("environment")]), *own]
    return given


def _sources(entries: Entries, kind: str) -> list[str]:
    edited = {
        int(place): as_argument(edited_file(entries, table))
        for place, table in entries.edits.items()
    }
    if kind == "table":
        return [edited.get(place, name) for place, name in enumerate(table_sources(entries))]
    return [*edited.values()] or spectrum_sources(entries)


def keywords(entries: Entries, kind: str, *groups: Group) -> dict[str, Any]:
    """Return the keywords that these groups of controls give, for data of this kind."""
    given = entries.given(*groups)
    found = {}
    for key, control in CONTROLS.items():
        if key in given and key != "kind" and control.applies(kind):
            if control.instead_of in given:
                raise InputError(f"Give {flag(key)} or {flag(control.instead_of)}, and not both.")
            found[control.instead_of or key] = _value(key, given[key], entries.files)
    return found


def _value(key: str, text: str, files: list[str]) -> Any:
    control = control_of(key)
    if control.switch:
        return True
    if control.choices and text not in control.choices:
        raise _unreadable(key, text, "Choose from its list")
    if control.group == "file":
        return as_argument(text)
    if key in _CONDITIONS:
        return _condition(key, text)
    if key == "dark_level" and not re.fullmatch(r"[+-]?\d+(\.\d+)?", text):
        raise _unreadable(key, text, "Give a number")
    # The reader looks for a file of this name first, so there must be none.
    if key == "reference_column" and (
        not re.fullmatch(r"\w[\w ()+-]*", text)
        or text.casefold() in {name.partition("/")[0].casefold() for name in files}
    ):
        raise _unreadable(key, text, "Give the column's number")
    if key == "near":
        pairs = [part.split("=") for part in re.split(r"[,;]\s*(?=\w+ ?=)|\s+(?=\w+ ?=)", text)]
        near = {pair[0].strip(): pair[-1].strip(" ,;") for pair in pairs}
        if any(len(pair) != 2 for pair in pairs) or len(near) < len(pairs):
            raise _unreadable(key, text, "Give each state once, as in 1s=1.72eV, 2s=1.85eV")
        return near
    if key == "window":
        if text.count("..") != 1:
            raise _unreadable(key, text, "Give its two ends, as in 1650..1950 or 1.65eV..1.95eV")
        return tuple(end.strip() for end in text.split(".."))
    if control.group == "sampling":
        if not re.fullmatch(r"[0-9]{1,18}", text):
            raise _unreadable(key, text, "Give a whole number")
        return int(text)
    return [part.strip() for part in text.split(";")] if key in _PRIORS and ";" in text else text


def _condition(key: str, text: str) -> str:
    plain = text.replace("−", "-").replace("σ", "sigma")
    if key != "polarization":
        plain = re.sub(r"(?<=\d) (?=[a-zA-Z])", "", plain)
    joint = ".." if plain.count("..") == 1 else ","
    parts = [part.strip() for part in re.split(r"\.\." if joint == ".." else r"[,; ]+", plain)]
    if not all(re.fullmatch(_CONDITIONS[key], part, re.IGNORECASE) for part in parts):
        raise _unreadable(key, text, f"Give one value, or one for each trace: {CONTROLS[key].hint}")
    return joint.join(parts)


def _unreadable(key: str, text: str, remedy: str) -> InputError:
    return InputError(f"Cannot read {text!r} as {flag(key)}. {remedy}.")


def as_argument(path: str) -> str:
    """Keep a path from passing for an option."""
    return f"./{path}" if path.startswith("-") else path
