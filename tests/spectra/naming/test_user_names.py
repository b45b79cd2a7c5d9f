"""What `near` does: it names states, labels other lines, and leaves out the edge."""

from pathlib import Path

import pytest
from spectrum_simulator import Resonance, absorption, wse2

import excitonfit as ef

SERIES = Path(__file__).parents[1] / "simulated" / "series_plain.csv"


def roles(result):
    return {round(line.energy): line.role for line in result.unassigned}


@pytest.mark.parametrize("signal", ["pl", "absorption"])
def test_2s_renamed_as_3s_stays_with_a_warning(fitted, energy, warned, signal):
    result = fitted(absorption(energy, wse2()), signal=signal, near={"1s": 1723, "3s": 1853})
    assert [(peak.state, round(peak.energy)) for peak in result.peaks] == [
        ("1s", 1723),
        ("3s", 1853),
    ]
    assert "more like 2s" in warned(result.measurements, "implausible-series")


def test_a_state_off_the_ladder_says_where_it_belongs(fitted, energy, warned):
    lines = [*wse2()[:3], Resonance("other", 1935, 6, 0.03)]
    result = fitted(absorption(energy, lines), signal="pl", near={"1s": 1723, "3s": 1935})
    assert round(result.peaks[1].energy) == 1935
    assert "put 3s near 187" in warned(result, "implausible-series")


def test_states_that_were_not_asked_for_are_listed_as_such(fitted, energy):
    result = fitted(absorption(energy, wse2()), near={"1s": 1723})
    assert roles(result) == {1688: "trion", 1853: "2s", 1875: "3s"}


def test_a_label_keeps_a_line_out_of_the_series(fitted, energy):
    near = {"nothing": 1875, "X-": 1690}
    result = fitted(absorption(energy, wse2()), signal="pl", near=near)
    assert [peak.state for peak in result.peaks] == ["1s", "2s"]
    assert roles(result) == {1688: "X-", 1875: "nothing"}
    assert "implausible-series" not in {warning.code for warning in result.warnings}


def test_a_label_without_a_line_is_pointed_out(fitted, energy, warned):
    result = fitted(absorption(energy, wse2()), near={"dark": 1780})
    assert "dark was not found near 1780" in warned(result, "not-found")


def test_excited_states_keep_their_names_without_1s_in_view():
    near = {"2s": 1851, "3s": 1873}
    result = ef.fit_spectrum(SERIES, signal="reflectance", near=near, window=(1810, 1960))
    assert [peak.energy for peak in result.peaks] == pytest.approx([1851.3, 1873.4], abs=0.5)
    assert "implausible-series" not in {warning.code for warning in result.warnings}


@pytest.mark.parametrize("none", [None, "none"])
def test_the_edge_can_be_left_out(none):
    path = SERIES.with_name("series_edge_only.csv")
    result = ef.fit_spectrum(path, signal="absorption", near={"edge": none})
    assert result.edge is None
    assert [row.kind for row in result.measurements.rows] == ["peak"]


def test_a_sweep_keeps_the_states_above_a_named_1s_and_2s():
    path, near = SERIES.with_name("sweep-2s-beside-b.csv"), {"1s": 1940, "2s": 2108}
    named = ef.fit_spectrum(path, signal="transmission", near=near)
    assert {"3s", "4s"} <= {peak.state for peak in named.peaks}
    kappa = ef.fit(named).parameters["kappa"]
    assert abs(kappa.value - 4.45) < 3 * kappa.error < 1


def test_a_state_can_be_left_out(fitted, energy):
    result = fitted(absorption(energy, wse2()), near={"3s": "none"})
    assert [peak.state for peak in result.peaks] == ["1s", "2s"]
    assert (roles(result)[1875], result.not_found) == ("3s", ())


@pytest.mark.parametrize(
    ("near", "name", "true_n"),
    [
        ({"1s": 1721, "3s": 1851}, "3s", 2),
        ({"1s": 1721, "2s": 1851, "4s": "1892meV@30T"}, "4s", 3),
        ({"X": "1892meV@30T"}, "X", 3),
        ({"X": 1851}, "X", 2),
    ],
)
def test_a_name_that_fits_no_ladder_stays_on_its_line_through_a_sweep(near, name, true_n, warned):
    result = ef.fit_spectrum(SERIES.with_name("series_sweep.csv"), signal="reflectance", near=near)
    assert len(result.tracks[name].peaks) >= 10
    for peak in result.tracks[name].peaks:
        true = 1890 + ef.energies(true_n, 0.2, 4.2, 4.45, peak.field)
        true += peak.polarization * -4.1 * 0.0578838 * peak.field / 2
        assert peak.energy == pytest.approx(true, abs=1)
    assert not {peak.energy for peak in result.tracks[name].peaks} & {
        peak.energy for peak in result.peaks if peak.state != name
    }
    assert f"more like {true_n}s" in warned(result, "implausible-series")


def test_a_label_on_a_plain_1s_draws_a_warning(warned):
    result = ef.fit_spectrum(SERIES, signal="reflectance", near={"trion": 1721})
    assert roles(result)[1721] == "trion"
    assert "more like 1s" in warned(result, "implausible-series")
