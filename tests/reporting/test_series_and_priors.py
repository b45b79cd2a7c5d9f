import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

import excitonfit as ef
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.methods import methods


def ladder(mu, gap, states=(1, 2, 3), series=""):
    return [(f"{series}{n}s", gap + ef.energies(n, mu, 4.2, 4.5), 0.3) for n in states]


def table(rows, name):
    frame = pd.DataFrame(rows, columns=["state", "energy (meV)", "error (meV)"])
    frame.attrs["material"] = "WSe2"
    return ef.load(frame, name=name)


def test_a_b_series_has_its_own_panel_and_is_not_compared_with_the_a_exciton(tmp_path, parsed):
    best = ef.fit(table(ladder(0.2, 1890) + ladder(0.27, 2330, (1, 2), "B:"), "flake"), kappa=4.5)
    page = parsed(best.report(tmp_path).read_text("utf-8")).text
    assert "Exciton parameters from flake, with the B series" in page
    assert "datasets shared r₀ and κ." in page
    published = {entry.name: entry.published for entry in FitSummary(best._record).parameters}
    assert published["mu"]
    assert not published["mu[B]"]
    predicted = best.plot().axes[2].texts[0].get_text().split()[0]
    assert float(predicted) == pytest.approx(2330 + ef.energies(3, 0.27, 4.2, 4.5), abs=0.1)


def test_the_verdict_says_which_of_ten_files_do_not_determine_their_mass():
    tables = [table(ladder(0.18 + 0.005 * k, 1890), f"s{k}") for k in range(9)]
    best = ef.fit([*tables, table(ladder(0.2, 1890, (1,)), "lone")], kappa=4.5, separate="mu")
    verdict = " ".join(best.to_dict()["verdict"])
    assert "each file's mu (except lone)" in verdict
    assert "Not determined: mu[lone], gap[lone]" in verdict
    assert "s3" not in verdict


def test_priors_from_outside_are_drawn_in_their_shape_and_named_with_their_source(sweep, tmp_path):
    earlier, skewed = ef.fit(sweep).save(tmp_path / "field.npz"), lognorm(0.02, scale=4.5)
    data = table(ladder(0.2, 1880), "new")
    posterior = ef.sample(data, prior=earlier, kappa=skewed, seed=1, max_steps=50)
    said = " ".join(methods(FitSummary(posterior._record)))
    for words in ("(from the earlier result", "field.npz", "lognorm(0.02", "their correlation"):
        assert words in said
    x, y = next(
        line.get_data()
        for line in posterior.corner().axes[10].lines
        if line.get_linestyle() == "--"
    )
    assert y / y.max() == pytest.approx(skewed.pdf(x) / np.max(skewed.pdf(x)), abs=0.01)
