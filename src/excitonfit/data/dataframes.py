"""A pandas DataFrame as lines of cells, so that the rules for files apply to it."""

from typing import Any

from excitonfit.data.limits import MOST_CELLS, MOST_LINES
from excitonfit.data.sheet import Sheet
from excitonfit.data.text.separators import add_cells


def read_frame(frame: Any) -> Sheet:
    """Write out the frame's `attrs` as comments, then its column names and its rows."""
    sheet = Sheet("DataFrame")
    sheet.check_size(len(frame), MOST_LINES, "rows")
    sheet.check_size(frame.size, MOST_CELLS, "cells")
    for key, value in frame.attrs.items():
        if value is not None:
            add_cells(sheet, f"attrs[{key!r}]", [_text(f"# {key}: {value}")])
    levels = _index_levels(frame)
    for names in _headings(frame, levels):
        add_cells(sheet, "column names", names)
    columns = [*levels, *(frame.iloc[:, column] for column in range(frame.shape[1]))]
    for label, *cells in zip(frame.index, *map(_cells, columns), strict=True):
        add_cells(sheet, f"row {label}", cells)
    return sheet


def _index_levels(frame: Any) -> list[Any]:
    """Return the levels of the index that hold data, and do not merely count the rows."""
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    names = list(frame.columns)
    return [
        level
        for level in levels
        if (level.dtype.kind not in "iu" if level.name is None else level.name not in names)
    ]


def _headings(frame: Any, levels: list[Any]) -> list[list[str]]:
    from pandas import RangeIndex

    names = frame.columns
    corner = ["" if level.name is None else _text(level.name) for level in levels]
    if names.name is None and names.equals(RangeIndex(len(names))):
        return [corner]
    rows = [names.get_level_values(level) for level in range(names.nlevels)]
    headings = [[*corner, *_cells(row)] for row in rows]
    if corner and names.name is not None and names.dtype.kind in "iuf":  # as `pivot` leaves it
        headings = [corner, [_text(names.name), *[""] * (len(corner) - 1), *_cells(names)]]
    return headings


def _cells(column: Any) -> list[str]:
    write = str if column.dtype.kind in "iuf" else _text
    values = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else write(value) for value, missing in values]


def _text(value: object) -> str:
    text = " ".join(str(value).split())
    return "" if text.startswith("Unnamed: ") else text
