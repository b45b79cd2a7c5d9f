"""The errors against the truth: a small, seeded version of benchmarks/spectrum_coverage.py."""

import numpy as np
import pytest
from spectrum_coverage import measure
from spectrum_simulator import Resonance, Stack, absorption, noise, wse2


@pytest.mark.parametrize("signal", ["absorption", "reflectance"])
def test_the_noise_in_the_budget_is_the_scatter_of_repeated_measurements(fitted, signal):
    axis, line = np.arange(1690, 1760, 0.4), [Resonance("1s", 1723, 5, 0.5)]
    curve = absorption(axis, line) if signal == "absorption" else Stack().contrast(axis, line)
    level = np.ptp(curve) / 15
    peaks = [fitted(curve, axis=axis, level=level, signal=signal).peaks[0] for _ in range(50)]
    stated = np.mean([peak.budget["noise"] for peak in peaks])
    # Fifty draws give a scatter to a tenth.
    assert np.std([peak.energy for peak in peaks]) / stated == pytest.approx(1, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["reflectance", "absorption", "warm"])
def test_whole_errors_cover_the_truth_and_are_not_twice_too_large(family):
    tallies = measure(family, 15)[0].values()
    pulls = np.concatenate([np.divide(tally.deviations, tally.errors) for tally in tallies])
    assert sum(tally.false for tally in tallies) <= 1
    assert pulls.size >= 0.75 * sum(tally.simulated for tally in tallies)
    assert 0.6 < np.sqrt(np.mean(pulls**2)) < 1.25


def test_correlated_noise_widens_the_error(fitted, energy, rng):
    curve = absorption(energy, wse2()[1:3])
    white, smoothed = (
        fitted(curve + 3e-4 * noise(rng, energy.size, smoothing), level=0).peaks[1].budget["noise"]
        for smoothing in (0, 2)
    )
    # Smoothing over two points leaves one independent sample in seven.
    assert 1.5 < smoothed / white < 4
