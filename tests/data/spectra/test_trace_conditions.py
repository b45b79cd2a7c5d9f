import numpy as np
import pytest
from simulated_sweep import FIELDS, HC, NM, SWEEP, assert_holds, columns, doubts, rows

from excitonfit import InputError


@pytest.mark.parametrize(
    ("name", "are_fields"),
    [("run1", True), ("attempt1", True), ("baseline", True), ("temp_run", False), ("Vg", False)],
)
def test_only_a_whole_word_of_the_name_keeps_bare_numbers_from_being_fields(load, name, are_fields):
    spectra = load(rows([["nm", *FIELDS]]) + columns(NM, *SWEEP), f"{name}.csv")
    assert ("field" in spectra.coords) == are_fields


def a_map(positions):
    return rows([["X", "Y", *NM], *([x, y, *SWEEP[0]] for x, y in positions)], "\t")


def test_a_map_is_a_grid_in_spite_of_jitter(load):
    nodes = np.array([(x, y) for y in range(4) for x in range(5)], float)
    jitter = np.random.default_rng(0).normal(0, 0.02, nodes.shape)
    spectra = load(a_map((nodes + jitter).round(3)))
    assert dict(spectra.sizes) == {"y": 4, "x": 5, "energy": 120}
    np.testing.assert_allclose(spectra.x, range(5), atol=0.03)


@pytest.mark.parametrize(
    "positions",
    [
        [(x, y) for y in range(3) for x in (0, 1, 2, 100, 101, 102)],
        np.random.default_rng(0).uniform(0, 10, (20, 2)).round(2).tolist(),
    ],
    ids=["two patches", "scattered"],
)
def test_positions_that_are_no_jittered_grid_stay(load, positions):
    assert set(load(a_map(positions)).x.values) == {x for x, _ in positions}


@pytest.mark.parametrize(
    ("heading", "sign", "doubted"),
    [
        ("E - E_laser (meV)", -1, False),
        ("Detuning (meV)", -1, False),
        ("E_laser - E (meV)", 1, False),
        ("Energy loss (meV)", 1, False),
        ("E - E_laser (meV)", 1, True),
    ],
)
def test_an_energy_counted_from_the_laser_needs_the_laser(load, heading, sign, doubted):
    text = f"{heading},counts\n" + columns(sign * (HC / 532 - HC / NM), SWEEP[0])
    with pytest.raises(InputError, match="--laser") as error:
        load(text)
    assert error.value.code == "needs-laser"
    assert_holds(spectra := load(text, laser="532nm"), SWEEP[0])
    assert doubts(spectra) == {"raman-shift"}
    assert ("above the laser" in spectra.attrs["warnings"]) == doubted


@pytest.mark.parametrize("heading", ["Laser energy (meV)", "Energy - meV", "PL energy (meV)"])
def test_energies_that_are_not_counted_from_the_laser(load, heading):
    assert_holds(load(f"{heading},counts\n" + columns(HC / NM, SWEEP[0])), SWEEP[0])


def test_a_frequency_without_a_unit_is_no_wavelength(load):
    text = "Frequency,counts\n" + columns(299792.458 / NM, SWEEP[0])
    with pytest.raises(InputError, match="--unit"):
        load(text)
    assert_holds(load(text, unit="THz"), SWEEP[0])
