import numpy as np
import pytest
from spectrum_simulator import Resonance, absorption, in_field

import excitonfit as ef

AXIS = np.arange(1670, 2010, 0.6)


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
    result = fitted(curves, axis=AXIS, signal="pl", near={"1s": 1720, "2s": 1850})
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
