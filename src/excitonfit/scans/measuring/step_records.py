"""What is kept of each step of a scan: its lines, and how its fit went."""

from __future__ import annotations

import numpy as np

from excitonfit.spectra.batches.line_records import LINE, SLOTS, Records, no_lines

__all__ = ["Records"]

PENDING, MEASURED, UNUSABLE, FAILED = range(4)

# `misfit` is the root mean square of the residual, in noise levels.
STEP = np.dtype(
    [
        ("lines", LINE, (SLOTS,)),
        ("outcome", np.int8),
        ("misfit", float),
        ("spikes", np.int32),
        ("saturated", bool),
    ]
)


def blank_steps(count: int, outcome: int = PENDING) -> Records:
    """Return the records of steps that have not been measured."""
    steps = np.zeros(count, STEP)
    steps["lines"], steps["misfit"], steps["outcome"] = no_lines(1), np.nan, outcome
    return steps
