import io
import zipfile

import pytest
from openpyxl import Workbook

from excitonfit import InputError

TABLE = [["state", "energy (eV)", "error (meV)"], ["1s", 1.723, 1], ["2s", "1,853", 2]]


def workbook(**pages):
    book = Workbook()
    book.remove(book.active)
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_a_table_below_its_header_and_beside_an_empty_column(read):
    top = [["# kappa:", 4.5, "+-", 0.2], ["environment", "hBN"], []]
    data = read(workbook(peaks=top + [[None, *row] for row in TABLE]))
    assert [(row.place, row.value) for row in data.rows] == [("row 5", 1723), ("row 6", 1853)]
    assert data.header == {"kappa": "4.5 +- 0.2", "environment": "hBN"}
    assert data.warnings == ()


def test_other_worksheets_are_named(read):
    data = read(workbook(notes=[["Cooled twice"]], first=TABLE, second=TABLE[:2], empty=[]))
    assert len(data) == 2
    assert "'first' was read, not 'notes' and 'second'" in data.warnings[0].message


def test_csv_text_pasted_into_one_column(read):
    assert read(workbook(page=[["state;E (meV)"], ["1s;1723,5"]])).rows[0].value == 1723.5


def test_a_formula_without_a_value_is_no_empty_cell(read):
    with pytest.raises(InputError, match=r"row 2: '=1240/669'.*Open the workbook and save it"):
        read(workbook(page=[["B", "1s", "2s"], [0, 1.723, "=1240/669"]]))


def test_an_archive_that_unpacks_to_too_much_is_not_unpacked(read):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(1_000_000))
    with pytest.raises(InputError, match="more than 100,000,000 bytes unpacked"):
        read(content.getvalue())
