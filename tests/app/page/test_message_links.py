import re
from html import unescape

import pytest


@pytest.fixture
def message_links(extra):
    from excitonfit.app.page import message_links

    return message_links


@pytest.mark.parametrize(
    ("text", "shown", "controls"),
    [
        (
            "Say it (--environment hBN, or --kappa 4.5+-0.2).",
            "Say it (“Surroundings: hBN on both sides”, or “Dielectric constant κ: 4.5+-0.2”).",
            ["environment", "kappa"],
        ),
        ("Name it with --unit (unit= in Python).", "Name it with “Unit”.", ["unit"]),
        ("Give --gap or --g -4.", "Give “Band gap” or “Valley g-factor: -4”.", ["gap", "g"]),
        ("Or pass --g-per-state 2 times", "Or set “One g for each state” 2 times", ["g_per_state"]),
        ("Give --axis FILE.", "Give “Axis file”.", ["axis"]),
        ("Use --near 1s=1.72eV.", "Use “Names: 1s=1.72eV”.", ["near"]),
        ("Pass --column 'frame 1'.", "Set “Column or array” 'frame 1'.", ["column"]),
        ("Use 'excitonfit scan'.", "Use “Read the files as: a scan or a map”.", ["kind"]),
        (
            "add a polarization column: else",
            "add a polarization column, or for spectra set “Polarization”: else",
            ["polarization"],
        ),
        (
            "Allow for it with --scatter MEV (--scatter free in `sample`).",
            "Allow for it with “Extra scatter” (“Extra scatter: free” in “Sample the posterior”).",
            ["scatter", "scatter"],
        ),
        ("Name them. `excitonfit peaks` draws the plot.", "Name them.", []),
        ("a--unit.csv has --units", "a--unit.csv has --units", []),
    ],
)
def test_options_become_links_to_their_controls(message_links, text, shown, controls):
    html = str(message_links.message(text))
    assert unescape(re.sub(r"<[^>]*>", "", html)) == shown
    assert re.findall(r'data-show="(\w+)"', html) == controls


def test_proposed_names_are_filled_in_together_and_examples_are_not(message_links):
    text = "Either --near 1s=1700meV --near 2s=1769meV, or --near 1s=1769meV; as in --near 1s=1eV."
    filled = re.findall(r'data-fill="(.*?)"', str(message_links.message(text)))
    assert filled == ["1s=1700meV, 2s=1769meV", "1s=1769meV"]


def test_a_proposed_pattern_of_file_names_is_filled_in(message_links):
    html = str(message_links.message('Say it with --names "* B{field}T" for field -10 T.'))
    assert re.findall(r'data-fill="(.*?)"', html) == ["* B{field}T"]


def test_users_text_stays_text(message_links):
    assert "<i" not in str(message_links.message("<i>a</i> --column <i>1</i> --unit <i>"))
    html = str(message_links.fragment("<p>&lt;i&gt;a &amp;lt; --mu &lt;i&gt;1</p>"))
    assert re.findall(r"<(\w+)", html) == ["p", "a"]
    assert "&amp;lt;" in html
