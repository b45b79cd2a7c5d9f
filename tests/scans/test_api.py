import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scan_simulator import KNOWN
from spectrum_simulator import Resonance, Series

import excitonfit as ef


@pytest.fixture(scope="module")
def line(simulate):
    """Four steps with 1s and 2s, in which kappa rises."""
    layers = [Series(kappa=kappa, disorder=2).emission(0.6)[:2] for kappa in (4.2, 4.3, 4.4, 4.5)]
    return simulate(layers, x=np.arange(4.0))


@pytest.mark.parametrize("signal", ["pl", "reflectance"])
def test_a_map_gives_kappa_on_the_flake_and_nothing_off_it(flake, signal):
    _, truth, scan = flake(signal)
    found, on = scan.to_xarray(), truth.kappa.notnull().values
    for name in ("kappa", "gap", "binding_1s"):
        pulls = ((found[name] - truth[name]) / found[f"{name}_error"]).values[on]
        assert np.mean(abs(pulls) < 2) >= 0.9
    assert found.kappa_error.median() < 0.05
    assert np.isnan(found.energy.values[~on]).all()
    assert np.isnan(found.kappa.values[~on]).all()
    assert set(found.status.values[~on]) == {"no-line"}


def test_the_summary_says_when_its_range_leaves_values_out(flake, simulate):
    layers = [[Resonance("1s", 1720 + 3 * (frame == 70), 6, 1, 3)] for frame in range(200)]
    scan = ef.fit_scan(simulate(layers, frame=np.arange(200)), signal="pl", jobs=1)
    assert scan.to_dict()["quantities"]["energy_1s"]["high"] < 1721 < scan.to_xarray().energy.max()
    assert "highest hundredth" in " ".join(repr(scan).split())
    assert "hundredth" not in repr(flake("pl")[2])


def test_widths_and_areas_are_those_of_the_lines(line):
    found = ef.fit_scan(line, signal="pl").to_xarray()
    true = Series(kappa=4.2, disorder=2).emission(0.6)
    # A Lorentzian of 4 meV under a Gaussian of 2 is 4.87 wide.
    assert found.width.sel(state="1s").values == pytest.approx(4.87, rel=0.06)
    assert found.area.values[0] == pytest.approx([2e4 * one.strength for one in true[:2]], rel=0.1)


def test_the_noise_error_covers_the_scatter_of_repeats(simulate):
    layers = [[Resonance("1s", 1720, 6, 0.1, 3)]] * 150
    found = ef.fit_scan(simulate(layers, frame=np.arange(150)), signal="pl", jobs=1).to_xarray()
    assert 0.9 < found.noise_error.median() / found.energy.std() < 2


def test_each_step_agrees_with_fit_and_the_priors_are_kept_apart(line):
    step = ef.fit_scan(line, signal="pl", literature="WSe2", scatter=0.3).to_xarray().isel(x=2)
    peaks = pd.DataFrame({"state": step.state, "energy (meV)": step.energy, "error": step.error})
    alone, whole = (
        ef.fit(peaks, scatter=0.3, **priors)
        for priors in ({"mu": 0.19, "r0": 4.21}, {"literature": "WSe2"})
    )
    for name in ("kappa", "gap", "binding_1s"):
        own, total = ({**one.parameters, **one.derived}[name] for one in (alone, whole))
        assert step[name] == pytest.approx(total.value, rel=1e-5)
        assert step[f"{name}_error"] == pytest.approx(own.error, rel=0.01)
        both = np.hypot(step[f"{name}_error"], step[f"{name}_prior_error"])
        assert both == pytest.approx(total.error, rel=0.01)


def test_a_field_enters_the_physics(simulate, warned):
    layer = Series(field=30, polarization=1, disorder=2).emission(0.6)[:2]
    spectra = simulate([layer] * 3, x=range(3))
    spectra = spectra.assign_coords(field=((), 30e3, {"units": "mT"}), polarization="sigma+")
    scan = ef.fit_scan(spectra, signal="pl", **KNOWN)
    assert scan.to_xarray().kappa.values == pytest.approx(4.45, abs=0.03)
    assert warned(scan, "valley-gap")


@pytest.mark.parametrize(
    ("priors", "names"), [({}, set()), ({"r0": 4.2}, {"gap"}), (KNOWN, {"kappa", "gap"})]
)
def test_only_what_the_priors_allow_is_given(line, warned, priors, names):
    scan = ef.fit_scan(line, signal="pl", **priors)
    found = scan.to_xarray()
    assert {"kappa", "gap"} & set(found) == names
    assert bool(warned(scan, "missing-priors")) == ("kappa" not in names)
    if names:
        assert found.gap.values == pytest.approx(1890, abs=1)


