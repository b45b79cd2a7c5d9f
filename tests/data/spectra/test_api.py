import numpy as np
import pandas as pd
import pytest

from excitonfit import InputError
from excitonfit.data.spectra.api import read_spectra
from excitonfit.data.spectra.reading_options import Reading
from excitonfit.data.spectra.sweep import as_sweep

HC = 1239841.984  # meV nm
NM = [700 + 0.25 * step for step in range(12)]
COUNTS = [900 + 20 * step for step in range(12)]


def lines(form, axis=NM):
    """Fill in the axis value `x`, the signal `y` and the pixel `i` for each point."""
    points = enumerate(zip(axis, COUNTS, strict=True))
    return "".join(form.format(i=i, x=x, y=y) + "\n" for i, (x, y) in points)


BODY = lines("{x},{y}")
THREE = lines("{x},{y},1,2")


def read_spectrum(source, **options):
    return as_sweep(read_spectra(source, Reading(**options)))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "trace.txt"
        path.write_bytes(text.encode(encoding))
        return read_spectrum(path, **options)

    return read


def codes(spectrum):
    return {notice.code for notice in spectrum.warnings} - {"wavelength-medium", "read-conditions"}


def assert_clean(spectrum):
    assert spectrum.energy == pytest.approx(HC / np.array(NM[::-1]))
    assert spectrum.traces[0].tolist() == COUNTS[::-1]


