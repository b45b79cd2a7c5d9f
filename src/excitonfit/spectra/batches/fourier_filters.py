"""Matched filters for a batch of residuals, by Fourier transform.

The filters of a single spectrum are exact at its ends and gaps, but are built for its own noise,
which takes several times as long as the whole fit of a step in a map.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from excitonfit.common.array_types import Floats
from excitonfit.spectra.cleaning.batch_cleaning import Recipe
from excitonfit.spectra.cleaning.noise import MEDIAN_DEVIATION

# Noise that wanders like a random walk grows by this factor with each doubling of the width.
# Whatever grows faster is a line that has not been fitted yet.
_STEEPEST = 2**0.5


class FourierFilters:
    """Lorentzians whose `widths`, in points, double, less what a smooth background can imitate."""

    def __init__(self, recipe: Recipe) -> None:
        energy = recipe.energy
        self._size, self._phased = energy.size, recipe.phased
        widest = min(energy.size / 6, recipe.broadest / np.diff(energy).mean())
        self.widths = 2.5 * 2.0 ** np.arange(max(int(np.log2(widest / 2.5)), 0) + 1)
        self._length = fft.next_fast_len(int(energy.size + 2 * self.widths[-1]), real=True)
        cycles = fft.rfftfreq(self._length) * self.widths[:, None]
        gains = np.exp(-np.pi * cycles) * -np.expm1(-((8 * cycles) ** 2))
        gains /= np.sqrt(2 * (gains**2).sum(axis=1, keepdims=True) / self._length)
        self._gains = gains.astype(np.float32)

    def __call__(self, residual: Floats) -> tuple[Floats, Floats]:
        """Return responses in standard deviations by [row, width, point], and the excess noise.

        That is the factor by which the responses at each width scatter more than white noise would
        make them, as they do under smoothed noise and fringes.
        """
        spectra = fft.rfft(residual.astype(np.float32), self._length)[:, None] * self._gains
        responses = fft.irfft(spectra, self._length)[..., : self._size]
        sizes = np.sort(abs(responses[..., ::2]))
        # Points that were left out have no residual, and would pass for quiet ones.
        middle = (sizes.shape[2] * (1 - (residual != 0).mean(axis=1) / 2)).astype(int)
        typical = sizes[np.arange(len(sizes)), :, middle.clip(max=sizes.shape[2] - 1)]
        growth = _STEEPEST ** np.arange(self.widths.size)
        excess = np.maximum(typical / MEDIAN_DEVIATION, 1.0)
        excess = np.minimum.accumulate(excess / growth, axis=1) * growth
        if self._phased:
            turned = fft.irfft(1j * spectra, self._length)[..., : self._size]
            responses = np.sqrt(responses**2 + turned**2)
        return responses / excess[..., None].astype(np.float32), excess
