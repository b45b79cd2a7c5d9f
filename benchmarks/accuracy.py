"""The largest error of the forward models against each check: python benchmarks/accuracy.py"""

from pathlib import Path

import numpy as np
import pandas as pd

import excitonfit as ef
from excitonfit.physics import units
from excitonfit.physics.sheet_solver import solve

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"


def table(name):
    return pd.read_csv(REFERENCE / name, comment="#")


def independent_levels():
    rows = table("exact_levels.csv")
    levels = ef.energies(rows.n, rows.mu, rows.r0_nm, rows.kappa, rows.field_T)
    print(f"{len(rows)} independent levels: {abs(levels - rows.energy_meV).max():.1e} meV")


def closed_forms():
    rows = table("hydrogen_in_field.csv")
    mu, kappa = 0.05, 5.0
    levels = ef.energies(rows.n, mu, 0, kappa, rows.gamma / units.effective_field(mu, kappa, 1.0))
    ratio = levels / units.effective_rydberg(mu, kappa) / rows.energy
    print(f"{len(rows)} closed forms in a field: {abs(ratio - 1).max():.1e} of the level")


def between_the_nodes(count=500):
    low, high = np.log([[0.03, 1e-3, 1, 0.1], [2, 30, 20, 150]])
    materials = np.exp(np.random.default_rng(0).uniform(low, high, (count, 4)))
    materials[::5, 3] = 0
    worst = 0.0
    for mu, r0, kappa, field in materials:
        direct = solve(units.screening(mu, r0, kappa), units.effective_field(mu, kappa, field), 20)
        levels = units.effective_rydberg(mu, kappa) * direct.energy
        error = abs(ef.energies(np.arange(1, 21), mu, r0, kappa, field) - levels)
        worst = max(worst, (error / np.maximum(1e-3, 1e-6 * abs(levels))).max())
    print(f"tables against the solver, {count} materials: {worst:.3f} of the stated accuracy")


def printed_tables():
    rows = table("paper_tables.csv").rename(columns={"numerical": "exact"})
    for model in ("analytic", "rpt0", "rpt2", "rpt3", "exact"):
        error = abs(ef.energies(rows.n, rows.mu, rows.r0_nm, rows.kappa, model=model) - rows[model])
        worst = rows.loc[error.idxmax()]
        print(f"Dinh et al., {model}: {error.max():.3f} meV, for {worst.material} {worst.n}s")


if __name__ == "__main__":
    independent_levels()
    closed_forms()
    between_the_nodes()
    printed_tables()
