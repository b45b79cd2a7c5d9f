import copy
import csv
from dataclasses import replace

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
