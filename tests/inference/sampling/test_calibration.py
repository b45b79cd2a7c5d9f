"""A small, seeded run of benchmarks/calibration.py."""

from functools import partial

import calibration
import calibration_errors
import numpy as np
import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("design", calibration.DESIGNS)
def test_intervals_hold_the_truth_at_their_rates(design):
    hits, converged = calibration.coverage(partial(calibration.experiment, design), 12)
    assert converged == 12
    for name in calibration.NAMES:
        assert min(calibration.p_values(hits["posterior, all", name])) > 0.002


@pytest.mark.parametrize(("design", "total"), [*calibration_errors.DESIGNS.items()][2:])
def test_errors_beyond_the_noise_hold_the_truth_at_their_rates(design, total):
    hits, _ = calibration.coverage(partial(calibration_errors.experiment, design, 0), 40)
    for name in ("mu", "r0"):
        found = hits["fit, total" if total else "fit, statistical", name]
        assert min(calibration.p_values(found)) > 0.002


def test_clean_sweeps_seldom_get_a_warning():
    assert sum(bool(calibration_errors.alarms(seed)) for seed in range(100)) <= 3


def test_noise_free_fits_find_the_true_minimum():
    outcomes = [calibration.recovery(seed) for seed in range(60)]
    assert {"missed", "found, not converged"}.isdisjoint(outcomes)
    assert outcomes.count("found, all determined") > 30


def test_the_effective_sample_size_matches_the_scatter_between_seeds():
    reported, implied = calibration.effective_size("liu2019-wse2", {}, 16)
    # Sixteen seeds give a variance to about 40 %.
    assert abs(np.log(reported / implied)) < np.log(2.5)
