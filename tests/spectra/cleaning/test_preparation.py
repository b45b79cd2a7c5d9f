"""Axes, references, spikes and other things that instruments do."""

import numpy as np
import pytest
from spectrum_simulator import HC, Resonance, Stack, absorption, noise, write_spectrum, wse2

import excitonfit as ef
from excitonfit.spectra.cleaning.noise import point_noise

STACK = Stack(8, 100, 285)


@pytest.mark.parametrize(("signal", "power"), [("pl", 2), ("absorption", 0)])
def test_only_emission_gets_the_jacobian(tmp_path, signal, power):
    # The wrong choice would move a line this broad by 0.9 meV.
    wavelength = np.linspace(600, 850, 600)
    energy = HC / wavelength
    curve = np.exp(-np.log(16) * ((energy - 1720) / 65) ** 2) * energy**power
    path = write_spectrum(tmp_path / "a.csv", wavelength, {"signal": curve}, unit="nm")
    (peak,) = ef.fit_spectrum(path, signal=signal, near={"1s": 1720}).peaks
    assert peak.energy == pytest.approx(1720, abs=0.05)


def test_air_wavelengths_lower_the_energy_and_the_output_says_which(tmp_path, energy, rng, warned):
    curve = absorption(energy, wse2()[1:2]) + 1e-4 * noise(rng, energy.size)
    path = write_spectrum(tmp_path / "a.csv", HC / energy, {"signal": curve}, unit="nm")
    vacuum, air = (ef.fit_spectrum(path, signal="absorption", air=air) for air in (False, True))
    assert vacuum.peaks[0].energy - air.peaks[0].energy == pytest.approx(0.475, abs=0.01)
    assert "measured in vacuum" in warned(vacuum, "wavelength-medium")
    assert "measured in air" in warned(air, "wavelength-medium")


def test_sample_and_reference_on_different_grids(tmp_path, rng, agrees, warned):
    def export(name, wavelength, lines):
        lamp = 2e6 * np.exp(-(((wavelength - 680) / 80) ** 2))
        counts = rng.poisson(lamp * STACK.reflectance(HC / wavelength, lines)).astype(float)
        counts[300 + 50 * len(lines)] *= 1.5
        return write_spectrum(tmp_path / name, wavelength, {"counts": counts}, unit="nm")

    sample = export("sample.csv", np.linspace(640, 760, 1000), wse2(2)[:3])
    reference = export("reference.csv", np.linspace(645, 790, 870), [])
    result = ef.fit_spectrum(sample, signal="reflectance", reference=reference)
    agrees(result, wse2()[:3], within=1)
    assert result.spikes == 2
    assert "42 points" in warned(result, "reference-range")


def test_a_reference_elsewhere_in_the_spectrum_is_refused(tmp_path, fitted, energy):
    reference = write_spectrum(tmp_path / "far.csv", energy + 500, {"counts": energy})
    with pytest.raises(ef.InputError, match=r"shares with .*far\.csv \(2120 to 2450 meV\)"):
        fitted(energy, signal="reflectance", reference=reference)


def test_spikes_are_counted_and_do_not_move_the_line_under_them(fitted, energy, rng, agrees):
    counts = rng.poisson(3e5 * absorption(energy, wse2()) + 100).astype(float)
    for place, heights in {1790: [3000], 1876: [5000, 2000], 1930: [900, 2500, 700]}.items():
        index = np.searchsorted(energy, place)
        counts[index : index + len(heights)] += heights
    result = fitted(counts, signal="pl")
    assert result.spikes == 3
    agrees(result, wse2())


@pytest.mark.parametrize(("step", "heights"), [(1, [4000, 2000]), (0.4, [4000, 0, 3000])])
def test_a_spike_on_two_points_hides_no_line(fitted, rng, agrees, step, heights):
    axis = np.arange(1620, 1950, step)
    counts = rng.poisson(1e5 * absorption(axis, wse2()) + 100).astype(float)
    index = np.searchsorted(axis, 1920)
    counts[index : index + len(heights)] += heights
    result = fitted(counts, axis=axis, signal="pl")
    assert result.spikes == 1
    agrees(result, wse2())


def test_a_line_on_a_coarse_grid_is_no_spike(fitted, agrees):
    axis = np.arange(1600, 1950, 2.5)
    result = fitted(absorption(axis, wse2()), axis=axis)
    assert result.spikes == 0
    agrees(result, wse2())


@pytest.mark.parametrize("exposure", [6e5, 1e6, 1.5e6])
def test_a_saturated_line_is_measured_on_its_flanks(fitted, energy, rng, agrees, warned, exposure):
    counts = np.minimum(rng.poisson(exposure * absorption(energy, wse2()) + 50), 65535)
    result = fitted(counts, level=0, signal="pl")
    agrees(result, wse2())
    assert warned(result.measurements, "saturated")


@pytest.mark.parametrize("seed", range(6, 10))
def test_a_step_between_exposures_is_no_state(fitted, energy, agrees, seed):
    lines = wse2(2)[:2]
    curve = STACK.contrast(energy, lines) + 0.01 * (energy > 1850)
    curve += np.random.default_rng(seed).normal(0, 1e-3, energy.size)
    agrees(fitted(curve, level=0, signal="reflectance"), lines, 1)


def test_fringes_far_above_the_noise_neither_hide_nor_move_3s(fitted, energy, agrees):
    agrees(fitted(absorption(energy, wse2()) + 0.001 * np.sin(energy / 3)), wse2())


def test_a_very_fine_grid_gives_the_same_peaks(fitted, agrees):
    axis = np.linspace(1620, 1950, 20_000)
    agrees(fitted(absorption(axis, wse2()), axis=axis, level=1e-3), wse2())


def test_a_window_leaves_the_rest_out(fitted, energy, agrees):
    other_layer = Resonance("other", 1640, 5, 3)
    result = fitted(absorption(energy, [other_layer, *wse2()]), window=("1.94eV", 1670))
    agrees(result, wse2())
    assert [round(peak.energy) for peak in result.unassigned] == [1688]


def test_transmission_is_refused_with_a_remedy_that_works(fitted, energy, agrees):
    transmission = 1 - absorption(energy, wse2())
    with pytest.raises(ef.InputError, match=r"is a dip.*--signal transmission"):
        fitted(transmission)
    agrees(fitted(transmission, signal="transmission"), wse2())


@pytest.mark.parametrize("smoothing", [0, 1, 2])
def test_the_noise_is_found_also_when_it_was_smoothed(rng, smoothing):
    curve = 50 * np.sin(np.arange(3000) / 300) + 2 * noise(rng, 3000, smoothing)
    assert np.median(point_noise(curve, counted=False)) == pytest.approx(2, rel=0.15)
