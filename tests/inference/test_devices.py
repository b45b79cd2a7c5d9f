"""Fits in a stack. The devices were simulated and fitted by independent code."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import excitonfit as ef
from excitonfit.inference.kappa_per_step import StepModel

REFERENCE = Path(__file__).parents[1] / "reference"
ORDINARY = "hBN 10 / layer / hBN 30 / SiO2 285 / Si"
GATED = "graphite / hBN 10 / layer / hBN 10 / graphite"
THIN = "hBN 5 / layer / hBN 20 / SiO2 285 / Si"


def device(name):
    return str(REFERENCE / f"simulated_{name}.csv")


def everything(result):
    return dict(result.parameters) | dict(result.derived)


@pytest.mark.parametrize(
    ("name", "stack", "expected"),
    [
        ("thin_top", THIN, [(0.197, 0.023), (4.15, 0.14), (4.5, 0.2), (1911.8, 0.95)]),
        (
            "ordinary_sweep",
            ORDINARY,
            [(0.2016, 0.0017), (4.229, 0.049), (4.494, 0.033), (1902.1, 0.3)],
        ),
        ("gated_sweep", GATED, [(0.2016, 0.0015), (4.225, 0.046), (4.498, 0.034), (1869.0, 0.19)]),
    ],
)
def test_devices_give_the_independent_fits(name, stack, expected, codes):
    best = ef.fit(device(name), stack=stack)
    for found, (value, error) in zip(best.parameters.values(), expected, strict=False):
        assert found.value == pytest.approx(value, abs=0.1 * error)
        assert found.error == pytest.approx(error, rel=0.04)
    assert codes(best) <= {"conditional-on-prior"}


def test_a_spectrum_gives_the_true_gap_through_its_edge():
    best = ef.fit(
        REFERENCE.parents[1] / "data/simulated/simulated-device.csv",
        signal="reflectance",
        stack=ORDINARY,
    )
    assert best.parameters["gap"].value == pytest.approx(1901.8, abs=2)


def test_the_apparent_gap_is_that_of_the_endless_fit():
    endless = ef.fit(device("thin_top"), environment="hBN").parameters["gap"]
    apparent = ef.fit(device("thin_top"), stack=THIN).derived["apparent_gap"]
    assert (apparent.value, apparent.error) == pytest.approx(
        (endless.value, endless.error), abs=0.01
    )


def test_without_its_stack_the_ordinary_device_lies_within_the_total_error():
    found = ef.fit(device("ordinary_sweep")).parameters
    for name, truth in {"mu": 0.2, "r0": 4.2, "kappa": 4.5, "gap": 1901.8}.items():
        assert abs(found[name].value - truth) < 2 * np.hypot(
            found[name].error, found[name].systematic
        )
    assert found["gap"].shifts["surroundings"] == pytest.approx(-11.0, abs=0.3)


def test_the_shift_of_the_ordinary_device_matches_an_independent_fit(peaks):
    lines = peaks(*1890 + ef.energies([1, 2, 3], 0.2, 4.2, 4.5), error=0.3)
    found = everything(ef.fit(lines, kappa=4.5))
    shifts = {name: quantity.shifts["surroundings"] for name, quantity in found.items()}
    assert (shifts["mu"] / 0.2, shifts["r0"] / 4.2) == pytest.approx((0.121, 0.079), abs=0.001)
    assert (shifts["gap"], shifts["binding_1s"]) == pytest.approx((-10.8, -10.8), abs=0.06)


def test_in_a_stack_the_shift_is_the_miss_when_the_films_are_thicker(peaks):
    said, real = (
        ef.fit(peaks(*1890 + ef.energies([1, 2, 3], 0.2, 4.2, 4.5, stack=stack)), stack=THIN)
        for stack in (THIN, "hBN 5.5 / layer / hBN 22 / SiO2 313.5 / Si")
    )
    for name in ("mu", "r0", "gap"):
        miss = real.parameters[name].value - said.parameters[name].value
        assert said.parameters[name].shifts["surroundings"] == pytest.approx(miss, rel=0.02)


@pytest.mark.parametrize(
    "options",
    [
        {"environment": "SiO2"},
        {"environment": "suspended"},
        {"stack": "endless"},
        {"stack": "hBN/layer/hBN"},
    ],
)
def test_complete_surroundings_add_no_shift(options):
    found = ef.fit("liu2019-wse2", **options).derived["binding_1s"]
    assert found.shifts["surroundings"] == 0
    assert found.value == pytest.approx(
        ef.fit("liu2019-wse2").derived["binding_1s"].value, rel=1e-3
    )


def test_a_published_prior_moves_with_the_thickness_of_the_layer():
    published = ef.fit("sarkar-mose2", literature="MoSe2", kappa="free").parameters
    taken_as_true = ef.fit(
        "sarkar-mose2", mu="0.35+-0.035", r0="3.9+-0.39", kappa="free"
    ).parameters
    assert published["gap"].value == pytest.approx(taken_as_true["gap"].value)
    assert abs(taken_as_true["gap"].shifts["thickness"]) > 10
    assert abs(published["gap"].shifts["thickness"]) < 1
    assert published["r0"].shifts["thickness"] < -0.15 * 3.9


@pytest.mark.parametrize("header", [{}, {"material": "WSe2"}])
def test_the_screened_sample_is_warned_of_and_the_advice_works(header, warned):
    data = replace(ef.load("screened-wse2"), header=header)
    message = warned(ef.fit(data, environment="hBN"), "wrong-surroundings")
    assert all(word in message for word in ("graphene", "gate", "doping", "thin top layer"))
    advised = ef.fit(data, stack=re.search('--stack "(.*)"', message)[1])
    assert advised.parameters["mu"].value == pytest.approx(0.2, abs=0.02)
    assert not warned(advised, "wrong-surroundings")


def test_a_thin_top_and_gates_are_told_apart(warned):
    thin = ef.fit(
        replace(ef.load(device("thin_top")), header={"material": "WSe2"}), environment="hBN"
    )
    assert "less screened" in warned(thin, "wrong-surroundings")
    gated = ef.fit(device("gated_sweep"), environment="hBN")
    assert "more screened" in warned(gated, "wrong-surroundings")
    for result in (thin, gated):
        stack = re.search('--stack "(.*)"', warned(result, "wrong-surroundings"))[1]
        assert not warned(ef.fit(result.data, stack=stack), "wrong-surroundings")
    for name in ("liu2019-wse2", "stier2018-wse2", "goryca2019-mote2"):
        assert not warned(ef.fit(name), "wrong-surroundings")


def test_a_prior_that_has_absorbed_its_device_is_named(warned):
    later = ef.fit(device("thin_top"), stack=THIN, prior=ef.fit(device("gated_sweep")))
    assert "fitted without a stack" in warned(later, "inherited-assumption")


def test_graphene_beside_the_screened_sample_gives_the_published_mass(warned):
    best = ef.fit("screened-wse2", stack="hBN / layer / graphene / hBN")
    found = everything(best)
    assert found["mu"].value == pytest.approx(0.206, abs=0.004)
    assert found["r0"].value == pytest.approx(4.2, abs=0.1)
    assert found["apparent_gap"].value == pytest.approx(1833.96, abs=0.01)
    assert found["apparent_gap"].error == pytest.approx(np.hypot(0.59, 1.0), rel=0.01)
    assert "0.5 ± 0.1 nm" in warned(best, "assumed-distance")


def test_a_thickness_is_fitted():
    data = ef.simulate(mu=0.2, r0=4.2, stack=THIN, fields=[0, 30], noise=0)
    found = ef.fit(data, stack=THIN.replace("5", "2..20", 1), kappa=4.5).parameters["above_1"]
    assert (found.status, found.value) == ("determined", pytest.approx(5, abs=0.01))


def test_each_file_of_a_joint_fit_has_its_stack():
    gated = ef.simulate(mu=0.2, r0=4.2, stack=GATED, states=[1, 2, 3], noise=0)
    thin = replace(ef.simulate(mu=0.2, r0=4.2, stack=THIN, noise=0), name="thin", header={})
    found = everything(ef.fit([gated, thin], stack={"thin": THIN.replace("5", "5+-1", 1)}))
    expected = {"mu": 0.2, "gap[simulated]": 2000, "gap[thin]": 2000, "above_1[thin]": 5}
    assert {name: found[name].value for name in expected} == pytest.approx(expected, rel=1e-4)
    assert found["gap_shift[simulated]"].value < 0 < found["gap_shift[thin]"].value
    assert "binding_4s[thin]" in found
    assert "binding_4s[simulated]" not in found


def test_a_posterior_in_a_stack_is_stored_and_rebuilt(tmp_path):
    posterior = ef.sample(device("gated_sweep"), stack=GATED, seed=1)
    assert posterior.parameters["gap"].value == pytest.approx(1869.0, abs=0.05)
    restored = ef.load_result(posterior.save(tmp_path / "result.npz"))
    assert restored.to_dict() == posterior.to_dict()
    assert restored.samples.equals(posterior.samples)
    some = restored.samples[::500]
    solved = ef.energies(1, some.mu, some.r0, some.kappa, stack=GATED)
    assert -some.binding_1s.values == pytest.approx(solved, abs=0.002)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stack": ORDINARY, "environment": "hBN"}, "Leave out --environment"),
        ({"stack": ORDINARY, "model": "rpt3"}, "only between two endless media"),
        ({"stack": "layer", "kappa": "2+-0.1"}, "Only vacuum touches"),
        ({"stack": "Au / hBN 3 / layer / hBN 3 / Au", "literature": "WSe2"}, r"line 10.*not bind"),
    ],
)
def test_stacks_that_cannot_be_fitted(options, words):
    with pytest.raises(ef.InputError, match=words):
        ef.fit("liu2019-wse2", **options)


def test_a_header_in_free_words_or_an_overruled_one_still_fits(peaks, warned):
    plain = ef.fit(peaks(1723, 1853, 1875), environment="hBN").parameters
    for text in ("made by dry transfer", ORDINARY):
        best = ef.fit(peaks(1723, 1853, 1875, stack=text), environment="hBN")
        assert best.parameters == plain
        assert "was not used" in warned(best, "unused-stack")
    with pytest.raises(ef.InputError, match=r"attrs.*Unknown medium 'hBM'"):
        ef.fit(peaks(1723, 1853, 1875, stack="hBM / layer"))


def test_the_steps_of_a_scan_in_a_stack():
    energies = 1900 + ef.energies([1, 2, 3], 0.2, 4.2, np.c_[[3.5, 5.0]], stack=ORDINARY)
    model = StepModel.read({"stack": ORDINARY}, mu=0.2, r0=4.2)
    found = model.fit(energies, np.full((2, 3), 0.3), [1, 2, 3]).estimates
    assert found["kappa"].value == pytest.approx([3.5, 5.0], abs=1e-3)
    assert found["gap"].value == pytest.approx(1900, abs=0.01)
    assert (found["apparent_gap"].value < 1895).all()


def test_levels_and_simulate_take_a_stack(command):
    table = command("levels --mu 0.2 --r0 4.2 --states 1s..4s,2p --json --stack", GATED).json()
    assert [level["state"] for level in table["levels"]] == ["1s", "2s", "3s", "4s", "2p"]
    assert table["levels"][3]["energy"] is None
    assert table["gap_shift"] == pytest.approx(-20.4, abs=0.1)
    assert "not bound" in command("levels --mu 0.2 --r0 4.2 --stack", GATED).out
    assert "does not bind 4s" in command("simulate --mu 0.2 --r0 4.2 --stack", GATED).err
    assert command("simulate --mu 0.2 --r0 4.2 --states 1s..3s --stack", GATED).status == 0
    assert ef.load("simulated.csv").header["stack"] == GATED
