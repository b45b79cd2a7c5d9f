from dataclasses import replace

import numpy as np
import pytest
from matplotlib.container import ErrorbarContainer
from matplotlib.path import Path
from scipy.constants import physical_constants

import excitonfit as ef
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.methods import methods
from excitonfit.reporting.figures.spectrum_plot import lines_figure, trace_figure
from excitonfit.reporting.plot_options import PlotOptions

MATERIAL = {"mu": 0.2, "r0": 4.2, "kappa": 4.45}
BOHR = 1e3 * physical_constants["Bohr magneton in eV/T"][0]


def points(axes):
    bars = [c for c in axes.containers if isinstance(c, ErrorbarContainer)]
    return np.vstack([bar.lines[0].get_xydata() for bar in bars]).astype(float)


@pytest.fixture(scope="module")
def exact():
    """Peaks without noise, of 1s to 3s up to 9 T."""
    data = ef.simulate(**MATERIAL, gap=1890, g=-4, states=(1, 2, 3), fields=[0, 3, 6, 9], noise=0)
    return replace(data, rows=[replace(row, error=0.02) for row in data.rows])


def test_the_ladder_shows_the_peaks_and_predicts_the_next_states():
    best = ef.fit("stier2018-wse2")
    top, bottom = best.plot().axes
    assert points(top) == pytest.approx(np.array([[1, 1723], [2, 1853], [3, 1875]]))
    assert [tick.get_text() for tick in bottom.get_xticklabels()] == ["1s", "2s", "3s", "4s", "5s"]
    assert top.texts[0].get_text().startswith(f"{best.derived['peak_4s'].value:.1f}")
    assert top.get_title() == ""


def test_the_unit_and_the_width_can_be_chosen():
    best = ef.fit("stier2018-wse2")
    figure = best.plot(plot_unit="eV", plot_columns=2)
    assert points(figure.axes[0])[:, 1] == pytest.approx([1.723, 1.853, 1.875])
    assert [axes.get_ylabel() for axes in figure.axes] == ["Energy (eV)", "Residual (meV)"]
    assert (figure.get_figwidth(), best.plot().get_figwidth()) == (7, 3.4)
    for wrong in ({"plot_unit": "nm"}, {"plot_columns": 3}, {"figure": "shifts"}):
        with pytest.raises(ef.InputError, match="Use "):
            best.plot(**wrong)


def test_nothing_is_predicted_from_an_undetermined_fit(peaks):
    top, bottom = ef.fit(peaks(1723, 1853)).plot().axes
    assert len(top.texts) == 0
    assert len(bottom.get_xticks()) == 2


def test_titles_tell_the_files_apart_whatever_their_script(peaks, legible):
    names = [
        "WSe₂",
        "$x^$",
        "样品一",
        "MoS2 样品",
        "a" * 30 + "1" + "a" * 30,
        "a" * 30 + "2" + "a" * 30,
    ]
    figure = ef.fit([peaks(1723, 1853 + k, name=n) for k, n in enumerate(names)], **MATERIAL).plot()
    titles = [axes.get_title() for axes in figure.axes[::2]]
    assert titles == ["WSe2", r"\$x^\$", "dataset 3", "dataset 4 (MoS2)", "dataset 5", "dataset 6"]
    legible(figure)


def test_the_fan_shows_every_row_and_its_residual(sweep):
    best = ef.fit(sweep)
    top, bottom = best.plot().axes
    measured = sorted([row.field, row.value] for row in best.data[0].rows)
    assert np.array(sorted(points(top).tolist())) == pytest.approx(np.array(measured))
    assert (points(bottom)[:, 1] ** 2).sum() == pytest.approx(best.chi2)
    assert bottom.get_xlabel() == "Magnetic field (T)"


def test_the_fan_has_only_the_states_that_were_measured(exact):
    best = ef.fit(exact)
    top = best.plot().axes[0]
    assert best.derived["peak_4s"].value
    assert [text.get_text() for text in top.texts] == ["1s", "2s", "3s"]
    assert sum(len(line.get_xdata()) > 100 for line in top.lines) == 6


