import numpy as np
import pandas as pd
import pytest
from simulated_sweep import (
    FIELDS,
    HC,
    MINUS,
    NM,
    SWEEP,
    assert_holds,
    columns,
    counts,
    doubts,
    long,
    rows,
    stacked,
    warnings,
)

from excitonfit import InputError
from excitonfit.data.spectra.api import load_spectra

WIDE = columns(NM, *SWEEP)
XYXY = columns(*(column for trace in SWEEP for column in (NM, trace)))
ACROSS = [[b, *trace] for b, trace in zip(FIELDS, SWEEP, strict=True)]

SWEEPS = {
    "stacked, comments": stacked("# B = {b} T\n{body}\n"),
    "stacked, bare titles": stacked("{b} T\n{body}"),
    "stacked, titles split by blanks": stacked("{b} T\n{body}", " "),
    "stacked, keys in cells": stacked("Field (T),{b}\n{body}", ","),
    "stacked, headings": stacked("nm\tPL {b} T\n{body}"),
    "stacked, whole headers": stacked(
        "Step: {i}\nField (T): {b}\nGrating: 600\nnm\tcounts\n{body}"
    ),
    "stacked, footers": stacked("{body}\nExposure: 2\nField: {b} T\n\n"),
    "stacked, under a title": "# sweep from 0 T to 9 T\n" + stacked("# {b} T\n{body}"),
    "stacked, headings once": "nm\tcounts\n" + stacked("# step {i}, B={b}\n{body}"),
    "stacked, file names": stacked("==> PL_{b}T.txt <==\n{body}"),
    "long": "B (T),wavelength (nm),PL\n" + long("{b},{x},{y}"),
    "long, field last": "wavelength (nm),PL,field\n" + long("{x},{y},{b}"),
    "long, units in cells": "field,nm,PL\n" + long("{b} T,{x},{y}"),
    "long, by savetxt": "# B_T wavelength_nm counts\n" + long("{b:.6e} {x:.8e} {y:.6e}"),
    "long, a name in each row": "file,nm,PL\n" + long("PL_{b}T,{x},{y}"),
    "long, by wavelength": "nm,B (T),PL\n" + "".join(sorted(long("{x},{b},{y}").splitlines(True))),
    "long, field written once": "B (T),nm,PL\n"
    + "".join(columns([b] + [""] * 119, NM, trace) for b, trace in zip(FIELDS, SWEEP, strict=True)),
    "long, with a clock": "time (s),B (T),nm,PL\n" + long("1{b},{b},{x},{y}"),
    "long, pandas index": pd.DataFrame(
        {"B": np.repeat(FIELDS, 120), "wavelength": np.tile(NM, 3), "PL": SWEEP.ravel()}
    ).to_csv(),
    "rows": rows([["B (T)", *NM], *ACROSS]),
    "rows, both names": rows([["B (T) \\ wavelength (nm)", *NM], *ACROSS]),
    "rows, labelled": rows([["Wavelength (nm)", *NM], *([f"{b} T", *y] for b, *y in ACROSS)]),
    "rows, units in the axis": rows([["field", *(f"{x} nm" for x in NM)], *ACROSS]),
    "rows, under pixels": rows([["pixel", *range(120)], ["B (T)", *NM], *ACROSS]),
    "rows, under a title": "PL of WSe2\nExposure,10\n" + rows([["B (T)", *NM], *ACROSS]),
    "XYXY": "nm,0 T,nm,4.5 T,nm,9 T\n" + XYXY,
    "XYXY, by Origin": "Wavelength,PL," * 3 + "\n" + "nm,cts," * 3 + "\n,0 T,,4.5 T,,9 T\n" + XYXY,
    "XYXY, named over the axes": "0 T,,4.5 T,,9 T,\n" + "Wavelength (nm),Abs," * 3 + "\n" + XYXY,
    "XYXY, in one heading": "0T_x,0T_y,4.5T_x,4.5T_y,9T_x,9T_y\n" + XYXY,
    "YXYX": "0 T,nm,4.5 T,nm,9 T,nm\n" + columns(*(c for trace in SWEEP for c in (trace, NM))),
    "no corner": "0T 4.5T 9T\n" + WIDE.replace(",", " "),
    "no corner, blanks": "0 T 4.5 T 9 T\n" + WIDE.replace(",", " "),
    "empty corner": ",B=0,B=4.5,B=9\n" + WIDE,
    "a list in the header": "# B = 0, 4.5, 9 T\n# grating: 600\n" + WIDE,
    "a list over headings": "Field (mT): [0 4500 9000]\nnm,PL,PL,PL\n" + WIDE,
    "Cary": "PL_0T,,PL_4.5T,,PL_9T,,\n" + "Wavelength (nm),Abs," * 3 + "\n" + XYXY,
    "XYXY, only named over the axes": "B = 0 T,,B = 4.5 T,,B = 9 T\n" + XYXY,
    "long, with a word": "field,pol,nm,PL\n" + long("{b},σ+,{x},{y}"),
    "hyphens": "nm,PL-0T,PL-4.5T,PL-9T\n" + WIDE,
    "keyed row": "Field (T):,0,4.5,9\nWavelength,PL,PL,PL\n" + WIDE,
    "gauss": "nm,I,I,I\nH (Oe),0,45000,90000\n" + WIDE,
    "falling fields": "nm,9 T,4.5 T,0 T\n" + columns(NM, *SWEEP[::-1]),
}


