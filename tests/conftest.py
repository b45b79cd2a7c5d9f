from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def reference():
    """Read a table of independently computed values. Its first lines give its source."""
    return lambda name: pd.read_csv(Path(__file__).parent / "reference" / name, comment="#")
