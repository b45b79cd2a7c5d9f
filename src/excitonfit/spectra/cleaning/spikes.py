"""Points that are no part of the spectrum: cosmic rays, dead pixels and a saturated detector."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_opening, maximum_filter1d

from excitonfit.common.array_types import Bools, Floats

# In noise levels. The estimate of the noise scatters by a fifth, so 6 would mask plain noise.
_SMALLEST_SPIKE = 7.5
# A line that spans two points or more lifts its flanks by a fifth of its height; a spike does not.
_FLANK_SHARE = 0.1
# Even the narrowest line has wings that fall by this share from point to point, on both sides.
_WING_SHARE = 0.015
# In meV. Anything wider could be an exciton line, unless it is a point or two with level flanks.
_WIDEST_SPIKE = 1.5
_LONGEST_SPIKE = 4
# In noise levels: the second difference that makes a point suspect. Then the points on each side
# that may belong to the spike, and those that it is judged against.
_SHARP_BEND, _SUSPECT, _AROUND = 10.0, 3, 8


def find_spikes(energy: Floats, signal: Floats, noise: Floats) -> Bools:
    """Mark the spikes in spectra by [trace, point].

    For speed, only the stretches that bend sharply are searched, strung together as one curve.
    """
    bends = np.pad(abs(np.diff(signal, 2)), ((0, 0), (1, 1))) > _SHARP_BEND * noise
    spikes = np.zeros(signal.shape, dtype=bool)
    if bends.any():
        suspect, shown = (maximum_filter1d(bends, 2 * reach + 1) for reach in (_SUSPECT, _AROUND))
        spacing = np.broadcast_to(np.gradient(energy), signal.shape)[shown]
        spikes[shown] = _spikes_along(np.cumsum(spacing), signal[shown], noise[shown])
        spikes &= suspect
    return spikes


def _spikes_along(energy: Floats, signal: Floats, noise: Floats) -> Bools:
    """Mark short runs of points that leave the curve abruptly, upwards or downwards."""
    spikes = np.zeros(signal.size, dtype=bool)
    step = np.gradient(energy)
    for length in range(1, _LONGEST_SPIKE + 1):
        # A spike that is already known would otherwise hide its neighbour.
        mended = np.interp(energy, energy[~spikes], signal[~spikes])
        starts = _abrupt_runs(mended, noise, length, narrow=step * length <= _WIDEST_SPIKE)
        spikes |= np.convolve(starts, np.ones(length)) > 0
    return spikes


def _abrupt_runs(signal: Floats, noise: Floats, length: int, narrow: Bools) -> Bools:
    """Say where spikes of `length` points start, given where that is too `narrow` for a line."""
    windows = sliding_window_view(np.pad(signal, 2, mode="reflect"), length + 4)
    noise, narrow = noise[: len(windows)], narrow[: len(windows)]
    before, after = windows[:, 1], windows[:, -2]
    across = np.linspace(before, after, length + 2, axis=1)[:, 1:-1]
    run = windows[:, 2:-2] - across
    height = np.abs(run).max(axis=1)
    flanks = np.abs(before + after - windows[:, 0] - windows[:, -1]) / 2
    # On a step, such as a change of grating, the ends of the run leave in opposite directions.
    ends = run[:, [0, -1]]
    one_sided = (ends.min(axis=1) > 3 * noise) | (ends.max(axis=1) < -3 * noise)
    abrupt = flanks < _FLANK_SHARE * height * narrow + 2.5 * noise
    wings = np.minimum(before - windows[:, 0], after - windows[:, -1]) * np.sign(run.sum(axis=1))
    abrupt &= wings < np.maximum(_WING_SHARE * height, 3 * noise)
    # The bend of a steep line can pass for a low, wide spike.
    tall = height > np.maximum(_SMALLEST_SPIKE * np.sqrt(length) * noise, np.abs(after - before))
    # Two points can be a line, unless they are so tall that its flanks would show in the noise.
    lone = (length == 1) | (length == 2) & (_FLANK_SHARE * height > 2.5 * noise)
    return one_sided & abrupt & tall & (narrow | lone)


def find_saturation(signal: Floats) -> Bools:
    """Mark a flat top: three or more points in a row at the very highest value."""
    top = binary_opening(signal == signal.max(), np.ones(3))
    edges = np.abs(np.diff(signal))[top[1:] != top[:-1]]
    # Rounding flattens a smooth maximum too, but the curve then leaves it by one digit.
    digit = np.min(np.diff(np.unique(signal)), initial=np.inf)
    return top & bool(edges.size and edges.max() > 5 * digit and top.mean() < 0.5)
