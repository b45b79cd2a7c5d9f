import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl

import excitonfit as ef
from excitonfit.reporting.figures.canvas import as_png


def test_plots_leave_the_settings_and_the_backend_alone():
    program = """
import matplotlib as mpl, matplotlib.pyplot as plt, excitonfit as ef
mpl.use("svg")
mpl.rcParams.update({"font.size": 23, "text.usetex": True})
before = dict(mpl.rcParams)
posterior = ef.sample("liu2019-wse2", kappa=4.5, seed=1, max_steps=50)
for figure in (posterior.corner(), posterior.plot()):
    assert figure._repr_png_().startswith(b"\\x89PNG")
assert dict(mpl.rcParams) == before and mpl.get_backend() == "svg" and not plt.get_fignums()
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_figure_is_the_same_from_any_thread_and_under_any_settings():
    best = ef.fit("stier2018-wse2")

    def drawn(_=None):
        return as_png(best.plot(), 60)

    alone = drawn()
    theirs = {"font.size": 23, "axes.grid": True, "savefig.bbox": "tight", "xtick.color": "red"}
    with mpl.rc_context(theirs), ThreadPoolExecutor(2) as pool:
        assert set(pool.map(drawn, range(4))) == {alone}
        assert mpl.rcParams["font.size"] == 23
