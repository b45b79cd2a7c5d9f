import re

import numpy as np
import pytest
from simulated_sweep import NM, SWEEP, columns, doubts, warnings

from excitonfit import InputError, fit_spectrum, load_spectra
from excitonfit.data.names_option import name_mentions, offer_pattern


@pytest.fixture
def folder(tmp_path):
    def folder(*names, header=""):
        for name, trace in zip(names, np.tile(SWEEP, (4, 1)), strict=False):
            path = tmp_path / "run" / f"{name}.csv"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(header + "nm,counts\n" + columns(NM, trace))
        return tmp_path / "run"

    return folder


def read_name(pattern, name):
    return {mention.name: mention.value for mention in name_mentions(pattern, name)}


def offered(message):
    return re.findall(r'--names "([^"]*)" for', message)


def values(spectra, name):
    return np.atleast_1d(spectra[name]).tolist()


@pytest.mark.parametrize(
    ("pattern", "name", "stated"),
    [
        ("*_Vg{gate}_B{field}_*", "WSe2_4K_Vg-2.5_B3p0_001.csv", {"gate": -2.5, "field": 3}),
        ("*B{field}T*", "R_B-10T.csv.gz", {"field": -10}),
        ("*B-{field}T*", "R_B-10T.csv", {"field": 10}),
        ("*_{gate}V", "PL_m1V.txt", {"gate": -1}),
        ("*{gate}V", "PL_m1V.txt", {"gate": -1}),
        ("*{gate}V", "sweep12V.txt", {"gate": 12}),
        ("*{gate}V", "beam2V.txt", {"gate": 2}),
        ("*{field}T*", "PL_-12.5T_up", {"field": -12.5}),
        ("PL_{field}", "PL_2T5.csv", {"field": 2.5}),
        ("PL_{field}*", "PL_2T5.csv", {"field": 2.5}),
        ("PL_{field}T*", "PL_2T5.csv", {"field": 2}),
        ("PL_{field}", "PL_500mT.csv", {"field": 0.5}),
        ("PL_{field}*", "PL_500mTup.csv", {"field": 0.5}),
        ("B{field}*", "B500mT4K.csv", {"field": 0.5}),
        ("PL_{field}_mT.csv", "PL_500_mT.csv", {"field": 0.5}),
        ("PL_{field:mT}", "PL_500.csv", {"field": 0.5}),
        ("B{field}_*", "B3_G1.csv", {"field": 3}),
        ("B{field:T}*", "B3G1.csv", {"field": 3}),
        ("*_{temperature}C", "PL_25C.csv", {"temperature": 298.15}),
        ("WSe2_{temperature}K", "WSe2_4_2K.csv", {"temperature": 4.2}),
        ("m_{x}_{y}", "m_1,5_2.dat", {"x": 1.5, "y": 2}),
        ("{power:mW}-{frame}", "2-003.spe", {"power": 2000, "frame": 3}),
        ("*_{polarization}_*", "PL_sigma-_2.csv", {"polarization": -1}),
        ("{field}T{polarization}", "4TR.csv", {"field": 4, "polarization": 1}),
        ("*_qwp{polarization:45,135}", "PL_qwp135.csv", {"polarization": -1}),
        ("{field}/*", "run/4.5/spectrum.csv", {"field": 4.5}),
        ("[?] {gate}", "[a] 1e-2.csv", {"gate": 0.01}),
        ("*", "PL_4T.csv", {}),
    ],
)
def test_what_a_pattern_reads(pattern, name, stated):
    assert read_name(pattern, name) == pytest.approx(stated)


@pytest.mark.parametrize(
    ("pattern", "name", "message"),
    [
        ("PL_{feld}T", "PL_4T", "Did you mean field"),
        ("PL_{field", "PL_4T", "lacks its partner"),
        ("{field}_{field}", "1_2", "twice"),
        ("{field:A}", "20", "'A' is no unit of field"),
        ("PL_{field}*", "PL_20A", "no unit of field"),
        ("PL_{field}K", "PL_4K", "no unit of field"),
        ("PL_{temperature}K", "PL_-20K", "below absolute zero"),
        ("B{field}*", "B3G1", "as in {field:T}"),
        ("{polarization:a}", "a", "that for σ−"),
        ("R_{field}T", "PL_4T", "does not match"),
        ("*_{field}_*", "PL_3_4_a", "in two ways"),
    ],
)
def test_patterns_that_cannot_be_used(pattern, name, message):
    with pytest.raises(InputError, match=message) as error:
        read_name(pattern, name)
    assert error.value.code == "bad-names"


def test_a_pattern_overrules_the_name_and_the_header(folder):
    path = folder("9T_s1", "9T_s2", "9T_s10", "test", header="# Gate: 5 V\n")
    spectra = load_spectra(path, names="*_s{gate}")
    assert (values(spectra, "gate"), "field" in spectra.coords) == ([1, 2, 10], False)
    assert "test.csv" in warnings(spectra)["ignored-file"]
    with pytest.raises(InputError, match=r"'test\.csv' does not match"):
        load_spectra(sorted(path.iterdir()), names="*_s{gate}")
    with pytest.raises(InputError, match="does not match"):
        load_spectra(path, names="other{gate}")


