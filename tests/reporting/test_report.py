import csv
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import excitonfit as ef
from excitonfit.common.output_folder import CHECKSUMS
from excitonfit.common.own_output import FIT_FILES, POSTERIOR_FILES
from excitonfit.reporting.content.captions import captions
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.methods import methods
from excitonfit.reporting.figures.canvas import as_png
from excitonfit.reporting.formats import pages, terminal

NAMES = ["<script>", "a_b & 50%", "$x^$", "=1+1", "WSe₂ é", "样品一", "样品二"]


def read(path):
    return path.read_text("utf-8")


@pytest.fixture(scope="module")
def named(peaks, tmp_path_factory):
    """The report of a short chain, of files with awkward names."""
    files = [peaks(1723, 1853 + k / 5, 1875, name=n, material=n) for k, n in enumerate(NAMES)]
    fixed = dict.fromkeys(NAMES[:2] + NAMES[3:6], 4.45)
    posterior = ef.sample(files, share="gap", mu=0.2, r0=4.2, kappa=fixed, seed=1, max_steps=50)
    return posterior, posterior.report(tmp_path_factory.mktemp("named")).parent


@pytest.fixture(scope="module")
def from_sweep(lines, tmp_path_factory):
    best = ef.fit(lines(fields=(0.0, 10.0, 20.0)), mu=0.2, scatter=3)
    return best.report(tmp_path_factory.mktemp("sweep"), plot_unit="eV", plot_columns=1).parent


def test_the_folder_has_every_file(mote2):
    figures = ("fit", "corner", "traces", "convergence")
    assert {path.name for path in mote2.iterdir()} == {
        *(CHECKSUMS, "report.html", "result.npz", "summary.json", "samples.csv"),
        *("table.csv", "table.tex", "curves.csv"),
        *(f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf")),
    }
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in mote2.glob("*.png"))


def test_the_commands_check_every_name_that_is_written(mote2, from_sweep):
    for folder, names in ((mote2, POSTERIOR_FILES), (from_sweep, FIT_FILES)):
        assert {path.name for path in folder.iterdir()} <= {CHECKSUMS, *names}


def test_the_text_of_a_pdf_is_embedded_truetype(mote2):
    for path in mote2.glob("*.pdf"):
        assert b"/FontFile2" in path.read_bytes()
        assert b"/Type3" not in path.read_bytes()


def test_the_page_is_self_contained_and_opens_with_the_answer_and_the_data(mote2, parsed, sampled):
    html = read(mote2 / "report.html")
    page = parsed(html)
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"] * 4
    assert not page.tags & {"script", "link"}
    opening = parsed(html[html.index("</h1>") : html.index("<figure")]).text
    r0 = sampled("goryca2019-mote2").parameters["r0"]
    assert opening.startswith("The data give μ = 0.3")
    assert f"r0 = {r0.value:.1f} ± {r0.error:.1f} ± {r0.systematic:.1f} nm" in opening
    assert "(± statistical ± systematic), with κ = 4.40 ± 0.20 assumed." in opening
    assert html.index("<figure") < html.index("<table")


@pytest.mark.parametrize(
    ("files", "priors", "ending"),
    [
        (1, {"literature": "WSe2"}, "m0 assumed, and given the prior on r0."),
        (1, {"mu": "0.2+-0.03", "kappa": "4.5+-0.3"}, "), given the priors on μ and κ."),
        (3, {"environment": "hBN"}, "), given the prior on κ."),
    ],
)
def test_the_answer_names_each_prior_that_it_rests_on(peaks, parsed, files, priors, ending):
    best = ef.fit([peaks(1721, 1851.3, 1873.4, error=0.3, name=n) for n in "abc"[:files]], **priors)
    summary = FitSummary(best._record)
    blank = as_png(Figure((1, 1)))
    assert ending in parsed(pages.page(summary, dict.fromkeys(captions(summary), blank))).text


@pytest.mark.parametrize(
    "words",
    [
        "given what was assumed for κ: μ",
        "The chain converged",
        "6.4 ± 0.3 (Goryca et al. 2019)",
        "0.47 ± 0.13",  # the formula's mu
        "0.375 ± 0.059",  # that of rpt3
        "δ = 0.209",
        "1s,binding,177,3",
        "excitonfit sample goryca2019-mote2 --seed 1",
        "We fitted the level spacings and binding energies of the 1s and 2s excitons",
        "were taken from Goryca et al., Nat. Commun. 10, 4172 (2019)",
        "V(r) = −e²/(8ε₀r₀) [H₀(κr/r₀) − Y₀(κr/r₀)]",
        "κ 4.4 is the value that Goryca et al. use; its width is assumed",
        "for (μ, r₀)",
        "a layer thickness of 0.65 nm (assumed)",
        "@article{goryca2019",
        "@misc{rytova1967",
        "@article{keldysh1979",
    ],
)
def test_the_page_says(mote2, parsed, words):
    assert words in parsed(read(mote2 / "report.html")).text


