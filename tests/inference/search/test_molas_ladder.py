import numpy as np
import pytest
from scipy.optimize import curve_fit

import excitonfit as ef
from excitonfit.inference.search.molas_ladder import fit_ladder


def test_the_ladder_agrees_with_curve_fit(peaks):
    energies = [1723, 1853, 1875, 1882.5, 1885]
    best, covariance = curve_fit(
        lambda n, rydberg, delta, gap: gap - rydberg / (n + delta) ** 2,
        np.arange(1, 6),
        energies,
        [140, 0, 1890],
        sigma=np.ones(5),
        absolute_sigma=True,
    )
    ladder = fit_ladder(peaks(*energies).rows, np.ones(5))
    found = [ladder.quantities[name] for name in ("Ry", "delta", "gap")]
    assert [quantity.value for quantity in found] == pytest.approx(best, rel=1e-4)
    assert [q.error for q in found] == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)
    assert ladder.dof == 2


def test_a_binding_energy_and_a_spacing_give_the_closed_form():
    ladder = fit_ladder(ef.load("goryca2019-mote2").rows, np.array([3.0, 1.0]))
    assert ladder.quantities["delta"].value == pytest.approx(1 / ((177 / 53) ** 0.5 - 1) - 1, 1e-5)


def test_two_peaks_do_not_suffice(peaks):
    assert fit_ladder(peaks(1723, 1853).rows, np.ones(2)) is None