def test_an_option_and_the_steps_within_a_file_go_before_a_pattern(folder, tmp_path):
    assert values(load_spectra(folder("s1"), names="s{field}", field=3), "field") == [3]
    (tmp_path / "s9.csv").write_text("nm,0 T,4.5 T,9 T\n" + columns(NM, *SWEEP))
    assert values(load_spectra(tmp_path / "s9.csv", names="s{field}"), "field") == [0, 4.5, 9]


def test_a_pattern_leaves_dark_spectra_out_and_the_folder_its_condition(folder):
    path = folder("9T/a1", "9T/a2", "9T/a1_dark", "9T/a2_dark") / "9T"
    spectra = load_spectra(path, names="a{gate}*")
    assert (values(spectra, "gate"), values(spectra, "field")) == ([1, 2], [9])
    assert "field" not in load_spectra(path, names="*/a{gate}").coords


@pytest.mark.parametrize(
    ("names", "readings"),
    [
        (
            ["WSe2_1L_4K_532nm_10uW_Vg-2.5_B3p0_001"],
            [{"gate": [sign * 2.5], "field": [3], "temperature": [4]} for sign in (-1, 1)],
        ),
        (["R_B-10T_sigma+", "R_B-20T_sigma+"], [{"field": [-20, -10]}, {"field": [10, 20]}]),
        (["PL_Vg-1V_001", "PL_Vg-2V_002"], [{"gate": [-2, -1]}, {"gate": [1, 2]}]),
        (["WSe2_4_2K", "WSe2_10_0K", "WSe2_20_0K"], [{"temperature": [4.2, 10, 20]}]),
        (["a_0_0T", "a_0_5T", "a_1_0T", "a_1_5T"], [{"field": [0, 0.5, 1, 1.5]}]),
        (["PL_4_2K"], [{"temperature": [2]}, {"temperature": [4.2]}]),
        (["PL_1_5T", "PL_2_7T"], [{"field": [5, 7]}, {"field": [1.5, 2.7]}]),
        (["PL_field4 ($1)"], [{"field": [4]}]),
        (["PL_1T_WSe2"], [{"field": [1]}]),
        (["PL_5T_R"], [{"field": [5], "polarization": [1]}]),
    ],
)
def test_the_pattern_offered_for_a_doubtful_name_settles_it(folder, names, readings):
    path = folder(*names)
    spectra = load_spectra(path)
    assert doubts(spectra)
    for code in doubts(spectra):
        for pattern, reading in zip(offered(warnings(spectra)[code]), readings, strict=True):
            settled = load_spectra(path, names=pattern)
            assert {name: values(settled, name) for name in reading} == reading
            assert doubts(settled) <= {"assumed-helicity"}


@pytest.mark.parametrize("name", ["PL_003_5T", "flake_2_4K", "WSe_2_4K", "2024_03_12_5T"])
def test_a_number_that_counts_is_no_part_of_a_decimal(folder, name):
    assert doubts(load_spectra(folder(name))) == set()


def test_a_number_without_a_unit_can_be_declared_a_condition_or_none(folder):
    path = folder("PL_4K_v1", "PL_4K_v2")
    as_gate, as_nothing = offered(warnings(load_spectra(path))["assumed-condition"])
    assert values(load_spectra(path, names=as_gate), "gate") == [1, 2]
    spectra = load_spectra(path, names=as_nothing)
    assert ("gate" in spectra.coords, values(spectra, "temperature")) == (False, [4])


def test_a_name_that_the_header_contradicts_gets_its_pattern(folder):
    path = folder("PL_9T", header="# Field: 4 T\n")
    (pattern,) = offered(warnings(load_spectra(path))["ignored-field"])
    assert values(load_spectra(path, names=pattern), "field") == [9]


def test_names_that_differ_in_a_bare_number_get_a_pattern_for_the_field(folder):
    path = folder("WSe2_s0", "WSe2_s4.5", "WSe2_s9")
    with pytest.raises(InputError) as error:
        fit_spectrum(path, signal="pl")
    (pattern,) = offered(str(error.value))
    assert error.value.code == "needs-field"
    assert values(load_spectra(path, names=pattern), "field") == [0, 4.5, 9]


def test_the_offered_pattern_reads_back_the_conditions_of_which_a_name_was_built():
    random = np.random.default_rng(0)
    forms = {
        "field": ["B{}", "{}T", "B={}T", "field{}", "{}mT"],
        "gate": ["Vg{}", "{}V", "gate{}V"],
        "temperature": ["{}K", "T{}K"],
    }
    for _ in range(60):
        pieces, truth = ["WSe2", "1L", "532nm", "2024-03-01", "007"], {}
        for name, own in forms.items():
            form, value = random.choice(own), random.integers(2, 30) + 0.5
            pieces.append(form.format(value).replace(".", random.choice([".", "p"])))
            truth[name] = value / 1000 if form.endswith("mT") else value
        name = "_".join(["PL", *random.permutation(pieces)])
        assert read_name(offered(offer_pattern([name]))[0], name) == pytest.approx(truth), name


