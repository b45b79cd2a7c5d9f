import re
from dataclasses import replace

import pytest

import excitonfit as ef
from excitonfit.common.messages import Notice
from excitonfit.inference.model.quantities import Quantity
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.methods import methods
from excitonfit.reporting.content.summary import finding
from excitonfit.reporting.content.symbols import prose
from excitonfit.reporting.content.table_entries import TableEntry
from excitonfit.reporting.formats.tex_text import tex_text, writable


@pytest.mark.parametrize(
    ("value", "error", "shift", "text"),
    [
        (0.200027, 0.000071, 0.00853, "0.20003 ± 0.00007 ± 0.0085"),
        (0.200027, 0.000141, -0.00853, "0.20003 ± 0.00014 ± 0.0085"),
        (4.306, 0.078, 0.771, "4.31 ± 0.08 ± 0.77"),
        (1890.42, 2.53, 0.512, "1890.4 ± 2.5 ± 0.5"),
        (4.5, 0.2, 1e-9, "4.50 ± 0.20 ± 0.00"),
        (161.447, 0.0, 12.3, "161 ± 0 ± 12"),
        (4.5, 0.0, 0.0, "4.5"),
    ],
)
def test_a_value_is_rounded_to_both_errors(value, error, shift, text):
    entry = TableEntry("mu", Quantity(value, error, "", "determined", shifts={"thickness": shift}))
    assert entry.text == text
    assert entry.source() == ("layer thickness" if abs(shift) > 1e-3 else "")


def test_the_sizes_of_the_effects_are_said_to_be_assumed_given_or_left_out(sweep):
    said = " ".join(ef.fit(sweep, thickness=0, field_error="2%").to_dict()["about_errors"])
    assert "a field scale off by 2 %, an energy calibration off by 0.5 meV (assumed)" in said
    assert "leaves out the layer's thickness" in said


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("mu and r0 give chi2 = 3, and mu/kappa^2.", "μ and r₀ give χ² = 3, and μ/κ²."),
        ("2s, sigma- is 7 sigma off in kappa[mu 2]", "2s, σ− is 7 σ off in κ[mu 2]"),
        ("Use --kappa 4.5+-0.2 or --share kappa,gap for mu.csv, 'mu' or a/mu", None),
        ("below_1 and g_2s", "d₁(below) and g(2s)"),
        ("emu, much and mu_1", None),
    ],
)
def test_prose_has_symbols_except_in_options_and_names(text, written):
    assert prose(text, ["mu 2"]) == (written or text)


def test_a_paper_gets_the_first_sentence_of_a_warning():
    first = "r0 = 4.5 nm is far from Ly et al. Fig 2."
    assert finding(Notice("", f"{first} Check the states.")) == first
    assert finding(Notice("", "/home/a/run 7.csv, line 3: 1/2.")) == "run 7.csv, line 3: 1/2."


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("Mu\u0308ller’s σ⁺ 5 µm", r"M\"{u}ller's $\sigma$$^{+}$ 5 $\mu$m"),
        ("--out\n~", r"-{}-out \textasciitilde{}"),
        ("образец 😀", None),
    ],
)
def test_any_text_becomes_ascii_latex(text, latex):
    assert writable(text) == bool(latex)
    assert tex_text(text) == (latex or "??????? ?")


def test_a_spectrum_is_told_alike_in_text_and_html(lines, parsed):
    result = lines(name="<b>$x$")
    for text in (repr(result), parsed(result._repr_html_()).text):
        for words in (
            "<b>$x$",
            "Found 1s, 2s and 3s.",
            "1890.00 ± 0.50 meV",
            "1851.30 ± 0.10",
            "trion",
        ):
            assert words in text
    assert "Followed 1s, 2s and 3s through 2 traces." in repr(lines(fields=(0.0, 5.0)))
    assert "--near" in repr(lines(states=()))


def test_a_sweep_prints_its_tracks_and_its_methods_say_whether_a_leak_was_undone(lines, sweep):
    printed = repr(lines(fields=(0.0, 5.0, 10.0, 15.0)))
    # The fixture moves 3s by 27 ueV/T^2, and has no helicity from which to get a g.
    energy, diamagnetic = re.search(r"3s +(\S+) ± \S+ +- +(\S+) ± \S+ +15\n", printed).groups()
    assert (float(energy), float(diamagnetic)) == pytest.approx((1873.4, 27), abs=1)
    table = ef.load(sweep)
    for header, words in (({}, "taken to be pure"), ({"leak": "A leak of 8 %."}, "A leak of 8 %")):
        said = methods(FitSummary(ef.fit(replace(table, header=header))._record))[1]
        assert words in said
        assert ("pure" in said) == (not header)
