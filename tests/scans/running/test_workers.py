import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
import xarray as xr
from scan_simulator import KNOWN

import excitonfit as ef
from excitonfit.common.progress import progress_display
from excitonfit.scans.measuring.chunk_fit import Chunk
from excitonfit.scans.running.workers import Failure, Workers


class Counting(ThreadPoolExecutor):
    """Counts the chunks, and lets the chosen ones fail."""

    def __init__(self, failing=()):
        super().__init__(2)
        self.chunks, self.failing = 0, failing

    def submit(self, task):
        is_chunk = any(isinstance(part, Chunk) for part in (task, *getattr(task, "args", ())))
        self.chunks += is_chunk
        fails = is_chunk and self.chunks in self.failing
        return super().submit(partial(divmod, 1, 0) if fails else task)


@pytest.fixture(scope="module")
def flake_and_result(flake):
    spectra, _, scan = flake("pl")
    return partial(ef.fit_scan, spectra, signal="pl", **KNOWN), scan.to_xarray()


@pytest.fixture
def ctrl_c():
    """Press Ctrl-C. A process that was started in the background would otherwise ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield partial(signal.raise_signal, signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
def test_a_script_without_a_main_guard_gives_the_same_on_two_cores(flake, tmp_path):
    spectra, _, serial = flake("pl")
    spectra.to_netcdf(tmp_path / "map.nc", engine="scipy")
    (tmp_path / "script.py").write_text(
        "import excitonfit as ef, xarray as xr\n"
        "print('started')\n"
        "spectra = xr.load_dataarray('map.nc', engine='scipy')\n"
        "scan = ef.fit_scan(spectra, signal='pl', mu=0.2, r0=4.2, jobs=2)\n"
        "scan.to_xarray().to_netcdf('found.nc', engine='scipy')\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(ef.__file__).parents[1])}
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("started\n", "")
    found = xr.load_dataset(tmp_path / "found.nc", engine="scipy")
    xr.testing.assert_equal(found.drop_vars("status"), serial.to_xarray().drop_vars("status"))


@pytest.fixture
def dask():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        Client(cluster) as client,
    ):
        yield client.get_executor()


@pytest.mark.filterwarnings("ignore:::distributed", "ignore::ResourceWarning")
@pytest.mark.slow
def test_a_dask_cluster_gives_the_same(flake_and_result, dask):
    fit, expected = flake_and_result
    xr.testing.assert_identical(fit(executor=dask).to_xarray(), expected)


@pytest.mark.filterwarnings("ignore:::distributed", "ignore::ResourceWarning")
@pytest.mark.slow
def test_on_dask_a_failed_task_is_run_again(dask, tmp_path):
    def fails_once():
        if not (tmp_path / "failed").exists():
            (tmp_path / "failed").touch()
            raise MemoryError
        return "done"

    with Workers(None, dask, chunks=1) as workers:
        assert dict(workers.run([(0, fails_once)])) == {0: "done"}
    assert workers.setbacks == ["MemoryError"]


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_the_workers_end_with_their_parent(ending):
    program = """
import time
from excitonfit.scans.running.workers import Workers

def busy():
    print("working", flush=True)
    time.sleep(60)

with Workers(2, None, chunks=2) as workers:
    list(workers.run([(0, int), (1, busy)]))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as parent:
        assert parent.stdout.readline() == "working\n"
        getattr(parent, ending)()
        # The busy worker and the idle one share this pipe, which closes only when both are gone.
        assert parent.communicate(timeout=30)[0] == ""


def test_a_worker_that_dies_costs_nothing_and_a_deadly_task_only_itself(tmp_path):
    def once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return "again"

    def always():
        # Were it to go first, `once` would lose one try by its fault and the other by its own.
        while not (tmp_path / "died").exists():
            time.sleep(0.01)
        os._exit(1)

    tasks = [once, always, *(partial(pow, 2, n) for n in range(4))]
    with Workers(2, None, chunks=6) as workers:
        results = dict(workers.run(enumerate(tasks)))
    assert isinstance(results.pop(1), Failure)
    assert results == {0: "again", 2: 1, 3: 2, 4: 4, 5: 8}


def test_a_broken_executor_is_replaced():
    with ThreadPoolExecutor() as closed:
        pass
    with Workers(1, closed, chunks=2) as workers:
        assert dict(workers.run([(n, partial(pow, 2, n)) for n in (1, 2)])) == {1: 2, 2: 4}
    assert "shutdown" in workers.setbacks[0]


@pytest.mark.parametrize("chunk", [1, 2], ids=["where the lines were named", "elsewhere"])
def test_a_chunk_that_keeps_failing_is_marked_and_done_by_the_next_call(
    flake_and_result, tmp_path, warned, chunk
):
    fit, expected = flake_and_result
    with Counting(failing=(chunk, 3)) as executor:
        scan = fit(executor=executor, checkpoint=tmp_path)
    found = scan.to_xarray()
    failed = found.status == "failed"
    assert failed.sum() == 200
    xr.testing.assert_allclose(found.energy[..., 0], expected.energy[..., 0].where(~failed))
    assert "ZeroDivisionError" in warned(scan, "worker-failed")
    with Counting() as executor:
        xr.testing.assert_identical(
            fit(executor=executor, checkpoint=tmp_path).to_xarray(), expected
        )
    assert executor.chunks == 1


def test_ctrl_c_keeps_what_is_done_but_never_for_other_data(flake, tmp_path, warned, ctrl_c):
    spectra, _, whole = flake("pl")
    fit = partial(ef.fit_scan, signal="pl", jobs=1, checkpoint=tmp_path, **KNOWN)
    scan = fit(spectra, progress=lambda done, _: done and ctrl_c())
    found = scan.to_xarray()
    done = found.status != "pending"
    assert done.sum() == 200
    assert "200 of 400" in warned(scan, "interrupted")
    xr.testing.assert_allclose(found.energy, whole.to_xarray().energy.where(done))

    with Counting() as executor:
        fit(spectra + 1, executor=executor)
    assert executor.chunks == 2


def test_the_time_left_leaves_out_what_was_restored(monkeypatch, capsys):
    seconds = iter([0, 0, 1, 21])
    monkeypatch.setattr("excitonfit.common.progress.monotonic", lambda: next(seconds))
    with progress_display(True) as tell:
        for done, restored in ((0, 0), (400, 400), (500, 400)):
            tell(done, 2000, restored)
    assert capsys.readouterr().err == "Fitted 500 of 2000 spectra, about 5 min left\n"
