"""Small files in the layouts of Princeton Instruments, Andor and Renishaw, written byte by byte."""

import pickle
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from excitonfit import InputError

COUNTS = np.arange(2 * 3 * 16).reshape(2, 3, 16) + 100  # frames, rows, pixels
POLYNOMIAL = (700.0, 0.5, 0.01)
WAVELENGTHS = [700 + 0.5 * pixel + 0.01 * pixel**2 for pixel in range(1, 17)]


def packed(size, *fields):
    header = bytearray(size)
    for offset, form, *values in fields:
        struct.pack_into(f"<{form}", header, offset, *values)
    return bytes(header)


def spe2(counts=COUNTS, kind=(3, "<u2"), polynomial=POLYNOMIAL, *more):
    frames, rows, pixels = counts.shape
    sizes = [(42, "H", pixels), (108, "h", kind[0]), (656, "H", rows), (1446, "i", frames)]
    calibration = [(3101, "B", 2), (3263, "4d", *polynomial, 99.0)]  # beyond the order is litter
    marks = [(1992, "f", 2.5), (2996, "I", 0x01234567)]
    return packed(4100, *sizes, *calibration, *marks, *more) + counts.astype(kind[1]).tobytes()


def spe3(*regions, sensor=WAVELENGTHS, orientation="Normal"):
    """A region is its counts, its first pixel and its binning. Each frame ends in a time stamp."""
    frames = [
        b"".join(counts[frame].astype("<u2").tobytes() for counts, _, _ in regions) + bytes(8)
        for frame in range(len(regions[0][0]))
    ]
    blocks = mappings = ""
    for number, (counts, first, binning) in enumerate(regions, 3):
        blocks += (
            f'<DataBlock type="Region" width="{counts.shape[2]}" height="{counts.shape[1]}" '
            f'stride="{2 * counts[0].size}" calibrations="2,{number}"/>'
        )
        mappings += f'<SensorMapping id="{number}" x="{first}" xBinning="{binning}"/>'
    listed = f"<Wavelength>{','.join(map(str, sensor))}</Wavelength>"
    mappings += (
        f'<WavelengthMapping id="1" orientation="Normal">{listed}</WavelengthMapping>'
        * bool(sensor)
    )
    footer = (
        '<SpeFormat xmlns="urn:spe"><DataFormat><DataBlock type="Frame" calibrations="1" '
        f'count="{len(frames)}" pixelFormat="MonochromeUnsigned16" stride="{len(frames[0])}">'
        f"{blocks}</DataBlock></DataFormat><Calibrations>{mappings}"
        f'<SensorInformation id="2" orientation="{orientation}"/></Calibrations></SpeFormat>'
    )
    data = b"".join(frames)
    header = packed(4100, (678, "Q", 4100 + len(data)), (1992, "f", 3), (2996, "I", 0x01234567))
    return header + data + footer.encode()


def sif(counts=COUNTS, polynomial=POLYNOMIAL, tracks=1, detector=16, frames=None):
    count, rows, pixels = counts.shape
    lines = [
        "Andor Technology Multi-Channel File\n65538 1",
        "65567 0 0 1 0 -60 " + " " * 10 + "0 1 1 1 1 \0 " + "0 " * 30 + "0",
        f"camera\n {detector} 256 5\na.sif \n65538 0\n\n65538 " + " " * 8 + "0 0",
        *["0 0"] * 10,
        "0 0 0 0 0 0 0 0 0",
        *["0"] * 7,
        "65540 1",
        " ".join(map(str, polynomial)),
        "0 1 0 0\n0 1 0 0\n532\n26\n26\n1",
        f"10\nWavelength6\nCounts12\nPixel number65541 1 256 {pixels} 1 {frames or count} {tracks} "
        f"{counts.size} {counts[0].size}",
        *[f"65538 1 {rows // tracks} {pixels} 1 1 1 0"] * tracks,
        *["         0"] * count,
        "0\n",
    ]
    return "\n".join(lines).encode() + counts.astype("<f4").tobytes()


