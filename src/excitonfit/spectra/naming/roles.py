"""The table of roles: what a line can be, and where, how wide and how strong it then is.

Take the trion in absorption. Its row says that a spectrum shows 0.8 of them, 32 ± 12 meV below 1s,
1.2 times as wide as 1s and with 0.17 of its area. `score` takes each line in turn for 1s. For every
other line it multiplies that number by the probabilities of the line's offset, width and area, and
likewise for each other role. The choice of 1s and 2s that makes all lines likeliest wins, and each
other line is listed under the role that gave it most.

The figures are round, their spreads are wide on purpose, and they only ever give names: none moves
a line. Energies are in meV.

A place or a size marked *seen* follows the measured spectra that this project was tried on, and
one marked *model* the Rytova-Keldysh series. The others are assumed, as are all numbers of lines
and all spreads. The spread of a width or a size is that of its logarithm.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

from excitonfit.spectra.measuring.feature import NEAREST_B, Feature
from excitonfit.spectra.shapes.line import Line


class Normal(NamedTuple):
    """A normal distribution. A share `blur` of the lines' widths adds to its spread."""

    mean: float
    spread: float
    blur: float = 0.0

    def density(self, x: float, width: float = 0.0) -> float:
        """Return the probability per unit of `x`."""
        spread = math.hypot(self.spread, self.blur * width)
        return math.exp(-(((x - self.mean) / spread) ** 2) / 2) / (spread * math.sqrt(math.tau))


class LogNormal(NamedTuple):
    """A log-normal distribution of the distance from `start`, on the side of its `median`."""

    median: float
    spread: float
    start: float = 0.0

    def density(self, x: float, width: float = 0.0) -> float:
        """Return the probability per unit of `x`."""
        ratio = (x - self.start) / (self.median - self.start)
        return per_e_fold(ratio, 1, self.spread) / abs(x - self.start) if ratio > 0 else 0.0

    def below(self, x: float) -> float:
        """Return the probability of a value between 0 and `x`, for a `start` of 0."""
        return math.erfc(math.log(self.median / max(x, 1e-9)) / self.spread / math.sqrt(2)) / 2


def per_e_fold(value: float, median: float, spread: float) -> float:
    """Return the density of a log-normal distribution, per e-fold of the value."""
    return Normal(0, spread).density(math.log(max(value, 1e-300) / median))


class Width(NamedTuple):
    """The usual width: `ratio` times the parent line's and its `own`, added in quadrature."""

    ratio: float
    own: float
    spread: float


class Size(NamedTuple):
    """The usual area or height against the parent line's, or height against the signal's range."""

    of: Literal["area", "height", "range"]
    median: float
    spread: float


class Role(NamedTuple):
    """A spectrum shows this `number` of such lines, at an `offset` from their parent line.

    Without an offset, `score` says where they lie.
    """

    name: str
    number: float
    offset: Normal | LogNormal | None
    width: Width
    size: Size

    def likeness(self, feature: Feature, parent: Line | None = None, scale: float = 1.0) -> float:
        """Return the density per e-fold of the width and of the size, which has this `scale`."""
        line, of = feature.line, self.size.of
        size = feature.share if of == "range" else getattr(line, of) / getattr(parent, of)
        width = math.hypot(self.width.ratio * parent.width if parent else 0, self.width.own)
        widths = per_e_fold(line.width, width, self.width.spread)
        return widths * per_e_fold(size, scale * self.size.median, self.size.spread)

    def density(
        self, feature: Feature, parent: Line | None, place: float = 0.0, scale: float = 1.0
    ) -> float:
        """Return the expected number of such lines per meV, per log width and per log size.

        For a role without an `offset`, `place` is the probability per meV of the line's energy.
        """
        if self.offset and parent:
            line = feature.line
            widths = math.hypot(line.width, parent.width)
            place = self.offset.density(line.energy - parent.energy, widths)
        return self.number * place * self.likeness(feature, parent, scale) if place else 0.0


class Material(NamedTuple):
    """The range of 1s when `cold` and at room temperature, and how far above it B lies."""

    cold: tuple[float, float]
    warm: tuple[float, float]
    b_exciton: Normal


# Seen, and widened where only one value was. B of WSe2 and the figures of MoTe2 are assumed.
MATERIALS = {
    "WSe2": Material((1715, 1745), (1615, 1685), Normal(430, 40)),
    "WS2": Material((2025, 2100), (1990, 2040), Normal(390, 25)),
    "MoSe2": Material((1630, 1650), (1570, 1595), Normal(207, 15)),
    "MoS2": Material((1925, 1955), (1825, 1915), Normal(150, 15)),
    "MoTe2": Material((1160, 1190), (1085, 1125), Normal(280, 30)),
}
# Strain, doping and alloying widen each range by this much, and give it long tails.
STRAIN = 8.0
# The width of 1s with its log spread, when cold and at room temperature. Seen.
COLD_WIDTH, WARM_WIDTH = LogNormal(5, 1.3), LogNormal(45, 0.6)

# Each pair below is for absorption or reflectance, and then for emission.

