"""Less common ways in which labs name their steps and head their axes."""

import numpy as np
import pandas as pd
import pytest
from simulated_sweep import FIELDS, HC, NM, SWEEP, assert_holds, columns, counts, doubts, stacked

from excitonfit import InputError, load_spectra
from excitonfit.data.spectra.api import read_spectra
from excitonfit.data.spectra.reading_options import Reading
from excitonfit.data.spectra.sweep import as_sweep

SHIFT = 1e7 / 632.8 - 1e7 / NM


def test_a_bare_number_above_each_block(load):
    spectra = load(stacked("{b}\n{body}\n"))
    assert_holds(spectra, field=FIELDS)
    assert doubts(spectra) == {"assumed-field"}


def test_a_placeholder_in_the_corner_names_no_condition(load):
    assert_holds(load("N/A,0,4.5,9\n" + columns(NM, *SWEEP)), field=FIELDS)


def test_worksheets_whose_names_differ_in_a_field_without_unit(tmp_path):
    with pd.ExcelWriter(tmp_path / "sweep.xlsx") as book:
        for field, trace in zip(FIELDS, SWEEP, strict=True):
            pd.DataFrame({"nm": NM, "PL": trace}).to_excel(
                book, sheet_name=f"B{field}", index=False
            )
    assert_holds(load_spectra(tmp_path / "sweep.xlsx"), field=FIELDS)


def test_copies_and_backups_are_no_steps(save, tmp_path):
    for field, trace in zip(FIELDS, SWEEP, strict=True):
        save(f"run/PL_{field}T.txt", columns(NM, trace))
    save("run/PL_0T - Copy.txt", columns(NM, SWEEP[0]))
    save("run/PL_9T.txt.bak", columns(NM, SWEEP[0]))
    spectra = load_spectra(tmp_path / "run")
    assert_holds(spectra, field=FIELDS)
    assert doubts(spectra) == {"ignored-file"}


@pytest.mark.parametrize(("second", "kept"), [(2.0, [0, 9]), (-2.0, [0, 0, 9, 9])])
def test_numbered_repeats_of_each_step_are_averaged_only_if_they_agree(save, second, kept):
    traces = [counts(shift, seed) for seed, shift in enumerate([0, 0, 2.0, second])]
    path = save("sweep.csv", "nm,0T_1,0T_2,9T_1,9T_2\n" + columns(NM, *traces))
    sweep = as_sweep(read_spectra(path, Reading()))
    assert list(sweep.fields) == kept
    first = np.mean(traces[: 4 // len(kept)], axis=0)
    np.testing.assert_allclose(sweep.traces[0, ::-1], first)


def test_a_raman_shift_in_mev_is_no_photon_energy(load):
    text = "Raman shift (meV),counts\n" + columns(SHIFT * HC * 1e-7, SWEEP[0])
    with pytest.raises(InputError, match="--laser"):
        load(text)
    assert_holds(load("Laser: HeNe 632.8nm\n" + text), SWEEP[0])


@pytest.mark.parametrize("heading", ["#Wave,#Intensity", "Shift,counts"])
def test_headings_that_may_be_a_raman_shift_ask_for_the_laser(load, heading):
    text = heading + "\n" + columns(SHIFT, SWEEP[0])
    with pytest.raises(InputError, match="--laser"):
        load(text)
    assert_holds(load(text, laser=632.8), SWEEP[0])
