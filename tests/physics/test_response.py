import numpy as np
import pytest

from excitonfit.physics import tables
from excitonfit.physics.response import continuum, strengths
from excitonfit.physics.response_tabulate import free_response
from excitonfit.physics.sheet_solver import solve

N = np.arange(1, 21)
ZERO = np.zeros(())


def test_the_closed_forms_of_2d_hydrogen():
    assert strengths(ZERO, ZERO) == pytest.approx(1 / (np.pi * (N - 0.5) ** 3), rel=1e-4)
    epsilon = np.geomspace(1e-3, 100, 30)
    exact = 1 / (2 + 2 * np.exp(-2 * np.pi / np.sqrt(epsilon)))
    assert continuum(ZERO, epsilon) == pytest.approx(exact, rel=5e-4)


def test_strengths_against_an_independent_code(reference):
    table = reference("strengths.csv")
    found = strengths(table["alpha"].to_numpy(), table["gamma"].to_numpy())
    assert found[table.index, table["n"] - 1] == pytest.approx(table["psi0_squared"], rel=5e-4)


def test_strengths_of_martinez_and_mosquera():
    """From the parameter file of the code of arXiv:2611.07315."""
    published = [0.28415, 0.0298469, 0.00845204, 0.00347316]
    assert strengths(np.array(0.84), ZERO)[:4] == pytest.approx(published, rel=2e-3)


def test_lines_and_continuum_add_up_to_the_whole_response(reference):
    for alpha, gamma, epsilon, expected in reference("response.csv").to_numpy():
        alpha, gamma = np.array(alpha), np.array(gamma)
        levels = tables.zero_field_levels("exact", N, alpha)
        levels += tables.field_curvature(N, alpha, gamma) * gamma**2
        onset = levels[-2:].mean()
        if gamma and epsilon > onset:
            continue  # beyond the last tabulated line of the fan
        lines = (strengths(alpha, gamma) / (levels - epsilon - 0.02j))[:-1].sum().imag
        angles = np.linspace(np.arctan((onset - epsilon) / 0.02), np.pi / 2, 2001)
        free = continuum(alpha, epsilon + 0.02 * np.tan((angles[1:] + angles[:-1]) / 2))
        total = lines + free.mean() * np.ptp(angles) / np.pi
        assert total == pytest.approx(expected, rel=2e-3), (alpha, gamma, epsilon)


@pytest.mark.parametrize(("alpha", "gamma"), [(0.013, 0.7), (1.1, 0.003), (37.0, 0.02)])
def test_between_the_nodes_the_tables_follow_the_solvers(alpha, gamma):
    direct = solve(alpha, gamma, 20).strength
    assert strengths(np.array(alpha), np.array(gamma)) == pytest.approx(direct, rel=1e-3)
    epsilon = np.array([0.0, 0.037, 3.3])
    assert continuum(np.array(alpha), epsilon) == pytest.approx(
        free_response(alpha, epsilon), rel=1e-3
    )