@pytest.mark.parametrize("text", SWEEPS.values(), ids=SWEEPS)
def test_layouts_of_one_sweep(load, text):
    spectra = load(text)
    assert_holds(spectra, field=FIELDS)
    assert doubts(spectra) == set()


BARE = {
    "zero in the corner": "0,0,4.5,9\n" + WIDE,
    "count in the corner": "3,0,4.5,9\n" + WIDE,
    "NaN in the corner": "NaN,0,4.5,9\n" + WIDE,
    "empty corner": ",0,4.5,9\n" + WIDE,
    "unit in the corner": "nm,0,4.5,9\n" + WIDE,
    "no corner": ("0,4.5,9\n" + WIDE).replace(",", " "),
    "in a comment": ("# 0,4.5,9\n" + WIDE).replace(",", " "),
    "rows": rows([[0, *NM], *ACROSS], " "),
    "rows, no corner": rows([NM, *ACROSS], " "),
    "long": long("{b} {x} {y}"),
}


@pytest.mark.parametrize("text", BARE.values(), ids=BARE)
def test_bare_numbers_are_taken_for_fields_until_an_option_settles_them(load, text):
    assumed = load(text)
    assert_holds(assumed, field=FIELDS)
    assert doubts(assumed) == {"assumed-field"}
    assert "--field" in warnings(assumed)["assumed-field"]
    assert doubts(load(text, field="0..9")) == set()
    gated = load(text, gate="-1..1")
    assert_holds(gated, gate=[-1, 0, 1])
    assert "field" not in gated.coords


@pytest.mark.parametrize(
    ("heading", "name"), [("nm,1,2,3", "a.txt"), ("nm,4,77,300", "a.txt"), ("nm,0,2,4", "gate.txt")]
)
def test_numbers_that_are_unlikely_fields_are_only_steps(load, heading, name):
    assert load(f"{heading}\n{WIDE}", name).dims == ("step", "energy")


@pytest.mark.parametrize("layout", ["stacked, comments", "long", "rows", "XYXY", "gauss"])
@pytest.mark.parametrize(
    ("separator", "mark", "end", "encoding"),
    [(";", ",", "\r\n", "cp1252"), ("\t", ",", "\r", "utf-16"), (", ", ".", ",\n", "utf-8-sig")],
)
def test_other_separators_marks_and_encodings(save, layout, separator, mark, end, encoding):
    text = SWEEPS[layout].replace("\t", ",").translate({44: separator, 46: mark, 10: end})
    assert_holds(load_spectra(save("data.csv", text, encoding)), field=FIELDS)


