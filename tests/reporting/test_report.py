import csv
import json
import re
from html.parser import HTMLParser

import pandas as pd
import pytest

import excitonfit as ef
from excitonfit.reporting.folder import LIST, report_files

FILES = report_files(sampled=True)
NAMES = ["<script>", "a_b & 50%", "$x^$", "=1+1"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def folder(sampled, tmp_path_factory):
    return sampled("goryca2019-mote2").report(tmp_path_factory.mktemp("report")).parent


def read(path):
    return path.read_text("utf-8")


def test_the_folder_has_every_file(folder):
    assert sorted(path.name for path in folder.iterdir()) == sorted([*FILES, LIST])
    assert all(path.read_bytes().startswith(b"%PDF") for path in folder.glob("*.pdf"))
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in folder.glob("*.png"))


def test_the_page_is_self_contained_and_in_order(folder):
    html = read(folder / "report.html")
    page = Page(html)
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"] * 4
    assert not page.tags & {"script", "link"}
    assert re.findall("<h2>(.*)</h2>", html) == [
        "Verdict",
        "Parameters",
        "Corner plot",
        "Data against the model",
        "The same data under other models",
        "Traces and convergence",
        "To repeat this",
    ]


@pytest.mark.parametrize(
    "words",
    [
        "given what was assumed for kappa: mu",
        "The chain converged",
        "6.4 ± 0.3 (Goryca et al. 2019)",
        "0.47 ± 0.13",  # the formula's mu
        "0.375 ± 0.059",  # that of rpt3
        "δ = 0.209",
        "1s,binding,177,3",
        "excitonfit sample goryca2019-mote2 --seed 1",
        "We fitted the level spacings and binding energies of the 1s and 2s excitons",
        "@article{goryca2019",
        "@article{emcee",
    ],
)
def test_the_page_says(folder, words):
    assert words in Page(read(folder / "report.html")).text


def test_every_medium_shows_the_same_numbers(folder, sampled):
    posterior = sampled("goryca2019-mote2")
    kappa = posterior.parameters["kappa"]
    assert json.loads(read(folder / "summary.json")) == posterior.to_dict()
    table = pd.read_csv(folder / "table.csv", index_col="name")
    assert table.loc["kappa", ["value", "low95"]].tolist() == pytest.approx(
        [kappa.value, kappa.interval95[0]]
    )
    shown = f"{kappa.value:.2f} ± {kappa.error:.2f}"
    assert shown in repr(posterior)
    assert shown in posterior._repr_html_()
    assert shown in read(folder / "report.html")
    assert shown.replace("±", r"\pm") in read(folder / "table.tex")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "samples.csv"), posterior.samples, rtol=1e-8)


def test_a_saved_result_rebuilds_the_same_report(folder, tmp_path):
    rebuilt = ef.load_result(folder).report(tmp_path).parent
    for name in FILES:
        if not name.endswith((".pdf", ".npz")):  # these two may hold the date
            assert (rebuilt / name).read_bytes() == (folder / name).read_bytes()


def test_what_is_undetermined_has_no_number_anywhere(tmp_path):
    best = ef.fit("stier2018-wse2", mu="free")
    folder = best.report(tmp_path).parent
    assert best.to_frame().loc["mu", ["value", "error", "low68"]].isna().all()
    assert r"$\mu$ ($m_0$) & -- & -- & undetermined" in read(folder / "table.tex")
    assert re.search(r"mu +- +m0 +undetermined", repr(best))
    assert "The data do not determine mu and kappa." in read(folder / "report.html")


def test_a_field_fit_has_no_comparison_and_cites_no_sampler(sweep, tmp_path):
    page = read(ef.fit(sweep).report(tmp_path / "page.html"))
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]
    assert "in fields up to 65 T" in page
    assert "are simulated" in page
    assert "other models" not in page
    assert "{emcee" not in page


def test_the_names_of_samples_stay_text(peaks, tmp_path):
    files = [peaks(1723, 1853 + k / 5, 1875, name=n, material=n) for k, n in enumerate(NAMES)]
    posterior = ef.sample(files, share="gap", mu=0.2, r0=4.2, seed=1, max_steps=50)
    folder = posterior.report(tmp_path).parent  # drawing would fail on broken mathtext

    for html in (read(folder / "report.html"), posterior._repr_html_()):
        page = Page(html)
        assert "script" not in page.tags
        assert all(name in page.text for name in NAMES)
    latex = read(folder / "table.tex")
    for escaped in (
        r"\textless{}script\textgreater{}",
        r"a\_b \& 50\%",
        r"\$x\textasciicircum{}\$",
    ):
        assert escaped in latex
    assert not any(name in latex for name in NAMES[:3])
    assert r"\$x^\$" in [axes.get_title() for axes in posterior.plot().axes]
    for table in ("table.csv", "samples.csv"):
        cells = [cell for row in csv.reader(read(folder / table).splitlines()) for cell in row]
        assert "kappa[=1+1]" in cells
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
