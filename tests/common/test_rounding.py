import pytest

from excitonfit.common.rounding import plus_minus


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (4.2080, 0.4894, "4.21 ± 0.49"),
        (1891.54, 2.499, "1891.5 ± 2.5"),
        (0.20026, 0.0007605, "0.20026 ± 0.00076"),
        (1.23456, 0.0999, "1.23 ± 0.10"),
        (1234.5, 167, "1230 ± 170"),
        (-0.001, 0.5, "0.00 ± 0.50"),
    ],
)
def test_values_are_rounded_to_two_digits_of_their_error(value, error, text):
    assert plus_minus(value, error) == text
