from dataclasses import replace

import numpy as np
import pytest
from spectrum_simulator import Resonance

from excitonfit.spectra.shapes.lineshapes import Line
from excitonfit.spectra.shapes.model import project_out

SHARES = [0.0, 0.3, 0.8, 0.999, 1.0]


@pytest.mark.parametrize("share", SHARES)
def test_width_is_the_full_width_at_half_maximum(share):
    heights = Line(1700, 6, share, 2).signal(np.array([1697.0, 1700, 1703]))
    assert heights == pytest.approx([1, 2, 1], rel=1e-3)


def test_the_voigt_profile_is_a_complex_lorentzian_convolved_with_a_gaussian(energy):
    convolved = Resonance("1s", 1700, 4, 1, disorder=5).susceptibility(energy)
    width = 0.5346 * 4 + np.sqrt(0.2166 * 4**2 + 5**2)
    profile = Line(1700, width, 4 / width).profile(energy)[0]
    assert 1j * profile == pytest.approx(convolved / convolved.imag.max(), abs=2e-3)


@pytest.mark.parametrize(
    ("share", "row", "name"),
    [
        (0.6, 0, "energy"),
        (0.6, 1, "width"),
        (0.6, 2, "lorentzian"),
        (1, 0, "energy"),
        (1, 1, "width"),
    ],
)
def test_derivatives_match_finite_differences(energy, share, row, name):
    line = Line(1700, 6, share)
    value, slopes = line.profile(energy)
    moved = replace(line, **{name: getattr(line, name) + 1e-6}).profile(energy)[0]
    for part in (np.real, np.imag):
        difference = part((moved - value) / 1e-6 - slopes[row])
        assert np.abs(project_out(difference, part(value)[None])).max() < 1e-5
