"""Each case runs in a process of its own, since pytest's may have several threads."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs two cores of Linux"
)

START = """
import os, threading, time, warnings
warnings.simplefilter("error")
warnings.filterwarnings("ignore", category=DeprecationWarning, module="(?!excitonfit|__main__)")
from excitonfit.reporting.second_core import made_aside
here = os.getpid()
def where():
    return b"here" if os.getpid() == here else b"aside"
"""


def printed(code):
    command = [sys.executable, "-c", START + code]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert not done.stderr
    return done.stdout.split()


def test_files_come_from_the_fork_in_any_order_and_more_than_once():
    code = """
with made_aside({"a": where, "b": lambda: where() * 100_000}) as files:
    print(len(files["b"]()), files["a"]().decode(), files["a"]().decode())
"""
    assert printed(code) == ["500000", "aside", "aside"]


def test_a_process_with_a_second_thread_does_not_fork():
    code = """
threading.Thread(target=time.sleep, args=(100,), daemon=True).start()
with made_aside({"a": where}) as files:
    print(files["a"]().decode())
"""
    assert printed(code) == ["here"]


@pytest.mark.parametrize("end", ["1 / 0", "os.kill(os.getpid(), 9)"])
def test_what_the_fork_fails_to_make_is_made_here(end):
    code = f"""
with made_aside({{"a": lambda: where() if os.getpid() == here else {end}}}) as files:
    print(files["a"]().decode())
"""
    assert printed(code) == ["here"]


def test_the_fork_ends_with_the_block():
    code = """
with made_aside({"a": lambda: time.sleep(100)}):
    pass
try:
    os.wait()
except ChildProcessError:
    print("none")
"""
    assert printed(code) == ["none"]


@pytest.mark.slow
def test_a_report_is_the_same_on_one_core_and_on_two(sampled, tmp_path):
    saved = sampled("liu2019-wse2").save(tmp_path / "result.npz")
    for cores in (1, 2):
        printed(f"""
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:{cores}])
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", SOURCE_DATE_EPOCH="0")
import excitonfit as ef
ef.load_result({str(saved)!r}).report({str(tmp_path / str(cores))!r})
""")
    one, two = (
        {path.name: path.read_bytes() for path in (tmp_path / folder).glob("[!.]*")}
        for folder in "12"
    )
    assert len(one) == 15
    assert [name for name in one if one[name] != two[name]] in ([], ["result.npz"])
