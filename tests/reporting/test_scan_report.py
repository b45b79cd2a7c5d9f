import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scan_simulator import flake_map

import excitonfit as ef
from excitonfit.reporting.content.scan_summary import ScanSummary
from excitonfit.reporting.figures.scan_plots import step_figure, steps_figure

NAME = "=<b>$WSe₂_样品"


@pytest.fixture(scope="module")
def spectra():
    return flake_map("pl", 6, 7, points=400)[0].rename(NAME)


@pytest.fixture(scope="module")
def scan(spectra):
    return ef.fit_scan(spectra, signal="pl", literature="WSe2", jobs=1)


@pytest.fixture(scope="module")
def folder(scan, tmp_path_factory):
    return scan.report(tmp_path_factory.mktemp("scan")).parent


def test_every_file_holds_the_same_numbers(scan, folder):
    found, table = scan.to_xarray(), pd.read_csv(folder / "table.csv")
    stored = xr.load_dataset(folder / "scan.nc")
    xr.testing.assert_equal(stored.kappa, found.kappa)
    assert stored.status.values.tolist() == found.status.values.tolist()
    assert stored.attrs["name"] == NAME
    assert table["kappa"].values == pytest.approx(found.kappa.values.ravel(), nan_ok=True)
    kappa = json.loads((folder / "summary.json").read_text())["quantities"]["kappa"]
    assert kappa["median"] == pytest.approx(float(found.kappa.median()))
    assert kappa["error"] < kappa["prior_error"] / 5 < kappa["systematic"]
    curves = pd.read_csv(folder / "curves.csv")
    data, fit = (curves.filter(like=f"typical {part}").values for part in ("data", "fit"))
    assert np.nanstd((data - fit) / np.sqrt(fit + 25)) == pytest.approx(1, abs=0.3)


def test_the_page_opens_with_the_answer_and_keeps_names_as_text(scan, folder):
    page = (folder / "report.html").read_text("utf-8")
    assert "κ runs from" in page.partition("<figure")[0]
    assert page.count("<figure") == 3
    assert "<b>$" not in page + scan._repr_html_()
    assert all(key in page for key in ("keldysh1979", "ly2023"))
    with pytest.raises(ef.InputError, match="force"):
        scan.report(folder)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_compiles(folder, tmp_path):
    table = (folder / "table.tex").read_text("ascii")
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "a.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_an_image_shows_each_value_at_its_place(scan):
    axes = scan.plot("gap", plot_unit="eV").axes[0]
    assert (axes.get_gid(), axes.get_xlabel()) == ("scan:x,y", "x (µm)")
    shown = axes.collections[0].get_array().filled(np.nan)
    assert shown == pytest.approx(scan.to_xarray().gap.values / 1e3, nan_ok=True)
    with pytest.raises(ef.InputError, match="Did you mean kappa"):
        scan.plot("kapa")


def test_a_step_shows_its_own_spectrum(scan, spectra):
    shown = step_figure(scan, {"y": 2, "x": 3}).axes[-2].lines[0].get_ydata()
    assert np.nanmax(abs(shown - spectra.values[2, 3])) == 0
    assert "no-line" in step_figure(scan, {"y": 0, "x": 6}).texts[0].get_text()


def test_a_line_scan_shows_its_tracks_and_any_condition_can_be_stored(spectra, tmp_path):
    line = spectra[2:4, 1:5].rename(y="样品", x="power").assign_coords(样品=["=a", "$b"])
    scan = ef.fit_scan(line, signal="pl")
    tracks = scan.plot().axes[0]
    assert tracks.get_gid() == "scan:,power"
    assert set(tracks.lines[0].get_xdata()) <= set(scan.to_xarray().energy.values[..., 0].ravel())
    scan.report(tmp_path, plot_columns=1)
    stored = xr.load_dataset(tmp_path / "scan.nc")
    assert stored.condition_1.values.tolist() == ["=a", "$b"]
    assert "missing-priors" in stored.attrs["warnings"]
    assert "'=a" in (tmp_path / "table.csv").read_text("utf-8")


def test_a_scan_in_a_stack_draws_and_states_it(spectra, tmp_path, legible):
    stack = "hBN 10 / layer / hBN 30 / SiO2"
    scan = ef.fit_scan(spectra[2, 1:5], signal="pl", literature="WSe2", stack=stack, jobs=1)
    page = scan.report(tmp_path).read_text("utf-8")
    assert (tmp_path / "stack.pdf").exists()
    assert scan.to_dict()["stack"] == stack
    assert all(words in page for words in (stack, "apparent gap", "taken to be neutral"))
    legible(steps_figure(ScanSummary(scan), {"best": 0, "worst": 1}))
