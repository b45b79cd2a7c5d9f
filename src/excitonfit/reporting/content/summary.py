"""What is said of any result. The terminal, the pages and the tables all render a `Summary`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from excitonfit.common.messages import Notice

# With one of these the numbers are probably wrong.
FATAL = {
    "not-converged",
    "poor-fit",
    "residual-pattern",
    "outlier",
    "mixed-conditions",
    "ignored-field",
}
# These tell how a file was read, and put no number in doubt. Every other code travels.
_HARMLESS = {
    "assumed-encoding",
    "assumed-unit",
    "averaged-frames",
    "ignored-array",
    "ignored-column",
    "ignored-sheet",
    "raman-shift",
    "read-conditions",
    "skipped-line",
    "summed-rows",
    "taken-as-sweep",
    "unused-option",
}


class Section(NamedTuple):
    """A part of the printed result: a title, sentences, and rows under their headings."""

    title: str = ""
    sentences: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


class Summary:
    """The base of the summaries of a fit, a spectrum and a scan.

    `names` are those of the user's files. `doubts` are the warnings that make a number unsafe to
    quote, the gravest first, and `cautions` are sentences that come before any number. Both travel
    into every file that holds numbers.
    """

    def __init__(self, title: str, names: list[str], warnings: Sequence[Notice]) -> None:
        self.title, self.names, self.warnings = title, names, warnings
        grave = (notice for notice in warnings if notice.code not in _HARMLESS)
        self.doubts = sorted(dict.fromkeys(grave), key=lambda notice: notice.code not in FATAL)
        self.cautions: list[str] = []

    @property
    def verdict(self) -> list[str]:
        """The result in plain words."""
        raise NotImplementedError

    def sections(self, *, full: bool = False) -> list[Section]:
        """Return the tables that follow the verdict; with `full`, the details too."""
        raise NotImplementedError

    @property
    def codes(self) -> str:
        """The codes of the `doubts`, for a cell of a table."""
        return ", ".join(dict.fromkeys(notice.code for notice in self.doubts))


def gist(notice: Notice) -> str:
    """Return a warning as a paper needs it: its first sentence, and no folder of a file.

    That sentence has the finding, and the rest is advice.
    """
    finding = re.split(r"(?<=\.)(?<! al\.) (?=[A-Z`])", notice.message, maxsplit=1)[0]
    return re.sub(r"(?<!\S)\S*[/\\](?=[^/\\:,]+\.[A-Za-z]\w*[:,])", "", finding)
