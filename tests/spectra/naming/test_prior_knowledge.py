"""What the material, the temperature and the laser do to the names."""

import numpy as np
import pytest
from spectrum_simulator import Resonance, absorption, write_spectrum

import excitonfit as ef

ENERGY = np.arange(1500, 2200, 0.5)


@pytest.fixture
def emission(tmp_path, rng):
    def fit(lines, name="spectrum", comments=(), **options):
        light = absorption(ENERGY, lines)
        counts = {"counts": rng.poisson(3e4 * light / light.max() + 100)}
        path = write_spectrum(
            tmp_path / f"{name}.csv", ENERGY, counts, comments=["simulated: yes", *comments]
        )
        return ef.fit_spectrum(path, signal="pl", **options)

    return fit


def first(result):
    return round(result.peaks[0].energy, -1)


# Two flakes in one spot, each with its exciton.
TWO_FLAKES = [Resonance("", 1640, 5, 1), Resonance("", 2060, 5, 1)]


@pytest.mark.parametrize(("material", "energy"), [("MoSe2", 1640), ("WS2", 2060)])
def test_the_material_may_come_from_any_of_four_places(emission, warned, material, energy):
    assert first(emission(TWO_FLAKES, literature=material)) == energy
    assert first(emission(TWO_FLAKES, comments=[f"material: 1L-{material}"])) == energy
    given = emission(TWO_FLAKES, name="MoTe2_PL", material=material)
    assert first(given) == energy
    assert given.measurements.header["material"] == material
    assert "material-from-name" not in {warning.code for warning in given.warnings}
    from_name = emission(TWO_FLAKES, name=f"{material}_PL")
    assert first(from_name) == energy
    assert material in warned(from_name, "material-from-name")
    assert not {"mu", "r0"} & from_name.measurements.header.keys()


def test_a_material_that_is_not_in_the_table_is_pointed_out(emission, warned):
    assert "ReS2" in warned(emission(TWO_FLAKES, material="ReS2"), "unknown-material")


@pytest.mark.parametrize(("kelvin", "energy"), [(4, 2090), (295, 2000)])
def test_the_temperature_says_where_the_exciton_lies(emission, kelvin, energy):
    lines = [Resonance("", 2000, 30, 1), Resonance("", 2090, 12, 0.01)]
    assert first(emission(lines, material="WS2", temperature=kelvin)) == energy


def test_lines_beside_the_laser_are_raman_lines(emission):
    lines = [Resonance("", 1750, 50, 1), Resonance("", 2130, 3, 0.1), Resonance("", 2160, 3, 0.05)]
    result = emission(lines, laser="561nm")
    assert first(result) == 1750
    assert [line.role for line in result.unassigned] == ["Raman line"] * 2


@pytest.mark.parametrize(("material", "is_foreign"), [("MoSe2", True), ("MoS2", False)])
def test_a_1s_far_from_that_of_the_material_is_doubted(
    fitted, energy, warned, material, is_foreign
):
    result = fitted(absorption(energy, [Resonance("B", 1846, 40, 1)]), material=material)
    assert (f"monolayer {material} has" in warned(result, "doubtful-assignment")) == is_foreign
