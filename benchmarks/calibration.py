"""Do the error bars hold the truth as often as they claim? All data here are simulated.

python benchmarks/calibration.py [coverage] [errors] [devices] [alarms] [minimum] [ess]
    [--count N] [--jobs N]
"""

import argparse
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import calibration_devices
import calibration_errors
import numpy as np
from calibration_errors import BOHR_MAGNETON
from scipy import stats

import excitonfit as ef
from excitonfit.data.measurements import Row

NAMES = ("mu", "r0", "kappa", "gap")


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def measure(truth, states, fields, random, noise=1.0):
    """Return peaks with errors of 1 meV, in both polarizations if there is a field."""
    material = {name: truth[name] for name in ("mu", "r0", "kappa")}
    rows = []
    for field in fields:
        for n, level in zip(states, ef.energies(states, **material, field=field), strict=True):
            for hand in (1, -1) if field else (0,):
                peak = truth["gap"] + level + hand * truth["g"] * BOHR_MAGNETON * field / 2
                value = peak + noise * random.standard_normal()
                rows.append(Row("peak", n, value, 1.0, field=field, polarization=hand))
    return ef.Measurements("simulated", rows)


def from_default_priors(random):
    return {
        "mu": log_uniform(random, 0.01, 5),
        "r0": log_uniform(random, 0.05, 100),
        "kappa": log_uniform(random, 1, 30),
        "gap": random.uniform(100, 10000),
        "g": random.uniform(-30, 30),
    }


def kappa_prior(random):
    truth = from_default_priors(random) | {"kappa": random.normal(4.5, 0.2)}
    return truth, measure(truth, [1, 2, 3, 4], [0], random), {"environment": "hBN"}


def literature_priors(random):
    known = {"mu": random.normal(0.19, 0.019), "r0": random.normal(4.21, 0.421)}
    truth = from_default_priors(random) | known
    return truth, measure(truth, [1, 2], [0], random), {"literature": "WSe2"}


def sweep(random):
    truth = from_default_priors(random)
    return truth, measure(truth, [1, 2, 3, 4], range(0, 66, 13), random), {}


DESIGNS = (kappa_prior, literature_priors, sweep)


def experiment(design, seed):
    """Return, for each method and parameter, whether the 68 and 95 % intervals hold the truth."""
    truth, data, options = design(np.random.default_rng([DESIGNS.index(design), seed]))
    posterior = ef.sample(data, seed=seed, **options)
    best = ef.fit(data, **options)
    flagged = any(notice.code == "use-sample" for notice in best.warnings)
    hits = {}
    for name in NAMES:
        rank = (posterior.samples[name] < truth[name]).mean()
        hits["posterior, all", name] = abs(rank - 0.5) < 0.34, abs(rank - 0.5) < 0.475
        quoted = posterior.parameters[name]
        if quoted.value is not None:
            intervals = quoted.interval68, quoted.interval95
            hits["posterior, quoted", name] = [a < truth[name] < b for a, b in intervals]
        quoted = best.parameters[name]
        if quoted.value is not None:
            pull = abs(quoted.value - truth[name]) / quoted.error
            method = "fit, says use-sample" if flagged else "fit, no such warning"
            hits[method, name] = pull < 0.9945, pull < 1.96
    return hits, posterior.converged


def coverage(trial, count, run=map):
    """Return the hits by method and parameter, and how many chains converged."""
    hits, converged = defaultdict(list), 0
    for found, settled in run(trial, range(count)):
        converged += settled
        for key, pair in found.items():
            hits[key].append(pair)
    return {key: np.array(pairs) for key, pairs in hits.items()}, converged


def p_values(hits):
    """Return the two-sided binomial chances of these counts at 68 and 95 %."""
    return [
        stats.binomtest(int(column.sum()), len(hits), rate).pvalue
        for column, rate in zip(hits.T, (0.68, 0.95), strict=True)
    ]


