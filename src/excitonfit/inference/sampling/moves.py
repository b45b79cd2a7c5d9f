"""How emcee moves the walkers, in batches large enough for NumPy to be quick."""

from collections.abc import Callable, Iterator
from typing import Any

import emcee
import numpy as np

from excitonfit.common.array_types import Bools, Floats
from excitonfit.inference.sampling.proposal import Mixture

# The log posterior of each walker, and the point that it stands for.
Posterior = Callable[[Floats], tuple[Floats, Floats]]


class Sampler(emcee.EnsembleSampler):
    """Mostly jumps to independent draws from the mixture, and otherwise differential evolution.

    A walker's blob is the mixture's log density there, and then its point. The draws do not depend
    on the walkers, so those of `ahead` steps are made and judged at once.
    """

    def __init__(
        self, shape: tuple[int, ...], posterior: Posterior, mixture: Mixture, ahead: int
    ) -> None:
        self._posterior, self._mixture = posterior, mixture
        moves = [(_Jump(mixture, ahead), 0.9), (emcee.moves.DEMove(), 0.1)]
        super().__init__(*shape, posterior, moves=moves, vectorize=True)

    def compute_log_prob(self, coords: Floats) -> tuple[Floats, Floats]:
        """As in emcee, which would loop over the blobs and answer Ctrl-C with a traceback."""
        density, points = self._posterior(coords)
        return density, np.column_stack([self._mixture.log_density(coords), points])


class _Jump(emcee.moves.Move):
    """The Metropolis-Hastings rule for a proposal that is independent of the walker."""

    def __init__(self, mixture: Mixture, ahead: int) -> None:
        self._mixture, self._ahead = mixture, ahead
        self._waiting: Iterator[emcee.State] = iter(())

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Bools]:
        drawn = next(self._waiting, None)
        if drawn is None:
            self._waiting = self._draw(model, len(state.coords))
            drawn = next(self._waiting)
        gain = (drawn.log_prob - drawn.blobs[:, 0]) - (state.log_prob - state.blobs[:, 0])
        accepted = gain > -model.random.standard_exponential(len(gain))
        return self.update(state, drawn, accepted), accepted

    def _draw(self, model: Any, walkers: int) -> Iterator[emcee.State]:
        coords = self._mixture.draw(self._ahead * walkers, model.random)
        density, blobs = model.compute_log_prob_fn(coords)
        for first in range(0, len(coords), walkers):
            step = slice(first, first + walkers)
            yield emcee.State(coords[step], log_prob=density[step], blobs=blobs[step])
