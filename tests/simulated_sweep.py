"""A small simulated sweep, and the means to write it in the layouts that labs use."""

import json

import numpy as np

HC = 1239841.984  # meV nm
NM = np.round(np.linspace(700, 740, 120), 4)
FIELDS = [0, 4.5, 9]


def counts(shift=0.0, seed=0, height=5000, axis=NM):
    """One line on a background, with shot noise. `shift` is in nm."""
    mean = 300 + height / (1 + ((axis - 720 + shift) / 1.5) ** 2)
    return np.random.default_rng(seed).poisson(mean)


SWEEP = np.array([counts(0.3 * field, seed) for seed, field in enumerate(FIELDS)])
MINUS = np.array([counts(-0.3 * field, 10 + seed) for seed, field in enumerate(FIELDS)])


def rows(table, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def columns(*table, separator=","):
    return rows(zip(*table, strict=True), separator)


def stacked(form, separator="\t"):
    """Fill in the field `b`, the number `i` and the numbers `body` of each step."""
    steps = enumerate(zip(FIELDS, SWEEP, strict=True), 1)
    return "".join(
        form.format(i=i, b=b, body=columns(NM, trace, separator=separator))
        for i, (b, trace) in steps
    )


def long(form):
    """Write a line for each point, from the field `b`, the wavelength `x` and the signal `y`."""
    return "".join(
        form.format(b=b, x=x, y=y) + "\n"
        for b, trace in zip(FIELDS, SWEEP, strict=True)
        for x, y in zip(NM, trace, strict=True)
    )


def assert_holds(spectra, traces=SWEEP, **conditions):
    np.testing.assert_allclose(spectra.energy, HC / NM[::-1], rtol=1e-7)
    np.testing.assert_array_equal(spectra.values[..., ::-1], traces)
    for name, values in conditions.items():
        assert spectra[name].values.tolist() == values


def warnings(spectra):
    found = json.loads(spectra.attrs["warnings"])
    return {warning["code"]: warning["message"] for warning in found}


def doubts(spectra):
    """The codes of the warnings that do more than say how a clean file was read."""
    return set(warnings(spectra)) - {"wavelength-medium", "assumed-unit", "read-conditions"}
