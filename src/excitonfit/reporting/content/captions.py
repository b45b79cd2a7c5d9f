"""The captions of a report's figures."""

from collections.abc import Sequence

from excitonfit.common.messages import listing
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.plot_data import PlotData


def captions(summary: FitSummary) -> dict[str, str]:
    """Return a caption for each figure that a result may have, by its name."""
    joint = len(summary.names) > 1
    numbered = listing(f"({k}) {name}" for k, name in enumerate(summary.names, 1))
    spacings = any(residual.row.lower for residual in summary.residuals)
    problem, shown = summary.record.problem, summary.plotted
    which = f"first {len(shown)} " * (len(shown) < int(sum(problem.free)))
    priors = any(problem.parameters[k].prior.form != "free" for k in shown)
    found = {
        "fit": "The data against the model. The bands hold 68 and 95 % of the statistical error, "
        "and the residuals are those of the best fit."
        + " A spacing is drawn at its upper state." * spacings
        + f" The datasets are {numbered}." * joint,
        "shifts": "The mean of the σ+ and σ− energies of each state, less its fitted energy at "
        "zero field. An error that all fields share drops out."
        + " Open symbols have one polarization, less the fitted Zeeman shift."
        * _completed(summary.shifts),
        "splitting": "The valley Zeeman splitting of each state."
        + " Open symbols have one polarization, and are twice its distance from the model's mean."
        * _completed(summary.splittings),
        "stack": "The layers, to scale. A zigzag marks one that is cut short."
        + " The bars reach to ± the computed rms radius of each state, which is about as far as "
        "its field reaches out of the plane." * any(device.radii for device in summary.devices),
        "corner": f"The posterior of the {which}free parameters. Shaded regions hold 68 and 95 % "
        "of the samples, without systematic errors."
        + " A dashed curve is the shape of a prior." * priors
        + " Published values are marked where they lie within the range." * bool(summary.published),
        "traces": "Three walkers of each ensemble after the burn-in, and each ensemble's median.",
        "convergence": "The autocorrelation of each parameter, and its R-hat as the chain grows.",
    }
    for name, lines in summary.spectra.items():
        whose = f" of {lines.name}" * joint
        found[name] = (
            f"The sweep{whose} with the measured peaks. 1s and the excited states have colour "
            "scales of their own, and the latter are band-passed at their width, which gives them "
            "side lobes. Open symbols mark other lines. Below is one trace with its fit."
            if len(lines._fits) > 1
            else f"The spectrum{whose} with its fit. Below, its states are magnified."
        ) + " Residuals are in units of the noise."
    return found


def _completed(panels: Sequence[PlotData]) -> bool:
    return any(points.completed for panel in panels for points in panel.points)
