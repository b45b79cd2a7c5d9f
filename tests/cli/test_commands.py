import html
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import excitonfit as ef
from excitonfit.inference import fit_and_sample

COMMANDS = ["", "datasets", "levels", "fit", "sample", "report", "simulate", "peaks", "scan", "app"]


def test_help_has_examples_and_needs_no_numerical_library():
    program = f"""
import runpy, sys
for name in {COMMANDS}:
    sys.argv = ["excitonfit", *name.split(), "--help"]
    try:
        runpy.run_module("excitonfit", run_name="__main__")
    except SystemExit as stop:
        assert stop.code == 0
assert not {{"numpy", "scipy", "lmfit", "matplotlib", "pandas"}} & set(sys.modules)
"""
    shown = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert shown.stdout.count(b"Examples:") == len(COMMANDS)


def test_datasets(command):
    assert "goryca2019-mote2" in command("datasets").out
    assert len(command("datasets --json").json()["datasets"]) == 5


def test_levels(command):
    material = "levels --mu 0.19 --r0 4.21 --kappa 4.34"
    assert re.search(r"1s +-168\.681.*12s +-0\.974", command(material).out, re.DOTALL)
    found = command(f"{material} --field 65 --states 2s,4s..5s --json").json()["levels"]
    assert {level["state"]: level["energy"] for level in found} == pytest.approx(
        {"2s": -20.790469, "4s": 83.263468, "5s": 127.893022}, abs=1e-3
    )
    assert "13.09 meV" in command("levels --mu 0.37 --r0 6.1 --kappa 4.3 --model analytic").out
    assert "-537.509" in command("levels --mu 0.2 --r0 0 --kappa 4.5").out


def test_fit_shows_the_verdict_first_and_writes_nothing(command):
    run = command("fit liu2019-wse2 --all")
    marks = ["Determined by", "Parameters", "0.201 ± 0.021", "Priors", "hBN", "Residuals"]
    places = [run.out.index(mark) for mark in marks]
    assert (run.status, places) == (0, sorted(places))
    assert list(Path().iterdir()) == []


def test_json_is_alone_and_equals_to_dict(command):
    run = command("fit liu stier --kappa liu2019-wse2=4.4±0.1 --mu free --json --out results")
    expected = ef.fit(["liu", "stier"], kappa={"liu2019-wse2": "4.4±0.1"}, mu="free")
    assert run.json() == expected.to_dict()
    assert run.json()["method"] == "least-squares"
    assert "results" in run.err


@pytest.mark.slow
def test_sample_names_a_new_folder_and_its_command_repeats_it(command):
    Path("excitonfit-liu").mkdir()
    first = command("sample liu --kappa 4..5 --json")
    assert first.status == 0
    assert "excitonfit-liu-2" in first.err
    page = Path("excitonfit-liu-2/report.html").read_text("utf-8")
    words = shlex.split(html.unescape(re.search("<pre>excitonfit (.*)</pre>", page)[1]))
    assert command("", *words, "--json").json() == first.json()


def test_an_unconverged_chain_exits_with_3_and_is_written(command):
    run = command("sample liu2019-wse2 --max-steps 2 --seed 1 --out short")
    assert run.status == 3
    assert "Do not quote" in run.out
    assert not ef.load_result("short").converged
    assert Path("short/corner.png").exists()


@pytest.mark.parametrize(
    ("out", "words"), [("earlier", "--force"), ("earlier/samples.csv/below", "Cannot write")]
)
def test_the_folder_is_checked_before_sampling(command, monkeypatch, out, words):
    Path("earlier").mkdir()
    Path("earlier/samples.csv").write_text("precious")
    monkeypatch.setattr(fit_and_sample, "posterior", lambda *_: pytest.fail("sampling has started"))
    run = command(f"sample liu2019-wse2 --out {out}")
    assert (run.status, Path("earlier/samples.csv").read_text()) == (2, "precious")
    assert words in run.err


def test_an_interrupted_report_says_how_to_finish_it(command, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("excitonfit.reporting.bundle.Drawing.png", property(interrupt))
        run = command("fit liu2019-wse2 --out half")
    assert run.status == 130
    assert command(re.search("report: excitonfit (.*)", run.err)[1]).status == 0
    assert Path("half/report.html").exists()


def test_not_even_force_overwrites_the_data(command):
    ef.load("liu2019-wse2").save("table.csv")
    run = command("fit table.csv --out . --force")
    assert run.status == 2
    assert len(ef.load("table.csv")) == 3


def test_report_needs_only_the_result(command):
    data = ef.load("stier2018-wse2").save("mine.csv")
    command("fit mine.csv --out first")
    data.unlink()
    Path("first/result.npz").rename("result.npz")
    assert command("report result.npz --out .").status == 0
    assert Path("report.html").read_bytes() == Path("first/report.html").read_bytes()
    assert command("report result.npz --out .").status == 2


def test_simulate_writes_a_table_and_forecasts_its_fit(command):
    line = "simulate --mu 0.2 --r0 4.2 --kappa 4.45 --g -4 --fields 0:65:10 --seed 1"
    run = command(line)
    data = ef.load("simulated.csv")
    assert sorted({row.field for row in data.rows}) == [0, 10, 20, 30, 40, 50, 60, 65]
    forecast = float(re.search(r"mu ± ([\d.]+)", run.out)[1])
    assert forecast == pytest.approx(ef.fit(data).parameters["mu"].error, rel=0.05)
    assert command(line).status == 2
    assert command(line, "--force").status == 0


@pytest.mark.parametrize(
    ("line", "rows", "words"),
    [
        ("fit absent.csv", "", "absent.csv"),
        ("fit liu2020", "", "liu2019-wse2"),
        ("sample liu --model best", "", "Use exact, analytic"),
        ("fit mine.csv", "1s,1723,1\n2s,abc,1", "mine.csv, line 3"),
        ("sample mine.csv", "1s,1723,0\n2s,1853,1", "mine.csv, line 2"),
        ("fit mine.csv", "1s,1853,1\n2s,1723,1", "line 3"),
        ("fit liu --r0 421", "", "angstrom"),
        ("sample liu --seed -1", "", "whole number"),
        ("sample liu --max-steps 0", "", "whole number"),
        ("report mine.csv", "", "not an excitonfit result"),
        ("levels --mu 0.2 --r0 -4 --kappa 4", "", "r0"),
        ("levels --mu 0.2 --r0 4 --kappa 0.5", "", "1 to 30"),
        ("levels --mu 0.2 --r0 4 --kappa 4 --field 9 --model rpt3", "", "--model exact"),
        ("simulate --mu 0.2 --r0 4 --kappa 4 --fields 0:9:0", "", "FIRST:LAST:STEP"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(command, line, rows, words):
    Path("mine.csv").write_text(f"state,energy (meV),error (meV)\n{rows}\n")
    run = command(line)
    assert (run.status, run.out) == (2, "")
    assert words in run.err
    assert [path.name for path in Path().iterdir()] == ["mine.csv"]


def test_a_result_stays_as_it_is_in_the_folder_of_its_report(command):
    stored = (Path(__file__).parents[1] / "fixtures/format-1/fit.npz").read_bytes()
    Path("result.npz").write_bytes(stored)
    for options in ("", "--force"):
        assert command(f"report . --out . {options}").status == 0
        assert Path("result.npz").read_bytes() == stored
