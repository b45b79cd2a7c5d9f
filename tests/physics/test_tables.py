import numpy as np
import pytest

import excitonfit as ef
from excitonfit.physics import table_grid, units
from excitonfit.physics.perturbation import perturbation_levels
from excitonfit.physics.sheet_solver import solve
from excitonfit.physics.tabulate import tabulate

STATES = np.arange(1, 21)


def materials(count):
    """Yield the corners of the bounds of a fit, then random points inside them."""
    for mu in (0.01, 5.0):
        for kappa in (1.0, 30.0):
            yield from ((mu, r0, kappa, 150.0) for r0 in (0.0, 0.05, 100.0))
    low, high = np.log([[0.01, 1e-3, 1, 0.01], [5, 100, 30, 150]])
    yield from np.exp(np.random.default_rng(5).uniform(low, high, (count, 4)))


def test_exact_tables_agree_with_the_solver_between_the_nodes():
    for mu, r0, kappa, field in materials(80):
        alpha, rydberg = units.screening(mu, r0, kappa), units.effective_rydberg(mu, kappa)
        at_rest = solve(alpha, 0.0, 20)
        in_field = solve(alpha, units.effective_field(mu, kappa, field), 20)
        assert ef.energies(STATES, mu, r0, kappa) == pytest.approx(
            rydberg * at_rest.energy, rel=1e-7
        )
        assert ef.energies(STATES, mu, r0, kappa, field) == pytest.approx(
            rydberg * in_field.energy, rel=5e-7, abs=2e-4
        )
        assert ef.radius(STATES, mu, r0, kappa) == pytest.approx(
            units.effective_bohr_radius(mu, kappa) * np.sqrt(at_rest.square_radius), rel=1e-6
        )


@pytest.mark.parametrize("n", [1, 2, 5, 12])
def test_rpt_tables_agree_with_the_sums_between_the_nodes(n):
    for mu, r0, kappa, _ in materials(8):
        for model, level in perturbation_levels(n, units.screening(mu, r0, kappa)).items():
            assert ef.energies(n, mu, r0, kappa, model=model) == pytest.approx(
                units.effective_rydberg(mu, kappa) * level, rel=1e-6
            )


def test_the_shipped_file_is_what_the_rebuild_command_makes():
    column = tabulate(table_grid.alpha_at(table_grid.ALPHA_NODES[56]))
    with np.load(table_grid.TABLE_FILE) as shipped:
        assert set(shipped) == set(column)
        for name, values in column.items():
            assert shipped[name][:, 56] == pytest.approx(values, abs=2e-6)
