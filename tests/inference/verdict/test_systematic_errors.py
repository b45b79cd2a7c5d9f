"""Systematic errors, against independently computed shifts and against refits."""

import json

import calibration_truth
import numpy as np
import pytest

import excitonfit as ef

TRUTH = {"mu": 0.2, "r0": 4.2, "kappa": 4.45, "gap": 1890, "g": -4}


@pytest.fixture(scope="module")
def best(fan):
    return ef.fit(fan(np.linspace(0, 65, 6), noise=0))


@pytest.mark.parametrize(
    ("highest", "source", "expected"),
    [
        (0, "nonparabolic", [5.1, -3.9, 0, 0.22]),
        (31, "nonparabolic", [2.5, -3.5, -1.6, 0.35]),
        (65, "nonparabolic", [4.3, -3.2, -1.0, 0.66]),
        (65, "thickness", [0.2, -17.6, 0.7, -0.09]),
        (65, "field-scale", [-1.0, 0, -0.5, 0]),
    ],
)
def test_shifts_match_independent_fits(fan, highest, source, expected):
    known = {} if highest else {"kappa": 4.45}
    found = ef.fit(fan(np.linspace(0, highest, 6), noise=0), **known).parameters
    shares = [100 * found[name].shifts[source] / TRUTH[name] for name in ("mu", "r0", "kappa")]
    assert shares == pytest.approx(expected[:3], abs=0.051)
    assert found["gap"].shifts[source] == pytest.approx(expected[3], abs=0.006)


@pytest.mark.parametrize(
    ("source", "effect"),
    [
        ("nonparabolic", {"dirac": 1, "thick": 0}),
        ("thickness", {"dirac": 0, "thick": 1}),
    ],
)
def test_a_shift_is_the_miss_when_the_effect_is_real(peaks, source, effect):
    (levels,) = calibration_truth.true_levels(0.2, 4.2, 4.45, 1890, [0], **effect)
    plain = 1890 + ef.energies([1, 2, 3], 0.2, 4.2, 4.45)
    priors = {"kappa": "4.45+-0.2", "mu": "0.2+-0.01"}
    said, real = (ef.fit(peaks(*e, error=0.3), **priors) for e in (plain, 1890 + levels[:3]))
    truth = TRUTH | {"binding_1s": -levels[0], "peak_4s": 1890 + levels[3]}
    for name in ("mu", "r0", "kappa", "gap", "binding_1s", "peak_4s"):
        before, after = ((dict(r.parameters) | r.derived)[name] for r in (said, real))
        miss = after.value - truth[name]
        assert before.shifts[source] == pytest.approx(miss, rel=0.01, abs=0.02 * before.error)


def test_calibration_errors_move_what_they_must(best):
    found = {name: q.shifts for name, q in (dict(best.parameters) | best.derived).items()}
    offsets = {name: shifts["energy-offset"] for name, shifts in found.items()}
    moved = {name: shift for name, shift in offsets.items() if shift}
    assert moved == pytest.approx({"gap": 0.5, "peak_5s": 0.5, "peak_6s": 0.5})
    assert found["g"]["field-scale"] == pytest.approx(-0.04)
    assert found["diamagnetic_2s"]["field-scale"] == pytest.approx(
        0.02 * best.derived["diamagnetic_2s"].value, rel=1e-3
    )


def test_a_wrong_field_scale_lies_within_the_total_error(fan):
    data = fan(change=lambda row: {"field": row.field * 1.02})
    mu = ef.fit(data, field_error="2%", thickness=0).parameters["mu"]
    assert mu.value - 0.2 > 10 * mu.error
    assert mu.value - 0.2 == pytest.approx(-mu.shifts["field-scale"], abs=2 * mu.error)


def test_the_systematic_error_is_the_sum_in_quadrature(best):
    mu = best.parameters["mu"]
    assert list(mu.shifts) == [
        "nonparabolic",
        "thickness",
        "field-scale",
        "energy-offset",
        "surroundings",
    ]
    assert mu.systematic == pytest.approx(np.linalg.norm(list(mu.shifts.values())))
    described = json.loads(json.dumps(best.to_dict()))["parameters"]["mu"]
    assert (described["shifts"], described["systematic"]) == (mu.shifts, mu.systematic)


def test_zero_leaves_an_effect_out_and_changes_nothing_else(fan, best):
    data = fan(np.linspace(0, 65, 6), noise=0)
    gap = ef.fit(data, thickness=0, field_error=0, energy_error="0", stack="endless").parameters[
        "gap"
    ]
    usual = best.parameters["gap"]
    assert (gap.value, gap.error) == (usual.value, usual.error)
    assert gap.systematic == abs(usual.shifts["nonparabolic"])


def test_what_has_no_value_has_no_shifts_and_what_is_fixed_does_not_move():
    mu = ef.fit("stier2018-wse2", mu="free").parameters["mu"]
    assert (mu.shifts, mu.systematic) == ({}, None)
    assert ef.fit("liu2019-wse2", kappa=4.5).parameters["kappa"].systematic == 0


def test_a_bound_does_not_hide_an_effect():
    free, near = (ef.fit("liu2019-wse2", r0=r0).parameters["r0"] for r0 in ("free", "4..9"))
    assert near.shifts["thickness"] == pytest.approx(free.shifts["thickness"], rel=0.2)


def test_a_posterior_has_the_shifts_of_its_best_fit(sampled):
    fitted, drawn = ef.fit("liu2019-wse2"), sampled("liu2019-wse2")
    assert drawn.parameters["r0"].shifts == fitted.parameters["r0"].shifts


def test_a_simulation_forecasts_the_same_budget(best):
    header = ef.simulate(**TRUTH, fields=np.linspace(0, 65, 6), noise=0.3, energy_error=2).header
    forecast = header["expected systematic errors"]
    assert forecast.startswith(f"mu ± {best.parameters['mu'].systematic:.4f} m0")
    assert "gap ± 10 meV, mostly surroundings" in forecast
    endless = ef.simulate(**TRUTH, fields=np.linspace(0, 65, 6), energy_error=2, stack="endless")
    assert "gap ± 2.1 meV, mostly energy-offset" in endless.header["expected systematic errors"]
    assert header["systematic sizes"].count("assumed") == 2


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"thickness": 6.5}, "6.5 angstrom"),
        ({"thickness": -1}, "in nm"),
        ({"field_error": 2}, "such as 1%"),
        ({"field_error": "1 T"}, "percentage"),
        ({"energy_error": float("nan")}, "in meV"),
    ],
)
def test_sizes_that_cannot_be_meant_are_refused(option, words):
    with pytest.raises(ef.InputError, match=words):
        ef.fit("liu2019-wse2", **option)
