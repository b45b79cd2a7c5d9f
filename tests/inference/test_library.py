"""The fit as a library: any prior, a mass for each sample, p states, and the objective."""

import pickle
from dataclasses import replace

import emcee
import lmfit
import numpy as np
import pytest
from scipy import stats

import excitonfit as ef
from excitonfit.data.measurements import Row

QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)
# lmfit 1.3.2 makes the package uncertainties warn of every parameter that has no error yet.
OLD_LMFIT = pytest.mark.filterwarnings("ignore:Using UFloat objects with std_dev==0")


def everything(result):
    return dict(result.parameters) | dict(result.derived)


def ends(quantity):
    (lowest, highest), (low, high) = quantity.interval95, quantity.interval68
    return [lowest, low, quantity.value, high, highest]


def series(name, mu=0.2, kappa=4.45, gap=1890, **more):
    data = ef.simulate(mu=mu, r0=4.2, kappa=kappa, gap=gap, **{"noise": 0, "seed": 1} | more)
    return replace(data, name=name, header={})


@pytest.fixture(scope="module")
def magnet():
    return series("magnet", fields=[0, 20, 40], noise=1.0)


@pytest.fixture(scope="module")
def flake():
    return series("flake", kappa=3.0, gap=1950, states=[1, 2, 3], noise=0.5, seed=2)


@pytest.mark.parametrize(
    "run", [ef.fit, lambda data: ef.sample(data, seed=1)], ids=["fit", "sample"]
)
def test_an_earlier_result_as_the_prior_gives_the_joint_fit(magnet, flake, run):
    later, joint = ef.fit(flake, prior=run(magnet)), ef.fit([magnet, flake])
    for name, found in later.parameters.items():
        expected = joint.parameters.get(name) or joint.parameters[f"{name}[flake]"]
        assert found.value == pytest.approx(expected.value, abs=0.1 * expected.error)
        assert found.error == pytest.approx(expected.error, rel=0.05)
        assert found.systematic == pytest.approx(expected.systematic, rel=0.2)


def test_a_strong_correlation_of_mu_and_r0_is_kept(flake):
    known = series("known", noise=0.3)  # with far larger errors the ridge is no longer straight
    earlier = ef.fit(known, kappa=4.45)
    assert earlier.to_dict()["correlations"]["mu"]["r0"] > 0.9
    later, joint = ef.fit(flake, prior=earlier), ef.fit([known, flake], kappa={"known": 4.45})
    found, expected = later.parameters["kappa"], joint.parameters["kappa[flake]"]
    assert found.value == pytest.approx(expected.value, abs=0.1 * expected.error)
    assert found.error == pytest.approx(expected.error, rel=0.05)


def test_a_prior_from_a_file_is_stored_and_protected(magnet, flake, tmp_path):
    earlier = ef.fit(magnet).save(tmp_path / "magnet.npz")
    later = ef.fit(flake, prior=earlier, kappa=stats.gamma(90, scale=1 / 30))
    restored = ef.load_result(later.save(tmp_path / "later.npz"))
    assert restored.to_dict() == later.to_dict()
    assert restored._record.problem.parameters == later._record.problem.parameters
    priors = restored.to_dict()["priors"]
    assert "magnet.npz" in priors["mu"]["origin"]
    assert "gamma(90" in priors["kappa"]["origin"]
    with pytest.raises(ef.InputError):
        later.save(earlier, force=True)


def test_an_earlier_result_brings_its_assumptions_and_its_data(flake, warned):
    earlier = ef.fit("liu2019-wse2")
    clean = ef.fit(flake, prior=earlier)
    assert "kappa 4.5 ± 0.2" in warned(clean, "inherited-assumption")
    assert not warned(clean, "counted-twice")
    again = ef.fit("stier2018-wse2", prior=earlier, environment="hBN")
    assert "kappa 4.5 ± 0.2 is already in" in warned(again, "counted-twice")
    third = ef.fit("liu2019-wse2", prior=clean, kappa="free")
    assert "rows of liu2019-wse2 are already in" in warned(third, "counted-twice")
    assert "kappa 4.5 ± 0.2" in warned(third, "inherited-assumption")


@pytest.mark.parametrize(
    "prior",
    [stats.lognorm(0.2, scale=4.5), stats.gamma(2, loc=3.5, scale=0.4), stats.beta(2, 5, 3, 3)],
)
def test_a_skewed_prior_that_the_data_do_not_touch_keeps_its_quantiles(prior):
    kappa = ef.sample("liu2019-wse2", kappa=prior, seed=1).parameters["kappa"]
    assert kappa.status == "prior"
    assert prior.cdf(ends(kappa)) == pytest.approx(QUANTILES, abs=0.012)


