"""The density of samples in a plane, with contours that hold the share of them that they claim."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.ndimage import gaussian_filter, map_coordinates

from excitonfit.common.array_types import Floats

_BINS = 64
_SMOOTHING = 2.2  # in bins
_MARGIN = 8  # empty bins on each side, so that every contour closes


@dataclass(frozen=True, eq=False)
class Density:
    """Its `height` at the nodes `x` and `y` of a curved grid, and at each sample."""

    x: Floats
    y: Floats
    height: Floats
    at_samples: Floats

    def levels(self, shares: Sequence[float]) -> Floats:
        """Return the heights above which these falling shares of the samples lie."""
        levels = np.quantile(self.at_samples, np.subtract(1, shares))
        # A stuck chain repeats its samples, and levels that tie cannot be drawn.
        return levels * (1 - 1e-9 * np.arange(len(shares), 0, -1))


def density(x: Floats, y: Floats) -> Density | None:
    """Smooth the samples on a grid that follows their ridge; None if they cover no area.

    Taking the trend off y is a shear. It keeps areas, and so the regions of highest density, and
    it makes the thinnest ridge as many bins wide as it is long.
    """
    if min(np.unique(x).size, np.unique(y).size) < 10:
        return None
    centre, spread = x.mean(), x.std()
    along = (x - centre) / spread
    trend = polynomial.polyfit(along, y, 2)
    sheared = np.array([along, y - polynomial.polyval(along, trend)])
    low, high = np.quantile(sheared, [0.0005, 0.9995], axis=1)[:, :, None]
    step = (high - low) / _BINS
    places = (sheared - low) / step + _MARGIN
    nodes = np.arange(_BINS + 2 * _MARGIN + 1)
    counts = np.histogram2d(places[0], places[1], bins=np.append(nodes, nodes.size) - 0.5)[0]
    height = gaussian_filter(counts, _SMOOTHING, mode="constant")
    along, across = np.meshgrid(*(low + (nodes - _MARGIN) * step), indexing="ij")
    return Density(
        centre + spread * along,
        across + polynomial.polyval(along, trend),
        height,
        map_coordinates(height, places, order=1),
    )
