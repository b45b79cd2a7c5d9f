"""Experiments with errors beyond independent noise, for calibration.py. All are simulated.

Each design returns the truth, the data and the options of the fit.
"""

import numpy as np
from calibration_truth import true_levels
from scipy import constants

import excitonfit as ef
from excitonfit.data.measurements import Row

BOHR_MAGNETON = 1e3 * constants.value("Bohr magneton in eV/T")
STATES = np.arange(1, 5)


def monolayer(random):
    return {
        "mu": random.uniform(0.17, 0.38),
        "r0": random.uniform(3.5, 6.5),
        "kappa": random.normal(4.5, 0.2),
        "gap": random.uniform(1400, 2200),
        "g": random.uniform(-4.5, -3.5),
    }


def plain_levels(truth, fields, states=STATES):
    return ef.energies(states, truth["mu"], truth["r0"], truth["kappa"], np.c_[fields])


def table(random, peaks, fields, g, own, common=0.0, name="simulated"):
    """Measure peaks, indexed [field, state], in both helicities if there is a field."""
    common = np.broadcast_to(common, peaks.shape[1])
    peaks = peaks + common * random.standard_normal(len(common))
    rows = [
        Row(
            "peak",
            n,
            peak + hand * g * BOHR_MAGNETON * field / 2 + own * random.standard_normal(),
            float(np.hypot(own, shared)),
            field=float(field),
            polarization=hand,
            common_error=float(shared),
        )
        for field, at_field in zip(fields, peaks, strict=True)
        for hand in ((1, -1) if np.any(fields) else (0,))
        for n, (peak, shared) in enumerate(zip(at_field, common, strict=True), 1)
    ]
    return ef.Measurements(name, rows)


def with_omitted_effects(random, fields, *, either_sign):
    """Draw each effect from a normal distribution whose width is its default size.

    A slab can only lower the levels. With `either_sign` its shift may also be reversed.
    """
    truth = monolayer(random)
    dirac, thick, scale, offset = random.normal(0, [1, 1, 0.01, 0.5])
    material = [truth[name] for name in ("mu", "r0", "kappa", "gap")]
    levels = true_levels(
        *material, fields * (1 + scale), dirac=dirac, thick=thick if either_sign else abs(thick)
    )
    data = table(random, truth["gap"] + offset + levels, fields, truth["g"] * (1 + scale), 0.3)
    truth["binding_1s"] = -levels[0, 0]
    if fields.any():
        return truth, data, {"stack": "endless"}
    del truth["g"]
    return truth, data, {"environment": "hBN", "stack": "endless"}


def omitted_in_a_sweep(random):
    return with_omitted_effects(random, np.linspace(0, 65, 6), either_sign=False)


def omitted_at_zero_field(random):
    return with_omitted_effects(random, np.zeros(1), either_sign=False)


def either_sign_in_a_sweep(random):
    return with_omitted_effects(random, np.linspace(0, 65, 6), either_sign=True)


def either_sign_at_zero_field(random):
    return with_omitted_effects(random, np.zeros(1), either_sign=True)


def shared_errors(random):
    """A hundred traces, whose own errors are small against those that each state has in all."""
    truth, fields = monolayer(random), np.linspace(0, 60, 50)
    peaks = truth["gap"] + plain_levels(truth, fields)
    return truth, table(random, peaks, fields, truth["g"], 0.1, [0.5, 0.2, 0.3, 0.6]), {}


def six_files(random):
    """Six flakes whose kappas differ by 1 %, around one that is drawn from the preset."""
    truth, files = monolayer(random), []
    kappas = truth["kappa"] * random.normal(1, 0.01, 6)
    for k, kappa in enumerate(kappas):
        peaks = random.normal(truth["gap"], 5) + plain_levels(truth | {"kappa": kappa}, [0])
        files.append(table(random, peaks, [0], 0, 0.1, name=f"flake{k}"))
    known = {"mu": truth["mu"], "r0": truth["r0"], "kappa[flake0]": kappas[0]}
    return known, files, {"environment": "hBN"}


# For each design, whether it is the total error that has to hold the truth.
DESIGNS = {
    either_sign_in_a_sweep: True,
    either_sign_at_zero_field: True,
    shared_errors: False,
    six_files: False,
    omitted_in_a_sweep: True,
    omitted_at_zero_field: True,
}


def experiment(design, sampled, seed):
    """Return, for each method and quantity, whether the 68 and 95 % intervals hold the truth."""
    random = np.random.default_rng([20 + list(DESIGNS).index(design), seed])
    truth, data, options = design(random)
    results = {"fit": ef.fit(data, **options)}
    if seed < sampled and not DESIGNS[design]:
        results["sample"] = ef.sample(data, seed=seed, **options)
    hits = {}
    for method, result in results.items():
        for name, true in truth.items():
            found = (dict(result.parameters) | result.derived)[name]
            errors = {"statistical": found.error}
            if DESIGNS[design]:
                errors["total"] = np.hypot(found.error, found.systematic)
            for kind, error in errors.items():
                pull = abs(found.value - true) / error
                hits[f"{method}, {kind}", name] = pull < 0.9945, pull < 1.96
    return hits, all(result.converged for result in results.values())


def alarms(seed):
    """Return the codes of the warnings that one clean sweep gets."""
    random = np.random.default_rng([30, seed])
    truth, highest = monolayer(random), random.uniform(30, 65)
    fields = np.linspace(-highest * (seed % 2), highest, random.integers(6, 60))
    peaks = truth["gap"] + plain_levels(truth, fields, np.arange(1, random.integers(5, 7)))
    own = random.uniform(0.05, 0.5)
    data = table(random, peaks, fields, truth["g"], own, common=own * (seed % 3 == 0))
    return sorted({notice.code for notice in ef.fit(data).warnings})
