import subprocess
import sys

import numpy as np
import pytest
from matplotlib.container import ErrorbarContainer
from matplotlib.path import Path

import excitonfit as ef


def points(axes):
    bars = [c for c in axes.containers if isinstance(c, ErrorbarContainer)]
    return np.vstack([bar.lines[0].get_xydata() for bar in bars]).astype(float)


def test_the_ladder_shows_the_peaks_and_predicts_the_next_states():
    best = ef.fit("stier2018-wse2")
    top, bottom = best.plot().axes
    assert points(top) == pytest.approx(np.array([[1, 1723], [2, 1853], [3, 1875]]))
    assert [tick.get_text() for tick in bottom.get_xticklabels()] == ["1s", "2s", "3s", "4s", "5s"]
    assert top.texts[0].get_text().startswith(f"{best.derived['peak_4s'].value:.1f}")


def test_nothing_is_predicted_from_an_undetermined_fit(peaks):
    top, bottom = ef.fit(peaks(1723, 1853)).plot().axes
    assert len(top.texts) == 0
    assert len(bottom.get_xticks()) == 2


def test_the_fan_shows_every_row_and_its_residual(sweep):
    best = ef.fit(sweep)
    top, bottom = best.plot().axes
    measured = sorted([row.field, row.value] for row in best.data[0].rows)
    assert np.array(sorted(points(top).tolist())) == pytest.approx(np.array(measured))
    assert (points(bottom)[:, 1] ** 2).sum() == pytest.approx(best.chi2)
    assert bottom.get_xlabel() == "Magnetic field (T)"


def test_the_corner_plot_drops_fixed_columns_and_rounds_its_titles(sampled):
    posterior = sampled("liu2019-wse2", kappa=4.5)
    axes = posterior.corner().axes
    r0 = posterior.parameters["r0"]
    assert len(axes) == 4
    assert axes[3].get_xlabel() == "$r_0$ (nm)"
    assert rf"{r0.value:.2f} \pm {r0.error:.2f}" in axes[3].get_title("left")


def test_the_contours_hold_68_and_95_percent_of_the_samples(sampled):
    posterior = sampled("liu2019-wse2")
    lines = posterior.corner().axes[3].collections[-1]
    samples = posterior.samples[["mu", "r0"]].to_numpy()
    shares = [
        Path(max(segments, key=len)).contains_points(samples).mean() for segments in lines.allsegs
    ]
    assert shares == pytest.approx([0.95, 0.68], abs=0.015)


def test_plots_leave_the_settings_and_the_backend_alone():
    program = """
import matplotlib as mpl, matplotlib.pyplot as plt, excitonfit as ef
mpl.use("svg")
mpl.rcParams.update({"font.size": 23, "text.usetex": True})
before = dict(mpl.rcParams)
posterior = ef.sample("liu2019-wse2", seed=1, max_steps=50)
for figure in (posterior.corner(), posterior.plot()):
    assert figure._repr_png_().startswith(b"\\x89PNG")
assert dict(mpl.rcParams) == before and mpl.get_backend() == "svg" and not plt.get_fignums()
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
