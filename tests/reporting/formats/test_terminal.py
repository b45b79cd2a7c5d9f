import re

import pytest

import excitonfit as ef
from excitonfit.common.messages import Notice
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.content.symbols import by_file
from excitonfit.reporting.formats.latex import table_latex
from excitonfit.reporting.formats.terminal import text

BARE = "state,energy\n1s,1723\n2s,1853\n3s,1875\n"


def in_full(result):
    return text(FitSummary(result._record), full=True)


@pytest.mark.parametrize("line", ["fit a.csv", "sample a.csv --seed 1 --environment hBN"])
def test_three_peaks_print_the_answer_and_all_warnings_in_36_lines(command, tmp_path, line):
    (tmp_path / "a.csv").write_text(BARE)
    printed = command(line).out
    assert len(printed.splitlines()) <= 36
    for words in ("Determined by the data", "binding_1s", "[assumed-errors]", "--all"):
        assert words in printed


def test_the_rest_is_printed_in_full():
    best = ef.fit("stier2018-wse2")
    for words in (*best.derived, "Priors", "Residuals", "sizes, not corrections"):
        assert in_full(best).count(words) >= 1
    assert "radius_1s" not in repr(best)
    assert "--all" not in in_full(best)


def test_ten_files_get_each_warning_once_and_a_short_verdict(tmp_path):
    paths = [tmp_path / f"flake{k}.csv" for k in range(1, 11)]
    for path in paths:
        path.write_text(BARE.replace("1723", f"1723.{path.stem[5:]}1"))
    best = ef.fit(paths, environment="hBN")
    assert sum(notice.code == "assumed-errors" for notice in best.warnings) == 10
    for shown in (repr(best), best._repr_html_()):
        assert shown.count("no error is given") == shown.count("All 10 files: no error") == 1
    assert "Determined by the data: r0 and each file's gap." in best.to_dict()["verdict"]
    assert "flake" not in " ".join(best.to_dict()["verdict"])


@pytest.mark.parametrize(
    ("messages", "said"),
    [
        (["x/a.csv, line 2: odd.", "b.csv: odd."], ["x/a.csv, line 2 and b.csv: odd."]),
        (["Peaks of a lack a unit.", "Peaks of b lack a unit."], ["Peaks of a and b lack a unit."]),
        (["a.csv: 3 rows.", "b.csv: 4 rows."], ["a.csv: 3 rows.", "b.csv: 4 rows."]),
        (["No file.", "No file."], ["No file."]),
    ],
)
def test_only_warnings_that_say_the_same_are_joined(messages, said):
    summary = Summary("", ["a", "b", "c"], [Notice("code", message) for message in messages])
    assert [notice.message for notice in summary.warnings] == said


@pytest.mark.parametrize(
    ("tags", "said"),
    [("ab", "mu[a] and mu[b]"), ("abc", "mu[a, b, c]"), ("abcde", "each file's mu (except f)")],
)
def test_a_list_of_quantities_says_which_files_it_means(tags, said):
    assert by_file([f"mu[{tag}]" for tag in tags], list("abcdef")) == said


def test_nothing_is_called_determined_in_a_result_that_must_not_be_quoted(peaks, parsed):
    best = ef.fit(peaks(1723, 1853, 1860, 1885, error=0.3), environment="hBN")
    latex = table_latex(FitSummary(best._record))
    for shown in (in_full(best), parsed(best._repr_html_()).text, latex):
        assert "Do not quote this result" in shown
        assert not re.search(r"(?<!not )\bdetermined", shown, re.IGNORECASE)
    assert best.parameters["gap"].status == "determined"


def test_radii_and_diamagnetic_coefficients_are_called_computed(parsed):
    best = ef.fit("stier2018-wse2")
    assert len(re.findall(r"(?:radius|diamagnetic)_\ds .* computed", in_full(best))) == 6
    assert table_latex(FitSummary(best._record)).count("& computed") == 6
    assert parsed(best._repr_html_()).text.count("computed rms radius") == 3
