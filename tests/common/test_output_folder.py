import hashlib
import json

import pytest

from excitonfit import InputError
from excitonfit.common.output_folder import CHECKSUMS, OutputFolder


def write(folder, *names, text="ours", **rules):
    OutputFolder(folder, **rules).write({name: lambda: text for name in names})


def held(folder):
    return {p.name: p.read_text() for p in folder.iterdir() if p.is_file() and p.name != CHECKSUMS}


def test_an_earlier_report_goes_only_with_force_and_then_wholly(tmp_path):
    write(tmp_path, "a", "b")
    with pytest.raises(InputError, match="--force"):
        write(tmp_path, "c")
    assert held(tmp_path).keys() == {"a", "b"}
    write(tmp_path, "c", force=True)
    assert held(tmp_path).keys() == {"c"}


def test_what_the_user_made_or_changed_survives_force(tmp_path, caplog):
    write(tmp_path, "table.csv", "old.csv")
    for name in ("table.csv", "old.csv", "photo.png"):
        (tmp_path / name).write_text(f"my {name}")
    for text in ("second", "third"):
        write(tmp_path, "table.csv", "photo.png", text=text, force=True)
    (tmp_path / "table.csv").write_text("edited again")
    write(tmp_path, "table.csv", text="fourth", force=True)
    assert held(tmp_path) == {
        "table.csv": "fourth",
        "table.kept.csv": "my table.csv",
        "table.kept-2.csv": "edited again",
        "photo.kept.png": "my photo.png",
        "old.csv": "my old.csv",
    }
    assert "kept as photo.kept.png" in caplog.text


def test_a_link_is_not_written_through(tmp_path):
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "a").symlink_to("mine")
    write(tmp_path, "a", force=True)
    assert held(tmp_path) == {"mine": "mine", "a": "ours", "a.kept": "mine"}


def test_a_report_and_peak_tables_share_a_folder(tmp_path):
    write(tmp_path, "a")
    write(tmp_path, "peaks", is_report=False)
    write(tmp_path, "b", force=True)
    write(tmp_path, "peaks", text="new", is_report=False, force=True)
    assert held(tmp_path) == {"b": "ours", "peaks": "new"}


def test_an_input_is_not_removed_with_the_report_that_wrote_it(tmp_path):
    write(tmp_path, "peaks.csv")
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path, "a", force=True, inputs=[tmp_path / "peaks.csv"])
    assert held(tmp_path) == {"peaks.csv": "ours"}


def test_the_files_of_an_interrupted_report_are_known(tmp_path):
    write(tmp_path, "old")
    with pytest.raises(ZeroDivisionError):
        OutputFolder(tmp_path, force=True).write({"a": str, "b": lambda: 1 / 0})
    assert held(tmp_path).keys() == {"a"}
    write(tmp_path, "c", force=True)
    assert held(tmp_path).keys() == {"c"}


def test_the_list_of_the_first_format_proves_as_much(tmp_path):
    for name in ("a", "b", "c"):
        (tmp_path / name).write_text("old")
    checksum = hashlib.sha256(b"old").hexdigest()
    (tmp_path / CHECKSUMS).write_text(json.dumps({"a": checksum, "b": checksum}))
    write(tmp_path, "a", force=True)
    assert held(tmp_path) == {"a": "ours", "c": "old"}


@pytest.mark.parametrize(
    "text", ["", "[1]", "7", '{"mine": null}', '{"report": 1}', '{"../outside": "SUM"}']
)
def test_a_damaged_list_removes_nothing(tmp_path, text):
    write(tmp_path, "outside")
    folder = tmp_path / "inside"
    write(folder, "mine")
    (folder / CHECKSUMS).write_text(text.replace("SUM", hashlib.sha256(b"ours").hexdigest()))
    write(folder, "a", force=True)
    assert (held(tmp_path).keys(), held(folder).keys()) == ({"outside"}, {"mine", "a"})