@pytest.mark.parametrize("mark", ["d", "o", "pt", "dot", "-", "·"])
def test_other_marks_for_a_decimal_point(folder, mark):
    series = folder(*(f"PL_{field}T".replace(".", mark) for field in (0.5, 1.0, 1.5)))
    spectra = load_spectra(series)
    assert values(spectra, "field") == [0.5, 1, 1.5]
    (pattern,) = offered(warnings(spectra)["assumed-field"])
    confirmed = load_spectra(series, names=pattern)
    assert values(confirmed, "field") == [0.5, 1, 1.5]
    assert not doubts(confirmed)


def test_a_single_name_with_such_a_mark_is_offered_both_readings(folder):
    path = folder("PL_2pt5T")
    patterns = offered(warnings(load_spectra(path))["assumed-field"])
    assert [values(load_spectra(path, names=one), "field") for one in patterns] == [[5], [2.5]]


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("PL_9T_Voigt", ""),
        ("PL_9T_inplane", ""),
        ("PL_1,500mT", ""),
        ("PL", "# Field: 3 T (in-plane)\n"),
        ("PL", "# B = 1/2 T\n"),
        ("PL", "# Field: 3 000 mT\n"),
        ("PL", "# Field: 30,000 G\n"),
        ("PL", "# Field: 3 T -> 5 T\n"),
        ("PL", "# Field = 5 x 10^3 G\n"),
        ("PL", "# B = 5 x 10^-1 T\n"),
    ],
)
def test_a_field_that_cannot_be_used_is_warned_of_and_not_offered(folder, name, header):
    spectra = load_spectra(folder(name, header=header))
    assert "field" not in spectra.coords
    for pattern in offered(warnings(spectra)["ignored-field"]):
        assert "{field}" not in pattern


@pytest.mark.parametrize(
    ("header", "stated"),
    [
        ("B = - 2 T", {"field": -2}),
        ("Vg: + 2 V", {"gate": 2}),
        ("Field: 45 (kG)", {"field": 4.5}),
        ("Gate: 500 [mV]", {"gate": 0.5}),
        ("Field: 50 +/- 1 mT", {"field": 0.05}),
        ("Field: 50(1) mT", {"field": 0.05}),
        ("Field: 50\n# Field unit: mT", {"field": 0.05}),
        ("Temperature = 25\n# Temperature_units = C", {"temperature": 298.15}),
        ("PMT voltage: 800 V", {}),
        ("sample: annealed 300 °C", {}),
        ("Magnet temperature: 3.9 K", {}),
    ],
)
def test_signs_units_and_apparatus_in_a_header(folder, header, stated):
    spectra = load_spectra(folder("PL", header=f"# {header}\n"))
    found = set(spectra.coords) - {"energy", "wavelength"}
    assert {name: float(spectra[name]) for name in found} == stated


def test_a_step_without_its_unit_is_offered_a_pattern_that_takes_it_in(folder):
    series = folder("PL_1T", "PL_2T", "PL_3T", "PL_4")
    (pattern,) = offered(warnings(load_spectra(series))["ignored-file"])
    assert values(load_spectra(series, names=pattern), "field") == [1, 2, 3, 4]
    with pytest.raises(InputError, match="no field is stated for 'PL_4'") as caught:
        fit_spectrum(sorted(series.iterdir()), signal="pl")
    assert offered(str(caught.value)) == [pattern]


def test_a_stray_with_a_number_is_offered_no_pattern(folder):
    series = folder("PL_1T", "PL_2T", "PL_3T", "alignment7")
    assert not offered(warnings(load_spectra(series))["ignored-file"])


def test_own_words_for_the_helicities_are_offered_as_a_pattern(folder):
    series = folder("W_B3T_co_1", "W_B3T_cross_1", "W_B5T_co_1", "W_B5T_cross_1")
    with pytest.raises(InputError, match="at the same field") as caught:
        fit_spectrum(series, signal="pl")
    (pattern,) = re.findall(r'--names "([^"]*)"', str(caught.value))
    spectra = load_spectra(series, names=pattern)
    assert spectra["label"].sel(field=5, polarization=1) == "W_B5T_co_1"


@pytest.mark.parametrize("heading", ["Frequency", "rad/ps", "omega", "Energy_Ha"])
def test_an_axis_in_a_unit_that_cannot_be_converted_is_not_guessed_at(tmp_path, heading):
    (path := tmp_path / "PL.csv").write_text(f"{heading},counts\n" + columns(NM, SWEEP[0]))
    with pytest.raises(InputError, match="no known unit"):
        load_spectra(path)


def test_a_dash_among_dashes_is_no_decimal_point(folder):
    spectra = load_spectra(folder("spot-0-0T", "spot-0-3T", "spot-1-0T", "spot-1-3T"))
    assert sorted(values(spectra, "field")) == [0, 0, 3, 3]
