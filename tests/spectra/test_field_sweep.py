from pathlib import Path

import numpy as np
import pytest
from spectrum_simulator import Resonance, absorption, in_field

import excitonfit as ef

AXIS = np.arange(1670, 2010, 0.6)
SIMULATED = Path(__file__).parent / "simulated"


def assert_on_track(result, polarization=None):
    for peak in result.peaks:
        hand = peak.polarization if polarization is None else polarization
        true = in_field(peak.field, hand)[peak.n - 1].energy
        assert abs(peak.energy - true) < 4 * peak.error, peak


def fields_of(result, state):
    return [peak.field for peak in result.peaks if peak.state == state]


def test_a_sweep_gives_the_mass_and_kappa_with_no_priors(fitted, warned):
    curves = {f"{field} T": absorption(AXIS, in_field(field)) for field in range(0, 61, 12)}
    result = fitted(curves, axis=AXIS, level=3e-4)
    assert_on_track(result)
    assert fields_of(result, "3s") == [0, 12, 24, 36, 48, 60]
    assert fields_of(result, "4s") == [12, 24, 36, 48, 60]
    assert "4s in 5" in warned(result, "incomplete-track")
    best = ef.fit(result)
    assert best.parameters["mu"].value == pytest.approx(0.2, rel=0.01)
    assert best.parameters["kappa"].value == pytest.approx(4.45, rel=0.01)
    assert "Followed 1s, 2s, 3s and 4s through 6 traces" in repr(result)


def test_both_polarizations_keep_their_labels(fitted):
    curves = {
        f"{field} T sigma{sign}": absorption(AXIS, in_field(field, hand))
        for field in (10, 40)
        for sign, hand in (("+", 1), ("-", -1))
    }
    result = fitted(curves, axis=AXIS)
    assert_on_track(result)
    assert ef.fit(result).parameters["g"].value == pytest.approx(-4, abs=0.05)
    assert list(result.to_frame()["polarization"][:2]) == ["sigma+", "sigma-"]
    assert result.to_dict()["peaks"][0]["field"] == 10


def test_one_polarization_through_zero_beside_a_brighter_trion(fitted):
    curves = {
        f"{field} T": absorption(AXIS, [*in_field(field, 1), Resonance("", 1692 - field / 8, 5, 2)])
        for field in (-60, -30, 0, 30, 60)
    }
    result = fitted(
        curves, axis=AXIS, signal="pl", near={"1s": 1720, "2s": 1850, "3s": None, "4s": None}
    )
    assert_on_track(result, polarization=1)
    assert len(result.peaks) == 10


def test_an_unpolarized_zeeman_doublet_is_reported_at_its_centre(fitted):
    curves = {
        f"{field} T": absorption(AXIS, in_field(field, 1) + in_field(field, -1))
        for field in (0, 25, 50)
    }
    result = fitted(curves, axis=AXIS)
    assert_on_track(result)
    assert fields_of(result, "2s") == [0, 25, 50]
    assert max(peak.error for peak in result.peaks if peak.field == 50) < 0.5


def test_tracks_pick_up_after_a_blank_trace(fitted):
    curves = {
        f"{b} T": absorption(AXIS, in_field(b)) * (b not in (0, 30)) for b in range(0, 46, 15)
    }
    result = fitted(curves, axis=AXIS)
    assert_on_track(result)
    assert fields_of(result, "3s") == [15, 45]


def test_a_doublet_at_one_field_alone_is_pointed_out(fitted, warned):
    result = fitted({"50 T": absorption(AXIS, in_field(50, 1) + in_field(50, -1))}, axis=AXIS)
    assert "two valleys" in warned(result.measurements, "doubtful-assignment")


def test_states_that_have_merged_at_low_field_give_no_row_there():
    result = ef.fit_spectrum(SIMULATED / "sweep-merged-at-low-field.csv", signal="transmission")
    assert min(fields_of(result, "3s")) > 0
    assert min(fields_of(result, "4s")) > 10
    best = ef.fit(result).parameters
    for name, true in (("kappa", 4.5), ("gap", 1890)):
        assert abs(best[name].value - true) < 3 * best[name].error


def test_naming_2s_beside_the_b_exciton_changes_nothing():
    def second(near):
        path = SIMULATED / "sweep-2s-beside-b.csv"
        result = ef.fit_spectrum(path, signal="transmission", near=near)
        return [peak.energy for peak in result.peaks if peak.n == 2]

    proposed = second(None)
    assert len(proposed) > 12
    assert second({"1s": 1940, "2s": 2108}) == proposed
    assert second({"1s": "1934@60T", "2s": "2106meV@60T"}) == proposed


def test_a_line_that_is_named_at_the_highest_field_is_followed_back(fitted):
    def lower(field):
        return Resonance("", 1692 - field / 8, 5, 0.5)

    curves = {f"{b} T": absorption(AXIS, [*in_field(b, 1)[:1], lower(b)]) for b in (0, 30, 60)}
    result = fitted(curves, axis=AXIS, signal="pl", near={"1s": "1684.5meV@60T"})
    assert [peak.energy for peak in result.peaks] == pytest.approx([1692, 1688.25, 1684.5], abs=0.2)
    with pytest.raises(ef.InputError, match="nearest trace is at 60 T"):
        fitted(curves, axis=AXIS, near={"1s": "1700@90T"})


def test_a_sweep_tells_its_progress(fitted):
    told = []
    curves = {f"{field} T": absorption(AXIS, in_field(field)[:1]) for field in (0, 5)}
    fitted(curves, axis=AXIS, progress=lambda *done: told.append(done))
    assert told == [(1, 2), (2, 2)]
