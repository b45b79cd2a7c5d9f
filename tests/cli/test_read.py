import gzip
import json
import os

import pytest
from simulated_sweep import FIELDS, NM, SWEEP, columns

from excitonfit.cli.app import main

TABLE = "state,B (T),energy (meV),error (meV)\n1s,0,1721,0.3\n2s,9,1851,0.3\n"


@pytest.fixture
def read(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run").mkdir()
    for field, trace in zip(FIELDS, SWEEP, strict=True):
        text = "# Temperature: 4 K\nnm,counts\n" + columns(NM, trace)
        (tmp_path / "run" / f"PL_{field}T.csv").write_text(text)

    def read(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["read", *arguments])
        assert stop.value.code == status
        printed = capsys.readouterr()
        text = printed.err if status else printed.out
        return json.loads(text)["sources"] if "--json" in arguments else text

    return read


def test_a_row_for_each_trace_and_the_origin_of_each_condition(read, tmp_path):
    (found,) = read("run", "--gate", "2", "--json")
    assert [(row["field"], row["points"]) for row in found["rows"]] == [(b, 120) for b in FIELDS]
    origins = {"field": "the file name", "temperature": "the header", "gate": "--gate"}
    assert found["origins"] == origins
    lines = [line.split() for line in read("run").splitlines()]
    assert ["2", "PL_4.5T", "4", "4.5", "120", "1675.462", "1771.203"] in lines
    assert ["temperature", "the", "header"] in lines
    assert "[wavelength-medium]" in {line[0] for line in lines if line}
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_pattern_is_named_as_the_origin(read):
    (found,) = read("run", "--names", "PL_{field:mT}*", "--json")
    assert [row["field"] for row in found["rows"]] == [0, 0.0045, 0.009]
    assert found["origins"]["field"] == "--names"


def test_a_packed_peak_table_beside_spectra(read, tmp_path):
    (tmp_path / "peaks.csv.gz").write_bytes(gzip.compress(TABLE.encode()))
    table, spectra = read("peaks.csv.gz", "run", "--json")
    rows = [(row["place"], row["state"], row["field"], row["value"]) for row in table["rows"]]
    assert rows == [("line 2", "1s", 0, 1721), ("line 3", "2s", 9, 1851)]
    assert "column 2" in table["origins"]["field"]
    assert (table["kind"], spectra["kind"]) == ("peak table", "spectra")


def test_a_faulty_table_gets_the_message_for_tables(read, tmp_path):
    (tmp_path / "peaks.csv").write_text(TABLE.replace("1851", "18x1"))
    assert "line 3" in read("peaks.csv", status=2)


def test_a_name_that_is_not_utf_8(read, tmp_path):
    name = os.fsdecode("PL_10µW.csv".encode("cp1252"))
    try:
        (tmp_path / "run" / "PL_0T.csv").rename(name)
    except (OSError, UnicodeError):
        pytest.skip("this file system takes no such name")
    assert read(name).startswith("PL_10µW.csv: spectra, 1 trace")
    assert read(name, "--json")[0]["rows"][0]["power"] == 10
