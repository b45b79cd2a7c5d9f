"""Levels in stacks, against independently computed ones, image charges and the tables."""

import calibration_truth
import numpy as np
import pytest
from scipy.special import eval_genlaguerre, factorial

import excitonfit as ef
from excitonfit.data.stack_notation import parse_stack
from excitonfit.physics import units
from excitonfit.physics.apparent_gap import apparent_edge
from excitonfit.physics.interpolation import TOLERANCE, Neighbourhood
from excitonfit.physics.level_models import LevelModel
from excitonfit.physics.stack_solver import potential

GATED = "graphite / hBN 10 / layer / hBN 10 / graphite"
R = np.geomspace(0.05, 300, 40)


def test_every_reference_level_and_gap_shift(reference):
    for text, rows in reference("stacks.csv").groupby("stack"):
        material = rows.mu, rows.r0_nm, rows.kappa
        found = ef.energies(rows.n, *material, rows.field_T, m=rows.m, stack=text)
        assert found == pytest.approx(rows.energy_meV.values, abs=0.001), text
        shift = parse_stack(text).gap_shift(rows.r0_nm.values, rows.kappa.values, [])
        assert shift == pytest.approx(rows.gap_shift_meV.values, abs=0.001), text


@pytest.mark.parametrize(("behind", "image"), [("metal", -1.0), ("eps(12)", -7.5 / 16.5)])
def test_one_interface_gives_one_image_charge(behind, image):
    stack = parse_stack(f"hBN / layer / hBN 3 / {behind}")
    expected = -units.COULOMB / 4.5 * (1 / R + image / np.hypot(R, 6))
    assert potential(stack, np.array([0.2, 0, 4.5]), R) == pytest.approx(expected, abs=1e-4)
    shift = stack.gap_shift(np.zeros(1), np.array([4.5]), [])
    assert shift == pytest.approx(units.COULOMB / 4.5 * image / 6, abs=1e-4)


def test_a_film_in_vacuum_gives_a_row_of_image_charges():
    k, image = np.arange(1, 200)[:, None], 3.5 / 5.5
    expected = -units.COULOMB / 4.5 * (1 / R + 2 * (image**k / np.hypot(R, 8 * k)).sum(axis=0))
    stack = parse_stack("hBN 4 / layer / hBN 4")
    assert potential(stack, np.array([0.2, 0, 4.5]), R) == pytest.approx(expected, abs=1e-4)


def test_two_gates_lower_the_gap_by_log_two():
    shift = parse_stack(GATED).gap_shift(np.zeros(1), np.array([4.5]), [])
    assert shift == pytest.approx(-units.COULOMB / 4.5 * np.log(2) / 10, abs=1e-4)


@pytest.mark.parametrize("field", [0, 0.5, 10, 100])
@pytest.mark.parametrize("material", [(0.05, 1, 7), (0.2, 4.2, 4.5), (1, 15, 1), (0.4, 0, 2)])
def test_a_split_medium_gives_the_tables_up_to_20s(material, field):
    n = np.arange(1, 21)
    found = ef.energies(n, *material, field, stack="hBN / layer / hBN 7 / hBN")
    assert found == pytest.approx(ef.energies(n, *material, field), abs=0.005)


def test_kappa_scales_the_touching_media_and_never_vacuum():
    scaled = ef.energies([1, 2, 3], 0.2, 4.2, 3.0, stack="layer / hBN 5 / SiO2 9 / hBN")
    written = ef.energies([1, 2, 3], 0.2, 4.2, 3.0, stack="layer / eps(5) 5 / SiO2 9 / eps(5)")
    assert scaled == pytest.approx(written, abs=1e-6)


def test_gates_bind_few_states_and_a_field_binds_them_again():
    at_rest, in_field = ef.energies([3, 4, 8], 0.2, 4.2, 4.5, [[0], [5]], stack=GATED)
    assert at_rest[0] < 0
    assert np.isnan(at_rest[1:]).all()
    assert np.isfinite(in_field).all()
    assert np.isnan(ef.wavefunction(4, [0, 9], 0.2, 4.2, 4.5, stack=GATED)).all()


def test_the_apparent_gap_of_an_endless_ladder_is_its_gap():
    levels = ef.energies(np.c_[1:4], 0.2, np.geomspace(0.01, 90, 30), 4.5)
    assert apparent_edge(levels) == pytest.approx(0, abs=0.002)


