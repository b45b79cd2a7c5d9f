"""Which figures a result has. Each kind of result imports only the modules that draw it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from excitonfit.common.messages import InputError, listing
from excitonfit.reporting.plot_options import PlotOptions

if TYPE_CHECKING:
    from excitonfit.reporting.content.fit_summary import FitSummary
    from excitonfit.reporting.content.scan_summary import ScanSummary

# The function that draws each figure, by the stem of its files.
Figures = dict[str, Callable[[], Figure]]


def figures(summary: FitSummary | ScanSummary, look: PlotOptions) -> Figures:
    """Return the figures of a report, still to be drawn."""
    return _of_scan(summary, look) if summary.kind == "scan" else _of_fit(summary, look)


def draw(summary: FitSummary, name: str, look: PlotOptions) -> Figure:
    """Draw one figure of a fit."""
    available = figures(summary, look)
    if name not in available:
        raise InputError(f"This result has no figure {name!r}. Use {listing(available, 'or')}.")
    return available[name]()


def _of_fit(summary: FitSummary, look: PlotOptions) -> Figures:
    from excitonfit.reporting.figures import fit_plots, stack_plot

    found: Figures = {}
    for name, lines in summary.spectra.items():
        from excitonfit.reporting.figures.spectrum_plot import lines_figure

        found[name] = partial(lines_figure, lines, look)
    found["fit"] = partial(fit_plots.fit_plot, summary, look)
    if summary.shifts:
        found["shifts"] = partial(fit_plots.shifts_plot, summary, look)
    if summary.splittings:
        found["splitting"] = partial(fit_plots.splitting_plot, summary, look)
    if summary.devices:
        found["stack"] = partial(stack_plot.stack_plot, summary, look)
    if summary.record.chain:
        from excitonfit.reporting.figures import chain_plots, corner_plot

        found["corner"] = partial(corner_plot.corner_plot, summary, look)
        found["traces"] = partial(chain_plots.trace_plot, summary, look)
        found["convergence"] = partial(chain_plots.convergence_plot, summary, look)
    return found


def _of_scan(summary: ScanSummary, look: PlotOptions) -> Figures:
    from excitonfit.reporting.figures import scan_panels, scan_plots, stack_plot

    found: Figures = {
        "scan": partial(scan_plots.overview, summary, None, look),
        "fits": partial(scan_plots.steps_figure, summary, summary.examples, look),
    }
    if scan_panels.ScanAxes(summary).is_image:
        found["histograms"] = partial(scan_plots.histograms, summary, look)
    if summary.stack:
        found["stack"] = partial(stack_plot.scan_stack_plot, summary, look)
    return found
