import gzip
import os

import numpy as np
import pytest
from simulated_sweep import (
    FIELDS,
    MINUS,
    NM,
    SWEEP,
    assert_holds,
    columns,
    counts,
    doubts,
    warnings,
)

from excitonfit import InputError, simulate
from excitonfit.data.spectra.api import load_spectra

ONE = columns(NM, SWEEP[0])


@pytest.fixture
def folder(save, tmp_path):
    """Save a file for each trace, and return their folder."""

    def folder(names, traces=SWEEP, header=""):
        for name, field, trace in zip(names, FIELDS * 9, traces, strict=False):
            save(f"run/{name}", header.format(b=field) + columns(NM, trace))
        return tmp_path / "run"

    return folder


@pytest.mark.parametrize(
    "form",
    [
        "PL_{b}T.txt",
        "{p}T",
        "{b}T",
        "2024-03-01_WSe2-{b}T-10s-600g.asc",
        "00{i}_B={b}.dat",
        "PL_B{p}.csv",
        "flake B4 1.6K {mt}mT.txt",
        "{b}T/spectrum.txt",
    ],
)
def test_fields_in_the_names(folder, form):
    names = [
        form.format(b=b, p=str(b).replace(".", "p"), mt=int(b * 1000), i=3 - i)
        for i, b in enumerate(FIELDS)
    ]
    assert_holds(spectra := load_spectra(folder(names)), field=FIELDS)
    assert "field 0 T, 4.5 T and 9 T" in warnings(spectra)["read-conditions"]
    assert (spectra.name, doubts(spectra)) == ("run", set())


def test_an_underscore_that_may_be_a_decimal_mark(folder):
    path = folder(["PL_0_0T.txt", "PL_0_5T.txt", "PL_1_0T.txt", "PL_1_5T.txt"], [*SWEEP, MINUS[1]])
    assert load_spectra(path).field.values.tolist() == [0, 0.5, 1, 1.5]


def test_each_file_has_its_own_encoding_separator_and_mark(save, tmp_path):
    forms = [(";", ",", "cp1252"), ("\t", ".", "utf-16"), ("  ", ",", "utf-8-sig")]
    for field, trace, (separator, mark, encoding) in zip(FIELDS, SWEEP, forms, strict=True):
        text = "# 1 µW\n" + columns(NM, trace, separator=separator).replace(".", mark)
        save(f"{field}T.txt", text.replace("\n", "\r\n"), encoding)
    assert_holds(load_spectra(tmp_path), field=FIELDS, power=1)


def test_patterns_and_lists(folder):
    path = folder(["PL_0T.txt", "PL_4.5T.txt", "PL_9T.txt", "R_0T.txt"], [*SWEEP, MINUS[0]])
    for source in (path / "PL_*", sorted(path.glob("PL*"))[::-1], path.glob("PL*")):
        assert_holds(load_spectra(source), field=FIELDS)
    with pytest.raises(InputError, match="none that matches"):
        load_spectra(path / "*.spe")


@pytest.mark.parametrize("form", ["PL_{b}T_{h}.txt", "{h}/{b}T.txt"])
def test_helicities_in_the_names(folder, form):
    path = folder([form.format(b=b, h=h) for h in ("sp", "sm") for b in FIELDS], [*SWEEP, *MINUS])
    assert_holds(load_spectra(path), np.stack([MINUS, SWEEP], 1), polarization=[-1, 1])


def test_fields_in_the_headers(folder):
    assert_holds(load_spectra(folder("cab", header="Field (T): {b}\n")), field=FIELDS)


def test_names_that_vary_go_before_a_header_that_does_not(folder):
    path = folder([f"{b}T.txt" for b in FIELDS], header="Field: 0 T\n")
    assert_holds(load_spectra(path), field=FIELDS)


def test_a_header_and_a_name_that_disagree(load):
    spectra = load("Field: 4 T\n" + ONE, "PL_9T.txt")
    assert spectra.field == 4
    assert "9 T" in warnings(spectra)["ignored-field"]
    settled = load("Field: 4 T\n" + ONE, "PL_9T.txt", field=9)
    assert (settled.field, doubts(settled)) == (9, set())


def test_a_field_that_is_not_clear_is_warned_of(load):
    assert "'9 t'" in warnings(load("Cryostat: 9 T\n" + ONE))["ignored-field"].lower()
    assert doubts(load("Cryostat: 9 T\n" + ONE, field=0)) == set()


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("PL_4p5T_RCP.txt", {"field": 4.5, "polarization": 1}),
        ("120K.asc", {"temperature": 120}),
        ("V1=-0.25V.txt", {"gate": -0.25}),
        ("9T/pl.txt", {"field": 9}),
        ("moved from the 9T lab/pl.txt", {}),
    ],
)
def test_the_name_of_one_file(load, name, stated):
    coords = load(ONE, name).coords
    assert {key: coords[key] for key in coords if not coords[key].dims} == stated


