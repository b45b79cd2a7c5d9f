"""Which lines become s states, and which must not."""

import numpy as np
import pytest
from spectrum_simulator import Resonance, Stack, absorption, noise, wse2

import excitonfit as ef

NEAR = {"1s": "1.72eV", "2s": 1850, "3s": "1878 meV"}
FIRST = Resonance("1s", 1723, 4, 1)


@pytest.mark.parametrize("near", [None, NEAR])
def test_the_trion_stays_unassigned(fitted, energy, agrees, near):
    result = fitted(absorption(energy, wse2()), near=near)
    agrees(result, wse2())
    assert [round(peak.energy) for peak in result.unassigned] == [1688]
    assert [peak.width for peak in result.peaks] == pytest.approx([4, 5.2, 6], rel=0.1)


@pytest.mark.parametrize("stack", [Stack(5, 15, 90), Stack(8, 100, 285), Stack(20, 60, 0)])
def test_reflectance_gives_the_resonance_whatever_the_stack(fitted, energy, agrees, stack):
    lines = wse2(1.5)[:3]
    agrees(fitted(stack.contrast(energy, lines), signal="reflectance"), lines)


@pytest.mark.parametrize("shape", ["lorentzian", "gaussian", "voigt"])
def test_any_shape_finds_gaussian_lines(fitted, energy, agrees, shape):
    lines = [
        Resonance("1s", 1723, 0.5, 1, disorder=8),
        Resonance("2s", 1853, 0.5, 0.05, disorder=9),
    ]
    agrees(fitted(absorption(energy, lines), shape=shape), lines)


def test_complexes_that_outshine_1s_in_emission(fitted, energy, rng, agrees):
    below = [Resonance("complex", 1723 - depth, 4, 3) for depth in (18, 31, 42, 60)]
    lines = [*below, FIRST, Resonance("2s", 1853, 5, 0.02)]
    agrees(fitted(rng.poisson(2e5 * absorption(energy, lines) + 50), signal="pl"), lines)


def test_overlapping_states_are_fitted_together(fitted, energy, agrees):
    lines = [
        Resonance("1s", 1723, 15, 1),
        Resonance("2s", 1853, 30, 0.15),
        Resonance("3s", 1875, 30, 0.06),
    ]
    agrees(fitted(absorption(energy, lines), level=1e-5, near=NEAR), lines)


def test_a_lopsided_1s_is_one_state_with_an_error_to_match(fitted, energy, agrees):
    lines = [Resonance("1s", 1723, 4, 1, disorder=4, tail=5)]
    result = fitted(absorption(energy, lines), level=1e-5)
    agrees(result, lines, within=1)
    assert result.peaks[0].budget["shape"] > 0.2


@pytest.mark.parametrize(("width", "strength"), [(35, 1), (30, 0.05)])
def test_the_b_exciton_does_not_become_2s(fitted, energy, agrees, warned, width, strength):
    lines = [FIRST, Resonance("B", 1873, width, strength)]
    result = fitted(absorption(energy, lines))
    agrees(result, lines)
    assert "1873 meV" in warned(result, "unconfirmed-1s") + warned(result, "doubtful-assignment")


def test_2s_on_the_flank_of_the_b_exciton(fitted, energy, agrees):
    lines = [FIRST, Resonance("B", 1873, 35, 1), Resonance("2s", 1893, 7, 0.08)]
    agrees(fitted(absorption(energy, lines)), lines)


def test_at_room_temperature_b_becomes_2s_only_if_the_user_says_so(fitted, agrees, warned):
    axis = np.arange(1500, 2400, 2.0)
    lines = [Resonance("1s", 1850, 70, 1), Resonance("B", 2000, 110, 1.3)]
    result = fitted(absorption(axis, lines), axis=axis, level=2e-5)
    agrees(result, lines, within=2)
    assert "more like the B exciton" in warned(result, "unconfirmed-1s")
    named = fitted(absorption(axis, lines), axis=axis, level=2e-5, near={"1s": 1850, "2s": 2015})
    assert [peak.energy for peak in named.peaks] == pytest.approx([1850, 2000], abs=2)
    assert "more like the B exciton" in warned(named, "implausible-series")


@pytest.mark.parametrize(
    "lines",
    [
        {"trion": (1690, 1), "1s": (1723, 0.01), "2s": (1853, 0.001)},
        {"defect": (1630, 1), "trion": (1715, 0.15), "1s": (1735, 0.1), "2s": (1865, 0.004)},
    ],
    ids=["doped", "defect"],
)
def test_a_2s_confirms_a_faint_1s_in_emission(fitted, energy, rng, agrees, lines):
    lines = [Resonance(name, at, 4, size) for name, (at, size) in lines.items()]
    agrees(fitted(rng.poisson(2e6 * absorption(energy, lines) + 100), signal="pl"), lines)


def test_a_1s_that_is_cut_off_is_pointed_out(fitted, energy, rng, warned):
    curve = absorption(energy, [Resonance("1s", 1619.5, 4, 1), Resonance("2s", 1750, 4, 0.1)])
    result = fitted(rng.poisson(2e6 * curve + 100), signal="pl")
    assert "cut off" in warned(result, "unconfirmed-1s") + warned(result, "doubtful-assignment")


