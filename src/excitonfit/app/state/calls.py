"""The entries as a call of a public function, to be run, or shown as a command or as Python."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from excitonfit.app.state.controls import CONTROLS, Group, flag
from excitonfit.app.state.examples import EXAMPLES
from excitonfit.app.state.typed_text import PRIORS, as_argument, in_window, keyword_value
from excitonfit.app.state.user_entries import Entries
from excitonfit.common.messages import InputError
from excitonfit.common.shell import shell_command

PASTED = "pasted.txt"
NOT_UPLOADED = (PASTED, *EXAMPLES)

_COMMANDS = {"fit_scan": "scan", "load_result": "report"}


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
        return shell_command(self.words())

    def python(self) -> str:
        arguments = [repr(self.data), *(f"{key}={value!r}" for key, value in self.keywords.items())]
        call = f"result = ef.{self.function}({', '.join(arguments)})"
        return f"import excitonfit as ef\n\n{call}\nprint(result)"


def spectrum_sources(entries: Entries) -> list[str]:
    """Return the folder if the spectra came as one, so that the reader may pass over strays."""
    tops = {name.partition("/")[0] for name in entries.files}
    whole = len(entries.files) > 1 and len(tops) == 1
    return [as_argument(name) for name in (tops if whole else entries.files)]


def edited_file(entries: Entries, source: str, kind: str) -> str:
    """Return the path for the edited table of `source`, which none of the uploads has.

    In a joint fit the table keeps its name, by which its parameters and priors are known.
    """
    name, rest = f"{PurePosixPath(source).stem}-edited", ".csv"
    if kind == "table" and len(entries.files) > 1:
        name = f"edited-{entries.files.index(source) + 1}"
        rest = f"/{PurePosixPath(source).stem}.csv"
    taken = {PurePosixPath(file).parts[0] for file in entries.files}
    while (name + rest).partition("/")[0] in taken:
        name += "-again"
    return as_argument(name + rest)


def analysis(entries: Entries, kind: str) -> Call:
    """Return the call that gives the result, for data of this kind."""
    if kind == "result":
        return Call("load_result", [as_argument(entries.files[0])], {})
    # An edited table replaces its source, so the options for reading that no longer apply.
    all_edited = len(entries.edits) == len(_sources(entries, kind))
    given = {} if all_edited else keywords(entries, kind, "reading", "lines")
    given |= priors(entries, kind)
    if kind == "scan":
        return Call("fit_scan", _sources(entries, kind), given)
    given |= {"seed": 1} | keywords(entries, kind, "sampling")
    return Call("sample", _sources(entries, kind), given)


def priors(entries: Entries, kind: str) -> dict[str, Any]:
    """Return the keywords for what is known, with the surroundings of single tables."""
    given = keywords(entries, kind, "known")
    for key in given.keys() & PRIORS:
        texts = given[key] if isinstance(given[key], list) else [given[key]]
        texts = [_readdressed(entries, kind, text) for text in texts]
        given[key] = texts if len(texts) > 1 else texts[0]
    own = [
        f"{source}={entries.options[key]}"
        for place, source in enumerate(_sources(entries, kind))
        if (key := f"environment:{place}") in entries.options
    ]
    if own:
        given["environment"] = [*filter(None, [given.get("environment")]), *own]
    return given


def _readdressed(entries: Entries, kind: str, text: str) -> str:
    """Let a prior such as ``flake.csv=4.5`` reach the edited table that stands in for that file."""
    name, _, value = text.rpartition("=")
    for source in entries.edits:
        alone = len(_sources(entries, kind)) == 1
        if name.strip() in (source, PurePosixPath(source).stem if alone else source):
            return f"{edited_file(entries, source, kind)}={value}"
    return text


def _sources(entries: Entries, kind: str) -> list[str]:
    edited = {source: edited_file(entries, source, kind) for source in entries.edits}
    if kind == "table":
        return [edited.get(name, as_argument(name)) for name in entries.files]
    return [*edited.values()] or spectrum_sources(entries)


def keywords(entries: Entries, kind: str, *groups: Group) -> dict[str, Any]:
    """Return the keywords that these groups of controls give, for data of this kind."""
    given = entries.given(*groups)
    found = {}
    for key, control in CONTROLS.items():
        if key in given and key != "kind" and control.applies(kind):
            if control.instead_of in given:
                raise InputError(f"Give {flag(key)} or {flag(control.instead_of)}, and not both.")
            found[control.instead_of or key] = keyword_value(key, given[key], entries.files)
    if "near" in found:  # a name stays in its box while the window leaves its line out
        inside = {it: at for it, at in found["near"].items() if in_window(at, found.get("window"))}
        found["near"] = inside or found["near"]
    return found
