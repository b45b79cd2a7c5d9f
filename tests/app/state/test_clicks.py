import pytest

from excitonfit.app.state import clicks

NAMES = {1: 1721.0, 2: 1830.0, 3: 1873.0}
LINES = [{"n": 1, "energy": 1721.0, "width": 8}, {"n": None, "energy": 1800.0, "width": 80}]


@pytest.mark.parametrize(
    ("old", "new", "energy", "near"),
    [
        (None, 2, 1851.3, "1s=1721.0, 2s=1851.3, 3s=1873.0"),
        (3, 4, 1873.0, "1s=1721.0, 2s=1830.0, 4s=1873.0"),
        (2, None, 1830.0, "1s=1721.0, 3s=1873.0"),
        (2, 1, 1830.0, "1s=1830.0, 3s=1873.0"),
        (None, 1, 1850.0, "1s=1850.0, 3s=1873.0"),
        (None, 3, 1800.0, "1s=1721.0, 3s=1800.0"),
    ],
)
def test_a_new_name_leaves_the_others_in_order(old, new, energy, near):
    assert clicks.renamed(NAMES, old, new, energy) == near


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
    assert clicks.line_at(clicked, LINES, shown)["energy"] == meant


def test_a_click_on_a_map_gives_the_coordinates_that_its_axes_show():
    left = {"x_place": [0.1, 0.5], "x_range": [0, 20], "y_place": [0.9, 0.1], "y_range": [0, 8]}
    axes = [left | {"id": "scan:x,y"}, left | {"id": "scan:,gate", "x_place": [0.6, 1.0]}]
    assert clicks.step_at(axes, 0.2, 0.3) == pytest.approx({"x": 5, "y": 6})
    assert clicks.step_at(axes, 0.7, 0.3) == pytest.approx({"gate": 6})
    assert clicks.step_at(axes, 0.55, 0.3) == {}
