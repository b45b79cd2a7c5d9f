import numpy as np
import pytest
from simulated_sweep import NM, SWEEP, assert_holds, columns, counts, doubts, rows

from excitonfit import InputError
from excitonfit.data.spectra.api import read_spectra
from excitonfit.data.spectra.reading_options import Reading
from excitonfit.data.spectra.sweep import as_sweep

FRAMES = np.array([counts(seed=seed) for seed in range(12)])


@pytest.fixture
def sweep(save):
    return lambda text, **options: as_sweep(read_spectra(save("a.txt", text), Reading(**options)))


def headed(frames):
    names = ",".join(f"Frame {number + 1}" for number in range(len(frames)))
    return f"nm,{names}\n" + columns(NM, *frames)


def codes(spectra):
    return {notice.code for notice in spectra.warnings} - {"wavelength-medium", "assumed-unit"}


@pytest.mark.parametrize("count", [2, 3, 12])
def test_frames_are_averaged_as_they_are(sweep, count):
    frames = FRAMES[:count] * np.linspace(1, 0.6, count)[:, None]  # the spot bleaches
    spectra = sweep(headed(frames))
    np.testing.assert_allclose(spectra.traces, [frames.mean(axis=0)[::-1]])
    assert codes(spectra) == {"averaged-frames"}


@pytest.mark.parametrize("count", [2, 3, 12])
def test_a_ray_as_wide_as_a_line_goes(sweep, count):
    frames = FRAMES[:count].copy()
    frames[1, 20:25] += [400, 3000, 9000, 3000, 400]
    spectra = sweep(headed(frames))
    assert np.abs(spectra.traces[0, ::-1] - FRAMES[:count].mean(axis=0)).max() < 50
    assert "without 1 cosmic ray." in spectra.warnings[-1].message


def test_frames_that_are_steps_are_warned_of(sweep):
    assert "frames-differ" in codes(sweep(headed(SWEEP)))
    assert sweep(headed(SWEEP), field="0..9").fields == (0, 4.5, 9)
    assert sweep(headed(SWEEP), column="frame 2").traces[0, ::-1].tolist() == SWEEP[1].tolist()


def test_frames_at_each_field(sweep):
    spectra = sweep("nm,0T rep1,0T rep2,9T rep1,9T rep2\n" + columns(NM, *FRAMES[:4]))
    assert spectra.fields == (0, 9)
    np.testing.assert_allclose(spectra.traces[:, ::-1], FRAMES[:4].reshape(2, 2, -1).mean(axis=1))


@pytest.mark.parametrize(
    "text", [columns(NM, *FRAMES[:3]), "".join(columns(NM, frame) for frame in FRAMES[:3])]
)
def test_unnamed_traces_that_agree_are_repeats(sweep, text):
    spectra = sweep(text)
    np.testing.assert_allclose(spectra.traces, [FRAMES[:3].mean(axis=0)[::-1]])
    assert "assumed-frames" in codes(spectra)


LAMP = 4e4 * np.exp(-(((NM - 720) / 15) ** 2))


@pytest.mark.parametrize(
    "traces",
    [
        SWEEP,
        [FRAMES[0], counts(height=0)],
        np.random.default_rng(0).poisson([LAMP, LAMP * (1 - 0.05 / (1 + (NM - 720) ** 2))]),
    ],
    ids=["a sweep", "a dark spectrum", "a reference"],
)
def test_unnamed_traces_that_differ_are_not(sweep, traces):
    with pytest.raises(InputError, match=r"'column 2'.*--column.*--field"):
        sweep(columns(NM, *traces))
    assert sweep(columns(NM, *traces), column="column 2").traces[0, 0] == traces[0][-1]


STRIPE = np.array([counts(height=5000 / (1 + (row - 6) ** 2), seed=row) for row in range(12)])


@pytest.mark.parametrize(
    ("text", "image"),
    [
        (columns(NM, *STRIPE), STRIPE),
        (rows([["", *NM], *([at, *row] for at, row in enumerate(FRAMES, 1))]), FRAMES),
        (
            "Frame,Row,Column,Wavelength,Intensity\n"
            + "".join(columns([1] * 120, [at] * 120, range(120), NM, STRIPE[at]) for at in (5, 6)),
            STRIPE[5:7],
        ),
    ],
    ids=["a stripe", "numbered", "named"],
)
def test_camera_rows_are_summed(load, text, image):
    assert_holds(spectra := load(text), image.sum(axis=0))
    assert doubts(spectra) == {"summed-rows"}


def test_numbered_steps_are_not_summed(sweep):
    text = rows([["", *NM], *([b, *counts(0.03 * b, seed=b)] for b in range(10))])
    with pytest.raises(InputError, match="--field"):
        sweep(text)
    assert sweep(text, field="0..9").fields == tuple(range(10))


def test_one_field_does_not_explain_many_traces(sweep):
    with pytest.raises(InputError, match=r"--field 0\.\.9"):
        sweep("Field: 9 T\n" + columns(NM, *SWEEP))


def test_a_field_that_wanders_through_a_gate_scan(sweep):
    with pytest.raises(InputError, match="scan in gate"):
        sweep("nm,0V 9.001T,1V 8.999T,2V 9T\n" + columns(NM, *SWEEP))


def test_a_scan_points_to_its_command_and_to_one_step(sweep):
    text = "nm,-1 V,0 V,1 V\n" + columns(NM, *SWEEP)
    with pytest.raises(InputError, match=r"scan in gate.*'excitonfit scan'.*--column '-1 V'"):
        sweep(text)
    assert sweep(text, column="-1 V").traces[0, 0] == SWEEP[0, -1]


def test_a_sweep_at_each_temperature(sweep):
    text = "nm,4K 0T,4K 9T,80K 0T,80K 9T\n" + columns(NM, *FRAMES[:4])
    with pytest.raises(InputError, match="--column '4 K'"):
        sweep(text)
    assert sweep(text, column="4 K").fields == (0, 9)


def test_a_temperature_that_wanders_or_drifts(sweep):
    assert codes(sweep("nm,0T 4.1K,4T 4.2K,9T 4.0K\n" + columns(NM, *SWEEP))) == set()
    assert codes(sweep("nm,0T 4K,4T 9K,9T 40K\n" + columns(NM, *SWEEP))) == {"mixed-conditions"}


def test_a_helicity_without_a_field_is_warned_of(sweep):
    assert "assumed-field" in codes(sweep("Polarization: sigma+\n" + columns(NM, SWEEP[0])))
