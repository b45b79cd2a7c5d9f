"""An xlsx workbook as lines of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from excitonfit.common.messages import InputError
from excitonfit.data.sheet import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_LINES,
    Sheet,
    few,
    looks_like_data,
    quoted,
    trimmed,
)
from excitonfit.data.text.splitting import add_cells, split_text

Rows = dict[int, list[str]]


def read_workbook(content: bytes, sheet: Sheet) -> None:
    """Fill `sheet` from the first visible worksheet that holds data."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions it drops
            pages = _pages(content, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, XML or openpyxl
        raise sheet.error(
            "",
            "this archive is no xlsx workbook, or a damaged one. Save the data as xlsx or CSV. "
            "A result.npz opens with `excitonfit report`.",
        ) from error
    if not pages:
        return
    title = next(
        (title for title, rows in pages.items() if any(map(looks_like_data, rows.values()))),
        next(iter(pages)),
    )
    rows = pages.pop(title)
    if pages:
        sheet.note(
            "ignored-sheet",
            [""],
            f"only the worksheet {quoted(title)} was read, not {few([*map(quoted, pages)])}. "
            "To fit another, move it to the front.",
        )
    if all(len(cells) == 1 for cells in rows.values()):  # text pasted into one column
        split_text("\n".join(rows.get(row, [""])[0] for row in range(1, max(rows) + 1)), sheet)
    else:
        for row, cells in rows.items():
            add_cells(sheet, f"row {row}", cells)


def _pages(content: bytes, sheet: Sheet) -> dict[str, Rows]:
    from openpyxl import load_workbook

    has_formulas = _inspect(content, sheet)
    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    pages, count = {}, 0
    for page in values.worksheets:
        rows: Rows = {}
        if page.sheet_state != "visible":
            continue
        for row, cells in enumerate(_rows(page, formulas and formulas[page.title]), 1):
            count += len(cells)
            sheet.check_size(row, MOST_LINES, "rows")
            sheet.check_size(count, MOST_CELLS, "cells")
            if filled := trimmed(cells):
                rows[row] = filled
        if rows:
            pages[page.title] = rows
    return pages


def _inspect(content: bytes, sheet: Sheet) -> bool:
    """Refuse an archive that unpacks to too much, and tell whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        sheet.check_size(sum(member.file_size for member in members), MOST_BYTES, "bytes unpacked")
        pages = (archive.read(member) for member in members if "worksheets/" in member.filename)
        return any(re.search(rb"<(?:\w+:)?f[ >]", page) for page in pages)


def _rows(page: Any, formulas: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # some programs state too small a range
    if formulas is None:
        for values in page.iter_rows(values_only=True):
            yield [_text(value) for value in values]
        return
    # A formula that was never calculated would pass for an empty cell; its text is no number.
    formulas.reset_dimensions()
    for cells, written in zip(page.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            _text(formula if cell.value is None and cell.data_type == "n" else cell.value)
            for cell, formula in zip(cells, written, strict=True)
        ]


def _text(value: object) -> str:
    return "" if value is None else " ".join(str(value).split())
