"""A scan in the words of a methods section."""

from __future__ import annotations

from collections.abc import Iterator

from excitonfit.common.messages import listing
from excitonfit.common.version import __version__
from excitonfit.reporting.content.budget import about_systematics
from excitonfit.reporting.content.methods import model_sentences, prior_source
from excitonfit.reporting.content.scan_summary import ABOUT_ERRORS, ScanSummary
from excitonfit.reporting.content.verdict import gist


def methods(summary: ScanSummary) -> list[str]:
    """Return the paragraphs: the lines, the model with its errors, and any reservations."""
    reservations = [f"{gist(one).removesuffix('.')} [{one.code}]." for one in summary.doubts]
    return list(filter(None, map(" ".join, (_lines(summary), _model(summary), reservations))))


def _lines(summary: ScanSummary) -> Iterator[str]:
    findings, layout = summary.findings, summary.layout
    recipe, seed = findings.recipe, findings.following.seed
    shape = recipe.shape.capitalize()
    signal = "photoluminescence" if recipe.signal == "pl" else recipe.signal
    lines = f"{shape} lines with a free phase" if recipe.phased else f"{shape} lines"
    lopsided = not recipe.phased and recipe.shape == "voigt"
    yield (
        f"We fitted {layout.size} {'simulated ' * summary.simulated}{signal} "
        f"spectra from {recipe.energy[0]:.0f} to {recipe.energy[-1]:.0f} meV with excitonfit "
        f"{__version__}, each as {lines} on a cubic spline, after masking spikes."
    )
    if recipe.has_edge:
        yield "A broadened step stood for the higher states and the continuum."
    if lopsided:
        yield "A line may differ on its two sides, and its energy is that of its maximum."
    if seed is None:
        return
    yield (
        f"We named {listing(findings.states)} at {layout.place(seed.step)}, and followed the lines "
        "from step to step by their energies, widths and areas and those of the lines around them."
    )
    yield (
        "The error of an energy is that from the covariance, widened for correlated noise and for "
        "misfit, with an allowance for the line's shape and background added in quadrature. That "
        "allowance comes from a fuller fit at the step of the naming, and grows with the width."
    )


def _model(summary: ScanSummary) -> Iterator[str]:
    findings, model = summary.findings, summary.findings.model
    if not findings.estimates:
        return
    yield from model_sentences(model.model, in_field=bool(summary.layout.numbers("field").any()))
    priors = [
        f"{name} {text} ({prior_source(name, getattr(model, name))})"
        for name, text in summary.priors.items()
    ]
    fitted = "kappa" if "kappa" in model.names else "mu/kappa^2"
    yield (
        f"At each step we fitted {fitted} and the gap to the energies by least squares, with "
        f"{listing(priors)} held at the same central values throughout."
    )
    if model.scatter:
        yield f"A scatter of {model.scatter:g} meV was added to every error in quadrature."
    yield ABOUT_ERRORS
    if at_seed := summary.scan._at_seed:
        record = at_seed._record
        held = about_systematics(record.sizes, in_field=record.problem.in_field)[0]
        yield "The error from the model, at the step of the naming, holds" + held.partition(":")[2]
