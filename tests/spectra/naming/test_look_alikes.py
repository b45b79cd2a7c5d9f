"""Simulated spectra in which something else could pass for an s state."""

from pathlib import Path

import pytest
from spectrum_coverage import make_case

import excitonfit as ef

FOLDER = Path(__file__).parents[1] / "simulated" / "look-alikes"
# The signal, and the true energies of 1s and 2s.
TRUTH = {
    "noise-a": ("pl", []),
    "noise-b": ("absorption", []),
    "noise-c": ("pl", []),
    "smoothed-noise-on-fringes-a": ("pl", []),
    "smoothed-noise-on-fringes-b": ("absorption", []),
    "tall-band-a": ("pl", [1746.5]),
    "tall-band-b": ("pl", [1739.9]),
    "tall-band-c": ("pl", [1744.4]),
    "room-temperature": ("pl", [1939.0]),
    "tallest-line-is-1s": ("pl", [1197.1]),
    "2s-under-b": ("reflectance", [1940.7, 2100.8]),
    "2s-on-b": ("reflectance", [1931.6, 2102.6]),
    "2s-found-in-two-parts": ("pl", [2054.8, 2195.8]),
    "2s-as-tall-as-1s": ("reflectance", [1742.9, 1987.4]),
    "warm-a": ("pl", [1939.0, 2110.0]),
    "warm-b": ("absorption", [1939.0, 2110.0]),
    "forest-below-1s": ("pl", [2054.4, 2195.4]),
    "spikes-above-2s-a": ("pl", [1730.8, 1860.8]),
    "spikes-above-2s-b": ("pl", [1716.7, 1846.7]),
}


@pytest.mark.parametrize("name", TRUTH)
def test_the_true_states_are_named_and_no_others(name):
    signal, states = TRUTH[name]
    peaks = ef.fit_spectrum(FOLDER / f"{name}.csv", signal=signal).peaks[:2]
    assert [peak.n for peak in peaks] == list(range(1, len(states) + 1))
    for peak, true in zip(peaks, states, strict=True):
        assert abs(peak.energy - true) < 0.1 + 3 * peak.error, peak


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("fringes-a", {"1s": 1638, "2s": 1791, "3s": 1817}),
        ("fringes-b", {"1s": 1187, "2s": 1312, "3s": 1340}),
        ("fringes-c", {"1s": 1723, "2s": 1850, "3s": 1873}),
    ],
)
def test_a_name_makes_no_state_of_a_fringe_or_of_the_background(name, near):
    result = ef.fit_spectrum(FOLDER / f"{name}.csv", signal="reflectance", near=near)
    assert result.not_found == ("2s", "3s")


@pytest.mark.parametrize("index", [68, 84, 99])
def test_a_fermi_edge_that_is_found_in_pieces_is_no_1s(tmp_path, index):
    case = make_case("fermi-edge", index, seed=31)
    (peak,) = case.fit(tmp_path).peaks
    assert peak.energy == pytest.approx(case.energy_of(peak), abs=0.5)


def test_the_steep_flank_of_a_line_is_no_step_between_exposures(tmp_path):
    case = make_case("defect-band", 26, seed=31)
    (peak,) = case.fit(tmp_path).peaks
    assert peak.energy == pytest.approx(case.energy_of(peak), abs=0.5)
