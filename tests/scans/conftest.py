from functools import cache

import numpy as np
import pytest
from scan_simulator import KNOWN, flake_map, labelled
from spectrum_simulator import Stack, absorption, spectrum

import excitonfit as ef


@pytest.fixture(scope="session")
def simulate():
    """Make a scan from the layer of each step, with a dimension for each condition."""

    def make(layers, signal="pl", energy=None, **conditions):
        rng = np.random.default_rng(0)
        energy = np.linspace(1600, 1920, 480) if energy is None else energy
        rows = [
            rng.poisson(2e4 * absorption(energy, layer) + 40)
            if signal == "pl"
            else spectrum(signal, energy, layer, stack=Stack(12, 70, 285), level=1e-3, rng=rng)
            for layer in layers
        ]
        shape = [len(values) for values in conditions.values()]
        return labelled(np.reshape(rows, [*shape, -1]).astype(float), energy, **conditions)

    return make


@pytest.fixture(scope="session")
def flake():
    """Return the spectra, the truth and the fit of a map of two chunks, once for each signal."""

    def make(signal):
        spectra, truth = flake_map(signal, 20, 20, points=500)
        return spectra, truth, ef.fit_scan(spectra, signal=signal, jobs=1, **KNOWN)

    return cache(make)
