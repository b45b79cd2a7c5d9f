import dataclasses

import numpy as np
import pytest
from scipy.signal import lfilter

import excitonfit as ef
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.sampling.convergence import diagnose

LIU = "liu2019-wse2"


def test_a_seed_gives_the_same_samples_and_leaves_global_state_alone(sampled):
    first = sampled(LIU)
    np.random.seed(7)  # noqa: NPY002
    again = ef.sample(LIU, seed=1)
    assert np.random.random() == np.random.RandomState(7).random()  # noqa: NPY002
    assert again.samples.equals(first.samples)


def test_without_a_seed_one_is_drawn_and_recorded():
    first, other = (ef.sample(LIU, max_steps=50) for _ in range(2))
    assert not first.samples.equals(other.samples)
    seed = first.to_dict()["sampling"]["seed"]
    assert ef.sample(LIU, max_steps=50, seed=seed).samples.equals(first.samples)


def test_a_converged_chain_meets_every_rule(sampled):
    found = sampled("stier2018-wse2", mu="free").to_dict()["sampling"]
    assert found["converged"]
    assert found["rhat"] < 1.01
    assert found["ess"] >= 4000
    assert found["steps"] > 50 * found["tau"]


@pytest.mark.parametrize("steps", [1, 2, 60])
def test_at_the_cap_the_chain_is_kept_and_marked(steps, warned):
    posterior = ef.sample(LIU, seed=1, max_steps=steps)
    assert not posterior.converged
    assert len(posterior.samples) >= 128
    assert "autocorrelation times long (needs over 50)" in warned(posterior, "not-converged")


@pytest.mark.parametrize("calls", [20, 100])
def test_ctrl_c_keeps_the_chain(monkeypatch, warned, capsys, calls):
    real, left = Problem.log_posterior, iter(range(calls, -1, -1))

    def interrupted(self, offsets):
        if not next(left):
            raise KeyboardInterrupt
        return real(self, offsets)

    monkeypatch.setattr(Problem, "log_posterior", interrupted)
    posterior = ef.sample(LIU, seed=1)
    assert not posterior.to_dict()["sampling"]["converged"]
    assert capsys.readouterr() == ("", "")
    assert "was interrupted" in warned(posterior, "not-converged")
    assert posterior.parameters["r0"].value == pytest.approx(4.11, abs=0.15)


def test_the_gap_alone_has_the_posterior_of_a_mean(peaks):
    posterior = ef.sample(peaks(1723, 1853, 1875), mu=0.19, r0=4.21, kappa=4.34, seed=1)
    gap = posterior.parameters["gap"]
    assert gap.value == pytest.approx(np.mean([1891.681, 1891.604, 1891.576]), abs=0.02)
    assert gap.error == pytest.approx(3**-0.5, rel=0.03)
    assert len(posterior.corner().axes) == 1


def autoregressive(memory):
    noise = np.random.default_rng(0).standard_normal((2, 1200, 32, 1))
    return lfilter([1], [1, -memory], noise, axis=1)[:, 200:]


def test_the_autocorrelation_time_of_a_known_process():
    found = diagnose(autoregressive(0.8))
    assert found.tau == pytest.approx((1 + 0.8) / (1 - 0.8), rel=0.15)
    assert found.shortfalls == []


@pytest.mark.parametrize(
    "spoil", [lambda x: x + 0.5, lambda x: 1.5 * x], ids=["shifted", "broadened"]
)
def test_ensembles_that_disagree_fail_rhat(spoil):
    chain = autoregressive(0.0)
    chain[1] = spoil(chain[1])
    assert "R-hat" in diagnose(chain).shortfalls[0]


def test_a_stuck_walker_is_not_overlooked():
    chain = autoregressive(0.0)
    chain[0, :, 0] = 3.0
    assert any("autocorrelation times" in text for text in diagnose(chain).shortfalls)


def test_results_are_immutable(sampled):
    posterior = sampled(LIU)
    with pytest.raises(TypeError):
        posterior.parameters["mu"] = None
    with pytest.raises(dataclasses.FrozenInstanceError):
        posterior.parameters["mu"].value = 1
    with pytest.raises(AttributeError):
        posterior.chi2 = 0
    samples = posterior.samples
    samples.iloc[:, :] = 0.0
    assert posterior.samples["mu"].min() > 0
    assert list(samples) == [*posterior.parameters, *posterior.derived]
