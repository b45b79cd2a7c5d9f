"""Fits and posteriors against values that were computed with independent code."""

import numpy as np
import pytest

import excitonfit as ef

LIU, STIER, GORYCA = "liu2019-wse2", "stier2018-wse2", "goryca2019-mote2"
ANALYTIC = {"model": "analytic"}
WITH_PRIORS = ANALYTIC | {"literature": "MoTe2"}
NAMES = ("mu", "r0", "kappa")


def assert_meets(quantity, value, error):
    """Within 2 % of the error, beyond the rounding of the reference, which is given as text."""
    for found, expected in ((quantity.value, value), (quantity.error, error)):
        rounding = 0.5 * 10.0 ** -len(expected.partition(".")[2])
        assert found == pytest.approx(float(expected), abs=0.02 * float(error) + rounding)


@pytest.mark.parametrize(
    ("data", "options", "expected", "chi2"),
    [
        (LIU, {}, "0.2014 0.0209 4.116 0.184 4.500 0.200", 1.355),
        (LIU, ANALYTIC, "0.2089 0.0225 4.229 0.214 4.500 0.200", 1.329),
        (STIER, {}, "0.2000 0.0100 4.208 0.489 4.457 0.333", 0),
        (GORYCA, {}, "0.3621 0.0547 6.419 0.364 4.400 0.200", 0),
        (GORYCA, {"model": "rpt3"}, "0.3748 0.0591 6.553 0.396 4.400 0.200", 0),
        (GORYCA, ANALYTIC, "0.4746 0.130 6.221 0.095 4.400 0.200", 0),
        (GORYCA, WITH_PRIORS, "0.3836 0.0358 6.135 0.105 4.295 0.184", 1.909),
    ],
)
def test_least_squares(data, options, expected, chi2):
    best = ef.fit(data, **options)
    for name, pair in zip(NAMES, np.reshape(expected.split(), (3, 2)), strict=True):
        assert_meets(best.parameters[name], *pair)
    assert best.chi2 == pytest.approx(chi2, abs=1e-3)


def test_the_gap_of_the_stier_peaks():
    assert_meets(ef.fit(STIER).parameters["gap"], "1891.5", "2.5")


def test_a_sweep_determines_everything_without_priors(sweep, sampled):
    expected = {
        "mu": ("0.2003", "0.0008"),
        "r0": ("4.306", "0.078"),
        "kappa": ("4.389", "0.049"),
        "gap": ("1890.4", "0.4"),
        "g": ("-4.05", "0.09"),
    }
    best = ef.fit(sweep)
    assert (best.chi2, best.dof) == (pytest.approx(80.1, abs=0.05), 107)
    for name, pair in expected.items():
        fitted, posterior = best.parameters[name], sampled(sweep).parameters[name]
        assert_meets(fitted, *pair)
        assert fitted.status == posterior.status == "determined"
        assert posterior.value == pytest.approx(fitted.value, abs=0.06 * fitted.error)
        assert posterior.error == pytest.approx(fitted.error, rel=0.04)
    assert best.warnings == ()


@pytest.mark.parametrize(
    ("data", "options", "quantiles"),
    [
        (LIU, {}, [[0.1809, 0.2010, 0.2226], [3.926, 4.111, 4.293], [4.301, 4.500, 4.699]]),
        (STIER, {}, [[0.190, 0.200, 0.210], [3.680, 4.177, 4.665], [4.152, 4.475, 4.826]]),
        (GORYCA, {}, [[0.3082, 0.3591, 0.4169], [6.027, 6.400, 6.755], [4.201, 4.400, 4.599]]),
        (
            GORYCA,
            WITH_PRIORS,
            [[0.352, 0.385, 0.419], [6.027, 6.134, 6.217], [4.112, 4.292, 4.471]],
        ),
        (GORYCA, ANALYTIC, [[0.39, 0.52, 0.84], [5.89, 6.16, 6.24], [4.20, 4.40, 4.60]]),
    ],
)
def test_posterior_meets_quadrature(sampled, data, options, quantiles):
    posterior = sampled(data, **options)
    assert posterior.converged
    for name, expected in zip(NAMES, quantiles, strict=True):
        # With 4000 effective samples, a share of the posterior is good to 0.008.
        shares = [(posterior.samples[name] < value).mean() for value in expected]
        assert shares == pytest.approx([0.16, 0.5, 0.84], abs=0.025)
        quantity = posterior.parameters[name]
        quoted = [quantity.interval68[0], quantity.value, quantity.interval68[1]]
        assert quoted == pytest.approx(np.quantile(posterior.samples[name], [0.16, 0.5, 0.84]))


