import pytest

# (state, field, polarization, energy), with 2s unseen at 0 T.
SWEEP = {("1s", 0, 0, 1723), ("3s", 0, 0, 1875), ("1s", -30, 0, 1724)} | {
    ("2s", -30, 0, 1858),
    ("3s", -30, 0, 1893),
}
SPLIT = {("1s", 10, 1, 1722), ("1s", 10, -1, 1724), ("2s", 10, 1, 1852), ("2s", 10, -1, 1855)}


def points(data):
    return {(row.state, row.field, row.polarization, row.value) for row in data.rows}


@pytest.mark.parametrize(
    "text",
    [
        "B (T),1s,2s,3s\n0,1723,,1875\n-30,1724,1858,1893\n",
        "B (T);1s;2s;3s\n0;1,723;--;1,875\n−30,0;1,724;1,858;1,893\n",
        "H (kOe)\tE_1s\tE2s\tA:3s (meV)\n0\t1723\tNaN\t1875\n-300\t1724\t1858\t1893\n",
        "B (T) 1s 2s 3s\n0 1723 - 1875\n-30 1724 1858 1893\n",
        "B 1s 2s 3s\n0 1723  1875\n-30 1724 1858 1893\n",
        "B (T)   1s     2s     3s\n  0   1723          1875\n-30   1724   1858   1893\n",
        "Field\tEnergy\tEnergy\tEnergy\nT\tmeV\tmeV\tmeV\n\t1s\t2s\t3s\n"
        "0\t1723\t\t1875\n-30\t1724\t1858\t1893\n",
        "B (T),n=1,n=2,n=3\n0,1723,,1875\n-30,1724,1858,1893\n",
        "state,0 T,-30 T\n1s,1723,1724\n2s,,1858\n3s,1875,1893\n",
        "n,µ0H (mT),E\n1,0,1723\n3,0,1875\n1,-30000,1724\n2,-30000,1858\n3,-30000,1893\n",
        "n B E\n1 0T 1723\n3 0T 1875\n1 -30T 1724\n2 -30T 1858\n3 -30T 1893\n",
    ],
)
def test_layouts_of_a_sweep(read, text):
    assert points(read(text)) == SWEEP


@pytest.mark.parametrize(
    "text",
    [
        "B (T),1s σ+,1s σ−,2s σ+,2s σ−\n10,1722,1724,1852,1855\n",
        "B (T) 1s σ+ 1s σ− 2s σ+ 2s σ−\n10 1722 1724 1852 1855\n",
        "B (T) σ+ 1s σ− 1s σ+ 2s σ− 2s\n10 1722 1724 1852 1855\n",
        "B,1s+,1s-,2s+ (meV),2s- (meV)\n10,1722,1724,1852,1855\n",
        "B,1s_sigma_plus,1s_sigma_minus,2sσ⁺,2s (s-)\n10,1722,1724,1852,1855\n",
        "B,1s,,2s,\nT,σ+,σ-,σ+,σ-\n10,1722,1724,1852,1855\n",
        "state,B,E σ+,E σ-\n1s,10,1722,1724\n2s,10,1852,1855\n",
        "state,B,pol,E\n1s,10,+,1722\n1s,10,-,1724\n2s,10,+,1852\n2s,10,−,1855\n",
        "state,B,sigma,E\n1s,10,1,1722\n1s,10,-1,1724\n2s,10,+1,1852\n2s,10,-1,1855\n",
        "n B pol E\n1 10 σ+ 1722\n1 10 Sigma- 1724\n2 10 s+ 1852\n2 10 σ⁻ 1855\n",
    ],
)
def test_spellings_of_the_polarization(read, text):
    assert points(read(text)) == SPLIT


@pytest.mark.parametrize(
    ("heading", "cells", "errors"),
    [
        ("1s,err,2s,err", "1723,2,1853,3", [2, 3]),
        ("1s,2s,err 2s,1s_err", "1723,1853,3,2", [2, 3]),
        ("1s,2s,error (meV)", "1723,1853,2", [2, 2]),
        ("1s,err,2s", "1723,2,1853", [2, 1]),
        ("1s,2s,σ 1s,d2s", "1723,1853,2,3", [2, 1]),
        ("1s,1s FWHM,err,2s,err", "1723,5,0.1,1853,3", [1, 3]),
        ("B err,1s,2s", "0.1,1723,1853", [1, 1]),
    ],
)
def test_errors_find_their_columns(read, heading, cells, errors):
    assert [row.error for row in read(f"B (T),{heading}\n5,{cells}\n").rows] == errors


def test_blank_separated_rows_may_end_early(read):
    data = read("B 1s 2s 3s\n0 1723 1853\n30 1724 1858 1893\n")
    assert [row.state for row in data.rows if row.field == 0] == ["1s", "2s"]
    assert "line 2: the last columns were taken for the empty ones" in data.warnings[0].message


def test_a_leading_polarization_does_not_attach_to_the_state_before_it(read):
    data = read("B 1s σ+ 2s σ- 2s 3s\n10 1723 1852 1855 1878\n")
    assert [(row.n, row.polarization) for row in data.rows] == [(1, 0), (2, 1), (2, -1), (3, 0)]


def test_an_empty_polarization_is_the_average_and_leading_empty_fields_are_zero(read):
    data = read("state,B (T),pol,E (meV),err (meV)\n1s,,,1723,1\n1s,9,σ+,1722,1\n")
    assert points(data) == {("1s", 0, 0, 1723), ("1s", 9, 1, 1722)}
    assert [notice.code for notice in data.warnings] == ["assumed-field"]


@pytest.mark.parametrize(
    "text",
    [
        "state,kind,value,error,unit\n1s,peak,1.723,0.001,eV\n2s,diamagnetic,4.6,0.2,µeV/T²\n",
        "n,kind,E (eV),error (meV),unit\n1,,1.723,1,\n2,diamagnetic,4.6,0.2,ueV/T^2\n",
        "n,kind,E (eV),error (meV)\n1,peak,1.723,1\n2,diamagnetic,4.6,0.2\n",
        "n,value,error,unit\n1,1723,1,meV\n2,0.0046,0.0002,meV T^-2\n",
        "n,E (meV),σ (μeV/T2)\n1,1723(1),\n2,,4.6(2)\n",
        "n,E (meV),err,diamagnetic (ueV/T^2),err\n1,1723,1,,\n2,,,4.6,0.2\n",
    ],
)
def test_diamagnetic_rows(read, text):
    rows = [(row.kind, row.n, row.value, row.error) for row in read(text).rows]
    assert rows == [("peak", 1, 1723, 1), ("diamagnetic", 2, 4.6, 0.2)]
