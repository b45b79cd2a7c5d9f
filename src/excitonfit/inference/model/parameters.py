"""The parameters of a fit, with their bounds, and the priors that users can put on them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.interpolate import PchipInterpolator

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice
from excitonfit.common.rounding import plus_minus, rounded
from excitonfit.common.stated_value import Stated
from excitonfit.data.prior_notation import read_stated
from excitonfit.data.stack_notation import THICKEST, THINNEST


@dataclass(frozen=True)
class Domain:
    """The unit and bounds of one kind of parameter, and the coordinate in which it is fitted.

    Without a `scale` the coordinate is the logarithm, in which the mu-kappa ridge is straight.
    Otherwise it is value / scale, so that a step of 1 is a large change for every parameter.
    Its `role` is to set the levels, to add to the rows in proportion, or to widen their errors.
    """

    role: Literal["levels", "linear", "noise"]
    unit: str
    low: float
    high: float
    example: str
    scale: float | None = None


DOMAINS = {
    "mu": Domain("levels", "m0", 0.01, 5.0, "0.2+-0.02"),
    "r0": Domain("levels", "nm", 0.05, 100.0, "4.2+-0.4"),
    "kappa": Domain("levels", "", 1.0, 30.0, "4.5+-0.2"),
    "thickness": Domain("levels", "nm", THINNEST, THICKEST, "10+-2"),
    "gap": Domain("linear", "meV", 100.0, 10000.0, "1890+-10", scale=100.0),
    "g": Domain("linear", "", -30.0, 30.0, "-4+-0.5", scale=8.0),
    "scatter": Domain("noise", "meV", 0.01, 100.0, "2"),
}

# Up to here the forward models are validated; a longer r0 is far likelier to be in angstrom.
_LONGEST_USUAL_R0 = 30.0


@dataclass(frozen=True)
class Prior:
    """What is known of a parameter beforehand.

    It vanishes outside `low` to `high`. `centre` and `width` are the mean and standard deviation
    before that cut, or for a ``tabulated`` prior the median and half the 68 % interval. The form
    ``free`` is flat in the parameter's coordinate.

    Attributes
    ----------
    assumption
        Parameters of one kind that have the same text here owe their priors to one assumption.
    published
        The material, if the value is a published one. It then came from a fit of the same model,
        and already holds the shifts of what the model leaves out.
    scores, quantiles
        The table of a ``tabulated`` prior: normal scores, and the value at each.
    correlation, shifts, rests_on, rows
        What an earlier result brings along: the correlation of mu and r0, its systematic shifts
        in the order of `SOURCES`, its assumptions in words, and fingerprints of its data.
    """

    form: Literal["fixed", "normal", "uniform", "free", "tabulated"]
    centre: float
    width: float
    low: float
    high: float
    origin: str
    assumption: str = ""
    published: str = ""
    scores: tuple[float, ...] = ()
    quantiles: tuple[float, ...] = ()
    correlation: float = 0.0
    shifts: tuple[float, ...] = ()
    rests_on: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()

    def __str__(self) -> str:
        if self.form == "fixed":
            return f"fixed at {self.centre:g}"
        if self.form == "tabulated":
            low, high = np.interp([-1, 1], self.scores, self.quantiles) - self.centre
            centre, down, up = (rounded(x, self.width) for x in (self.centre, -low, high))
            return f"{centre} ± {up}" if up == down else f"{centre} +{up} -{down}"
        if self.form == "normal":
            # A prior that was typed keeps its digits, and a computed one is rounded.
            return (
                plus_minus(self.centre, self.width)
                if self.shifts
                else f"{self.centre:g} ± {self.width:g}"
            )
        return f"{self.low:g} to {self.high:g}"

    def score(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the normal scores of these values under a tabulated prior, and their slopes."""
        if self.low <= 0:
            return self._score_curve(values), self._score_curve(values, 1)
        logarithms = np.log(values.clip(self.low / 2))
        return self._score_curve(logarithms), self._score_curve(logarithms, 1) / np.exp(logarithms)

    def density(self, values: Floats) -> Floats:
        """Return the density of a normal, uniform or tabulated prior, before its cut at a bound."""
        inside = (values >= self.low) & (values <= self.high)
        if self.form in ("uniform", "free"):
            return inside / (self.high - self.low)
        plain = (values - self.centre) / self.width, 1 / self.width
        score, slope = self.score(values) if self.form == "tabulated" else plain
        return inside * slope * np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)

    def moved(self, shift: float) -> "Prior":
        """Return this prior with its centre moved by `shift`."""
        if self.form == "fixed":
            return self
        quantiles = np.array(self.quantiles)
        moved = quantiles * (1 + shift / self.centre) if self.low > 0 else quantiles + shift
        return replace(self, centre=self.centre + shift, quantiles=tuple(moved.tolist()))

    @cached_property
    def _score_curve(self) -> PchipInterpolator:
        """The score against the value, or against its logarithm if the value must be positive."""
        x, z = np.log(self.quantiles) if self.low > 0 else np.array(self.quantiles), self.scores
        # A far point at each end continues it as a straight line.
        first, last = (z[1] - z[0]) / (x[1] - x[0]), (z[-1] - z[-2]) / (x[-1] - x[-2])
        return PchipInterpolator(
            [x[0] - 100, *x, x[-1] + 100], [z[0] - 100 * first, *z, z[-1] + 100 * last]
        )