BOTH = [trace for pair in zip(SWEEP, MINUS, strict=True) for trace in pair]
HELICITIES = {
    "in each heading": "nm," + ",".join(f"{b}T {h}" for b in FIELDS for h in ("{p}", "{m}")),
    "in a row": "nm,0 T,0 T,4.5 T,4.5 T,9 T,9 T\n" + ",{p},{m}" * 3,
    "under merged cells": "nm,0 T,,4.5 T,,9 T,\n" + ",{p},{m}" * 3,
    "in a named row": "B (T),0,0,4.5,4.5,9,9\nhelicity" + ",{p},{m}" * 3,
}


@pytest.mark.parametrize("heading", HELICITIES.values(), ids=HELICITIES)
@pytest.mark.parametrize(
    ("plus", "minus", "assumed"),
    [("σ+", "σ-", 0), ("+", "-", 0), ("plus", "minus", 0), ("RCP", "LCP", 1), ("K", "K'", 1)],
)
def test_two_helicities(load, heading, plus, minus, assumed):
    spectra = load(heading.format(p=plus, m=minus) + "\n" + columns(NM, *BOTH))
    assert_holds(spectra, np.stack([MINUS, SWEEP], 1), field=FIELDS, polarization=[-1, 1])
    assert doubts(spectra) == ({"assumed-helicity"} if assumed else set())


def test_two_helicities_in_a_column_in_titles_or_beside_each_other(load):
    steps = list(zip(FIELDS, SWEEP, MINUS, strict=True))
    listed = "".join(
        columns([b] * 120, [hand] * 120, NM, trace)
        for b, *pair in steps
        for hand, trace in zip("+-", pair, strict=True)
    )
    titled = "".join(f"# {b} T\n# σ+\n{columns(NM, p)}# σ-\n{columns(NM, m)}" for b, p, m in steps)
    beside = "".join(f"# {b} T\nnm,σ+,σ-\n{columns(NM, p, m)}" for b, p, m in steps)
    for text in ("B (T),pol,nm,PL\n" + listed, titled, beside):
        assert_holds(load(text), np.stack([MINUS, SWEEP], 1), field=FIELDS, polarization=[-1, 1])


def test_valleys_in_a_column_are_no_kelvins(load):
    spectra = load("B,valley,nm,PL\n" + long("{b},K,{x},{y}"))
    assert_holds(spectra, field=FIELDS, polarization=1)


def test_a_word_chooses_among_the_traces_of_a_sweep(load):
    heading = ",".join(f"{b} T {what}" for b in FIELDS for what in ("sample", "bare"))
    assert_holds(load(f"nm,{heading}\n" + columns(NM, *BOTH), column="bare"), MINUS, field=FIELDS)
    errors = load(f"nm,{heading.replace('bare', 'err')}\n" + columns(NM, *BOTH))
    assert_holds(errors, field=FIELDS)


def test_a_title_chooses_among_stacked_traces(load):
    text = f"# sample\n{columns(NM, SWEEP[0])}# reference\n{columns(NM, SWEEP[1])}"
    assert_holds(load(text, column="reference"), SWEEP[1])


def test_a_list_of_fields_that_fits_no_traces_is_warned_of(load):
    assert doubts(load("# field: 2 4.5 9\n" + columns(NM, SWEEP[0]))) == {"ignored-field"}


def test_a_signed_field_with_one_helicity(load):
    spectra = load("# Polarization: sigma+\nnm,-9 T,0 T,9 T\n" + WIDE)
    assert_holds(spectra, field=[-9, 0, 9], polarization=1)


def test_a_reading_that_wanders_is_one_field(load):
    noise = 1e-3 * np.random.default_rng(0).integers(-1, 2, 360)
    text = "B (T),nm,PL\n" + columns(np.repeat(FIELDS, 120) + noise, np.tile(NM, 3), SWEEP.ravel())
    assert_holds(load(text), field=FIELDS)


def test_traces_keep_their_own_points(load):
    pad = [""] * 20
    text = "nm,0 T,nm,9 T\n" + columns(
        [*NM[:100], *pad], [*SWEEP[0, :100], *pad], NM + 0.1, SWEEP[2]
    )
    spectra = load(text)
    assert doubts(spectra) == set()
    for field, axis, trace in ((0, NM[:100], SWEEP[0, :100]), (9, NM + 0.1, SWEEP[2])):
        own = spectra.sel(field=field).dropna("energy")
        np.testing.assert_allclose(own.wavelength[::-1], axis)
        assert own.values[::-1].tolist() == trace.tolist()