def test_the_ticks_of_the_traces_clear_each_other_and_their_labels(sampled, sweep, exact, legible):
    for posterior in (sampled(sweep), ef.sample(exact, seed=1, max_steps=50)):
        figure = posterior.plot("traces")
        for axes in figure.axes:
            axes.set_ylim(1890, 1891)  # a round number at each end
        legible(figure)
        legible(posterior.plot("traces"))


@pytest.mark.parametrize("hands", [(1, -1), (-1,)])
def test_shifts_and_splittings_are_those_of_the_material(exact, hands):
    best = ef.fit(replace(exact, rows=[r for r in exact.rows if r.polarization in hands]))
    for n, axes in enumerate(best.plot("shifts").axes, 1):
        for x, y in (points(axes).T, axes.lines[0].get_data()):
            levels = [ef.energies(n, **MATERIAL, field=b) for b in (0, x[-1] ** 0.5)]
            assert (x[-1], y[0], y[-1]) == pytest.approx((81, 0, levels[1] - levels[0]), abs=1e-3)
    for axes in best.plot("splitting").axes:
        for x, y in (points(axes).T, axes.lines[0].get_data()):
            assert y == pytest.approx(-4 * BOHR * x, abs=1e-3)


def test_a_splitting_is_the_difference_of_the_measured_peaks_whatever_the_model(exact):
    splitting = points(ef.fit(exact, g=2).plot("splitting").axes[0])
    assert splitting[:, 1] == pytest.approx(-4 * BOHR * splitting[:, 0])


def test_an_error_that_all_fields_share_leaves_the_shifts(exact):
    rows = [
        replace(
            row, value=row.value + 0.4 * (row.n == 1), error=np.hypot(0.5, 0.002), common_error=0.5
        )
        for row in exact.rows
    ]
    axes = ef.fit(replace(exact, rows=rows), **MATERIAL, gap=1890).plot("shifts").axes[0]
    assert points(axes)[0, 1] == pytest.approx(0, abs=1e-3)
    assert np.ptp(axes.get_ylim()) < 0.05


def test_the_corner_plot_drops_fixed_columns_and_its_titles_carry_units(sampled):
    posterior = sampled("liu2019-wse2", kappa=4.5)
    axes = posterior.corner().axes
    r0 = posterior.parameters["r0"]
    assert len(axes) == 4
    assert axes[3].get_xlabel() == "$r_0$ (nm)"
    assert axes[3].get_title("left").endswith(rf"{r0.value:.2f} \pm {r0.error:.2f}$ nm")


@pytest.mark.parametrize(
    ("data", "options", "panel", "names"),
    [
        ("liu2019-wse2", {}, 3, ["mu", "r0"]),
        ("liu2019-wse2", {"kappa": "free"}, 6, ["mu", "kappa"]),  # a ridge on logarithmic axes
        ("liu2019-wse2", {"kappa": "3..6", "r0": 4.1}, 2, ["mu", "kappa"]),  # a thin, curved one
    ],
)
def test_the_contours_hold_68_and_95_percent_of_the_samples(sampled, data, options, panel, names):
    posterior = sampled(data, **options)
    contours = posterior.corner().axes[panel].collections[-1]
    samples = posterior.samples[names].to_numpy()
    # A point inside an island and inside a hole of that island is outside.
    shares = [
        np.mean(sum(Path(ring).contains_points(samples).astype(int) for ring in rings) % 2)
        for rings in contours.allsegs
    ]
    assert shares == pytest.approx([0.95, 0.68], abs=0.01)


@pytest.mark.parametrize("look", [{"plot_columns": 1, "plot_unit": "eV"}, {"plot_columns": 2}])
def test_the_figures_of_a_fit_are_legible(exact, sampled, look, legible):
    best = ef.fit(exact)
    for name in ("fit", "shifts", "splitting"):
        legible(best.plot(name, **look))
    legible(sampled("goryca2019-mote2").plot(**look))


