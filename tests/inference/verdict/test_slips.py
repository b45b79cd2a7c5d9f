"""Slips that chi2 alone lets through."""

from dataclasses import replace
from types import SimpleNamespace

import lmfit
import numpy as np
import pytest

import excitonfit as ef
from excitonfit.inference.search import best_fit
from excitonfit.inference.verdict.fit_warnings import of_convergence

BOTH_SIGNS = range(-30, 31, 5)
LEVELS = 1890 + ef.energies([1, 2, 3, 4], 0.2, 4.2, 4.45)


def added(amount):
    return lambda row: {"value": row.value + amount(row)}


def flipped(row):
    return {"polarization": -row.polarization} if row.field < 0 else {}


def test_a_clean_sweep_gets_no_warning(fan, sweep):
    assert ef.fit(fan(BOTH_SIGNS, material="WSe2")).warnings == ef.fit(sweep).warnings == ()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (flipped, "for both signs of the field"),
        (added(lambda row: 0.3 * row.polarization), "whatever the field"),
        (added(lambda row: 0.4 * np.sign(row.field)), "drift between the two runs"),
        (added(lambda row: 1.5 * (row.n == 3)), "the 3s rows lie 1."),
        (added(lambda row: 0.03 * row.field * row.polarization * (row.n == 2)), "--g-per-state"),
        (added(lambda row: 2.0 * (row.field == 10)), "all rows at 10 T lie"),
        (lambda row: row.field == 20 and {"polarization": -row.polarization}, "splitting at 20 T"),
        (lambda row: row.field == 25 and {"field": 28.0}, "the value of that field"),
    ],
)
def test_a_pattern_is_named_whatever_scatter_covers_it(fan, warned, change, words):
    best = ef.fit(fan(BOTH_SIGNS, change=change), scatter=3)
    assert not warned(best, "poor-fit")
    assert words in warned(best, "residual-pattern")


def test_one_helicity_without_its_label_shows_in_a_field_of_both_signs(fan, warned):
    data = fan(BOTH_SIGNS)
    rows = [replace(row, polarization=0) for row in data.rows if row.polarization == 1]
    assert "polarization" in warned(ef.fit(replace(data, rows=rows)), "residual-pattern")


def test_a_pattern_in_one_of_two_files_names_it(fan, warned):
    files = [fan(BOTH_SIGNS, name="good"), fan(BOTH_SIGNS, change=flipped, name="bad", seed=2)]
    assert "residuals of bad" in warned(ef.fit(files, scatter=2), "residual-pattern")


def test_errors_that_are_merely_too_small_show_no_pattern_and_no_outlier(fan, codes):
    data = fan(change=lambda row: {"error": 0.03})
    assert codes(ef.fit(data)) == {"poor-fit"}
    assert codes(ef.fit(data, scatter=0.3)) == {"excess-scatter"}


def test_errors_that_are_too_large_are_called_out(fan, warned):
    data = fan(change=lambda row: {"error": 3.0})
    assert "common error" in warned(ef.fit(data), "errors-too-large")
    assert ef.fit(fan(noise=0)).warnings == ef.fit(fan(), scatter=3).warnings == ()


def test_one_bad_row_of_many_is_named(fan, warned):
    bad = added(lambda row: 2.1 * ((row.n, row.field, row.polarization) == (2, 30, 1)))
    best = ef.fit(fan(np.arange(0, 60.1, 0.5), change=bad))
    assert not warned(best, "poor-fit")
    assert "One row departs from the fit of the others: the 2s peak at 30 T, sigma+" in warned(
        best, "outlier"
    )


def test_one_wild_row_is_no_pattern(fan, codes):
    wild = added(lambda row: 15 * ((row.n, row.field, row.polarization) == (4, 60, 1)))
    assert codes(ef.fit(fan(change=wild))) == {"poor-fit", "outlier"}