GRID = [(x, y, counts(x - y, seed=3 * x + y)) for y in (0, 2) for x in (0, 1, 2)]
MAPS = {
    "Horiba": "\t\t" + rows([NM], "\t") + rows([[x, y, *trace] for x, y, trace in GRID], "\t"),
    "Renishaw": "#X\t\t#Y\t\t#Wave\t\t#Intensity\n"
    + "".join(
        columns([x] * 120, [y] * 120, NM[::-1], trace[::-1], separator="\t") for x, y, trace in GRID
    ),
    "WITec": rows([["X-Axis", *(f"Map ({x}/{y})" for x, y, _ in GRID)], ["nm"] + ["CCD cts"] * 6])
    + columns(NM, *(trace for *_, trace in GRID)),
    "named rows": rows([["x (um)", "y (um)", *NM], *([x, y, *trace] for x, y, trace in GRID)]),
}


@pytest.mark.parametrize("text", MAPS.values(), ids=MAPS)
def test_maps(load, text):
    traces = np.reshape([trace for *_, trace in GRID], (2, 3, -1))
    assert_holds(spectra := load(text), traces, x=[0, 1, 2], y=[0, 2])
    assert (spectra.dims, doubts(spectra)) == (("y", "x", "energy"), set())
    assert_holds(load(text, column="x=1 y=2"), traces[1, 1])


@pytest.mark.parametrize(
    ("heading", "name", "values"),
    [
        ("nm,-1 V,0 V,1.5 V", "gate", [-1, 0, 1.5]),
        ("nm,4K,77K,300K", "temperature", [4, 77, 300]),
        ("nm,10 uW,0.1 mW,1 mW", "power", [10, 100, 1000]),
        ("nm,Frame 1,Frame 2,Frame 3", "frame", [1, 2, 3]),
        ("nm,a,a,a\nAngle (deg),0,45,90", "angle", [0, 45, 90]),
    ],
)
def test_other_scans(load, heading, name, values):
    assert_holds(spectra := load(f"{heading}\n{WIDE}"), **{name: values})
    assert spectra.dims == (name, "energy")


def test_settings_in_columns_of_their_own(load):
    def settings(gate):
        return [0, gate] + [0] * 118

    blocks = (c for at, y in enumerate(SWEEP) for c in (settings(at / 2), NM, y, 0 * y))
    heading = "Names," + ",".join(f"Set_{i},Wavelength{i},A_{i},B_{i}" for i in range(3))
    text = heading + "\n" + columns(["Stage", "Gate"] + [""] * 118, *blocks)
    assert_holds(load(text), gate=[0, 0.5, 1])


@pytest.mark.parametrize(
    "text",
    [
        rows([NM, SWEEP[0]]),
        rows([["wavelength", *NM], ["counts", *SWEEP[0]]], " "),
        "nm,counts,error\n" + columns(NM, SWEEP[0], np.sqrt(SWEEP[0])),
        columns(NM[:60], SWEEP[0, :60]) + "# 719.9,1\n" + columns(NM[60:], SWEEP[0, 60:]),
        columns(NM[60:], SWEEP[0, 60:]) + columns(NM[:60], SWEEP[0, :60]),
        "Terms,1,2,3,4,5,6,7,8,9\n" + columns(NM, SWEEP[0]),
        "nm,PL\n-,-\n" + columns(NM, SWEEP[0]),
        "nm,T\n" + columns(NM, SWEEP[0]),
        "x,y\n" + columns(NM, SWEEP[0]),
        "A,B\n" + columns(NM, SWEEP[0]),
        "Wavelength (nm),Voltage (V)\n" + columns(NM, SWEEP[0]),
        columns(NM[:60], SWEEP[0, :60]) + "# next window\n" + columns(NM[60:], SWEEP[0, 60:]),
        "It was taken between 700 and 740 nm on the flake.\n"
        + columns(NM, SWEEP[0], separator=" "),
    ],
)
def test_single_spectra(load, text):
    assert_holds(spectra := load(text), SWEEP[0])
    assert set(spectra.coords) == {"energy", "wavelength"}


