"""The films above and below the semiconductor, and how they screen its electron and hole.

    V(r) = -(e^2 / 4 pi eps0) integral of J0(q r) / screening(q) dq
    screening(q) = (above(q) + below(q)) / 2 + r0 q

`above` and `below` are the permittivities that a charge wave of wavenumber q sees on each side.
Between two endless media they are constants, and V is the Rytova-Keldysh potential.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.stated_value import Stated
from excitonfit.physics.units import COULOMB

# The trapezoid rule in log q gives the shift of the gap to 1e-5 meV at these wavenumbers, in 1/nm.
_STEP = 0.4
_WAVENUMBERS = np.exp(np.arange(-20.0, 6.0, _STEP))


@dataclass(frozen=True)
class Medium:
    """A material, with its high-frequency permittivity and the assumed error of that.

    A ``sheet`` has no thickness. It adds twice ``permittivity + length * q`` to its side, where
    `length` is its own screening length in nm. A ``conductor`` is ideal, and hides all behind it.
    """

    name: str
    kind: Literal["dielectric", "sheet", "conductor"]
    permittivity: float = 0.0
    error: float = 0.0
    length: float = 0.0


VACUUM = Medium("vacuum", "dielectric", 1.0)
MEDIA = {
    medium.name: medium
    for medium in (
        VACUUM,
        # These three are the presets of kappa. hBN is taken as isotropic.
        Medium("hBN", "dielectric", 4.5, 0.2),
        Medium("SiO2", "dielectric", 2.1, 0.2),
        Medium("quartz", "dielectric", 2.1, 0.2),
        # n^2 near 1 eV, from Malitson and Dodge 1972, Gupta et al. 2019 and Green 2008, through
        # refractiveindex.info. The errors of 10 % are assumed.
        Medium("sapphire", "dielectric", 3.1, 0.31),
        Medium("PDMS", "dielectric", 2.0, 0.2),
        Medium("Si", "dielectric", 12.0, 1.2),
        # Neutral graphene: pi/2 times its fine-structure constant at a Fermi velocity of 1e6 m/s
        # (Hwang and Das Sarma, Phys. Rev. B 75, 205418).
        Medium("graphene", "sheet", 3.44),
        Medium("graphite", "conductor"),
        Medium("metal", "conductor"),
        Medium("Au", "conductor"),
    )
} | {"air": VACUUM}


@dataclass(frozen=True)
class Film:
    """One medium of a stack. A dielectric without a `thickness`, in nm, is endless.

    `place` counts from the semiconductor as the user wrote the stack: ``above_1``, ``below_2``.
    An `assumed` film was not written: it is the space between the semiconductor and a sheet or a
    conductor next to it.
    """

    medium: Medium
    place: str
    thickness: Stated | None = None
    assumed: bool = False

    @property
    def uncertain(self) -> bool:
        """Whether the thickness is a parameter, which then has the name `place`."""
        return self.thickness is not None and self.thickness.form != "fixed"


@dataclass(frozen=True)
class Stack:
    """The films of each side, from the semiconductor outwards.

    Each side starts with a dielectric and ends with an endless medium. `material` is the
    semiconductor's name, if the `text` gives it.
    """

    above: tuple[Film, ...]
    below: tuple[Film, ...]
    text: str = ""
    material: str = ""

    @property
    def films(self) -> tuple[Film, ...]:
        return (*self.above, *self.below)

    @property
    def uncertain(self) -> dict[str, Stated]:
        """What is stated of each thickness that is a parameter, by its name."""
        return {f.place: f.thickness for f in self.films if f.thickness and f.uncertain}

    @property
    def touching(self) -> tuple[Medium, Medium]:
        """The two media that touch the semiconductor. kappa is their mean permittivity."""
        return self.above[0].medium, self.below[0].medium

    @property
    def kappa(self) -> tuple[float, float]:
        """The nominal kappa, and its error. The two media scale together, so their errors add."""
        top, bottom = self.touching
        return (top.permittivity + bottom.permittivity) / 2, (top.error + bottom.error) / 2

    @property
    def endless(self) -> bool:
        """Whether each side is one endless medium."""
        return len(self.films) == 2

    def thickened(self, factor: float) -> "Stack":
        """Return this stack with every fixed thickness multiplied by `factor`."""

        def grown(film: Film) -> Film:
            if film.thickness is None or film.uncertain:
                return film
            return replace(film, thickness=Stated("fixed", factor * film.thickness.first))

        return replace(
            self, above=tuple(map(grown, self.above)), below=tuple(map(grown, self.below))
        )

    def permittivity(self, q: Floats, kappa: Floats, thicknesses: Sequence[Floats]) -> Floats:
        """Return (above(q) + below(q)) / 2, given a value for each of the `uncertain` thicknesses.

        kappa scales the media that touch the semiconductor wherever they occur, but never vacuum.
        """
        solid = [medium for medium in self.touching if medium != VACUUM]
        scale = (2 * kappa - self.touching.count(VACUUM)) / (
            sum(m.permittivity for m in solid) or 1
        )
        given = dict(zip(self.uncertain, thicknesses, strict=True))

        def side(films: tuple[Film, ...]) -> Floats:
            # The inverse of the permittivity seen so far, which is zero in front of a conductor.
            inverse = np.zeros(())
            for film in reversed(films):
                medium = film.medium
                own = np.asarray(medium.permittivity * (scale if medium in solid else 1.0))
                if medium.kind == "conductor":
                    inverse = np.zeros(())
                elif medium.kind == "sheet":
                    inverse = inverse / (1 + 2 * (own + medium.length * q) * inverse)
                elif film.thickness is None:
                    inverse = 1 / own
                else:
                    t = np.tanh(q * (given[film.place] if film.uncertain else film.thickness.first))
                    inverse = (inverse + t / own) / (1 + own * inverse * t)
            return 1 / inverse

        return (side(self.above) + side(self.below)) / 2 + 0 * q * kappa

    def gap_shift(self, r0: Floats, kappa: Floats, thicknesses: Sequence[Floats]) -> Floats:
        """Return the gap in this stack less that in an endless medium of the same kappa, in meV.

        It is the change in the energy of the electron's and the hole's own image charges.
        """
        q = _WAVENUMBERS[:, None]
        change = 1 / (self.permittivity(q, kappa, thicknesses) + r0 * q) - 1 / (kappa + r0 * q)
        return COULOMB * _STEP * (_WAVENUMBERS @ change)
