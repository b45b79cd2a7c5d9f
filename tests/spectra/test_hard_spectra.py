"""Simulated spectra with the traits of measured ones. None comes from the project's simulator."""

import re
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import excitonfit as ef
from excitonfit.spectra.cleaning.noise import point_noise

FOLDER = Path(__file__).parent / "simulated"
WSE2 = [1721.0, 1851.32, 1873.39]
# The signal, the true states from 1s up, the true gap where it shows, and a tolerance in meV.
TRUTH = {
    "defect-band-a": ("pl", [1748], None, 0.5),
    "defect-band-b": ("pl", [1748], None, 0.5),
    "defect-band-c": ("pl", [1748], None, 0.5),
    "defect-band-far": ("pl", [1748], None, 0.5),
    "warm-line-with-tail": ("pl", [1690], None, 2),
    "very-narrow-lines": ("pl", WSE2, None, 0.2),
    "rise-at-the-end": ("absorption", [1900], None, 1),
    "peak-on-a-step": ("absorption", [1600], None, 1.5),
    "narrow-artefact": ("reflectance", [1520], None, 2),
    "series_plain": ("reflectance", WSE2, 1889.99, 0.6),
    "series_screened": ("reflectance", [1735.0, 1836.44, 1846.8], 1853.11, 0.6),
    "series_under_b": ("reflectance", [1940.0, 2108.37, 2137.73], 2160.18, 0.6),
    "series_edge_only": ("absorption", [2400.0], 2711.96, 0.6),
}
# The keywords, the true states, and the roles of some of the other lines.
NAMED = {
    "exciton-above-a-lumpy-band": ({"signal": "pl"}, [1744], {1683: "defect band", 1711: "trion"}),
    "weak-exciton-above-trions": ({"signal": "pl"}, [1728], {1698: "trion", 1663: "complex"}),
    "trion-of-2s-emission": ({"signal": "pl"}, [1728.5, 1852.6], {1834: "trion of 2s"}),
    "trion-of-2s-reflectance": ({"signal": "reflectance"}, [1728.5, 1852.6], {1834: "trion of 2s"}),
    "2s-on-a-step": ({"signal": "ple"}, [1722, 1856], {1690: "trion", 2150: "B exciton"}),
    "b-brighter-than-a": ({"signal": "pl", "material": "MoS2"}, [1842], {2000: "B exciton"}),
    "b-in-place-of-3s": (
        {"signal": "reflectance", "literature": "MoSe2", "environment": "hBN"},
        [1642, 1813],
        {1841: "B exciton"},
    ),
    "raman-beside-emission": ({"signal": "pl", "laser": "514.5nm"}, [1990], {2401: "Raman line"}),
    "narrow-on-broad-at-edge": ({"signal": "ple"}, [1724], {2120: "B exciton"}),
    "phonon-replicas": ({"signal": "absorption"}, [2545, 2937], {2585: "phonon replica"}),
    "step-taken-for-background": ({"signal": "absorption"}, [2410], {}),
    "step-that-comes-and-goes": ({"signal": "absorption"}, [2410], {}),
}
UNRELATED = ["unrelated-lines-a", "unrelated-lines-b"]
OPTIONS = {name: {"signal": signal} for name, (signal, *_) in TRUTH.items()}
OPTIONS |= {name: options for name, (options, *_) in NAMED.items()}
OPTIONS |= {name: {"signal": "pl", "environment": "hBN"} for name in UNRELATED}


@cache
def fitted(name):
    return ef.fit_spectrum(FOLDER / f"{name}.csv", **OPTIONS[name])


@pytest.mark.parametrize("name", TRUTH)
def test_the_true_states_and_no_others(name):
    _, states, gap, within = TRUTH[name]
    result = fitted(name)
    peaks = [peak for peak in result.peaks if peak.n <= 3]
    assert [peak.n for peak in peaks] == list(range(1, len(states) + 1))
    for peak, true in zip(peaks, states, strict=True):
        assert abs(peak.energy - true) < min(within, 2.5 * peak.error), peak
    if gap is None:
        assert result.edge is None
    else:
        assert abs(result.edge.energy - gap) < min(1.5 if peaks[1:] else 5, 2 * result.edge.error)
        assert result.to_dict()["edge"] == {
            "energy": result.edge.energy,
            "error": result.edge.error,
        }


@pytest.mark.parametrize("name", NAMED)
def test_each_line_gets_the_name_that_a_physicist_would_give_it(name):
    _, states, roles = NAMED[name]
    result = fitted(name)
    assert [peak.energy for peak in result.peaks] == pytest.approx(states, abs=1)
    for energy, role in roles.items():
        assert min(result.unassigned, key=lambda line: abs(line.energy - energy)).role == role


def test_without_its_material_a_bright_b_comes_with_the_other_reading(warned):
    result = ef.fit_spectrum(FOLDER / "b-brighter-than-a.csv", signal="pl")
    assert "--near 1s=1842meV" in warned(result, "doubtful-assignment")


