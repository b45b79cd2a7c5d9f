"""The worksheets of xlsx, xls and ods workbooks as the user sees them, with merged cells filled."""

import io
import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from excitonfit.data.binary.damaged_files import refusing_damage
from excitonfit.data.limits import MOST_BYTES, MOST_CELLS, MOST_LINES
from excitonfit.data.sheet import Sheet, quoted, trimmed
from excitonfit.data.text.separators import add_cells, split_text
from excitonfit.data.vocabulary.column_labels import parse_label

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


@dataclass
class Page:
    """A worksheet. Rows count from 1 and columns from 0; a merge is its rows and its columns."""

    title: str
    rows: dict[int, list[str]] = field(default_factory=dict)
    merges: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)


class Workbook:
    """Collects the pages, and counts their cells against the limits. `sheet` is for messages."""

    def __init__(self, content: bytes, sheet: Sheet) -> None:
        self.pages: list[Page] = []
        self._sheet, self._cells = sheet, 0
        if not content.startswith(b"PK"):
            self._read_xls(content)
            return
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            sheet.check_size(size, MOST_BYTES, "bytes unpacked")
            if "content.xml" in archive.namelist():
                self._read_ods(archive.read("content.xml"))
            else:
                self._read_xlsx(content, archive)

    def count(self, cells: int) -> None:
        """Count cells before they are made."""
        self._cells += cells
        self._sheet.check_size(self._cells, MOST_CELLS, "cells")

    def _add(self, page: Page, row: int, values: Iterable[object]) -> None:
        cells = ["" if value is None else " ".join(str(value).split()) for value in values]
        self._sheet.check_size(row, MOST_LINES, "rows")
        self.count(len(cells))
        if filled := trimmed(cells):
            page.rows[row] = filled

    def _read_xlsx(self, content: bytes, archive: zipfile.ZipFile) -> None:
        from openpyxl import load_workbook

        formulas = None
        for table in load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            if table.sheet_state != "visible":
                continue
            # The mode that streams the cells tells nothing of their layout.
            markup = archive.read(table._worksheet_path).decode(errors="replace")
            if formulas is None and re.search(r"<(?:\w+:)?f[ >]", markup):
                formulas = load_workbook(io.BytesIO(content), read_only=True)
            page = _xlsx_layout(table.title, markup)
            for row, values in enumerate(_xlsx_rows(table, formulas and formulas[table.title]), 1):
                self._add(page, row, values)
            self.pages.append(page)

    def _read_xls(self, content: bytes) -> None:
        from xlrd import open_workbook

        book = open_workbook(
            file_contents=_Rationed(content),
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
        )
        for table in book.sheets():
            if table.visibility:
                continue
            page = Page(
                table.name,
                merges=[(range(a + 1, b + 1), range(c, d)) for a, b, c, d in table.merged_cells],
                hidden_rows={row + 1 for row, info in table.rowinfo_map.items() if info.hidden},
                hidden_columns=[range(c, c + 1) for c, i in table.colinfo_map.items() if i.hidden],
            )
            for row, cells in enumerate(table.get_rows(), 1):
                self._add(page, row, map(_xls_value, cells))
            self.pages.append(page)

    def _read_ods(self, markup: bytes) -> None:
        hidden_styles = set()
        page, row, column = Page(""), 1, 0
        for _, element in iterparse(io.BytesIO(markup)):
            hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
            if element.tag == f"{_STYLE}style":
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-column":
                start, column = column, column + _number(element, "columns-repeated")
                page.hidden_columns += [range(start, column)] * hidden
            elif element.tag == f"{_TABLE}table-row":
                start, row = row, row + _number(element, "rows-repeated")
                # A sheet ends with a million empty rows, written as one.
                if cells := self._ods_cells(element, page, start):
                    for repeat in range(start, row):
                        self._add(page, repeat, cells)
                    page.hidden_rows.update(range(start, row) if hidden else ())
                element.clear()
            elif element.tag == f"{_TABLE}table":
                page.title = element.get(f"{_TABLE}name", "")
                self.pages += [page] * (element.get(f"{_TABLE}style-name") not in hidden_styles)
                page, row, column = Page(""), 1, 0

    def _ods_cells(self, element: Element, page: Page, row: int) -> list[str]:
        cells: list[str] = []
        column = 0
        for cell in element:
            start, column = column, column + _number(cell, "columns-repeated")
            if cell.tag != f"{_TABLE}table-cell":  # it is covered by a merged one
                continue
            height, width = _number(cell, "rows-spanned"), _number(cell, "columns-spanned")
            if height * width > 1:
                page.merges.append((range(row, row + height), range(start, start + width)))
            if text := _ods_value(cell):
                self._sheet.check_size(column, MOST_CELLS, "cells")
                cells += [""] * (start - len(cells)) + [text] * (column - start)
        return cells