# 1s is among the tallest lines, though in emission trions and defects may outshine it. Seen.
FIRST_HEIGHT = (LogNormal(0.6, 1.15), LogNormal(0.25, 2.0))
# The heat that broadens 1s frees the excitons from the defects, so one this wide is seldom faint,
# and has no complexes but its trion.
HOT_WIDTH = 45.0
# People take care not to cut their main line off. This is the chance that they did.
CUT_OFF_1S = 0.05
# 2s absorbs a tenth as much as 1s (model). It emits less still, since most excitons relax to 1s
# first. Here the number is the chance that 2s is there, where the data would show it. In
# reflectance the stack can favour either line, so the area has a wider spread.
SECOND = (
    Role("2s", 0.85, None, Width(0.95, 2.5, 0.5), Size("area", 0.1, 0.6)),
    Role("2s", 0.85, None, Width(1.15, 3, 0.5), Size("area", 0.03, 1.4)),
)
SECOND_IN_REFLECTANCE = SECOND[0]._replace(size=Size("area", 0.1, 1.0))
# Against 1s. Lines that are more alike than this in emission are seldom one series.
BRIGHTEST_2S = 0.6
# The same disorder broadens 1s and 2s, so 2s cannot be much the sharper: the width of 1s, less its
# RADIATIVE_WIDTH, is at most SHARED_DISORDER times that of 2s.
SHARED_DISORDER, RADIATIVE_WIDTH = (1.8, 1.4), 5.0
# The distance from 1s to 2s, where 1s is not in the data (model, for a layer in hBN).
USUAL_SPACING = 140.0
# What a line is listed as, if it is 2s in the best explanation but not convincingly so.
POSSIBLE_2S = "possible 2s"
# Lines broader than this merge with the band edge, which lies tens of meV above 2s (model). Beside
# a sharp 1s that still has this chance.
MERGING_WIDTH, MERGED_ANYWAY = 30.0, 0.05

# Beside 1s. Complexes collect the carriers, and so emit far more than they absorb. Seen.
TRION = (
    Role("trion", 0.8, Normal(-32, 12, 0.25), Width(1.2, 0, 0.6), Size("area", 0.17, 1.5)),
    Role("trion", 1, Normal(-31, 6, 0.1), Width(1.1, 0, 0.6), Size("area", 1, 1.9)),
)
# Dark states, biexcitons, their replicas and excitons bound to defects. Seen 15 to 80 below 1s.
COMPLEX = Role("complex", 2.3, LogNormal(-43, 0.58), Width(1.1, 0, 0.6), Size("area", 0.8, 1.9))
# Seen 55 to 190 below 1s, and 1 to 60 times as high.
DEFECT_BAND = Role(
    "defect band", 1, LogNormal(-100, 0.6), Width(1.3, 50, 0.55), Size("area", 12, 2.2)
)
# B decays into A, so it is broad even in clean samples. After damage it can emit more than A. Seen.
B_EXCITON = (
    Role("B exciton", 0.8, None, Width(1.55, 32, 0.45), Size("area", 1, 0.9)),
    Role("B exciton", 0.4, None, Width(1.4, 32, 0.42), Size("area", 0.08, 1.9)),
)
# A layer has one B exciton. This is the chance that another line apart from it looks like one too.
SECOND_B = 0.02
B_OF_ANY_MATERIAL = LogNormal(240, 0.9, NEAREST_B)
# Such as the C peak of the MX2 layers, in absorption. Seen.
HIGHER_BAND = Role("higher band", 2, LogNormal(700, 0.6), Width(0, 170, 0.7), Size("area", 3, 1.8))
# Where 2s is not resolved, the absorption of the series begins with a shoulder in its place.
ONSET = Role("band edge", 1, None, Width(1.5, 20, 0.5), Size("area", 0.15, 1))
# Patches of the sample that differ a little, and whatever the profile of 1s misses.
SHOULDER = Role("shoulder", 1, Normal(0, 3, 0.57), Width(0.8, 0, 1.1), Size("height", 0.07, 1.3))
# The first of the copies that a phonon makes of each line in absorption, as in 2D perovskites.
# The `MATERIALS` show none.
REPLICA = Role(
    "phonon replica", 0.04, LogNormal(35, 0.4), Width(1, 0, 0.25), Size("area", 0.3, 0.7)
)
# The later copies lie at equal steps, to within this, and each is weaker than the last.
NEXT_REPLICA = Role("phonon replica", 0.8, None, Width(1, 0, 0.3), Size("area", 0.7, 0.7))
REPLICA_STEP = Normal(0, 1, 0.1)
# In a doped well, weak emission reaches up to the Fermi energy and ends abruptly. Seen.
FERMI_EDGE = Role("Fermi edge", 0.6, LogNormal(33, 0.5), Width(0, 7, 1), Size("height", 0.04, 1.1))
# The signal on its red side exceeds that on its blue side by FERMI_DROP of its height, from the
# least to the most. A larger drop is another line's. A lopsided line that is taller than
# FERMI_SHARE of the signal's range has a phonon tail instead.
FERMI_DROP, FERMI_SHARE = (0.35, 4.0), 0.25
# Whatever else the sample has is weak, and no sharper than its exciton.
STRAY = (
    Role("unknown", 0.3, None, Width(1.3, 0, 0.7), Size("range", 0.01, 1.6)),
    Role("unknown", 0.3, None, Width(1.3, 0, 0.5), Size("range", 0.01, 1.6)),
)
# A layer is transparent below 1s, and emits nothing sharp from there to the trion of 2s, this far
# up (seen). A clear line in those ranges needs another material, which has this chance.
EMPTY_ABOVE_1S, FOREIGN = 80.0, 0.05

