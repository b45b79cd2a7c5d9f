"""Sampling the posterior with emcee, until the chain has converged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import emcee
import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.sampling.convergence import FEWEST_TIMES, Chain, diagnose
from excitonfit.inference.sampling.moves import Sampler
from excitonfit.inference.sampling.proposal import Mixture
from excitonfit.inference.search.multistart import Cloud

_ENSEMBLES = 2
_WALKERS = 64
# The proposal is a mixture, with a component at each of these many points: its anchors.
_ANCHORS = 96
# Some anchors always come from the map of chi2, so that far tails and other minima stay in reach.
_FAR_ANCHORS = 18
# These many more components go where the proposal is too thin, chosen from random candidates.
_PATCHES = 36
_CANDIDATES = 256
_WARM_UP = (15, 25)
_FIRST_RUN = 200
_MOST_KEPT = 400
# The draws of up to this many steps are judged at once, as long as they have no more residuals
# than the processor's cache holds.
_MOST_AHEAD, _MOST_RESIDUALS = 8, 100_000


def run_chain(
    problem: Problem, valley: Cloud, seed: int, max_steps: int, tell: Callable[[str], None]
) -> Chain:
    """Run independent ensembles until they converge, reach `max_steps` or are interrupted.

    The proposal stays fixed during a run. A run that falls short becomes burn-in: it tunes the
    proposal for the next one, which is longer.
    """
    seeds = np.random.SeedSequence(seed).spawn(_ENSEMBLES)
    ensembles = [_Ensemble(problem, valley, child) for child in seeds]
    kept = _Run(0, 1, [[ensemble.points for ensemble in ensembles]])
    run, done, interrupted = kept, 0, False
    lengths = [*_WARM_UP, _FIRST_RUN]
    try:
        while done < max_steps:
            length = lengths.pop(0)
            if max_steps - done < 2 * length:  # there would be no room for a longer run after it
                length = max_steps - done
            run = _Run(done, -(-length // _MOST_KEPT), [])
            walks = [ensemble.walk(length, run.thin) for ensemble in ensembles]
            for points in zip(*walks, strict=True):
                run.steps.append(list(points))
                tell(f"Sampling: step {done + len(run.steps) * run.thin} of at most {max_steps}")
            kept, done = run, done + length
            if not lengths:
                diagnostics = diagnose(run.chain(), run.thin)
                if not diagnostics.shortfalls:
                    break
                needed = 1.5 * FEWEST_TIMES * diagnostics.tau
                lengths.append(int(np.clip(needed, 2 * length, 4 * length)))
    except KeyboardInterrupt:
        interrupted = True
        kept = max(kept, run, key=lambda run: len(run.steps) * run.thin)
    chain = kept.chain()
    return Chain(chain, diagnose(chain, kept.thin), seed, max_steps, kept.start, interrupted)


@dataclass(frozen=True)
class _Run:
    start: int
    thin: int
    steps: list[list[Floats]]

    def chain(self) -> Floats:
        return np.stack(self.steps, axis=1)


class _Ensemble:
    """Walkers with their own random numbers, dispersed start and proposal.

    The walkers move in the offsets of `Problem.settle`; `points` are the coordinates that these
    stand for.
    """

    def __init__(self, problem: Problem, valley: Cloud, seed: np.random.SeedSequence) -> None:
        self._problem = problem
        self._random = np.random.RandomState(np.random.MT19937(seed))
        inside = valley.points.clip(problem.low + 1e-9, problem.high - 1e-9)
        inside[:, ~problem.free] = problem.low[~problem.free]
        best_linear, _ = problem.settle(np.where(problem.linear, 0.0, inside), clip=False)
        self._valley = (inside - best_linear * problem.linear)[:, problem.free]
        self._walkers = self._disperse(max(_WALKERS, 4 * int(problem.free.sum())))
        self._visited = self._patches = self._walkers
        self.points = self._log_posterior(self._walkers)[1]
        per_step = len(self._walkers) * problem.residuals(inside[:1]).size
        self._ahead = int(np.clip(_MOST_RESIDUALS // per_step, 1, _MOST_AHEAD))

    def _log_posterior(self, walkers: Floats) -> tuple[Floats, Floats]:
        """Return the log density of each walker, and the free coordinates of its point."""
        density, points = self._problem.log_posterior(self._problem.complete(walkers))
        return density, points[:, self._problem.free]

    def _pick(self, points: Floats, count: int) -> Floats:
        return points[self._random.randint(len(points), size=count)]

    def _disperse(self, count: int) -> Floats:
        """Start the walkers along the whole valley of chi2, twice as widely as the posterior."""
        mixture = Mixture(self._problem, self._pick(self._valley, _ANCHORS))
        walkers = self._pick(self._valley, count)
        outside = np.arange(count)
        for inflate in 2 * 0.8 ** np.arange(40):
            drawn = mixture.draw(len(outside), self._random, inflate)
            allowed = np.isfinite(self._log_posterior(drawn)[0])
            walkers[outside[allowed]] = drawn[allowed]
            outside = outside[~allowed]
            if not outside.size:
                break
        return walkers

    def _tune(self) -> Mixture:
        """Centre a new proposal where the walkers have been, and add to it where it is too thin.

        A walker gets stuck wherever the posterior far exceeds the proposal. Such places are looked
        for along the last run, among the earlier patches, and across the whole of the bounds.
        """
        problem = self._problem
        anchors = np.vstack(
            [self._pick(self._visited, _ANCHORS), self._pick(self._valley, _FAR_ANCHORS)]
        )
        anywhere = self._pick(self._visited, _CANDIDATES)
        loose = (problem.nonlinear & ~problem.normal)[problem.free]
        ends = problem.low[problem.free][loose], problem.high[problem.free][loose]
        anywhere[:, loose] = self._random.uniform(*ends, (_CANDIDATES, loose.sum()))
        places = np.vstack([self._pick(self._visited, 2 * _CANDIDATES), self._patches, anywhere])
        places = np.unique(places, axis=0)
        excess = self._log_posterior(places)[0] - Mixture(problem, anchors).log_density(places)
        # Gumbel noise turns the ranking into a draw without replacement, weighted by the excess.
        ranks = (excess + self._random.gumbel(size=len(places))).argsort()
        self._patches = places[ranks[-_PATCHES:]]
        return Mixture(problem, np.vstack([anchors, self._patches]), staying=len(self._patches))

    def walk(self, steps: int, thin: int) -> Iterator[Floats]:
        """Tune the proposal to the last run, then yield the points of every `thin`-th step."""
        sampler = Sampler(self._walkers.shape, self._log_posterior, self._tune(), self._ahead)
        # emcee ignores a RandomState here; it wants the state of one.
        own = np.random.RandomState(self._random.randint(2**31, size=4, dtype=np.uint32))
        start = emcee.State(self._walkers, random_state=own.get_state())
        visited = []
        for state in sampler.sample(
            start,
            iterations=steps // thin,
            thin_by=thin,
            store=False,
            skip_initial_state_check=True,
        ):
            visited.append(state.coords.copy())
            yield state.blobs[:, 1:].copy()
        self._walkers = visited[-1]
        self._visited = np.vstack(visited[len(visited) // 2 :])
