import copy
import csv
from dataclasses import replace
from pathlib import Path

import pytest

from excitonfit import InputError, Measurements, load
from excitonfit.data.measurements import Row

ROWS = (Row("peak", 1, 1723.25, 0.5, field=-9.0, polarization=-1), Row("peak", 2, 1853.0, 1.0))


def test_to_csv_is_a_clean_table():
    assert Measurements("a", ROWS, {"kappa": "4.5 +- 0.2"}).to_csv() == (
        "# kappa: 4.5 +- 0.2\n"
        "state,field (T),polarization,energy (meV),error (meV)\n"
        "1s,-9,sigma-,1723.25,0.5\n"
        "2s,0,,1853,1\n"
    )


@pytest.mark.parametrize(
    "text", ["=1+1", "a,=1+1", "a; @SUM(A1)", 'a,"=1', "a\t+1", "a\n3s,0,,1875,1", "a\r# mu: 3"]
)
def test_header_text_stays_text(read, text):
    written = Measurements("a", ROWS, {"sample": text, text: "key"}).to_csv()
    for separator in ",;\t":
        lines = list(csv.reader(written.splitlines(), delimiter=separator))
        assert len(lines) == 5
        assert not any(
            cell.strip().startswith(tuple("=+-@")) for line in lines[:2] for cell in line
        )
    data = read(written)
    assert len(data) == 2
    assert data.header["sample"] == " ".join(text.split())
    assert "mu" not in data.header


def test_save_replaces_only_when_forced(tmp_path):
    path = load("liu").save(tmp_path / "mine.csv")
    with pytest.raises(InputError, match="--force"):
        load("stier").save(path)
    assert load(path).header == load("liu").header
    assert load(load("stier").save(path, force=True)).rows[0].value == 1723


def test_cannot_be_changed_but_can_be_copied():
    header = {"mu": "0.2"}
    data = Measurements("a", ROWS, header)
    header["mu"] = "0.3"
    with pytest.raises(TypeError):
        data.header["mu"] = "0.3"
    assert data.header["mu"] == "0.2"
    assert {copy.deepcopy(data)} == {data}


def test_displays():
    data = Measurements("a", ROWS)
    assert repr(data) == "<Measurements 'a': 2 rows (1s, 2s), -9 to 0 T>"
    page = replace(data, name="<script>", header={"<b>": "<script>"})._repr_html_()
    assert "1723.25" in page
    assert page.count("&lt;script&gt;") == 2
    assert "<script>" not in page


RELEASED = {
    "format-1-peaks.csv": (
        Row("peak", 1, 1721.0, 0.2),
        Row("peak", 2, 1852.0125, 0.4, field=30, polarization=1),
        Row("peak", 2, 1859.1, 0.4, field=30, polarization=-1),
        Row("peak", 3, 1875.8, 0.6, field=-10.5),
    ),
    "format-1-kinds.csv": (
        Row("peak", 1, 1721.0, 0.2),
        Row("spacing", 2, 130.3, 0.5, lower=1),
        Row("binding", 3, 16.6, 2),
        Row("diamagnetic", 2, 4.6, 0.2),
    ),
}


def unplaced(data):
    return tuple(replace(row, place="") for row in data.rows)


@pytest.mark.parametrize("name", RELEASED)
def test_released_tables_open_whole_and_are_written_unchanged(name):
    path = Path(__file__).parent / "fixtures" / name
    data = load(path)
    assert unplaced(data) == RELEASED[name]
    assert data.warnings == ()
    assert data.to_csv() == path.read_text()


@pytest.mark.parametrize("more", [(), (Row("diamagnetic", 2, 4.6, 0.2, common_error=0.1),)])
def test_common_errors_and_an_edge_come_back(read, more):
    rows = (
        Row("peak", 1, 1721.0, 0.5, common_error=0.4),
        Row("peak", 2, 1851.3, 0.5),
        Row("edge", 0, 1890.0, 3.0),
        *more,
    )
    data = Measurements("a", rows)
    for again in (read(data.to_csv()), load(data.to_frame())):
        assert unplaced(again) == rows
        assert again.warnings == ()
    assert (rows[2].state, rows[2].label) == ("edge", "band edge")


def test_an_edge_needs_no_kind_and_a_common_error_no_unit(read):
    data = read("state,E (eV),error (eV),common error\n1s,1.721,0.002,0.001\nedge,1.89,0.003,\n")
    assert unplaced(data) == (Row("peak", 1, 1721, 2, common_error=1), Row("edge", 0, 1890, 3))


@pytest.mark.parametrize("errors", ["0.5,0.6", "0.5,-0.1", ",0.1"])
def test_a_common_error_is_part_of_the_error(read, errors):
    with pytest.raises(InputError, match="line 2: the common error"):
        read(f"state,E (meV),error (meV),common error (meV)\n1s,1721,{errors}\n")


def test_a_field_or_helicity_in_the_header_or_the_name_does_not_change_what_was_saved(tmp_path):
    at_zero, averaged = (Row("peak", 1, 1721, 1),), (Row("peak", 1, 1721, 1, field=9),)
    for data, name in [
        (Measurements("a", at_zero, {"field": "30 T"}), "a.csv"),
        (Measurements("a", at_zero), "b_30T.csv"),
        (Measurements("a", averaged, {"polarization": "sigma+"}), "c.csv"),
    ]:
        assert unplaced(load(data.save(tmp_path / name))) == data.rows
        assert unplaced(load(data.to_frame())) == data.rows