@dataclass(frozen=True)
class Parameter:
    """One parameter: its kind, the indices of the files that it serves, and for a g its state."""

    name: str
    kind: str
    prior: Prior
    files: tuple[int, ...]
    state: int = 0

    @property
    def domain(self) -> Domain:
        return DOMAINS[self.kind]

    @property
    def stem(self) -> str:
        """The name without that of a file: ``kappa``, ``g_2s`` or ``below_1``."""
        return self.name.partition("[")[0]

    @property
    def option(self) -> str:
        """The option that sets its prior."""
        return "--stack" if self.kind == "thickness" else f"--{self.kind}"


def parse_prior(kind: str, text: str, origin: str) -> Prior:
    """Read ``4.5``, ``4.5+-0.2``, ``4..5`` or ``free``. The numbers may carry a unit."""
    domain, place = DOMAINS[kind], f"{kind} = {text!r} ({origin})"
    stated = read_stated(text, domain.unit)
    if stated is None:
        raise InputError(
            f"Cannot read {place}. Write a number (fixed), value+-error (normal), low..high "
            f"(uniform) or free, such as {domain.example} {domain.unit}".rstrip()
            + "."
        )
    return stated_prior(kind, stated, origin, place)


def stated_prior(kind: str, stated: Stated, origin: str, place: str) -> Prior:
    """Check what is stated against the bounds, and return its prior. `place` is for messages."""
    domain, (form, first, second) = DOMAINS[kind], stated
    if form == "free":
        return _flat("free", domain.low, domain.high, origin)
    check_bounds(kind, first, place)
    if form == "fixed":
        return Prior("fixed", first, 0.0, first, first, origin)
    if form == "uniform":
        check_bounds(kind, second, place)
        if second <= first:
            raise InputError(f"The range in {place} is empty. Write the lower end first.")
        return _flat("uniform", first, second, origin)
    if not 1e-7 * abs(first) < second < math.inf:
        raise InputError(
            f"The error in {place} must be above zero. To fix the value, write it alone."
        )
    return Prior("normal", first, second, domain.low, domain.high, origin)


def _flat(form: Literal["uniform", "free"], low: float, high: float, origin: str) -> Prior:
    return Prior(form, (low + high) / 2, (high - low) / math.sqrt(12), low, high, origin)


def check_bounds(kind: str, value: float, place: str) -> None:
    """Refuse a value outside the bounds, and name the likely slip."""
    domain = DOMAINS[kind]
    if domain.low <= value <= domain.high:
        return
    slips = {
        "mu": "Give the reduced mass in electron masses, such as 0.2.",
        "r0": f"It may be in angstrom: give it in nm, as {value / 10:g}."
        if 0 < value / 10 <= domain.high and value > domain.high
        else "Give it in nm, such as 4.2.",
        "kappa": "Give the mean relative permittivity of the two sides: 1 in vacuum, 4.5 in hBN.",
        "gap": f"It may be in eV: give it in meV, as {value * 1e3:g}."
        if 0 < value < 10
        else f"It reads as {value:g} meV; a unit at the end applies to both numbers.",
        "g": "Give the valley g-factor, such as -4.",
        "scatter": "Give it in meV, or leave it out for none.",
    }
    bounds = f"{domain.low:g} to {domain.high:g} {domain.unit}".rstrip()
    raise InputError(f"{place} lies outside the bounds, {bounds}. {slips[kind]}")


def unusual_r0(prior: Prior) -> Iterator[Notice]:
    """Warn of a screening length that is inside the bounds, but probably in angstrom."""
    if (prior.centre if prior.form in ("normal", "tabulated") else prior.low) > _LONGEST_USUAL_R0:
        yield Notice(
            "unusual-value",
            f"r0 = {prior.centre:g} nm is far beyond the few nm of a monolayer. It may be in "
            f"angstrom: {prior.centre:g} angstrom are {prior.centre / 10:g} nm.",
        )
