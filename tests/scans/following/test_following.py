"""Lines are followed where they go, and never onto another line."""

from pathlib import Path

import numpy as np
import pytest
from scan_simulator import KNOWN, gate_scan, temperature_scan
from spectrum_simulator import Band, Resonance, Series

import excitonfit as ef


def first(spectra, signal="pl", **options):
    return ef.fit_scan(spectra, signal=signal, jobs=1, **options).to_xarray().isel(state=0)


@pytest.mark.parametrize(("steps", "band"), [(21, 60), (7, 2)])
def test_1s_is_followed_from_4_to_300_kelvin(steps, band):
    spectra, truth = temperature_scan(steps, band=band)
    found = first(spectra)
    # The maximum of a line with a red tail lies a little below its zero-phonon energy.
    assert (abs(found.energy - truth.energy_1s) < np.minimum(3 * found.error, 4)).all()
    assert found.width.values[[0, -1]] == pytest.approx([13, 45], rel=0.12)


@pytest.mark.parametrize("end", [0, -1])
def test_near_may_hold_at_either_end(end):
    spectra, truth = temperature_scan(7, band=10)
    found = first(spectra, near={"1s": float(truth.energy_1s[end])})
    assert found.energy.values == pytest.approx(truth.energy_1s.values, abs=4)


def test_near_names_a_line_that_would_not_be_chosen(simulate):
    x = np.arange(4.0)
    layers = [[Resonance("1s", 1730 + at, 5, 1), Resonance("trion", 1700 + at, 6, 0.5)] for at in x]
    found = first(simulate(layers, x=x), near={"1s": "1.7eV"})
    assert found.energy.values == pytest.approx(1700 + x, abs=0.5)


@pytest.mark.parametrize("signal", ["pl", "reflectance"])
def test_a_gate_scan_marks_bleaching_and_never_follows_the_trion(signal, warned):
    spectra, truth = gate_scan(signal, 15, abruptness=0.05 if signal == "pl" else 0.4)
    scan = ef.fit_scan(spectra, signal=signal, jobs=1, **KNOWN)
    found = scan.to_xarray().sel(state="1s")
    miss = abs(found.energy - truth.energy_1s)
    assert (miss[truth.strength > 0.3] < 1).all()
    assert miss.max() < 8
    assert set(found.status.values[truth.strength < 0.4]) <= {"bleached", "partly-bleached"}
    assert found.kappa[truth.strength < 0.4].isnull().all()
    assert found.kappa.sel(gate=0, method="nearest") == pytest.approx(4.45, abs=0.06)
    assert warned(scan, "doping")
    assert "1781" in warned(scan, "fixed-line")


@pytest.mark.parametrize("trion", [(0.4, 0.4), (0, 0), (0, 0.8)], ids=["stays", "none", "replaces"])
def test_a_line_that_vanishes_is_found_again_several_widths_away(simulate, trion):
    x = np.arange(24.0)
    energy, there = 1750 - 2.5 * x, (x < 8) | (x > 15)
    layers = [
        [Resonance("1s", at, 5, on * 1.0), Resonance("trion", at - 28, 6, trion[not on])]
        for at, on in zip(energy, there.tolist(), strict=True)
    ]
    found = first(simulate(layers, x=x))
    assert found.energy.values == pytest.approx(
        np.where(there, energy, np.nan), abs=0.4, nan_ok=True
    )
    assert set(found.status.values[~there]) == {"other-lines" if trion[1] else "no-line"}


def test_a_line_may_move_by_several_widths_at_each_step(simulate):
    x = np.arange(8.0)
    energy = 1760 - 10 * x
    layers = [[Resonance("1s", at, 3, 1), Resonance("trion", at - 27, 3, 0.8)] for at in energy]
    assert first(simulate(layers, x=x)).energy.values == pytest.approx(energy, abs=0.3)


def test_1s_passes_through_an_artefact_and_over_a_defect_band(simulate):
    kelvin = np.linspace(4, 300, 14)
    energy = 1750 - 85 * (kelvin / 300) ** 1.6
    layers = [
        [
            Resonance("1s", at, 6 + warm / 12, 1, 3),
            Resonance("artefact", 1703, 2, 0.08),
            Band("defects", 1675, 35, 18, 30 * np.exp(-warm / 45)),
        ]
        for at, warm in zip(energy, kelvin, strict=True)
    ]
    found = first(simulate(layers, temperature=kelvin))
    assert (abs(found.energy - energy) < np.minimum(2 * found.error, 3)).all()


