"""What is determined, and whether the advice that comes with it works."""

import numpy as np
import pytest

import excitonfit as ef

WSE2 = {"mu": 0.2, "r0": 4.2, "kappa": 4.45, "gap": 1890}


@pytest.fixture(params=["fit", "sample"])
def run(request):
    return ef.fit if request.param == "fit" else lambda *a, **k: ef.sample(*a, seed=2, **k)


def statuses(result):
    return " ".join(f"{name}:{quantity.status}" for name, quantity in result.parameters.items())


def test_zero_field_peaks_alone_give_all_but_mu_and_kappa(run, warned):
    result = run("stier2018-wse2", mu="free")
    assert statuses(result) == "mu:undetermined r0:determined kappa:undetermined gap:determined"
    for quantity in (result.parameters["mu"], result.derived["radius_1s"]):
        assert (quantity.value, quantity.error, quantity.interval68) == (None, None, None)
    r0 = result.parameters["r0"]
    assert (r0.value, r0.error) == pytest.approx((4.21, 0.49), abs=0.05)
    assert result.derived["mu_over_kappa2"].value == pytest.approx(0.01007, abs=2e-4)
    assert result.derived["binding_1s"].value == pytest.approx(168.5, abs=0.3)
    assert "fix only mu/kappa^2 = 0.010" in warned(result, "undetermined")


@pytest.mark.parametrize("advice", [{"environment": "hBN"}, {"kappa": "4.5+-0.2"}, {"kappa": 4.5}])
def test_a_known_kappa_determines_mu_and_is_named_beside_it(advice, warned):
    best = ef.fit("stier2018-wse2", mu="free", **advice)
    assert best.parameters["mu"].status == "determined"
    assert best.parameters["mu"].rests_on == ("kappa",)
    assert best.parameters["r0"].rests_on == best.derived["mu_over_kappa2"].rests_on == ()
    assert "mu rests on what was assumed for kappa" in warned(best, "conditional-on-prior")


def test_a_known_mu_determines_kappa(run):
    result = run("stier2018-wse2")
    assert statuses(result) == "mu:prior r0:determined kappa:determined gap:determined"
    assert result.parameters["kappa"].rests_on == ("mu",)


def test_two_peaks_say_what_is_missing(run, peaks, warned):
    result = run(peaks(1723, 1853))
    assert {q.status for q in (*result.parameters.values(), *result.derived.values())} == {
        "undetermined"
    }
    assert "third state (3s)" in warned(result, "undetermined")
    assert "--literature WSe2" in warned(result, "undetermined")
    assert result.converged


def test_two_peaks_and_the_literature_give_kappa_and_the_gap(run, peaks):
    spacing = np.ptp(ef.energies([1, 2], 0.19, 4.21, 4.0))
    result = run(peaks(1723, 1723 + spacing), literature="WSe2")
    assert statuses(result) == "mu:prior r0:prior kappa:determined gap:determined"
    assert result.parameters["kappa"].value == pytest.approx(4.0, abs=0.06)
    gap = 1723 - ef.energies(1, 0.19, 4.21, 4.0)
    assert result.parameters["gap"].value == pytest.approx(gap, abs=0.6)


def test_one_peak_gives_the_gap_only_with_both_presets(peaks, warned):
    assert "Add 2s and 3s" in warned(ef.fit(peaks(1723)), "undetermined")
    best = ef.fit(peaks(1723), literature="WSe2", environment="hBN")
    assert best.parameters["gap"].value == pytest.approx(1723 - ef.energies(1, 0.19, 4.21, 4.5))
    assert best.derived["binding_1s"].status == "prior"


def test_1s_alone_in_a_weak_field_determines_nothing(run, warned):
    result = run(ef.simulate(**WSE2, states=[1], fields=np.linspace(0, 2, 9), seed=1))
    assert {quantity.status for quantity in result.parameters.values()} == {"undetermined"}
    assert "1s alone up to 2 T" in warned(result, "undetermined")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_noise_makes_that_sweep_look_determined(seed):
    data = ef.simulate(**WSE2, states=[1], fields=np.linspace(0, 2, 21), noise=0.05, seed=seed)
    assert {quantity.status for quantity in ef.fit(data).parameters.values()} == {"undetermined"}


def test_a_field_too_weak_for_the_mass_leaves_the_zero_field_result(warned):
    best = ef.fit(ef.simulate(**WSE2, fields=[0, 0.5, 1], noise=0))
    assert statuses(best) == "mu:undetermined r0:determined kappa:undetermined gap:determined"
    assert "magnetic shifts are too small" in warned(best, "undetermined")


def test_an_exactly_determined_fit_keeps_its_errors(peaks):
    wide, narrow = (ef.fit(peaks(1723, 1853, 1875, error=e), kappa=4.5) for e in (1.0, 0.1))
    assert wide.dof == 0
    assert wide.parameters["r0"].error == pytest.approx(10 * narrow.parameters["r0"].error)


def test_a_poor_fit_names_its_worst_row_and_scatter_mends_it(peaks, warned):
    levels = 1890 + ef.energies(range(1, 8), 0.2, 4.2, 4.45) + [0, 0, 0, 0, 0, 0, 7]
    data = peaks(*levels, environment="hBN")
    message = warned(ef.fit(data), "poor-fit")
    assert "7s peak" in message
    assert "--scatter" in message
    assert not warned(ef.fit(data, scatter=3), "poor-fit")


