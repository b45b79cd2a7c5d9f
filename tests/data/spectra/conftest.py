import pytest

from excitonfit.data.spectra.api import load_spectra


@pytest.fixture
def save(tmp_path):
    def save(name, text, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return path

    return save


@pytest.fixture
def load(save):
    """Save text under a name, and load it."""
    return lambda text, name="data.txt", **options: load_spectra(save(name, text), **options)