def test_strays_are_left_out_and_named(folder, save):
    path = folder([f"PL_{b}T.txt" for b in FIELDS])
    strays = {"notes.txt": "cooled overnight", "flake.png": b"\x89PNG\0", "dark_0T.txt": ONE}
    for name, content in (
        strays | {".DS_Store": b"\0", "run-peaks.csv": "", "test.txt": ONE}
    ).items():
        save(f"run/{name}", content)
    assert_holds(spectra := load_spectra(path), field=FIELDS)
    assert all(name in warnings(spectra)["ignored-file"] for name in [*strays, "test.txt"])


def test_a_damaged_step_is_no_stray(folder, save):
    path = folder([f"PL_{b}T.txt" for b in FIELDS])
    save("run/PL_6T.txt", "")
    with pytest.raises(InputError, match=r"PL_6T\.txt: it holds no data"):
        load_spectra(path)


def test_a_folder_without_spectra(save, tmp_path):
    with pytest.raises(InputError, match="holds no files"):
        load_spectra(tmp_path)
    save("notes.txt", "cooled overnight")
    with pytest.raises(InputError, match=r"notes\.txt: found no spectrum"):
        load_spectra(tmp_path)


def test_limits_hold_before_any_file_is_opened(tmp_path):
    for name in "abc":
        with (tmp_path / name).open("wb") as file:
            file.truncate(1_400_000_000)  # a sparse file, which takes no room
    with pytest.raises(InputError, match="more than 4,000,000,000 bytes"):
        load_spectra(tmp_path)
    with pytest.raises(InputError, match="more than 50,000 files"):
        load_spectra([tmp_path / "a"] * 50_001)


@pytest.mark.parametrize(("count", "warned"), [(6, set()), (150, {"resampled"})])
def test_axes_that_differ_keep_their_points_in_bounded_memory(save, tmp_path, count, warned):
    shifts = np.random.default_rng(0).uniform(-0.3, 0.3, count)
    for step, shift in enumerate(shifts):
        save(f"{step / 10}T.txt", columns(NM + shift, 2 * (NM + shift)))
    spectra = load_spectra(tmp_path)
    assert doubts(spectra) == warned
    assert spectra.size <= 1_000_000
    assert spectra.count("energy").values.tolist() == [120] * count
    # Each trace is twice its wavelength, so a point that was moved without its value would show.
    assert abs(spectra - 2 * spectra.wavelength)[:, 200:-200].max() < 1e-3


NUMBERED = ["s1.txt", "s2.txt", "s10.txt"]


@pytest.mark.parametrize(
    "field", ["0..9", "0T..9T", "0..9000mT", "0,4.5,9", FIELDS, np.array(FIELDS)]
)
def test_fields_as_an_option(folder, field):
    assert_holds(spectra := load_spectra(folder(NUMBERED), field=field), field=FIELDS)
    assert "s10 9 T" in warnings(spectra)["read-conditions"]


@pytest.mark.parametrize(
    "text",
    [
        "0\n4.5\n9\n",
        "0 4.5 9",
        "0\n4,5\n9\n",
        "step;B (mT);T (K)\n1;0;4\n2;4500;4\n3;9000;4\n",
        "s10.txt,9\ns1.txt,0\ns2.txt,4.5\n",
    ],
)
def test_fields_in_a_file(folder, save, text):
    spectra = load_spectra(folder(NUMBERED), field=save("run/log.txt", text))
    assert_holds(spectra, field=FIELDS)
    assert doubts(spectra) == set()


def test_fields_in_an_array_file(folder, tmp_path):
    np.save(tmp_path / "fields.npy", FIELDS)
    assert_holds(load_spectra(folder(NUMBERED), field=tmp_path / "fields.npy"), field=FIELDS)


def test_a_range_goes_by_the_numbers_and_a_list_by_the_order_given(folder):
    as_a_shell_sorts = sorted(folder(NUMBERED).iterdir())
    assert_holds(load_spectra(as_a_shell_sorts, field="0..9"), field=FIELDS)
    assert_holds(load_spectra(as_a_shell_sorts, field=[0, 9, 4.5]), field=FIELDS)


def test_a_range_runs_through_each_helicity(folder):
    both = [trace for pair in zip(SWEEP, MINUS, strict=True) for trace in pair]
    path = folder([f"s{number}.txt" for number in range(6)], both)
    spectra = load_spectra(path, field="0..9", polarization="RCP,LCP")
    assert_holds(spectra, np.stack([MINUS, SWEEP], 1), field=FIELDS, polarization=[-1, 1])
    assert doubts(spectra) == {"assumed-helicity"}


