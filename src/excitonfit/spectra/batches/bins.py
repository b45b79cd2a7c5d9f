"""Spectra gathered into bins that are fine at their lines and coarse between them.

A thousand points become one or two hundred, which tell as much about the lines.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from excitonfit.common.array_types import Floats
from excitonfit.spectra.batches.line_records import Records

# A bin spans this share of a line's width, and grows by this share of its distance from the line.
# Its mean then differs from the profile at its middle by half a per cent of the line or less.
_FINENESS = 0.12
# In meV. A broad line is no wider than this for its bins, so that it hides no narrow one.
_BROAD = 16.0
# In meV. The bins of a spectrum without lines, which only the background needs.
_COARSEST = 20.0


@dataclass(frozen=True)
class Bins:
    """Rows of bins. `weight` is 1/noise, and 0 where a row has fewer bins than others.

    `background` holds the curves of which the fit takes the best sum, by [row, curve, bin].
    """

    energy: Floats
    signal: Floats
    weight: Floats
    background: Floats


def gather(energy: Floats, signal: Floats, noise: Floats, lines: Records, curves: Floats) -> Bins:
    """Bin each row of `signal` to suit its `lines`, and the background's `curves` with it."""
    rows, size = signal.shape
    core = np.minimum(lines["width"], _BROAD)[..., None]
    spans = _FINENESS * np.fmin.reduce(core + abs(energy - lines["energy"][..., None]), axis=1)
    density = np.minimum(np.gradient(energy) / np.fmin(spans, _COARSEST), 1.0)
    index = (np.cumsum(density, axis=1) - density + 1e-6).astype(np.intp)
    count = int(index.max()) + 1
    index = (index + count * np.arange(rows)[:, None]).ravel()

    def total(values: Floats) -> Floats:
        return np.bincount(index, values.ravel(), rows * count).reshape(rows, count).astype(float)

    weights = noise**-2.0
    weight = total(weights)
    share = 1 / np.where(weight > 0, weight, np.inf)
    centres = total(weights * energy) * share
    position = np.interp(centres, energy, np.arange(size))
    below = np.minimum(position.astype(np.intp), size - 2)
    background = curves.T[below] + (position - below)[..., None] * np.diff(curves).T[below]
    return Bins(
        centres, total(weights * signal) * share, np.sqrt(weight), background.transpose(0, 2, 1)
    )


def spread(bins: Bins, values: Floats, slopes: Floats, energy: Floats) -> Floats:
    """Return at each `energy` the curves that have these `values` and `slopes` in the bins."""
    # One spline serves all rows when they are laid end to end, too far apart to bend each other.
    rows = len(values)
    apart = 1e6 * np.arange(rows)[:, None]
    used = bins.weight > 0
    ends = np.array([-1e6, 1e6 * rows])
    nodes = np.insert((bins.energy + apart)[used], [0, used.sum()], ends)
    curve = CubicHermiteSpline(nodes, np.pad(values[used], 1), np.pad(slopes[used], 1))
    return curve(energy + apart)
