"""Tables as Origin, lmfit and scripts leave them, and errors that are not one plain number."""

import pytest

from excitonfit import InputError


def peaks(data):
    return [(row.state, row.value, pytest.approx(row.error, rel=1e-4)) for row in data.rows]


def codes(data):
    return {notice.code for notice in data.warnings}


PEAKS = [("1s", 1723, 1), ("2s", 1853, 2)]
# Of a normal distribution, 95 % lie within 1.96 standard deviations, and 90 % within 1.6449.
CONVERTED = [
    "state,E (meV),error 95% (meV)\n1s,1723,1.96\n2s,1853,3.92",
    "state,E (meV),CI95 (meV)\n1s,1723,1.96\n2s,1853,3.92",
    "state,E (meV),90 % confidence interval (meV)\n1s,1723,1.6449\n2s,1853,3.2898",
    "state,E (meV),2σ (meV)\n1s,1723,2\n2s,1853,4",
    "state,E_meV,err_3sigma_meV\n1s,1723,3\n2s,1853,6",
    "state,E (meV; 95% CI)\n1s,1723 ± 1.96\n2s,1853 ± 3.92",
    "state,E (meV),95% LCL,95% UCL\n1s,1723,1721.04,1724.96\n2s,1853,1849.08,1856.92",
    'state,E (meV),95% CI\n1s,1723,"[1721.04, 1724.96]"\n2s,1853,1849.08–1856.92',
    "1s (meV),1s CI95 (meV),2s (meV),2s CI95 (meV)\n1723,1.96,1853,3.92",
    "state,E (meV),err+ (meV),err- (meV)\n1s,1723,0.5,1.5\n2s,1853,3,-1",
    "state,E (meV),-err (meV),+err (meV)\n1s,1723,0.5,1.5\n2s,1853,3,1",
    "state,E_meV,err_lo_meV,err_hi_meV\n1s,1723,0.5,1.5\n2s,1853,3,1",
    "state,E_meV,err_plus_meV,err_minus_meV\n1s,1723,0.5,1.5\n2s,1853,3,1",
    "1s (meV),err+,err-,2s (meV),err+,err-\n1723,0.5,1.5,1853,3,1",
    "state,E (meV)\n1s,1723 +0.5/-1.5\n2s,1853(-1/+3)",
    "state;E (meV)\n1s;1723,0 +0,5 −1,5\n2s;1853,0 +3 -1",
    "state,E (meV)\n1s,1723 +0.5 -1.5\n2s,1853 +3 -1",
    "state E (meV)\n1s 1723 +0.5/-1.5\n2s 1853 +3/-1",
    "state,E (meV),error (meV)\n1s,1723,+0.5/-1.5\n2s,1853,+3/-1",
    "state & E (meV) \\\\\n1s & $1723^{+0.5}_{-1.5}$ \\\\\n2s & $1853_{-1}^{+3}$ \\\\",
]


@pytest.mark.parametrize("text", CONVERTED)
def test_intervals_and_two_sides_become_one_standard_deviation(read, text):
    data = read(text)
    assert peaks(data) == PEAKS
    assert "converted-errors" in codes(data)


def test_a_standard_error_wins_over_an_interval(read):
    data = read("state,E (meV),CI95 (meV),err (meV)\n1s,1723,9,1\n2s,1853,9,2")
    assert (peaks(data), codes(data)) == (PEAKS, {"ignored-column"})


def test_a_comment_does_not_scale_the_errors(read):
    data = read("# errors: 95% confidence\nstate,E (meV)\n1s,1723(1)\n2s,1853(2)")
    assert (peaks(data), codes(data)) == (PEAKS, {"ignored-comment"})


def test_signs_between_blanks_stay_columns(read):
    (row,) = read("n E/meV B/T pol\n1 1723 +1 -1\n").rows
    assert (row.field, row.polarization) == (1, -1)


