import numpy as np
import pytest
from scipy import constants

import excitonfit as ef

MODELS = ["exact", "analytic", "rpt0", "rpt2", "rpt3"]
RYDBERG = 13605.693123  # meV
ATOMIC_FIELD = 2.35051757e5  # T
STIER = {"mu": 0.2, "r0": 4.5, "kappa": 4.5}


def test_exact_meets_the_independent_levels(reference):
    rows = reference("exact_levels.csv")
    levels = ef.energies(rows.n, mu=rows.mu, r0=rows.r0_nm, kappa=rows.kappa, field=rows.field_T)
    assert np.all(abs(levels - rows.energy_meV) <= np.maximum(1e-3, 1e-6 * abs(levels)))


@pytest.mark.parametrize("model", MODELS)
def test_models_meet_the_tables_of_the_paper(reference, model):
    rows = reference("paper_tables.csv")
    levels = ef.energies(rows.n, mu=rows.mu, r0=rows.r0_nm, kappa=rows.kappa, model=model)
    tolerance = np.full(len(rows), 0.05 if model == "analytic" else 0.015)
    if model == "exact":
        tolerance = np.where(rows.material.str.startswith("Mo"), 0.01, 0.1)
    expected = rows["numerical" if model == "exact" else model]
    if model == "rpt3":  # printed as -12.27; the converged sum is -12.31
        expected = expected.mask((rows.material == "MoS2") & (rows.n == 4), -12.31)
    assert np.all(abs(levels - expected) <= tolerance)


@pytest.mark.parametrize("model", ["exact", "rpt0", "rpt2", "rpt3"])
def test_no_screening_gives_2d_hydrogen(model):
    n = np.arange(1, 21)
    levels = ef.energies(n, mu=2.0, r0=0.0, kappa=1.0, model=model)
    assert levels == pytest.approx(-2 * RYDBERG / (n - 0.5) ** 2, rel=1e-8)


def test_hydrogen_in_a_field_meets_its_closed_forms(reference):
    rows = reference("hydrogen_in_field.csv")
    mu, kappa = 0.05, 5.0
    field = rows.gamma * ATOMIC_FIELD * (mu / kappa) ** 2
    levels = ef.energies(rows.n, mu=mu, r0=0, kappa=kappa, field=field)
    assert levels / (RYDBERG * mu / kappa**2) == pytest.approx(rows.energy.to_numpy(), rel=1e-7)


def test_very_high_field_gives_landau_slopes():
    n = np.arange(1, 13)
    low, high = ef.energies(n, mu=0.03, r0=30, kappa=20, field=[[149.0], [150.0]])
    cyclotron = 1e3 * constants.hbar / (0.03 * constants.m_e)  # meV/T
    # A logarithmic well deepens by e^2 / (8 pi eps0 r0) for each e-fold of B; this one, by less.
    well = 1e3 * constants.e / (8 * np.pi * constants.epsilon_0 * 30e-9) / 149
    deficit = (n - 0.5) * cyclotron - (high - low)
    assert np.all((deficit > 0) & (deficit < well))
    assert (high - low)[-1] == pytest.approx(11.5 * cyclotron, rel=1e-3)


def test_values_that_stier_et_al_state():
    levels = ef.energies([1, 2, 3], **STIER)
    assert [-levels[0], *np.diff(levels)] == pytest.approx([161.45, 124.06, 21.27], abs=0.005)
    assert ef.radius([1, 2, 3], **STIER) == pytest.approx([1.68, 6.97, 15.95], abs=0.005)
    coefficients = ef.diamagnetic_coefficient([1, 2, 3], **STIER)
    assert coefficients == pytest.approx([0.310, 5.34, 27.96], rel=2e-3)


@pytest.mark.parametrize(
    ("electron", "hole", "r0", "binding"),
    [
        (0.28, 0.36, 4.5, 146.3),
        (0.26, 0.36, 3.4, 162.8),
        (0.49, 0.59, 3.9, 204.7),
        (0.43, 0.54, 3.4, 207.8),
    ],
)
def test_table_1_of_doi_10_1038_s41699_024_00517_1(electron, hole, r0, binding):
    mu = electron * hole / (electron + hole)
    assert -ef.energies(1, mu=mu, r0=r0, kappa=4.4) == pytest.approx(binding, abs=0.06)


def test_diamagnetic_coefficient_is_the_low_field_curvature_and_follows_the_radius():
    n = np.arange(1, 7)
    shift = ef.energies(n, **STIER, field=0.01) - ef.energies(n, **STIER)
    coefficient = ef.diamagnetic_coefficient(n, **STIER)
    assert 1e3 * shift / 0.01**2 == pytest.approx(coefficient, rel=1e-4)
    radius = ef.radius(n, **STIER) * 1e-9
    from_radius = 1e6 * constants.e * radius**2 / (8 * 0.2 * constants.m_e)
    assert coefficient == pytest.approx(from_radius, rel=1e-7)


def test_radius_of_2d_hydrogen():
    assert ef.radius(1, mu=1, r0=0, kappa=1) == pytest.approx(0.052917721 * (3 / 8) ** 0.5)


@pytest.mark.parametrize("model", MODELS)
def test_zero_field_levels_know_only_mu_over_kappa_squared(model):
    n = np.arange(1, 13)
    assert ef.energies(n, mu=0.19, r0=4.21, kappa=4.34, model=model) == pytest.approx(
        ef.energies(n, mu=0.76, r0=4.21, kappa=8.68, model=model), rel=1e-12
    )


def test_arguments_broadcast_and_the_sign_of_the_field_does_not_matter():
    levels = ef.energies([1, 2, 3], mu=[[0.2], [0.3]], r0=4, kappa=4, field=[[[30]], [[-30]]])
    assert levels.shape == (2, 2, 3)
    assert np.array_equal(levels[0], levels[1])
    assert levels[0, 1, 2] == pytest.approx(ef.energies(3, mu=0.3, r0=4, kappa=4, field=30))
    assert isinstance(ef.energies(1, **STIER), float)
    assert ef.energies(1, **STIER, field=[0, 0]).shape == (2,)
    assert ef.energies([], **STIER, field=9).shape == ef.radius([], **STIER).shape == (0,)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"n": 0}, "n = 0"),
        ({"n": 1.5}, "whole number"),
        ({"n": 21}, "to 20"),
        ({"mu": -1}, "positive mass"),
        ({"r0": np.nan}, "finite"),
        ({"kappa": "four"}, "give a number"),
        ({"r0": 1e6}, "beyond the tabulated range"),
        ({"field": 1e9}, "field in T"),
        ({"model": "exakt"}, "Did you mean exact"),
        ({"model": "rpt3", "field": 9}, "--model exact"),
        ({"model": "analytic", "r0": 0}, "diverges"),
    ],
)
def test_what_cannot_be_computed_is_refused(change, words):
    with pytest.raises(ef.InputError, match=words):
        ef.energies(**({"n": 1} | STIER | change))
