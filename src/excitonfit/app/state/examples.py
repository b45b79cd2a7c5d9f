"""The data that the page offers to those who have brought none."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Example:
    """A bundled dataset, or a simulated file with the options that go with it."""

    label: str
    options: dict[str, str] = field(default_factory=dict)


_REFLECTANCE = {"signal": "reflectance"}
EXAMPLES = {
    "goryca2019-mote2": Example("MoTe₂ peak table (Goryca et al. 2019)"),
    "liu2019-wse2": Example("WSe₂ peak table (Liu et al. 2019)"),
    "sarkar-mose2": Example("MoSe₂ peak table (from a spectrum of Sarkar et al.)"),
    "screened-wse2": Example("WSe₂ peak table (strongly screened)"),
    "stier2018-wse2": Example("WSe₂ peak table (Stier et al. 2018)"),
    "simulated-reflectance.csv": Example("Reflectance spectrum (simulated)", _REFLECTANCE),
    "simulated-device.csv": Example(
        "Reflectance of a device, with its stack (simulated)",
        _REFLECTANCE | {"stack": "hBN 10 / layer / hBN 30 / SiO2 285 / Si", "environment": ""},
    ),
    "simulated-reflectance-sweep.csv": Example("Field sweep to 30 T (simulated)", _REFLECTANCE),
    "simulated-photoluminescence.csv": Example("Emission spectrum (simulated)", {"signal": "pl"}),
}


def simulated_file(name: str) -> Path | None:
    """Return the file of a simulated example. A wheel holds it inside the package."""
    package = Path(__file__).resolve().parents[2]
    places = (root / "data" / "simulated" / name for root in (package, package.parents[1]))
    return next((path for path in places if path.is_file()), None)
