"""Whatever is read is never written, and whatever is written is never read as a spectrum."""

import os
from pathlib import Path

import numpy as np
import pytest
from spectrum_simulator import Series, absorption, write_spectrum

import excitonfit as ef


def spectrum(path, seed=0):
    energy = np.linspace(1650, 1900, 400)
    counts = 2e4 * absorption(energy, Series().emission(0.6)[:2]) + 40
    write_spectrum(path, energy, {"counts": np.random.default_rng(seed).poisson(counts)})


def line_scan(folder):
    folder.mkdir(exist_ok=True)
    for step in range(3):
        spectrum(folder / f"pos{step}.csv", step)


@pytest.mark.parametrize("kind", ["table", "spectrum", "lines"])
def test_python_never_overwrites_an_input(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    if kind == "table":
        result = ef.fit(ef.load("liu2019-wse2").save("table.csv"))
    else:
        spectrum("table.csv")
        lines = kind == "lines" and ef.fit_spectrum("table.csv", signal="pl")
        result = ef.fit(lines) if lines else ef.fit("table.csv", signal="pl")
    data = tmp_path / "table.csv"
    before = data.read_bytes()
    monkeypatch.chdir(tmp_path.parent)
    for write, path in (
        (result.report, tmp_path),
        (result.save, data),
        (result.data[0].save, data),
    ):
        with pytest.raises(ef.InputError, match="is an input"):
            write(path, force=True)
    assert (list(tmp_path.iterdir()), data.read_bytes()) == ([data], before)


@pytest.mark.parametrize("out", ["", "--out .", "--out at_4K"])
def test_a_scan_does_not_read_its_own_report(command, tmp_path, monkeypatch, out):
    line_scan(tmp_path / "line_4K")
    monkeypatch.chdir("line_4K")
    assert command("peaks pos0.csv --signal pl --out first.csv").status == 0
    runs = [command(f"scan . --signal pl --jobs 1 --json --force {out}").json() for _ in range(2)]
    assert len(runs[0]["steps"]) == 3
    assert runs[0] == runs[1]


def test_names_that_are_not_utf8(command):
    try:
        name = os.fsdecode(b"caf\xe9")
        line_scan(Path(name))
    except (OSError, UnicodeError):
        pytest.skip("this system allows only Unicode names")
    spectrum(f"{name}.csv")
    assert command(f"peaks {name}.csv --signal pl --out {name}-lines.csv").status == 0
    assert command(f"fit {name}-lines.csv liu --out {name}-fit").status == 0
    assert command(f"report {name}-fit --out {name}-again").status == 0
    assert command(f"scan {name} --signal pl --jobs 1 --out {name}-scan").status == 0
    for made in ("fit", "again", "scan"):
        assert "caf" in Path(f"{name}-{made}/report.html").read_text("utf-8")