@pytest.mark.parametrize(
    ("heading", "cells", "error"),
    [
        ("amplitude,center,sigma,fwhm", "300,1723,2.5,5", None),
        ("center,sigma,FWHM", "1723,2.5,5.9", None),
        ("amplitude,center,sigma", "300,1723,2.5", None),
        ("center,sigma,gamma,fwhm", "1723,0.3,2.5,5.1", None),
        ("center,center_stderr,sigma,sigma_stderr", "1723,0.2,2.5,0.1", 0.2),
        ("center,sigma,center_err", "1723,2.5,0.2", 0.2),
        ("E,σ,FWHM", "1723,0.2,5", 0.2),  # no line is 25 times as wide as its sigma
    ],
)
def test_a_sigma_beside_the_shape_of_a_line_is_its_width(read, heading, cells, error):
    data = read(f"state,{heading}\n1s,{cells}\n")
    assert peaks(data) == [("1s", 1723, error or 1)]
    assert ("assumed-errors" in codes(data)) == (error is None)
    assert "assumed-columns" in codes(data)


NAMED = [
    "Peak,E (meV),err (meV)\nX0,1723,1\n2s,1853,2",
    "line,E (meV),err (meV)\nX_A,1723,1\nA:2s,1853,2",
    "X0 (meV),X0 err (meV),2s (meV),2s err (meV)\n1723,1,1853,2",
    "E1s_eV,dE1s_meV,E2s_eV,dE2s_meV\n1.723,1,1.853,2",
    "state,E (meV),err (meV)\n1s,1723,1\n3s,NaN,NaN\n2s,1853,2",
    "Peak,xc,xc,w,w,A,A\n"
    + ",Value,Standard Error" * 3
    + "\n1s,1723,1,5,.2,300,4\n2s,1853,2,6,.5,30,2",
    ",y0,,xc,,w,\n" + ",Value,Standard Error" * 3 + "\n1s,9,3,1723,1,5,.2\n2s,9,3,1853,2,6,.5",
    ",,Value,Standard Error,t-Value\n1s,y0,9,3,3\n,xc,1723,1,1723\n,w,5,.1,50\n2s,xc,1853,2,926",
    "name,value,stderr\n1s_center,1723,1\n1s_sigma,3,.1\n2s_center,1853,2\n2s_sigma,3,.1",
]
SHAPE = "{0},y0,9,3\n{0},xc,{1},{2}\n{0},w,5,.1\n{0},A,300,4\n{0},H,40,1\n"
NUMBERED = [
    ",,Value,Standard Error\n"
    + SHAPE.format("Peak1(Lorentz)", 1723, 1)
    + SHAPE.format("Peak2(Lorentz)", 1853, 2),
    "Parameter,Value,Error\ny0,9,3\nxc1,1723,1\nw1,5,.1\nxc2,1853,2\nw2,5,.1\nChi^2/DoF,1.1",
    "name,value,stderr\np0_center,1723,1\np0_sigma,3,.1\np1_center,1853,2\np1_sigma,3,.1",
    "Peak,E (meV),err (meV)\nPeak 2,1723,1\nPeak 1,1853,2",
    "Peak Index,Peak Type,FWHM,Center Grvty\n1,Gauss,5,1723(1)\n2,Gauss,6,1853(2)",
    "Model,Lorentz\nPlot,Peak1(B),Peak2(B)\ny0,9 ± 3,9 ± 3\nxc,1723 ± 1,1853 ± 2\nw,5 ± 1,6 ± 1",
]


@pytest.mark.parametrize("text", NAMED + NUMBERED)
def test_the_centres_and_their_errors(read, text):
    data = read(text.replace(",", "\t"))
    assert peaks(data) == PEAKS
    assert ("assumed-states" in codes(data)) == (text in NUMBERED)


@pytest.mark.parametrize("energies", [(1690, 1723), (1722, 1724), (1650, 1723, 1853)])
def test_numbered_peaks_that_are_no_series_must_be_named(read, energies):
    rows = "".join(f"Peak{n},{energy}\n" for n, energy in enumerate(energies, 1))
    with pytest.raises(InputError, match="not spaced like 1s, 2s, 3s"):
        read("Peak,E (meV)\n" + rows)


@pytest.mark.parametrize("sides", ["+err (meV),-err (meV)", "err_lo,err_hi"])
def test_two_sides_in_mev_are_not_the_ends_of_an_interval_in_ev(read, sides):
    data = read(f"state,E (eV),{sides}\n1s,1.723,1,2\n2s,1.853,1.5,2.5")
    assert data.to_frame().iloc[:, -1].tolist() == pytest.approx([1.5, 2])
