"""The result, the keywords and the command, on the simulated example."""

import json
import shutil
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import pandas as pd
import pytest
from spectrum_example import EXAMPLE, example_lines
from spectrum_simulator import absorption, noise, write_spectrum, wse2

import excitonfit as ef


@pytest.fixture(scope="module")
def result():
    return ef.fit_spectrum(EXAMPLE, signal="pl")


def test_the_example_gives_its_true_lines_and_parameters(result, agrees):
    agrees(result, example_lines())
    assert result.spikes == 2
    r0 = ef.fit(result, environment="hBN").parameters["r0"]
    assert abs(r0.value - 4.2) < 2 * r0.error < 0.6


def test_the_views_hold_the_same_numbers(result):
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    energies = [peak["energy"] for peak in record["peaks"]]
    assert record["format"] == 1
    assert {"state", "energy", "error", "width"} <= record["peaks"][0].keys() - {"field"}
    assert list(result.to_frame()["energy (meV)"]) == energies
    assert [row.value for row in ef.load(result).rows] == energies
    assert repr(result).startswith("Peaks of simulated-photoluminescence\n  Found 1s, 2s and 3s.")
    with pytest.raises(FrozenInstanceError):
        result.peaks = ()


def test_a_name_stays_text(result):
    named = replace(result, name="<script>$x^$\x1b")
    assert "<script>" not in named._repr_html_()
    assert "\x1b" not in repr(named)
    replace(result, name="$x^$").plot().draw_without_rendering()  # as mathematics it would raise


def test_the_header_reaches_the_peak_table(tmp_path, energy, rng):
    curve = absorption(energy, wse2()) + 1e-4 * noise(rng, energy.size)
    comments = ["simulated: yes", "stack: hBN 10 / layer / hBN", "grating: 600"]
    path = write_spectrum(tmp_path / "a.csv", energy, {"signal": curve}, comments=comments)
    header = ef.fit_spectrum(path, signal="absorption").measurements.header
    assert {**header, "method": ""} == {
        "simulated": "yes",
        "stack": "hBN 10 / layer / hBN",
        "method": "",
    }


def test_a_dataframe_and_a_choice_of_column(result):
    frame = pd.read_csv(EXAMPLE, comment="#").assign(dark=1.0)
    assert ef.fit_spectrum(frame, signal="PL", column="counts").peaks == result.peaks
    with pytest.raises(ef.InputError, match="No s state was found"):
        ef.fit(ef.fit_spectrum(frame, signal="pl", column="dark"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signal": "reflectence"}, "Did you mean reflectance"),
        ({"shape": "box"}, "Unknown shape"),
        ({"reference": EXAMPLE}, "goes with the signal reflectance"),
        ({"near": [1723]}, "give states and energies"),
        ({"near": {"2p": 1800}}, "no s state"),
        ({"near": {"1s": 1.72}}, "in meV"),
        ({"near": {"1s": float("nan")}}, "in meV"),
        ({"near": {"1s": "red"}}, "not an energy"),
        ({"near": {"1s": 1720, "1S": 1730}}, "named twice"),
        ({"near": {"1s": 1850, "2s": 1720}}, "not above 1s"),
        ({"near": {"3s": "1.9eV@high"}}, "is no field"),
        ({"window": 1700}, "two ends"),
        ({"window": (2500, 2600)}, "1642 to 1937 meV"),
    ],
)
def test_bad_keywords_are_explained(options, message):
    with pytest.raises(ef.InputError, match=message):
        ef.fit_spectrum(EXAMPLE, **{"signal": "pl"} | options)


def test_the_command_writes_a_table_that_fit_takes_and_keeps_it(command, result):
    run = command("peaks --signal pl --json", EXAMPLE)
    assert run.json() == result.to_dict()
    table = Path("simulated-photoluminescence-peaks.csv")
    assert table.name in run.err
    assert table.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert command("fit --environment hBN", table).status == 0

    again = "peaks --signal pl --near 1s=1.72eV --window 1.65eV..1.8eV"
    assert "--force" in command(again, EXAMPLE).err
    assert len(ef.load(table).rows) == 3
    assert "Found 1s." in command(again, EXAMPLE, "--force").out
    assert len(ef.load(table).rows) == 1


def test_the_saved_table_records_the_doubts(tmp_path):
    lone = ef.fit_spectrum(EXAMPLE, signal="pl", window=(1650, 1800))
    saved = ef.load(lone.measurements.save(tmp_path / "peaks.csv"))
    assert "may be a trion" in saved.header["unconfirmed-1s"]
    assert "in vacuum" in saved.header["wavelength-medium"]
    assert not saved.warnings


def test_without_a_state_the_command_still_draws_and_advises(command, energy, rng):
    write_spectrum("dark.csv", energy, {"counts": noise(rng, energy.size)})
    run = command("peaks dark.csv --signal pl --out lines.csv")
    assert run.status == 0
    assert "check --signal" in " ".join(run.out.split())
    assert sorted(path.name for path in Path().glob("[!.]*")) == [
        "dark.csv",
        "lines.pdf",
        "lines.png",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out ./pl.csv --force", "is an input"),
        ("--out plot.png", "Use plot.csv"),
        ("--near 1720", "--near 1s=1.72eV"),
        ("--near 1s=1720 --near 1s=1730", "each state once"),
        ("--window 1700", "two ends"),
    ],
)
def test_the_command_refuses_before_it_writes(command, options, message):
    shutil.copy(EXAMPLE, "pl.csv")
    run = command(f"peaks pl.csv --signal pl {options}")
    assert run.status == 2
    assert message in run.err
    assert [path.read_bytes() for path in Path().iterdir()] == [EXAMPLE.read_bytes()]
