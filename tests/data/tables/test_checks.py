"""Bad tables are refused with the place and the remedy; doubtful ones get a notice."""

import bz2

import pytest

from excitonfit import InputError, load

HEAD = "state,energy (eV),error (meV)\n1s,1.723,1\n"
KINDS = "state,kind,energy (meV),error (meV)\n"

REFUSED = [
    (HEAD + "2s,abc,1", "line 3: 'abc' under 'energy (eV)' is not a number"),
    ("state,energy\n1s,abc\n2s,1.853", "line 2: 'abc'"),
    ("n,energy\n1,1.723\n2,abc", "line 3: 'abc'"),
    (HEAD + "2s,1e999,1", "line 3: '1e999'"),
    (HEAD + "2s,1.853,inf", "line 3: 'inf' under 'error (meV)'"),
    (HEAD + "2s,1.85²,1", "is not a number"),
    (HEAD + "2s,1.85-1.86,1", "is not a number"),
    (HEAD + "2s,1.853,0", "line 3: the error is 0, but must be above zero"),
    (HEAD + "2s,1.853,-1", "line 3: the error is -1"),
    (HEAD + "2s,1.853(2),1", "both beside the energy and in a column"),
    (HEAD + "2s,1.7,1", "line 3: the 2s peak (1700 meV) must be above the 1s peak"),
    (HEAD + "2s,1853,1", "1853 eV is not plausible for a peak"),
    (HEAD + "2s,0,1", "Leave the cell empty"),
    (HEAD + "0,1.853,1", "outside 1s to 20s"),
    (HEAD + "21s,1.853,1", "outside 1s to 20s"),
    (HEAD + "1p,1.84,1", "line 3: there is no state '1p'"),
    (HEAD + "2d,1.84,1", "d states at 3d"),
    (HEAD + "4f,1.84,1", "not an s, p or d state"),
    (HEAD + "B:1s-A:1s,0.4,1", "not within one series"),
    (HEAD + "3p,1.84,1\n2p,1.86,1", "must be above the 2p"),
    (HEAD + "B:1s,2.2,1\nB:2s,2.1,1", "must be above the B:1s"),
    ("B (T),1s (eV),1p (eV)\n0,1.7,1.8", "no state '1p'"),
    ("state,B (T),E (eV)\n1s,5,1.72\n2p,5,1.84", "line 3: the 2p peak at 5 T cannot be fitted"),
    ("state,value,error,unit\n2p,3,1,ueV/T^2", "the hole's mass"),
    (HEAD + "trion,1.69,1\n2s,1.853,1", "remove trions"),
    (HEAD + ",1.853,1", "the state is missing"),
    (HEAD + "2.5,1.853,1", "'2.5' is not a state"),
    (HEAD + "1s,1.853,1", "1853 meV here but 1723 in line 2"),
    (HEAD + "2s,1,853,1", "4 cells under 3 headings"),
    (HEAD + "second flake\n2s,1.853,1", "line 3: 'second flake' stands between the rows"),
    (HEAD + "2s-2s,0.1,1", "two different states"),
    (HEAD + "2s-1s,-0.13,1", "a spacing must be above zero"),
    (HEAD + "2s-1s,130,1", "130 eV is not plausible for a spacing"),
    (KINDS + "2s-1s,spacing,0.13,1", "0.13 meV is not plausible"),
    (KINDS + "2s-1s,spacing,130,1\n3s-1s,spacing,22,1", "must be above the 2s-1s spacing"),
    (KINDS + "2s,spacing,130,1", "A spacing names two states"),
    (KINDS + "2s-1s,peak,130,1", "A spacing names two states"),
    (KINDS + "1s,binding,37,1\n2s,binding,167,1", "must be below the 1s binding"),
    (KINDS + "1s,binding,-167,1\n2s,binding,37,1", "all as positive numbers"),
    (KINDS + "1s,dip,1723,1", "'dip' is not a kind of row"),
    (KINDS + "1s,diamagnetic,0.3,", "needs its own error"),
    (KINDS + "1s,,167,1\n2s,,37,1", "'binding energy (meV)'"),
    ("state,wavelength (nm)\n2s-1s,50", "a spacing row cannot be in nm"),
    ("state,energy,unit\n1s,1.7,J", "'J' is not a unit"),
    ("state,energy\n1s,1100\n2s,1224", "1100 may be meV or nm. Pass --unit"),
    ("state,energy\n1s,720\n2s,850", "Check the states, the unit"),
    ("state,energy (eV),error\n1s,1.723,0.05", "0.05 may be eV or meV"),
    ("state,E (eV),err,std\n1s,1.723,1,2", "each give the error"),
    ("state,energy,peak\n1s,1.723,1.724", "each give the energy"),
    ("state,FWHM (meV)\n1s,5", "holds the energies"),
    ("energy (eV),error\n1.723,1", "holds the states"),
    ("state,B,E\n1s,90000,1.723", "gauss or mT"),
    ("state,B,E\n1s,(9),1.723", "'(9)' under 'B' is not a number"),
    ("state\tB (Oe)\tE\n1s\t90,000\t1.723", "the field '90,000' is not clear"),
    ("state,B,E\n1s,9,1.723\n2s,,1.853", "line 3: the field is empty"),
    ("B,1s\n#DIV/0!,1.723\n9,1.724", "line 2: '#DIV/0!'"),
    ("state,H (kA/m),E\n1s,0,1.723\n1s,9,1.724", "Head it 'field (T)' if it is the magnetic"),
    ("state,Coil (T),E\n1s,0,1.723\n1s,9,1.724", "Head it 'field (T)' if it is the magnetic"),
    ("state,field (A),E\n1s,9,1.723", "('field (A)') is not in a unit of magnetic field"),
    ("T (K),1s,2s\n4,1723,1853\n20,1722,1852", "column 1 ('T (K)') tells the rows apart"),
    ("state,B,E\n1s,,1.723\n1s,0,1.723", "line 2: the field is empty"),
    ("n B E err\neV meV\n1 0 1.723 1", "line 2: blanks do not show"),
    ("sample,n,E\nD1,1,1.723\nD2,2,1.853", "names several samples"),
    ("exciton,n,E\nA,1,1.723\nB,2,2.25", "mixes the A and B excitons"),
    ("," * 60 + "1", "found no rows"),
    ("state,pol,E\n1s,45,1.723", "Write sigma+ or sigma-"),
    ("state,pol,E\n1s,σ-,1.723\n2s,–,1.853", "line 3: the polarization"),
    ("B 1s 2s 3s\n0 1723 1875\n30 1724 1858 1880", "line 2: there are 3 cells for 4 columns"),
    ("B   1s    2s σ+ 2s σ-\n0   1723  1853\n9        1852  1854", "Write -- in each"),
    ("B 1s 2s 3s\n0 1723 1875\n3 1724 1876", "Write -- in each empty cell"),
    ("nm,counts\n" + "".join(f"{700 + i},5\n" for i in range(20)), "'excitonfit peaks'"),
    ("".join(f"1.{700 + i} 5\n" for i in range(20)), "'excitonfit peaks'"),
    ("state,energy\n", "found no rows"),
    ("state,energy\n1s,\n", "no row has an energy"),
    ("# only a comment\n", "holds no data"),
    (b"", "holds no data"),
    (bz2.compress(HEAD.encode()), "binary file"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), "Export the data as CSV"),
    (HEAD.encode("utf-16")[:-1], "damaged or cut short"),
    (b"PK\x03\x04 and no more", "no xlsx workbook"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refused(read, text, message):
    with pytest.raises(InputError, match=r"peaks\.csv") as caught:
        read(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        (HEAD + "2s,1.853,", "assumed-errors", "line 3"),
        (HEAD + "1s,1.724,1", "duplicate-row", "line 3"),
        (HEAD + "2s,1.853,0.001", "unusual-error", "line 3"),
        (HEAD + "2s-1s,0.13,1\n2s,1.853,1", "redundant-spacing", "line 3"),
        (KINDS + "2s-1s,,131,1\n3s-2s,,21,1\n3s-1s,,152,1", "redundant-spacing", "line 4"),
        (KINDS + "1s,binding,167,1\n2s,binding,37,1\n2s-1s,,130,1", "redundant-spacing", "line 4"),
        (KINDS + "1s,binding,-167,1", "negative-binding", "line 2"),
    ],
)
def test_noticed(read, text, code, place):
    (notice,) = read(text).warnings
    assert notice.code == code
    assert f"peaks.csv, {place}:" in notice.message


def test_without_errors_one_mev_is_assumed(read):
    data = read("state,wavelength (nm)\n1s,720\n")
    assert data.rows[0].error == 1
    assert data.warnings[0].code == "assumed-errors"


def test_signs_that_only_say_which_way_round(read):
    data = read(KINDS + "1s,binding,−167,1\n1s-2s,,-130,1\n2s – 3s,,22,1")
    assert [(row.state, row.value) for row in data.rows] == [
        ("1s", 167),
        ("2s-1s", 130),
        ("3s-2s", 22),
    ]


def test_order_holds_only_within_one_field_and_beyond_the_noise_of_high_states(read):
    assert len(read("n,B,E (meV)\n3,60,1920\n4,0,1882\n7,0,1888\n8,0,1887.5\n")) == 4


def test_limits(read, tmp_path):
    with pytest.raises(InputError, match="more than 2,000,000 lines"):
        read("\n" * 2_000_001)
    with pytest.raises(InputError, match="more than 5,000,000 cells"):
        read("1,2,3\n" * 1_700_000)
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match="more than 100,000,000 bytes"):
        load(path)
