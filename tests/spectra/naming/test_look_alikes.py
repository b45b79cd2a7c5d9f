"""Simulated spectra in which something else could pass for an s state."""

import pytest
from spectrum_coverage import make_case, state_outcomes

# The kind, seed and index of a case of benchmarks/spectrum_coverage.py, and its lowest states.
CASES = [
    ("noise", 5, 6, []),
    ("noise", 5, 15, []),
    ("noise", 5, 25, []),
    ("defect-band", 5, 1, ["1s"]),
    ("defect-band", 5, 17, ["1s"]),
    ("defect-band", 6, 59, ["1s"]),
    ("room", 6, 37, ["1s"]),
    ("under-b", 5, 25, ["1s", "2s"]),
    ("warm", 5, 4, ["1s", "2s"]),
    ("warm", 5, 17, ["1s", "2s"]),
    ("pl", 5, 11, ["1s", "2s"]),
    # 2s lies on the B exciton, and could pass for the onset of a series.
    ("reflectance", 1, 87, ["1s", "2s"]),
    # The search splits 2s into a narrow and a broad part.
    ("pl-ideal", 1, 33, ["1s", "2s"]),
    # The stack makes 2s nearly as tall as 1s.
    ("series", 1, 40, ["1s", "2s"]),
    # The tallest line must not be left over as a stray.
    ("1s-only", 7, 15, ["1s"]),
    # Cosmic rays are taller than 2s.
    ("pl", 1, 93, ["1s", "2s"]),
    ("pl-ideal", 1, 10, ["1s", "2s"]),
]


@pytest.mark.parametrize(("kind", "seed", "index", "states"), CASES)
def test_the_true_states_are_named_and_no_others(tmp_path, kind, seed, index, states):
    case = make_case(kind, index, seed)
    peaks = case.fit(tmp_path).peaks
    assert [peak.state for peak in peaks[:2]] == states
    assert [str(one) for one in state_outcomes(case, peaks) if one.verdict == "false"] == []


@pytest.mark.parametrize("index", [22, 51, 82])
def test_a_name_makes_no_state_of_a_fringe_or_of_the_background(tmp_path, index):
    result = make_case("1s-only", index).fit(tmp_path, near=True)
    assert result.not_found == ("2s", "3s")
