import numpy as np
import pytest
from scipy.special import expit, voigt_profile

from excitonfit.spectra.shapes.profiles import lopsided, voigt

OFFSET = np.linspace(-30.05, 30.05, 602)


@pytest.mark.parametrize("mixture", [-9, -1, 0.5, 9])
def test_a_voigt_line_is_scipys_with_the_stated_width(mixture):
    lorentzian = 6 * expit(mixture)
    gaussian = np.sqrt((6 - 0.5346 * lorentzian) ** 2 - 0.2166 * lorentzian**2)
    expected = voigt_profile(OFFSET, gaussian / np.sqrt(np.log(256)), lorentzian / 2)
    assert voigt(OFFSET, 6, mixture)[0].real == pytest.approx(expected, abs=1e-4)


def test_a_lopsided_line_keeps_its_maximum_and_its_width():
    red = 6 * np.exp(0.8) / (1 + np.exp(0.8))
    value = lopsided(np.array([-red, -1e-6, 1e-6, 6 - red]), 6, 0.3, 0.4, 1.5)[0].real
    assert value == pytest.approx([0.5, 1, 1, 0.5], abs=1e-3)


@pytest.mark.parametrize(("profile", "count"), [(voigt, 3), (lopsided, 5)])
def test_derivatives_match_differences(profile, count):
    def at(energy, log_width, *rest):
        return profile(OFFSET - energy, np.exp(log_width), *rest)

    point = np.array([0.0, 1.5, 0.7, 0.3, -0.8])[:count]
    for step, slope in zip(1e-5 * np.eye(count), at(*point)[1], strict=True):
        difference = (at(*point + step)[0] - at(*point - step)[0]) / 2e-5
        assert slope == pytest.approx(difference, abs=1e-7)