def test_the_page_has_symbols_outside_what_is_to_be_typed(mote2, parsed):
    html = re.sub("<pre>.*?</pre>", "", read(mote2 / "report.html"), flags=re.DOTALL)
    assert not re.findall(r"\b(?:mu|kappa|chi2)\b", parsed(html).text)


def test_every_medium_shows_the_same_numbers(mote2, sampled):
    posterior = sampled("goryca2019-mote2")
    r0 = posterior.parameters["r0"]
    assert json.loads(read(mote2 / "summary.json")) == posterior.to_dict()
    assert posterior.to_dict()["parameters"]["r0"]["largest_shift"] == "thickness"
    for table in (pd.read_csv(mote2 / "table.csv", index_col="name"), posterior.to_frame()):
        assert table.loc["r0", ["value", "low95", "systematic", "shift_thickness"]].tolist() == (
            pytest.approx([r0.value, r0.interval95[0], r0.systematic, r0.shifts["thickness"]])
        )
    shown = f"{r0.value:.1f} ± {r0.error:.1f} ± {r0.systematic:.1f}"
    latex = read(mote2 / "table.tex").replace(r"\pm", "±")
    printed = terminal.text(FitSummary(posterior._record), full=True)
    for text in (printed, posterior._repr_html_(), latex):
        assert re.search(rf"{shown}.*?thickness", text, re.DOTALL)
        assert " ".join(text.split()).count("sizes, not corrections") == 1
    pd.testing.assert_frame_equal(pd.read_csv(mote2 / "samples.csv"), posterior.samples, rtol=1e-8)


def test_a_saved_result_rebuilds_the_same_report(mote2, tmp_path):
    for path in ef.load_result(mote2).report(tmp_path).parent.glob("[!.]*"):
        if path.suffix not in (".pdf", ".npz"):  # these two may hold the date
            assert path.read_bytes() == (mote2 / path.name).read_bytes()


def test_what_is_undetermined_has_no_number_anywhere(tmp_path, parsed):
    best = ef.fit("stier2018-wse2", mu="free")
    folder = best.report(tmp_path).parent
    assert best.to_frame().loc["mu", ["value", "error", "low68", "systematic"]].isna().all()
    assert r"$\mu$ ($m_0$) & -- & -- & undetermined" in read(folder / "table.tex")
    assert re.search(r"mu +- +m0 +undetermined", repr(best))
    assert "mu" not in best.to_dict()["correlations"]
    text = parsed(read(folder / "report.html")).text
    assert text.count("data do not determine μ and κ.") == 1
    assert "μ and κ are not determined" in text.partition("Methods")[2]


def test_a_field_fit_has_no_comparison_and_cites_no_sampler(sweep, tmp_path):
    page = read(ef.fit(sweep).report(tmp_path / "page.html"))
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]
    assert "in fields up to 65 T" in page
    assert "are simulated" in page
    assert page.count("<img") == 3
    assert "other models" not in page
    assert "{emcee" not in page


def test_captions_and_methods_say_only_what_holds(named, sweep, peaks, parsed):
    assert "posterior of the free parameters. " in parsed(read(named[1] / "report.html")).text
    mixed = FitSummary(ef.fit([sweep, peaks(1721, 1851.3, 1873.4)])._record)
    assert methods(mixed)[0].startswith("We fitted the partly simulated peak energies")
    assert "dashed" not in captions(mixed)["corner"]


def test_a_fit_of_spectra_shows_them_and_says_how_the_lines_were_measured(from_sweep, lines):
    assert {path.stem for path in from_sweep.glob("*.pdf")} == {"spectrum", "fit", "shifts"}
    assert "absorption spectra. Each line was drawn from its" in read(from_sweep / "report.html")
    curves = pd.read_csv(from_sweep / "curves.csv")
    fit = lines(fields=(0.0, 10.0))._fits[1]
    assert curves["spectrum trace 2 at 10 T fit"].to_numpy() == pytest.approx(fit.curve)


def test_curves_hold_the_model_and_its_bands_on_a_fine_grid(from_sweep):
    found = {name: q.value for name, q in ef.load_result(from_sweep).parameters.items()}
    curves = pd.read_csv(from_sweep / "curves.csv").filter(regex="^fit 2s [mlh][oi]").dropna()
    assert len(curves) > 100
    field, model, low68, high68, low95, high95 = curves.to_numpy()[50]
    level = ef.energies(2, mu=found["mu"], r0=found["r0"], kappa=found["kappa"], field=field)
    assert (field, model) == pytest.approx((10, found["gap"] + level), abs=1e-3)
    assert low95 < low68 < model < high68 < high95


