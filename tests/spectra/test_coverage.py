"""A small, seeded version of benchmarks/spectrum_coverage.py."""

import numpy as np
import pytest
from spectrum_coverage import FAMILIES, measure
from spectrum_simulator import absorption, noise, wse2


@pytest.mark.parametrize(("family", "count"), [("reflectance", 3), ("pl", 3), ("warm", 5)])
def test_errors_cover_the_truth_without_being_idle(family, count):
    tallies = measure(family, count).values()
    deviations = np.concatenate([tally.deviations for tally in tallies])
    errors = np.concatenate([tally.errors for tally in tallies])
    assert sum(tally.false for tally in tallies) == 0
    assert errors.size >= 0.75 * sum(tally.simulated for tally in tallies)
    assert 0.3 < np.sqrt(np.mean((deviations / errors) ** 2)) < 1.3


def test_correlated_noise_widens_the_error(fitted, energy, rng):
    curve = absorption(energy, wse2()[1:3])
    white, smoothed = (
        fitted(curve + 3e-4 * noise(rng, energy.size, smoothing), level=0).peaks[1].budget["noise"]
        for smoothing in (0, 2)
    )
    # Smoothing over two points leaves one independent sample in seven.
    assert 1.5 < smoothed / white < 4


@pytest.mark.parametrize("index", [56, 68])
def test_smoothed_noise_on_fringes_does_not_become_1s(tmp_path, index):
    result = FAMILIES["noise"](np.random.default_rng([0, index])).fit(tmp_path)
    assert result.peaks == ()
