"""`fit` and `sample` on spectra."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import excitonfit as ef

ENERGY = np.arange(1680, 1900, 0.4)


def emission(field=0.0, kappa=4.45):
    centres = 1890 + ef.energies([1, 2, 3], 0.2, 4.2, kappa, field)
    signal = 50 + ([4000, 400, 150] / (1 + ((ENERGY[:, None] - centres) / 2) ** 2)).sum(axis=1)
    signal += np.random.default_rng([int(field), int(10 * kappa)]).normal(0, 3, len(ENERGY))
    return pd.DataFrame({"energy (meV)": ENERGY, "counts": signal})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("spectra")
    emission().to_csv(path / "flake.csv", index=False)
    emission(kappa=4.0).to_csv(path / "other.csv", index=False)
    (path / "run").mkdir()
    for field in (0, 10, 20):
        emission(field).to_csv(path / "run" / f"pl_{field}T.csv", index=False)
    return path


def test_one_step_gives_what_two_give_and_keeps_the_spectrum(folder, tmp_path):
    lines = ef.fit_spectrum(folder / "flake.csv", signal="pl", environment="hBN")
    direct = ef.fit(folder / "flake.csv", signal="pl", environment="hBN")
    stepwise = ef.fit([lines], environment="hBN")
    assert direct.parameters == stepwise.parameters
    assert direct.parameters["gap"].value == pytest.approx(1890, abs=0.5)
    assert stepwise._record.spectra == (lines,)
    (restored,) = ef.load_result(direct.save(tmp_path / "result.npz"))._record.spectra
    assert restored.to_dict() == lines.to_dict()


@pytest.mark.slow
def test_the_recorded_command_repeats_the_run(folder, command):
    told = []
    first = ef.sample(
        sorted((folder / "run").iterdir())[:2],
        signal="pl",
        near={"1s": 1721, "2s": "1.851eV"},
        window=(1690, "1.865eV"),
        field=[0, 10],
        polarization="sigma+",
        literature="WSe2",
        thickness=0.5,
        field_error=0.02,
        max_steps=20,
        progress=told.append,
    )
    assert told[0] == "Measuring the lines"
    again = command("", *first._record.command[1:], "--json").json()
    assert again == first.to_dict()


def test_the_files_of_a_folder_are_one_sweep_also_when_listed(folder, warned):
    whole = ef.fit(folder / "run", signal="pl")
    listed = ef.fit(sorted((folder / "run").iterdir()), signal="pl")
    assert whole.parameters["mu"].value == pytest.approx(0.2, rel=0.03)
    assert listed.parameters == whole.parameters
    assert warned(listed, "taken-as-sweep")


def test_spectra_of_two_samples_and_a_table_are_fitted_jointly(folder):
    data = [folder / "flake.csv", folder / "other.csv", "liu2019-wse2"]
    best = ef.fit(data, signal="pl", environment={"flake": "hBN"})
    assert [one is not None for one in best._record.spectra] == [True, True, False]
    ratio = best.parameters["kappa[other]"].value / best.parameters["kappa[flake]"].value
    assert ratio == pytest.approx(4.0 / 4.45, rel=0.01)


def test_a_spectrum_without_its_signal_is_told_what_to_add(folder):
    for data in (folder / "flake.csv", folder / "run", emission()):
        with pytest.raises(ef.InputError, match=r"looks like a spectrum.*--signal pl"):
            ef.fit(data)


def test_options_for_spectra_are_not_dropped_for_a_table(warned):
    with pytest.raises(ef.InputError, match="--field is for spectra"):
        ef.fit("liu2019-wse2", field=9)
    with pytest.raises(ef.InputError, match="--field is for spectra"):
        ef.fit("liu2019-wse2", signal="pl", field=9)
    with pytest.raises(TypeError, match="enviroment"):
        ef.fit("liu2019-wse2", enviroment="hBN")
    assert "--signal has no effect" in warned(ef.fit("liu2019-wse2", signal="pl"), "unused-option")


def test_a_report_does_not_replace_a_spectrum_that_it_reads(command):
    Path("run").mkdir()
    emission().to_csv("run/table.csv", index=False)
    before = Path("run/table.csv").read_bytes()
    assert command("fit run --signal pl --out run --force").status == 2
    assert Path("run/table.csv").read_bytes() == before
