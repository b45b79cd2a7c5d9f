import pytest

from excitonfit import InputError

TABLE = "state,energy (eV),error (meV)\n1s,1.723,1\n"


def test_keys_values_and_places(read):
    data = read(f"Sample: D4\n# Simulated: mu 0.2, r0 4.2\n\n#ENV = hBN\n{TABLE}# r_0: 4..5\n")
    assert data.header == {
        "sample": "D4",
        "simulated": "mu 0.2, r0 4.2",
        "environment": "hBN",
        "r0": "4..5",
    }
    assert list(data.header_places.values()) == ["line 1", "line 2", "line 4", "line 7"]


@pytest.mark.parametrize(
    ("line", "separator", "key", "value"),
    [
        ("# κ: 4.5 ± 0.2", ",", "kappa", "4.5 ± 0.2"),
        ("# µ = 0.2", " ", "mu", "0.2"),
        ("% r₀ (nm): 4.2", "\t", "r0", "4.2"),
        ("# Band gap (eV): 1.89", ",", "gap", "1.89 eV"),
        ("# r0 (Å): 42", ",", "r0", "42 Å"),
        ("# kappa: 4,4 +- 0,2", ",", "kappa", "4,4 +- 0,2"),
        ('"# kappa: 4,4 +- 0,2",,', ",", "kappa", "4,4 +- 0,2"),
        ('"# kappa: 4.4"', " ", "kappa", "4.4"),
        ("# kappa: 4,4;;", ";", "kappa", "4,4"),
        ('# kappa:,"4,4",+-,0.2', ",", "kappa", "4,4 +- 0.2"),
        ("#\tkappa:\t4.4\t+-\t0.2", "\t", "kappa", "4.4 +- 0.2"),
        ("kappa;4,4;", ";", "kappa", "4,4"),
        ("# environment,hBN,", ",", "environment", "hBN"),
        ("kappa = 4.4", " ", "kappa", "4.4"),
    ],
)
def test_priors_survive_a_spreadsheet(read, line, separator, key, value):
    data = read(f"{line}\n{TABLE.replace(',', separator)}")
    assert data.header == {key: value}
    assert data.warnings == ()


def test_a_prior_given_twice_must_agree(read):
    assert read(f"# kappa: 4.5+-0.2\n# κ: 4.5 ± 0.2\n{TABLE}").header == {"kappa": "4.5+-0.2"}
    with pytest.raises(InputError, match=r"line 2: kappa is '4' here but '4\.5' in line 1"):
        read(f"# kappa: 4.5\n# κ: 4\n{TABLE}")


@pytest.mark.parametrize("line", ["# kappa 4.5", "# environment hBN", "# kapa: 4.5"])
def test_what_nearly_sets_a_prior_is_pointed_out(read, line):
    data = read(f"{line}\n{TABLE}")
    assert not {"kappa", "environment"} & set(data.header)
    assert [notice.code for notice in data.warnings] == ["ignored-comment"]
