import numpy as np
import pytest
from contourpy import contour_generator
from matplotlib.path import Path

from excitonfit.reporting.figures.density import density


@pytest.mark.parametrize(("width", "bend"), [(1.0, 0.0), (0.01, 0.0), (0.01, 0.2)])
def test_contours_hold_their_share_of_fresh_samples_in_the_least_area(width, bend):
    def drawn(seed):
        along, across = np.random.default_rng(seed).normal(size=(2, 25_000))
        return along, along + bend * along**2 + width * across

    found = density(*drawn(1))
    contours = contour_generator(found.x, found.y, found.height, line_type="Separate")
    for share, level in zip((0.95, 0.68), found.levels((0.95, 0.68)), strict=True):
        ring = max(contours.lines(level), key=len)
        held = Path(ring).contains_points(np.transpose(drawn(2))).mean()
        x, y = ring.T
        area = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
        assert held == pytest.approx(share, abs=0.01)
        assert area == pytest.approx(-2 * np.pi * width * np.log(1 - share), rel=0.03)


def test_a_chain_that_never_moved_has_no_contours():
    assert density(np.ones(100), np.arange(100.0)) is None
