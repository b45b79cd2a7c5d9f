"""The parts of the error of an energy, which add in quadrature."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.spectra.cleaning.noise import misfit
from excitonfit.spectra.shapes.line import Line
from excitonfit.spectra.shapes.window_fit import Response, WindowFit

Budget = dict[str, float]

# In meV. The radiative half width of a monolayer is 1 to 2 meV, and a mirror shifts the line by
# a part of that.
_LARGEST_RADIATIVE_SHIFT = 0.6
# In meV. A broader line can hide a trion or a phonon sideband, which no refit would reveal.
_HIDING_WIDTH = 20.0
# In widths. In emission, a phonon tail that is too short to see lowers the maximum by about this.
_HIDDEN_TAIL = 0.035


def budget(
    fit: WindowFit,
    gradient: Floats,
    plain: Response,
    *,
    scatter: Floats,
    width: float,
    windows: Sequence[Response],
    backgrounds: Sequence[Response],
    phases: Sequence[Response] = (),
    shape: float = 0.0,
) -> Budget:
    """Return the budget of the energy that has this `gradient` by the first term's parameters.

    `plain` is the response of the fit as it is, and the others are those of refits. `scatter` is
    the noise of each point on the scale of the line. `shape` is what is already known of that part.
    """

    def spread(responses: Sequence[Response]) -> float:
        shifts = [gradient @ (one.shift - plain.shift) for one in responses]
        return math.hypot(*shifts) / math.sqrt(len(shifts) or 1)

    widening = np.maximum(scatter / fit.trace.noise, misfit(fit.residual))
    hidden = max(0.05 * (width - _HIDING_WIDTH), _HIDDEN_TAIL * width * fit.trace.emission)
    return {
        "noise": float(np.linalg.norm(widening * (gradient @ plain.points))),
        "window": spread(windows),
        "background": spread(backgrounds),
        "shape": math.hypot(shape, hidden, *(gradient @ plain.priors)),
        "phase": spread(phases),
        "radiative": 0.0,
    }


def radiative_error(area: float, main: Line) -> float:
    """Allow for the shift of a line in reflectance by its own light, which only the stack tells.

    It is a part of the radiative width, and so of the width of the `main` line. Weaker lines shift
    less, in proportion to their `area`.
    """
    return min(0.1 * main.width, _LARGEST_RADIATIVE_SHIFT) * min(abs(area) / main.area, 1)


def total(parts: Budget) -> float:
    """Return the standard error."""
    return math.hypot(*parts.values())
