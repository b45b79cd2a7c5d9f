"""The lines of many spectra as plain numbers by [trace, slot], to be sent, stored and sliced."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

# Enough for a series with the forest of lines below it; it bounds the time on hopeless input.
SLOTS = 12

# Energies and widths are in meV. `mixture`, `skew` and `tail` are those of the profiles, and
# `significance` is the height in standard deviations. `phase` is in radians. `edge` is 1 for the
# step at which the states crowd into the continuum, and 0 for a line. An empty slot is all NaN.
LINE = np.dtype(
    [
        (name, float)
        for name in (
            *("energy", "width", "mixture", "skew", "tail", "edge"),
            *("height", "phase", "area", "significance", "error"),
        )
    ]
)


def no_lines(*shape: int) -> Records:
    """Return empty slots."""
    return np.full(shape, np.nan, LINE)


def packed(lines: Records) -> Records:
    """Return each row with its lines first, by rising energy."""
    return np.take_along_axis(lines, np.argsort(lines["energy"], axis=1), axis=1)


def trimmed(lines: Records) -> Records:
    """Return `packed` rows without the slots that none of them uses, but with at least one."""
    return lines[:, : max(np.isfinite(lines["energy"]).any(axis=0).sum(), 1)]
