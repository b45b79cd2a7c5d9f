"""How noisy a spectrum is, from point to point and on the scale of a line."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from excitonfit.common.arrays import Floats

# The median size of a standard normal number.
_MEDIAN_DEVIATION = 0.6745
# Enough points for a steady median, and few enough to follow the brightness of a lamp.
_NEIGHBOURHOOD = 101
# In points. Differences over a longer distance would measure the lines.
_LONGEST_LAG = 8


def point_noise(signal: Floats, *, counted: bool) -> Floats:
    """Estimate the noise of each point from fourth differences, which smooth lines barely reach.

    If the signal is `counted` light, the noise may also rise with it, as shot noise does.
    """
    lag, roughness = 1, _roughness(signal, 1)
    # Smoothed noise hides from close neighbours, so move them apart until it stops growing.
    while 2 * lag <= min(_LONGEST_LAG, signal.size / 100):
        wider = _roughness(signal, 2 * lag)
        if np.median(wider) <= 1.4 * np.median(roughness):
            break
        lag, roughness = 2 * lag, wider
    size = min(_NEIGHBOURHOOD * math.ceil(lag / 2), signal.size)
    noise = uniform_filter1d(median_filter(roughness, size, mode="mirror"), size)
    # Differences over a longer distance would take the bend of a bright line for its noise.
    if counted and lag == 1:
        noise = np.maximum(noise, _shot_noise(signal, roughness))
    # Flat stretches, from padding, rounding or a lack of noise, must not get all the weight.
    floor = max(0.3 * float(np.median(roughness)), 1e-5 * float(np.ptp(signal)))
    if np.mean(np.diff(signal) == 0) > 0.3:
        floor = max(floor, 0.5 * float(np.min(np.diff(np.unique(signal)), initial=np.ptp(signal))))
    return np.maximum(noise, floor or 1.0)


def _roughness(signal: Floats, lag: int) -> Floats:
    """Return the size of the fourth differences, scaled so that their median is the noise."""
    for _ in range(4):
        signal = signal[lag:] - signal[:-lag]
    return np.pad(np.abs(signal), 2 * lag, mode="reflect") / (math.sqrt(70) * _MEDIAN_DEVIATION)


def _shot_noise(signal: Floats, roughness: Floats) -> Floats:
    """Draw the variance as a straight line through the dim half and the brightest points."""
    level = median_filter(signal, 5, mode="nearest")
    # A handful of points would all lie on the tip of a line, whose bend is no noise.
    share = min(max(0.05, 30 / signal.size), 0.45)
    dim, bright = level <= np.median(level), level >= np.quantile(level, 1 - share)
    base, rise = np.median(level[dim]), np.median(level[bright]) - np.median(level[dim])
    gain = np.median(roughness[bright]) ** 2 - np.median(roughness[dim]) ** 2
    if rise <= 0 or gain <= 0:
        return np.zeros_like(signal)
    return np.sqrt(np.maximum(level - base, 0) * gain / rise)


def excess(responses: Floats) -> float:
    """Return by what factor `responses` scatter more than white noise would make them, at least 1.

    The median keeps a few real lines out of the estimate, while smoothed noise and fringes,
    which are everywhere, count in full.
    """
    return max(1.0, float(np.median(np.abs(responses))) / _MEDIAN_DEVIATION)


def misfit(residual: Floats) -> float:
    """Return the factor by which the size and the correlation of `residual` widen an error."""
    power = np.abs(np.fft.rfft(residual, 2 << residual.size.bit_length())) ** 2
    covariance = np.fft.irfft(power)[: residual.size] / residual.size
    # Past its first zero the autocovariance is mostly noise, and the fit forces it negative.
    lags = int(np.argmax(np.append(covariance, 0) <= 0))
    return math.sqrt(max(1.0, covariance[0] + 2 * covariance[1:lags].sum()))
