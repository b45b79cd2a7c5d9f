"""What is said of any result. The terminal, the pages and the tables all render a `Summary`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from excitonfit.common.messages import Notice, listing
from excitonfit.reporting.content.symbols import any_of

# With one of these the numbers are probably wrong.
FATAL = {
    "not-converged",
    "poor-fit",
    "residual-pattern",
    "outlier",
    "mixed-conditions",
    "ignored-field",
    "wrong-surroundings",
}
# These tell how a file was read, and put no number in doubt. Every other code travels.
_HARMLESS = {
    "assumed-encoding",
    "assumed-unit",
    "averaged-frames",
    "ignored-array",
    "ignored-column",
    "ignored-sheet",
    "material-from-name",
    "raman-shift",
    "read-conditions",
    "skipped-line",
    "summed-rows",
    "taken-as-sweep",
    "unused-option",
}
_MOST_LISTED = 4  # files by name


class Section(NamedTuple):
    """A part of the printed result: a title, sentences, and rows under their headings."""

    title: str = ""
    sentences: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


class Summary:
    """The base of the summaries of a fit, a spectrum and a scan.

    `names` are those of the user's files, and `warnings` says each once for all of them. `doubts`
    are the warnings that make a number unsafe to quote, the gravest first, and `cautions` come
    before any number. Both travel into every file that holds numbers.
    """

    def __init__(self, title: str, names: list[str], warnings: Sequence[Notice]) -> None:
        self.title, self.names = title, names
        self.warnings = _once_for_all_files(warnings, names)
        grave = (notice for notice in self.warnings if notice.code not in _HARMLESS)
        self.doubts = sorted(grave, key=lambda notice: notice.code not in FATAL)
        self.cautions: list[str] = []

    @property
    def verdict(self) -> list[str]:
        """The result in plain words."""
        raise NotImplementedError

    @property
    def tables(self) -> list[Section]:
        """The numbers that are always printed."""
        raise NotImplementedError

    @property
    def details(self) -> list[Section]:
        """What ``--all`` adds."""
        return []

    @property
    def codes(self) -> str:
        """The codes of the `doubts`, for a cell of a table."""
        return ", ".join(dict.fromkeys(notice.code for notice in self.doubts))


def _once_for_all_files(warnings: Sequence[Notice], names: list[str]) -> list[Notice]:
    """Join the warnings whose messages differ only in the file that they name."""
    name = rf"(?<!\w)(?:{any_of(names)})(?!\w)"
    # A file is named by the place that opens the message, as in "run/a.csv, line 3: ", or in it.
    mention = re.compile(rf"^(?:(?!: )\S)*{name}(?:(?!: ).)*(?=: )|{name}")
    alike: dict[tuple[str, str, str], dict[Notice, str]] = {}
    for notice in warnings:
        for found in mention.finditer(notice.message):
            around = notice.code, notice.message[: found.start()], notice.message[found.end() :]
            alike.setdefault(around, {})[notice] = found[0]
    joined: dict[Notice, Notice] = {}
    for (code, before, after), places in alike.items():
        if len(places) > 1:
            everywhere = len(places) == len(names) > _MOST_LISTED
            whose = f"all {len(names)} files" if everywhere else listing(places.values())
            whose = whose.capitalize() if everywhere and not before else whose
            joined = dict.fromkeys(places, Notice(code, before + whose + after)) | joined
    return list(dict.fromkeys(joined.get(notice, notice) for notice in warnings))


def finding(notice: Notice) -> str:
    """Return a warning as a paper needs it: its first sentence, and no folder of a file.

    That sentence has the finding, and the rest is advice.
    """
    first = re.split(r"(?<=\.)(?<! al\.) (?=[A-Z`])", notice.message, maxsplit=1)[0]
    return re.sub(r"(?<!\S)\S*[/\\](?=[^/\\:,]+\.[A-Za-z]\w*[:,])", "", first)
