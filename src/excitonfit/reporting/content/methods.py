"""A fit or a scan in the words of a methods section, with what a referee would ask."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from excitonfit.common.messages import listing
from excitonfit.common.version import __version__
from excitonfit.data.published import LITERATURE
from excitonfit.inference.model.parameters import Prior
from excitonfit.inference.storage.fit_record import Record
from excitonfit.inference.verdict.fit_warnings import goodness
from excitonfit.physics.apparent_gap import EDGE_ERROR
from excitonfit.physics.stack import Stack
from excitonfit.reporting.content.devices import about_surroundings
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.plot_data import states_in
from excitonfit.reporting.content.spectrum_summary import role
from excitonfit.reporting.content.summary import Summary, finding
from excitonfit.reporting.content.symbols import by_file
from excitonfit.reporting.content.verdict import about_systematics
from excitonfit.spectra.signals import SIGNALS

if TYPE_CHECKING:
    from excitonfit.reporting.content.scan_summary import ScanSummary
    from excitonfit.spectra.spectrum_fit import SpectrumFit

_APPROXIMATIONS = {
    "exact": "computed numerically, to better than 0.001 meV or one part in a million",
    "analytic": "taken from the closed approximation of Dinh et al. (2024)",
    "rpt0": "taken from the regulated perturbation theory of Dinh et al. (2024), in zeroth order",
    "rpt2": "taken from the regulated perturbation theory of Dinh et al. (2024), in second order",
    "rpt3": "taken from the regulated perturbation theory of Dinh et al. (2024), in third order",
}
_IN_A_STACK = "computed numerically, to better than 0.005 meV"
_KINDS = {
    "peak": "peak energies",
    "spacing": "level spacings",
    "binding": "binding energies",
    "diamagnetic": "diamagnetic coefficients",
}
_STRONG = 0.5  # weaker correlations are left to their table
_MOST_CORRELATIONS = 6


def methods(summary: FitSummary | ScanSummary) -> list[str]:
    """Return the paragraphs: data, model, priors, inference and errors, and any reservations."""
    paragraphs: list[Iterable[str]]
    if summary.kind == "scan":
        paragraphs = [_scan_lines(summary), _scan_model(summary), _reservations(summary)]
    else:
        record, problem = summary.record, summary.record.problem
        *errors, _advice = summary.about_errors
        paragraphs = [
            _data(summary),
            [
                *_model(problem.model, problem.stacks, summary.names, in_field=problem.in_field),
                *_zeeman(record),
            ],
            _priors(summary),
            [
                *_inference(record),
                *_correlations(summary),
                *errors,
                "No shift was applied to the values.",
            ],
            [*summary.cautions, *_undetermined(summary), *_reservations(summary)],
        ]
    return list(filter(None, map(" ".join, paragraphs)))


def prior_sources(record: Record) -> list[str]:
    """Say where the prior of each parameter comes from."""
    files = record.problem.files
    return [
        prior_source(p.kind, p.prior, [files[index].header for index in p.files])
        for p in record.problem.parameters
    ]


def prior_source(kind: str, prior: Prior, headers: Iterable[Mapping[str, str]] = ()) -> str:
    """Say where a prior comes from, for a reader who does not know the options."""
    origin, spread = prior.origin, prior.form == "normal"
    if prior.form == "free":
        return "no prior knowledge"
    if origin.startswith("option"):
        return "set for this fit"
    if preset := re.search(r"(?:^--|: )(?:environment|stack,) ([^:]+)$", origin):
        return f"the usual value for {preset[1]}" + ", with an assumed width" * spread
    if preset := re.match(r"--literature (\w+)", origin):
        entry = LITERATURE[preset[1]]
        assumed = not (kind == "r0" and entry.r0_error)
        return f"{entry.material} in {entry.origin}" + ", with an assumed width" * assumed
    if origin.startswith("the "):  # an earlier result or a distribution
        return f"from {origin}"
    if kind == "thickness":
        return "assumed" if origin.endswith("assumed") else "stated with the stack"
    notes = (header.get("prior") for header in headers)
    return next(filter(None, notes), f"stated in the {origin}")


def _data(summary: FitSummary) -> Iterator[str]:
    record, problem = summary.record, summary.record.problem
    rows = [row for _, row in problem.rows]
    kinds = [text for kind, text in _KINDS.items() if any(row.kind == kind for row in rows)]
    states = [
        f"{series}:" * bool(series) + state.name
        for series, state in sorted(
            {(row.series, state) for row in rows for state in states_in(row)}
        )
    ]
    fitted = ["the band edge"] * any(row.kind == "edge" for row in rows)
    if kinds:
        excitons = f"{listing(states)} exciton{'s' * (len(states) > 1)}"
        fitted.insert(0, f"the {summary.simulated_words}{listing(kinds)} of the {excitons}")
    highest = max(abs(row.field) for row in rows)
    yield (
        f"We fitted {', and '.join(fitted)} ({len(rows)} value{'s' * (len(rows) > 1)}, "
        f"{f'in fields up to {highest:g} T' if highest else 'at zero field'}) with excitonfit "
        f"{record.versions['excitonfit']}."
    )
    if shared := [p.name for p in problem.parameters if len(p.files) == len(problem.files) > 1]:
        yield f"The {len(problem.files)} datasets shared {listing(shared)}."
    if len({row.series for row in rows}) > 1:
        yield "The B series counted as a dataset, with its own mass and gap."

    by_account: dict[str, list[str]] = {}
    for file, lines in zip(problem.files, record.spectra, strict=True):
        if lines:
            spectra = "spectra" if len(lines._fits) > 1 else "spectrum"
            account = f"were measured in the {SIGNALS[lines.signal].noun} {spectra}. "
            account += " ".join([*lines._method, *_beside_the_series(lines)])
        else:
            account = f"were taken from {file.header.get('source', 'a table of peaks')}."
            for key, title in (("method", "How they were measured"), ("errors", "Their errors")):
                account += (
                    f" {title}: {file.header[key].rstrip('.')}." if key in file.header else ""
                )
        by_account.setdefault(account, []).append(file.name)
    for account, names in by_account.items():
        yield f"The values{f' of {listing(names)}' * (len(by_account) > 1)} {account}"

    dependence = (
        "normal, with a part that all values of one state in one dataset share,"
        if any(row.common_error for row in rows)
        else "independent and normal,"
    )
    yield f"The errors of the data were taken as {dependence} and were not rescaled."
    if any(problem.stacks[file] and row.kind in ("edge", "binding") for file, row in problem.rows):
        yield (
            "In a stack, band edges and binding energies were referred to the apparent gap, with "
            f"an assumed error of {EDGE_ERROR:g} meV."
        )
    if "scatter" in record.quantities:
        how = "fitted" if problem.free_scatter else "fixed"
        yield f"A {how} scatter was added to them in quadrature."


def _beside_the_series(lines: SpectrumFit) -> Iterator[str]:
    by_role: dict[str, list[str]] = {}
    for peak in lines.unassigned:
        by_role.setdefault(role(peak), []).append(f"{peak.energy:.0f}")
    if others := [f"{listing(energies)} meV ({name})" for name, energies in by_role.items()]:
        yield f"Beside the series we fitted, and did not use, the lines at {listing(others)}."


def _model(
    model: str, stacks: Sequence[Stack | None], names: list[str], *, in_field: bool
) -> Iterator[str]:
    """Give the potential, the convention for r0, and how the levels were found."""
    yield (
        "The excitons are the states of an electron and a hole of reduced mass mu in parabolic "
        "bands, bound by the potential of Rytova (1967) and Keldysh (1979), "
        "V(r) = −e²/(8ε₀r₀) [H₀(κr/r₀) − Y₀(κr/r₀)], with the Struve and Bessel functions H₀ and "
        "Y₀."
    )
    yield (
        "Here kappa is the mean of the relative permittivities above and below the layer, and r0 "
        "is the screening length of the layer in vacuum, 2π times its 2D polarizability. It does "
        "not include kappa: in its surroundings the layer screens over r₀/κ."
    )
    yield from about_surroundings(stacks, names)
    yield "The layer was taken to be neutral, without free carriers."
    yield f"The levels were {_IN_A_STACK if any(stacks) else _APPROXIMATIONS[model]}."
    if in_field:
        yield "The diamagnetic term e²B²r²/(8μ) was included to all orders."


def _zeeman(record: Record) -> Iterator[str]:
    if any(parameter.kind == "g" for parameter in record.problem.parameters):
        yield "The valley Zeeman splitting E(σ+) − E(σ−) is g times the Bohr magneton times B."
    # `fit_spectrum` says in the header of a table whether it took out a leak.
    polarized = [f for f in record.problem.files if any(r.polarization and r.field for r in f.rows)]
    if all(notice.code != "leak" for notice in record.warnings):  # or it is among the reservations
        yield from dict.fromkeys(f.header["leak"] for f in polarized if "leak" in f.header)
    if pure := [file.name for file in polarized if "leak" not in file.header]:
        whose = f" of {listing(pure)}" * (len(pure) < len(polarized))
        yield f"Each helicity{whose} was taken to be pure: a leak of the other would shrink g."


def _priors(summary: FitSummary) -> Iterator[str]:
    record, files = summary.record, summary.names
    groups: dict[tuple[bool, str, str], list[str]] = {}
    described = zip(record.problem.parameters, summary.priors, prior_sources(record), strict=True)
    for parameter, (name, text, _), source in described:
        free = parameter.prior.form == "free"
        groups.setdefault((free, re.sub(r"(?<!\w)-", "−", text), source), []).append(name)
    given = [
        f"{by_file(n, files)} {text} ({why})" for (free, text, why), n in groups.items() if not free
    ]
    bounded = [f"{by_file(n, files)} ({text})" for (free, text, _), n in groups.items() if free]
    if given:
        yield f"The priors were: {'; '.join(given)}."
    for group in record.problem.priors.groups:
        names = by_file((record.problem.parameters[k].name for k in group), files)
        yield f"The priors of {names} are one assumption, which counted once."
    for correlation in {p.prior.correlation for p in record.problem.parameters} - {0.0}:
        yield f"The priors of mu and r0 kept their correlation of {correlation:+.2f}.".replace(
            "-", "−"
        )
    if bounded:
        yield f"Only wide bounds were set on {listing(bounded)}."


def _inference(record: Record) -> Iterator[str]:
    if chain := record.chain:
        ensembles, _, walkers, _ = chain.points.shape
        found = chain.diagnostics
        yield (
            f"We sampled the posterior with emcee {record.versions['emcee']}, in {ensembles} "
            f"independent ensembles of {walkers} walkers, for {found.steps} steps after a burn-in "
            f"of {chain.burn_in} (R-hat {found.rhat:.3f}, {found.ess:.0f} effective samples"
            f"{'' if chain.converged else '; NOT CONVERGED'}), and quote medians."
        )
    else:
        yield (
            f"We minimised chi2 with lmfit {record.versions['lmfit']} after a global search, and "
            "took the covariance from the Jacobian at the minimum."
        )
    untested = ", which does not test the model" * (record.p_value is None)
    yield f"The best fit has {goodness(record.chi2, record.dof)}{untested}."


def _correlations(summary: FitSummary) -> Iterator[str]:
    table = summary.correlations
    pairs = [(table[a][j], a, b) for (_, a), (j, b) in combinations(enumerate(table), 2)]
    pairs.sort(key=lambda pair: -abs(pair[0]))
    strong = [
        f"{value:+.2f} for ({a}, {b})".replace("-", "−", value < 0)
        for value, a, b in pairs[:_MOST_CORRELATIONS]
        if abs(value) >= _STRONG
    ]
    if len(strong) > 1:
        yield f"The strongest correlation coefficients are {listing(strong)}."
    elif strong:
        yield f"The strongest correlation coefficient is {strong[0]}."
    elif pairs:
        yield f"No correlation coefficient exceeds {_STRONG} in size."


def _undetermined(summary: FitSummary) -> Iterator[str]:
    lost = [entry.name for entry in summary.parameters if not entry.value]
    if lost and all(notice.code != "undetermined" for notice in summary.doubts):
        yield f"The data do not determine {by_file(lost, summary.names)}."


def _reservations(summary: Summary) -> Iterator[str]:
    for notice in summary.doubts:
        yield re.sub(r"^gap\b", "The gap", finding(notice)).removesuffix(".") + "."


def _scan_lines(summary: ScanSummary) -> Iterator[str]:
    findings, layout = summary.findings, summary.layout
    recipe, seed = findings.recipe, findings.following.seed
    shape = recipe.shape.capitalize()
    signal = SIGNALS[summary.scan.signal].noun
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


def _scan_model(summary: ScanSummary) -> Iterator[str]:
    findings, model = summary.findings, summary.findings.model
    if not findings.estimates:
        return
    yield from _model(
        model.model,
        [summary.stack],
        summary.names,
        in_field=bool(summary.layout.numbers("field").any()),
    )
    priors = [
        f"{name} {text} ({prior_source(name, getattr(model, name))})"
        for name, text in summary.priors.items()
    ]
    fitted = "kappa" if "kappa" in model.names else "mu/kappa^2"
    yield (
        f"At each step we fitted {fitted} and the gap to the energies by least squares, with "
        f"{listing(priors)} held at the same central values throughout."
    )
    for n, (energy, error) in findings.known.items():
        yield f"{n}s was held at {energy:g}{f' ± {error:g}' * bool(error)} meV in all steps."
    if model.scatter:
        yield f"A scatter of {model.scatter:g} meV was added to every error in quadrature."
    yield summary.about_errors
    if at_seed := summary.scan._at_seed:
        record = at_seed._record
        held = about_systematics(record)[0]
        yield "The error from the model, at the step of the naming, holds" + held.partition(":")[2]
