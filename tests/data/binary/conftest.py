import numpy as np
import pytest

from excitonfit import InputError
from excitonfit.data.binary.file_types import read_binary
from excitonfit.data.sheet import Sheet


@pytest.fixture
def opened(tmp_path):
    """Read a path, or bytes under a name. Return the recording and the codes of the notices."""

    def opened(source, name="run.bin", column=None):
        if isinstance(source, bytes):
            content, source = source, tmp_path / name
            source.write_bytes(content)
        sheet = Sheet(source.name)
        recording = next(iter(read_binary(source, sheet, column)), None)
        return recording, [notice.code for notice in sheet.notices]

    return opened


@pytest.fixture
def damaged():
    """Copies of a file with bytes changed, or cut short. `places` are where its structure lies."""

    def damaged(content, count, places=None):
        random = np.random.default_rng(11)
        for _ in range(count):
            copy = bytearray(content)
            for at in random.choice(places or len(content), random.integers(1, 4)):
                size = random.choice([1, 1, 2, 4, 8])
                fill = [random.bytes(size), bytes(size), b"\xff" * size, b"9" * size]
                copy[at : at + size] = fill[random.integers(4)]
            yield bytes(copy[: random.integers(len(copy))] if random.random() < 0.1 else copy)

    return damaged


@pytest.fixture
def fuzz(opened, damaged):
    """Check that each damaged copy is read with shapes that agree, or refused by name."""

    def fuzz(content, name, count, places=None):
        refused = 0
        for copy in damaged(content, count, places):
            try:
                recording, _ = opened(copy, name)
            except InputError as error:
                assert str(error).startswith(name)
                refused += 1
                continue
            if recording is not None:
                traces, points = recording.values.shape
                assert recording.axis is None or recording.axis.shape == (points,)
                assert all(one.shape == (traces,) for one in recording.conditions.values())
        assert 0 < refused < count

    return fuzz