@pytest.mark.parametrize(("kappa", "shift"), [(5.5, 0), (3.2, 30), (7, -25)])
def test_the_states_keep_their_names_across_a_sharp_border(simulate, kappa, shift):
    # With 5.5, 3s comes to lie where 2s was; with a shift of 30, the trion where 1s was.
    sides = [Series(disorder=3).placed(1700), Series(kappa=kappa, disorder=3).placed(1700 + shift)]
    series = [sides[column > 2] for _ in range(3) for column in range(5)]
    layers = [
        [*one.emission(0.6), Resonance("trion", one.levels()[0] - 30, 6, 0.4, 3)] for one in series
    ]
    spectra = simulate(layers, energy=np.linspace(1620, 1960, 500), y=range(3), x=range(5))
    found = ef.fit_scan(spectra, signal="pl", jobs=1, **KNOWN).to_xarray()
    assert found.kappa.values.ravel() == pytest.approx([one.kappa for one in series], rel=0.01)


def test_other_emission_beside_the_flake_gets_no_value(simulate):
    x = np.arange(10.0)
    beside = [[Band("glue", 1700, 25, 14, 2)]] * 2 + [[Resonance("bilayer", 1690, 10, 0.4, 6)]] * 2
    flake = [[Resonance("1s", 1720 + at, 6, 1, 3)] for at in x[4:]]
    found = first(simulate(beside + flake, x=x))
    assert found.energy.notnull().values.tolist() == [False] * 4 + [True] * 6


def test_a_2s_that_no_single_spectrum_proves_is_named_in_their_mean(simulate):
    layer = [Resonance("1s", 1720, 5, 1, 3), Resonance("2s", 1850, 6, 0.009, 3)]
    spectra = simulate([layer] * 25, y=range(5), x=range(5))
    second = ef.fit_scan(spectra, signal="pl", jobs=1).to_xarray().sel(state="2s")
    assert second.energy.count() > 8
    assert abs(second.energy - 1850).max() < 3


def test_a_scan_without_lines_has_no_values(simulate, warned):
    scan = ef.fit_scan(simulate([[]] * 6, x=range(6)), signal="pl", jobs=1, literature="WSe2")
    assert scan.to_xarray().energy.isnull().all()
    assert "--near" in warned(scan, "not-named")
    assert "No state was found" in repr(scan)


@pytest.mark.parametrize("change", ["none", "a side line"])
def test_a_sharp_exciton_in_a_steady_spectrum_is_no_artefact(simulate, warned, change):
    gate = np.linspace(-1, 1, 8)
    # The blend is fitted now as one line and now as two.
    blend = [Resonance("trion", 1715, 8, 2), Resonance("trion", 1709.5, 8, 1.6)]
    layers = [
        blend
        if change == "none"
        else [Resonance("bound", 1705, 7, 3), Resonance("trion", 1722, 5, 0.7 + 0.5 * volts)]
        for volts in gate
    ]
    spectra = simulate([[Resonance("1s", 1750, 4, 0.5), *rest] for rest in layers], gate=gate)
    scan = ef.fit_scan(spectra, signal="pl", jobs=1)
    assert not warned(scan, "fixed-line")
    assert scan.to_xarray().energy.values[:, 0] == pytest.approx(1750, abs=0.3)


def test_a_band_that_is_alone_in_the_clearest_step_does_not_become_1s(simulate):
    x = np.arange(8.0)
    layers = [
        [
            Resonance("defects", 1660, 15, 30 - 3.5 * at, 25),
            Resonance("1s", 1750, 8, 0.5 * (at > 2)),
        ]
        for at in x
    ]
    found = first(simulate(layers, energy=np.linspace(1520, 1900, 500), x=x))
    assert found.energy.values == pytest.approx(np.where(x > 2, 1750, np.nan), abs=1, nan_ok=True)


@pytest.mark.slow
def test_a_fit_that_goes_astray_does_not_take_the_next_steps_with_it():
    # A scan this long is fitted in many runs, each started from the far step of the naming.
    spectra, truth = temperature_scan(500, band=30, seed=500)
    found = first(spectra)
    assert found.energy.values == pytest.approx(truth.energy_1s.values, abs=4)
    assert found.misfit.max() < 3


def test_naming_the_proposed_line_changes_nothing():
    spectra, _ = gate_scan("pl", 11, abruptness=0.4)
    proposed = first(spectra)
    named = first(spectra, near={"1s": round(float(proposed.energy.median()))})
    for name in ("energy", "error"):
        np.testing.assert_array_equal(named[name], proposed[name])


def test_a_fermi_edge_is_no_state(warned):
    path = Path(__file__).parents[1] / "simulated" / "shoulder-and-fermi-edge.csv"
    scan = ef.fit_scan(path, signal="pl", jobs=1)
    nanowatts = np.array([2, 4.23, 8.94, 18.9, 40, 84.6, 179, 378, 800])
    assert scan.states == ("1s",)
    assert not warned(scan, "doubtful-track")
    found = scan.to_xarray().energy.values[:, 0]
    assert found == pytest.approx(1562 - 5 * np.exp(-nanowatts / 5), abs=0.5)
