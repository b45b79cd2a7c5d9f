import json

import numpy as np
import pandas as pd
import pytest

import excitonfit as ef
from excitonfit.data.stack_notation import parse_stack
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.methods import methods
from excitonfit.reporting.figures.stack_plot import stack_sketch

DEVICE = "hBN 10 / layer / hBN 30 / SiO2 285 / Si"
MATERIAL = {"mu": 0.2, "r0": 4.2, "kappa": 4.5}


def said(result):
    return " ".join(methods(FitSummary(result._record)))


def heights(axes, place):
    (film,) = (shape for shape in axes.collections if shape.get_gid() == place)
    return sorted(set(film.get_paths()[0].vertices[:, 1]))


@pytest.fixture(scope="module")
def in_device(peaks):
    levels = ef.energies([1, 2, 3], **MATERIAL, stack=DEVICE)
    return ef.fit(peaks(*(1900 + levels), error=0.2), stack=DEVICE)


def test_the_films_are_to_scale_beside_the_radii_of_the_wave_functions(in_device, legible):
    figure = in_device.plot("stack")
    (axes,) = figure.axes
    assert (heights(axes, "above_1"), heights(axes, "below_1")) == ([0, 10], [-30, 0])
    r = np.linspace(0, 150, 3001)
    for n, bar in enumerate(axes.containers, 1):
        density = 2 * np.pi * r * ef.wavefunction(n, r, **MATERIAL, stack=DEVICE) ** 2
        radius = np.sqrt((density * r**2).sum() * r[1])
        assert bar.lines[2][0].get_segments()[0][:, 1] == pytest.approx([-radius, radius], 2e-3)
    assert len(axes.containers) == 3
    assert "SiO$_2$, 285 nm" in [text.get_text() for text in axes.texts]
    legible(figure)


def test_a_fitted_thickness_is_drawn_as_it_came_out(peaks):
    levels = ef.energies([1, 2, 3], **MATERIAL, stack="hBN / layer / hBN 2 / graphene / hBN")
    stack = "hBN / layer / hBN 0.3..9 / graphene / hBN"
    axes = (
        ef.fit(peaks(*(1850 + levels), error=0.05), stack=stack, **MATERIAL).plot("stack").axes[0]
    )
    assert heights(axes, "below_1") == pytest.approx([-2, 0], abs=0.01)


def test_no_radius_is_drawn_that_the_data_do_not_determine(peaks):
    assert not ef.fit(peaks(1723, 1853), stack=DEVICE).plot("stack").axes[0].containers


@pytest.mark.parametrize(
    ("stack", "names"),
    [
        ("layer", ["vacuum", "semiconductor", "vacuum"]),
        ("hBN / WSe2 / graphene", ["vacuum", "graphene", "hBN, 0.5 ± 0.1 nm", "WSe$_2$", "hBN"]),
        ("layer / hBN 5..9 / metal / Si", ["Si", "metal", "hBN, 5 to 9 nm"]),
    ],
)
def test_a_sketch_names_every_film_in_its_order(stack, names):
    texts = stack_sketch(parse_stack(stack)).axes[0].texts[: len(names)]
    assert [text.get_text() for text in texts] == names


def test_the_stack_is_stated_in_every_medium(in_device, tmp_path, parsed):
    page = parsed(in_device.report(tmp_path).read_text("utf-8")).text
    assert (tmp_path / "stack.pdf").exists()
    for shown in (repr(in_device), page, (tmp_path / "table.tex").read_text("ascii")):
        assert DEVICE in shown
        assert "--stack narrows" not in shown
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["stacks"] == [DEVICE]
    for words in ("apparent gap", "being 10 % larger", "Si with a permittivity of 12", "neutral"):
        assert words in page
    assert "other models" not in page


def test_unknown_surroundings_cost_one_line_and_are_called_an_assumption(peaks):
    data = peaks(1721, 1851.3, 1873.4, error=0.2)
    unknown, endless = (ef.fit(data, kappa=4.5, stack=stack) for stack in (None, "endless"))
    assert "Unknown surroundings add ± 1" in repr(unknown)
    assert "an ordinary device" in said(unknown)
    assert "--stack" not in repr(endless)
    assert "ordinary device" not in said(endless)
    assert all("were taken to be endless" in said(result) for result in (unknown, endless))


def test_three_peaks_in_a_stack_print_in_36_lines(command, tmp_path):
    (tmp_path / "a.csv").write_text("state,energy (meV)\n1s,1716\n2s,1816.5\n3s,1829\n")
    printed = command("sample a.csv --seed 1 --stack hBN/layer/graphene/hBN").out
    assert len(printed.splitlines()) <= 36
    assert all(name in printed for name in ("below_1", "apparent_gap", "[assumed-distance]"))


def test_p_and_d_states_have_rungs_of_their_own(tmp_path):
    states = {"1s": (1, 0), "2s": (2, 0), "2p": (2, 1), "3d": (3, 2)}
    levels = {name: 1890 + ef.energies(n, **MATERIAL, m=m) for name, (n, m) in states.items()}
    frame = pd.DataFrame({"state": [*levels], "energy (meV)": levels.values(), "error (meV)": 0.2})
    best = ef.fit(frame, **MATERIAL)
    assert [tick.get_text() for tick in best.plot().axes[1].get_xticklabels()][:4] == [
        *("1s", "2p", "2s", "3d")
    ]
    curves = pd.read_csv(best.report(tmp_path).parent / "curves.csv", index_col=0)
    model = curves["fit energy model (meV)"]
    assert model[list(levels)].tolist() == pytest.approx(list(levels.values()), abs=0.01)
    assert "1s, 2p, 2s and 3d excitons" in said(best)


def test_a_ladder_that_its_surroundings_cannot_give_is_not_to_be_quoted():
    printed = repr(ef.fit("screened-wse2", environment="hBN"))
    assert "Do not quote" in printed
    assert "Determined by the data" not in printed


def test_a_joint_fit_says_which_file_lacks_its_stack(peaks):
    files = [peaks(1721, 1851.3, 1873.4, error=0.2, name=name) for name in ("one", "two")]
    printed = repr(ef.fit(files, kappa=4.5, stack={"one": "hBN / layer / hBN"}))
    assert "hBN / layer / hBN (for one)" in printed
    assert "Unknown surroundings of two add" in printed
    assert "gap_shift" not in printed