# Beside a defect band: a lump on it, or a bend in its steep blue side. Seen.
LUMP = Role("lump of a band", 3, Normal(0, 0, 0.5), Width(0.25, 0, 0.9), Size("height", 0.12, 1.3))

# Beside 2s. 3s lies a sixth of the spacing higher (model), and each state is a third of the last.
NEXT_STATE = Role("higher state", 0.7, None, Width(1.15, 0, 0.4), Size("area", 0.3, 0.6))
THIRD_OFFSET = LogNormal(1 / 6, 0.4)
# The states above 3s and the edge lie within this share of the spacing (model). Few of them emit.
REST = (
    Role("higher state", 2, None, Width(1.5, 0, 0.9), Size("height", 0.12, 0.95)),
    Role("higher state", 0.2, None, Width(1.3, 0, 0.6), Size("area", 0.12, 1)),
)
REST_REACH = 0.4
# In meV/T: how fast a field pushes 3s, and all the rest, away from 2s (model).
THIRD_IN_FIELD, REST_IN_FIELD = 0.5, 4.0
# It shows when the trion of 1s does, and can be as tall as 2s. Seen. Its area is for a trion of 1s
# that is as strong as 1s, and goes with the square root of a weaker one's. There is one at most,
# so its number is the odds that it shows.
TRION_OF_2S = Role(
    "trion of 2s", 4, Normal(-19, 2.5, 0.1), Width(1.1, 0, 0.4), Size("area", 1.2, 0.8)
)
# Against 2s. Two lines that differ by more than this are rather 2s and 3s (model).
STRONGEST_TRION_OF_2S = 4.5
# The chance that the layer is doped although no trion of 1s shows, and the area that it may have.
HIDDEN_DOPING, WEAKEST_TRION = 0.06, 0.12

# In a sweep: a state against itself at the field before.
SAME_STATE = Role("", 1, None, Width(1, 0, 0.4), Size("area", 1, 0.8))

# The roles without a parent lie anywhere in a usual spectrum, which is this long.
USUAL_RANGE = 500.0
# A wave of the background. Its height is for a width of 60 meV, and grows with this power of it.
WAVE = (
    Role("broad band", 2, None, Width(0, 90, 0.7), Size("range", 0.02, 1.2)),
    Role("broad band", 0.7, None, Width(0, 90, 0.7), Size("range", 0.02, 1.2)),
)
WAVE_WIDTH, WAVE_POWER = 60.0, 1.3
# Room lights and hot pixels. This width is in points, not meV. They have no wings, so the number
# holds for a Gaussian line, and is multiplied by WINGED_ARTEFACT for a Lorentzian one.
ARTEFACT = Role("artefact", 2.4, None, Width(0, 3.2, 0.6), Size("range", 0.03, 4))
WINGED_ARTEFACT = 0.006
# Raman lines and the edge of the filter lie within twice this spread of the laser. Seen.
RAMAN = Role("Raman line", 4, None, Width(0, 4, 1.1), Size("range", 0.1, 1.8))
RAMAN_SHIFT = Normal(0, 75)
# Within about half its width of an end, where a spectrum often runs wild.
CUT_OFF = Role("cut-off line", 0.5, None, Width(0, 30, 1.1), Size("range", 0.03, 4))
# One of many faint lines that are alike, as fringes and faulty pixels are.
CLUTTER = Role("ripple", 1, None, Width(1, 0, 0.6), Size("area", 1, 0.7))
# As a share of the range of a reflectance or an absorption.
TALLEST_FRINGE = 0.01
# What nothing else accounts for. It seldom has more than this share of the range.
MINOR = 1 / 3
UNKNOWN = Role("unknown", 0.02, None, Width(0, 10, 2.4), Size("range", 0.03, 4))
# The scatter of a spectrum is known from about so many samples, which widens the tails of noise.
NOISE_SAMPLES = 18

# Whole spectra. One may be "no series here": lines of like width and any height that lie anywhere,
# as from separate emitters. Or it may have a clear line, and yet no exciton at all.
UNRELATED = Role("unrelated line", 4, None, Width(1, 0, 0.4), Size("range", 0.15, 1.4))
NO_SERIES, NO_EXCITON = 0.1, 0.02

# In standard deviations: what stands out at one given place, what does so anywhere in a spectrum,
# and what nobody would overlook.
AT_ONE_PLACE, ANYWHERE, CLEAR = 4.2, 5.0, 12.0
# The odds at which a line gets the name of a state. A false one does more harm than a missing one.
CONVINCING = 4.0
# An explanation with this probability is worth a look.
CLOSE = 0.07