def test_a_misfit_that_lies_in_the_priors_blames_no_row(peaks, warned):
    message = warned(ef.fit(peaks(1723, 2150), literature="WSe2"), "poor-fit")
    assert "B exciton" in message
    assert "worst row" not in message


def test_wrong_assignments_that_fit_exactly_are_still_questioned(peaks, warned):
    trion_as_1s = ef.fit(peaks(1693, 1723), literature="WSe2")
    assert "far above the 4.5 of hBN" in warned(trion_as_1s, "unusual-value")
    skipped_3s = ef.fit(peaks(1723, 1853, 1883, material="WSe2"), environment="hBN")
    assert "far from the 4.21 published for WSe2" in warned(skipped_3s, "unusual-value")
    right = ef.fit(peaks(1723, 1853, 1875, material="WSe2"), environment="hBN")
    assert not warned(right, "unusual-value")


def test_the_literature_of_another_material_is_questioned(peaks, warned):
    def doubt(material):
        return warned(
            ef.fit(peaks(1723, 1853, material=material), literature="WSe2"), "mixed-materials"
        )

    assert "MoS2 and WSe2" in doubt("MoS2")
    assert not doubt("monolayer WSe₂")


def test_scatter_adds_in_quadrature(peaks):
    added = ef.fit(peaks(1723, 1853, 1875, error=0.3), kappa=4.5, scatter=0.4)
    plain = ef.fit(peaks(1723, 1853, 1875, error=0.5), kappa=4.5, scatter=0)
    assert added.parameters["r0"].error == pytest.approx(plain.parameters["r0"].error)


def test_a_free_scatter_finds_the_noise_that_the_errors_leave_out(warned):
    frame = ef.simulate(**WSE2, fields=np.linspace(0, 60, 20), noise=2, seed=3).to_frame()
    frame["error (meV)"] = 0.5
    best, posterior = ef.fit(frame), ef.sample(frame, scatter="free", seed=1)
    noise = 0.5 * np.sqrt(best.chi2 / best.dof)
    assert posterior.parameters["scatter"].value == pytest.approx(
        np.sqrt(noise**2 - 0.25), rel=0.03
    )
    assert posterior.parameters["mu"].error == pytest.approx(
        best.parameters["mu"].error * noise / 0.5, rel=0.06
    )
    assert not warned(posterior, "poor-fit")


def test_a_scatter_that_is_not_needed_gets_an_upper_limit(sweep, warned):
    posterior = ef.sample(sweep, scatter="free", seed=1)
    assert posterior.parameters["scatter"].status == "undetermined"
    assert "keep it under 0." in warned(posterior, "undetermined")


def test_a_free_scatter_converges_with_one_row_to_spare():
    posterior = ef.sample("liu2019-wse2", kappa=4.5, scatter="free", seed=1)
    mu, r0 = np.geomspace(0.01, 5, 600)[:, None, None], np.geomspace(0.05, 100, 900)[:, None]
    e1, e2, e3, e4 = np.moveaxis(ef.energies([1, 2, 3, 4], mu, r0, 4.5), -1, 0)
    squares = (e2 - e1 - 131) ** 2 + (e3 - e2 - 21) ** 2 + (e4 - e2 - 30) ** 2
    edges = np.geomspace(0.01, 100, 41)
    variances = 1 + edges[1:] * edges[:-1]
    weights = [np.exp(-squares / (2 * variance)).sum() / variance**1.5 for variance in variances]
    shares = np.histogram(posterior.samples["scatter"], edges)[0] / len(posterior.samples)
    assert posterior.converged
    assert shares.cumsum() == pytest.approx(np.cumsum(weights) / sum(weights), abs=0.02)


def test_a_prior_that_the_data_contradict_is_named(sweep, warned):
    assert "--mu free" in warned(ef.fit(sweep, mu="0.25+-0.01"), "prior-conflict")


def test_a_range_that_cuts_the_result_off_is_named(run, warned):
    result = run("liu2019-wse2", r0="2..4")
    assert "r0 reaches its upper bound, 4 nm" in warned(result, "at-bound")


def test_lopsided_errors_recommend_the_posterior(warned):
    assert "excitonfit sample" in warned(ef.fit("goryca2019-mote2", model="analytic"), "use-sample")
    assert not warned(ef.fit("liu2019-wse2"), "use-sample")


def test_fixing_everything_gives_chi2_alone():
    best = ef.fit("liu2019-wse2", mu=0.19, r0=4.21, kappa=4.34)
    # From the independently computed levels -168.681, -38.604, -16.576 and -9.144 meV.
    assert best.chi2 == pytest.approx(0.923**2 + 1.028**2 + 0.540**2, abs=0.005)
    assert (best.dof, best.parameters["r0"].value, best.parameters["r0"].error) == (3, 4.21, 0)
    assert best.derived["binding_1s"].status == "fixed"
    with pytest.raises(ef.InputError, match="nothing to sample"):
        ef.sample("liu2019-wse2", mu=0.19, r0=4.21, kappa=4.34)