@pytest.mark.parametrize(
    "name", ["trion-of-2s-emission", "trion-of-2s-reflectance", "b-in-place-of-3s"]
)
def test_a_reading_that_is_plain_raises_no_doubt(name, warned):
    assert not warned(fitted(name), "doubtful-assignment")


def test_replicas_give_no_edge():
    assert fitted("phonon-replicas").edge is None


@pytest.mark.parametrize("name", ["step-taken-for-background", "step-that-comes-and-goes"])
def test_a_step_far_out_of_the_noise_is_an_edge(name):
    # The states crowd into the step, so it lies some tens of meV below the gap.
    edge = fitted(name).edge
    assert 2672 < edge.energy < 2672 + 4 * edge.error < 2800


@pytest.mark.parametrize("name", UNRELATED)
def test_unrelated_lines_make_no_series(name, warned):
    assert len(fitted(name).peaks) == 1
    assert warned(fitted(name), "doubtful-assignment")


def test_a_defect_band_and_a_line_with_a_tail_are_one_thing_each():
    for name in ("defect-band-a", "defect-band-b", "defect-band-c", "defect-band-far"):
        assert sum(peak.energy < 1700 for peak in fitted(name).unassigned) == 1
    assert not fitted("warm-line-with-tail").unassigned


def test_the_edge_is_a_row_only_where_no_line_came_from_its_points():
    assert [row.kind for row in fitted("series_edge_only").measurements.rows] == ["peak", "edge"]
    assert {row.kind for row in fitted("series_plain").measurements.rows} == {"peak"}
    gap = ef.fit(fitted("series_edge_only")).parameters["gap"]
    edge = fitted("series_edge_only").edge
    assert (gap.value, gap.error) == pytest.approx((edge.energy, edge.error), rel=1e-2)


def test_a_3s_that_merges_with_the_edge_still_gives_the_gap():
    assert ef.fit(fitted("series_screened")).parameters["gap"].value == pytest.approx(
        1853.11, abs=1.5
    )


def test_close_explanations_each_come_with_options_that_work(warned):
    message = warned(fitted("narrow-artefact"), "doubtful-assignment")
    offered = re.findall(r"--near 1s=(\d+)meV", message)
    assert [round(int(energy), -1) for energy in offered] == [1520, 1620]
    for energy in offered:
        path = FOLDER / "narrow-artefact.csv"
        (peak,) = ef.fit_spectrum(path, signal="reflectance", near={"1s": f"{energy}meV"}).peaks
        assert peak.energy == pytest.approx(int(energy), abs=1)


def test_a_shoulder_that_stays_put_is_no_zeeman_partner():
    frame = pd.read_csv(FOLDER / "sweep-with-shoulders.csv", comment="#")
    result = ef.fit_spectrum(frame.iloc[:, [0, 1, 5, 9, 11]], signal="pl", near={"1s": 1610})
    assert [peak.energy for peak in result.peaks] == pytest.approx([1610.0] * 4, abs=0.1)


@pytest.mark.slow
def test_the_landau_fan_does_not_bias_the_lines():
    result = ef.fit_spectrum(FOLDER / "series_sweep.csv", signal="reflectance")
    assert sum(peak.n <= 3 for peak in result.peaks) == 36
    for peak in result.peaks:
        true = 1890 + ef.energies(peak.n, 0.2, 4.2, 4.45, peak.field)
        true += peak.polarization * -4.1 * 0.0578838 * peak.field / 2
        assert abs(peak.energy - true) < 3 * peak.error, peak
    # The stack shifts 1s by the same amount in every trace, which must not average away.
    assert min(row.common_error for row in result.measurements.rows if row.n == 1) > 0.5
    mu = ef.fit(result).parameters["mu"]
    assert abs(mu.value - 0.2) < min(2 * mu.error, 0.002)


def assert_alike(result, other):
    assert [peak.state for peak in other.peaks] == [peak.state for peak in result.peaks]
    assert (other.edge is None) == (result.edge is None)
    for first, second in zip((*result.peaks, result.edge), (*other.peaks, other.edge), strict=True):
        assert first is None or abs(second.energy - first.energy) < first.error / 5


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if index % 3 == 0 else pytest.mark.slow)
        for index, name in enumerate(OPTIONS)
    ],
)
def test_no_result_hangs_on_a_trifle(name, rng):
    options, frame = OPTIONS[name], pd.read_csv(FOLDER / f"{name}.csv", comment="#")
    values = frame.iloc[:, 1].to_numpy(float)
    noise = 1e-3 * point_noise(values, counted=False) * rng.standard_normal(values.size)
    shaken = frame.assign(**{frame.columns[1]: values + noise})
    assert_alike(fitted(name), ef.fit_spectrum(shaken, **options))
    # The first points of the short spectrum are the flank of its line.
    if len(frame) > 100:
        assert_alike(fitted(name), ef.fit_spectrum(frame.iloc[7:], **options))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["series_screened", "defect-band-c"])
def test_nor_on_the_number_of_threads(name):
    alone = fitted(name)
    with threadpool_limits(2):
        assert_alike(alone, ef.fit_spectrum(FOLDER / f"{name}.csv", **OPTIONS[name]))
