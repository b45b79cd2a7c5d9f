import numpy as np
import pytest
from scipy.optimize import least_squares

from excitonfit.common.least_squares import Quadratic, levenberg_marquardt

TIME = np.linspace(0, 4, 30)
DECAYS = 3 * np.exp(-np.linspace(0.3, 2.5, 7)[:, None] * TIME)
DATA = DECAYS + 0.02 * np.random.default_rng(0).standard_normal(DECAYS.shape)


def decay(points, rows, free=True):
    height, rate = points.T[..., None]
    curve = np.exp(-rate * TIME)
    jacobian = np.stack([curve, -height * TIME * curve], axis=1)
    return Quadratic.of(50 * (height * curve - DATA[rows]), 50 * jacobian, free, (height * curve,))


def descend(evaluate, start, high=np.inf):
    return levenberg_marquardt(evaluate, start, (-9, high), stride=1.0, tolerance=lambda _: 1e-9)


@pytest.mark.parametrize("highest_rate", [np.inf, 1.2])
def test_each_problem_ends_where_scipy_does_also_at_a_bound(highest_rate):
    high = np.array([np.inf, highest_rate])
    found = descend(decay, np.ones((len(DATA), 2)), high)
    for data, point, curve in zip(DATA, found.points, *found.there.extras, strict=True):
        alone = least_squares(
            lambda p, data=data: p[0] * np.exp(-p[1] * TIME) - data, [1, 1], bounds=(0, high)
        )
        assert point == pytest.approx(alone.x, abs=1e-4)
        assert curve == pytest.approx(alone.fun + data, abs=1e-4)


def test_a_parameter_that_is_not_free_stays():
    found = descend(lambda *at: decay(*at, np.array([True, False])), np.ones((len(DATA), 2)))
    assert (found.points[:, 1] == 1).all()
    assert found.points[:, 0] == pytest.approx(DATA @ np.exp(-TIME) / np.exp(-2 * TIME).sum())


def test_it_follows_the_curved_valley_of_rosenbrock():
    def valley(points, _):
        x, y = points.T
        jacobian = np.array([[-20 * x, -np.ones_like(x)], [10 + 0 * x, 0 * x]]).transpose(2, 0, 1)
        return Quadratic.of(np.stack([10 * (y - x**2), 1 - x], axis=1), jacobian)

    found = descend(valley, np.array([[-1.2, 1.0], [3.0, -4.0]]))
    assert found.points == pytest.approx(np.ones((2, 2)), abs=1e-4)