def test_published_p_levels():
    """Martinez and Mosquera, arXiv:2611.07315, at Ry* = 134.5 meV and alpha = 0.84."""
    mu = 134.5 / units.RYDBERG
    found = ef.energies([2, 3, 4], mu, 0.84 * units.BOHR_RADIUS / mu, 1, m=1)
    assert found == pytest.approx([-48.391, -19.093, -10.098], abs=0.005)


@pytest.mark.parametrize(("n", "m"), [(1, 0), (2, 0), (5, 0), (2, 1), (4, 1), (3, 2)])
def test_wave_functions_of_hydrogen(n, m):
    bohr, r = units.effective_bohr_radius(0.2, 4.5), np.linspace(0, 120, 400)
    beta = 2 / ((n - 0.5) * bohr)
    norm = beta * np.sqrt(factorial(n - m - 1) / (2 * np.pi * (2 * n - 1) * factorial(n + m - 1)))
    x = beta * r
    expected = norm * x**m * np.exp(-x / 2) * eval_genlaguerre(n - m - 1, 2 * m, x)
    found = ef.wavefunction(n, r, 0.2, 0, 4.5, m=m)
    assert found == pytest.approx(expected, abs=1e-4 * abs(expected).max())


def test_wave_functions_broadcast_and_give_the_radius_and_the_shift_in_a_field():
    r = np.linspace(0, 150, 6001)
    waves = ef.wavefunction([[1], [2], [3]], r, 0.2, 4.2, 4.5, field=[[[0]], [[30]]])
    weights = 2 * np.pi * waves**2 * r * r[1]
    assert weights.sum(axis=-1) == pytest.approx(1, abs=1e-3)
    at_rest, in_field = weights @ r**2
    assert np.sqrt(at_rest) == pytest.approx(ef.radius([1, 2, 3], 0.2, 4.2, 4.5), rel=1e-4)
    # Hellmann and Feynman: dE/dB is the mean of the derivative of the Hamiltonian.
    slope = np.diff(ef.energies([1, 2, 3], 0.2, 4.2, 4.5, [[29.5], [30.5]]), axis=0)[0]
    assert 2 * 30 * units.DIAMAGNETIC / 0.2 * in_field == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"n": 1, "m": 1}, "p states begin at 2p"),
        ({"m": 3}, "0 for s"),
        ({"m": 1, "field": 9}, "difference of the electron's and the hole's masses"),
        ({"m": 1, "model": "rpt3"}, "s states only"),
        ({"stack": GATED, "model": "analytic"}, "only between two endless media"),
        ({"stack": "layer"}, "only vacuum touches"),
    ],
)
def test_what_the_model_lacks_is_refused(keywords, words):
    with pytest.raises(ef.InputError, match=words):
        ef.energies(**{"n": 4, "mu": 0.2, "r0": 4.2, "kappa": 4.5} | keywords)


def test_interpolation_holds_near_and_far_from_the_best_fit():
    centre, n = np.array([0.2, 4.2, 4.5, 10.0]), np.arange(1, 4)
    stack = parse_stack("hBN 10+-1 / layer / hBN 10 / graphite")
    widths = np.array([0.02, 0.03, 0.01, 0.08])
    values = centre * np.exp(
        widths * np.random.default_rng(1).standard_t(3, (300, 4)).clip(-15, 15)
    )
    near = LevelModel(stack=stack, near=Neighbourhood(centre, np.diag(widths))).at(values.T)
    miss = abs(near.levels(n, 0 * n) - LevelModel(stack=stack).at(values.T).levels(n, 0 * n))
    assert 1e-7 < miss.max() < 2 * TOLERANCE


def test_an_independent_solver_agrees_on_a_device_with_five_films():
    above, below = [(4.3, 7), (np.inf, None)], [(4.3, 22), (2.1, 90), (12, None)]
    potentials = calibration_truth.device(5.5, above, below), calibration_truth.sheet(5.5, 4.3)
    stacks = "Au / hBN 7 / layer / hBN 22 / SiO2 90 / Si", None
    for field in (0, 25):
        # The effect of the stack, in which the error of that solver's coarse grid cancels.
        expected = [calibration_truth.levels(0.3, one, field, count=3)[0] for one in potentials]
        found = [ef.energies([1, 2, 3], 0.3, 5.5, 4.3, field, stack=stack) for stack in stacks]
        assert found[0] - found[1] == pytest.approx(expected[0] - expected[1], abs=0.002)
