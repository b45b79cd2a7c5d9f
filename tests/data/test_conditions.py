import pytest

from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.conditions import changes_doping, condition_heading
from excitonfit.data.vocabulary.conditions_in_names_and_headers import (
    mentions,
    mentions_in_lines,
    parse_condition,
)
from excitonfit.data.vocabulary.helicity import parse_helicity
from excitonfit.data.vocabulary.stated_conditions import StatedConditions, stated_in, stated_in_each


def stated_in_lines(lines):
    return stated_in_each([mentions_in_lines(lines)])[0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("PL_4p5T_RCP", {"field": 4.5, "polarization": 1}),
        ("120K", {"temperature": 120}),
        ("run12_T=4K", {"temperature": 4}),
        ("run12_T_4K", {"temperature": 4}),
        ("PL_Vgm1p5V", {"gate": -1.5}),
        ("PL_pos2V", {"gate": 2}),
        ("sigma_minus5T", {"field": 5, "polarization": -1}),
        ("PL_0T125", {"field": 0.125}),
        ("PL_Bx2T_Bz0T", {"field": 0}),
        ("exciton_RCP", {"polarization": 1}),
        ("PL_4K2", {"temperature": 4.2}),
        ("PL_25C", {"temperature": 298.15}),
        ("PL_m20degC", {"temperature": 253.15}),
        ("flake_2C Fig. 12c", {}),
        ("PL_p2V", {"gate": 2}),
        ("PL_Vg-1V", {"gate": -1}),
        ("PL_minus_2V", {"gate": -2}),
        ("WSe2_plus_hBN", {}),
        ("I16_V1=-0.250V", {"gate": -0.25}),
        ("WSe2_4K_-9T_sigma-", {"temperature": 4, "field": -9, "polarization": -1}),
        ("WSe2-9T-sm", {"field": 9, "polarization": -1}),
        ("PL_m4,5T_sigma_plus", {"field": -4.5, "polarization": 1}),
        ("sigma-9T", {"field": 9, "polarization": -1}),
        ("B=500mT 10uW 532nm 600g 10s", {"field": 0.5, "power": 10}),
        ("B = 4 σ−", {"field": 4, "polarization": -1}),
        ("9T_K'", {"field": 9, "polarization": -1}),
        ("9T_K", {"field": 9, "polarization": 1}),
        ("9T_4_K", {"field": 9, "temperature": 4}),
        ("9T4K", {"field": 9, "temperature": 4}),
        ("PL9TLCP", {"field": 9, "polarization": -1}),
        ("4.5T+", {"field": 4.5, "polarization": 1}),
        ("9T σ+σ-", {"field": 9, "polarization": -1}),
        ("PL_4T5", {"field": 4.5}),
        ("PL_5Tsm", {"field": 5, "polarization": -1}),
        ("H=90kOe", {"field": 9}),
        ("1T-MoS2 flake B4 spectrum", {}),
        ("1T'-WTe2", {}),
        ("20240312T101500", {}),
        ("sample_K", {}),
        ("PL_5Tup", {"field": 5}),
        ("PL_5Tlcp", {"field": 5, "polarization": -1}),
        ("5T_excRCP_detLCP", {"field": 5, "polarization": -1}),
        ("1T-TaS2_9T", {"field": 9}),
        ("WSe2_1T", {"field": 1}),
        ("PL_neg_4T_sigma+", {"field": -4, "polarization": 1}),
        ("PL_minus_4T_RCP", {"field": -4, "polarization": 1}),
        ("PL_plus_4p5T_LCP", {"field": 4.5, "polarization": -1}),
        ("PL_neg_2V", {"gate": -2}),
        ("PL_minus_4T", {"field": 4, "polarization": -1}),
        ("sigma_minus_4T", {"field": 4, "polarization": -1}),
        ("exc_RCP_det_minus_4T", {"field": 4, "polarization": -1}),
    ],
)
def test_names(name, values):
    assert stated_in(name).values == values


