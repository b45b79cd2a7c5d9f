"""What the user should know about a scan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from excitonfit.common.messages import Notice, listing
from excitonfit.scans.following.seed_steps import Namer
from excitonfit.scans.step_results import Findings

# In meV. Strain and surroundings rarely move 1s this far at a sharp border; another material does.
_FOREIGN = 40.0
_SETTLED_BY_NAMING = ("doubtful-assignment", "unconfirmed-1s")


def run_warnings(findings: Findings, setbacks: Sequence[str]) -> Iterator[Notice]:
    """Say which steps have no result for reasons other than their lines."""
    total = findings.layout.size
    if count := _count(findings, "pending"):
        yield Notice(
            "interrupted",
            f"The scan was stopped with {count} of {total} steps still to do. Run the same command "
            "again to go on; in Python that needs a folder in checkpoint=.",
        )
    if setbacks:
        count = _count(findings, "failed")
        outcome = (
            f"{count} steps failed again and have no result. Run the same command again, with "
            "--jobs 1 if memory is short."
            if count
            else "Its steps were fitted again, and nothing is missing."
        )
        yield Notice("worker-failed", f"A worker failed ({setbacks[0].rstrip('.')}). {outcome}")
    if count := _count(findings, "unusable"):
        first = findings.layout.place(int(np.argmax(findings.status == "unusable")))
        yield Notice(
            "unusable-spectra",
            f"{count} of {total} spectra are empty, flat or too short to fit, the first at "
            f"{first}. They were left out; check them in the file.",
        )
    if count := int(findings.steps["saturated"].sum()):
        yield Notice(
            "saturated",
            f"{count} of {total} spectra have a flat top, as from a saturated detector, so that "
            "line rests on its flanks. A shorter exposure would measure it better.",
        )


def line_warnings(findings: Findings, namer: Namer, said: Sequence[Notice]) -> Iterator[Notice]:
    """Say how sure the names and the tracks are, apart from what is `said` of the whole scan."""
    layout, following = findings.layout, findings.following
    if namer.fixed.size:
        energies = listing(f"{energy:.1f}" for energy in namer.fixed["energy"])
        yield Notice(
            "fixed-line",
            f"A narrow line at {energies} meV stays the same while the spectrum changes, so it was "
            "taken for an artefact. If it is an exciton, name it with --near.",
        )
    if following.seed is None:
        yield _not_named(findings, namer)
        return
    place = layout.place(following.seed.step)
    for one in following.seed.fit.warnings:
        if one not in said and not (namer.near and one.code in _SETTLED_BY_NAMING):
            yield Notice(one.code, f"At {place}, where the lines were named: {one.message}")
    for seed in following.rivals[:1]:
        named = listing(f"{peak.state} at {peak.energy:.1f}" for peak in seed.peaks.values())
        yield Notice(
            "doubtful-track",
            f"Taken alone, the spectrum at {layout.place(seed.step)} gives {named} meV, which is "
            f"not what was followed from {place}. Check the tracks, and name them with --near.",
        )
    if following.longest_leap > _FOREIGN:
        yield Notice(
            "separate-regions",
            f"{findings.states[0]} moves by {following.longest_leap:.0f} meV from one part of the "
            "scan to the next. Check that both are the same material and the same line.",
        )
    if count := _count(findings, "other-lines"):
        step = int(np.argmax(findings.status == "other-lines"))
        yield Notice(
            "incomplete-track",
            f"{count} of {layout.size} steps have lines but no {findings.states[0]}, the first at "
            f"{layout.place(step)}. If it is there and has moved too far to follow, measure in "
            "finer steps, or fit that part alone.",
        )


def model_warnings(findings: Findings) -> Iterator[Notice]:
    """Say what the model cannot give, or gives with a caveat."""
    layout, model, states = findings.layout, findings.model, findings.states
    if findings.following.seed is None:
        return
    if layout.gates:
        count = _count(findings, "bleached") + _count(findings, "partly-bleached")
        marked = (
            f" {states[0]} has lost half its strength or more in {count} of {layout.size} steps, "
            "which are marked bleached or partly-bleached."
        )
        yield Notice(
            "doping",
            "Free carriers screen and bleach excitons, which the model leaves out. Use only the "
            f"steps at which the layer is neutral.{marked if count else ''}",
        )
    if findings.known:
        told = listing(f"{n}s at {energy:g} meV" for n, (energy, _) in findings.known.items())
        yield Notice(
            "known-state",
            f"The results rest on {told}, which was given and is held the same in all steps. Its "
            "error is in the prior errors. If it moves along the scan, that shows up as kappa.",
        )
    if len(states) + len(findings.known) < 2:
        yield Notice(
            "one-state",
            f"Only {states[0]} was found, so there is no kappa, gap or binding energy. They need "
            "the distance to a second state"
            + ("." if "kappa" in model.names else ", and mu and r0 (--literature).")
            + " If you see one, name both with --near; if 1s lies outside, give it with --known.",
        )
    elif "kappa" not in model.names:
        lacking = "kappa" if model.names else "kappa, gap or binding energy"
        yield Notice(
            "missing-priors",
            f"There is no {lacking}, since that needs mu and r0. Name the material (--literature "
            "WSe2), or give them (--mu 0.2+-0.02 --r0 4.2+-0.4).",
        )
    if count := _count(findings, "poor-fit"):
        yield Notice(
            "poor-fit",
            f"In {count} steps, marked poor-fit, the states miss the model by far more than their "
            "errors. Check mu and r0, or allow for the model's limits with --scatter 1.",
        )
    if findings.estimates and (layout.numbers("field") * layout.numbers("polarization")).any():
        yield Notice(
            "valley-gap",
            "These spectra have one helicity each in a magnetic field, so each gap is that of one "
            "valley and holds its Zeeman shift. Average the two, or give the sweep to `fit`.",
        )


def _not_named(findings: Findings, namer: Namer) -> Notice:
    lines = findings.steps["lines"][findings.home]
    clearest = np.sort(lines[np.argsort(-lines["significance"])[:4]]["energy"])
    energies = [f"{energy:.0f}" for energy in clearest[np.isfinite(clearest)]]
    seen = (
        f"At {findings.layout.place(findings.home)} there are lines at {listing(energies)} meV"
        if energies
        else "No line stands out of the noise"
    )
    what = "near the given energies" if namer.near else "that could be named as 1s"
    return Notice(
        "not-named",
        f"No line was found {what}. {seen}. Look at the plot, and name the exciton as in --near "
        "1s=1.72eV.",
    )


def _count(findings: Findings, status: str) -> int:
    return int((findings.status == status).sum())
