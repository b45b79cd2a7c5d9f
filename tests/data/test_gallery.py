"""The gallery in docs/data-files.md works on simulated files that begin as it shows."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from simulated_sweep import FIELDS, HC, NM, SWEEP, columns, counts, stacked

from excitonfit import load_spectra

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "data-files.md").read_text("utf-8")
EXAMPLES = re.findall(r"(?:```text\n([^`]*)```\n\n)?    excitonfit (.*)", PAGE)
PEAKS = {field: HC / (720 - 0.3 * field) for field in FIELDS}
BODIES = {
    "pl.csv": columns(NM, SWEEP[2]),
    "sweep.csv": columns(NM, *SWEEP),
    "stacked.txt": stacked("# B = {b} T\n{body}", " "),
    "counts.csv": columns(*SWEEP),
    "raman.csv": columns(1e7 / 532 - 1e7 / NM, SWEEP[0]),
    "frames.csv": columns(NM, *(counts(seed=seed) for seed in range(3))),
    "peaks.csv": "",
}
SINGLE = {"pl.csv": [9], "raman.csv": [0], "frames.csv": [0]}


def write(picture, name):
    """Write the folder that a picture lists, or a file with its headings above simulated rows."""
    Path("wavelengths.txt").write_text(columns(NM))
    Path("dark.txt").write_text(columns(NM, np.full(len(NM), 100)))
    if name.endswith("/"):
        Path(name).mkdir()
        for file, trace in zip(picture.split()[1:], SWEEP, strict=True):
            Path(name, file).write_text(columns(NM, trace))
    elif name.endswith(".npz"):
        np.savez(name, wavelength_nm=NM, counts=SWEEP, field_T=FIELDS)
    else:
        top = re.sub(r"^(?:[\d#][^s\n]*|\.\.\.)\n", "", picture, flags=re.MULTILINE)
        Path(name).write_text(top + BODIES[name])


@pytest.mark.parametrize(("picture", "line"), EXAMPLES, ids=[e[1].split()[1] for e in EXAMPLES])
def test_each_command_finds_the_simulated_line(command, picture, line):
    job, name = line.split()[:2]
    write(picture, name)
    run = command(line.replace('"', ""), "--json", *["--jobs", 1] * (job == "scan"))
    assert run.status == 0, run.err
    if job == "peaks":
        found = {peak.get("field", 0): peak["energy"] for peak in run.json()["peaks"]}
        expected = {field: PEAKS[field] for field in SINGLE.get(name, FIELDS)}
        assert found == pytest.approx(expected, abs=0.2)
    elif "--names" in line:
        spectra = load_spectra(name, names=line.split('"')[1])
        assert (spectra.gate.values.tolist(), spectra.field) == ([-2.5, 0, 2.5], 3)
    elif job == "scan":
        assert load_spectra(name).temperature.values.tolist() == [10, 60, 120]
    else:
        assert run.json()["parameters"]["gap"]["value"] == pytest.approx(1890, abs=5)


def test_the_warning_is_quoted_as_it_is_printed(command):
    picture, line = EXAMPLES[1]
    write(picture, "run7/")
    quoted = re.search(r"    (\[read-conditions\].*)", PAGE)[1]
    assert quoted in " ".join(command(line).out.split())


@pytest.mark.usefixtures("command")
def test_the_python_example():
    import matplotlib.pyplot as plt

    write(EXAMPLES[2][0], "run8/")
    Path("example.py").write_text(re.search(r"```python\n([^`]*)```", PAGE)[1])
    lines = runpy.run_path("example.py")["lines"]
    plt.close("all")
    assert {peak.field: peak.energy for peak in lines.peaks} == pytest.approx(PEAKS, abs=0.2)


def test_the_manual_explains_every_warning_of_the_reader():
    sources = (path.read_text("utf-8") for path in (ROOT / "src/excitonfit/data").rglob("*.py"))
    codes = set(re.findall(r'(?:note|noting|Notice)\(\s*"([a-z-]+)"', "".join(sources)))
    page = (ROOT / "docs/warnings.md").read_text("utf-8")
    assert len(codes) > 25
    assert {code for code in codes if f"| `{code}` |" not in page} == set()
