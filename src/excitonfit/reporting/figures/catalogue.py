"""Which figures a result has. Each one's module is imported only when it is drawn."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from matplotlib.figure import Figure

from excitonfit.common.messages import InputError, listing
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.look import USUAL, Look


def figures(summary: Summary, look: Look) -> dict[str, Callable[[], Figure]]:
    """Return the function that draws each figure, by the stem of its files."""

    def drawn(module: str, function: str, subject: object = summary) -> Figure:
        return getattr(import_module(f"{__package__}.{module}"), function)(subject, look)

    found = {
        name: partial(drawn, "spectrum_plot", "lines_figure", lines)
        for name, lines in summary.spectra.items()
    }
    found["fit"] = partial(drawn, "fit_plot", "fit_plot")
    if summary.shifts:
        found["shifts"] = partial(drawn, "field_plots", "shifts_plot")
    if summary.splittings:
        found["splitting"] = partial(drawn, "field_plots", "splitting_plot")
    if summary.record.chain:
        found["corner"] = partial(drawn, "corner_plot", "corner_plot")
        found["traces"] = partial(drawn, "chain_plots", "trace_plot")
        found["convergence"] = partial(drawn, "chain_plots", "convergence_plot")
    return dict(found)


def draw(record: Record, name: str, look: Look = USUAL) -> Figure:
    """Draw one figure of a result."""
    available = figures(Summary(record), look)
    if name not in available:
        raise InputError(f"This result has no figure {name!r}. Use {listing(available, 'or')}.")
    return available[name]()