@pytest.mark.parametrize(
    "signal",
    [
        columns(*SWEEP),
        rows(SWEEP, " "),
        "pixel,a1,a2,a3\n" + columns(range(120), *SWEEP),
        columns(range(1, 121), *SWEEP),
        columns(NM - 50, *SWEEP),
    ],
    ids=["columns", "rows", "named pixels", "pixels", "overruled"],
)
@pytest.mark.parametrize(
    "axis",
    [
        columns(NM),
        rows([NM], "\t"),
        "pixel,nm\n" + columns(range(120), NM),
        columns(NM).replace(".", ","),
    ],
    ids=["column", "row", "calibration", "decimal commas"],
)
def test_an_axis_in_a_file_of_its_own(load, save, signal, axis):
    assert_holds(load(signal, axis=save("axis.txt", axis), field=FIELDS), field=FIELDS)


@pytest.mark.parametrize("text", [columns(*SWEEP), columns(SWEEP[0]), rows(SWEEP), rows(SWEEP[:1])])
def test_a_signal_alone_asks_for_its_axis(load, text):
    with pytest.raises(InputError, match="--axis"):
        load(text)
    assert load(text, axis=NM).sizes["energy"] == 120
    with pytest.raises(InputError, match="--axis"):
        load(text, axis=NM[:100])


SHIFT = 1e7 / 632.8 - 1e7 / NM


@pytest.mark.parametrize("heading", ["", "Raman shift (cm-1),PL\n", "rel. 1/cm,cts\n", "cm-1,PL\n"])
def test_a_raman_shift_needs_its_laser(load, heading):
    text = heading + columns(SHIFT, SWEEP[0])
    with pytest.raises(InputError, match="--laser"):
        load(text)
    assert_holds(spectra := load(text, laser="632.8nm"), SWEEP[0])
    np.testing.assert_allclose(spectra.wavelength[::-1], NM)


def test_the_laser_may_be_in_the_header(load):
    text = "#Range (cm-¹)=\t1500...2300\n#Laser (nm)=\t632.8\n"
    assert_holds(load(text + columns(SHIFT, SWEEP[0], separator="\t")), SWEEP[0])


def test_micrometres_are_not_taken_for_electronvolts(load):
    text = columns(NM / 1e3, SWEEP[0])
    with pytest.raises(InputError, match=r"eV or um.*--unit"):
        load(text)
    assert_holds(load(text, unit="um"), SWEEP[0])
    assert_holds(load("Centre (nm): 720\n" + text), SWEEP[0])
    with pytest.raises(InputError, match="eV or um"):
        load("Laser: 720 nm\n" + text)


def test_a_footer_settles_the_unit(load):
    spectra = load(columns(NM + 200, SWEEP[0]) + "\nWavelength (nm): 920\n")
    assert spectra.energy[0] == pytest.approx(HC / 940)


def test_worksheets_named_for_their_fields(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "sweep.xlsx") as book:
        pd.DataFrame({"notes": ["cooled overnight"]}).to_excel(book, sheet_name="Notes")
        for field, trace in zip(FIELDS, SWEEP, strict=True):
            frame = pd.DataFrame({"nm": NM, "PL": trace})
            frame.to_excel(book, sheet_name=f"{field}T LCP", index=False)
    assert_holds(spectra := load_spectra(path), field=FIELDS, polarization=-1)
    assert doubts(spectra) == {"ignored-sheet", "assumed-helicity"}


def test_a_bad_cell_deep_in_plain_numbers_is_named(load):
    lines = WIDE.splitlines()
    lines[99] = lines[99].replace(",", ",x", 1)
    with pytest.raises(InputError, match="line 101: 'x"):
        load("nm,0 T,4.5 T,9 T\n" + "\n".join(lines))
    lines[99] = f"{NM[99]},nan,1,1"
    assert "line 101" in warnings(load("nm,0 T,4.5 T,9 T\n" + "\n".join(lines)))["skipped-line"]