@pytest.mark.parametrize(
    "name",
    [
        *(
            "sweep_0-9T",
            "0T_to_9T",
            "0to9T",
            "3T_9T",
            "exc_sigma+",
            "PL_1T_WSe2",
            "Bfield_5",
            "B4p5",
            "B_par_5T",
            "Vg5nA",
            "4K_to_300K",
        ),
        *("Max field: 9 T", "In-plane field: 7 T", "Coil (T): 7", "<Field>7</Field>"),
    ],
)
def test_what_cannot_be_used_is_quoted(name):
    stated = stated_in(name)
    assert not stated.values
    assert stated.unclear


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("Field (T): 30", {"field": 30}),
        ("Field (T)\t30", {"field": 30}),
        ("Magnetic field [mT];-4500,0", {"field": -4.5}),
        ("B_set = 3.0E+01", {"field": 30}),
        ("B = 4 T, T = 1.6 K", {"field": 4, "temperature": 1.6}),
        ("Field\t30", {"field": 30}),
        ("Field,45,kG", {"field": 4.5}),
        ('{"field": 4.5, "polarization": "sigma-"}', {"field": 4.5, "polarization": -1}),
        ("B = 4, 300 K", {"field": 4, "temperature": 300}),
        ("Comment: PL at 9 T", {"field": 9}),
        ("Polarization: left", {"polarization": -1}),
        ("Helicity = +1", {"polarization": 1}),
        ("Excitation σ+, detection σ-", {"polarization": -1}),
        ("Polarization: linear", {}),
        ("Electric field: 0.3", {}),
        ("Field of view: 30", {}),
        ("Ramp: 0.1 T/min", {}),
        ("Cryostat: attoDRY 9 T", {}),
        ("Temperature (C): -50", {}),
        ("Temperature= 0", {}),
        ("Temperature: -20 °C", {"temperature": 253.15}),
        ("Sample temperature (C): -50", {"temperature": 223.15}),
        ("Detector temperature (K): 200", {}),
        ("Laser Pol.= No", {}),
        ("Lamp: 12 V", {}),
        ("Magnetic flux density (T): 7", {"field": 7}),
        ("B0 = 7", {"field": 7}),
        ("Bapp: 7", {"field": 7}),
        ("Circular polarization: negative", {"polarization": -1}),
    ],
)
def test_lines(line, values):
    assert stated_in_lines([line]).values == values


@pytest.mark.parametrize(
    ("names", "condition", "values"),
    [
        (["PL-0T", "PL-5T"], "field", [0, 5]),
        (["B-5T", "B0T", "B5T"], "field", [-5, 0, 5]),
        (["PL_B0", "PL_B4p5"], "field", [0, 4.5]),
        (["Vtg=1V_Vbg=2V", "Vtg=1V_Vbg=3V"], "gate", [2, 3]),
        (["2024-03-01-9T", "2024-03-01-10T"], "field", [9, 10]),
        (["0T_WSe2", "1T_WSe2"], "field", [0, 1]),
        (["PL_zero_field", "PL_4T"], "field", [0, 4]),
        (["PL_4T_R", "PL_4T_L"], "polarization", [1, -1]),
        (["4T_m", "4T_p"], "polarization", [-1, 1]),
        (["I+", "I-"], "polarization", [1, -1]),
        (["x0_y1", "x2_y1"], "x", [0, 2]),
        (["Frame 1", "Frame 2"], "frame", [1, 2]),
    ],
)
def test_what_varies_is_the_condition(names, condition, values):
    stated = stated_in_each([mentions(name) for name in names])
    assert [one.values[condition] for one in stated] == values


@pytest.mark.parametrize(
    "name", ["1T-MoS2_PL", "2H-MoTe2", "1T_MoS2", "PL_1T-VSe2", "1TMoS2", "MoS2_1T_phase"]
)
def test_a_crystal_phase_is_no_field(name):
    assert stated_in(name) == StatedConditions()


def test_a_lone_r_may_be_a_reflectance():
    stated = stated_in("WSe2_5T_R")
    assert (stated.values, [one.text for one in stated.unclear]) == ({"field": 5}, ["r"])


def test_the_helicity_of_the_laser_is_not_the_detected_one():
    stated = stated_in_each([mentions("exc_RCP"), mentions("exc_LCP")])
    assert [one.values for one in stated] == [{}, {}]


def test_headings():
    texts = ("4 T", "B (nm)", "PL", "T (%)", "t (s)", "attempt", "aggregate")
    assert [condition_heading(text) for text in texts] == [None] * len(texts)


@pytest.mark.parametrize(
    ("text", "name", "twenty"),
    [
        ("B (mT)", "field", 0.02),
        ("B_perp (T)", "field", 20),
        ("Magnetic field B [kOe]", "field", 2),
        ("gate_voltage", "gate", 20),
        ("Gate top (mV)", "gate", 0.02),
        ("T (K)", "temperature", 20),
        ("T (°C)", "temperature", 293.15),
        ("temp_degC", "temperature", 293.15),
        ("T/℃", "temperature", 293.15),
        ("x (mm)", "x", 20000),
        ("field (A)", "field", None),
        ("B (A)", "field", None),
        ("Temperature (ohm)", "temperature", None),
        ("Power (%)", "power", None),
    ],
)
def test_a_heading_converts_its_unit_or_is_not_usable(text, name, twenty):
    heading = condition_heading(text)
    assert (heading.name, heading.convert(20.0)) == (name, twenty)
    assert (parse_label(text).role == "field") == (name == "field" and heading.usable)