def wdf(values, origins=(), planned=None, unit=1):
    """An origin is its type, its unit and its values: 3 is x, 4 y, 5 z, 11 time; 5 µm, 8 mm."""

    def block(name, data):
        return name + struct.pack("<IQ", 0, 16 + len(data)) + data

    planned, points = planned or len(values), values.shape[1]
    sizes = (60, "IQQIIII", points, planned, len(values), 1, 1, points, len(origins))
    lists = b"".join(
        struct.pack("<II16x", kind, scale) + np.resize(np.array(own, "<f8"), planned).tobytes()
        for kind, scale, own in origins
    )
    axis = np.linspace(4500, 3000, points, dtype="<f4")
    return (
        packed(512, (0, "4sIQ", b"WDF1", 1, 512), sizes, (156, "f", 1e7 / 532))
        + block(b"DATA", np.resize(values, (planned, points)).astype("<f4").tobytes())
        + block(b"XLST", struct.pack("<II", 19, unit) + axis.tobytes())
        + block(b"ORGN", struct.pack("<I", len(origins)) + lists)
    )


TRACES = COUNTS.reshape(6, 16)
MAP = [(3, 5, [1.5, 2.5, 3.5] * 2), (4, 8, [0.01] * 3 + [0.02] * 3), (11, 12, range(6))]
FILES = {"2.spe": spe2(), "3.spe": spe3((COUNTS, 0, 1)), "a.sif": sif(), "a.wdf": wdf(TRACES, MAP)}


@pytest.mark.parametrize("name", ["2.spe", "3.spe", "a.sif"])
def test_frames_rows_and_wavelengths_whatever_the_file_is_called(opened, name):
    recording, codes = opened(FILES[name], "run.txt")
    assert_array_equal(recording.values, TRACES)
    assert_allclose(recording.axis, WAVELENGTHS, rtol=1e-14)
    assert list(recording.conditions["frame"]) == [1, 1, 1, 2, 2, 2]
    assert list(recording.conditions["row"]) == [1, 2, 3, 1, 2, 3]
    assert (recording.unit, codes) == ("nm", [])


@pytest.mark.parametrize("kind", [(0, "<f4"), (1, "<i4"), (2, "<i2"), (5, "<f8"), (8, "<u4")])
def test_types_of_spe_2(opened, kind):
    recording, _ = opened(spe2(COUNTS[:1, :1], kind))
    assert_array_equal(recording.values, TRACES[:1])
    assert recording.conditions == {}


@pytest.mark.parametrize(
    "content",
    [
        spe2(COUNTS, (3, "<u2"), (0, 0, 0)),
        spe3((COUNTS, 0, 1), sensor=[]),
        sif(polynomial=(0, 1, 0, 0)),
    ],
    ids=["SPE 2", "SPE 3", "SIF"],
)
def test_without_a_calibration_there_is_no_axis(opened, content):
    assert opened(content)[0].axis is None


def test_a_binned_part_of_the_sensor_has_the_mean_wavelengths_of_its_pixels(opened):
    recording, _ = opened(spe3((COUNTS[..., :3], 4, 2), sensor=range(700, 716)))
    assert list(recording.axis) == [704.5, 706.5, 708.5]


@pytest.mark.parametrize(
    "content",
    [
        spe2(COUNTS[:, :2], (3, "<u2"), POLYNOMIAL, (1510, "h", 2)),
        spe3((COUNTS[:, :1, :8], 0, 1), (COUNTS[:, 1:2], 0, 1)),
        sif(tracks=3),
    ],
    ids=["SPE 2", "SPE 3", "SIF"],
)
def test_regions_are_not_added_up_but_chosen(opened, content):
    with pytest.raises(InputError, match=r"2 \(1 × 16 pixels\).*--column"):
        opened(content)
    assert_array_equal(opened(content, column=2)[0].values, COUNTS[:, 1])


@pytest.mark.parametrize(
    "content",
    [
        spe2(COUNTS, (3, "<u2"), POLYNOMIAL, (1516, "H", 2)),
        spe3((COUNTS, 0, 1), orientation="FlippedHorizontally"),
        sif(detector=1024),
    ],
    ids=["SPE 2", "SPE 3", "SIF"],
)
def test_a_calibration_that_may_not_hold_is_named(opened, content):
    assert opened(content)[1] == ["assumed-calibration"]


