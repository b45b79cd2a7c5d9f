"""Many steps at once, against `fit` on single steps."""

import numpy as np
import pytest

import excitonfit as ef
from excitonfit.data.measurements import Row
from excitonfit.inference.kappa_per_step import StepModel

STATES = [1, 2, 3]


def lines(kappas, field=0.0):
    exact = 1890 + ef.energies(STATES, 0.19, 4.21, np.c_[kappas], field)
    noise = np.random.default_rng(0).normal(0, [0.1, 0.3, 0.8], exact.shape)
    return exact + noise, np.broadcast_to([0.1, 0.3, 0.8], exact.shape)


@pytest.mark.parametrize("field", [0.0, 9.0])
def test_a_step_is_a_fit_with_mu_and_r0_held_and_the_priors_move_it(field):
    energies, errors = lines([1.5, 7.0], field)
    model = StepModel.read({"kappa": "2"}, mu="0.19+-0.001", r0="4.21+-0.02", scatter=0.2)
    found = model.fit(energies, errors, STATES, np.full(2, field))
    for k in range(2):
        rows = [
            Row("peak", *one, field=field)
            for one in zip(STATES, energies[k], errors[k], strict=True)
        ]
        fits = [
            ef.fit(ef.Measurements("step", rows), mu=mu, r0=r0, scatter=0.2)
            for mu, r0 in [(0.19, 4.21), (0.191, 4.21), (0.19, 4.23)]
        ]
        assert (found.chi2[k], found.dof[k]) == pytest.approx((fits[0].chi2, 1), abs=1e-3)
        for name, estimate in found.estimates.items():
            held, *moved = ((dict(one.parameters) | one.derived)[name] for one in fits)
            assert estimate.value[k] == pytest.approx(held.value, abs=0.01 * held.error)
            assert estimate.error[k] == pytest.approx(held.error, rel=1e-3)
            spread = np.hypot(*(one.value - held.value for one in moved))
            assert estimate.shared[k] == pytest.approx(spread, rel=0.03)


def test_what_a_step_cannot_tell_is_nan():
    energies, errors = lines([4.0, 4.0, 4.0, 0.5])
    energies[1, 2] = energies[2, 1:] = np.nan
    found = StepModel.read({}, literature="WSe2").fit(energies, errors, STATES)
    assert np.isnan(found.estimates["kappa"].value).tolist() == [False, False, True, True]
    assert found.dof[:2].tolist() == [1, 0]


def test_the_priors_decide_what_is_given():
    energies, errors = lines([4.0])
    assert StepModel.read({}, mu=0.2).fit(energies, errors, STATES).estimates == {}
    found = StepModel.read({"r0": "4.21"}).fit(energies, errors, STATES).estimates
    assert list(found) == ["gap", "binding_1s"]
    assert found["gap"].value == pytest.approx(1890, abs=0.6)
    with pytest.raises(ef.InputError, match="cannot fit the scatter"):
        StepModel.read({}, scatter="free")
