import numpy as np
import pytest

import excitonfit as ef

KAPPAS = {"hbn": 4.5, "oxide": 2.0, "free": 1.3}


@pytest.fixture(scope="module")
def substrates(peaks):
    return [
        peaks(
            *2400 - 100 * kappa + ef.energies([1, 2, 3, 4], 0.2, 4.2, kappa), name=name, error=0.3
        )
        for name, kappa in KAPPAS.items()
    ]


@pytest.mark.parametrize("run", [ef.fit, lambda data: ef.sample(data, seed=1)])
def test_no_number_of_substrates_determines_mu(run, substrates, warned):
    result = run(substrates)
    lost = [name for name, quantity in result.parameters.items() if quantity.value is None]
    assert lost == ["mu", "kappa[hbn]", "kappa[oxide]", "kappa[free]"]
    assert result.parameters["r0"].value == pytest.approx(4.2, abs=0.01)
    assert result.parameters["gap[oxide]"].value == pytest.approx(2200, abs=0.1)
    assert result.derived["mu_over_kappa2[oxide]"].value == pytest.approx(0.05, rel=0.01)
    assert "--environment hbn=hBN" in warned(result, "undetermined")


@pytest.mark.parametrize(
    "known", [{"environment": "hbn=hBN"}, {"kappa": {"hbn": 4.5}}, {"kappa": ["hbn=4..5"]}]
)
def test_one_known_kappa_determines_the_others(substrates, known):
    best = ef.fit(substrates, **known)
    found = {name: best.parameters[f"kappa[{name}]"].value for name in KAPPAS}
    assert found == pytest.approx(KAPPAS, rel=1e-5)
    assert best.parameters["mu"].value == pytest.approx(0.2, rel=1e-5)
    assert best.parameters["kappa[free]"].rests_on == ("kappa[hbn]",)


def test_an_option_for_one_file_beats_that_for_all(substrates):
    best = ef.fit(substrates, kappa=["2", "hbn=4.5", "free=1.3"])
    assert [best.parameters[f"kappa[{name}]"].value for name in KAPPAS] == [4.5, 2, 1.3]


def test_a_conflict_is_resolved_for_its_own_file(substrates, warned):
    priors = {"hbn": "4.5+-0.02", "oxide": "4.5+-0.5"}
    assert "--kappa oxide=free" in warned(ef.fit(substrates, kappa=priors), "prior-conflict")
    assert ef.fit(substrates, kappa=priors | {"oxide": "free"}).chi2 < 1e-6


def test_each_header_gives_its_priors():
    priors = ef.fit(["liu2019-wse2", "stier2018-wse2"]).to_dict()["priors"]
    assert priors["mu"]["origin"] == "header of stier2018-wse2"
    assert priors["kappa[liu2019-wse2]"]["prior"] == "normal, 4.5 ± 0.2"
    assert priors["kappa[stier2018-wse2]"]["origin"] == "default"


def test_sharing_everything_is_the_same_as_one_file(sweep):
    frame = ef.load(sweep).to_frame()
    halves = [frame[frame["polarization"] == hand] for hand in ("sigma+", "sigma-")]
    joint, whole = ef.fit(halves, share="kappa,gap"), ef.fit(sweep)
    assert joint.to_frame()[["value", "error"]].to_numpy() == pytest.approx(
        whole.to_frame()[["value", "error"]].to_numpy(), rel=1e-5
    )


def test_a_shared_prior_counts_once(peaks):
    files = [peaks(1723 + k, 1853, 1875, environment="hBN") for k in (0, 1)]
    best = ef.fit(files, share=["kappa"])
    assert list(best.parameters) == ["mu", "r0", "kappa", "gap[peaks]", "gap[peaks-2]"]
    assert best.parameters["kappa"].error == pytest.approx(0.2)


def test_headers_that_disagree_are_refused(peaks):
    files = [peaks(1723, 1853, 1875, mu=mu) for mu in ("0.2", "0.25")]
    with pytest.raises(ef.InputError, match="Choose one with --mu"):
        ef.fit(files)
    assert ef.fit(files, mu=0.2).parameters["mu"].value == 0.2


def test_doubtful_combinations_are_called_out(warned):
    assert "WSe2 and MoTe2" in warned(ef.fit(["liu", "goryca"]), "mixed-materials")
    assert "same rows" in warned(ef.fit(["liu", "liu"]), "counted-twice")


@pytest.fixture(scope="module")
def flakes(peaks):
    def make(**header):
        return [
            peaks(*1890 + ef.energies([1, 2, 3, 4], 0.2, 4.2, kappa), error=0.1, **header)
            for kappa in np.linspace(4.4, 4.6, 6)
        ]

    return make


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ({}, {"environment": "hBN"}),
        ({}, {"kappa": "4.5+-0.2"}),
        ({}, {"kappa": "4.1536..4.8464"}),
        ({"environment": "h-BN"}, {}),
        ({"environment": "hBN"}, {"environment": "peaks=hBN"}),
    ],
)
def test_one_assumption_counts_once(flakes, header, options, warned):
    best = ef.fit(flakes(**header), **options)
    mu, low, high = (best.parameters[name] for name in ("mu", "kappa[peaks]", "kappa[peaks-6]"))
    # At zero field mu goes with the square of kappa.
    assert (mu.value, mu.error) == pytest.approx((0.2, 0.2 * 2 * 0.2 / 4.5), rel=0.01)
    assert (low.value, high.value) == pytest.approx((4.4, 4.6), abs=0.002)
    assert (low.status, high.status) == ("prior", "prior")
    assert "kappa[peaks]" in mu.rests_on
    assert not warned(best, "repeated-prior")


@pytest.mark.slow
def test_the_posterior_of_six_files_is_that_of_one_assumption(flakes):
    samples = ef.sample(flakes(), environment="hBN", seed=1).samples
    mean = samples.filter(regex="^kappa").mean(axis=1)
    assert (mean.mean(), mean.std()) == pytest.approx((4.5, 0.2), abs=0.012)


def test_numbers_given_file_by_file_are_independent_and_said_to_be(flakes, warned):
    best = ef.fit(flakes(kappa="4.5+-0.2"))
    assert best.parameters["mu"].error == pytest.approx(0.0178 / np.sqrt(6), rel=0.02)
    assert "--kappa 4.5+-0.2" in warned(best, "repeated-prior")


def test_one_prior_on_the_gaps_counts_once(peaks):
    files = [peaks(1723 + k, error=0.01) for k in range(4)]
    best = ef.fit(files, literature="WSe2", kappa=4.4, gap="1890+-1")
    alone = ef.fit(files[0], literature="WSe2", kappa=4.4, gap="1890+-1")
    assert best.derived["binding_1s[peaks]"].error == pytest.approx(
        alone.derived["binding_1s"].error, rel=1e-3
    )
