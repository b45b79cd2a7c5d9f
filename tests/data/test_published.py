import pytest

from excitonfit.data.published import material_named


@pytest.mark.parametrize(
    "text",
    [
        "wse2",
        "monolayer WSe2",
        "1L-WSe₂",
        "1LWSe2",
        "ML WSe2 in hBN",
        "hBN/WSe2/hBN",
        "WSe$_2$",
        r"$\mathrm{WSe}_{2}$",
        "WSe<sub>2</sub>",
        "WSe_2 (single layer), flake 12",
        "wse2_monolayer",
        "2H-WSe2 on SiO2",
        "Tungsten diselenide",
    ],
)
def test_spellings_of_one_material(text):
    assert material_named(text) == "WSe2"


@pytest.mark.parametrize(
    ("text", "name"), [("molybdenum disulphide", "MoS2"), ("MoSe2", "MoSe2"), ("1L MoTe2", "MoTe2")]
)
def test_similar_formulas_are_told_apart(text, name):
    assert material_named(text) == name


@pytest.mark.parametrize(
    "text", ["", "bilayer WSe2", "2L-WSe2", "bulk MoS2", "MoSe2/WSe2", "MoWSe2", "WSSe", "ReS2"]
)
def test_other_materials_are_not_taken_for_a_known_one(text):
    assert material_named(text) is None
