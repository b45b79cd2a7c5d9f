import subprocess
import sys

import numpy as np
import pytest
from simulated_sweep import FIELDS, HC, NM, SWEEP, columns, counts

import excitonfit as ef

LINES = [HC / (720 - 0.3 * field) for field in FIELDS]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run").mkdir()
    for number, trace in enumerate(SWEEP):
        (tmp_path / "run" / f"s{number}.txt").write_text(columns(trace))
    (tmp_path / "run" / "nm.txt").write_text(columns(NM))
    return tmp_path


def test_a_folder_with_its_axis_and_conditions_as_options(folder, command):
    options = "--axis run/nm.txt --field 0..9 --polarization sigma- --dark 300 --literature WSe2"
    result = command(f"peaks run --signal pl {options} --plot-unit eV --plot-columns 1 --json")
    assert "--field gives s0 0 T" in str(result.json()["warnings"])
    rows = ef.load("run-peaks.csv").rows
    assert [(row.field, row.polarization) for row in rows][1:] == [(4.5, -1), (9, -1)]
    assert [row.value for row in rows] == pytest.approx(LINES, abs=0.2)
    assert (folder / "run-peaks.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "run-peaks.png").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out run/s1.txt --force", "s1.txt"),
        ("--out run/nm.txt --force", "nm.txt"),
        ("--plot-unit nm", "--plot-unit"),
    ],
)
def test_refused_before_anything_is_written(folder, command, options, message):
    before = {path: path.read_text() for path in folder.rglob("*.*")}
    result = command(f"peaks run --signal pl --axis run/nm.txt --field 0..9 {options}")
    assert result.status == 2
    assert message in result.err
    assert {path: path.read_text() for path in folder.rglob("*.*")} == before


def test_reading_a_file_needs_neither_xarray_nor_pandas(folder):
    (folder / "one.txt").write_text(columns(NM, SWEEP[0]))
    program = (
        "import sys; from excitonfit.data.spectra.api import Reading, read_spectra; "
        "read_spectra('one.txt', Reading()); print({'xarray', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stdout.strip() == b"set()"


def test_what_was_loaded_gives_the_peaks_of_its_files(folder):
    for step, field in enumerate(FIELDS):
        axis = NM + step / 9
        (folder / f"PL_{field}T.txt").write_text(columns(axis, counts(0.3 * field, axis=axis)))
    direct = ef.fit_spectrum("PL_*", signal="pl")
    loaded = ef.fit_spectrum(ef.load_spectra("PL_*"), signal="pl")
    assert [peak.energy for peak in direct.peaks] == pytest.approx(LINES, abs=0.2)
    assert (loaded.peaks, loaded.warnings) == (direct.peaks, direct.warnings)


def test_each_step_gets_its_own_reference_and_both_lose_the_dark_counts(folder):
    lamps = [2e4 * (1 + step) * np.exp(-(((NM - 710 - 10 * step) / 30) ** 2)) for step in range(3)]
    for field, lamp in zip(FIELDS, lamps, strict=True):
        contrast = -0.3 / (1 + ((NM - 720 + 0.3 * field) / 1.5) ** 2)
        (folder / f"R_{field}T.txt").write_text(columns(NM, 900 + lamp * (1 + contrast)))
    (folder / "bare.csv").write_text(
        "nm,9 T,4.5 T,0 T\n" + columns(NM, *(900 + np.array(lamps[::-1])))
    )
    lines = ef.fit_spectrum("R_*", signal="reflectance", reference="bare.csv", dark=900)
    assert [fit.signal.min() for fit in lines._fits] == pytest.approx([-0.3] * 3, abs=0.005)


def test_names_with_decimals_get_plots_of_their_own(folder, command):
    for number, name in enumerate(["B_4.5T", "B_4.7T", "B_4.9T.csv", "new/"]):
        run = command(f"peaks run/s{number % 2}.txt --signal pl --axis run/nm.txt --out {name}")
        assert run.status == 0
    plots = {path.relative_to(folder).as_posix() for path in folder.rglob("*.png")}
    assert plots == {"B_4.5T.png", "B_4.7T.png", "B_4.9T.png", "new/s1-peaks.png"}
