"""Names and headers are built from conditions, which come back or get a warning. It is seeded.

The spellings are those that the reference lists, written out here apart from the vocabulary.
"""

import json
import random
import re

import pytest

import excitonfit as ef

TABLE = "state,E (meV),error (meV)\n1s,1722,1\n2s,1852,1\n"
SPECTRUM = "energy (meV),counts\n" + "".join(f"{1700 + i},{100 + i % 7}\n" for i in range(20))
HANDS = [("σ+", "σ-"), ("sigma+", "sigma-"), ("s+", "s-"), ("plus", "minus"), ("RCP", "LCP")]
HANDS += [("sp", "sm"), ("sigma_plus", "sigma_minus")]
FILLERS = ["WSe2", "PL", "1L", "flake3", "run12", "532nm", "10s", "600g", "20240312", "attempt1"]


def signed(value, minus="-", plus="", point="."):
    return (minus if value < 0 else plus) + f"{abs(value):g}".replace(".", point)


IN_NAMES = {
    "field": [
        lambda b: f"{b:g}T",
        lambda b: f"B{b:g}T",
        lambda b: f"B={b:g}",
        lambda b: signed(b, "m", point="p") + "T",
        lambda b: signed(b, "m", "p") + "T",
        lambda b: signed(b, "neg_") + "T",
        lambda b: f"{1000 * b:g}mT",
        lambda b: f"H={10 * b:g}kOe",
        lambda b: f"B{signed(b, point='p')}" + "p0" * (b == int(b)),
    ],
    "temperature": [
        lambda t: f"{t:g}K",
        lambda t: f"T={t:g}K",
        lambda t: signed(t, point="p") + "K",
        lambda t: signed(t - 273.15, "m") + "degC",
        lambda t: f"{t - 273.15:g}°C",
        lambda t: f"{t - 273.15:g}C",
    ],
    "gate": [
        lambda v: f"V1={v:g}V",
        lambda v: f"Vg{v:g}V",
        lambda v: f"Vg{v:g}",
        lambda v: "Vg_" + signed(v, "m", point="p") + "V",
        lambda v: signed(v, "m", "p") + "V",
        lambda v: f"{1000 * v:g}mV",
    ],
    "power": [lambda p: f"{p:g}uW", lambda p: f"P={p / 1000:g}mW"],
}
IN_HEADERS = {
    "field": [
        lambda b: f"Field (T): {b:g}",
        lambda b: f"B = {b:g} T",
        lambda b: f"B_perp [mT]: {1000 * b:g}",
        lambda b: f"Magnetic field: {10 * b:g} kG",
    ],
    "temperature": [
        lambda t: f"Temperature (K): {t:g}",
        lambda t: f"T = {t:g} K",
        lambda t: f"Temperature: {t - 273.15:g} °C",
        lambda t: f"T (°C): {t - 273.15:g}",
    ],
    "gate": [lambda v: f"Gate voltage (V): {v:g}", lambda v: f"Vg = {1000 * v:g} mV"],
    "power": [lambda p: f"Laser power: {p:g} uW", lambda p: f"Power (mW): {p / 1000:g}"],
}
VALUES = {
    "field": [-30, -4.5, -2, 0.5, 3, 9, 12.25, 60],
    "temperature": [4.2, 77, 253.15, 298.15],
    "gate": [-2.5, -1, 0.25, 3],
    "power": [5, 150],
}


def example(seed):
    """Return conditions, and a name and a header that between them state each one once."""
    chance = random.Random(seed)
    truth = {name: chance.choice(VALUES[name]) for name in VALUES if chance.random() < 0.7}
    in_name, header = chance.sample(FILLERS, 3), []
    for name, value in truth.items():
        place, spellings = chance.choice([(in_name, IN_NAMES), (header, IN_HEADERS)])
        place.append(chance.choice(spellings[name])(value))
    if "field" in truth and chance.random() < 0.7:
        truth["polarization"] = chance.choice([1, -1])
        word = chance.choice(HANDS)[truth["polarization"] < 0]
        place, text = chance.choice([(in_name, word), (header, f"Polarization: {word}")])
        place.append(text)
    chance.shuffle(in_name)
    return truth, "_".join(in_name) + ".csv", "".join(f"# {line}\n" for line in header)


def as_spectrum(path, header, **options):
    path.write_text(header + SPECTRUM, encoding="utf-8")
    spectrum = ef.load_spectra(path, **options)
    read = {name: float(spectrum[name]) for name in spectrum.coords if name != "energy"}
    return read, [(one["code"], one["message"]) for one in json.loads(spectrum.attrs["warnings"])]


def as_table(path, header, **options):
    path.write_text(header + TABLE, encoding="utf-8")
    data = ef.load(path, **options)
    read = {name: getattr(data.rows[0], name) for name in ("field", "polarization")}
    return {k: v for k, v in read.items() if v}, [(w.code, w.message) for w in data.warnings]


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_each_condition_comes_back_or_is_warned_of(tmp_path, first):
    count = exact = 0
    for seed in range(first, first + 100):
        truth, name, header = example(seed)
        in_rows = {key: truth[key] for key in truth.keys() & {"field", "polarization"}}
        readings = []
        for reader, expected in ((as_spectrum, truth), (as_table, in_rows)):
            read, warnings = reader(tmp_path / name, header)
            assert read.keys() <= expected.keys(), (name, header)
            for key, value in expected.items():
                count, exact = count + 1, exact + (key in read)
                if key in read:
                    assert read[key] == pytest.approx(value), (name, header)
                else:  # a helicity means nothing until the field is settled
                    asked = key if "field" in read or key != "polarization" else "field"
                    ignored = (text for code, text in warnings if code.startswith("ignored"))
                    assert any(asked in text for text in ignored), (name, header)
            readings.append((read.get("field"), "field" in read and read.get("polarization")))
        assert readings[0] == readings[1], (name, header)
    assert exact > 0.85 * count


@pytest.mark.parametrize("reader", [as_spectrum, as_table])
@pytest.mark.parametrize(
    ("name", "fields"),
    [("WSe2_B3p0_001", {3}), ("R_B-10T", {-10, 10}), ("PL-B-10T-run2", {-10, 10})],
)
def test_the_patterns_that_a_warning_offers_settle_the_name(tmp_path, reader, name, fields):
    _, warnings = reader(path := tmp_path / f"{name}.csv", "")
    offered = {p for _, text in warnings for p in re.findall(r'--names "(\S*{\S*)"', text)}
    results = [reader(path, "", names=pattern) for pattern in offered]
    assert {read["field"] for read, _ in results} == fields
    assert all(code == "read-conditions" for _, own in results for code, _ in own)


def test_a_table_named_left_has_no_helicity(tmp_path):
    read, warnings = as_table(tmp_path / "left.csv", "# B = 9 T\n")
    assert read == {"field": 9}
    assert '--names "*"' in dict(warnings)["ignored-field"]
    assert "ignored-field" not in dict(as_table(tmp_path / "left.csv", "# B = 9 T\n", names="*")[1])


def test_a_pattern_overrules_the_header_of_a_table(tmp_path):
    read, warnings = as_table(tmp_path / "a_30.csv", "# B = 9 T\n", names="a_{field}")
    assert (read, [code for code, _ in warnings]) == ({"field": 30}, ["ignored-comment"])
    assert ef.load(tmp_path / "a_30.csv", names="a_{field}").origins == {"field": "--names"}
