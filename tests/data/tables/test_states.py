"""p and d states, the B series, and the stack in the header."""

import pytest

import excitonfit as ef

STACK = "hBN 10+-2 / layer / hBN 0.3..3 / sheet(4.5) / eps(3.9) 5 T / SiO2 285 / Si"


def load(tmp_path, text):
    (tmp_path / "peaks.csv").write_text(text, encoding="utf-8")
    return ef.load(tmp_path / "peaks.csv")


@pytest.mark.parametrize(
    ("cell", "value", "state", "numbers"),
    [
        ("2p", 1840, "2p", (2, 1, 0, 0, "")),
        ("A:3d", 1870, "3d", (3, 2, 0, 0, "")),
        ("2p-1s", 120, "2p-1s", (2, 1, 1, 0, "")),
        ("1s-2p", -120, "2p-1s", (2, 1, 1, 0, "")),
        ("2s-2p", 9, "2s-2p", (2, 0, 2, 1, "")),
        ("2p-2s", -9, "2s-2p", (2, 0, 2, 1, "")),
        ("B:1s", 2150, "B:1s", (1, 0, 0, 0, "B")),
        ("XB", 2150, "B:1s", (1, 0, 0, 0, "B")),
        ("2s (B)", 2300, "B:2s", (2, 0, 0, 0, "B")),
        ("B:2s-1s", 140, "B:2s-1s", (2, 0, 1, 0, "B")),
        ("B2s-B1s", 140, "B:2s-1s", (2, 0, 1, 0, "B")),
    ],
)
def test_a_state_is_read_and_written_back(tmp_path, cell, value, state, numbers):
    head = "state,energy (meV),error (meV)\n1s,1720,1\n2s,1850,1\n"
    data = load(tmp_path, f"{head}{cell},{value},1\n")
    row = data.rows[-1]
    assert (row.n, row.m, row.lower, row.lower_m, row.series) == numbers
    assert (row.state, row.value, data.warnings) == (state, abs(value), ())
    assert load(tmp_path, data.to_csv()).rows == data.rows


def test_states_may_head_the_columns(tmp_path):
    data = load(tmp_path, "B (T),1s (eV),2p (eV),B:1s (eV)\n0,1.72,1.84,2.15\n")
    assert [row.state for row in data.rows] == ["1s", "2p", "B:1s"]


def test_a_field_before_a_state_is_not_the_b_series(tmp_path):
    data = load(tmp_path, "B 1s energy 2s energy\n0 1.72 1.85\n9 1.721 1.852\n")
    assert [(row.state, row.field) for row in data.rows[2:]] == [("1s", 9), ("2s", 9)]


def test_a_spacing_between_given_states_is_redundant(tmp_path):
    data = load(tmp_path, "state,E (meV),error (meV)\n1s,1720,1\n2p,1840,1\n2p-1s,120,1\n")
    assert [notice.code for notice in data.warnings] == ["redundant-spacing"]


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("marker", ["# ", ""])
def test_the_stack_is_kept_as_text(tmp_path, marker, separator):
    table = "state,E(meV),error(meV)\n1s,1720,1\n2s,1850,1\n".replace(",", separator)
    data = load(tmp_path, f"{marker}Stack: {STACK}\n{table}")
    assert (dict(data.header), data.warnings, data.rows[0].field) == ({"stack": STACK}, (), 0)
    assert load(tmp_path, data.to_csv()).header == data.header

    points = "".join(f"{1700 + i}{separator}{i % 7}\n" for i in range(30))
    (tmp_path / "pl.txt").write_text(f"{marker}stack: {STACK}\nE(meV){separator}PL\n{points}")
    spectrum = ef.load_spectra(tmp_path / "pl.txt")
    assert STACK in spectrum.attrs["header"]
    assert set(spectrum.coords) == {"energy"}
