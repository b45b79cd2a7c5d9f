from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from spectrum_simulator import Series, absorption, write_spectrum

import excitonfit as ef
from excitonfit.scans.measuring.chunk_fit import Chunk

KAPPAS = [4.2, 4.3, 4.4, 4.5]
ENERGY = np.linspace(1650, 1900, 400)


@cache
def emission(kappa):
    return 2e4 * absorption(ENERGY, Series(kappa=kappa).emission(0.6)[:2]) + 40


def spectrum(kelvin, kappa):
    counts = np.random.default_rng(kelvin).poisson(emission(kappa))
    write_spectrum(f"run/pl_{kelvin}K.csv", ENERGY, {"counts": counts})


@pytest.fixture
def run(command, monkeypatch):
    """A scan of four files, reported without figures."""
    monkeypatch.setattr("excitonfit.reporting.bundle.figure_files", lambda _: {})
    monkeypatch.setattr("excitonfit.reporting.bundle.Drawing.png", b"\0" * 24)
    Path("run").mkdir()
    for step, kappa in enumerate(KAPPAS):
        spectrum(10 * step + 10, kappa)
    return lambda more="": command(f"scan run --signal pl --mu 0.2 --r0 4.2 --jobs 1 {more}")


def test_it_writes_a_table_and_netcdf_and_overwrites_nothing(run):
    printed = run("--json --out found").json()
    table, dataset = pd.read_csv("found/table.csv"), xr.load_dataset("found/scan.nc")
    for kappas in (table["kappa"], dataset.kappa, [step["kappa"] for step in printed["steps"]]):
        assert list(kappas) == pytest.approx(KAPPAS, abs=0.03)
    assert table["temperature (K)"].tolist() == [10, 20, 30, 40]
    assert not Path("found/.unfinished").exists()
    again = run("--out found")
    assert (again.status, "--force" in again.err) == (2, True)


@pytest.mark.parametrize("out", ["", pytest.param("--out excitonfit-run", marks=pytest.mark.slow)])
def test_ctrl_c_writes_what_is_done_and_the_same_command_goes_on(run, monkeypatch, out):
    for kelvin in range(41, 437):  # enough for two chunks of 200
        spectrum(kelvin, KAPPAS[-1])
    fit, fitted = Chunk.__call__, []

    def interrupted(chunk):
        if len(chunk.values) == 200:
            fitted.append(chunk)
            if len(fitted) == 2:
                raise KeyboardInterrupt
        return fit(chunk)

    monkeypatch.setattr(Chunk, "__call__", interrupted)
    assert run(out).status == 130
    table = pd.read_csv("excitonfit-run/table.csv")
    assert table.status.value_counts().to_dict() == {"ok": 200, "pending": 200}
    assert "interrupted" in table.warnings[0]
    assert run("--out excitonfit-run --shape gaussian").status == 2

    assert run(out).status == 0
    assert len(fitted) == 3
    assert set(pd.read_csv("excitonfit-run/table.csv").status) == {"ok"}
    assert sorted(path.name for path in Path().iterdir()) == ["excitonfit-run", "run"]


@pytest.mark.parametrize("option", ["--literature WSe3", "--out a.csv", "--plot-unit J"])
def test_bad_input_leaves_no_trace(run, option):
    assert run(option).status == 2
    assert [path.name for path in Path().iterdir()] == ["run"]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def stop(run, monkeypatch, target):
    """Press Ctrl-C where `target` is called."""

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(target, interrupt)
        assert run("--out res").status == 130


def test_going_on_replaces_no_report_of_another_command(run, command, monkeypatch):
    stop(run, monkeypatch, "excitonfit.fit_scan")
    assert command("fit liu2019-wse2 --out res").status == 0
    before = contents("res")
    assert run("--out res").status == 2
    assert contents("res") == before


def test_going_on_loses_no_edited_table(run, monkeypatch):
    stop(run, monkeypatch, "excitonfit.scans.running.checkpoint.Checkpoint.load")
    Path("res/table.csv").write_text("my notes")
    before, refused = contents("res"), run("--out res")
    assert (refused.status, contents("res")) == (2, before)
    assert "table.csv" in refused.err
    assert run("--out res --force").status == 0
    assert Path("res/table.kept.csv").read_text() == "my notes"


def test_two_scans_into_one_folder_both_keep_their_reports(run, monkeypatch):
    fit_scan, first = ef.fit_scan, {}

    def overtaken(*arguments, **keywords):
        monkeypatch.setattr(ef, "fit_scan", fit_scan)
        assert run("--out res --shape lorentzian").status == 0
        first.update(contents("res"))
        return fit_scan(*arguments, **keywords)

    monkeypatch.setattr(ef, "fit_scan", overtaken)
    later = run("--out res")
    assert (later.status, contents("res")) == (2, first)
    assert "res-2" in later.err
    assert list(pd.read_csv("res-2/table.csv").kappa) == pytest.approx(KAPPAS, abs=0.03)
