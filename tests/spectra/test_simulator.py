"""The simulator that the fit is judged by, against independent solutions and closed forms."""

import ast
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import spectrum_simulator
from spectrum_coverage import FAMILIES, make_case, state_outcomes
from spectrum_simulator import HC, Band, Resonance, Series, Stack, absorption
from spectrum_solver import response, states

REFERENCE = Path(__file__).parents[1] / "reference"


def reference(name):
    return pd.read_csv(REFERENCE / name, comment="#").groupby(["alpha", "gamma"])


def test_levels_and_strengths_match_the_reference():
    for (alpha, gamma), rows in reference("strengths.csv"):
        levels, strengths = states(alpha, gamma)
        np.testing.assert_allclose(levels[rows.n - 1], rows.epsilon, atol=1e-4)
        np.testing.assert_allclose(strengths[rows.n - 1], rows.psi0_squared, rtol=3e-4)


def test_the_continuum_and_the_fan_match_the_reference():
    for (alpha, gamma), rows in reference("response.csv"):
        epsilon = rows.epsilon.to_numpy()
        found = response(alpha, gamma, epsilon + 0.02j).imag
        # The grid moves the twentieth Landau level by a hundredth of this width.
        tolerance = np.where((gamma > 0) & (epsilon > 1), 0.02, 1e-3)
        np.testing.assert_array_less(abs(found / rows.imaginary_part - 1), tolerance)


@pytest.mark.parametrize("field", [0, 30])
def test_the_lines_and_the_rest_add_up_to_the_whole_response(field):
    series = Series(field=field, broadening=1)
    energy = np.linspace(1650, 2100, 700)
    whole = response(series.alpha, series.gamma, (energy - series.gap + 2j) / series.rydberg)
    whole /= series.rydberg * states(series.alpha)[1][0]
    found = series.susceptibility(energy)
    np.testing.assert_allclose(found.imag, whole.imag, rtol=1e-3)
    assert np.ptp((found - whole).real) < 1e-5


def test_a_series_has_the_published_spacings():
    # The converged levels for the parameters of Stier et al. (2018).
    series = Series(mu=0.2, r0=4.5, kappa=4.5, gap=0)
    assert series.levels()[0] == pytest.approx(-161.45, abs=0.01)
    assert np.diff(series.levels()[:3]) == pytest.approx([124.06, 21.27], abs=0.01)
    assert replace(series, offset=3).levels() - series.levels() == pytest.approx([3] + [0] * 7)


def test_the_stack_agrees_with_a_product_of_matrices():
    energy, line = 1721.0, Resonance("1s", 1723, 4, 2)

    def slab(index, thickness):
        phase = 2 * np.pi * index * thickness * energy / HC
        cos, sin = np.cos(phase), np.sin(phase)
        return np.array([[cos, -1j * sin / index], [-1j * sin * index, cos]])

    sheet = 2 * np.pi * 0.65 * 15 * energy / HC + 2 / (1723 - energy - 2j)
    layers = slab(2.15, 10) @ [[1, 0], [-1j * sheet, 1]] @ slab(2.15, 30) @ slab(1.46, 285)
    electric, magnetic = layers @ [1, 3.8 + 0.02j]
    expected = abs((electric - magnetic) / (electric + magnetic)) ** 2 + 0.005
    assert Stack(10, 30, 285).reflectance(np.array([energy]), [line]) == pytest.approx(expected)


def test_a_band_has_its_area_and_its_half_widths():
    band = [Band("defects", 1660, 45, 15, 7)]
    assert absorption(np.arange(1300.0, 1900), band).sum() == pytest.approx(7)
    red, top, blue = absorption(np.array([1615.0, 1660, 1675]), band)
    assert [red, blue] == pytest.approx([top / 2, top / 2])


@pytest.mark.parametrize("name", ["solver", "layer", "simulator"])
def test_the_simulator_imports_nothing_from_the_package(name):
    source = Path(spectrum_simulator.__file__).with_name(f"spectrum_{name}.py").read_text("utf-8")
    nodes = ast.walk(ast.parse(source))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert not [line for line in imports if "excitonfit" in line]


@pytest.mark.parametrize("kind", FAMILIES)
def test_every_kind_has_its_states_inside_its_data(kind):
    case = make_case(kind, 0)
    energy = HC / case.axis if case.unit == "nm" else case.axis
    assert np.isfinite(list(case.columns.values())).all()
    assert all(energy.min() < place < energy.max() for place in case.truth.values())


def test_states_are_judged_against_the_truth():
    case = make_case("series", 0)
    levels = case.series.levels()

    def peak(n, energy):
        shape = {"error": 0.1, "width": 5, "field": 0.0, "polarization": 0}
        return SimpleNamespace(n=n, state=f"{n}s", energy=energy, **shape)

    peaks = [peak(1, levels[0] + 1), peak(2, levels[2]), peak(4, levels[3])]
    verdicts = {one.state: one.verdict for one in state_outcomes(case, peaks)}
    assert verdicts == {"1s": "far off", "2s": "false", "3s": "missed", "4s": "good"}
