import shlex

import pytest
import typer.main

import excitonfit as ef
from excitonfit.app.state import calls
from excitonfit.app.state.controls import CONTROLS, MEDIA, STACKS, flag
from excitonfit.app.state.editable_table import RowEdit
from excitonfit.app.state.user_entries import Entries
from excitonfit.cli.app import _app
from excitonfit.physics import stack

# These say where and how a command writes, which the page decides itself.
ABOUT_OUTPUT = {"--all", "--out", "--force", "--json", "--jobs", "--plot-unit", "--plot-columns"}


def analysis(read_as="spectra", files=("a.csv",), edits=(), **options):
    return calls.analysis(Entries("", list(files), options, dict(edits)), read_as)


@pytest.mark.parametrize(("name", "kinds"), [("sample", ["table", "spectra"]), ("scan", ["scan"])])
def test_the_controls_are_the_options_of_the_commands(name, kinds):
    parameters = typer.main.get_command(_app).commands[name].params
    options = {word for one in parameters for word in one.opts if word.startswith("--")}
    controls = {
        flag(it.instead_of or key) for key, it in CONTROLS.items() if any(map(it.applies, kinds))
    }
    assert controls - {"--kind"} == options - ABOUT_OUTPUT


@pytest.mark.parametrize(
    "key", ["field", "temperature", "gate", "polarization", "reference_column", "dark_level"]
)
@pytest.mark.parametrize(
    "text", ["/data/log.txt", "log.txt", "..", "../9", "~", "*", "C:\\9", "9/", "0..9/x", "."]
)
def test_typed_text_that_may_be_a_path_is_refused(key, text):
    with pytest.raises(ef.InputError, match=f"Cannot read .* as {flag(key)}"):
        analysis(**{key: text})


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("field", "0 .. 9 T", "0..9T"),
        ("field", "0 3 6", "0,3,6"),
        ("gate", "−0.5, 1e-1; .5", "-0.5,1e-1,.5"),
        ("polarization", "σ+, σ−", "sigma+,sigma-"),
        ("near", "1s = 1.72 eV, 2s=1850", {"1s": "1.72 eV", "2s": "1850"}),
        ("near", "1s=1720 2s=1850", {"1s": "1720", "2s": "1850"}),
        ("window", "1650 .. 1.95eV", ("1650", "1.95eV")),
        ("kappa", "a=4.5; b=1.5+-0.1", ["a=4.5", "b=1.5+-0.1"]),
        ("seed", "7", 7),
        ("field", "6,5; 7,5", "6.5,7.5"),
        ("field", "0 0,5 1", "0,0.5,1"),
        ("field", "0,5..6,5 T", "0.5..6.5T"),
        ("field", "0,3,6", "0,3,6"),
        ("field", "0.5,1.5", "0.5,1.5"),
        ("temperature", "4, 10", "4,10"),
        ("kappa", "4,5+-0,2", "4.5+-0.2"),
        ("kappa", "run1,2=4,5; b=1,5..2", ["run1,2=4.5", "b=1.5..2"]),
        ("mu", "0,200", "0.200"),
        ("gap", "1,890 eV", "1.890 eV"),
        ("near", "1s=1,72eV,2s=1850,5", {"1s": "1.72eV", "2s": "1850.5"}),
        ("window", "1,65eV..1950,5", ("1.65eV", "1950.5")),
        ("dark_level", "600,5", "600.5"),
        ("laser", "514,5nm", "514.5nm"),
        ("scatter", "0,5", "0.5"),
        ("field_error", "1,5%", "1.5%"),
        ("column", "1,2", "1,2"),
    ],
)
def test_text_is_read_as_people_type_it(key, text, value):
    assert analysis(**{key: text}).keywords[key.removesuffix("_level")] == value


@pytest.mark.parametrize(
    ("key", "text"), [("near", "1720"), ("near", "1s=1,1s=2"), ("window", "1650"), ("seed", "-1")]
)
def test_unreadable_text_names_its_control(key, text):
    with pytest.raises(ef.InputError, match=f"--{key}"):
        analysis(**{key: text})


@pytest.mark.parametrize(
    ("key", "text", "readings"),
    [
        ("field", "6,5", {"6.5": "6.5", "6; 5": "6,5"}),
        ("gate", "-0,5 V", {"-0.5V": "-0.5V", "-0; 5V": "-0,5V"}),
        ("dark_level", "1,200", {"1.200": "1.200", "1200": "1200"}),
    ],
)
def test_a_comma_with_two_readings_is_asked_about(key, text, readings):
    with pytest.raises(ef.InputError) as refusal:
        analysis(**{key: text})
    for offered, value in readings.items():
        assert offered in str(refusal.value)
        assert analysis(**{key: offered}).keywords[key.removesuffix("_level")] == value


def test_the_rows_of_a_stack_offer_every_medium_and_every_device_binds_an_exciton():
    assert {stack.MEDIA[name] for name in MEDIA if name != "layer"} == set(stack.MEDIA.values())
    for device in STACKS.values():
        assert -600 < ef.energies(1, 0.2, 4.2, 4.5, stack=device) < -30


def test_a_scan_takes_a_state_outside_its_window():
    assert analysis("scan", known="1s = 1726+-0,5").words()[-2:] == ["--known", "1s=1726+-0.5"]


def test_a_column_is_never_taken_for_an_upload():
    assert analysis(files=["a"], reference_column="R0").keywords["reference"] == "R0"
    with pytest.raises(ef.InputError, match="column's number"):
        analysis(files=["r0"], reference_column="R0")


def test_names_survive_the_shell_and_never_pass_for_options():
    call = analysis(files=["-5V it's $HOME.txt"], signal="pl", air="yes")
    assert shlex.split(call.command()) == [
        *("excitonfit", "sample", "./-5V it's $HOME.txt"),
        *("--signal", "pl", "--air", "--seed", "1"),
    ]


def test_options_that_do_not_apply_are_left_out():
    options = {"signal": "pl", "window": "1..2", "environment": "hBN", "kind": "table"}
    assert analysis("table", **options).keywords == {"environment": "hBN", "seed": 1}


def test_an_edited_table_never_takes_the_name_of_an_upload():
    edits = {"a.csv": [RowEdit()]}
    assert analysis("spectra", ["a-edited.csv"], edits).sources == ["a-edited-again.csv"]
    sources = analysis("table", ["a.csv", "edited-1/a.csv"], edits).sources
    assert sources == ["edited-1-again/a.csv", "edited-1/a.csv"]
