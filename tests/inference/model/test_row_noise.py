"""Shared errors and condensed rows, against the full covariance matrix."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import excitonfit as ef
from excitonfit.data.measurements import Row
from excitonfit.inference.model.row_noise import RowNoise

NAMES = ("mu", "r0", "kappa", "gap", "g")


def covariance(rows, scatter=0.0):
    common = np.array([row.common_error for _, row in rows])
    same = np.array([[(f, a.state) == (h, b.state) for f, a in rows] for h, b in rows])
    matrix = np.outer(common, common) * same
    np.fill_diagonal(matrix, [row.error**2 + scatter**2 for _, row in rows])
    return matrix


def test_every_method_agrees_with_the_full_matrix():
    random = np.random.default_rng(0)
    rows = [
        (k % 2, Row("peak", k % 3 + 1, 0.0, error, common_error=error * random.uniform(0, 0.95)))
        for k, error in enumerate(random.uniform(0.1, 2, 25))
    ]
    noise, full, misfit = RowNoise.of(rows), covariance(rows, 0.7), random.standard_normal(25)
    inverse = np.linalg.inv(full)
    whitening = noise.whiten(np.eye(25), 0.7)
    assert whitening @ whitening.T == pytest.approx(inverse)
    assert noise.weigh(misfit, 0.7) == pytest.approx(inverse @ misfit)
    assert noise.precisions(0.7) == pytest.approx(inverse.diagonal())
    assert noise.log_determinant(np.array([[0.0], [0.7]])) == pytest.approx(
        [np.linalg.slogdet(matrix)[1] for matrix in (covariance(rows), full)]
    )


def shared(row):
    offset = {1: 0.6, 2: -0.2, 3: 0.3, 4: -0.5}[row.n]
    return {"value": row.value + offset, "error": np.hypot(0.3, 0.5), "common_error": 0.5}


def test_a_long_sweep_gives_what_plain_generalised_least_squares_gives(fan):
    data = fan(np.linspace(0, 60, 41), change=shared)
    n, field, hand, value = np.array([(r.n, r.field, r.polarization, r.value) for r in data.rows]).T
    whitening = np.linalg.inv(np.linalg.cholesky(covariance([(0, row) for row in data.rows])))

    def residuals(x):
        zeeman = x[4] * hand * field * 0.05788381806 / 2
        return whitening @ (value - x[3] - ef.energies(n, *x[:3], field) - zeeman)

    plain = least_squares(
        residuals, [0.2, 4.2, 4.45, 1890, -4], "3-point", x_scale="jac", ftol=1e-14
    )
    errors = np.sqrt(np.linalg.inv(plain.jac.T @ plain.jac).diagonal())
    best = ef.fit(data)
    assert best.chi2 == pytest.approx(2 * plain.cost, abs=0.005)
    assert [best.parameters[name].error for name in NAMES] == pytest.approx(errors, rel=1e-3)
    misses = [best.parameters[name].value for name in NAMES] - plain.x
    assert abs(misses / errors).max() < 0.005
    assert not best.warnings


def test_many_traces_do_not_average_a_shared_error_away(fan):
    known = {"mu": 0.2, "r0": 4.2, "kappa": 4.45}
    data = fan(np.linspace(0, 60, 100), change=shared)
    expected = np.sqrt((0.5**2 + 0.3**2 / 200) / 4)
    assert ef.fit(data, **known).parameters["gap"].error == pytest.approx(expected)
    gap = ef.sample(fan(change=shared), **known, scatter="free", seed=1).parameters["gap"]
    assert gap.error == pytest.approx(expected, rel=0.05)


def test_an_error_that_is_wholly_shared_changes_nothing_in_a_single_row(peaks):
    data = peaks(1723, 1853, 1875)
    whole = replace(data, rows=[replace(row, common_error=row.error) for row in data.rows])
    ours, usual = (ef.fit(one, kappa=4.5).parameters["r0"] for one in (whole, data))
    assert (ours.value, ours.error) == pytest.approx((usual.value, usual.error), rel=1e-5)


@pytest.mark.parametrize("material", [(0.2, 4.2, 4.45), (0.03, 30, 20), (2, 0.1, 1)])
def test_levels_between_the_nodes_of_a_long_sweep_are_exact(material):
    fields, states = np.linspace(-150, 150, 400), [1, 4, 12]
    known = dict(zip(NAMES, material, strict=False))
    rows = [Row("binding", n, 100.0, 1.0, field=field) for field in fields for n in states]
    predicted = [
        row["model"] for row in ef.fit(ef.Measurements("", rows), **known).to_dict()["residuals"]
    ]
    exact = -ef.energies(states, *material, fields[:, None]).ravel()
    assert predicted == pytest.approx(exact, abs=1e-4, rel=1e-7)


def test_the_order_of_the_rows_does_not_matter(fan):
    data = fan(change=shared)
    first, second = (ef.fit(d).parameters for d in (data, replace(data, rows=data.rows[::-1])))
    for name in NAMES:
        assert second[name].value == pytest.approx(first[name].value, abs=1e-3 * first[name].error)
        assert second[name].systematic == pytest.approx(first[name].systematic, rel=1e-3)


def test_a_band_edge_measures_the_gap(peaks, warned):
    binding = -ef.energies([1, 2], 0.2, 4.2, 4.45)
    lines = peaks(*1890 - binding, error=0.1)
    edge = Row("edge", 0, 1890.0, 0.4)
    best = ef.fit(replace(lines, rows=[*lines.rows, edge]), kappa=4.45, stack="endless")
    gap = best.parameters["gap"]
    assert (gap.value, gap.error, gap.systematic) == pytest.approx((1890, 0.4, 0.5), abs=1e-3)
    assert best.parameters["r0"].value == pytest.approx(4.2, rel=1e-4)

    one = ef.fit(replace(lines, rows=[lines.rows[0], edge]))
    assert one.derived["binding_1s"].value == pytest.approx(binding[0], abs=1e-3)
    assert "1s and the band edge give one spacing" in warned(one, "undetermined")
    alone = ef.fit(replace(lines, rows=[replace(edge, field=9.0)]), model="rpt3")
    assert alone.parameters["gap"].value == pytest.approx(1890)
