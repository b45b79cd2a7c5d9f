import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import lmfit
import pytest

import excitonfit as ef
from excitonfit.common.lmfit_minimizer import minimize


def test_threads_give_the_same_results_and_leave_the_warning_filters_alone():
    def run(seed):
        return ef.sample("stier2018-wse2", mu="free", seed=seed, max_steps=20).parameters

    alone = [run(seed) for seed in range(3)]
    before = list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, range(3))) == alone
    assert warnings.filters == before


def test_lmfit_makes_no_error_estimates_of_its_own():
    result = minimize(lambda p: [p["x"] - 1, p["x"] - 3], lmfit.create_params(x=0.5))
    assert result.params["x"].value == pytest.approx(2)
    assert result.params["x"].stderr is None


def test_quantities_can_be_sent_to_other_processes(sampled):
    posterior = sampled("liu2019-wse2")
    for found in (posterior.parameters, posterior.derived):
        assert pickle.loads(pickle.dumps(found)) == copy.deepcopy(found) == found
    with pytest.raises(TypeError):
        posterior.parameters["mu"].shifts["thickness"] = 0