def test_long_numbers_in_a_narrow_corner_plot_clear_its_labels_and_its_edge(sampled, legible):
    figure = sampled("stier2018-wse2").plot("corner", plot_columns=1)
    legible(figure)
    gap = next(axes.yaxis for axes in figure.axes if "(meV)" in axes.get_ylabel())
    numbers = [text.get_window_extent().x0 for text in gap.get_ticklabels()]
    assert gap.label.get_window_extent().x1 < min(numbers)


@pytest.mark.parametrize("look", [PlotOptions("eV", 1), PlotOptions()])
@pytest.mark.parametrize("fields", [(0.0,), (0.0, 5.0, 10.0)])
def test_crowded_names_of_lines_do_not_overlap(lines, look, fields, legible):
    crowded = lines(states=(1721, 1851.3, 1873.4, 1881, 1884.4, 1886.2), fields=fields)
    figure = lines_figure(crowded, look)
    legible(figure)
    assert {"1s", "6s", "edge"} <= {text.get_text() for axes in figure.axes for text in axes.texts}


@pytest.mark.parametrize(
    ("states", "edge", "inside"),
    [
        ((1721, 1851.3, 1873.4), 1890, (1851.3, 1890)),
        ((1721,), 1890, (1890,)),
        ((1721,), None, (1850,)),
    ],
)
def test_the_excited_states_are_magnified_without_1s(lines, states, edge, inside):
    axes = lines_figure(lines(states=states, edge=edge)).axes[2]
    low, high = axes.get_xlim()
    assert all(1721 < low < energy < high for energy in inside)
    assert np.ptp(axes.get_ylim()) < 0.2


@pytest.mark.parametrize("fields", [(0.0,), (0.0, 5.0)])
def test_a_spectrum_without_states_is_drawn(lines, fields, legible):
    legible(lines_figure(lines(states=(), edge=None, fields=fields)))


def test_a_map_shows_the_faint_states_and_does_not_saturate(lines):
    figure = lines_figure(lines(fields=(0.0, 5.0, 10.0)))
    ground, excited = (axes.collections[0] for axes in figure.axes[4::2])
    assert 0.8 < ground.norm(ground.get_array()).max() < 0.9
    # 3s has a twenty-seventh of the height of 1s.
    assert excited.norm(1 / 27) > 0.7


def test_one_trace_can_be_drawn_within_a_span(lines):
    top, bottom = trace_figure(lines(fields=(0.0, 5.0)), 1, (1840, 1880)).axes
    assert top.get_gid() == bottom.get_gid() == "energy"
    assert top.get_xlim() == (1840, 1880)
    assert top.get_ylim()[1] < 1.2
    assert [text.get_text() for text in top.texts] == ["2s", "3s"]


def test_a_map_shows_2s_on_the_flank_of_a_b_exciton(lines):
    sweep = lines(fields=(0.0, 5.0, 10.0))
    b_exciton = 2 / (1 + ((sweep._fits[0].energy - 1845) / 20) ** 2)  # 16 times as tall as 2s
    fits = tuple(replace(fit, signal=fit.signal + b_exciton) for fit in sweep._fits)
    mesh = lines_figure(replace(sweep, _fits=fits)).axes[6].collections[0]
    energy, shown = mesh.get_coordinates()[0, :-1, 0], mesh.get_array()[0]
    assert energy[shown.argmax()] == pytest.approx(1851.3, abs=0.5)
    assert shown[abs(energy - 1873.4) < 0.5].max() > 5 * abs(shown[abs(energy - 1842) < 2]).max()


@pytest.mark.parametrize(
    ("signal", "label", "noun"),
    [("ple", "PLE signal", "photoluminescence excitation"), ("photocurrent",) * 3],
)
def test_signals_and_other_lines_are_called_by_their_names(lines, signal, label, noun):
    result = replace(lines(), signal=signal)
    whole = lines_figure(result).axes[-2]
    assert whole.get_ylabel().lower() == label.lower()
    assert "trion" in [text.get_text() for text in whole.texts]
    said = methods(FitSummary(ef.fit(result, mu=0.2)._record))[0]
    assert f"in the {noun} spectrum" in said
    assert "the lines at 1690 meV (trion)" in said
