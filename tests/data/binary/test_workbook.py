import io
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from excitonfit import InputError

TABLE = [["state", "energy (eV)", "error (meV)"], ["1s", 1.723, 1], ["2s", "1,853", 2]]


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def workbook(**pages):
    book = Workbook()
    book.remove(book.active)
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return saved(book)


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


# One workbook in three formats: a worksheet for each helicity and a hidden one, with the field in
# a merged cell and the row of 3s hidden.
PAGES = {"sigma+": (1722, 1852.5), "sigma-": (1724, 1854.5)}
HEADINGS = ["B (T)", "state", "E (meV)", "err (meV)"]


def xlsx():
    book = Workbook()
    book.active.append(["1s", 1700])
    book.active.sheet_state = "hidden"
    for title, (first, second) in PAGES.items():
        page = book.create_sheet(title)
        for row in [HEADINGS, [9, "1s", first, 1], [None, "2s", second, 1], [None, "3s", 1999, 1]]:
            page.append(row)
        page.merge_cells("A2:A4")
        page.row_dimensions[4].hidden = True
    return saved(book)


def xls():
    return (Path(__file__).parents[1] / "fixtures" / "simulated-peaks.xls").read_bytes()


def ods_text():
    def cell(value, more=""):
        if isinstance(value, str):
            return f"<t:table-cell><x:p>{value.replace(' ', '<x:s/>')}</x:p></t:table-cell>"
        return f'<t:table-cell o:value="{value}" {more}><x:p>{value:.0f}</x:p></t:table-cell>'

    def row(*cells, more=""):
        padding = '<t:table-cell t:number-columns-repeated="16000"/>'
        return f"<t:table-row {more}>{''.join(cells)}{padding}</t:table-row>"

    covered = "<t:covered-table-cell/>"
    tables = f'<t:table t:name="old" t:style-name="off">{row(cell("1s"), cell(1700))}</t:table>'
    for title, (first, second) in PAGES.items():
        rows = [
            row(*map(cell, HEADINGS)),
            row(cell(9, 't:number-rows-spanned="3"'), *map(cell, ("1s", first, 1))),
            row(covered, *map(cell, ("2s", second, 1))),
            row(covered, *map(cell, ("3s", 1999, 1)), more='t:visibility="filter"'),
            row(more='t:number-rows-repeated="1048572"'),
        ]
        tables += f'<t:table t:name="{title}">{"".join(rows)}</t:table>'
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in zip("otxs", ("office", "table", "text", "style"), strict=True)
    )
    style = '<s:style s:name="off"><s:table-properties t:display="false"/></s:style>'
    return f"<o:document-content {spaces}>{style}{tables}</o:document-content>"


def ods(text=None):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("content.xml", text or ods_text())
    return content.getvalue()


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_worksheets_merged_cells_and_hidden_rows(read, write):
    data = read(write())
    assert [(row.state, row.field, row.polarization, row.value) for row in data.rows] == [
        ("1s", 9, 1, 1722),
        ("2s", 9, 1, 1852.5),
        ("1s", 9, -1, 1724),
        ("2s", 9, -1, 1854.5),
    ]
    assert data.rows[3].place == "'sigma-' row 3"
    assert [notice.code for notice in data.warnings] == ["hidden-row"] * 2


def test_a_merged_heading_spans_its_columns_and_a_merged_title_stays_one(read):
    book = Workbook()
    page = book.active
    for row in [["kappa: 4.5"], ["B (T)", "RCP", None, "LCP"], [None, "1s", "2s", "1s", "2s"]]:
        page.append(row)
    page.append([9, 1722, 1852, 1724, 1854])
    for cells in ("A1:E1", "A2:A3", "B2:C2", "D2:E2"):
        page.merge_cells(cells)
    page.column_dimensions["E"].hidden = True
    data = read(saved(book))
    assert [(row.n, row.polarization) for row in data.rows] == [(1, 1), (2, 1), (1, -1), (2, -1)]
    assert data.header == {"kappa": "4.5"}
    assert (data.warnings[0].code, "column 5" in data.warnings[0].message) == (
        "hidden-column",
        True,
    )


@pytest.mark.parametrize(
    ("titles", "conditions", "is_ignored"),
    [
        (("0 T", "B=4.5T"), {(0, 0), (4.5, 0)}, False),
        (("PL 9T K", "PL 9T K'"), {(9, 1), (9, -1)}, False),
        (("9 T", "notes"), {(9, 0)}, True),
        (("flake1 0T", "flake2 9T"), {(0, 0)}, True),
        (("9T 4K", "18T 77K"), {(9, 0)}, True),
    ],
)
def test_only_worksheets_that_differ_in_field_or_helicity_are_one_table(
    read, titles, conditions, is_ignored
):
    data = read(workbook(**dict.fromkeys(titles, TABLE)))
    assert {(row.field, row.polarization) for row in data.rows} == conditions
    assert ("ignored-sheet" in [notice.code for notice in data.warnings]) == is_ignored


def test_a_worksheet_for_each_state(read):
    pages = {
        state: [["B (T)", "E (meV)"], *([field, energy] for field in range(10))]
        for state, energy in (("1s", 1723), ("2s", 1853))
    }
    assert [row.n for row in read(workbook(**pages)).rows] == [1] * 10 + [2] * 10


def test_repeats_in_ods_count_against_the_limit(read):
    text = ods_text().replace('o:value="1"', f'o:value="1" t:number-columns-repeated="{10**12}"')
    with pytest.raises(InputError, match="the limit"):
        read(ods(text))


def test_sectors_of_xls_in_a_ring_are_refused(read):
    content = bytearray(xls())
    table = 512 * (1 + int.from_bytes(content[76:80], "little"))  # the first sector of links
    content[table : table + 512] = bytes(512)
    with pytest.raises(InputError, match="damaged"):
        read(bytes(content))


def test_fuzzed(read, damaged):
    copies = [*damaged(xls(), 100), *map(ods, damaged(ods_text().encode(), 100))]
    refused = 0
    for copy in [*copies, *damaged(xlsx(), 10)]:
        try:
            read(copy)
        except InputError:
            refused += 1
    assert 0 < refused < len(copies)
