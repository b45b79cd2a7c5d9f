import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import curve_fit

from excitonfit.scans.measuring.chunk_fit import Chunk
from excitonfit.spectra.batches.line_records import SLOTS, no_lines
from excitonfit.spectra.cleaning.batch_cleaning import Recipe, clean

ENERGY = np.linspace(1600, 1900, 900)


def recipe(signal, shape="voigt"):
    return Recipe(ENERGY, ENERGY, np.ones(ENERGY.size), signal, shape)


def lines_in(rows, *options):
    lanes = np.arange(len(rows))[:, None]
    return Chunk(np.array(rows), lanes, no_lines(SLOTS), recipe(*options))()["lines"]


def test_a_line_with_a_phase_agrees_with_a_plain_least_squares_fit():
    def model(energy, centre, width, real, imaginary, level, slope):
        line = (real + 1j * imaginary) / (1 - 2j * (energy - centre) / width)
        return line.real + level + slope * (energy - 1750)

    truth = [1733.3, 7, 6, -8, 40, 0.1]
    data = model(ENERGY, *truth) + np.random.default_rng(0).standard_normal(ENERGY.size)
    best, covariance = curve_fit(model, ENERGY, data, truth)
    error = covariance[0, 0] ** 0.5
    line = lines_in([data], "reflectance", "lorentzian")[0, 0]
    assert line["energy"] == pytest.approx(best[0], abs=error / 2)
    assert line["error"] == pytest.approx(error, rel=0.25)
    assert line["width"] == pytest.approx(best[1], rel=0.04)
    assert line["height"] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("smoothing", [0.01, 1.5])
def test_noise_on_a_curved_background_makes_no_clear_line(smoothing):
    noise = gaussian_filter1d(np.random.default_rng(1).standard_normal((24, 900)), smoothing)
    lines = lines_in(noise + 30 * np.sin(ENERGY / 150), "reflectance")
    assert not (lines["significance"] > 6.5).any()


def test_shot_noise_is_measured_and_only_the_spikes_are_masked():
    curve = 100 + 2e4 / (1 + ((ENERGY - 1750) / 15) ** 2)
    counts = np.random.default_rng(2).poisson([curve] * 8).astype(float)
    counts[3, [100, 101, 600]] += 3000
    batch = clean(counts, recipe("pl"))
    assert np.argwhere(np.isinf(batch.noise)).tolist() == [[3, 100], [3, 101], [3, 600]]
    assert np.median(batch.noise, axis=0) == pytest.approx(np.sqrt(curve), rel=0.3)


def test_a_sharp_line_on_the_blue_side_of_a_band_is_a_line_of_its_own():
    band = 2e4 * np.exp(-4 * np.log(2) * ((ENERGY - 1720) / 50) ** 2)
    line = 5e3 / (1 + ((ENERGY - 1740) / 6.5) ** 2)
    lines = lines_in(np.random.default_rng(3).poisson([band + line + 50]) * 1.0, "pl")[0]
    assert lines["energy"][:2] == pytest.approx([1720, 1740], abs=1.5)
    assert lines["width"][:2] == pytest.approx([50, 13], rel=0.15)


def test_walking_back_parts_the_lines_that_began_as_one():
    def band(centre):
        return 2000 * np.exp(-4 * np.log(2) * ((ENERGY - centre) / 40) ** 2)

    apart = np.linspace(20, 64, 12)
    curves = [50 + band(1780) + 0.3 * band(1780 - distance) for distance in apart]
    counts = np.random.default_rng(0).poisson(curves * 5) * 1.0
    lanes = np.arange(60).reshape(5, 12)
    one_way, both_ways = (
        Chunk(counts, lanes, no_lines(SLOTS), recipe("pl"), back)()["lines"]["energy"]
        for back in (False, True)
    )
    assert np.isfinite(both_ways).sum() > np.isfinite(one_way).sum()
    assert both_ways[np.tile(apart > 35, 5), 1] == pytest.approx(1780, abs=1.5)
