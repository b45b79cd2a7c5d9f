"""A proposal that resembles the posterior, so that a walker can cross it in one step.

Differential evolution alone crawls along the thin, curved valleys that sparse data leave. Here each
of many anchor points gives a local Gauss-Newton approximation, and their mixture follows the bends.
The Metropolis rule corrects whatever the mixture gets wrong.
"""

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.inference.model.fit_problem import Problem

# Student-t components, whose tails are heavier than the posterior's.
_FREEDOM = 5
# How far the components reach where the data set no limit. Short ones follow the sharper bends.
_REACHES = (0.2, 0.5, 1.5)
_NUDGE = 1e-7


class Mixture:
    """An equal mixture of Student-t distributions, one for each anchor.

    Each is centred one Gauss-Newton step from its anchor, except the last `staying` ones.
    """

    def __init__(self, problem: Problem, anchors: Floats, staying: int = 0) -> None:
        # One-sided differences cost half as much, and a proposal need not be exact.
        size = anchors.shape[1]
        nudged = anchors[:, None] + _NUDGE * np.eye(size + 1, size, k=-1)
        found = problem.settle(problem.complete(nudged.reshape(-1, size)), clip=False)[1]
        found = found.reshape(len(anchors), size + 1, -1)
        residuals = found[:, 0]
        jacobian = (found[:, 1:] - residuals[:, None]).transpose(0, 2, 1) / _NUDGE
        low, high = problem.low[problem.free], problem.high[problem.free]
        reach = np.minimum(np.resize(_REACHES, len(anchors))[:, None], (high - low) / 2)
        # QR of the Jacobian is the Cholesky factor of the precision, without squaring its range.
        stacked = np.hstack([jacobian, np.eye(size) / reach[:, None]])
        self._whiten = np.asarray(np.linalg.qr(stacked, mode="r"))
        self._colour = np.linalg.inv(self._whiten)
        self._log_height = np.linalg.slogdet(self._whiten)[1].astype(np.float32)

        downhill = -np.einsum("kri,kr->ki", jacobian, residuals)
        step = np.einsum("kij,klj,kl->ki", self._colour, self._colour, downhill)
        # A step is cut short where it meets a bound.
        room = np.where(step > 0, high - anchors, anchors - low)
        blocked = (abs(step) > room) & problem.nonlinear[problem.free]
        share = np.divide(room, abs(step), out=np.ones_like(step), where=blocked).min(axis=1)
        share[len(share) - staying :] = 0.0
        self._centres = anchors + share[:, None] * step
        self._origin = self._centres.mean(axis=0)
        self._whitened = np.einsum("kij,kj->ki", self._whiten, self._centres - self._origin)

    def draw(self, count: int, random: np.random.RandomState, inflate: float = 1.0) -> Floats:
        """Return `count` independent points, from components `inflate` times as wide."""
        chosen = random.randint(len(self._centres), size=count)
        normal = random.standard_normal((count, self._centres.shape[1], 1))
        stretch = inflate * np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (count, 1)))
        return self._centres[chosen] + stretch * (self._colour[chosen] @ normal)[..., 0]

    def log_density(self, walkers: Floats) -> Floats:
        """Return the logarithm of the density, up to a constant."""
        components, size = self._centres.shape
        whitened = self._whiten.reshape(-1, size) @ (walkers - self._origin).T
        whitened -= self._whitened.reshape(-1, 1)
        whitened = whitened.reshape(components, size, -1)
        # The sampler spends most of its time here. Single precision gives the density to 1e-5.
        terms = np.einsum("kiw,kiw->kw", whitened, whitened).astype(np.float32)
        terms += _FREEDOM
        np.log(terms, out=terms)
        terms *= -(_FREEDOM + size) / 2
        terms += self._log_height[:, None]
        largest = terms.max(axis=0)
        terms -= largest
        return largest + np.log(np.exp(terms, out=terms).sum(axis=0))