@pytest.mark.parametrize(
    ("code", "words", "energies", "options"),
    [
        ("poor-fit", "error bars do not hold", (1723, 1853, 1860, 1885), {"environment": "hBN"}),
        (
            "at-bound",
            "the bound limits it",
            (1723, 1853, 1875, 1882),
            {"environment": "hBN", "r0": "5..6"},
        ),
        ("assumed-errors", "so 1 meV is assumed", (1723, 1853, 1875), {"environment": "hBN"}),
    ],
)
def test_warnings_travel_into_every_file_with_numbers(tmp_path, code, words, energies, options):
    errors = code != "assumed-errors"
    rows = [f"{n}s,{energy}{',0.3' * errors}" for n, energy in enumerate(energies, 1)]
    (tmp_path / "a.csv").write_text("\n".join(["state,energy (meV)" + ",error" * errors, *rows]))
    folder = ef.fit(tmp_path / "a.csv", **options).report(tmp_path / "out").parent
    assert pd.read_csv(folder / "table.csv")["warnings"].str.contains(code).all()
    methods = "".join(re.findall('"methods">(.*)', read(folder / "report.html")))
    for typeset in (methods, *read(folder / "table.tex").split(r"\caption")[1:]):
        assert words in typeset
        assert code not in typeset
    assert code in read(folder / "curves.csv")
    assert ("Do not quote" in read(folder / "table.csv")) == (
        "Do not" in read(folder / "table.tex")
    )


def test_the_commands_take_the_unit_and_the_width_and_check_them_first(command):
    assert command("fit stier2018-wse2 --out wide --plot-unit eV --plot-columns 2").status == 0
    assert imread("wide/fit.png").shape[1] == 7 * 300
    for line in ("sample liu2019-wse2 --plot-unit nm", "report wide --plot-columns 3"):
        assert command(line, "--out", "other").status == 2
    assert not Path("other").exists()


def test_a_free_scatter_has_no_p_value(sampled):
    summary = sampled("liu2019-wse2", scatter="free", max_steps=50).to_dict()
    assert summary["p_value"] is None
    assert not re.search(r"model fits|p =", " ".join(summary["verdict"]))


def test_the_correlations_of_a_fit_are_those_of_its_posterior(sampled):
    truth = sampled("liu2019-wse2").samples[["mu", "r0", "kappa"]].corr().to_numpy()
    for result in (sampled("liu2019-wse2"), ef.fit("liu2019-wse2")):
        assert pd.DataFrame(result.to_dict()["correlations"]).to_numpy() == pytest.approx(
            truth, abs=0.03
        )


def test_a_band_edge_is_a_row_like_the_others(peaks, tmp_path):
    data = peaks(1721, 1851.3)
    edge = replace(data.rows[0], kind="edge", n=0, value=1890.0)
    best = ef.fit(replace(data, rows=(*data.rows, edge)), environment="hBN")
    folder = best.report(tmp_path).parent
    assert "1s and 2s excitons, and the band edge (3 values" in read(folder / "report.html")
    measured = pd.read_csv(folder / "curves.csv").filter(like="measured").dropna().to_numpy()
    assert measured.tolist() == [["1s", 1721], ["2s", 1851.3], ["edge", 1890]]


def test_the_names_of_samples_stay_text(named, parsed):
    posterior, folder = named
    for html in (read(folder / "report.html"), posterior._repr_html_()):
        page = parsed(html)
        assert "script" not in page.tags
        assert all(name in page.text for name in NAMES)
    latex = read(folder / "table.tex")
    assert latex.isascii()
    for escaped in (
        r"\textless{}script\textgreater{}",
        r"a\_b \& 50\%",
        r"\$x\textasciicircum{}\$",
        r"WSe$_{2}$ \'{e}",
        r"\emph{dataset 6}",
        r"\emph{dataset 7}",
    ):
        assert escaped in latex
    assert "Dataset 7: 样品二" in read(folder / "report.html")
    for table in ("table.csv", "samples.csv", "curves.csv"):
        cells = [cell for row in csv.reader(read(folder / table).splitlines()) for cell in row]
        assert any("[=1+1]" in cell for cell in cells)
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("bibtex")), reason="no LaTeX")
def test_the_tables_and_the_references_compile(mote2, named, parsed, tmp_path):
    entries = re.search("<pre>(@misc.*?)</pre>", read(mote2 / "report.html"), re.DOTALL)[1]
    (tmp_path / "references.bib").write_text(parsed(entries).text, "ascii")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\begin{document}\nocite{*}"
        + read(mote2 / "table.tex")
        + read(named[1] / "table.tex")
        + r"\bibliographystyle{plain}\bibliography{references}\end{document}"
    )
    latex = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "paper"]
    for program in (latex, ["bibtex", "paper"], latex):
        run = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert "Warning--" not in run.stdout
    assert not re.search(r"Overfull \\hbox \(\d\d|too large", run.stdout)


def test_the_page_fits_a_phone_and_shows_the_status(mote2, named):
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.getenv("EXCITONFIT_REQUIRE_BROWSER") else pytest.skip)("no Chromium")
    offline = ["background-networking", "component-update", "sync", "quic", "gpu"]
    arguments = ["--no-first-run", *(f"--disable-{name}" for name in offline)]
    with sync_api.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=arguments)
        tab = browser.new_page(viewport={"width": 390, "height": 800})
        for folder in (mote2, named[1]):
            tab.goto((folder / "report.html").as_uri())
            tab.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            assert tab.evaluate("document.documentElement.scrollWidth") == 390
            box = tab.locator(".status").first.bounding_box()
            assert 0 <= box["x"] < box["x"] + box["width"] <= 390
        browser.close()
