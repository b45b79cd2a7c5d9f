"""However a table is written, it reads as the clean one does."""

import pytest

CLEAN = "state,energy (eV),error (meV)\n1s,1.723,1\n2s,1.853,2\n"
PEAKS = [("1s", 1723, 1), ("2s", 1853, 2)]

SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "blanks": CLEAN.replace(",", " "),
    "blanks and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "comma and blank": CLEAN.replace(",", ", "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "quoted decimal commas": 'state,energy (eV),error (meV)\n1s,"1,723",1\n2s,"1,853",2\n',
    "upper case": CLEAN.upper(),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "empty rows and trailing separators": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "indented by a column": "," + CLEAN.replace("\n", "\n,"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title and footer": f"WSe2, flake 3, peak energy of 1s and 2s\n{CLEAN}Exported by Origin\n",
    "title over blanks": "Peak energy of each state at 4 K\n" + CLEAN.replace(",", " "),
    "settings above": f"Laser (nm),HeNe\nPower,5\n{CLEAN}",
    "repeated heading": CLEAN.replace("2s", "state,energy (eV),error (meV)\n2s"),
    "heading in a comment": "# " + CLEAN,
    "savetxt": "# n E(eV) err(meV)\n1.000e+00 1.723e+00 1.0e+00\n2.000e+00 1.853e+00 2.0e+00\n",
    "remarks after rows": CLEAN.replace(",1\n", ",1  # strong, narrow\n"),
    "remarks after blanks": CLEAN.replace(",", " ").replace(" 1\n", " 1 # 4 K\n"),
    "notes": 'state,note,E (eV),err (meV)\n1s,"strong,\nnarrow",1.723,1\n2s,,1.853,2\n',
    "notes after blanks": "state E/eV err/meV note\n1s 1.723 1 very strong\n2s 1.853 2 weak\n",
    "aligned": "state   peak energy (eV)   error (meV)\n1s      1.723    1\n2s      1.853    2\n",
    "doubled tabs": "state\tenergy (eV)\terror (meV)\n1s\t1.723\t\t1\n2s\t1.853\t\t2\n",
    "words in blanks": "state peak energy in eV energy error in meV\n1s 1.723 1\n2s 1.853 2\n",
    "Origin": "n\tPeak\tErr\n\teV\tmeV\n1\t1.723\t1\n2\t1.853\t2\n",
    "Origin, all rows": "A\tB\tC\nn\tE\terr\n--\teV\tmeV\n\tmy fit\t\n1\t1.723\t1\n2\t1.853\t2\n",
    "Origin, row titles": "Long Name,n,E,err\nUnits,,eV,meV\n,1,1.723,1\n,2,1.853,2\n",
    "units row in blanks": "state energy error\n(eV) (meV)\n1s 1.723 1\n2s 1.853 2\n",
    "units in other brackets": "N;E [eV];Uncertainty / meV\n1;1.723;1\n2;1.853;2\n",
    "units in names": "state,peak_energy_eV,energy_err_meV\n1s,1.723,1\n2s,1.853,2\n",
    "camel case": "State,PeakEnergy(eV),StdError(meV)\n1s,1.723,1\n2s,1.853,2\n",
    "German": "Zustand;Energie (eV);Fehler (meV)\n1s;1,723;1\n2s;1,853;2\n",
    "sigma is the error": "state,E (eV),σ (meV)\n1s,1.723,1\n2s,1.853,2\n",
    "peak names the state": "peak,position (meV),dE (meV)\n1s,1723,1\n2s,1853,2\n",
    "columns in another order": "err (eV),E (eV),state\n0.001,1.723,1s\n0.002,1.853,2s\n",
    "A exciton": CLEAN.replace("1s", "A1s").replace("2s", "A:2s"),
    "X and n": CLEAN.replace("1s", "X_1s").replace("2s", "n = 2"),
    "last digit": "state,energy (eV)\n1s,1.723(1)\n2s,1.8530(20)\n",
    "last digit after a blank": "state energy (eV)\n1s 1.723 (1)\n2s 1.853 (2)\n",
    "plus-minus": "state,energy (eV)\n1s,1.723 ± 0.001\n2s,1.853+/-0.002\n",
    "plus-minus in blanks": "state energy (eV)\n1s 1.723 ± 0.001\n2s 1.853 +- 0.002\n",
    "plus-minus in the error": "state,E (meV),error (meV)\n1s,1723,±1\n2s,1853,± 2\n",
    "units in cells": "state,energy\n1s,1.723 eV ± 1 meV\n2s,(1853 ± 2) meV\n",
    "units in cells in blanks": "state energy error\n1s 1.723 eV 1 meV\n2s 1853 meV 2 meV\n",
    "unit column": "state,value,error,unit\n1s,1.723,0.001,eV\n2s,1853,2,meV\n",
    "unit column in blanks": "state value unit error\n1s 1.723 eV 0.001\n2s 1853 meV 2\n",
    "grouped by blanks": "state;E (meV);err (meV)\n1s;1 723,0;1\n2s;1\u202f853;2\n",
    "Markdown": "| state | E (meV) |\n|:--|--:|\n| 1s | 1723(1) |\n| 2s | 1853(2) |\n",
    "LaTeX": "state & $E$ (meV) \\\\\n\\hline\n$1s$ & $1723 \\pm 1$ \\\\\n$2s$ & $1853\\pm2$ \\\\",
    "one row of states": "1s (eV),2s (eV)\n1.723(1),1.853(2)\n",
    "turned": "state,1s,2s\nenergy (eV),1.723,1.853\nerror (meV),1,2\n",
    "turned in blanks": "state 1s 2s\nenergy (eV) 1.723 1.853\nerror (meV) 1 2\n",
}


