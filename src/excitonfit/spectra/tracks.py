"""Each line's own numbers in a field sweep, from that line alone and free of any level model.

    E(B) = energy + polarization g μ_B B / 2 + diamagnetic B²

The last term holds in weak fields only, and turns linear as a state becomes a Landau level. So
it is fitted with a bend of unknown onset, which widens the errors where the data leave it open.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import fmean, mode

import numpy as np

from excitonfit.physics.units import BOHR_MAGNETON
from excitonfit.spectra.peak import DECIMALS, Peak, TraceFit

# The shift is diamagnetic B² / (1 + (B / onset)² / (4 p))^p, which at p = 1/2 ends up linear in the
# field. Computed levels of 1s to 4s up to 60 T follow it with p near 0.3. Onsets are in T.
_POWERS, _ONSETS = (0.27, 0.3, 0.34, 0.4, 0.5), np.geomspace(2, 2000, 70)
# In meV. Those levels have risen by 2 to 20 meV at their onset, and an earlier bend is unlikely.
_EARLIEST_BEND = 2.0
# What this form may miss, as a share of the difference that the bend makes.
_BEND_ERROR = 0.15
# In meV/T: the fastest Zeeman shift of one valley, for a g-factor of 16.
_FASTEST = 0.46
# A line without a label has a track if this share of the traces show it.
_OFTEN = 1 / 3
# Lines in these roles are many and alike, so nothing tells which is which at the next field.
UNTRACKED = ("higher state", "ripple")
_QUANTITIES = ("energy", "g", "diamagnetic")


@dataclass(frozen=True)
class Track:
    """One line through a sweep. A number that its `peaks` do not determine is None.

    Attributes
    ----------
    energy, energy_error
        At zero field, in meV.
    g, g_error
        The valley g-factor: E(σ+) - E(σ-) = g μ_B B. It needs labelled helicities.
    diamagnetic, diamagnetic_error
        The coefficient of B² in weak fields, in µeV/T².
    """

    peaks: tuple[Peak, ...]
    energy: float | None = None
    energy_error: float | None = None
    g: float | None = None
    g_error: float | None = None
    diamagnetic: float | None = None
    diamagnetic_error: float | None = None

    @property
    def highest_field(self) -> float:
        """The strongest field at which the line was measured, in T."""
        return max(abs(peak.field) for peak in self.peaks)

    def to_dict(self) -> dict[str, float | None]:
        """Return the three numbers and their errors."""
        return {
            name + end: getattr(self, name + end) for name in _QUANTITIES for end in ("", "_error")
        }


def tracks_of(fits: Sequence[TraceFit]) -> dict[str, Track]:
    """Return the track of each state, and then of each other line by rising energy."""
    states: dict[int, list[Peak]] = {}
    for peak in (peak for fit in fits for peak in (*fit.peaks, *fit.others)):
        if n := _state(peak):
            states.setdefault(n, []).append(peak)
    lines = [peaks for peaks in _linked(fits) if len(peaks) >= max(2, _OFTEN * len(fits))]
    named = [(f"{n}s", _track(states[n])) for n in sorted(states) if len(states[n]) > 1]
    roles = [mode(peak.role for peak in peaks) for peaks in lines]
    shared = Counter(roles)
    for role, peaks in sorted(zip(roles, lines, strict=True), key=lambda pair: pair[1][0].energy):
        track = _track(peaks)
        place = f"{track.energy or peaks[0].energy:.0f} meV"
        place = f"{peaks[0].energy:.2f} meV" if place in dict(named) else place
        named.append((role if role and role != "unknown" and shared[role] == 1 else place, track))
    return dict(named)


def _state(peak: Peak) -> int | None:
    """Return n, also of a state that was not asked for, and so has its name as its role."""
    match = re.fullmatch(r"(\d+)s", peak.role or "")
    return int(match[1]) if match else peak.n


def _linked(fits: Sequence[TraceFit]) -> list[list[Peak]]:
    """Join the lines that are no states from each trace to the next, the best matches first."""
    lines: list[list[Peak]] = []
    for fit in fits:
        peaks = [peak for peak in fit.others if not _state(peak) and peak.role not in UNTRACKED]
        if fit.field and not fit.polarization:
            peaks = _doublets_joined(peaks, lines)
        costs = sorted(
            (_mismatch(peak, line), index, own)
            for index, peak in enumerate(peaks)
            for own, line in enumerate(lines)
        )
        owners: dict[int, int] = {}
        for cost, index, own in costs:
            if cost < math.inf and index not in owners and own not in owners.values():
                owners[index] = own
                lines[own].append(peaks[index])
        lines += [[peak] for index, peak in enumerate(peaks) if index not in owners]
    return lines


def _mismatch(peak: Peak, line: Sequence[Peak]) -> float:
    """Return how unlike a peak is to where a `line` was heading; infinity if it cannot be that."""

    def valley_field(one: Peak) -> float:
        return one.field * (one.polarization or 1)

    last = min(line, key=lambda one: abs(valley_field(one) - valley_field(peak)))
    step = valley_field(peak) - valley_field(last)
    expected, reach = last.energy, _FASTEST * abs(step)
    if np.ptp([valley_field(one) for one in line]) >= abs(step) > 0:
        slope = np.polyfit([valley_field(one) for one in line], [one.energy for one in line], 1)[0]
        expected, reach = expected + slope * step, reach / 4
    reach += max(peak.width, last.width) / 2 + 2 * math.hypot(peak.error, last.error)
    offset, broader = abs(peak.energy - expected) / reach, abs(math.log(peak.width / last.width))
    return offset + broader + (peak.role != last.role) / 2 if max(offset, broader) < 1 else math.inf


def _doublets_joined(peaks: list[Peak], lines: Sequence[Sequence[Peak]]) -> list[Peak]:
    """Replace by their centre the two valleys into which unpolarized light splits a known line."""
    for *_, last in lines:
        reach = _FASTEST * abs(peaks[0].field) + last.width / 2 if peaks else 0
        pair = [
            peak
            for peak in peaks
            if abs(peak.energy - last.energy) < reach
            and min(lines, key=lambda line: abs(line[-1].energy - peak.energy))[-1] is last
        ]
        centre = fmean(peak.energy for peak in pair) if len(pair) == 2 else math.inf
        if abs(centre - last.energy) < last.width / 2:
            peaks = [peak for peak in peaks if peak not in pair] + [replace(pair[0], energy=centre)]
    return peaks


def _track(peaks: Sequence[Peak]) -> Track:
    """Average the fits with each bend, weighted by their likelihood."""
    field, hand, energy, error, common = np.transpose(
        [(one.field, one.polarization, one.energy, one.error, one._common_error) for one in peaks]
    )
    # The part of the error that all traces share moves the line as a whole.
    error = np.sqrt(np.maximum(error**2 - common**2, 10.0 ** (-2 * DECIMALS)))
    # Light without a label may still have one hand, which shows when the field is reversed.
    zeeman = hand if hand.any() else np.full(hand.size, field.min() < 0 < field.max())
    powers, onsets = np.transpose(list(product(_POWERS, _ONSETS)))[..., None]
    shifts = field**2 / (1 + (field / onsets) ** 2 / (4 * powers)) ** powers
    curves = np.broadcast_arrays(1.0, zeeman * BOHR_MAGNETON * field / 2, shifts / 1000)
    design = np.stack(curves, axis=1) / error
    inverse = np.linalg.pinv(design, 1e-10)
    values = energy / error @ inverse
    chi2 = np.sum(((values[:, None] @ design)[:, 0] - energy / error) ** 2, axis=1)
    # A quantity is determined if a fit of its own curve gives that curve back.
    determined = abs(np.einsum("fqp,fpq->fq", design, inverse) - 1) < 1e-6
    variances = np.where(determined, (inverse**2).sum(axis=1), np.nan)

    rise = abs(values[:, 2]) / 1000 * onsets[:, 0] ** 2
    scatter = max(chi2.min() / max(field.size - 3, 1), 1)
    weights = np.exp((chi2.min() - chi2) / scatter / 2) / (
        1 + (_EARLIEST_BEND / rise.clip(1e-9)) ** 4
    )
    best = np.average(values, axis=0, weights=weights)
    variance = np.average(scatter * variances + (values - best) ** 2, axis=0, weights=weights)
    # The last fit, whose bend is out of reach, is a plain parabola.
    variance += (_BEND_ERROR * (best - values[-1])) ** 2 + [np.mean(common) ** 2, 0, 0]
    variance[1] *= 1 if hand.any() else np.nan
    numbers = {
        name + end: round(float(number), DECIMALS)
        for name, value, spread in zip(_QUANTITIES, best, np.sqrt(variance), strict=True)
        for end, number in (("", value), ("_error", spread))
        if np.isfinite(spread)
    }
    return Track(tuple(peaks), **numbers)
