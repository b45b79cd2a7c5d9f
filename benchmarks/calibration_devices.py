"""Random devices for calibration.py, solved by calibration_truth.py. All are simulated."""

import numpy as np
from calibration_errors import monolayer, table
from calibration_truth import device, levels

import excitonfit as ef


def on_oxide(random, kappa):
    """hBN of 5 to 30 nm on hBN of 10 to 50 nm, on an oxidised wafer. The top is known to 10 %."""
    top, bottom = random.uniform([5, 10], [30, 50]).round(1)
    above = [(kappa, top * random.normal(1, 0.1)), (1.0, None)]
    below = [(kappa, bottom), (2.1, 285), (12.0, None)]
    return above, below, f"hBN {top}+-{top / 10:g} / layer / hBN {bottom} / SiO2 285 / Si"


def between_gates(random, kappa):
    """Graphite gates behind 15 to 40 nm of hBN on each side."""
    top, bottom = random.uniform(15, 40, 2).round(1)
    above, below = ([(kappa, thickness), (np.inf, None)] for thickness in (top, bottom))
    return above, below, f"graphite / hBN {top} / layer / hBN {bottom} / graphite"


def on_oxide_at_zero_field(random):
    return measure(random, on_oxide, np.zeros(1))


def on_oxide_in_a_sweep(random):
    return measure(random, on_oxide, np.linspace(0, 30, 6))


def gated_at_zero_field(random):
    return measure(random, between_gates, np.zeros(1))


def gated_in_a_sweep(random):
    return measure(random, between_gates, np.linspace(0, 30, 6))


DESIGNS = (on_oxide_at_zero_field, on_oxide_in_a_sweep, gated_at_zero_field, gated_in_a_sweep)


def measure(random, build, fields):
    """Return the truth, 1s to 3s with 0.3 meV of noise, and the stack as its owner states it."""
    truth = monolayer(random)
    above, below, stack = build(random, truth["kappa"])
    potential = device(truth["r0"], above, below)
    found = np.array([levels(truth["mu"], potential, field, count=3)[0] for field in fields])
    data = table(random, truth["gap"] + found, fields, truth.pop("g"), 0.3)
    return truth | {"binding_1s": -found[0, 0]}, data, stack


def experiment(design, sampled, seed):
    """Return, for each method and quantity, whether the 68 and 95 % intervals hold the truth."""
    truth, data, stack = design(np.random.default_rng([40 + DESIGNS.index(design), seed]))
    results = {"stack, fit": ef.fit(data, stack=stack)}
    results["no stack, total"] = results["no stack, statistical"] = ef.fit(data, environment="hBN")
    if seed < sampled:
        results["stack, sample"] = ef.sample(data, stack=stack, seed=seed)
    hits = {}
    for method, result in results.items():
        for name, true in truth.items():
            found = (dict(result.parameters) | result.derived)[name]
            if found.interval68:
                hits[method, name] = [a < true < b for a, b in (found.interval68, found.interval95)]
            elif found.value is not None:
                error = np.hypot(found.error, found.systematic * method.endswith("total"))
                hits[method, name] = abs(found.value - true) < np.array([0.9945, 1.96]) * error
    return hits, all(result.converged for result in results.values())
