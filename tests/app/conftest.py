"""One server and one browser for all tests of the page."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from excitonfit.app.state.user_entries import Entries

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def _require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("EXCITONFIT_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def extra():
    _require(find_spec("shiny"), 'the page is not tested: the extra "app" is not installed')


@pytest.fixture(scope="session")
def serving(extra, tmp_path_factory):
    """Run `excitonfit app`, with a folder of its own for temporary files."""

    @contextmanager
    def run(*options, **environment):
        temporary = tmp_path_factory.mktemp("temporary")
        log = tmp_path_factory.mktemp("log") / "stderr.txt"
        with (
            log.open("w") as stderr,
            subprocess.Popen(
                [sys.executable, "-m", "excitonfit", "app", *options],
                stdout=subprocess.PIPE,
                stderr=stderr,
                text=True,
                env=os.environ | {"TMPDIR": str(temporary)} | environment,
            ) as process,
        ):
            try:
                found = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
                assert found, log.read_text()
                yield SimpleNamespace(
                    address=found[0],
                    port=int(found[1]),
                    process=process,
                    temporary=temporary,
                    log=log,
                )
            finally:
                process.terminate()

    return run


@pytest.fixture(scope="session")
def server(serving):
    with serving("--no-browser") as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture(scope="module")
def browser(extra):
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    _require(path, "the page is not tested in a browser: there is no chromium on the PATH")
    _require(find_spec("playwright"), "the page is not tested in a browser: Playwright is missing")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def eventually():
    """Wait for something that another process does."""

    def wait(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    return wait


@pytest.fixture(scope="session")
def emission():
    """Return the text of a simulated emission spectrum, from each line's energy and height."""

    def make(lines, seed=0):
        energy = np.arange(1650, 1920, 0.5)
        mean = 50 + sum(height / (1 + ((energy - at) / 2.5) ** 2) for at, height in lines.items())
        counts = np.random.default_rng(seed).poisson(mean, len(energy))
        return "energy (meV),counts\n" + "".join(map("{},{}\n".format, energy, counts))

    return make


@pytest.fixture(scope="session")
def sweep_files(emission):
    """A simulated sweep as files by their names: g is -4, and the shifts are 0.3 and 5 µeV/T²."""
    zeeman = -4 * 0.0578838 / 2
    return {
        f"PL_{field}T_{name}.csv": emission(
            {
                1721.0 + hand * zeeman * field + 0.3e-3 * field**2: 8000,
                1851.3 + hand * zeeman * field + 5e-3 * field**2: 900,
            },
            seed=field + hand + 1,
        )
        for field in (0, 10, 20)
        for hand, name in ((1, "sigma+"), (-1, "sigma-"))
    }


@pytest.fixture
def uploaded(tmp_path, monkeypatch):
    """Make the entries of a tab that was given these files, by their names and texts."""
    folder = tmp_path / "spectra"
    folder.mkdir()
    monkeypatch.chdir(folder)

    def make(files, **options):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, "utf-8")
        return Entries(str(folder), sorted(set(files) - set(options.values())), options)

    return make