def test_with_only_1s_it_says_what_is_missing(line, warned):
    scan = ef.fit_scan(line, signal="pl", window=(1650, "1.8eV"), literature="WSe2")
    assert scan.states == ("1s",)
    assert "kappa" not in scan.to_xarray()
    assert "second state" in warned(scan, "one-state")


def test_the_result_keeps_the_conditions_and_cannot_be_changed(line):
    spectra = line.assign_coords(power=3.0, kappa=("x", [4.2, 4.3, 4.4, 4.5]))[::-1]
    scan = ef.fit_scan(spectra, signal="pl", **KNOWN)
    found = scan.to_xarray()
    assert found.energy.dims == ("x", "state")
    assert (found.x.values.tolist(), found.power) == ([3, 2, 1, 0], 3)
    assert found.kappa.values == pytest.approx(found.stated_kappa.values, abs=0.03)
    found.energy[:] = 0
    frame = scan.to_frame()
    assert frame["energy_1s (meV)"].min() > 1700
    steps = json.loads(json.dumps(scan.to_dict(), allow_nan=False))["steps"]
    assert frame["kappa"].values == pytest.approx([row["kappa"] for row in steps])


def test_bad_spectra_lose_only_their_own_steps(simulate, warned):
    spectra = simulate([[Resonance("1s", 1720, 5, 1)]] * 9, x=range(9))
    spectra[1], spectra[3], spectra[5], spectra[6, ::2] = np.nan, 0, np.inf, 1e300
    spectra[7, 170:173], spectra[8, 181] = np.nan, 1e5
    scan = ef.fit_scan(spectra, signal="pl")
    found = scan.to_xarray().sel(state="1s")
    assert found.energy.values[[0, 2, 4, 7, 8]] == pytest.approx(1720, abs=0.2)
    assert found.energy[[1, 3, 5, 6]].isnull().all()
    assert set(found.status.values[[1, 3, 5]]) == {"unusable"}
    assert "x = 1" in warned(scan, "unusable-spectra")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"jobs": 0}, "1 or more"),
        ({"executor": 4}, "get_executor"),
        ({"literature": "WSe3"}, "WSe2"),
        ({"environment": "hbm"}, "hBN"),
        ({"scatter": "free"}, "in meV"),
        ({"reference": "bare.csv"}, "reflectance"),
        ({"window": (1500, 1601)}, "wider"),
    ],
)
def test_bad_options_are_refused_with_advice(line, options, advice):
    with pytest.raises(ef.InputError, match=advice):
        ef.fit_scan(line, signal="pl", **options)


def test_one_spectrum_and_dips_are_refused(line):
    with pytest.raises(ef.InputError, match="fit_spectrum"):
        ef.fit_scan(line[0], signal="pl")
    with pytest.raises(ef.InputError, match="--signal reflectance"):
        ef.fit_scan(line.copy(data=1e4 - line.values), signal="absorption")


def test_the_result_does_not_change_with_the_callers_array(line):
    spectra = line.copy(deep=True)
    scan = ef.fit_scan(spectra, signal="pl")
    before = scan.plot().axes[0].collections[0].get_array().copy()
    spectra.values[:] = 1
    assert (scan.plot().axes[0].collections[0].get_array() == before).all()


def test_a_stack_gives_the_true_gap_beside_the_apparent_one(line):
    stack = "hBN 10 / layer / hBN 30 / SiO2"
    found = ef.fit_scan(line.assign_attrs(stack=stack), signal="pl", **KNOWN).to_xarray()
    step = found.isel(x=0)
    levels = step.gap.item() + ef.energies([1, 2], 0.2, 4.2, step.kappa.item(), stack=stack)
    assert levels == pytest.approx(step.energy.values, abs=0.01)
    assert 5 < step.gap - step.apparent_gap < 15
    assert step.gap_shift > 0
    assert "hBN 10" in found.attrs["stack"]


def test_a_derivative_is_followed_like_the_reflectance(simulate):
    x = np.arange(4.0)
    contrast = simulate([[Resonance("1s", 1720 + at, 6, 0.3)] for at in x], "reflectance", x=x)
    found = ef.fit_scan(contrast.differentiate("energy"), signal="derivative").to_xarray()
    assert found.energy.values[:, 0] == pytest.approx(1720 + x, abs=0.3)


def test_the_file_of_the_first_release_opens_and_holds_what_is_written_today():
    folder = Path(__file__).parent / "format-1"
    stored = xr.load_dataset(folder / "scan.nc")
    today = ef.fit_scan(folder / "spectra.csv", signal="pl", literature="WSe2").to_xarray()
    assert set(stored.attrs) <= set(today.attrs)
    for name, values in stored.variables.items():
        assert values.dims == today[name].dims
        assert values.attrs.get("units") == today[name].attrs.get("units")
    assert (abs(stored.energy - today.energy) < stored.noise_error).all()
    assert (abs(stored.kappa - today.kappa) < stored.kappa_error).all()