def peaks(data):
    return [(row.state, row.value, row.error) for row in data.rows]


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_reads_as_the_clean_table_with_nothing_to_say(read, text):
    data = read(text)
    assert peaks(data) == PEAKS
    assert data.warnings == ()


ASSUMED = [
    ("1s,1.723,1\n2s,1.853,2\n", "assumed-columns"),
    ("n,E_n (meV),ΔE (meV)\n1,1723,1\n2,1853,2\n", "assumed-columns"),
    ("1 1723 1\n2 1853 2\n", "assumed-columns"),
    ("1s 1.723 ± 0.001 eV\n2s 1.853 ± 0.002 eV\n", "assumed-columns"),
    ("state,Lage (eV),err (meV)\n1s,1.723,1\n2s,1.853,2\n", "assumed-columns"),
    ("state,energy,error (meV)\n1s,1.723,1\n2s,1.853,2\n", "assumed-unit"),
    ("state,energy,error (meV)\n1s,1723,1\n2s,1853,2\n", "assumed-unit"),
    ("state,energy (eV),error\n1s,1.723,1\n2s,1.853,2\n", "assumed-unit"),
    ("state,energy (eV),error\n1s,1.723,0.001\n2s,1.853,0.002\n", "assumed-unit"),
    ("state\tE (meV)\terr (meV)\n1s\t1,723\t1\n2s\t1,853\t2\n", "thousands-separator"),
    ("state;E (meV);err (meV)\n1s;1.723;1,0\n2s;1.853;2,0\n", "thousands-separator"),
    ("n,E (meV),err (meV),FWHM,err\n1,1723,1,5,0.3\n2,1853,2,6,0.4\n", "ignored-column"),
    ("n,λ (nm),E (meV),err (meV)\n1,720,1723,1\n2,669,1853,2\n", "ignored-column"),
    ("n,E (meV),err (meV),E_b (meV)\n1,1723,1,167\n2,1853,2,37\n", "ignored-column"),
    (",state,E (meV),err (meV)\n0,1s,1723,1\n1,2s,1853,2\n", "ignored-column"),
    (CLEAN + "3s,,\n", "skipped-line"),
    (CLEAN + "3s,—,—\n", "skipped-line"),
    (CLEAN + "#3s,1.875,1\n", "skipped-line"),
    (CLEAN + "mean,1.788,1.5\n", "skipped-line"),
    (CLEAN + "3s was too weak to be seen at 4 K\n", "skipped-line"),
    (CLEAN.replace("1s", "3s;1.875;1\n1s"), "skipped-line"),
    (CLEAN + "3s 1.875 1\n", "skipped-line"),
    ("x,y,z,n,E (meV)\nWSe2,top,cold,1s,1723(1)\nWSe2,top,cold,2s,1853(2)\n", "ignored-column"),
    ("3s,1.875,1\n" + CLEAN, "skipped-line"),
]