def test_a_skewed_prior_on_the_gap_multiplies_the_likelihood(peaks):
    prior, level = stats.skewnorm(5, 1888, 3), ef.energies(1, 0.2, 4.2, 4.45)
    found = ef.sample(peaks(1890 + level, error=2), mu=0.2, r0=4.2, kappa=4.45, gap=prior, seed=1)
    gaps = np.linspace(1880, 1905, 5000)
    total = np.cumsum(prior.pdf(gaps) * stats.norm(1890, 2).pdf(gaps))
    shares = np.interp(ends(found.parameters["gap"]), gaps, total / total[-1])
    assert shares == pytest.approx(QUANTILES, abs=0.012)


def test_normal_distributions_and_quantities_equal_their_text():
    r0 = ef.fit("liu2019-wse2").parameters["r0"]
    given = ef.fit("stier2018-wse2", kappa=stats.norm(4.5, 0.2), r0=r0)
    typed = ef.fit("stier2018-wse2", kappa="4.5+-0.2", r0=f"{r0.value}+-{r0.error}")
    for name, found in given.parameters.items():
        expected = typed.parameters[name]
        assert (found.value, found.error) == pytest.approx((expected.value, expected.error))


def test_priors_that_cannot_be_used(sampled):
    lacking = ef.fit("stier2018-wse2", mu="free")
    for options, words in [
        ({"kappa": stats.poisson(4)}, "discrete"),
        ({"kappa": stats.lognorm}, "without its parameters"),
        ({"kappa": stats.lognorm(0.05, scale=45)}, "outside the bounds"),
        ({"kappa": stats.lognorm(-1)}, "no single median"),
        ({"mu": lacking.parameters["mu"]}, "did not determine"),
        ({"mu": lacking.parameters["r0"]}, "in nm"),
        ({"mu": lacking}, "Give it as prior="),
        ({"prior": lacking}, "did not determine mu"),
        ({"prior": 0.2}, "earlier result or its file"),
        ({"separate": "kappa"}, "Use mu or r0"),
    ]:
        with pytest.raises(ef.InputError, match=words):
            ef.fit("liu2019-wse2", **options)


def test_an_option_that_overrules_another_says_so(warned):
    best = ef.fit("liu2019-wse2", kappa="2.5+-0.1", environment="hBN")
    assert "--kappa 2.5+-0.1, and not by --environment hBN" in warned(best, "overruled")
    assert not warned(ef.fit("liu2019-wse2", kappa=4.5, literature="WSe2"), "overruled")


def test_each_file_can_have_its_own_mass():
    files = [series("A"), series("B", mu=0.25, gap=2300)]
    found = everything(ef.fit(files, separate="mu", share="kappa", kappa=4.45))
    expected = {"mu[A]": 0.2, "mu[B]": 0.25, "r0": 4.2, "gap[A]": 1890, "gap[B]": 2300}
    expected["binding_1s[B]"] = -ef.energies(1, 0.25, 4.2, 4.45)
    assert {name: found[name].value for name in expected} == pytest.approx(expected, rel=1e-4)


def test_ten_files_get_short_warnings(warned):
    files = [series(f"strain{k}", mu=0.2 + k / 200) for k in range(10)]
    known, unknown = ef.fit(files, separate="mu", environment="hBN"), ef.fit(files, separate="mu")
    assert warned(known, "conditional-on-prior").startswith("mu of 10 files rest on")
    assert "mu/kappa^2 of each file" in warned(unknown, "undetermined")
    assert sum(len(notice.message) for notice in (*known.warnings, *unknown.warnings)) < 800


def test_b_rows_are_a_second_series_of_the_same_sample(tmp_path, warned):
    main, second = series("flake"), series("B", mu=0.25, gap=2300, states=[1, 2])
    data = replace(main, rows=[*main.rows, *(replace(row, series="B") for row in second.rows)])
    best = ef.fit(data, kappa=4.45, mu="0.2+-0.01")
    expected = {"mu": 0.2, "mu[B]": 0.25, "r0": 4.2, "kappa": 4.45, "gap": 1890, "gap[B]": 2300}
    assert {name: q.value for name, q in best.parameters.items()} == pytest.approx(
        expected, rel=1e-4
    )
    assert ef.load_result(best.save(tmp_path / "result.npz")).data == best.data == (data,)
    joint = ef.fit([data, series("other", kappa=3)], kappa={"flake": 4.45}).parameters
    assert (joint["mu[B]"].value, joint["gap[flake:B]"].value) == pytest.approx(
        (0.25, 2300), rel=1e-4
    )

    lone = replace(data, rows=data.rows[:-1])
    assert "--mu B=0.25+-0.05" in warned(ef.fit(lone, kappa=4.45), "undetermined")
    advised = ef.fit(lone, kappa=4.45, mu=["B=0.25+-0.05"]).parameters
    assert advised["gap[B]"].value == pytest.approx(2300, abs=0.1)


