"""Whether a chain has run long enough. Chains are indexed [ensemble, step, walker, parameter]."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from excitonfit.common.array_types import Floats

LARGEST_RHAT = 1.01
FEWEST_TIMES = 50
FEWEST_SAMPLES = 4000


@dataclass(frozen=True)
class Diagnostics:
    """The worst value over the parameters of each measure. `tau` and `steps` count every step."""

    ess: float
    rhat: float
    tau: float
    steps: int

    @property
    def shortfalls(self) -> list[str]:
        """The rules that are not met, each with its value and its threshold."""
        times = self.steps / self.tau
        rules = {
            f"R-hat is {self.rhat:.3f} (needs under {LARGEST_RHAT})": self.rhat < LARGEST_RHAT,
            f"the chain is {times:.1f} autocorrelation times long (needs over {FEWEST_TIMES})": (
                times > FEWEST_TIMES
            ),
            f"there are {self.ess:.0f} effective samples (needs {FEWEST_SAMPLES})": (
                self.ess >= FEWEST_SAMPLES
            ),
        }
        return [text for text, met in rules.items() if not met]


@dataclass(frozen=True, eq=False)
class Chain:
    """The free coordinates, indexed [ensemble, step, walker, parameter], after the burn-in."""

    points: Floats
    diagnostics: Diagnostics
    seed: int
    max_steps: int
    burn_in: int
    interrupted: bool

    @property
    def converged(self) -> bool:
        return not (self.interrupted or self.diagnostics.shortfalls)


def diagnose(chain: Floats, thin: int = 1) -> Diagnostics:
    """Measure a chain of which every `thin`-th step was kept."""
    tau = float(autocorrelation_times(chain).max())
    rhat = float(split_rhat(chain).max())
    return Diagnostics(chain[..., 0].size / tau, rhat, tau * thin, chain.shape[1] * thin)


def autocorrelation(chain: Floats) -> Floats:
    """Return the autocorrelation, indexed [lag, parameter].

    emcee's own estimate subtracts each walker's mean, which hides a walker that is stuck. This one
    subtracts the common mean, so that such a walker shows as a long time.
    """
    steps = chain.shape[1]
    size = next_fast_len(2 * steps)
    power = abs(rfft(chain - chain.mean(axis=(0, 1, 2)), size, axis=1)) ** 2
    covariance = irfft(power.mean(axis=(0, 2)), size, axis=0)[:steps]
    covariance /= np.arange(steps, 0, -1)[:, None]
    return covariance / covariance[0]


def autocorrelation_times(chain: Floats) -> Floats:
    """Return each parameter's integrated time, at least one step.

    The sum ends where the correlation first falls to zero, and so takes in the long, low tail that
    a rarely visited region leaves. A window of five times, as in emcee, would cut that off.
    """
    correlation = autocorrelation(chain)
    positive = np.logical_and.accumulate(correlation > 0, axis=0)
    return 2 * (correlation * positive).sum(axis=0) - 1


def split_rhat(chain: Floats) -> Floats:
    """Return each parameter's R-hat across the first and second halves of the ensembles.

    The walkers of one ensemble are not independent, so they are pooled. The distance from the
    median is compared too, which catches ensembles that differ only in their spread.
    """
    half = max(chain.shape[1] // 2, 1)
    halves = np.concatenate([chain[:, :half], chain[:, -half:]])
    groups = halves.reshape(len(halves), -1, chain.shape[-1])
    folded = abs(groups - np.median(groups, axis=(0, 1)))
    ratios = [
        x.mean(axis=1).var(axis=0, ddof=1) / x.var(axis=1).mean(axis=0) for x in (groups, folded)
    ]
    return np.sqrt(1 + np.maximum(*ratios))
