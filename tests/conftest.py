import os

# The matrices here are small: extra BLAS threads only fight over a busy machine's cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import json
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import excitonfit as ef
from excitonfit.cli.app import main

REFERENCE = Path(__file__).parent / "reference"


@pytest.fixture(scope="session")
def reference():
    """Read a table of independently computed values. Its first lines give its source."""
    return lambda name: pd.read_csv(REFERENCE / name, comment="#")


@pytest.fixture(scope="session")
def sweep():
    """The path of a simulated sweep, whose first line gives the true values."""
    return str(REFERENCE / "simulated_sweep_peaks.csv")


@pytest.fixture(scope="session")
def sampled():
    """`sample` with seed 1, run once for each set of arguments."""
    return cache(lambda data, **options: ef.sample(data, seed=1, **options))


@pytest.fixture(scope="session")
def peaks():
    """Make measurements from the energies of 1s, 2s, ... in meV."""

    def make(*energies, name="peaks", error=1.0, **header):
        states = [f"{n}s" for n in range(1, len(energies) + 1)]
        frame = pd.DataFrame({"state": states, "energy (meV)": energies, "error (meV)": error})
        frame.attrs.update(header)
        return ef.load(frame, name=name)

    return make


@pytest.fixture(scope="session")
def warned():
    """Return a result's warnings of one code, joined; empty if there are none."""
    return lambda result, code: " ".join(w.message for w in result.warnings if w.code == code)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(
            status=stop.value.code, out=out, err=err, json=lambda: json.loads(out)
        )

    return run
