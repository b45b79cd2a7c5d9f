import numpy as np
import pytest

from excitonfit.scans.following.line_matching import Expectation, match
from excitonfit.spectra.batches.line_records import no_lines


def step(*lines):
    """One step with clear lines, each given by its energy, width and area."""
    records = no_lines(1, len(lines))
    records["energy"], records["width"], records["area"] = np.transpose(lines)
    records["significance"], records["error"] = 50, 0.1
    return records


@pytest.mark.parametrize(
    ("lines", "slot"), [([(1675, 45, 1)], 0), ([(1675, 45, 1), (1702, 16, 0.3)], 1)]
)
def test_a_broad_state_falls_only_if_no_line_is_left_in_its_place(lines, slot):
    expected = Expectation(step((1700, 45, 1)), np.zeros(1), np.zeros(1), may_leap=True)
    assert match(expected, step(*lines), 1).slots[0, 0] == slot
