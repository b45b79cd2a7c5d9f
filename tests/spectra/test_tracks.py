"""Each line's own numbers in a sweep."""

from pathlib import Path

import numpy as np
import pytest
from spectrum_simulator import Resonance, Series, absorption, in_field, sweep_title

import excitonfit as ef
from excitonfit.spectra.peak import Peak, TraceFit
from excitonfit.spectra.tracks import tracks_of

AXIS = np.arange(1660, 1900, 0.6)
SIMULATED = Path(__file__).parent / "simulated"
BOTH = [(field, hand) for field in range(0, 61, 10) for hand in (1, -1)]


def energy(at_zero, g, diamagnetic, field, hand):
    return at_zero + hand * g * 0.0578838 * field / 2 + diamagnetic * field**2 / 1000


def track(settings, curve, error=0.1, rng=None):
    """Return the track of a state with these energies, and with noise if there is an `rng`."""
    fits, budget = [], (("noise", error), ("shape", 0.0), ("radiative", 0.0))
    for field, hand in settings:
        value = curve(field, hand) + (rng.normal(0, error) if rng else 0)
        peak = Peak(1, value, 5.0, 50.0, field, hand, budget)
        fits.append(TraceFit(*[AXIS] * 5, field, hand, (), (peak,), None))
    return tracks_of(fits)["1s"]


def agrees(found, **truth):
    for name, value in truth.items():
        assert abs(getattr(found, name) - value) < 3 * getattr(found, f"{name}_error"), name


def test_the_errors_are_the_scatter_of_repeats(rng):
    found = [track(BOTH, lambda *at: energy(1720, -4, 0.3, *at), rng=rng) for _ in range(40)]
    for name, true in (("energy", 1720), ("g", -4), ("diamagnetic", 0.3)):
        pulls = [(getattr(one, name) - true) / getattr(one, f"{name}_error") for one in found]
        assert 0.55 < np.sqrt(np.mean(np.square(pulls))) < 1.3


@pytest.mark.parametrize(("n", "coefficient"), [(1, 0.310), (2, 5.34), (3, 27.96)])
def test_the_diamagnetic_coefficient_is_that_of_weak_fields(n, coefficient):
    # A plain parabola through 3s up to 60 T would give under half of it.
    def level(field, hand):
        return Series(0.2, 4.5, 4.5, field=field, polarization=hand).levels()[n - 1]

    found = track(BOTH, level, error=0.05)
    agrees(found, diamagnetic=coefficient, g=-4)
    assert found.diamagnetic_error < 0.2 * coefficient


def test_what_the_fields_do_not_determine_is_none():
    one_field = track([(30, 1), (30, -1)], lambda *at: energy(1720, -4, 0.3, *at))
    assert (one_field.energy, one_field.diamagnetic) == (None, None)
    assert one_field.g == pytest.approx(-4, abs=1e-3)
    unlabelled = track([(b, 0) for b in (-30, 0, 15, 30)], lambda b, _: energy(1720, -4, 0.3, b, 1))
    assert unlabelled.g is None
    assert unlabelled.diamagnetic == pytest.approx(0.3, rel=0.1)


def test_trions_have_their_own_g_under_a_label_or_their_role(fitted):
    def layer(*at):
        lower, upper = energy(1685, -9, 0.5, *at), energy(1700, -6, 0.5, *at)
        return [*in_field(*at)[:2], Resonance("", lower, 3, 0.6), Resonance("", upper, 3, 0.8)]

    settings = [(field, hand) for field in (0, 5, 10, 15) for hand in (1, -1)]
    curves = {sweep_title(*at): absorption(AXIS, layer(*at)) for at in settings}
    result = fitted(curves, axis=AXIS, signal="pl", near={"dark": "1689@15T"})
    role = result.unassigned[-1].role
    assert list(result.tracks) == ["1s", "2s", "dark", role]
    for name, g in {"1s": -4, "2s": -4, "dark": -9, role: -6}.items():
        assert result.tracks[name].g == pytest.approx(g, abs=0.1)
        assert len(result.tracks[name].peaks) == 8
    assert result.to_dict()["tracks"]["dark"]["energy"] == pytest.approx(1685, abs=0.1)


def test_a_trion_that_splits_in_unpolarized_light_is_tracked_at_its_centre(fitted):
    def layer(field):
        trions = [Resonance("", energy(1690, -4, 1, field, hand), 3, 0.3) for hand in (1, -1)]
        return [*in_field(field, 1)[:2], *in_field(field, -1)[:2], *trions]

    curves = {f"{field} T": absorption(AXIS, layer(field)) for field in (0, 20, 35, 50)}
    trion = fitted(curves, axis=AXIS, signal="pl").tracks["trion"]
    assert trion.g is None
    assert trion.diamagnetic == pytest.approx(1, abs=0.2)


def test_one_spectrum_has_no_tracks(fitted):
    assert fitted(absorption(AXIS, in_field(0)), axis=AXIS).tracks == {}


def test_the_b_exciton_keeps_its_label_beside_2s():
    near = {"1s": 1940, "B": 2092}
    result = ef.fit_spectrum(SIMULATED / "sweep-2s-beside-b.csv", signal="transmission", near=near)
    agrees(result.tracks["B"], energy=2092, g=-4)
    agrees(result.tracks["2s"], energy=2108.5, g=-4)


def test_the_levels_of_a_landau_fan_make_no_tracks():
    tracks = ef.fit_spectrum(SIMULATED / "series_sweep.csv", signal="reflectance").tracks
    assert all(name[0].isdigit() and name.endswith("s") for name in tracks)
    agrees(tracks["2s"], g=-4.1, diamagnetic=5.12)
