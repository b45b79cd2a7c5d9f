"""A small, seeded run of benchmarks/calibration.py."""

from functools import partial

import calibration
import numpy as np
import pytest


@pytest.mark.parametrize("design", calibration.DESIGNS)
def test_intervals_hold_the_truth_at_their_rates(design):
    hits, converged = calibration.coverage(partial(calibration.experiment, design), 12)
    assert converged == 12
    for name in calibration.NAMES:
        assert min(calibration.p_values(hits["posterior, all", name])) > 0.002


def test_noise_free_fits_find_the_true_minimum():
    outcomes = [calibration.recovery(seed) for seed in range(60)]
    assert "missed" not in outcomes
    assert outcomes.count("found, all determined") > 30


def test_the_effective_sample_size_matches_the_scatter_between_seeds():
    reported, implied = calibration.effective_size("liu2019-wse2", {}, 16)
    # Sixteen seeds give a variance to about 40 %.
    assert abs(np.log(reported / implied)) < np.log(2.5)