def test_a_map_has_its_positions_in_micrometres_and_its_laser(opened):
    recording, codes = opened(FILES["a.wdf"])
    assert_array_equal(recording.values, TRACES)
    assert {name: list(values) for name, values in recording.conditions.items()} == {
        "x": [1.5, 2.5, 3.5, 1.5, 2.5, 3.5],
        "y": [10, 10, 10, 20, 20, 20],
    }
    assert (recording.unit, recording.axis[0], codes) == ("raman", 4500, [])
    assert recording.laser == pytest.approx(532)


def test_a_time_series_is_frames_and_a_depth_series_is_not(opened):
    assert list(opened(wdf(TRACES, [MAP[2], (3, 5, [7] * 6)]))[0].conditions) == ["frame"]
    assert opened(wdf(TRACES, [MAP[2], (5, 5, range(6))]))[0].conditions == {}


def test_a_map_that_was_stopped_gives_what_was_collected(opened):
    recording, codes = opened(wdf(TRACES[:4], MAP, planned=6))
    assert_array_equal(recording.values, TRACES[:4])
    assert (list(recording.conditions["y"]), codes) == ([10, 10, 10, 20], ["incomplete-file"])


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_short_anywhere_is_refused(opened, name):
    content = FILES[name]
    for size in np.linspace(40, len(content) - 50, 40, dtype=int):
        with pytest.raises(InputError, match="damaged or cut short"):
            opened(content[:size], name)


@pytest.mark.parametrize(
    "content",
    [
        spe2(COUNTS, (3, "<u2"), POLYNOMIAL, (1446, "i", 2**31 - 1)),
        FILES["3.spe"].replace(b'count="2"', b'count="3"'),
        sif(frames=10**12),
        FILES["a.wdf"][:72] + struct.pack("<Q", 2**60) + FILES["a.wdf"][80:],
        FILES["a.wdf"][:8] + bytes(8) + FILES["a.wdf"][16:],
    ],
    ids=["SPE 2", "SPE 3", "SIF", "WDF", "WDF with a block that leads to itself"],
)
def test_a_header_that_claims_what_the_file_does_not_hold(opened, content):
    with pytest.raises(InputError, match="damaged or cut short"):
        opened(content)


@pytest.mark.parametrize(("size", "what"), [(300_000_000, "values"), (2_000_000_001, "bytes")])
def test_limits(opened, tmp_path, size, what):
    with (tmp_path / "large.spe").open("wb") as file:
        file.write(spe2(COUNTS, (6, "u1"), POLYNOMIAL, (42, "H", 60_000), (656, "H", 2000)))
        file.truncate(size)  # a sparse file, which takes no room
    with pytest.raises(InputError, match=f"{what}, the limit"):
        opened(tmp_path / "large.spe")


@pytest.mark.parametrize("name", FILES)
def test_fuzzed(fuzz, name):
    in_use = [42, 108, 656, 678, 1446, 1510, 1992, 3101, 3263] * 20
    places = [*in_use, *range(4100, len(FILES[name]))] if name.endswith("spe") else None
    fuzz(FILES[name], name, 150, places)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("run.dat", pickle.dumps({"counts": [1]}), "pickle, which can run any program"),
        ("run.opju", b"CPYUA 4.3 #\n\0\1", "Origin.*export it as text"),
        ("run.l6s", bytes(9) + bytes(range(200)), "LabSpec.*as text"),
        ("run.wip", b"WIT_PRCT\0\1", "WITec.*export"),
    ],
)
def test_formats_that_are_not_read_say_what_to_do(opened, name, content, message):
    with pytest.raises(InputError, match=message):
        opened(content, name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["run.spe", "run.mat"])
def test_text_is_text_whatever_it_is_called(opened, name, encoding):
    assert opened("λ – nm\n700 5\n701 6\n".encode(encoding), name)[0] is None


def test_spe_2_regions_of_unequal_height(opened):
    table = (1510, "h12H", 2, 1, 16, 1, 10, 10, 1, 1, 16, 1, 50, 53, 2)
    content = spe2(COUNTS, (3, "<u2"), POLYNOMIAL, table)
    with pytest.raises(InputError, match=r"1 \(1 × 16 pixels\) and 2 \(2 × 16"):
        opened(content)
    assert_array_equal(opened(content, column=1)[0].values, COUNTS[:, 0])
    assert_array_equal(opened(content, column=2)[0].values, COUNTS[:, 1:].reshape(4, 16))
