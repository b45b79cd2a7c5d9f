from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from excitonfit import InputError, datasets, load
from excitonfit.data.vocabulary.unit_table import parse_energy


def rows(data):
    return [(row.label, row.value, row.error) for row in data.rows]


def test_bundled_data_are_the_published_numbers():
    assert rows(load("goryca2019-mote2")) == [("1s binding", 177, 3), ("2s-1s spacing", 124, 1)]
    assert [(row.state, row.value) for row in load("liu2019-wse2").rows] == [
        ("2s-1s", 131),
        ("3s-2s", 21),
        ("4s-2s", 30),
    ]
    assert [row.value for row in load("stier2018-wse2").rows] == [1723, 1853, 1875]


def test_datasets_lists_priors_and_sources():
    table = datasets()
    assert list(table) == ["name", "material", "rows", "states", "prior", "source"]
    priors = dict(zip(table["name"], table["prior"], strict=True))
    assert priors["goryca2019-mote2"] == "kappa 4.4 +- 0.2"
    assert (priors["liu2019-wse2"], priors["screened-wse2"]) == ("environment hBN", "")
    assert all(load(name).warnings == () for name in table["name"])


@pytest.mark.parametrize("name", ["Goryachev", "goryachev2019-mote2", "GORYCA2019", "MoTe2"])
def test_other_names_find_a_dataset(name):
    data = load(name)
    assert (data.name, data.source) == ("goryca2019-mote2", "goryca2019-mote2")


def test_a_file_hides_a_dataset_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "liu").write_text("state,E (meV)\n1s,2000\n")
    (tmp_path / "stier").mkdir()
    assert load("liu").rows[0].value == 2000
    assert load("stier").name == "stier2018-wse2"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("liu2018-wse2", "Unknown dataset 'liu2018-wse2'. Did you mean liu2019-wse2"),
        ("wse2", "may be liu2019-wse2, screened-wse2 or stier2018-wse2"),
        ("peak.csv", "no such file. Did you mean peaks.csv"),
        ("gone/peaks.csv", "no such file. Check the path"),
        (".", "is a folder"),
        ("a\0.csv", "cannot read it"),
        ([1723, 1853], "from a list. Give a path or a DataFrame"),
    ],
)
def test_sources_that_are_not_there(source, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "peaks.csv").touch()
    with pytest.raises(InputError, match=message):
        load(source)


def test_an_unknown_unit():
    with pytest.raises(InputError, match="Unknown unit 'T'"):
        load("liu", unit="T")


def test_measurements_and_their_holders_pass_through():
    data = load("liu")
    assert load(data) is data
    assert load(SimpleNamespace(measurements=data)) is data
    assert load(data, name="mine").name == "mine"


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"state": ["1s", "2s"], "energy (eV)": [1.723, 1.853]}),
        pd.DataFrame({"n": [1.0, 2.0], "E (meV)": [1723, 1853]}, index=[7, 9]),
        pd.DataFrame({"E (meV)": [1723, 1853], "err": [1, np.nan]}, index=["1s", "2s"]),
        pd.DataFrame({"E (meV)": [1723, 1853]}, index=pd.Index([1, 2], name="n")),
        pd.DataFrame({"1s": [1723], "2s": [1853], "3s": [pd.NA]}, index=pd.Index([0], name="B")),
        pd.DataFrame([["1s", 1723], ["2s", 1853]]),
        pd.DataFrame([[1.723, 1.853]], columns=pd.MultiIndex.from_product([["1s", "2s"], ["eV"]])),
    ],
)
def test_frames(frame):
    assert rows(load(frame)) == [("1s peak", 1723, 1), ("2s peak", 1853, 1)]


def test_a_frame_has_a_header_and_names_rows_by_their_index():
    frame = pd.DataFrame({"state": ["1s", "2s"], "E (eV)": [1.723, np.inf]}, index=[10, 11])
    frame.attrs = {"κ": 4.5, "material": "WSe2"}
    assert load(frame[:1]).header == {"kappa": "4.5", "material": "WSe2"}
    with pytest.raises(InputError, match="DataFrame, row 11: 'inf'"):
        load(frame)


@pytest.mark.parametrize(
    ("text", "energy"),
    [("1.72eV", 1720), ("1720", 1720), ("1,72", 1720), ("720 nm", 1722.003), ("720", 1722.003)],
)
def test_parse_energy(text, energy):
    assert parse_energy(text) == pytest.approx(energy, abs=1e-3)


@pytest.mark.parametrize("text", ["1100", "red", "0nm", "5 T", "1720eV", "nan"])
def test_parse_energy_refuses(text):
    with pytest.raises(InputError, match=text):
        parse_energy(text)
