"""What a line can be, and how often spectra show such a thing with such a place, width and area.

Each function returns densities: the expected number of lines per meV, per e-fold of the width and
per e-fold of the area. So roles can be compared and added. The figures are round ones for how
excitons in 2D semiconductors look, with spreads that are wide on purpose. They only ever give
names, and never move a line.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from excitonfit.spectra.measuring.feature import NEAREST_B, Feature
from excitonfit.spectra.naming.prior_knowledge import PriorKnowledge, log_normal, normal
from excitonfit.spectra.shapes.line import Line

# Per meV: one line anywhere in a usual spectrum.
_ANYWHERE = 1 / 500
# Per e-fold: a width or a size of which nothing is known.
_ANY_WIDTH, _ANY_SIZE = 1 / 6, 1 / 10
# The chance that a spectrum with a clear line holds no exciton at all.
_EMPTY = 0.02
# The chance that a 2s is there, where the data would show it.
SHOWS_2S = 0.85
# The scatter of a spectrum is known from about so many samples, which widens the tails of noise.
_SAMPLES = 18
# In standard deviations: a line that nobody would overlook.
CLEAR = 12.0


class Like(NamedTuple):
    """The width and the area of a line against those of another, each with its log spread.

    The line may also have a `broadening` of its own in meV, which adds in quadrature.
    """

    width: float
    width_spread: float
    area: float
    area_spread: float
    broadening: float = 0.0

    def density(self, line: Line, other: Line) -> float:
        """Return the density of the width and the area of `line`, given `other`."""
        widths = _around(
            line.width, math.hypot(self.width * other.width, self.broadening), self.width_spread
        )
        return widths * _around(line.area / other.area, self.area, self.area_spread)


# Against the line below it, for the states above 2s, and against itself at the field before.
NEXT_STATE, SAME_STATE = Like(1.15, 0.4, 0.35, 0.7), Like(1.0, 0.4, 1.0, 0.8)
_ALIKE = Like(1.0, 0.6, 1.0, 0.7)
# Against their exciton. Complexes collect the carriers, and so emit far more than they absorb.
_TRION, _EMITTING_COMPLEX = Like(1.2, 0.6, 0.17, 1.5), Like(1.1, 0.6, 0.8, 1.8)
_EXCITED_TRION = Like(1.2, 0.5, 0.25, 0.9)
# A series without a resolved line against 1s, and the states above 3s with the edge against 2s.
_ONSET, _REST = Like(1.5, 0.6, 0.15, 1.0), Like(1.5, 0.9, 0.3, 1.3)


def second_state_is(feature: Feature) -> Like:
    """Return what 2s is like. It absorbs a tenth as much as 1s, and is too hot to emit as much."""
    trace = feature.description.trace
    if trace.emission:
        return Like(1.15, 0.5, 0.03, 1.4, 3.0)
    # A mirror behind the layer can broaden 1s, and favour either line.
    return Like(0.95, 0.5, 0.1, 1.0 if trace.phased else 0.6, 2.5)


def as_first(feature: Feature) -> float:
    """Return the density of 1s. It is among the tallest lines, but defects may outshine it."""
    line, trace = feature.line, feature.description.trace
    height = _around(_share(feature), *((0.25, 2.0) if trace.emission else (0.6, 1.15)))
    # The heat that broadens 1s also frees the excitons from the defects, and then it is brightest.
    height /= 1 + trace.emission * (line.width / 50) ** 4 * max(1 - _share(feature), 0)
    cold, warm = _around(line.width, 5, 1.3), _around(line.width, 45, 0.6)
    # People measure until their main line is clear, and take care not to cut it off.
    clear = 1 / (1 + (CLEAR / max(feature.significance, 1)) ** 3)
    place = 1 / float(np.ptp(trace.energy))
    return place * (cold + warm) / 2 * height * clear * (1 if feature.is_whole else 0.05)


def as_second(feature: Feature, first: Feature, known: PriorKnowledge) -> float:
    """Return the density of the 2s of `first`."""
    place = known.density(feature.line.energy - first.line.energy)
    likeness = second_state_is(first).density(feature.line, first.line)
    # The two share their disorder, and 1s has only a few meV of radiative width besides.
    allowed = (1.4 if first.description.trace.emission else 1.8) * feature.line.width
    shared = 1 / (1 + (max(first.line.width - 5, 0) / allowed) ** 6)
    return SHOWS_2S * resolves_2s(first) * place * likeness * shared * feature.is_whole


def resolves_2s(first: Feature) -> float:
    """Return the chance that 2s stands apart from the band edge, which is tens of meV above it."""
    return 1 / (1 + (first.line.width / 30) ** 4)


def alone(feature: Feature) -> dict[str, float]:
    """Return the densities of the roles that have nothing to do with the exciton."""
    trace, line, z = feature.description.trace, feature.line, feature.significance
    # There is about one independent place in two widths, for each e-fold of the width.
    noise = max(z**2 * (1 + z**2 / _SAMPLES) ** (-_SAMPLES / 2), z < 2) / (2 * line.width)
    # The broader a wave of the background, the taller it can be.
    wave = _around(line.width, 90, 0.7) * _around(
        _share(feature), 0.02 * (line.width / 60) ** 1.3, 1.2
    )
    # Room lights, laser lines and hot pixels are as narrow as the spectrometer allows, and have
    # no wings.
    sharp = _around(line.width / trace.step(line.energy), 3.2, 0.6) * _ANY_SIZE
    sharp *= 0.05 + 8 * float(expit(-2 * line.parameters[2] - 3))
    # Towards its ends a spectrum often runs wild.
    wild = math.exp(-feature.margin / line.width) / 1.5 if feature.is_whole else 1
    return {
        "noise": noise,
        "background": (0.7 if trace.emission else 2) * _ANYWHERE * wave,
        "artefact": 0.3 * _ANYWHERE * sharp,
        "cut off": 0.5 * wild / line.width * _around(line.width, 30, 1.1) * _ANY_SIZE,
        "other": _as_other(feature),
    }


def as_clutter(feature: Feature, features: Sequence[Feature]) -> float:
    """Return the density of a line that is one of many alike, as fringes and faulty pixels are."""
    alike = sorted(_ALIKE.density(feature.line, one.line) for one in features if one is not feature)
    # Clutter raises the scatter, and so never stands far out of it.
    faint = 1 / (1 + (feature.significance / CLEAR) ** 4)
    return faint * sum(alike[:-1]) / float(np.ptp(feature.description.trace.energy))


def as_lump(feature: Feature, band: Feature) -> float:
    """Return the density of a lump on a defect band, or of a bend in its steep blue side."""
    line, whole = feature.line, band.line
    place = 2 * normal(line.energy - whole.energy, 0, 0.6 * whole.width)
    width, height = line.width / whole.width, line.height / whole.height
    return place * _around(width, 0.35, 0.7) * _around(height, 0.2, 1.1)


def as_exciton_free(features: Sequence[Feature]) -> float:
    """Return the odds that a spectrum holds no exciton. They are high if nothing in it is clear."""
    # A few points cannot show their noise, but then a line that fills the plot is clear too.
    clearest = max((max(one.significance / CLEAR, _share(one) ** 2) for one in features), default=1)
    return _EMPTY * (1 + clearest**-10)


def beside_first(feature: Feature, first: Feature, known: PriorKnowledge) -> dict[str, float]:
    """Return the densities of the roles that go with this 1s, but for the series itself."""
    line, main, trace = feature.line, first.line, feature.description.trace
    above, area = line.energy - main.energy, line.area / main.area
    width, height = line.width / main.width, line.height / main.height
    # Patches of the sample that differ a little, and whatever the profile misses.
    close = normal(above, 0, math.hypot(0.6 * main.width, 3, line.width / 2))
    # Whatever else the sample has is weak, and no sharper than its exciton.
    weak = _around(width, 1.3, 0.5 if trace.emission else 0.7) * _around(_share(feature), 0.01, 1.6)
    roles = {
        "companion": close * _around(width, 0.8, 1.1) * _around(height, 0.07, 1.3),
        "stray": 0.3 * _ANYWHERE * weak * _minor(feature),
    }
    # B excitons decay into A, so they are broad even in clean samples.
    b_exciton = log_normal(above - NEAREST_B, 130, 0.9)
    b_exciton *= _around(line.width, math.hypot(1.55 * main.width, 35), 0.42) / (1 + width**-4)
    if trace.emission:
        band = _around(line.width, math.hypot(1.3 * main.width, 50), 0.55) * _around(area, 12, 2.2)
        return roles | {
            "complex": 3 * log_normal(-above, 38, 0.55) * _EMITTING_COMPLEX.density(line, main),
            "defect band": log_normal(-above, 100, 0.6) * band,
            "B exciton": 0.4 * b_exciton * _around(area, 0.05, 1.6),
        }
    trion = normal(above, -32, math.hypot(12, main.width / 3)) * _TRION.density(line, main)
    band = log_normal(above, 700, 0.6) * _around(line.width, 170, 0.7) * _around(area, 3, 1.8)
    # A layer is transparent below its 1s, so a clear line there would need another material.
    foreign = 0.1 if above < 0 and feature.significance > CLEAR else 1
    return roles | {
        "complex": 0.8 * trion,
        "B exciton": 0.8 * b_exciton * _around(area, 1, 1.2 if trace.phased else 0.6),
        "higher band": 2 * band,
        "stray": foreign * roles["stray"],
        "other": foreign * _as_other(feature),
        # Where 2s is not resolved, the series begins with a shoulder.
        "onset": (1.05 - resolves_2s(first)) * known.density(above) * _ONSET.density(line, main),
    }


def beside_second(feature: Feature, first: Feature, second: Feature) -> dict[str, float]:
    """Return the densities of the roles that go with this 2s."""
    line, below, trace = feature.line, second.line, feature.description.trace
    spacing, above = below.energy - first.line.energy, line.energy - below.energy
    # 3s is about a sixth of the spacing further up, and a field pushes all higher states away.
    third = log_normal(above, spacing / 6 + abs(trace.field) / 2, 0.45)
    third *= NEXT_STATE.density(line, below)
    rest = 2 * normal(above, 0, spacing / 2.5 + 4 * abs(trace.field)) * (above > 0)
    rest *= _REST.density(line, below)
    return {
        "series": 0.7 * third + (0.3 if trace.emission else 2) * rest,
        "2s complex": 0.15 * normal(above, -20, 10) * _EXCITED_TRION.density(line, below),
        # A series cannot begin below its own 2s.
        **({"onset": 0.0} if above < 0 else {}),
    }


def _as_other(feature: Feature) -> float:
    """Return the density of a line that no role accounts for."""
    return 0.02 * _ANYWHERE * _ANY_WIDTH * _ANY_SIZE * _minor(feature)


def _minor(feature: Feature) -> float:
    """Return a factor against a line that fills the plot, which is seldom there by accident."""
    return 1 / (1 + (3 * min(_share(feature), 1)) ** 2)


def _around(value: float, median: float, spread: float) -> float:
    """Return the log-normal density per e-fold."""
    return value * log_normal(value, median, spread)


def _share(feature: Feature) -> float:
    """Return the height of a line as a share of the range of the whole spectrum."""
    return feature.line.height / float(np.ptp(feature.description.trace.signal))