@pytest.mark.parametrize("stack", ["hBN / layer / hBN", "hBN 10 / layer / hBN 30 / SiO2 285 / Si"])
def test_p_and_d_rows_have_a_model_error(reference, stack, warned):
    table = reference("stacks.csv").query("stack == @stack and mu == 0.2 and field_T == 0")
    level = table.set_index(["n", "m"]).energy_meV
    rows = [Row("peak", n, 1890 + level[n, m], 0.5, m=m) for n, m in [(1, 0), (2, 0), (3, 2)]]
    rows.append(Row("spacing", 2, level[2, 1] - level[1, 0], 0.5, lower=1, m=1))
    best = ef.fit(ef.Measurements("two-photon", rows), stack=stack, kappa=4.5, r0=4.2)
    assert best.parameters["mu"].value == pytest.approx(0.2, abs=1e-4)
    assert best.derived["binding_2p"].value == pytest.approx(-level[2, 1], abs=0.005)
    errors = [row["error"] for row in best.to_dict()["residuals"]]
    assert errors == pytest.approx([0.5, 0.5, np.hypot(0.5, 2), np.hypot(0.5, 2)])
    assert "2 meV" in warned(best, "assumed-model-error")


def test_plain_emcee_gives_the_posterior_from_quadrature():
    objective, random = ef.objective("liu2019-wse2"), np.random.RandomState(1)
    assert objective.names == ("mu", "r0", "kappa")
    start = objective.best * (1 + 0.001 * random.standard_normal((64, 3)))
    sampler = emcee.EnsembleSampler(64, 3, objective.log_probability, vectorize=True)
    sampler.run_mcmc(emcee.State(start, random_state=random.get_state()), 1500)
    found = np.quantile(sampler.get_chain(discard=300, flat=True), [0.16, 0.5, 0.84], axis=0).T
    expected = [[0.1809, 0.2010, 0.2226], [3.926, 4.111, 4.293], [4.301, 4.500, 4.699]]
    assert (abs(found - expected) < 0.12 * np.array([[0.021], [0.18], [0.2]])).all()


def test_the_log_probability_is_in_the_parameters_own_units():
    objective = pickle.loads(pickle.dumps(ef.objective("stier2018-wse2", r0=4.2)))
    points = objective.best * np.array([[[1, 1, 1], [1.02, 1.03, 0.999]]])
    mu, kappa, gap = points[0].T
    misfit = gap + ef.energies(np.c_[1:4], mu, 4.2, kappa) - np.c_[[1723, 1853, 1875]]
    expected = -(misfit**2).sum(axis=0) / 2 - ((mu - 0.2) / 0.01) ** 2 / 2 - np.log(kappa)
    assert np.diff(objective.log_probability(points)[0]) == pytest.approx(np.diff(expected))
    outside = [[-0.2, 4.5, 1890], [0.2, 0.9, 1890], [0.2, 4.5, np.nan]]
    assert (objective.log_probability(outside) == -np.inf).all()
    assert np.isscalar(objective.log_probability(objective.best))
    with pytest.raises(ef.InputError, match="mu, kappa, gap"):
        objective.log_probability([0.2, 4.5])


@OLD_LMFIT
def test_the_residuals_are_those_of_fit(sweep):
    options = {"environment": "hBN", "scatter": 0.3}
    objective, best = ef.objective(sweep, **options), ef.fit(sweep, **options)
    found = lmfit.minimize(objective.residuals, objective.parameters(), scale_covar=False)
    assert (found.chisqr, found.nfree) == (pytest.approx(best.chi2), best.dof)
    for name in objective.names:
        expected = best.parameters[name]
        assert found.params[name].value == pytest.approx(expected.value, abs=0.01 * expected.error)
        assert found.params[name].stderr == pytest.approx(expected.error, rel=0.01)


@OLD_LMFIT
def test_a_constraint_lets_lmfit_recover_the_truth():
    # Between hBN and vacuum, kappa is the mean of the two, which settles mu at zero field.
    objective = ef.objective([series("covered"), series("bare-top", kappa=(4.45 + 1) / 2)])
    parameters = objective.parameters()
    parameters["kappa_bare_top"].expr = "(kappa_covered + 1) / 2"
    found = lmfit.minimize(objective.residuals, parameters, scale_covar=False).params
    assert (found["mu"].value, found["kappa_covered"].value) == pytest.approx((0.2, 4.45), rel=1e-3)


def test_a_posterior_by_chain_and_draw(sampled):
    posterior = sampled("liu2019-wse2")
    found = posterior.to_xarray()
    assert list(found) == list(posterior.samples)
    assert (found["r0"].dims, found["r0"].attrs["units"]) == (("chain", "draw"), "nm")
    assert np.sort(found["r0"].values, axis=None) == pytest.approx(np.sort(posterior.samples["r0"]))
    # A walker that rejects a step stays where it was, which shows that a chain is one walker.
    assert (found["mu"].diff("draw") == 0).mean() > 0.1
