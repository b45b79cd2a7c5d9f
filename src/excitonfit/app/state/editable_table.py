"""A peak table as the page shows it, and the user's edits of it."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from excitonfit.app.state.typed_text import with_decimal_points

# Rows of two fits of one spectrum are the same line if they agree in these columns, and in their
# energy to this fraction (3.5 meV at 1.75 eV).
_IDENTIFYING = ("state", "field (T)", "polarization")
_SAME_ENERGY = 0.002


@dataclass(frozen=True)
class RowEdit:
    """What the user did to one row. It outlasts a new fit of the lines.

    `original` is the row by heading as it was read or fitted, and is empty for an added row.
    `index` is where it stood, which tells repeated measurements apart. `cells` were typed.
    """

    original: Mapping[str, str] = field(default_factory=dict)
    index: int = 0
    cells: Mapping[str, str] = field(default_factory=dict)
    used: bool = True


@dataclass(frozen=True)
class EditableTable:
    """Text in cells, and the rows that are switched off. Edits are filed under `source`."""

    name: str
    source: str
    comments: list[str]
    columns: list[str]
    rows: list[list[str]]
    left_out: list[int] = field(default_factory=list)

    def locate(self, edits: Sequence[RowEdit]) -> dict[int, RowEdit]:
        """Return the edits by their rows, without those of lines that are not in this table."""
        added = [edit for edit in edits if not edit.original]
        located = dict(enumerate(added, len(self.rows)))
        for edit in edits:
            candidates = (edit.index, *range(len(self.rows))) if edit.original else ()
            for row in candidates:
                if row < len(self.rows) and _same_line(self._by_heading(row), edit.original):
                    located[row] = edit
                    break
        return located

    def edited(self, edits: Sequence[RowEdit]) -> EditableTable:
        located = self.locate(edits)
        rows = [*self.rows, *([""] * len(self.columns) for edit in edits if not edit.original)]
        for row, edit in located.items():
            rows[row] = [*map(edit.cells.get, self.columns, rows[row])]
        left_out = sorted(row for row, edit in located.items() if not edit.used)
        return replace(self, rows=rows, left_out=left_out)

    def with_change(
        self, edits: Sequence[RowEdit], row: int, cells: Mapping[str, str], used: bool | None = None
    ) -> list[RowEdit]:
        """Return `edits` once these `cells` of a row are typed, or it is switched on or off."""
        old = self.locate(edits).get(row) or RowEdit(self._by_heading(row), row)
        typed = {**old.cells, **cells}
        new = replace(
            old,
            cells={key: text for key, text in typed.items() if text != old.original.get(key)},
            used=old.used if used is None else used,
        )
        if not old.original:  # added rows keep their order, and two empty ones are equal
            place = [at for at, it in enumerate(edits) if not it.original][row - len(self.rows)]
            return [*edits[:place], new, *edits[place + 1 :]]
        return [it for it in edits if it is not old] + [new] * bool(new.cells or not new.used)

    def used(self) -> list[int]:
        """Return the indices of the rows that count."""
        unused = set(self.left_out)
        return [index for index, row in enumerate(self.rows) if any(row) and index not in unused]

    def to_csv(self) -> str:
        text = io.StringIO()
        text.writelines(f"{comment}\n" for comment in self.comments)
        rows = ([*map(with_decimal_points, self.rows[index])] for index in self.used())
        csv.writer(text, lineterminator="\n").writerows([self.columns, *rows])
        return text.getvalue()

    def _by_heading(self, row: int) -> dict[str, str]:
        return dict(zip(self.columns, self.rows[row], strict=True))


def _same_line(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    energy = next(key for key in one if key.startswith(("energy", "wavelength", "value")))
    return (
        all(one.get(key) == other.get(key) for key in _IDENTIFYING)
        and energy in other
        and math.isclose(float(one[energy]), float(other[energy]), rel_tol=_SAME_ENERGY)
    )
