"""The figures that show whether a chain has converged."""

import numpy as np
from matplotlib.figure import Figure

from excitonfit.inference.sampling.convergence import (
    LARGEST_RHAT,
    Chain,
    autocorrelation,
    split_rhat,
)
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.figures import canvas
from excitonfit.reporting.figures.corner_plot import MOST_PARAMETERS
from excitonfit.reporting.figures.plot_labels import axis_label, symbol

_WALKERS_SHOWN = 3


def _steps(chain: Chain) -> tuple[int, int]:
    """Return the number of stored steps, and how many steps each stands for."""
    stored = chain.points.shape[1]
    return stored, chain.diagnostics.steps // stored


@canvas.house_style()
def trace_plot(record: Record, chain: Chain) -> Figure:
    """Draw a few walkers of each ensemble, and each ensemble's median, after the burn-in."""
    shown = np.flatnonzero(record.problem.free)[:MOST_PARAMETERS]
    figure = canvas.new_figure(canvas.COLUMN, 0.75 * len(shown) + 0.7)
    column = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    stored, thin = _steps(chain)
    steps = chain.burn_in + thin * np.arange(1, stored + 1)
    for axes, k in zip(column, shown, strict=True):
        samples = record.samples[k]
        for index, walkers in enumerate(samples.values.reshape(chain.points.shape[:3])):
            colour, name = canvas.PALETTE[index], f"ensemble {index + 1}"
            axes.plot(steps, walkers[:, :_WALKERS_SHOWN], color=colour, linewidth=0.3, alpha=0.35)
            axes.plot(steps, np.median(walkers, axis=1), color=colour, label=name, zorder=3)
        axes.set_ylabel(axis_label(samples.name, samples.unit))
    column[-1].set_xlabel("Step")
    figure.legend(*column[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.align_ylabels()
    return figure


@canvas.house_style()
def convergence_plot(record: Record, chain: Chain) -> Figure:
    """Draw each parameter's autocorrelation, and its R-hat as the chain grows."""
    figure = canvas.new_figure(canvas.COLUMN, 3.4)
    above, below = figure.subplots(2)
    stored, thin = _steps(chain)
    lags = np.arange(min(stored, int(5 * chain.diagnostics.tau / thin) + 2))
    lengths = np.unique(np.linspace(0, stored, 9)[1:].round().clip(1).astype(int))
    correlation = autocorrelation(chain.points)
    rhat = np.array([split_rhat(chain.points[:, :length]) for length in lengths])
    for i, k in enumerate(np.flatnonzero(record.problem.free)[:MOST_PARAMETERS]):
        turn, colour = divmod(i, len(canvas.PALETTE))
        style = {"color": canvas.PALETTE[colour], "linestyle": ("-", "--")[turn]}
        above.plot(thin * lags, correlation[lags, i], label=symbol(record.samples[k].name), **style)
        below.plot(thin * lengths, rhat[:, i], **style)
    above.set(xlabel="Lag (steps)", ylabel="Autocorrelation")
    above.legend(ncols=2, loc="upper right")
    below.axhline(LARGEST_RHAT, color=canvas.GREY, linestyle=":", label="must end below")
    below.set(xlabel="Length of the chain (steps)", ylabel=r"$\hat R$ across ensembles")
    below.legend(loc="center right")
    return figure
