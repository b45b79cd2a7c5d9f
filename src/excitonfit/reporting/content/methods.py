"""What a manuscript needs beside the numbers: a methods paragraph, and the references."""

from importlib import resources

from excitonfit.common.messages import listing
from excitonfit.inference.model.quantities import states_of
from excitonfit.inference.verdict.fit_warnings import goodness
from excitonfit.reporting.content.summary import Summary

_APPROXIMATIONS = {
    "exact": "solved numerically to better than 0.001 meV or one part in a million",
    "analytic": "in the closed approximation of Dinh et al.",
    "rpt0": "in zeroth order of the regulated perturbation theory of Dinh et al.",
    "rpt2": "in second order of the regulated perturbation theory of Dinh et al.",
    "rpt3": "in third order of the regulated perturbation theory of Dinh et al.",
}
_KINDS = {
    "peak": "peak energies",
    "spacing": "level spacings",
    "binding": "binding energies",
    "diamagnetic": "diamagnetic coefficients",
}


def methods_paragraph(summary: Summary) -> str:
    """Describe this run in the words of a methods section."""
    record = summary.record
    problem, chain, versions = record.problem, record.chain, record.versions
    rows = [row for _, row in problem.rows]
    kinds = listing(text for kind, text in _KINDS.items() if any(row.kind == kind for row in rows))
    states = listing(f"{n}s" for n in states_of(problem, tuple(range(len(problem.files))))[0])
    highest = max(abs(row.field) for row in rows)
    simulated = any("simulated" in file.header for file in problem.files)
    sentences = [
        f"We fitted the {'simulated ' * simulated}{kinds} of the {states} excitons "
        f"({len(rows)} values, {f'in fields up to {highest:g} T' if highest else 'at zero field'}) "
        f"with the Rytova-Keldysh model, {_APPROXIMATIONS[problem.model]}, using excitonfit "
        f"{versions['excitonfit']}.",
        "The errors of the data were taken as independent and normal, and were not rescaled.",
    ]
    if len(problem.files) > 1:
        shared = listing(p.name for p in problem.parameters if "[" not in p.name)
        sentences.append(f"The {len(problem.files)} datasets shared {shared}.")
    priors = "; ".join(f"{name} {text}" for name, text, _ in summary.priors)
    sentences.append(f"The priors and bounds were: {priors}.")
    if chain:
        ensembles, _, walkers, _ = chain.points.shape
        found = chain.diagnostics
        sentences.append(
            f"We sampled the posterior with emcee {versions['emcee']}, in {ensembles} independent "
            f"ensembles of {walkers} walkers, for {found.steps} steps after a burn-in of "
            f"{chain.burn_in} (R-hat {found.rhat:.3f}, {found.ess:.0f} effective samples"
            f"{'' if chain.converged else '; NOT CONVERGED'}), and quote medians with central "
            "68 % intervals."
        )
    else:
        sentences.append(
            f"We minimised chi2 with lmfit {versions['lmfit']} after a global search, and quote "
            "standard errors from the Jacobian at the minimum."
        )
    sentences.append(f"The best fit has {goodness(record.chi2, record.dof)}.")
    if lost := [entry.name for entry in summary.parameters if not entry.value]:
        sentences.append(f"The data do not determine {listing(lost)}.")
    return " ".join(sentences)


def bibtex(summary: Summary, *, ladder: bool) -> str:
    """Return the entries for the model, the data, the published values and the libraries used."""
    record = summary.record
    origins = [file.header.get("source", "") for file in record.problem.files]
    origins += [origin for *_, origin in summary.priors]
    origins += [entry.origin for entry in summary.published]
    keys = ["excitonfit", "dinh2024"]
    keys += [
        key
        for key in ("goryca2019", "liu2019", "stier2018", "ly2023")
        if any(
            f"{key[:-4].capitalize()} et al." in origin and key[-4:] in origin for origin in origins
        )
    ]
    keys += ["molas2019"] * ladder + ["lmfit"] + ["emcee", "corner"] * bool(record.chain)
    keys += ["numpy", "scipy"]
    library = resources.files("excitonfit.reporting").joinpath("templates", "references.bib")
    text = library.read_text("utf-8").replace("VERSION", record.versions["excitonfit"])
    entries = {entry.split("{")[1].split(",")[0]: entry for entry in text.strip().split("\n\n")}
    return "\n\n".join(entries[key] for key in keys) + "\n"
