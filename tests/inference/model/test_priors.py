import numpy as np
import pytest

import excitonfit as ef
from excitonfit.inference.model.parameters import parse_prior

STIER = (1723, 1853, 1875)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("kappa", "4.5", "fixed at 4.5"),
        ("kappa", "4.5+-0.2", "4.5 ± 0.2"),
        ("kappa", " 4,5 ± 0,2 ", "4.5 ± 0.2"),
        ("kappa", "4.5 +/- 0.2", "4.5 ± 0.2"),
        ("kappa", "4..5", "4 to 5"),
        ("kappa", "4.2..4.8", "4.2 to 4.8"),
        ("kappa", "Free", "1 to 30"),
        ("g", "−4+-0.5", "-4 ± 0.5"),
        ("g", "-5..-3", "-5 to -3"),
        ("gap", "1.89eV", "fixed at 1890"),
        ("gap", "1.89+-0.01 eV", "1890 ± 10"),
        ("gap", "1.89 eV ± 5 meV", "1890 ± 5"),
        ("r0", "42 Å", "fixed at 4.2"),
        ("mu", "2e-1 m0", "fixed at 0.2"),
    ],
)
def test_forms(kind, text, expected):
    assert str(parse_prior(kind, text, "")) == expected


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"r0": 421}, "may be in angstrom: give it in nm, as 42.1"),
        ({"gap": 1.89}, "may be in eV: give it in meV, as 1890"),
        ({"kappa": 0.5}, "outside the bounds, 1 to 30"),
        ({"mu": "0.1..9"}, "outside the bounds"),
        ({"mu": "0.3..0.1"}, "lower end first"),
        ({"mu": "0.2+-0"}, "above zero"),
        ({"mu": "0.2+--1"}, "above zero"),
        ({"mu": "heavy"}, "Cannot read mu = 'heavy'"),
        ({"mu": float("nan")}, "Cannot read mu"),
        ({"r0": "4 eV"}, "Cannot read r0"),
        ({"kappa": (4.5, 0.2)}, "text such as"),
        ({"kappa": ["4", "5"]}, "given twice"),
        ({"kappa": {"other": 4}}, "Unknown file 'other'"),
        ({"environment": "water"}, "Use hBN, SiO2, quartz or suspended"),
        ({"literature": "WSe3"}, "Did you mean"),
        ({"share": "r0"}, "unless --separate"),
        ({"scatter": "free"}, "use `sample`"),
        ({"scatter": -1}, "outside the bounds"),
        ({"model": "rpt1"}, "Unknown model"),
    ],
)
def test_bad_options_are_refused(peaks, options, words):
    with pytest.raises(ef.InputError, match=words):
        ef.fit(peaks(*STIER), **options)


def test_a_length_in_angstrom_that_is_inside_the_bounds_is_called_out(peaks, warned):
    assert "42.1 angstrom are 4.21 nm" in warned(ef.fit(peaks(*STIER), r0=42.1), "unusual-value")


def test_an_option_beats_a_preset_and_both_beat_the_header(peaks):
    data = peaks(*STIER, kappa="4+-0.1", environment="suspended")

    def in_force(**options):
        return tuple(ef.fit(data, **options).to_dict()["priors"]["kappa"].values())

    assert in_force() == ("normal, 4 ± 0.1", "header of peaks")
    assert in_force(environment="h-BN") == ("normal, 4.5 ± 0.2", "--environment hBN")
    assert in_force(environment="SiO2", kappa=3) == ("fixed at 3", "option --kappa")


def test_a_bad_header_is_refused_with_its_line_unless_an_option_replaces_it(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("# material: WSe2\n# r0: 420\nstate,energy (meV)\n1s,1723\n2s,1853\n")
    with pytest.raises(ef.InputError, match=r"mine.csv, line 2: r0 = '420'.*angstrom"):
        ef.fit(path)
    assert ef.fit(path, r0=4.2).parameters["r0"].value == 4.2


def test_an_option_that_no_row_needs_is_mentioned(warned):
    assert "--gap has no effect" in warned(ef.fit("liu2019-wse2", gap=1890), "unused-option")


def test_a_uniform_prior_gives_its_own_width_to_least_squares():
    best = ef.fit("liu2019-wse2", kappa="4..5")
    kappa = best.parameters["kappa"]
    assert (kappa.value, kappa.error) == pytest.approx((4.5, 12**-0.5))
    assert kappa.status == "prior"
    assert best.parameters["mu"].rests_on == ("kappa",)


def test_a_wide_range_does_not_touch_what_the_data_determine(sweep):
    ranged, free = (ef.fit(sweep, kappa=prior).parameters["kappa"] for prior in ("4..5", "free"))
    assert (ranged.value, ranged.error) == pytest.approx((free.value, free.error), rel=1e-5)


@pytest.mark.parametrize(
    ("prior", "quantiles"),
    [("2..8", [2.96, 5.0, 7.04]), ("6+-1.2", [6 - 1.193, 6.0, 6 + 1.193])],
)
def test_priors_hold_in_the_parameter_and_not_in_its_logarithm(sampled, prior, quantiles):
    # Zero-field data say nothing about kappa, so its posterior must be its prior.
    kappa = sampled("liu2019-wse2", kappa=prior).samples["kappa"]
    assert np.quantile(kappa, [0.16, 0.5, 0.84]) == pytest.approx(quantiles, abs=0.09)


def test_free_parameters_are_log_uniform(sampled):
    kappa = sampled("liu2019-wse2", kappa="free").samples["kappa"]
    # Between the bounds of mu, the ridge runs from kappa = 1 to 22.
    assert kappa.between(2, 4).mean() == pytest.approx(kappa.between(8, 16).mean(), abs=0.025)
