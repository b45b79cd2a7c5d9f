import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "excitonfit"
MAY_IMPORT = {
    "common": set(),
    "physics": {"common"},
    "data": {"common"},
    "spectra": {"common", "physics", "data"},
    "inference": {"common", "physics", "data", "spectra"},
    "scans": {"common", "physics", "data", "spectra", "inference"},
    "reporting": {"common", "physics", "data", "spectra", "inference", "scans"},
    "app": {"common", "physics", "data", "spectra", "inference", "scans", "reporting"},
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    imported = {
        node.module.split(".")[1]
        for source in (PACKAGE / layer).rglob("*.py")
        for node in ast.walk(ast.parse(source.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("excitonfit.")
    }
    assert imported - MAY_IMPORT[layer] == {layer}