def test_priors_choose_between_two_lines_that_could_be_2s(fitted, rng, warned):
    axis = np.arange(1650, 2050, 0.5)
    lines = [FIRST, Resonance("", 1853, 5, 0.03), Resonance("", 1943, 5, 0.03)]
    counts = rng.poisson(1e6 * absorption(axis, lines) + 100)

    def second(**known):
        peaks = fitted(counts, axis=axis, level=0, signal="pl", **known).peaks
        return [round(peak.energy) for peak in peaks[1:]]

    assert second(literature="WSe2", environment="hBN") == [1853]
    assert second(literature="WSe2", environment="SiO2") == [1943]
    # At an energy that suggests no material, both readings remain.
    doubt = warned(fitted(counts, axis=axis + 700, level=0, signal="pl"), "doubtful-assignment")
    assert 0 < doubt.index("--near 2s=2553meV") < doubt.index("--near 2s=2643meV")
    with pytest.raises(ef.InputError, match="Did you mean WSe2"):
        second(literature="WSe3")


def test_a_lamp_line_above_1s_is_no_2s(fitted, energy):
    contrast = (Resonance("1s", 1717, 8, 3, disorder=7).susceptibility(energy) * np.exp(1j)).imag
    lamp = 0.17 * np.exp(-np.log(16) * ((energy - 1820) / 2) ** 2)
    result = fitted(contrast + lamp, signal="reflectance", level=2e-3)
    assert [peak.state for peak in result.peaks] == ["1s"]
    assert result.edge is None


def test_a_line_off_the_ladder_is_not_3s(fitted, energy, agrees):
    lines = [*wse2()[:3], Resonance("other", 1915, 6, 0.03)]
    agrees(fitted(absorption(energy, lines)), lines)


def test_named_states_that_are_not_there_are_not_found(fitted, energy, warned):
    result = fitted(absorption(energy, wse2()[:3]), near=NEAR | {"4s": 2100})
    assert result.not_found == ("3s", "4s")
    assert "3s was not found near 1878 meV" in warned(result, "not-found")
    assert "the data run from 1620 to 1950 meV" in warned(result, "not-found")


def test_only_named_states_are_reported_and_a_named_trion_draws_a_warning(fitted, energy, warned):
    result = fitted(absorption(energy, wse2()), near={"1s": 1688, "2s": 1723})
    assert [round(peak.energy) for peak in result.peaks] == [1688, 1723]
    assert "more like a trion" in warned(result.measurements, "implausible-series")


@pytest.mark.parametrize("signal", ["pl", "reflectance"])
@pytest.mark.parametrize("smoothing", [0, 2])
def test_nothing_is_fitted_to_noise(fitted, energy, rng, signal, smoothing):
    curve = 100 + noise(rng, energy.size, smoothing)
    assert not fitted(curve, level=0, signal=signal).peaks
    assert fitted(curve, level=0, signal=signal, near=NEAR).not_found == ("1s", "2s", "3s")


@pytest.mark.parametrize("slope", [0, 1])
def test_a_straight_line_has_no_peaks(fitted, energy, slope):
    result = fitted(slope * energy, level=0)
    assert not result.peaks + result.unassigned


def test_a_towering_b_exciton_does_not_swamp_the_error_of_2s(fitted, energy, agrees):
    lines = [FIRST, Resonance("B", 1873, 30, 1.2), Resonance("2s", 1894, 8, 0.08)]
    contrast = sum(line.susceptibility(energy) for line in lines) * np.exp(0.9j)
    result = fitted(contrast.imag, signal="reflectance", level=5e-4)
    agrees(result, lines)
    assert result.peaks[1].error < 0.5


@pytest.mark.parametrize(("points", "step", "width"), [(1000, 0.8, 3.2), (60, 5, 12)])
def test_a_bright_2s_is_never_missed(fitted, agrees, points, step, width):
    """On a wide grid the search leaves idle components behind, and a short one has few points."""
    axis = 1650 + step * np.arange(points)
    lines = [Resonance("1s", 1723, width, 1), Resonance("2s", 1853, 1.2 * width, 0.12)]
    light = 5e4 * width * absorption(axis, lines) + 200
    for seed in range(8):
        counts = np.random.default_rng(seed).poisson(light)
        agrees(fitted(counts, level=0, axis=axis, signal="pl"), lines, within=0.7)


def test_a_fermi_edge_is_no_state(fitted, rng):
    axis = np.arange(1540, 1630, 0.1)
    sea = np.exp((axis - 1605) / 15) / (1 + np.exp((axis - 1605) / 0.5))
    light = absorption(axis, [Resonance("1s", 1562, 2.5, 1)]) + 0.015 * sea
    result = fitted(rng.poisson(1e5 * light + 50), axis=axis, level=0, signal="pl")
    assert [round(peak.energy) for peak in result.peaks] == [1562]
    assert {line.role for line in result.unassigned} == {"Fermi edge"}


def test_a_line_that_no_profile_fits_gets_a_warning(fitted, energy, warned):
    flat_topped = np.exp(-(((energy - 1723) / 8) ** 4))
    assert "1s at 172" in warned(fitted(flat_topped, level=2e-3).measurements, "poor-line-fit")
    codes = {warning.code for warning in fitted(absorption(energy, wse2())).warnings}
    assert "poor-line-fit" not in codes
