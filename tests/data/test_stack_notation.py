import pytest

import excitonfit as ef
from excitonfit.data.stack_notation import parse_stack


def films(text):
    stack = parse_stack(text)
    return [
        [f"{film.medium.name} {film.thickness or ''}".strip() for film in side]
        for side in (stack.above, stack.below)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "hBN 10 / layer / hBN 30 / SiO2 285 / Si",
        "air/HBN 10nm/WSe₂/h-BN (30 nm)/SiO₂ 0.285 µm/si",
        "hBN10 / 1L-MoS2 / hBN: 300 Å / SiO2 285,0 / Si",
    ],
)
def test_spellings_of_one_device(text):
    assert films(text) == [["hBN 10", "vacuum"], ["hBN 30", "SiO2 285", "Si"]]


@pytest.mark.parametrize(
    ("text", "below"),
    [
        ("hBN / layer", ["vacuum"]),
        ("hBN / layer / graphene / SiO2", ["SiO2 0.5 ± 0.1", "graphene", "SiO2"]),
        ("hBN / layer / Au", ["hBN 0.5 ± 0.1", "Au"]),
        ("layer / graphene", ["vacuum 0.5 ± 0.1", "graphene", "vacuum"]),
        ("layer / hBN 5 / graphite 3 / SiO2", ["hBN 5", "graphite", "SiO2"]),
        ("layer / eps(3.9) 2 / Sheet(4.5)", ["eps(3.9) 2", "sheet(4.5)", "vacuum"]),
    ],
)
def test_what_goes_without_saying(text, below):
    assert films(text)[1] == below


def test_thicknesses_are_named_by_their_written_place():
    stack = parse_stack("Au / hBN 8+/-1 / hBN 2 / WSe2 / graphene / hBN 5..30 / Si")
    assert {name: str(stated) for name, stated in stack.uncertain.items()} == {
        "above_2": "8 ± 1",
        "below_1": "0.5 ± 0.1",
        "below_2": "5 to 30",
    }
    assert stack.material == "WSe2"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hBM 10 / layer", r"Unknown medium 'hBM'\. Did you mean hBN"),
        ("layer / Si3N4 10 / Si", "Unknown medium 'Si3N4'"),
        ("layer / SiC", "Unknown medium 'SiC'"),
        ("layer / SiO22", "Unknown medium 'SiO22'"),
        ("hBN / hBN", "no word marks the semiconductor"),
        ("hBN / WSe2 / MoSe2 / hBN", "both 'WSe2' and 'MoSe2'.*sheet"),
        ("layer / hBN / SiO2", "'hBN' lies between other layers"),
        ("hBN -10 / layer", "'hBN -10' must be at least"),
        ("hBN 1e-8 / layer", "'hBN 1e-8' must be at least"),
        ("layer / SiO2 2850 / Si", "'SiO2 2850'.*angstrom.*'SiO2 285'"),
        ("hBN 100 A / layer", "'hBN 100 A'.*not in angstrom"),
        ("layer / hBN 1 / sheet(45)", r"'sheet\(45\)'.*not in angstrom"),
        ("layer / eps(0.5)", "1 or more"),
        ("hBN 30..5 / layer", "range in 'hBN 30..5' is empty"),
        ("layer / graphene 0.34", "is a sheet"),
        ("hBN / WSe2 0.65 / hBN", "Write 'WSe2' alone"),
        ("10 nm hBN / layer", "the name first"),
        ("hBN // layer", "empty"),
        ("layer" + " / hBN 1" * 16, "at most 16"),
    ],
)
def test_a_bad_stack_gets_a_message_that_points_at_the_word(text, words):
    with pytest.raises(ef.InputError, match=words):
        parse_stack(text)


def test_the_remedy_for_a_thick_film_works():
    assert films("layer / quartz 2850 nm")[1] == ["quartz 2850", "vacuum"]
