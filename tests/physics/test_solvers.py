import numpy as np
import pytest
from scipy.special import struve, y0

from excitonfit.physics.oscillator import OscillatorBasis
from excitonfit.physics.perturbation import perturbation_levels
from excitonfit.physics.potential import keldysh
from excitonfit.physics.sheet_solver import solve


def test_potential_is_the_struve_form():
    r = np.geomspace(1e-6, 20, 30)
    expected = -np.pi / 0.8 * (struve(0, r / 0.8) - y0(r / 0.8))
    assert keldysh(r, 0.8) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("x", [0.1, 0.75, 3.0])
def test_matrix_elements_meet_the_closed_forms_of_the_paper(x):
    root = np.sqrt(1 + x**2)
    j = np.log((1 + root / x) * (1 + root)) / root
    f1 = (j + x - 1) / root**2
    f2 = (1 - 3 * x**2 + x**4) * j + (-6 + 11 * x + 8 * x**2 - 3 * x**3 - x**4 + x**5) / 3
    alpha = 1.3
    omega = 1 / (x * alpha)
    hamiltonian, radius = OscillatorBasis(8).matrices(alpha, omega)
    expected = omega**2 / 4 - 2 / alpha * np.array([f1, f2 / root**6])
    assert (hamiltonian.diagonal() / radius.diagonal())[:2] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("alpha", "tolerance"), [(0.05, 2e-5), (0.8, 1e-6), (20, 1e-6)])
def test_perturbation_sums_have_converged(alpha, tolerance):
    for n in (1, 5, 12):
        fewer = perturbation_levels(n, alpha, OscillatorBasis(180))
        assert perturbation_levels(n, alpha) == pytest.approx(fewer, rel=tolerance)


@pytest.mark.parametrize("alpha", [0, 1e-4, 1, 1e4])
@pytest.mark.parametrize("gamma", [0, 0.01, 200])
def test_solver_has_converged(alpha, gamma):
    larger = solve(alpha, gamma, 20, size=260)
    assert solve(alpha, gamma, 20).energy == pytest.approx(larger.energy, rel=1e-8)
