"""Whatever is done to a file, it is read or refused with a message. The damage is seeded."""

import contextlib
import random

import numpy as np
import pytest
from simulated_sweep import FIELDS, NM, SWEEP, columns, long, rows, stacked

from excitonfit import InputError
from excitonfit.data.input_files import read_sheets
from excitonfit.data.spectra.api import read_spectra
from excitonfit.data.spectra.cells.spectrum_blocks import find_blocks
from excitonfit.data.spectra.data_array import to_array
from excitonfit.data.spectra.reading_options import Reading
from excitonfit.data.spectra.sweep import as_sweep
from excitonfit.data.vocabulary.conditions_in_names_and_headers import mentions, mentions_in_lines
from excitonfit.data.vocabulary.stated_conditions import stated_in_each

ROUNDS = 60
INTACT = {
    "matrix": "0,0,4.5,9\n" + columns(NM, *SWEEP),
    "frames": "Field: 4 T\nnm,Frame 1,Frame 2,Frame 3\n" + columns(NM, *SWEEP),
    "stacked": stacked("# B = {b} T\nnm\tPL\n{body}"),
    "long": "B (T),pol,nm,PL\n" + long("{b},σ+,{x},{y}"),
    "rows": rows([["B (T)", *NM], *([b, *y] for b, y in zip(FIELDS, SWEEP, strict=True))]),
    "XYXY": "nm 0T nm 9T\n" + columns(NM, SWEEP[0], NM + 1, SWEEP[2], separator=" "),
    "signal": columns(*SWEEP),
}
PIECES = [
    *"\n,;\t #-+.0=:\"'/\\(K",
    *[
        "\n\n",
        ",,",
        "nan",
        "inf",
        "1e308",
        "1e-320",
        "-1",
        "9" * 30,
        "4 T",
        "0T",
        "σ-",
        "RCP",
        "K'",
    ],
    *["Frame 1", "Row", "x", "nm", "eV", "B (T)", "Gate", "(0/0)", "Raman shift", "pol", "\n# "],
    *["Laser (nm): 532\n", "1..2", "4p5", "é", "٣", "²"],
]
OPTIONS = [
    {},
    {},
    {},
    {"field": "0..9"},
    {"column": 2},
    {"column": "4 T"},
    {"axis": NM},
    {"dark": 5},
]


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        lines = text.split("\n")
        at, kind = chance.randrange(len(lines)), chance.random()
        if kind < 0.7:  # most of what tells layouts apart is in the first lines
            start = chance.randrange(min(len(text) + 1, chance.choice([30, 100, 10**6])))
            text = text[:start] + chance.choice(PIECES) + text[start + chance.randrange(7) :]
        elif kind < 0.8:
            text = "\n".join(lines[:at] + lines[at + chance.choice([1, 100]) :])
        elif kind < 0.9:
            text = "\n".join(lines[:at] + lines[chance.randrange(len(lines)) :])
        else:
            text = text.replace(chance.choice(",.\t 7"), chance.choice(PIECES))
    return text


@pytest.mark.parametrize("layout", INTACT)
def test_damaged_files(save, layout):
    intact = read_spectra(save("intact.txt", INTACT[layout]), Reading(axis=NM))
    assert intact.traces[0, ::-1].tolist() == SWEEP[0].tolist()
    chance = random.Random(layout)
    for _ in range(ROUNDS):
        path = save("damaged.txt", damaged(INTACT[layout], chance))
        with contextlib.suppress(InputError):
            spectra = read_spectra(path, Reading(**chance.choice(OPTIONS)))
            assert (np.diff(spectra.energy) > 0).all()
            assert to_array(spectra).size == spectra.traces.size
            assert np.isfinite(as_sweep(spectra).fields).all()


@pytest.mark.parametrize("layout", ["matrix", "stacked", "long"])
def test_numbers_in_bulk_are_those_of_their_lines(save, layout):
    def read(path, bulk):
        try:
            blocks, _ = find_blocks(read_sheets(path, bulk=bulk)[0])
        except InputError:
            return None
        return [(np.nan_to_num(block.values).tolist(), block.place(7)) for block in blocks]

    chance = random.Random(layout)
    for _ in range(ROUNDS // 2):
        path = save("damaged.txt", damaged(INTACT[layout], chance))
        assert read(path, bulk=True) == read(path, bulk=False)


def test_any_names():
    chance = random.Random(0)
    for _ in range(5 * ROUNDS):
        names = ["".join(chance.choices([*PIECES, *"_bTVp14"], k=6)) for _ in range(3)]
        for stated in stated_in_each([*map(mentions, names), mentions_in_lines(names)]):
            assert np.isfinite([*stated.values.values()]).all()
