"""One simulated spectrum with its truth, and the random draws that all kinds of them share."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from spectrum_simulator import Series, Stack, write_spectrum

import excitonfit as ef


@dataclass
class Case:
    """A simulated spectrum. `truth` maps (state, field, polarization) to the energy.

    `truth` has the states that a fit is asked for. The `series` behind them gives the gap, and
    the higher states: to name one of those is no fault, unless they are `washed_out`.
    """

    signal: str
    axis: np.ndarray
    columns: dict[str, np.ndarray]
    truth: dict[tuple[str, float, int], float]
    series: Series | None = None
    unit: str = "meV"
    # Where a user would look for the states, whether or not they are there.
    near: dict[str, float] = field(default_factory=dict)
    washed_out: bool = False
    # What a user would tell the fit besides, as its keywords.
    options: dict[str, str] = field(default_factory=dict)

    def energy_of(self, peak):
        """Return the true energy of the state that `peak` claims to be, or None if it is absent."""
        key = (peak.state, peak.field, peak.polarization)
        if key in self.truth or not self.series or self.signal == "pl" or self.washed_out:
            return self.truth.get(key)
        levels = replace(self.series, field=peak.field, polarization=peak.polarization).levels()
        return levels[peak.n - 1] if peak.n <= levels.size else None

    def write(self, path):
        """Write the spectrum with its truth in the header, and return its path."""
        places = ", ".join(
            f"{state} {energy:.2f}" for (state, at, _), energy in self.truth.items() if at == 0
        )
        comment = f"simulated: {self.signal}; without field, in meV, {places or 'no state'}"
        if self.series:
            comment += f", gap {self.series.gap:.2f}; alpha {self.series.alpha:.3g}"
        return write_spectrum(path, self.axis, self.columns, unit=self.unit, comments=[comment])

    def fit(self, folder, *, near=False):
        """Write the spectrum into `folder` and fit it."""
        path = self.write(Path(folder) / "case.csv")
        return ef.fit_spectrum(
            path, signal=self.signal, near=self.near if near else None, **self.options
        )


def truth_of(lines, field=0.0, polarization=0):
    return {(one.name, field, polarization): one.energy for one in lines if one.name[0].isdigit()}


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def random_stack(rng):
    return Stack(rng.uniform(3, 25), rng.uniform(10, 140), rng.choice([0, 90, 285]))


def sweep_settings(rng):
    """Draw the fields and polarizations of a sweep: in both, or through zero in one."""
    top = rng.choice([14.0, 31.0, 60.0])
    if rng.random() < 0.5:
        return [(round(float(at), 1), hand) for at in np.linspace(0, top, 6) for hand in (1, -1)]
    return [(round(float(at), 1), 1) for at in np.linspace(-top, top, 11)]