LAYOUTS = {
    "clean": "wavelength (nm),counts\n" + BODY,
    "falling": "wavelength (nm),counts\n" + "".join(BODY.splitlines(True)[::-1]),
    "shuffled": "nm,counts\n" + "".join(BODY.splitlines(True)[i * 5 % 12] for i in range(12)),
    "German": "Wellenlänge [nm];Intensität\n" + lines("{x};{y}.0").replace(".", ","),
    "blanks, decimal commas": "Wavelength (nm) PL intensity (a.u.)\n"
    + lines("{x} {y}.0").replace(".", ","),
    "thousands": "nm\tcounts\n" + lines("{x}\t{y:,}"),
    "German thousands": "nm;counts\n" + lines("{x};{y:,}").translate({44: 46, 46: 44}),
    "Origin": "Wavelength\tPL\nnm\tcounts/s\n\tflake 3\n" + lines("{x}\t{y}"),
    "savetxt": "# wavelength_nm counts\n" + lines("{x:.8e} {y:.8e}"),
    "Horiba": "#Range (nm)=\t700...703\n#Temp. (°C)=\t-75\n#Site=\t\n" + lines("{x}\t{y}\r"),
    "LightField": "ROI,Frame,Row,Column,Wavelength (nm),Intensity\n" + lines("1,1,0,{i},{x},{y}"),
    "pandas index": ",wavelength (nm),counts\n" + lines("{i},{x},{y}"),
    "axis last": "counts/nm,wavelength (nm)\n" + lines("{y},{x}"),
    "both axes": "wavelength (nm),energy (eV),PL\n" + lines("{x},1.77,{y}"),
    "title with states": "PL of the 1s and 2s states at 4 K\nnm counts\n" + lines("{x} {y}"),
    "state in a heading": "wavelength (nm),PL near 1s\n" + BODY,
    "exposure in a heading": "wavelength (nm),10s\n" + BODY,
    "numbers in the header": "Exposure,10\nGrating,600\nwavelength (nm),counts\n" + BODY,
    "angstrom": "λ (Å),counts\n" + lines("{x},{y}", [10 * x for x in NM]),
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(read, text):
    spectrum = read(text)
    assert_clean(spectrum)
    assert (spectrum.axis_unit, spectrum.fields, codes(spectrum)) == ("nm", (), set())


@pytest.mark.parametrize(
    "text",
    [
        BODY.replace("\n", "\r\n"),
        "OOIBase32 Version 1.0.1.6 Data File\n+++++\nDate: Monday, July 03, 2017, 07:30:30\n"
        "Spectra Averaged: 10\n>>>>>Begin Spectral Data<<<<<\n"
        + lines("{x:.2f}\t{y:.3f}")
        + ">>>>>End Spectral Data<<<<<\n",
        lines("{x},{y},") + "\nDate and Time: Mon Jul 3 2017\nExposure Time (secs): 1\n",
        lines("{i} {x} {y}"),
    ],
    ids=["Shimadzu", "Ocean Optics", "Andor", "pixels first"],
)
def test_exports_without_a_unit_say_that_it_was_assumed(read, text):
    spectrum = read(text, "cp1252")
    assert_clean(spectrum)
    assert "assumed-unit" in codes(spectrum)


@pytest.mark.parametrize(
    ("heading", "scale", "unit"),
    [("E (eV)", 1e-3, "eV"), ("energy", 1, "meV"), ("wavenumber", 8.065544, "cm-1")],
)
def test_energy_axes(read, heading, scale, unit):
    energy = 1700 + np.arange(12)
    spectrum = read(f"{heading},R\n" + lines("{x},{y}", energy * scale))
    assert spectrum.energy == pytest.approx(energy)
    assert spectrum.axis_unit == unit
    assert "wavelength-medium" not in [notice.code for notice in spectrum.warnings]


def test_air(read):
    # H-alpha: 656.2819 nm in air, 656.4632 nm in vacuum (NIST).
    text = "nm,counts\n" + lines("{x},{y}", [656.2819, *NM[1:]])
    spectrum = read(text, air=True)
    assert spectrum.energy[-1] == pytest.approx(HC / 656.4632, abs=1e-3)
    assert "in air and converted" in spectrum.warnings[0].message
    assert "--air" in read(text).warnings[0].message


@pytest.mark.parametrize(
    ("heading", "polarizations"),
    [
        ("nm,0 T,4.5T,-8 T", (0, 0, 0)),
        ("nm,B=0,B = 4.5 T,B=−8", (0, 0, 0)),
        ("nm,PL_0T,PL_4p5T,PL_-8T", (0, 0, 0)),
        ("nm,0 mT,4500 mT,-8000 mT", (0, 0, 0)),
        ("nm,0 T,4.5 T σ+,-8 T sigma-", (0, 1, -1)),
        ("nm,σ- 0T,4.5T+,B=-8 s-", (-1, 1, -1)),
        ("Wavelength,PL,PL,PL\nnm,cts,cts,cts\n,0 T,4.5 T,-8 T", (0, 0, 0)),
        ("nm,PL,PL,PL\nB (T),0,4.5,-8", (0, 0, 0)),
        ("wavelength (nm) \\ B (T),0,4.5,-8", (0, 0, 0)),
        (",field (T),,\nnm,0,4.5,-8", (0, 0, 0)),
    ],
)
def test_sweeps(read, heading, polarizations):
    spectrum = read(f"{heading}\n{THREE}")
    assert_clean(spectrum)
    assert (spectrum.fields, spectrum.polarizations) == ((0, 4.5, -8), polarizations)
    assert spectrum.traces[1:, 0].tolist() == [1, 2]
    assert codes(spectrum) == set()


@pytest.mark.parametrize(
    "text",
    [
        "wavelength (nm) 0 T σ+ B = 4 T σ-\n" + lines("{x} {y} 1"),
        "nm,0 T σ+,nm,4 T σ-\n" + lines("{x},{y},{x},1"),
        "0 T σ+,4 T σ-,nm\n" + lines("{y},1,{x}"),
    ],
)
def test_other_layouts_of_a_sweep(read, text):
    spectrum = read(text)
    assert_clean(spectrum)
    assert (spectrum.fields, spectrum.polarizations) == ((0, 4), (1, -1))


def test_column_picks_by_heading_or_number_and_keeps_the_field(read):
    text = "nm,PL,dark,9 T\n" + THREE
    assert_clean(read(text, column="pl"))
    assert (
        read(text, column=3).traces.tolist() == read(text, column="3").traces.tolist() == [[1] * 12]
    )
    assert read(text, column="9T").fields == (9,)
    with pytest.raises(InputError, match="one of 'PL', 'dark' and '9 T'"):
        read(text, column=1)


def test_a_trace_keeps_its_own_axis(read):
    spectrum = read("nm,a,nm,b\n" + lines("6{i:02d},5,{x},{y}"), column="b")
    assert_clean(spectrum)


ANDOR = lines("{x},{y},3402,3404,", [161.4 + 4.3 * step for step in range(12)])


def test_an_unusual_axis_is_read_once_its_unit_is_named(read):
    assert read(ANDOR, unit="nm", column=2).energy[-1] == pytest.approx(HC / 161.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ANDOR, "may be a Raman shift or pixels"),
        (
            "X-Axis\tF(0/0)\tF(1/0)\nrel. 1/cm\tCCD cts\tCCD cts\n" + lines(" {x:E}\t {y}\t 1"),
            "is a Raman shift",
        ),
        ("Raman shift (cm-1) intensity\n" + lines("{x} {y}"), "is a Raman shift"),
        ("#Range (cm-¹)=\t100...800\n" + lines("{x}\t{y}"), "looks like a Raman shift"),
        ("pixel,counts\n" + BODY, "detector pixels"),
        (lines("{i},{y}"), "detector pixels"),
        (lines("{x},{y}", range(1100, 1112)), "may be meV or nm. Name the unit with --unit"),
        ("energy,counts\n" + BODY, "--unit"),
        ("energy (eV),counts\n" + BODY, "Check the unit"),
        ("time (s),counts\n" + BODY, "'time (s)'"),
        ("nm,u,w,z\n" + THREE, "3 traces"),
        ("nm,0 T,4 T co,4 T cross\n" + THREE, "at the same field"),
        ("nm,0 T,400 T,800 T\n" + THREE, "gauss or mT"),
        ("nm,counts\n" + lines("{x},{y}").replace(".", ","), "decimal commas"),
        (BODY.replace(",940", ",9x0"), "line 3: '9x0' is not a number"),
        ("nm,counts\n" + BODY.replace("700.0,", "ca. 700,"), "line 2: 'ca. 700'"),
        ("nm,counts\n" + BODY.replace("700.5,", "7oo.5,"), "line 4: '7oo.5'"),
        (lines("{x:.0f},{y}"), "the axis repeats itself"),
        ("state,energy\n1s,1.723\n2s,1.853\n", "'excitonfit fit'"),
        ("B (T),1s,2s\n" + lines("{i},1723,1853"), "'excitonfit fit'"),
        ("nm,counts\n700,1\n701,2\n", "found no spectrum"),
    ],
    ids=lambda value: value[:24],
)
def test_refused(read, text, message):
    with pytest.raises(InputError, match=r"trace\.txt") as caught:
        read(text)
    assert message in str(caught.value)


