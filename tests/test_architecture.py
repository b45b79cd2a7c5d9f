import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "excitonfit"
MAY_IMPORT = {
    "common": set(),
    "physics": {"common"},
    "data": {"common", "physics"},
    "spectra": {"common", "physics", "data"},
    "inference": {"common", "physics", "data", "spectra"},
    "scans": {"common", "physics", "data", "spectra", "inference"},
    "reporting": {"common", "physics", "data", "spectra", "inference", "scans"},
    "app": {"common", "physics", "data", "spectra", "inference", "scans", "reporting"},
}
# The methods that show a result import `reporting` when they are called.
SHOW_THEMSELVES = {"_Result", "Posterior", "SpectrumFit", "ScanFit"}


def imported_layers(node, within=""):
    if isinstance(node, ast.ImportFrom) and node.module.startswith("excitonfit."):
        layer = node.module.split(".")[1]
        if not (layer == "reporting" and within in SHOW_THEMSELVES):
            yield layer
    for child in ast.iter_child_nodes(node):
        yield from imported_layers(child, node.name if isinstance(node, ast.ClassDef) else within)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    imported = {
        name
        for source in (PACKAGE / layer).rglob("*.py")
        for name in imported_layers(ast.parse(source.read_text("utf-8")))
    }
    assert imported - MAY_IMPORT[layer] == {layer}