def _xlsx_layout(title: str, markup: str) -> Page:
    from openpyxl.utils import range_boundaries

    page = Page(title)
    for cells in re.findall(r"""<(?:\w+:)?mergeCell ref=["'](\w+\d:\w+\d)""", markup):
        left, top, right, bottom = range_boundaries(cells)
        page.merges.append((range(top, bottom + 1), range(left - 1, right)))
    for tag in re.findall(r"""<(?:\w+:)?(?:row|col)( [^<>]*\bhidden=["'][1t][^<>]*)""", markup):
        place = {key: int(value) for key, value in re.findall(r""" (r|min|max)=["'](\d+)""", tag)}
        if "r" in place:
            page.hidden_rows.add(place["r"])
        elif place:
            page.hidden_columns.append(range(place["min"] - 1, place["max"]))
    return page


def _xlsx_rows(table: Any, formulas: Any) -> Iterator[Iterable[object]]:
    table.reset_dimensions()  # some programs state too small a range
    if formulas is None:
        yield from table.iter_rows(values_only=True)
        return
    # A formula that was never calculated would pass for an empty cell; its text is no number.
    formulas.reset_dimensions()
    for cells, written in zip(table.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            formula if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(cells, written, strict=True)
        ]


def _xls_value(cell: Any) -> object:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return repr(cell.value).removesuffix(".0")
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    # These are stored as numbers, and must not pass for measured ones.
    others = {xlrd.XL_CELL_DATE: "a date", xlrd.XL_CELL_BOOLEAN: bool(cell.value)}
    return others.get(cell.ctype, cell.value)


class _Rationed(bytes):
    """Bytes that can be read only so often, since xlrd loops for ever in some damaged files."""

    _given = 0

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        self._given += 8 + (len(part) if isinstance(part, bytes) else 0)
        if self._given > 12 * len(self):
            raise EOFError
        return part


def _number(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _ods_value(cell: Element) -> str:
    """Return a cell's number in full, and not rounded as it is shown, or else its text."""
    for blank in cell.iter(f"{_TEXT}s"):
        blank.text = " "
    shown = " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    if shown.startswith("#"):  # a formula that failed has the value 0
        return shown
    return cell.get(f"{_OFFICE}value") or shown or cell.get(f"{_OFFICE}string-value", "")


def is_workbook(content: bytes) -> bool:
    """Tell whether a file begins as xlsx and ods files do, or as xls files do."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"))


def read_pages(content: bytes, source: str) -> list[Sheet]:
    """Return a sheet for each visible worksheet that is not empty."""
    whole = Sheet(source)
    remedy = "Export the data as CSV or xlsx. A result.npz opens with `excitonfit report`."
    with refusing_damage(whole, "xlsx workbook, nor one in xls or ods", remedy):
        book = Workbook(content, whole)
    pages = [page for page in book.pages if page.rows]
    for page in pages:
        _fill_merges(page, book)
    return [_as_sheet(page, source) for page in pages]


def _fill_merges(page: Page, book: Workbook) -> None:
    """Copy a merged cell into each row that it spans, and a merged heading into each column."""
    filled = sorted(page.rows)
    for rows, columns in page.merges:
        top = page.rows.get(rows.start, [])
        text = top[columns.start] if columns.start < len(top) else ""
        if not text:
            continue
        # Alone in its row it is a title, and a number across two columns is one measurement.
        is_heading = parse_label(text).understood and any(cell not in ("", text) for cell in top)
        end = columns.stop if is_heading else columns.start + 1
        for row in filled[bisect_left(filled, rows.start) : bisect_left(filled, rows.stop)]:
            cells = page.rows[row]
            book.count(max(end - min(len(cells), columns.start), 1))
            cells += [""] * (end - len(cells))
            cells[columns.start : end] = [text] * (end - columns.start)


def _as_sheet(page: Page, source: str) -> Sheet:
    sheet = Sheet(source, title=page.title)
    sheet.note(
        "hidden-row",
        f"hidden in the worksheet {quoted(page.title)}, and so left out. To use a row, unhide it.",
        at=(f"row {row}" for row in page.rows if row in page.hidden_rows),
    )
    rows = {row: cells for row, cells in page.rows.items() if row not in page.hidden_rows}
    if page.hidden_columns:
        used = {column for cells in rows.values() for column, cell in enumerate(cells) if cell}
        width = max(used, default=0) + 1
        hidden = {column for span in page.hidden_columns for column in span[:width]}
        sheet.note(
            "hidden-column",
            f"hidden in the worksheet {quoted(page.title)}, but read like the others. "
            "To leave a column out, delete it.",
            at=(f"column {column + 1}" for column in sorted(used & hidden)),
        )
    if rows and all(len(cells) == 1 for cells in rows.values()):  # text pasted into one column
        split_text("\n".join(rows.get(row, [""])[0] for row in range(1, max(rows) + 1)), sheet)
    else:
        for row, cells in rows.items():
            add_cells(sheet, f"row {row}", cells)
    return sheet