@pytest.mark.parametrize("line", ["700.1,", "700.1,NaN", "700.1,-inf", "NaN,5", ",5", "700.1"])
def test_a_point_with_a_gap_is_left_out_and_named(read, line):
    spectrum = read("nm,counts\n" + BODY.replace("700.25", f"{line}\n700.25"))
    assert_clean(spectrum)
    assert "line 3" in next(w.message for w in spectrum.warnings if w.code == "skipped-line")


@pytest.mark.parametrize("line", [",5", "n/a,5"])
def test_a_first_point_with_a_gap_is_not_taken_for_a_heading(read, line):
    spectrum = read(f"nm,counts\n{line}\n{BODY}")
    assert_clean(spectrum)
    assert codes(spectrum) == {"skipped-line"}


def test_stitched_windows_are_not_interleaved(read):
    second = lines("{x},5", [702.3 + 0.25 * step for step in range(12)])
    spectrum = read("nm,counts\n" + BODY + second)
    assert spectrum.traces[0, ::-1].tolist() == COUNTS[:10] + [5] * 12
    assert codes(spectrum) == {"repeated-axis"}


def test_frames():
    assert_clean(read_spectrum(pd.DataFrame({"wavelength (nm)": NM, "PL": COUNTS})))
    assert_clean(read_spectrum(pd.DataFrame({"PL": COUNTS}, index=NM)))
    assert_clean(read_spectrum(pd.DataFrame(np.column_stack([NM, COUNTS]))))
    long = pd.DataFrame({"nm": NM * 2, "B (T)": [0] * 12 + [9] * 12, "PL": COUNTS * 2})
    assert read_spectrum(long.pivot(index="nm", columns="B (T)", values="PL")).fields == (0, 9)
