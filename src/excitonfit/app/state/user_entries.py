"""All that the user has entered in a tab, as one immutable value, and the way back and forth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from excitonfit.app.state.controls import Group, control_of
from excitonfit.app.state.editable_table import RowEdit


@dataclass(frozen=True)
class Entries:
    """The data and every choice about them.

    Attributes
    ----------
    folder
        Where the uploaded files lie. A change of any file makes a new folder.
    files
        The data, by their paths within `folder`; or the name of a bundled dataset.
    options
        The text of each control that is not empty.
    edits
        The edits of each peak table, by its source.
    trace, span
        The trace that is shown, and the energies between which it is.
    step
        The coordinates that were clicked in a scan's plots.
    data_id
        Tells each drop of data from the others, also if the files have the same names.
    """

    folder: str = ""
    files: list[str] = field(default_factory=list)
    options: Mapping[str, str] = field(default_factory=dict)
    edits: Mapping[str, list[RowEdit]] = field(default_factory=dict)
    trace: int | None = None
    span: list[float] | None = None
    step: Mapping[str, float] = field(default_factory=dict)
    data_id: str = ""

    @classmethod
    def from_json(cls, plain: Mapping[str, Any]) -> Entries:
        edits = {source: [RowEdit(**it) for it in own] for source, own in plain["edits"].items()}
        return cls(**{**plain, "edits": edits})

    def given(self, *groups: Group) -> dict[str, str]:
        """Return the options of these groups of controls."""
        return {key: text for key, text in self.options.items() if control_of(key).group in groups}

    def with_options(self, **texts: str) -> Entries:
        merged = {**self.options, **texts}
        return replace(self, options={key: text for key, text in merged.items() if text})


class History:
    """The present entries, and those that Undo and Redo lead to, each with the step's name."""

    def __init__(self) -> None:
        self.entries = Entries()
        self.past: list[tuple[str, Entries]] = []
        self.future: list[tuple[str, Entries]] = []

    def enter(self, entries: Entries, what: str, *, merge: bool = False) -> None:
        """Take a step. With `merge`, a run of steps of one name is undone at once."""
        if entries != self.entries:
            if not (merge and self.past and self.past[-1][0] == what):
                self.past.append((what, self.entries))
            self.entries, self.future = entries, []

    def move(self, *, back: bool) -> str:
        """Undo or redo a step, and return its name."""
        source, target = (self.past, self.future) if back else (self.future, self.past)
        what, entries = source.pop()
        target.append((what, self.entries))
        self.entries = entries
        return what
