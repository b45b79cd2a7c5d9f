"""How noisy a spectrum is, from point to point and on the scale of a line."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from excitonfit.common.array_types import Bools, Floats

# The median size of a standard normal number.
MEDIAN_DEVIATION = 0.6745
# Enough points for a steady median, and few enough to follow the brightness of a lamp.
_NEIGHBOURHOOD = 101
# In points. Differences over a longer distance would measure the lines.
_LONGEST_LAG = 8
# White noise is the same at each lag to well within this factor.
_NOT_WHITE = 1.4
# In points, from one median of the quick estimate to the next.
_HOP = 40


def noise_lag(signal: Floats) -> int:
    """Return the distance in points at which the noise of these spectra shows in full.

    Smoothed noise hides from close neighbours, so they are moved apart until it stops growing.
    A difference between odd and even pixels is no noise, and cancels at a distance of 2.
    """
    lag, size = 1, np.median(_roughness(signal, 1))
    while 2 * lag <= min(_LONGEST_LAG, signal.shape[-1] / 100):
        wider = np.median(_roughness(signal, 2 * lag))
        if size / _NOT_WHITE <= wider <= _NOT_WHITE * size:
            break
        lag, size = 2 * lag, wider
    return lag


def point_noise(
    signal: Floats,
    *,
    counted: bool,
    lag: int | None = None,
    known: Bools | None = None,
    quick: bool = False,
) -> Floats:
    """Estimate the noise of each point from fourth differences, which smooth lines barely reach.

    `signal` is one spectrum, or several by [trace, point], which may have gaps bridged where they
    are not `known`. If it is `counted` light, the noise may also rise with it, as shot noise does.

    The `quick` estimate is for batches. It takes few medians, and then a mean square with the lines
    cut off. That scatters less than a median, so the search wastes less time on false candidates.
    """
    rows, lag = np.atleast_2d(signal), lag or noise_lag(signal)
    roughness = _roughness(rows, lag)
    if known is not None:
        for row in np.flatnonzero(known.any(axis=1) & ~known.all(axis=1)):
            roughness[row, ~known[row]] = np.median(roughness[row, known[row]])
    size = min(_NEIGHBOURHOOD * math.ceil(lag / 2), rows.shape[1])
    noise = uniform_filter1d(_running_median(roughness, size, _HOP if quick else 1), size)
    if quick:
        capped = np.minimum(MEDIAN_DEVIATION * roughness, 3 * noise)
        noise = np.sqrt(abs(uniform_filter1d(capped**2, size + size // 5)))
    # Differences over a longer distance would take the bend of a bright line for its noise.
    if counted and lag == 1:
        level = uniform_filter1d(rows, 5) if quick else _running_median(rows, 5)
        noise = np.maximum(noise, _shot_noise(level, roughness, with_floor=quick))
    # Flat stretches, from padding, rounding or a lack of noise, must not get all the weight.
    floor = np.maximum(0.3 * _median(roughness), 1e-5 * np.ptp(rows, axis=1))
    for row in np.flatnonzero((np.diff(rows) == 0).mean(axis=1) > 0.3):
        digit = np.min(np.diff(np.unique(rows[row])), initial=np.ptp(rows[row]))
        floor[row] = max(floor[row], digit / 2)
    return np.maximum(noise, np.where(floor > 0, floor, 1.0)[:, None]).reshape(signal.shape)


def _roughness(signal: Floats, lag: int) -> Floats:
    """Return the size of the fourth differences, scaled so that their median is the noise."""
    for _ in range(4):
        signal = signal[..., lag:] - signal[..., :-lag]
    return _mirrored(np.abs(signal), 2 * lag) / (math.sqrt(70) * MEDIAN_DEVIATION)


def _running_median(rows: Floats, size: int, hop: int = 1) -> Floats:
    """Return the median of `size` points around each, taken afresh every `hop` points."""
    windows = sliding_window_view(_mirrored(rows, size // 2), size, axis=1)[:, ::hop]
    nearest = (np.arange(rows.shape[1]) + hop // 2) // hop
    return _median(windows).take(nearest, axis=1, mode="clip")


def _shot_noise(level: Floats, roughness: Floats, *, with_floor: bool) -> Floats:
    """Draw the variance as a straight line through the dim half and the brightest points.

    It starts from zero at the dim `level`, or `with_floor` from the variance there.
    """
    size, order = level.shape[1], np.argsort(level, axis=1)
    # A handful of points would all lie on the tip of a line, whose bend is no noise.
    groups = order[:, : (size + 1) // 2], order[:, -min(max(size // 20, 30), int(0.45 * size)) :]
    (base, top), (dim, bright) = (
        [_median(np.take_along_axis(values, group, axis=1))[:, None] for group in groups]
        for values in (level, roughness)
    )
    # Without a line, the brightest points are only the luckiest.
    gain = np.maximum(bright**2 - dim**2, 0) / np.where(top - base > 3 * dim, top - base, np.inf)
    return np.sqrt(np.maximum(level - base, 0) * gain + with_floor * (gain > 0) * dim**2)


def _mirrored(values: Floats, points: int) -> Floats:
    """Extend the last axis at both ends by its mirror image."""
    before, after = values[..., points:0:-1], values[..., -2 : -points - 2 : -1]
    return np.concatenate([before, values, after], axis=-1)


def _median(values: Floats) -> Floats:
    """Return medians along the last axis, several times faster than NumPy's own."""
    ordered, size = np.sort(values), values.shape[-1]
    return (ordered[..., size // 2] + ordered[..., (size - 1) // 2]) / 2


def excess(responses: Floats) -> float:
    """Return by what factor `responses` scatter more than white noise would make them, at least 1.

    The median keeps a few real lines out of the estimate, while smoothed noise and fringes,
    which are everywhere, count in full.
    """
    return max(1.0, float(_median(np.abs(responses).ravel())) / MEDIAN_DEVIATION)


def misfit(residual: Floats) -> float:
    """Return the factor by which the size and the correlation of `residual` widen an error."""
    power = np.abs(np.fft.rfft(residual, 2 << residual.size.bit_length())) ** 2
    covariance = np.fft.irfft(power)[: residual.size] / residual.size
    # Past its first zero the autocovariance is mostly noise, and the fit forces it negative.
    lags = int(np.argmax(np.append(covariance, 0) <= 0))
    return math.sqrt(max(1.0, covariance[0] + 2 * covariance[1:lags].sum()))
