import pytest

from excitonfit import load


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and load it."""

    def read(content, file="peaks.csv", **options):
        path = tmp_path / file
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options)

    return read
