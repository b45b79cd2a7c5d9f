"""How often `fit_spectrum` names the right states, and its errors cover the truth.

    python benchmarks/spectrum_coverage.py [KIND ...] [--count 100] [--seed 0] [--near] [--list]
    python benchmarks/spectrum_coverage.py KIND --seed 0 --case 17 [--out FOLDER]

A state is false if it is reported but was not simulated, or lies further from the truth than both
its own width and five errors. It is missed if it was simulated but not reported; many of the
simulated 3s lines are below the noise on purpose. It is far off beyond three errors. `named` counts
those that are not false, and the shares and medians, in meV, are of these.

The gap has two rows: `edge` as the spectrum gives it, and for the kind `series` also `gap` from
`fit` of the result with no priors. Both take the width of the highest named line as their own.
The last rows of a kind count whole spectra.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import spectrum_kinds_lines
import spectrum_kinds_look_alikes
import spectrum_kinds_samples

import excitonfit as ef

FAMILIES = (
    spectrum_kinds_lines.KINDS | spectrum_kinds_samples.KINDS | spectrum_kinds_look_alikes.KINDS
)
COLUMNS = ["kind", "state", "simulated", "named", "false", "1σ", "2σ", "3σ", "miss", "error"]


@dataclass(frozen=True)
class Outcome:
    """What became of one state. `true` is None if it is absent, and `energy` if it was missed."""

    state: str
    true: float | None
    energy: float | None = None
    error: float = 0.0
    width: float = 0.0
    asked: bool = True
    trace: str = ""

    @property
    def verdict(self):
        if self.energy is None:
            return "missed"
        if self.true is None or abs(self.energy - self.true) > max(self.width, 5 * self.error):
            return "false"
        return "far off" if abs(self.energy - self.true) > 3 * self.error else "good"

    def __str__(self):
        found = "" if self.energy is None else f" {self.energy:.2f} ± {self.error:.2f},"
        true = "absent" if self.true is None else f"true {self.true:.2f}"
        return f"{self.state}{self.trace} {self.verdict}:{found} {true}"


@dataclass
class Tally:
    """Counts for one state in one kind, and the deviations and errors of its true peaks."""

    simulated: int = 0
    false: int = 0
    deviations: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)

    def add(self, outcome):
        self.simulated += outcome.asked
        if outcome.verdict == "false":
            self.false += 1
        elif outcome.verdict != "missed":
            self.deviations.append(outcome.energy - outcome.true)
            self.errors.append(outcome.error)

    def covered(self, errors):
        """Return the share of the peaks that lie within so many errors of the truth."""
        return np.mean(np.abs(self.deviations) <= errors * np.array(self.errors))


def make_case(kind, index, seed=0):
    """Return one case of a kind. It does not depend on how many others are run."""
    return FAMILIES[kind](np.random.default_rng([seed, index]))


def state_outcomes(case, peaks):
    """Yield an outcome for each named peak, and for each simulated state that has none."""

    def trace(at, polarization):
        return f" at {at:g} T {polarization:+d}" if len(case.columns) > 1 else ""

    left = dict(case.truth)
    for peak in peaks:
        asked = left.pop((peak.state, peak.field, peak.polarization), None) is not None
        found = peak.energy, peak.error, peak.width
        where = trace(peak.field, peak.polarization)
        yield Outcome(peak.state, case.energy_of(peak), *found, asked, where)
    for (state, *setting), true in left.items():
        yield Outcome(state, true, trace=trace(*setting))


def fitted_gap(result):
    """Return the gap and its error from `fit` of `result`, or None if it is not determined."""
    if not result.peaks:
        return None
    try:
        gap = ef.fit(result).parameters["gap"]
    except ef.InputError:
        return None
    return None if gap.value is None or gap.error is None else (gap.value, gap.error)


def gap_outcomes(case, result, *, fitted=True):
    """Yield the outcomes of `edge` and of the fitted gap. Emission shows no edge."""
    gap = case.series.gap if case.series else None
    edge = getattr(result, "edge", None)
    width = max(result.peaks, key=lambda peak: peak.n).width if result.peaks else 0.0
    rows = [("edge", None if case.signal == "pl" else gap, edge and (edge.energy, edge.error))]
    rows += [("gap", gap, fitted_gap(result))] if fitted else []
    for state, true, found in rows:
        asked = true is not None and not case.washed_out
        if found or asked:
            yield Outcome(state, true, *(found or (None, 0.0)), width, asked)


def verdicts(result, outcomes):
    """Return what holds for the spectrum as a whole."""
    codes = {warning.code for warning in result.warnings}
    warned = bool(codes & {"doubtful-assignment", "implausible-series"})
    right = {one.state for one in outcomes if one.verdict in ("good", "far off")}
    false = any(one.verdict == "false" and one.state not in ("edge", "gap") for one in outcomes)
    holds = {
        "1s and 2s right": {"1s", "2s"} <= right,
        "names in doubt": warned,
        "a false state without that warning": false and not warned,
        "three states without that warning": false and len(result.peaks) > 2 and not warned,
        "a poor fit": "poor-line-fit" in codes,
    }
    return [verdict for verdict, true in holds.items() if true]


def measure(kind, count, seed=0, *, near=False, listing=False):
    """Fit `count` spectra of `kind`. Return a `Tally` for each state, and count the `verdicts`.

    `listing` prints each case that has a fault.
    """
    tallies, spectra = defaultdict(Tally), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for index in range(count):
            case, label = make_case(kind, index, seed), f"{kind} --seed {seed} --case {index}"
            try:
                result = case.fit(folder, near=near)
                outcomes = list(state_outcomes(case, result.peaks))
                outcomes += gap_outcomes(case, result, fitted=kind == "series")
            except Exception as error:
                error.add_note(f"In {label}")
                raise
            spectra.update(verdicts(result, outcomes))
            for outcome in outcomes:
                tallies[outcome.state].add(outcome)
            faults = [str(outcome) for outcome in outcomes if outcome.verdict != "good"]
            if listing and faults:
                print(label + " --near" * near, *faults, sep="\n    ", flush=True)
    return dict(tallies), spectra


def show(kind, index, seed, near, folder):
    """Fit one case, print all its outcomes, and leave its spectrum and plot in `folder`."""
    case = make_case(kind, index, seed)
    folder.mkdir(parents=True, exist_ok=True)
    path = case.write(folder / f"{kind}-{seed}-{index}.csv")
    print(f"Wrote {path}, a spectrum of {case.signal}, from {case.series or 'single lines'}.")
    result = ef.fit_spectrum(
        path, signal=case.signal, near=case.near if near else None, **case.options
    )
    print(result, *state_outcomes(case, result.peaks), *gap_outcomes(case, result), sep="\n")
    result.plot().savefig(path.with_suffix(".png"))


def table_row(kind, state, tally):
    cells = [kind, state, tally.simulated, len(tally.errors), tally.false]
    if tally.errors:
        cells += [f"{tally.covered(errors):.0%}" for errors in (1, 2, 3)]
        cells += [f"{np.median(values):.2f}" for values in (np.abs(tally.deviations), tally.errors)]
    return "| " + " | ".join(map(str, cells + [""] * (len(COLUMNS) - len(cells)))) + " |"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("kinds", nargs="*", default=list(FAMILIES), metavar="KIND", help=", ".join(FAMILIES))
    add("--count", type=int, default=100, help="spectra; a tenth as many sweeps")
    add("--seed", type=int, default=0)
    add("--near", action="store_true", help="tell the fit where the states are, to within 3 meV")
    add("--list", action="store_true", help="list each missed, false or far-off case")
    add("--case", type=int, help="run this case alone, and write its spectrum and plot")
    add("--out", type=Path, default=Path(), help="the folder for --case")
    options = parser.parse_args()
    if unknown := [kind for kind in options.kinds if kind not in FAMILIES]:
        parser.error(f"there is no kind {unknown[0]}. Choose from {', '.join(FAMILIES)}.")
    for kind in options.kinds:
        if options.case is not None:
            show(kind, options.case, options.seed, options.near, options.out)
            continue
        count = max(options.count // 10, 1) if kind.endswith("sweep") else options.count
        tallies, spectra = measure(
            kind, count, options.seed, near=options.near, listing=options.list
        )
        if options.list or kind == options.kinds[0]:
            print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
        for state, tally in sorted((tallies or {"any": Tally()}).items()):
            print(table_row(kind, state, tally))
        for verdict, number in spectra.items():
            print(f"| {kind} | {verdict} | {count} | {number} |" + " |" * 6, flush=True)


if __name__ == "__main__":
    main()