def recovery(seed):
    """Fit one noise-free problem, and say whether the true minimum was found."""
    random = np.random.default_rng([9, seed])
    truth = {
        "mu": log_uniform(random, 0.03, 2),
        "r0": log_uniform(random, 0.05, 30) if seed % 2 else random.uniform(0.05, 30),
        "kappa": log_uniform(random, 1, 20),
        "gap": random.uniform(1000, 3000),
        "g": random.uniform(-8, 0),
    }
    states = list(range(1, random.integers(3, 7) + 1))
    known = ("kappa", "mu", None, None)[seed // 2 % 4]
    fields = [0] if known else np.linspace(0, log_uniform(random, 9, 150), 7)
    options = {known: f"{truth[known]}+-{truth[known] / 20}"} if known else {}
    best = ef.fit(measure(truth, states, fields, random, noise=0), **options)
    quoted = {name: q for name, q in best.parameters.items() if q.value is not None}
    exact = all(abs(q.value - truth[name]) < 0.05 * q.error for name, q in quoted.items())
    if best.chi2 > 0.01 or not exact:
        return "missed"
    if not best.converged:
        return "found, not converged"
    return "found, all determined" if quoted.keys() >= set(NAMES) else "found, partly undetermined"


def posterior_moments(data, options, seed):
    posterior = ef.sample(data, seed=seed, **options)
    logs = np.log(posterior.samples[["mu", "r0", "kappa"]].to_numpy())
    return logs.mean(axis=0), logs.var(axis=0), posterior.to_dict()["sampling"]["ess"]


def effective_size(data, options, count, run=map):
    """Return the reported size, and the smallest one that the scatter of the means implies."""
    runs = run(partial(posterior_moments, data, options), range(count))
    means, variances, reported = map(np.array, zip(*runs, strict=True))
    implied = variances.mean(axis=0) / means.var(axis=0, ddof=1)
    return 1 / np.mean(1 / reported), implied.min()


def print_hits(design, trial, count, run):
    hits, converged = coverage(trial, count, run)
    print(f"\n{design.__name__}: {converged} of {count} converged")
    for (method, name), found in sorted(hits.items()):
        rates = " / ".join(f"{100 * rate:5.1f}" for rate in found.mean(axis=0))
        chance = min(p_values(found))
        print(f"  {method:22}{name:14} n = {len(found):3}  {rates} %  p = {chance:.3f}", flush=True)


def print_coverage(count, run):
    for design in DESIGNS:
        print_hits(design, partial(experiment, design), count or 200, run)


def print_errors(count, run):
    count = count or 300
    for design in calibration_errors.DESIGNS:
        print_hits(design, partial(calibration_errors.experiment, design, count // 3), count, run)


def print_devices(count, run):
    count = count or 300
    for design in calibration_devices.DESIGNS:
        print_hits(design, partial(calibration_devices.experiment, design, count // 10), count, run)


def print_alarms(count, run):
    found = list(run(calibration_errors.alarms, range(count or 1000)))
    codes = dict(Counter(code for codes in found for code in codes))
    print(
        f"\nclean sweeps with a warning: {sum(map(bool, found))} of {len(found)}", codes, flush=True
    )


def print_minimum(count, run):
    print("\nnoise-free fits:", dict(Counter(run(recovery, range(count or 1000)))), flush=True)


def print_ess(count, run):
    print(f"\neffective sample size, from {count or 100} seeds")
    for data, options in [
        ("liu2019-wse2", {}),
        ("stier2018-wse2", {}),
        ("goryca2019-mote2", {"model": "analytic"}),
    ]:
        reported, implied = effective_size(data, options, count or 100, run)
        print(f"  {data} {options}: reported {reported:.0f}, implied {implied:.0f}", flush=True)


if __name__ == "__main__":
    parts = {
        "coverage": print_coverage,
        "errors": print_errors,
        "devices": print_devices,
        "alarms": print_alarms,
        "minimum": print_minimum,
        "ess": print_ess,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; by default all")
    parser.add_argument("--count", type=int, help="experiments, problems or seeds")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for part in arguments.parts or parts:
            parts[part](arguments.count, pool.map)