def test_a_free_scatter_hides_no_wild_rows_and_has_no_p_value(fan, warned):
    wild = added(lambda row: 15 * (row.n == 2 and row.field in (10, 30, 50)))
    posterior = ef.sample(fan(change=wild), scatter="free", seed=1, max_steps=80)
    assert warned(posterior, "outlier").startswith("6 rows depart")
    assert warned(posterior, "excess-scatter")
    assert posterior.to_dict()["p_value"] is None


@pytest.mark.parametrize(("prior", "status"), [("free", "undetermined"), ("0.5..2", "prior")])
def test_a_scatter_is_not_measured_without_a_spare_row(peaks, prior, status):
    data = peaks(*LEVELS[:3], error=0.1, environment="hBN")
    assert (
        ef.sample(data, scatter=prior, seed=1, max_steps=80).parameters["scatter"].status == status
    )


@pytest.mark.parametrize("material", ["WSe2", "monolayer WSe2", "hBN/1L-WSe₂/hBN"])
def test_a_trion_as_1s_is_questioned_however_the_material_is_written(peaks, warned, material):
    data = peaks(LEVELS[0] - 30, *LEVELS[1:], error=0.3, material=material)
    assert "published for WSe2" in warned(ef.fit(data, environment="hBN"), "unusual-value")


def test_swapped_helicities_are_questioned_unless_the_material_may_have_such_a_g(fan, warned):
    def doubt(**header):
        data = fan(change=lambda row: {"polarization": -row.polarization}, **header)
        return warned(ef.fit(data), "unusual-value")

    assert "helicities are swapped" in doubt()
    assert not doubt(material="(PEA)2PbI4")


def test_2s_taken_for_1s_is_questioned(peaks, warned):
    assert "r0 = 56" in warned(ef.fit(peaks(*LEVELS[1:]), environment="hBN"), "unusual-value")


def test_a_default_bound_is_no_measurement(peaks, warned):
    best = ef.fit(peaks(1515, 1518.15, 1518.7333, error=0.05), kappa=12.5)
    assert best.parameters["r0"].status == "undetermined"
    assert "lies on a default bound" in warned(best, "undetermined")
    assert "upper bound, 100 nm" in warned(best, "at-bound")


@pytest.mark.parametrize(
    ("r0", "side"), [("5..5.5", "lower"), ("5..5.01", "lower"), ("3..3.2", "upper"), ("4..4.3", "")]
)
def test_a_narrow_range_is_named_if_the_data_lie_outside_it(peaks, warned, r0, side):
    message = warned(ef.fit(peaks(*LEVELS), environment="hBN", r0=r0), "at-bound")
    assert f"r0 reaches its {side} bound" in message if side else not message


def test_a_copy_is_recognised_in_any_order_and_in_part(fan, warned):
    original = fan(range(0, 61, 20))
    rows = [replace(row, place=f"line {k}") for k, row in enumerate(original.rows[:9:-1])]
    copy = ef.Measurements("copy", rows)
    assert "22 of them" in warned(ef.fit([original, copy], share="kappa,gap"), "counted-twice")
    assert not ef.fit([original, fan(range(0, 61, 20), seed=2)]).warnings


def test_a_minimiser_that_gives_up_on_a_slope_has_not_converged(monkeypatch):
    problem = ef.fit("liu2019-wse2")._record.problem
    best = best_fit.optimise(problem)

    def gives_up(self, start, **_):
        return SimpleNamespace(params=start, success=False)

    monkeypatch.setattr(lmfit.Minimizer, "least_squares", gives_up)
    assert best_fit._polish(problem, best.point)[1]
    assert not best_fit._polish(problem, best.point + 0.1)[1]
    (notice,) = of_convergence(replace(best, converged=False), None)
    assert notice.code == "not-converged"


def test_a_curvature_that_is_no_excitons_is_named_and_spares_g(reference, warned):
    best = ef.fit(reference("simulated_curved_line.csv"))
    assert best.converged
    assert best.parameters["g"].value == pytest.approx(-3.0, abs=0.3)
    assert "is no monolayer exciton's" in warned(best, "unusual-value")
