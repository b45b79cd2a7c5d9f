"""The model of a whole series, and the band edge that its fit gives."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import spectrum_layer
from scipy.special import erf
from spectrum_coverage import make_case
from spectrum_simulator import Resonance, Stack, absorption, spectrum, wse2

import excitonfit as ef
from excitonfit.spectra.shapes.series import Series

AXIS = np.arange(1650, 2010, 0.4)
SWEEP = Path(__file__).parents[1] / "simulated" / "series_sweep.csv"


@pytest.mark.parametrize("field", [0, 20])
def test_the_response_is_that_of_an_independent_solver(field):
    at_rest, layer = (spectrum_layer.Series(width=5, broadening=1, field=b) for b in (0, field))
    first, second = at_rest.levels()[:2]
    parameters = [
        layer.levels()[1],
        np.log(1890 - second),
        np.log(0.2),
        np.log(5),
        12,
        0,
        0,
        0,
        0,
        1,
    ]
    series = Series(np.array(parameters), second - first, field, last=19)
    energy = np.arange(1820, 1950, 0.25)
    wing = Resonance("1s", layer.levels()[0], 5, 1).susceptibility(energy).imag
    design = np.transpose([series.profile(energy)[0].real, wing, energy**0, energy])
    true = absorption(energy, [layer])
    fitted = design @ np.linalg.lstsq(design, true, rcond=None)[0]
    assert fitted == pytest.approx(true, abs=0.002 * true.max())
    assert series.comb.gap == pytest.approx(1890, abs=0.01)


def test_the_derivatives_match_differences():
    point = np.array([1851, 3.6, -1.6, 1.5, 0.5, 0.1, 0.2, 0.3, -0.4, 0.9, 0.5, 1.1])
    series, energy = Series(point, 130, 10, last=9, splitting=2), np.arange(1820, 1950, 0.1)
    for step, slope in zip(1e-4 * np.eye(12), series.profile(energy)[1], strict=True):
        above, below = (
            replace(series, parameters=point + s).profile(energy)[0] for s in (step, -step)
        )
        assert slope == pytest.approx((above - below) / 2e-4, abs=2e-3 * np.abs(slope).max())


def test_the_energy_of_a_resolved_line_is_the_datas_and_not_the_ladders(fitted):
    layer = spectrum_layer.Series(strength=2, factors=(1, 1, 0))
    true = layer.levels()[2] - 1.5
    third = Resonance("3s", true, 5.5, 0.06)
    result = fitted(
        Stack(12, 70, 285).contrast(AXIS, [layer, third]), axis=AXIS, signal="reflectance"
    )
    assert result.peaks[2].energy == pytest.approx(true, abs=0.3)


def test_a_series_beyond_what_monolayers_show(fitted):
    layer = spectrum_layer.Series(mu=0.1, r0=5, kappa=8, gap=1760, width=1.5, broadening=1)
    axis = np.arange(1680, 1800, 0.1)
    result = fitted(spectrum("absorption", axis, [layer]), axis=axis)
    assert np.diff(layer.levels()[:2]) < 50
    assert [peak.energy for peak in result.peaks[:2]] == pytest.approx(layer.levels()[:2], abs=0.1)
    assert result.edge.energy == pytest.approx(1760, abs=0.5)


def test_lines_without_a_step_have_no_edge(fitted, energy):
    assert fitted(absorption(energy, wse2())).edge is None


@pytest.mark.parametrize(("height", "blur"), [(0.4, 40), (0.15, 25)])
def test_a_plain_step_gives_an_edge_above_it_with_a_wide_error(fitted, height, blur):
    x = np.arange(-400, 700, 2.0)
    line = 1 / (1 + (x / np.where(x < 0, 18, 32)) ** 2) ** 1.3
    curve = line + height / 2 * (1 + erf((x - 270) / blur)) + 1e-4 * x
    result = fitted(curve, axis=x + 2400, level=2e-3)
    assert [peak.state for peak in result.peaks] == ["1s"]
    assert 2670 < result.edge.energy < 2770
    assert result.edge.error > 10


@pytest.mark.parametrize(
    ("kind", "index"), [("under-b", 4), ("under-b", 96), ("doped-reflectance", 96)]
)
def test_another_line_among_the_states_costs_neither_them_nor_the_edge(tmp_path, kind, index):
    case = make_case(kind, index, seed=31)
    result = case.fit(tmp_path)
    assert len(result.peaks) >= 2
    for peak in result.peaks:
        assert peak.energy == pytest.approx(case.energy_of(peak), abs=3 * peak.error)
    assert result.edge.energy == pytest.approx(case.series.gap, abs=3 * result.edge.error)


def test_the_error_of_the_edge_allows_for_another_ladder(tmp_path):
    case = make_case("doped-reflectance", 48, seed=31)
    edge = case.fit(tmp_path).edge
    assert edge.energy == pytest.approx(case.series.gap, abs=3 * edge.error)


def test_a_2s_that_is_not_placed_within_its_width_is_no_state(tmp_path):
    assert [peak.n for peak in make_case("1s-only", 70, seed=31).fit(tmp_path).peaks] == [1]


@pytest.mark.parametrize("phase", [0, 1, 2, 4])
def test_a_broad_2s_is_told_from_the_trion_that_overlaps_it(fitted, phase):
    axis = np.arange(1640, 2050, 0.5)
    lines = [
        Resonance("trion", 1710, 16, 0.15),
        Resonance("1s", 1740, 14, 1),
        Resonance("trion of 2s", 1881, 14, 0.04),
        Resonance("2s", 1903, 22, 0.12),
    ]
    curve = (np.exp(1j * phase) * sum(line.susceptibility(axis) for line in lines)).imag
    second = fitted(curve, axis=axis, level=4e-4, signal="reflectance").peaks[1]
    assert second.energy == pytest.approx(1903, abs=min(3 * second.error, 3))


def test_one_trace_of_a_landau_fan_keeps_its_ladder():
    frame = pd.read_csv(SWEEP, comment="#")
    peaks = ef.fit_spectrum(frame.iloc[:, [0, 6]], signal="reflectance").peaks
    assert len(peaks) >= 5
    for peak in peaks:
        true = 1890 + ef.energies(peak.n, 0.2, 4.2, 4.45, peak.field)
        true += peak.polarization * -4.1 * 0.0578838 * peak.field / 2
        assert peak.energy == pytest.approx(true, abs=1)