@pytest.mark.parametrize(("text", "code"), ASSUMED)
def test_says_what_it_assumed_or_left_out(read, text, code):
    data = read(text)
    assert peaks(data) == PEAKS
    assert code in [notice.code for notice in data.warnings]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1253", "cp932", "gbk"],
)
def test_encodings(read, encoding):
    data = read("# κ: 4.5\nstate,pol,E (meV)\n1s,σ-,1723±2\n".encode(encoding))
    assert (data.rows[0].polarization, data.rows[0].error) == (-1, 2)
    assert data.header == {"kappa": "4.5"}


def test_a_western_code_page_is_named_only_where_it_matters(read):
    table = "state,E (meV)\n1s,1723 ± 2\n"
    assert read(f"# µ: 0.2\n{table}".encode("cp1252")).warnings == ()
    data = read(f"# by: Müller\n{table}".encode("cp1252"))
    assert data.header["by"] == "Müller"
    assert [notice.code for notice in data.warnings] == ["assumed-encoding"]


@pytest.mark.parametrize(
    ("heading", "cells", "energy", "error"),
    [
        # hc = 1239.841984 eV nm, and 1 meV = 8.065544 cm-1 (CODATA).
        ("wavelength (nm),error (nm)", "720,0.5", 1722.00276, 1.195835),
        ("wavelength,error", "720,0.5", 1722.00276, 1.195835),
        ("peak,error (meV)", "720,2", 1722.00276, 2),
        ("λ (Å),error (Å)", "7200,5", 1722.00276, 1.195835),
        ("E (cm⁻¹),error (cm^-1)", "13897,8", 1723.00840, 0.991874),
        ("E (eV),error (µeV)", "1.723,500", 1723, 0.5),
    ],
)
def test_units_convert_with_their_errors(read, heading, cells, energy, error):
    (row,) = read(f"state,{heading}\n1s,{cells}\n").rows
    assert (row.value, row.error) == pytest.approx((energy, error), rel=1e-6)


def test_wavelengths_are_in_vacuum_unless_the_heading_says_air(read):
    # The sodium D2 line: 588.9950 nm in air, 589.1583 nm in vacuum (NIST).
    vacuum = read("state,wavelength (nm)\n1s,589.1583(1)\n")
    air = read("state,wavelength in air (nm)\n1s,588.9950(1)\n")
    assert air.rows[0].value == pytest.approx(vacuum.rows[0].value, abs=1e-3)
    assert "in vacuum" in vacuum.warnings[-1].message
    assert "in air and converted" in air.warnings[-1].message


def test_the_unit_option_fills_in_but_does_not_overrule(read):
    assert read("n,E\n1,1100\n", unit="meV").rows[0].value == 1100
    assert read("n,E\n1,1100\n", unit="NM").rows[0].value == pytest.approx(1127.129, abs=1e-3)
    data = read(CLEAN, unit="nm")
    assert peaks(data) == PEAKS
    assert [notice.code for notice in data.warnings] == ["ignored-unit"]
