from dataclasses import replace

import numpy as np
import pytest

import excitonfit as ef
from excitonfit.data.measurements import Row


@pytest.fixture(scope="session")
def fan():
    """Make a simulated sweep of WSe2. `change(row)` returns the fields to replace in a row."""

    def make(fields=range(0, 61, 5), noise=0.3, change=None, name="fan", seed=1, **header):
        random = np.random.default_rng(seed)
        levels = ef.energies([1, 2, 3, 4], 0.2, 4.2, 4.45, np.c_[list(fields)])
        rows = [
            Row(
                "peak",
                n,
                1890 + level - hand * 2 * 0.05788381806 * field + noise * random.standard_normal(),
                noise or 0.3,
                field=float(field),
                polarization=hand,
            )
            for field, at_field in zip(fields, levels, strict=True)
            for n, level in enumerate(at_field, 1)
            for hand in (1, -1)
        ]
        rows = [replace(row, **(change and change(row)) or {}) for row in rows]
        return ef.Measurements(name, rows, header)

    return make


@pytest.fixture(scope="session")
def codes():
    return lambda result: {notice.code for notice in result.warnings}
