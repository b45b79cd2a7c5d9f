"""How far the levels would move through two effects that the Rytova-Keldysh model leaves out.

Non-parabolic bands: massive Dirac bands shift a level by -<T^2> / (2 gap) to first order, where
T = E - V(r) is the kinetic energy. Thickness: the levels in a slab, less those in a sheet.

Neither is a correction to apply. Berry curvature and exchange oppose the first, and the spread of
the charges across the layer opposes the second. They give the size of what is not known.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from excitonfit.common.array_types import Floats, Ints
from excitonfit.physics import units
from excitonfit.physics.potential import keldysh, slab
from excitonfit.physics.sheet_solver import Well

# The step between solutions, in asinh of the field over that at which the last state leaves the
# diamagnetic regime. A cubic spline joins them to 0.1 %.
_STEP = 0.7


@dataclass(frozen=True)
class Effect:
    """The changes that one effect makes, with an entry for each state from 1s.

    `levels` holds shifts in meV, with a column for each of `fields`. `radius` and `diamagnetic` are
    relative changes at zero field.
    """

    fields: Floats
    levels: Floats
    radius: Floats
    diamagnetic: Floats

    def level(self, n: Ints, field: Floats) -> Floats:
        """Return the shift of each state `n` at its field, up to the last of `fields`."""
        if len(self.fields) == 1:
            return self.levels[n - 1, 0]
        level_at_zero = (1, np.zeros(len(self.levels)))
        spline = CubicSpline(self.fields, self.levels.T, bc_type=(level_at_zero, "not-a-knot"))
        return spline(abs(field))[np.arange(len(n)), n - 1]


def omitted(
    mu: float, r0: float, kappa: float, *, gap: float, thickness: float, count: int, field: float
) -> dict[str, Effect]:
    """Return ``nonparabolic`` and ``thickness``, for `count` states and up to `field` in T.

    The gap is in meV, and the thickness in nm.
    """
    mass, length, medium = np.array([mu, r0, kappa])
    rydberg = float(units.effective_rydberg(mass, medium))
    alpha = float(units.screening(mass, length, medium))
    depth = thickness / float(units.effective_bohr_radius(mass, medium))
    per_tesla = float(units.effective_field(mass, medium, np.ones(())))
    size = 36 + 5 * count

    sheet = Well(partial(keldysh, alpha=alpha))
    rest = sheet.solve(0.0, count, size)
    knee = float(np.sqrt(-rest.energy[-1] / rest.square_radius[-1])) / per_tesla
    reach = np.arcsinh(field / knee)
    fields = knee * np.sinh(np.linspace(0, reach, int(reach / _STEP) + 3 if field else 1))
    plain = [rest, *(sheet.solve(per_tesla * b, count, size) for b in fields[1:])]
    thick = plain
    if thickness:
        layer = Well(partial(slab, alpha=alpha, depth=depth))
        thick = [layer.solve(per_tesla * b, count, size) for b in fields]

    dirac = -rydberg / (2 * gap)
    squares = np.array([(s.density * s.kinetic**2).sum(axis=0) for s in plain])
    # A term lambda r^2 in the potential measures <r^2>, and in the kinetic energy it is the field.
    mean, weighted = (
        (rest.density * rest.kinetic).sum(axis=0),
        rest.r**2 @ (rest.density * rest.kinetic),
    )
    by_field = (rest.squeeze * rest.kinetic**2).sum(axis=0) / rest.square_radius + 2 * mean
    by_potential = by_field - 2 * weighted / rest.square_radius
    lowered = np.array([after.energy - s.energy for after, s in zip(thick, plain, strict=True)])
    area = thick[0].square_radius / rest.square_radius
    return {
        "nonparabolic": Effect(
            fields, rydberg * dirac * squares.T, dirac * by_potential / 2, dirac * by_field
        ),
        "thickness": Effect(fields, rydberg * lowered.T, np.sqrt(area) - 1, area - 1),
    }
