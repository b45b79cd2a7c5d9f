import json
import os
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import excitonfit as ef
from excitonfit.reporting.folder import LIST, check_folder, write_folder

OF_A_POSTERIOR = {"samples.csv"} | {
    f"{name}.{suffix}" for name in ("corner", "traces", "convergence") for suffix in ("png", "pdf")
}


def write(folder, *names, force=False):
    write_folder(folder, {name: name.upper for name in names}, force=force)


def held(folder):
    return {path.name for path in folder.iterdir()} - {LIST}


@pytest.fixture
def unlisted(mote2, tmp_path):
    """A posterior's report without the list of its files, as the first release left it."""
    return shutil.copytree(mote2, tmp_path / "copy", ignore=shutil.ignore_patterns(LIST))


def test_fit_leaves_the_users_own_samples_and_corner_plot(command):
    for name in OF_A_POSTERIOR:
        Path(name).write_text("mine")
    assert command("fit liu2019-wse2 --out .").status == 0
    assert command("fit liu2019-wse2 --out . --force").status == 0
    assert {Path(name).read_text() for name in OF_A_POSTERIOR} == {"mine"}


def test_an_earlier_report_goes_only_with_force_and_then_wholly(tmp_path):
    write(tmp_path, "a", "b")
    with pytest.raises(ef.InputError, match="--force"):
        write(tmp_path, "c")
    assert held(tmp_path) == {"a", "b"}
    write(tmp_path, "c", force=True)
    assert held(tmp_path) == {"c"}


def test_a_file_that_was_changed_since_is_the_users(tmp_path):
    write(tmp_path, "a", "b", "c")
    (tmp_path / "b").write_text("mine")
    write(tmp_path, "a", force=True)
    write(tmp_path, "a", force=True)
    assert held(tmp_path) == {"a", "b"}


def test_an_input_is_not_removed_with_the_report_that_wrote_it(tmp_path):
    write(tmp_path, "peaks.csv")
    with pytest.raises(ef.InputError, match="is an input"):
        check_folder(tmp_path, ["a"], force=True, inputs=[tmp_path / "peaks.csv"])


def test_the_files_of_an_interrupted_report_are_known(tmp_path):
    write(tmp_path, "old")
    with pytest.raises(ZeroDivisionError):
        write_folder(tmp_path, {"a": str, "b": lambda: 1 / 0}, force=True)
    assert held(tmp_path) == {"a"}
    write(tmp_path, "c", force=True)
    assert held(tmp_path) == {"c"}


@pytest.mark.parametrize("text", ["", "[1]", "7", '{"mine": null}', '{"../outside": "SUM"}'])
def test_a_damaged_list_removes_nothing(tmp_path, text):
    write(tmp_path, "outside")
    checksum = json.loads((tmp_path / LIST).read_text())["outside"]
    folder = tmp_path / "inside"
    write(folder, "mine")
    (folder / LIST).write_text(text.replace("SUM", checksum))
    write(folder, "a", force=True)
    assert (held(tmp_path), held(folder)) == ({"outside", "inside"}, {"mine", "a"})


def test_a_report_without_a_list_is_known_by_its_content(unlisted):
    write(unlisted, "report.html", force=True)
    assert not held(unlisted) & OF_A_POSTERIOR


def test_what_the_user_replaced_in_a_report_without_a_list_stays(unlisted):
    lines = (unlisted / "samples.csv").read_text().splitlines(keepends=True)
    (unlisted / "samples.csv").write_text("".join(lines[:-1]))
    Figure().savefig(unlisted / "traces.png")
    with (unlisted / "convergence.pdf").open("ab") as annotated:
        annotated.write(b"a remark\n%%EOF\n")
    page = unlisted / "report.html"
    os.utime(page, (0, page.stat().st_mtime + 60))
    Figure().savefig(unlisted / "corner.pdf")
    write(unlisted, "report.html", force=True)
    assert held(unlisted) & OF_A_POSTERIOR == OF_A_POSTERIOR - {"corner.png", "convergence.png"}
