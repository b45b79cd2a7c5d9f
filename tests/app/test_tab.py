"""What actions do to a tab's entries. No worker is started."""

import tempfile
from pathlib import Path

import pytest

import excitonfit as ef
from excitonfit.app.tab import Tab
from excitonfit.app.work.lane import Lane

AXES = {"id": "energy", "x_place": [0.1, 0.9], "x_range": [1600, 2000]}


@pytest.fixture
def tab(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(Lane, "follow", lambda *_: None)
    return Tab(lambda: None)


@pytest.fixture
def upload(tab, tmp_path):
    def give(*names, role="data", text=""):
        files = [(name, tmp_path / str(place)) for place, name in enumerate(names)]
        for name, path in files:
            path.write_text(text or name)
        tab.upload(role, files)

    return give


def test_new_data_keep_the_priors_and_drop_what_was_said_of_the_old_files(tab, upload):
    upload("a.csv")
    upload("bare.csv", role="reference")
    for key, text in {
        "field": "9",
        "near": "1s=1720",
        "kappa": "4.5",
        "environment:0": "hBN",
    }.items():
        tab.set(key, text)
    before = tab.entries
    upload("b.csv")
    assert tab.entries.options == {"kappa": "4.5"}
    tab.undo()
    assert tab.entries == before
    assert Path(before.folder, "bare.csv").read_text() == "bare.csv"


def test_a_reference_can_be_replaced_by_one_of_the_same_name(tab, upload):
    upload("a.csv")
    upload("bare.csv", role="reference", text="first")
    first = tab.entries
    upload("bare.csv", role="reference", text="second")
    for entries, text in ((first, "first"), (tab.entries, "second")):
        assert Path(entries.folder, entries.options["reference"]).read_text() == text
        assert Path(entries.folder, "a.csv").exists()


def test_one_of_the_dropped_files_can_be_called_the_reference(tab, upload):
    upload("a.csv", "b.csv")
    tab.assign("reference", "elsewhere.csv")
    assert tab.entries.options == {}
    tab.assign("reference", "b.csv")
    assert (tab.entries.files, tab.entries.options) == (["a.csv"], {"reference": "b.csv"})


def test_text_never_names_a_file(tab, tmp_path):
    path = str(tmp_path / "peaks.csv")
    with pytest.raises(ef.InputError, match="only be uploaded"):
        tab.set("reference", path)
    tab.paste(path)
    assert tab.entries.files == ["pasted.txt"]
    assert Path(tab.entries.folder, "pasted.txt").read_text() == path


def test_a_line_of_a_sweep_is_renamed_by_its_energy_at_the_weakest_field(tab):
    lines = [{"n": 1, "energy": 1715, "width": 4}, {"n": 2, "energy": 1880, "width": 4}]
    names = {"1": 1721, "2": 1873}
    tab.quick.contents["spectrum"] = {"picture": {"axes": [AXES]}, "lines": lines, "names": names}
    tab.pick(0.66, 0.5)
    tab.name(3)
    assert tab.entries.options == {"near": "1s=1721.0, 3s=1873.0"}


def test_leaving_out_the_only_line_does_not_bring_back_the_proposal(tab):
    lines = [{"n": 1, "energy": 1800, "width": 4}]
    tab.quick.contents["spectrum"] = {
        "picture": {"axes": [AXES]},
        "lines": lines,
        "names": {1: 1800},
    }
    tab.set("near", "1s=1800")
    tab.pick(0.5, 0.5)
    with pytest.raises(ef.InputError, match="only named line"):
        tab.name(None)
    assert tab.entries.options == {"near": "1s=1800"}


def test_edits_outlast_a_prior_but_not_a_new_fit_of_the_lines(tab):
    table = {"name": "a", "comments": [], "columns": ["state"], "rows": [["1s"]]}
    tab.quick.contents["lines"] = {"tables": [table]}
    tab.edit(0, 0, 0, "2s")
    tab.set("environment", "hBN")
    assert tab.tables()[0].rows == [["2s"]]
    tab.set("window", "1700..1900")
    assert tab.tables()[0].rows == [["1s"]]
    tab.undo()
    assert tab.tables()[0].rows == [["2s"]]
