"""Units and layouts that some labs use: each is read, or its message has a remedy that works."""

import numpy as np
import pytest
from simulated_sweep import (
    FIELDS,
    MINUS,
    NM,
    SWEEP,
    assert_holds,
    columns,
    doubts,
    long,
    rows,
    warnings,
)

WIDE = columns(NM, *SWEEP)


@pytest.mark.parametrize(
    "text",
    [
        "nm,0C,25C,50C\n" + WIDE,
        "nm,0,25,50\n,°C,°C,°C\n" + WIDE,
        "nm,PL,PL,PL\nT (°C),0,25,50\n" + WIDE,
        "T (degC),nm,PL\n" + "".join(columns([25 * i] * 120, NM, y) for i, y in enumerate(SWEEP)),
        "".join(f"# Temperature: {25 * i} °C\n{columns(NM, y)}" for i, y in enumerate(SWEEP)),
    ],
)
def test_degrees_celsius(load, text):
    assert_holds(load(text), temperature=[273.15, 298.15, 323.15])


@pytest.mark.parametrize(
    "text",
    [
        "nm,PL,PL,PL\nField (A),0,4.5,9\n" + WIDE,
        "nm,B=0A,B=4.5A,B=9A\n" + WIDE,
        "B (A),nm,PL\n" + long("{b},{x},{y}"),
        rows([["Magnet (A)", *NM], *([b, *y] for b, y in zip(FIELDS, SWEEP, strict=True))]),
    ],
)
def test_a_current_is_no_field(load, text):
    spectra = load(text)
    assert "field" not in spectra.coords
    assert "--field" in warnings(spectra)["ignored-field"]
    assert_holds(settled := load(text, field="0,0.45,0.9"), field=[0, 0.45, 0.9])
    assert doubts(settled) == set()


def test_a_hyphen_in_the_headings_is_a_doubt_that_the_option_settles(load):
    text = "nm,B-1T,B-2T,B-3T\n" + WIDE
    assert_holds(spectra := load(text), SWEEP[::-1], field=[-3, -2, -1])
    assert "--field" in warnings(spectra)["assumed-field"]
    assert_holds(settled := load(text, field="1..3"), field=[1, 2, 3])
    assert doubts(settled) == set()


def test_terahertz(load):
    assert_holds(load("THz,Counts\n" + columns(299792.458 / NM, SWEEP[0])), SWEEP[0])


@pytest.mark.parametrize(("separator", "sign"), [(",", "%"), ("\t", " %"), (" ", "%"), (";", "%")])
def test_a_signal_in_per_cent(load, separator, sign):
    cells = [f"{value / 100}{sign}" for value in SWEEP[0]]
    assert_holds(
        load(f"nm{separator}R\n" + columns(NM, cells, separator=separator)), SWEEP[0] / 100
    )


@pytest.mark.parametrize("name", ["Baseline 100%T", "G", "T"])
def test_the_name_of_a_sample_is_not_the_unit_of_its_axis(load, name):
    heading = f"{name},,flake,,\n" + "Wavelength (nm),Abs," * 2 + "\n"
    assert_holds(load(heading + columns(NM, SWEEP[0], NM, SWEEP[1]), column="flake"), SWEEP[1])


@pytest.mark.parametrize(
    ("names", "form"),
    [
        ("Gate(V) Waveplate Field(T)\n", "0.00 {angle} {b}"),
        ("# Waveplate\tB (T)\n", "{angle}\t{b}"),
    ],
)
def test_a_line_of_settings_above_each_spectrum(load, names, form):
    steps = [
        form.format(angle=angle, b=b) + "\n" + rows([trace], "\t")
        for angle, traces in ((10, SWEEP), (55, MINUS))
        for b, trace in zip(FIELDS, traces, strict=True)
    ]
    spectra = load(rows([NM], "\t") + names + "\n".join(steps))
    assert_holds(spectra, np.stack([SWEEP, MINUS]), waveplate=[10, 55], field=FIELDS)


@pytest.mark.parametrize(
    ("names", "form"),
    [
        ("", "B = {b} T\n{row}"),
        ("", "# B = {b} T\n# T = 4 K\n{row}"),
        ("", "Gate,Field\n1,{b}\n{row}"),
        ("Gate(V) Field(T)\n", "{row}1 {b}\n"),
    ],
)
def test_other_lines_with_each_row(load, names, form):
    steps = (form.format(b=b, row=rows([y])) for b, y in zip(FIELDS, SWEEP, strict=True))
    assert_holds(load(rows([NM]) + names + "".join(steps)), field=FIELDS)


@pytest.mark.parametrize("order", ["SXAB", "XABS", "XSBA"])
def test_a_group_of_columns_for_each_step(load, order):
    noise = np.random.default_rng(0).poisson(600, SWEEP.shape)
    heading, table = ["Setting"], [["Gate top (V)", "Gate bottom (V)", "Laser power"] + [""] * 117]
    for step in range(3):
        group = {
            "S": ("Value", [step - 1, 0, 1e-5] + [""] * 117),
            "X": ("Wavelength", NM),
            "A": ("RegionA", SWEEP[step]),
            "B": ("RegionB", noise[step]),
        }
        heading += [f"{group[letter][0]}{step}" for letter in order]
        table += [group[letter][1] for letter in order]
    text = rows([heading]) + columns(*table)
    assert_holds(spectra := load(text), gate=[-1, 0, 1])
    assert "power" not in spectra.coords
    assert "--column 'RegionB'" in warnings(spectra)["ignored-column"]
    assert_holds(load(text, column="RegionB"), noise, gate=[-1, 0, 1])


def test_a_hundred_blocks_of_equal_length(load):
    body = columns(NM[:10], SWEEP[0, :10], separator=" ")
    text = "".join(f"# B = {step / 10} T\n{body}" for step in range(100))
    assert load(text.removesuffix(body.splitlines(True)[-1])).sizes["field"] == 100


def test_points_above_a_remark_are_no_headings(load):
    lines = ("nm,0 T,4.5 T,9 T\n" + WIDE).splitlines(True)
    spectra = load("".join([*lines[:3], "shutter opened\n", *lines[3:]]))
    assert (spectra.sizes, "x" in spectra.coords) == ({"field": 3, "energy": 118}, False)
    assert doubts(spectra) == {"skipped-line"}
