"""Each option reaches the keyword of the same name."""

import inspect
from pathlib import Path

import numpy as np
import pytest
import typer
from spectrum_simulator import write_spectrum

import excitonfit as ef
from excitonfit.cli.app import _app

THIN_TOP = Path(__file__).parents[1] / "reference" / "simulated_thin_top.csv"
ABOUT_OUTPUT = {"out", "force", "as_json", "full", "plot_unit", "plot_columns"}
PYTHON_ONLY = {"progress", "executor", "checkpoint", "spectrum"}
ENERGY = np.arange(1650.0, 1950.0, 0.5)


def emission(lines, seed=0):
    """Counts of Lorentzians 4 meV wide, from their heights by their energies."""
    counts = 100 + sum(height / (1 + ((ENERGY - at) / 2) ** 2) for at, height in lines.items())
    return {"counts": np.random.default_rng(seed).poisson(counts)}


@pytest.mark.parametrize(
    ("name", "functions"),
    [
        ("fit", "fit fit_spectrum"),
        ("sample", "sample fit_spectrum"),
        ("peaks", "fit_spectrum"),
        ("scan", "fit_scan"),
        ("read", "load_spectra"),
    ],
)
def test_the_options_are_the_keywords(name, functions):
    parameters = typer.main.get_command(_app).commands[name].params
    options = {one.name for one in parameters if one.opts[0].startswith("--")}
    keywords = {
        keyword
        for function in functions.split()
        for keyword in list(inspect.signature(getattr(ef, function)).parameters)[1:]
    }
    assert options - ABOUT_OUTPUT == keywords - PYTHON_ONLY


def test_a_stack_for_one_file_and_a_mass_for_each(command):
    stack = "hBN 5 / layer / hBN 20 / SiO2 285 / Si"
    options = ["--stack", f"{THIN_TOP.stem}={stack}", "--literature", "liu2019-wse2=WSe2"]
    found = command("fit liu --separate mu,r0 --json", THIN_TOP, *options).json()["parameters"]
    assert found[f"gap[{THIN_TOP.stem}]"]["value"] == pytest.approx(1911.9, abs=1)
    assert found["mu[liu2019-wse2]"]["value"] == pytest.approx(0.19, abs=0.02)


def test_an_earlier_result_is_a_prior_and_an_input(command):
    assert command("fit stier --out earlier").status == 0
    expected = ef.fit("liu", prior="earlier").to_dict()["parameters"]
    assert command("fit liu --prior earlier --json").json()["parameters"] == expected
    assert "is an input" in command("fit liu --prior earlier --out earlier --force").err
    with pytest.raises(ef.InputError, match="is an input"):
        ef.fit("liu", prior="earlier").report("earlier", force=True)


def test_a_simulated_stack_with_a_p_state_is_fitted_back(command):
    material = "--mu 0.2 --r0 4.2 --kappa 4.5 --states 1s..3s,2p --stack"
    stack = "hBN 5 / layer / hBN 20"
    levels = command(f"levels --json {material}", stack).json()["levels"]
    assert command(f"simulate --noise 0.01 --seed 1 --gap 1900 {material}", stack).status == 0
    simulated = {row.state: row.value - 1900 for row in ef.load("simulated.csv").rows}
    assert simulated == pytest.approx({one["state"]: one["energy"] for one in levels}, abs=0.05)


def test_names_a_label_and_a_name_at_one_field(command):
    for step, field in enumerate((0, 30, 60)):
        lines = {1721: 2e4, 1851 + 0.004 * field**2: 3e3, 1920: 4e3}
        write_spectrum(f"run-{field}.csv", ENERGY, emission(lines, step))
    near = "--material WSe2 --near 1s=1721 --near 2s=1865meV@60T --near B=1920"
    run = command(f"peaks run-*.csv --signal pl --names run-{{field}} {near} --json")
    found = {one["field"]: one["energy"] for one in run.json()["peaks"] if one["state"] == "2s"}
    assert found == pytest.approx({0: 1851, 30: 1854.6, 60: 1865.4}, abs=0.3)
    assert run.json()["tracks"]["B"]["energy"] == pytest.approx(1920, abs=0.3)


def test_leak_restores_the_valley_splitting(command):
    half = 4 * 0.05788 * 10 / 2  # g = -4 at 10 T, which is less than the width
    for seed, (hand, sign) in enumerate({"sigma+": -1, "sigma-": 1}.items()):
        lines = {1721 + sign * half: 0.9e5, 1721 - sign * half: 0.1e5}
        write_spectrum(f"pl_10T_{hand}.csv", ENERGY, emission(lines, seed))
    peaks = command("peaks pl_*.csv --signal pl --leak 10% --json").json()["peaks"]
    assert [peak["energy"] for peak in peaks] == pytest.approx([1721 - half, 1721 + half], abs=0.04)


def test_a_scan_of_2s_alone_with_a_known_1s_in_a_stack(command):
    stack, kappas = "hBN 10 / layer / hBN 30 / SiO2 285 / Si", [4.3, 4.5, 4.7]
    for step, kappa in enumerate(kappas):
        first, second = ef.energies([1, 2], 0.2, 4.2, kappa, stack=stack)
        write_spectrum(f"v{step}.csv", ENERGY, emission({1600 + second - first: 2e4}, step))
    options = "--known 1s=1600+-0.1 --mu 0.2 --r0 4.2 --material WSe2 --names v{gate} --jobs 1"
    run = command(f"scan v*.csv --signal pl --near 2s=1730 {options} --json --stack", stack)
    assert [step["kappa"] for step in run.json()["steps"]] == pytest.approx(kappas, abs=0.02)


@pytest.mark.parametrize("option", ["--near 1s", "--known 1s=1 --known 1s=2", "--window 1700"])
def test_a_malformed_option_shows_its_form(command, option):
    run = command(f"scan run --signal pl {option}")
    assert run.status == 2
    assert f"as in {option.split()[0]} " in run.err
