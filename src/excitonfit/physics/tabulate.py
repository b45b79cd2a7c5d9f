"""Rebuild the shipped tables from the direct solvers: ``python -m excitonfit.physics.tabulate``."""

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.physics import table_grid
from excitonfit.physics.perturbation import perturbation_levels
from excitonfit.physics.sheet_solver import solve


def tabulate(alpha: float) -> dict[str, Floats]:
    """Return every table's entries at one alpha, with the state as the first axis.

    Each model's table holds log(-epsilon) at zero field. The table ``shift`` holds
    log((epsilon(gamma) - epsilon(0)) / gamma^2), which is log(<r^2> / 4) at gamma = 0.
    """
    at_rest = solve(alpha, 0.0, table_grid.HIGHEST_STATE)
    shifts = []
    for gamma in table_grid.gamma_at(np.asarray(alpha), table_grid.FIELD_NODES):
        in_field = solve(alpha, gamma, table_grid.HIGHEST_STATE)
        # A tiny shift drowns in the rounding of a difference. There, integrate the Hellmann-Feynman
        # slope d(epsilon) / d(gamma^2) = <r^2> / 4 instead, which is then almost constant.
        shift = (at_rest.square_radius + in_field.square_radius) / 8
        large = in_field.square_radius < (1 - 3e-4) * at_rest.square_radius
        shift[large] = (in_field.energy - at_rest.energy)[large] / gamma**2
        shifts.append(shift)

    orders = [perturbation_levels(n, alpha) for n in range(1, table_grid.HIGHEST_STATE + 1)]
    return {
        "exact": np.log(-at_rest.energy),
        "shift": np.log(shifts).T,
        **{model: np.log([-levels[model] for levels in orders]) for model in orders[0]},
    }


if __name__ == "__main__":
    columns = [tabulate(alpha) for alpha in table_grid.alpha_at(table_grid.ALPHA_NODES)]
    tables = {name: np.stack([column[name] for column in columns], axis=1) for name in columns[0]}
    np.savez_compressed(table_grid.TABLE_FILE, **tables)  # type: ignore[arg-type]