def test_the_long_tail_of_the_formula_is_followed_to_the_bound(sampled, warned):
    posterior = sampled(GORYCA, **ANALYTIC)
    assert posterior.samples["mu"].max() > 4.8
    assert "mu reaches its upper bound, 5" in warned(posterior, "at-bound")
    assert not warned(sampled(GORYCA), "at-bound")


def test_two_modes_get_the_weights_that_quadrature_gives(sampled, warned):
    mu, r0 = np.geomspace(0.1, 5, 500)[:, None, None], np.geomspace(2, 12, 700)[:, None]
    e1, e2, e3, e4 = np.moveaxis(ef.energies([1, 2, 3, 4], mu, r0, 4.5, **ANALYTIC), -1, 0)
    weight = np.exp(-((e2 - e1 - 131) ** 2 + (e3 - e2 - 21) ** 2 + (e4 - e2 - 30) ** 2) / 2)
    far = weight[mu.ravel() > 1].sum() / weight.sum()

    posterior = sampled(LIU, kappa=4.5, **ANALYTIC)
    assert far > 0.1
    assert (posterior.samples["mu"] > 1).mean() == pytest.approx(far, abs=0.02)
    assert "--mu 0.05..1" in warned(posterior, "second-solution")
    assert not warned(ef.fit(LIU, mu="0.05..1", **ANALYTIC), "second-solution")


def test_the_formula_says_how_far_it_is_from_the_exact_model(sampled, warned):
    best = ef.fit(GORYCA, **ANALYTIC)
    point = [best.parameters[name].value for name in NAMES]
    departure = abs(ef.energies(1, *point, **ANALYTIC) - ef.energies(1, *point))
    assert departure > 13
    for result in (best, sampled(GORYCA, **ANALYTIC)):
        assert f"{departure:.1f} meV" in warned(result, "model-error")
    assert not warned(ef.fit(GORYCA), "model-error")
    assert not warned(ef.fit(LIU, model="rpt3"), "model-error")


def test_priors_from_the_same_experiment_are_called_out(warned):
    assert "count the data twice" in warned(ef.fit(GORYCA, literature="MoTe2"), "counted-twice")
    assert not warned(ef.fit(LIU, literature="WSe2"), "counted-twice")


@pytest.mark.parametrize("model", ["rpt0", "rpt2"])
def test_low_orders_recover_their_own_levels(peaks, model):
    data = peaks(*1900 + ef.energies([1, 2, 3, 4], 0.3, 5.0, 3.0, model=model), error=0.1)
    best = ef.fit(data, model=model, kappa=3)
    assert [q.value for q in best.parameters.values()] == pytest.approx([0.3, 5, 3, 1900], rel=1e-5)


def test_derived_errors_are_propagated_with_the_correlations():
    best = ef.fit(GORYCA)
    binding = best.derived["binding_1s"]
    assert (binding.value, binding.error) == pytest.approx((177, 3), rel=1e-5)
    assert best.derived["binding_2s"].error == pytest.approx(np.hypot(3, 1), rel=1e-5)
    point = [best.parameters[name].value for name in NAMES]
    assert best.derived["radius_2s"].value == pytest.approx(ef.radius(2, *point))
    assert best.derived["diamagnetic_1s"].value == pytest.approx(
        ef.diamagnetic_coefficient(1, *point)
    )
    assert best.derived["alpha"].value == pytest.approx(2.269, abs=1e-3)
    assert best.derived["rydberg"].value == pytest.approx(13605.693 * point[0] / 4.4**2)
