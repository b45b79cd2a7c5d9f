import pytest

from excitonfit import load


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as peaks.csv, and load it."""

    def read(content, **options):
        path = tmp_path / "peaks.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options)

    return read
