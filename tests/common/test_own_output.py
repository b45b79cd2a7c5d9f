import shutil

import pytest

import excitonfit as ef
from excitonfit.common.output_folder import CHECKSUMS, OutputFolder
from excitonfit.common.own_output import without_own_output

SPECTRUM = "energy (meV),counts\n1700,1\n1701,2\n"


@pytest.fixture(scope="module")
def fitted():
    return ef.fit("liu2019-wse2")


@pytest.fixture(scope="module")
def report(fitted, tmp_path_factory):
    return fitted.report(tmp_path_factory.mktemp("report")).parent


def data_in(folder):
    return {path.name for path in without_own_output(folder.glob("[!.]*"))}


@pytest.mark.parametrize("left_behind", [(), (CHECKSUMS,)])
def test_a_report_is_no_data_even_if_edited_or_copied(report, tmp_path, left_behind):
    for folder in (tmp_path, tmp_path / "at_4K", tmp_path / "at_9K"):
        ignore = shutil.ignore_patterns(*left_behind)
        shutil.copytree(report, folder, ignore=ignore, dirs_exist_ok=True)
    (tmp_path / "curves.csv").write_text(SPECTRUM)
    for name in ("pl.csv", "at_9K/pl.csv"):
        (tmp_path / name).write_text(SPECTRUM)
    assert data_in(tmp_path) == {"pl.csv", "at_9K"}


def test_files_that_were_saved_alone_are_no_data(fitted, tmp_path):
    fitted.save(tmp_path / "B_4T.npz")
    fitted.data[0].save(tmp_path / "B_4T.csv")
    fitted.report(tmp_path / "B_4T.html")
    OutputFolder(tmp_path, is_report=False).write({"B_4T.png": lambda: b"a plot"})
    assert data_in(tmp_path) == set()


def test_a_name_alone_makes_no_spectrum_ours(tmp_path):
    OutputFolder(tmp_path, is_report=False).write({"B_4T.csv": lambda: "a peak table"})
    names = {"curves.csv", "table.csv", "scan.nc", "report.html", "B_4T.csv"}
    for name in names:
        (tmp_path / name).write_text(SPECTRUM)
    assert data_in(tmp_path) == names
