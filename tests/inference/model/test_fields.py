from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import excitonfit as ef

MATERIAL = {"mu": 0.2, "r0": 4.2, "kappa": 4.45}
TRUTH = MATERIAL | {"gap": 1890, "g": -4.1}
BOHR_MAGNETON = 0.05788381806  # meV/T


def values(result):
    return {name: quantity.value for name, quantity in result.parameters.items()}


@pytest.fixture(scope="module")
def exact_sweep():
    return ef.simulate(**TRUTH, fields=range(-60, 61, 15), noise=0)


def keep(data, wanted):
    return replace(data, rows=[row for row in data.rows if wanted(row)])


def test_simulated_peaks_follow_the_stated_formula(exact_sweep):
    for row in exact_sweep.rows:
        zeeman = row.polarization * -4.1 * BOHR_MAGNETON * row.field / 2
        level = ef.energies(row.n, **MATERIAL, field=row.field)
        assert row.value == pytest.approx(1890 + level + zeeman, abs=1e-6)


def test_one_polarization_does_not_push_its_zeeman_shift_into_the_mass(exact_sweep):
    best = ef.fit(keep(exact_sweep, lambda row: row.polarization == 1 and row.field >= 0))
    assert values(best) == pytest.approx(TRUTH, rel=1e-5)


def test_one_polarization_at_one_field_leaves_g_and_the_gap_open(exact_sweep, warned):
    data = keep(exact_sweep, lambda row: row.polarization == 1 and row.field == 60)
    data = replace(data, rows=[replace(row, error=0.05) for row in data.rows])
    best = ef.fit(data)
    found = values(best)
    assert found.pop("gap") is found.pop("g") is None
    assert found == pytest.approx(MATERIAL, rel=1e-4)
    assert "--g -4+-0.5" in warned(best, "undetermined")
    assert ef.fit(data, g="-4+-0.5").parameters["gap"].rests_on == ("g",)


def test_averaged_peaks_have_no_g():
    assert "g" not in ef.fit(ef.simulate(**MATERIAL, fields=[0, 30, 60], seed=1)).parameters


def test_peaks_without_a_polarization_are_said_to_count_as_averages(exact_sweep, warned):
    rows = [replace(row, polarization=0) for row in exact_sweep.rows if row.polarization == 1]
    assert "Zeeman" in warned(ef.fit(ef.Measurements("mine", rows)), "assumed-average")
    assert not warned(ef.fit(replace(exact_sweep, header={})), "assumed-average")


def test_one_g_for_each_state(exact_sweep):
    rows = [
        replace(
            row, value=row.value - row.polarization * row.n * 0.1 * BOHR_MAGNETON * row.field / 2
        )
        for row in exact_sweep.rows
    ]
    found = values(ef.fit(replace(exact_sweep, rows=rows), g_per_state=True))
    assert [found[f"g_{n}s"] for n in (1, 2, 3, 4)] == pytest.approx([-4.2, -4.3, -4.4, -4.5])
    assert found["mu"] == pytest.approx(0.2, rel=1e-6)


def test_spacings_and_binding_energies_in_a_field():
    e1, e2, e3 = ef.energies([[1], [2], [3]], **MATERIAL, field=[0, 40])
    frame = pd.DataFrame(
        {
            "state": ["2s-1s", "2s-1s", "3s-2s", "3s-2s", "1s"],
            "kind": ["spacing"] * 4 + ["binding"],
            "field (T)": [0, 40, 0, 40, 40],
            "energy (meV)": [*(e2 - e1), *(e3 - e2), -e1[1]],
            "error (meV)": 0.1,
        }
    )
    assert values(ef.fit(frame)) == pytest.approx(MATERIAL, rel=1e-5)


def test_a_diamagnetic_coefficient_separates_mu_from_kappa():
    # Levels and coefficient of (0.2, 4.5 nm, 4.5), computed independently.
    frame = pd.DataFrame(
        {
            "state": ["2s-1s", "3s-2s", "2s"],
            "kind": ["spacing", "spacing", "diamagnetic"],
            "value": [124.057, 21.273, 5.34],
            "error": [0.2, 0.2, 0.1],
            "unit": ["meV", "meV", "ueV/T^2"],
        }
    )
    best = ef.fit(frame)
    assert values(best) == pytest.approx({"mu": 0.2, "r0": 4.5, "kappa": 4.5}, rel=1e-3)
    assert best.derived["diamagnetic_2s"].error == pytest.approx(0.1, rel=1e-4)
    assert best.plot().axes[2].get_yscale() == "log"
    with pytest.raises(ef.InputError, match="--model exact"):
        ef.fit(frame, model="rpt3")


def test_zero_field_models_refuse_field_data(sweep):
    with pytest.raises(ef.InputError, match="--model exact"):
        ef.fit(sweep, model="analytic")


def test_simulations_are_seeded_and_labelled(tmp_path):
    first, again, other = (ef.simulate(**TRUTH, fields=[0, 9], seed=seed) for seed in (1, 1, 2))
    assert first.rows == again.rows != other.rows
    assert first.to_csv().startswith("# simulated: mu 0.2, r0 4.2 nm, kappa 4.45, gap 1890 meV")
    read = ef.load(first.save(tmp_path / "plan.csv"))
    assert [row.value for row in read.rows] == [row.value for row in first.rows]
    assert ef.fit(read).to_dict()["priors"]["mu"]["origin"] == "default"


@pytest.mark.slow
def test_the_forecast_is_the_scatter_of_repeated_experiments():
    runs = [ef.simulate(**MATERIAL, fields=[0, 15, 30], seed=seed) for seed in range(40)]
    forecast = float(runs[0].header["expected errors"].split()[2])
    assert np.std([values(ef.fit(run))["mu"] for run in runs]) == pytest.approx(forecast, rel=0.3)
    assert "mu undetermined" in ef.simulate(**MATERIAL).header["expected errors"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"r0": 420}, "angstrom"),
        ({"fields": [200]}, "no higher than 150"),
        ({"states": ["21s"]}, "1s to 20s"),
        ({"states": ["1p"]}, "p states begin at 2p"),
        ({"states": ["2p"], "fields": [9]}, "at zero field"),
        ({"gap": "1.89eV"}, "plain number"),
        ({"noise": -1}, "in meV"),
        ({"seed": -1}, "whole number"),
        ({"gap": 100}, "Raise --gap"),
    ],
)
def test_impossible_simulations_are_refused(change, words):
    with pytest.raises(ef.InputError, match=words):
        ef.simulate(**MATERIAL | change)
