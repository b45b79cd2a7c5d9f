"""A workbook as sheets of lines, as the user sees them."""

from bisect import bisect_left

from excitonfit.data.binary.guards import refusing_damage
from excitonfit.data.binary.pages import Page, Workbook
from excitonfit.data.sheet import Sheet, quoted
from excitonfit.data.text.splitting import add_cells, split_text
from excitonfit.data.vocabulary.column_labels import parse_label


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
    """A merged cell holds for each row that it spans, and a merged heading for each column."""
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
        (f"row {row}" for row in page.rows if row in page.hidden_rows),
        f"hidden in the worksheet {quoted(page.title)}, and so left out. To use a row, unhide it.",
    )
    rows = {row: cells for row, cells in page.rows.items() if row not in page.hidden_rows}
    if page.hidden_columns:
        used = {column for cells in rows.values() for column, cell in enumerate(cells) if cell}
        width = max(used, default=0) + 1
        hidden = {column for span in page.hidden_columns for column in span[:width]}
        sheet.note(
            "hidden-column",
            (f"column {column + 1}" for column in sorted(used & hidden)),
            f"hidden in the worksheet {quoted(page.title)}, but read like the others. "
            "To leave a column out, delete it.",
        )
    if rows and all(len(cells) == 1 for cells in rows.values()):  # text pasted into one column
        split_text("\n".join(rows.get(row, [""])[0] for row in range(1, max(rows) + 1)), sheet)
    else:
        for row, cells in rows.items():
            add_cells(sheet, f"row {row}", cells)
    return sheet
