"""The figures that show whether a chain has converged."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from excitonfit.inference.sampling.convergence import (
    LARGEST_RHAT,
    Chain,
    autocorrelation,
    split_rhat,
)
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.figures import canvas, marks, placement
from excitonfit.reporting.figures.marks import axis_label, file_names, symbol
from excitonfit.reporting.plot_options import PlotOptions

_WALKERS_SHOWN = 3


def _steps(summary: FitSummary) -> tuple[Chain, int, int]:
    """Return the chain, the number of its stored steps, and how many steps each stands for."""
    chain = summary.record.chain
    assert chain is not None
    stored = chain.points.shape[1]
    return chain, stored, chain.diagnostics.steps // stored


@canvas.house_style()
def trace_plot(summary: FitSummary, look: PlotOptions) -> Figure:
    """Draw a few walkers of each ensemble, and each ensemble's median, after the burn-in."""
    chain, stored, thin = _steps(summary)
    shown, files = summary.plotted, file_names(summary.names, 14)
    figure, (cell,) = placement.cells(look.width(1), [(0.8 * len(shown) + 0.5, 1)], placement.LINE)
    room = placement.LEFT + 0.12  # a sweep gives numbers such as 0.20025
    left = room + 0.22 * (len(files) > 1)  # a second line names the file
    column = placement.column(figure, cell, [1] * len(shown), left=left, label_at=room)
    steps = chain.burn_in + thin * np.arange(1, stored + 1)
    for axes, k in zip(column, shown, strict=True):
        samples = summary.record.samples[k]
        for index, walkers in enumerate(samples.values.reshape(chain.points.shape[:3])):
            colour, name = canvas.PALETTE[index], f"ensemble {index + 1}"
            axes.plot(steps, walkers[:, :_WALKERS_SHOWN], color=colour, linewidth=0.3, alpha=0.35)
            axes.plot(steps, np.median(walkers, axis=1), color=colour, label=name, zorder=3)
        axes.set_ylabel(axis_label(samples.name, samples.unit, files), linespacing=1.0)
    column[-1].set_xlabel("Step")
    placement.legend(figure, column[0].get_legend_handles_labels()[0], simulated=summary.simulated)
    return figure


@canvas.house_style()
def convergence_plot(summary: FitSummary, look: PlotOptions) -> Figure:
    """Draw each parameter's autocorrelation, and its R-hat as the chain grows."""
    chain, stored, thin = _steps(summary)
    shown, files = summary.plotted, file_names(summary.names, 14)
    legend_rows = -(-len(shown) // (2 if len(files) > 1 else 5))
    figure, cells = placement.cells(look.width(1), [(1.5, 1)] * 2, legend_rows * placement.LINE)
    (above,), (below,) = (placement.column(figure, cell, [1]) for cell in cells)
    lags = np.arange(min(stored, int(5 * chain.diagnostics.tau / thin) + 2))
    lengths = np.unique(np.linspace(0, stored, 9)[1:].round().clip(1).astype(int))
    correlation = autocorrelation(chain.points)
    rhat = np.array([split_rhat(chain.points[:, :length]) for length in lengths])
    for i, k in enumerate(shown):
        turn, colour = divmod(i, len(canvas.PALETTE))
        style: dict[str, Any] = {"color": canvas.PALETTE[colour], "linestyle": ("-", "--")[turn]}
        name = symbol(summary.parameters[k].name, files)
        above.plot(thin * lags, correlation[lags, i], label=name, **style)
        below.plot(thin * lengths, rhat[:, i], **style)
    above.set(xlabel="Lag (steps)", ylabel="Autocorrelation")
    below.axhline(LARGEST_RHAT, color=canvas.GREY, linestyle=":", linewidth=0.8)
    below.set(xlabel="Length of the chain (steps)", ylabel=r"$\hat R$ across ensembles")
    below.legend(handles=[marks.entry("must end below", ":", canvas.GREY)], loc="center right")
    handles = above.get_legend_handles_labels()[0]
    placement.legend(figure, handles, simulated=summary.simulated, rows=legend_rows)
    return figure
