import pytest

from excitonfit.app.state import clicks

STATES = {"1s": "1721.0meV", "2s": "1830.0meV", "3s": "1873.0meV"}
LINES = [{"name": "1s", "energy": 1721.0, "width": 8}, {"name": None, "energy": 1800, "width": 80}]


@pytest.mark.parametrize(
    ("old", "new", "energy", "near"),
    [
        (None, "2s", 1851.3, "1s=1721.0meV, 2s=1851.3meV, 3s=1873.0meV"),
        ("3s", "4s", 1873.0, "1s=1721.0meV, 2s=1830.0meV, 4s=1873.0meV"),
        ("2s", "1s", 1830.0, "1s=1830.0meV, 3s=1873.0meV"),
        (None, "1s", 1850.0, "1s=1850.0meV, 3s=1873.0meV"),
        (None, "3s", 1800.0, "1s=1721.0meV, 3s=1800.0meV"),
        ("2s", "B", 1830.0, "1s=1721.0meV, 3s=1873.0meV, B=1830.0meV"),
        ("3s", "nothing", 1873.0, "1s=1721.0meV, 2s=1830.0meV, edge=none, nothing=1873.0meV"),
        ("1s", "trion", 1721.0, "trion=1721.0meV"),
    ],
)
def test_a_new_name_leaves_the_others_in_order(old, new, energy, near):
    assert clicks.renamed({}, STATES, {"name": old, "near": f"{energy}meV"}, new) == near


def test_a_click_keeps_what_was_typed_of_other_lines():
    typed = {"trion": "1.69eV", "4s": "1900meV@60T"}
    near = clicks.renamed(typed, {"1s": "1721.0meV"}, {"name": None, "near": "1697.0meV"}, "trion")
    assert near == "1s=1721.0meV, 4s=1900meV@60T, trion=1.69eV, trion2=1697.0meV"


def test_a_line_of_a_sweep_is_renamed_by_its_energy_at_the_weakest_field():
    near = clicks.renamed(
        {}, {"1s": "1721.0meV", "2s": "1873.0meV"}, {"name": "2s", "near": "1880meV@9T"}, "3s"
    )
    assert near == "1s=1721.0meV, 3s=1873.0meV"


@pytest.mark.parametrize(
    ("clicked", "shown", "meant"),
    [
        (1726, (1600, 2000), 1721),
        (1726, (1700, 1740), 1726),  # zoomed in, a shoulder can be told from its line
        (1724, (1700, 1740), 1721),
        (1820, (1600, 2000), 1820),  # a faint line on a broad band
    ],
)
def test_a_click_means_the_line_beside_it(clicked, shown, meant):
    assert clicks.line_at(clicked, {"lines": LINES, "field": None}, shown)["energy"] == meant


def test_a_click_on_a_map_gives_the_coordinates_that_its_axes_show():
    left = {"x_place": [0.1, 0.5], "x_range": [0, 20], "y_place": [0.9, 0.1], "y_range": [0, 8]}
    axes = [left | {"id": "scan:x,y"}, left | {"id": "scan:,gate", "x_place": [0.6, 1.0]}]
    assert clicks.step_at(axes, 0.2, 0.3) == pytest.approx({"x": 5, "y": 6})
    assert clicks.step_at(axes, 0.7, 0.3) == pytest.approx({"gate": 6})
    assert clicks.step_at(axes, 0.55, 0.3) == {}


def test_a_higher_state_that_is_left_out_of_a_sweep_is_not_followed_at_other_fields():
    states = {"1s": "1721.0meV", "2s": "1851.0meV", "4s": "1950.0meV@30T"}
    near = clicks.renamed(
        {}, states, {"name": "4s", "near": states["4s"]}, "nothing", in_sweep=True
    )
    assert near == "1s=1721.0meV, 2s=1851.0meV, 4s=none, nothing=1950.0meV@30T"