def test_a_range_runs_through_files_of_frames_or_through_frames(save, load, tmp_path):
    for number, (one, two) in enumerate(zip(SWEEP, MINUS, strict=True)):
        save(f"run/{number}.txt", "nm,frame 1,frame 2\n" + columns(NM, one, two))
    spectra = load_spectra(tmp_path / "run", field="0..9")
    assert_holds(spectra, np.stack([SWEEP, MINUS], 1), field=FIELDS, frame=[1, 2])
    assert_holds(load("nm,frame 1,frame 2,frame 3\n" + columns(NM, *SWEEP), field="0..9"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"field": "0,9"}, "has 2 values, for 3 traces"),
        ({"field": "strong"}, "--field 'strong' is not clear"),
        ({"field": "4K"}, "is not clear"),
        ({"field": []}, "is not clear"),
        ({"field": float("nan")}, "is not clear"),
        ({"field": "0..9000"}, "beyond the limit"),
        ({"polarization": "up"}, "sigma\\+ or sigma-"),
        ({"polarization": "sigma+..sigma-"}, "is not clear"),
        ({"temperature": -269}, "one value in K"),
        ({"laser": 5}, "--laser 532nm"),
    ],
)
def test_options_that_cannot_be_used(folder, options, message):
    with pytest.raises(InputError, match=message):
        load_spectra(folder(NUMBERED), **options)


def test_dark_counts(folder, save, load):
    dark = counts(height=0, seed=7)
    path = folder([f"{b}T.txt" for b in FIELDS])
    spectra = load_spectra(path, dark=save("run/shutter.txt", columns(NM, dark)))
    assert_holds(spectra, SWEEP - dark)
    assert doubts(spectra) == set()
    assert_holds(load(ONE, dark=300), SWEEP[0] - 300)
    text = "nm,PL,shut\n" + columns(NM, SWEEP[0], dark)
    assert_holds(load(text, column="PL", dark="shut"), SWEEP[0] - dark)
    with pytest.raises(InputError, match=r"other\.txt: it covers"):
        load(ONE, dark=save("other.txt", columns(NM + 20, dark)))


@pytest.mark.parametrize("name", ["PL_{t}K{more}.csv", "on_substrate_{t}K{more}.csv"])
def test_darks_and_backgrounds_may_outnumber_the_steps(folder, name):
    names = [name.format(t=t, more=more) for more in ("", "_dark", "_bg") for t in (10, 20, 30)]
    path = folder([*names, "lamp.csv"], np.tile(SWEEP, (4, 1)))
    assert_holds(load_spectra(path), temperature=[10, 20, 30])
    named = load_spectra([path / name for name in names])
    assert (len(named), "companion-file" in doubts(named)) == (9, True)


def test_brackets_in_a_pattern_are_letters_or_else_a_set(save, tmp_path):
    for field, trace in zip(FIELDS, SWEEP, strict=True):
        save(f"WSe2 [run 2]/PL [a] {field}T.csv", columns(NM, trace))
    for pattern in ("WSe2 [run 2]/PL*.csv", "WSe2 [run 2]/PL [a]*", "*[run 2]/*"):
        assert_holds(load_spectra(tmp_path / pattern), field=FIELDS)
    assert load_spectra(tmp_path / "WSe2 [run 2]/*[09]T.csv").field.values.tolist() == [0, 9]


def test_files_packed_with_gzip(save, tmp_path):
    for field, trace in zip(FIELDS, SWEEP, strict=True):
        path = save(f"PL_{field}T.csv.gz", gzip.compress(columns(NM, trace).encode()))
    assert_holds(load_spectra(tmp_path), field=FIELDS)
    assert load_spectra(path).name == "PL_9T"
    with pytest.raises(InputError, match=r"cut\.gz: this is no gzip file, or it is damaged"):
        load_spectra(save("cut.gz", path.read_bytes()[:-20]))
    with pytest.raises(InputError, match="bytes unpacked, the limit"):
        load_spectra(save("large.gz", gzip.compress(bytes(1_000_000)) * 101))


def test_a_name_that_is_not_utf_8_can_be_saved_with_the_spectra(folder, tmp_path):
    try:
        path = folder([os.fsdecode(f"5µW_{b}T.txt".encode("cp1252")) for b in FIELDS])
    except (OSError, UnicodeError):
        pytest.skip("this file system takes no such name")
    assert_holds(spectra := load_spectra(path), field=FIELDS, power=5)
    spectra.to_netcdf(tmp_path / "run.nc", engine="scipy")
    assert load_spectra(tmp_path / "run.nc").label.values[1] == "5µW_4.5T"


def test_a_saved_peak_table_is_no_step(folder):
    path = folder([f"PL_{b}T.csv" for b in FIELDS])
    simulate(mu=0.2, r0=4.2, kappa=4.5, gap=1890).save(path / "PL_5T.csv")
    for source in (path, path / "*.csv", sorted(path.glob("*.csv"))):
        assert_holds(load_spectra(source), field=FIELDS)


def test_a_log_in_degrees_celsius_or_in_amperes(folder, save):
    log = save("log.csv", "I (A),T (°C),B (A)\n1,-20,0\n1,0,5\n1,20,7\n")
    path = folder(NUMBERED)
    assert_holds(load_spectra(path, temperature=log), temperature=[253.15, 273.15, 293.15])
    assert_holds(load_spectra(path, temperature="-20..20°C"), temperature=[253.15, 273.15, 293.15])
    with pytest.raises(InputError, match="one column of values in T"):
        load_spectra(path, field=log)
