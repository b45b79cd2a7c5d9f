"""Seeded properties of the reader: what is written is read, and nothing makes it crash."""

import contextlib
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from excitonfit import InputError, Measurements, load, load_spectra
from excitonfit.data.measurements import Row

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),  # each example rewrites the one file of the fixture
)
one_of = st.sampled_from

PIECES = [
    *("state", "energy", "(eV)", "nm", "error", "B (T)", "pol", "kind", "unit", "binding", "n"),
    *("1s", "2s", "2s-1s", "σ+", "1.723", "1,853", "720", "1", "0", "-5", "1e308", "nan", "4 T"),
    *(",", ",", ";", "\t", " ", "\n", "\n", "#", '"', "±", "(2)", ":", "--", "kappa", "²", "٣"),
]
INTACT = [
    "# kappa: 4.5\nstate,kind,B (T),pol,energy (eV),error (meV)\n1s,peak,0,,1.723,1\n"
    "2s,peak,9,σ+,1.853,2\n3s-2s,spacing,0,,0.02,1\n",
    "B (T)   1s σ+   1s σ-   2s\n0   1723(1)   1723   --\n30   1720   1727 ± 2   1858\n",
    "pixel\tnm\t0 T\t4 T\n" + "".join(f"{i}\t{700 + i}.5\t{i * i}\t7\n" for i in range(10)),
]


@st.composite
def ladders(draw):
    """Rows of every kind, in the order that the states must keep."""
    rows = []
    for field in draw(st.lists(st.floats(-150, 150), min_size=1, max_size=3, unique=True)):
        hand, energy = draw(one_of([0, 1, -1])), draw(st.floats(500, 3000))
        for n in range(1, draw(st.integers(2, 5))):
            energy += draw(st.floats(1, 200))
            rows.append(Row("peak", n, energy, draw(st.floats(0.01, 20)), 0, field, hand))
    others = [
        Row("binding", 1, 167.5, 3),
        Row("spacing", 7, 4.1, 1, 6),
        Row("diamagnetic", 2, 5, 1),
    ]
    return rows + draw(st.lists(one_of(others), unique=True))


@seeded
@given(ladders(), st.text(max_size=30))
def test_what_is_saved_loads_unchanged(read, rows, remark):
    data = Measurements("a", rows, {"remark": remark, "kappa": "4.5 +- 0.2"})
    for again in (read(data.to_csv()), load(data.to_frame())):
        assert [replace(row, place="") for row in again.rows] == rows
        assert again.header["kappa"] == "4.5 +- 0.2"


@seeded
@given(st.data())
def test_any_mix_of_habits_gives_the_same_peaks(read, data):
    def choose(*options):
        return data.draw(one_of(options))

    gaps = data.draw(st.lists(st.integers(5, 150), min_size=1, max_size=5))
    energies = [1600 + sum(gaps[:n]) for n in range(len(gaps))]
    separator, mark = choose(",.", ";.", ";,", "\t.", "\t,", " .", " ,")
    unit, scale, digits = choose(("eV", 1000, 3), ("meV", 1, 0))
    state, form = choose("{}s", "{}S", "A{}s", "A:{}s", "{}"), choose("{}|{}", "{} ± {}", "{}(2)")
    names = [choose("n", "State"), choose("E", "peak", "Energy"), choose("err", "uncertainty")]
    names = names[: 2 + ("|" in form)]
    if choose(True, False):
        lines = ["|".join(names), "|".join(["", unit, unit][: len(names)])]
    else:
        lines = ["|".join([names[0], *(f"{name} ({unit})" for name in names[1:])])]
    for n, energy in enumerate(energies, 1):
        numbers = (f"{value / scale:.{digits}f}".replace(".", mark) for value in (energy, 2))
        lines.append(f"{state.format(n)}|{form.format(*numbers)}{choose('', '|')}")
    lines = [choose("", "# 4 K, 532 nm", "Peaks of flake 2"), *lines, choose("", "End of data")]
    text = choose("\n", "\r\n", "\r").join(lines).replace("|", separator)
    rows = read(text.encode(choose("utf-8", "utf-8-sig", "utf-16", "cp1252"))).rows
    assert [(row.n, row.value, row.error) for row in rows] == [
        (n, energy, 2) for n, energy in enumerate(energies, 1)
    ]


@st.composite
def damaged(draw):
    text = draw(one_of(INTACT))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(one_of(PIECES)) + text[start + draw(st.integers(0, 8)) :]
    return text.encode()


@pytest.mark.parametrize("reader", [load, load_spectra])
@settings(seeded, max_examples=300)
@given(damaged() | st.lists(one_of(PIECES)).map("".join).map(str.encode) | st.binary())
def test_anything_is_read_or_refused_with_a_message(tmp_path, reader, content):
    path = tmp_path / "anything"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert reader(path).name == "anything"
