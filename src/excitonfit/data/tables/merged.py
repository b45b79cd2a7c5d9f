"""Merged cells that were saved as text, which leaves all but the first of their rows empty."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from excitonfit.data.sheet import Sheet
from excitonfit.data.tables.layout import Table
from excitonfit.data.vocabulary.column_labels import Label


def looks_merged(cells: Sequence[str]) -> bool:
    """Tell whether a column begins with a filled cell, and each such has empty ones below it."""
    return bool(cells[0]) and not cells[-1] and not any(map(all, pairwise(cells)))


def filled_down(sheet: Sheet, table: Table, labels: Sequence[Label]) -> Table:
    """Fill the columns of states, fields and polarizations that look like several merged cells."""
    rows = table.rows
    for column, label in enumerate(labels):
        if label.role not in ("state", "field", "polarization"):
            continue
        cells = [row.cell(column) for row in rows]
        if not looks_merged(cells) or sum(map(bool, cells)) < 2:
            continue
        filled: Iterable[str] = accumulate(cells, lambda above, cell: cell or above)
        rows = [
            row._replace(cells=[*map(row.cell, range(column)), cell, *row.cells[column + 1 :]])
            for row, cell in zip(rows, filled, strict=True)
        ]
        sheet.note(
            "assumed-columns",
            [table.place],
            f"the empty cells of {table.name(column)} were read as the same as above.",
        )
    return replace(table, rows=rows)
