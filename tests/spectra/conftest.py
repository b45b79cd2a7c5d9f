import numpy as np
import pytest
from spectrum_simulator import noise, write_spectrum

import excitonfit as ef


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def energy():
    return np.arange(1620, 1950, 0.4)


@pytest.fixture
def fitted(tmp_path, energy, rng):
    """Add white noise to a curve, or to each curve of a sweep, and fit it from a file."""

    def fit(curves, *, level=1e-4, axis=energy, signal="absorption", **options):
        curves = curves if isinstance(curves, dict) else {"signal": curves}
        noisy = {title: curve + level * noise(rng, axis.size) for title, curve in curves.items()}
        path = write_spectrum(tmp_path / "spectrum.csv", axis, noisy)
        return ef.fit_spectrum(path, signal=signal, **options)

    return fit


@pytest.fixture(scope="session")
def agrees():
    """Check that the states are just those among `lines`, each within three errors and `within`."""

    def check(result, lines, within=0.5):
        truth = {line.name: line.energy for line in lines if line.name[0].isdigit()}
        assert [peak.state for peak in result.peaks] == list(truth)
        for peak in result.peaks:
            assert abs(peak.energy - truth[peak.state]) < min(3 * peak.error, within), peak

    return check
