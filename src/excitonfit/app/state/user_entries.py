"""All that the user has entered in a tab, as one immutable value."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from excitonfit.app.state.controls import Group, control_of


@dataclass(frozen=True)
class EditableTable:
    """A peak table as the page shows it: text in cells, and the rows that are switched off."""

    name: str
    comments: list[str]
    columns: list[str]
    rows: list[list[str]]
    left_out: list[int] = field(default_factory=list)

    def with_cell(self, row: int, column: int, text: str) -> EditableTable:
        rows = [*self.rows]
        rows[row] = [*rows[row][:column], " ".join(text.split()), *rows[row][column + 1 :]]
        return replace(self, rows=rows)

    def with_use(self, row: int, used: bool) -> EditableTable:
        others = set(self.left_out) - {row}
        return replace(self, left_out=sorted(others if used else others | {row}))

    def with_new_row(self) -> EditableTable:
        return replace(self, rows=[*self.rows, [""] * len(self.columns)])

    def used(self) -> list[int]:
        """Return the indices of the rows that count."""
        unused = set(self.left_out)
        return [index for index, row in enumerate(self.rows) if any(row) and index not in unused]

    def to_csv(self) -> str:
        text = io.StringIO()
        text.writelines(f"{comment}\n" for comment in self.comments)
        rows = [self.columns, *(self.rows[index] for index in self.used())]
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()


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
        The peak tables that were edited, by their place among the tables, as text.
    trace, span
        The trace that is shown, and the energies between which it is.
    step
        The coordinates that were clicked in a scan's plots.
    """

    folder: str = ""
    files: list[str] = field(default_factory=list)
    options: Mapping[str, str] = field(default_factory=dict)
    edits: Mapping[str, EditableTable] = field(default_factory=dict)
    trace: int | None = None
    span: list[float] | None = None
    step: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_json(cls, plain: Mapping[str, Any]) -> Entries:
        edits = {place: EditableTable(**table) for place, table in plain["edits"].items()}
        return cls(**{**plain, "edits": edits})

    def given(self, *groups: Group) -> dict[str, str]:
        """Return the options of these groups of controls."""
        return {key: text for key, text in self.options.items() if control_of(key).group in groups}

    def with_options(self, **texts: str) -> Entries:
        merged = {**self.options, **texts}
        return replace(self, options={key: text for key, text in merged.items() if text})