@pytest.mark.parametrize(
    "lines",
    [
        ["Field: 5 A", "Field: 10 A"],
        ["B = 5 A", "B = 10 A"],
        ["Field (A): 5", "Field (A): 10"],
        ["field5A", "field10A"],
        ["Temperature: 500 ohm", "Temperature: 900 ohm"],
        ["Temperature: -20", "Temperature: -10"],
        ["Power: 5 %", "Power: 50 %"],
    ],
)
def test_a_number_in_a_foreign_unit_is_never_used(lines):
    for stated in stated_in_each([mentions_in_lines([line]) for line in lines]):
        assert stated.unclear and not stated.values


def test_the_temperature_of_a_camera_is_not_the_samples():
    headers = [[f"Temperature (C): {degrees}", "Readout Mode: FVB"] for degrees in (-20, -21)]
    assert stated_in_each([*map(mentions_in_lines, headers)]) == [
        StatedConditions(),
        StatedConditions(),
    ]


@pytest.mark.parametrize(
    ("names", "values", "guessed"),
    [
        ("R_B-10T_sigma+ R_B-20T_sigma+", [-10, -20], True),
        ("R-B-10T-RCP R-B-20T-RCP", [10, 20], True),
        ("WSe2_PL-9T", [9], True),
        ("WSe2-PL-9T", [9], False),
        ("R_B-0T R_B-10T", [0, 10], False),
        ("R_B-10T R_B10T", [-10, 10], False),
    ],
)
def test_a_hyphen_that_may_be_a_minus_sign_is_reported(names, values, guessed):
    found = stated_in_each([mentions(name) for name in names.split()])
    assert [one.values["field"] for one in found] == values
    assert any(one.guessed for one in found) == guessed


@pytest.mark.parametrize(
    ("names", "guessed"),
    [
        ("v1 v2", True),
        ("B1 B2 B3", True),
        ("Temp25 Temp50", True),
        ("B0 B4", False),
        ("Vg1 Vg2", False),
    ],
)
def test_a_bare_number_that_varies_may_still_be_something_else(names, guessed):
    found = stated_in_each([mentions(name) for name in names.split()])
    assert [(len(one.values), bool(one.guessed)) for one in found] == [(1, guessed)] * len(found)


def test_a_mention_knows_where_its_number_stands():
    name = "WSe₂_1L_4K_Vg-2.5_B3p0_2T5_RCP"
    assert [name[slice(*one.span)] for one in mentions(name)] == ["4", "-2.5", "3p0", "2T5", "RCP"]
    assert [one.text for one in stated_in("WSe2_Vg-2.5_B3p0_001").unclear] == ["vg-2.5", "b3p0"]


def test_options_take_the_same_units():
    texts = ("4", "25C", "-20 °C", "300mK", "-4", "4 T", "warm")
    expected = [4, 298.15, 253.15, 0.3, None, None, None]
    assert [parse_condition("temperature", text) for text in texts] == expected


def test_doping_is_told_by_whole_words():
    assert all(map(changes_doping, ["gate", "V_bg", "topGate2", "sample_bias", "doping"]))
    assert not any(map(changes_doping, ["aggregate_thickness", "revolt", "photovoltaic"]))


@pytest.mark.parametrize(
    ("plus", "minus", "assumed"),
    [
        ("σ+", "σ−", False),
        ("plus", "minus", False),
        ("RCP", "LCP", True),
        ("K", "K′", True),
        ("K+", "K-", True),
        ("sp", "sm", True),
    ],
)
def test_helicities(plus, minus, assumed):
    for text, sign in ((plus, 1), (minus, -1)):
        hand, label = parse_helicity(text), parse_label(f"2s {text} (eV)")
        assert (hand.sign, label.polarization, label.role) == (sign, sign, "value")
        assert bool(hand.convention) == bool(label.convention) == assumed


def test_kelvin_is_no_valley():
    assert [parse_label(text).polarization for text in ("1s at 4 K", "T (K)", "k")] == [0] * 3


@pytest.mark.parametrize("names", ["PL--4T PL-0T PL-4T", "PL-m4T PL-0T PL-4T", "PL-4T PL0T PL4T"])
def test_a_hyphen_is_a_minus_sign_unless_every_name_has_one(names):
    found = stated_in_each([mentions(name) for name in names.split()])
    assert [one.values["field"] for one in found] == [-4, 0, 4]
