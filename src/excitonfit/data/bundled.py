"""The measured datasets that ship with the package."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

from excitonfit.common.messages import InputError, listing
from excitonfit.data.input_files import read_sheets
from excitonfit.data.measurements import Measurements
from excitonfit.data.tables.peak_table import read_peaks
from excitonfit.data.text.header_lines import PRIORS

if TYPE_CHECKING:
    import pandas as pd


def datasets() -> pd.DataFrame:
    """List the bundled datasets, which `load`, `fit` and `sample` take by name.

    Returns
    -------
    pandas.DataFrame
        A row for each dataset, with its `name`, `material`, number of `rows`, `states`, default
        `prior` and `source`.
    """
    import pandas as pd

    return pd.DataFrame([_summary(load_bundled(name)) for name in bundled_names()])


def bundled_names() -> list[str]:
    """Return the names of the datasets, in alphabetical order."""
    return sorted(path.stem for path in _folder().glob("*.csv"))


def find_bundled(text: str) -> str | None:
    """Return the dataset that `text` names, in full or by its author, year or material."""
    asked = _parts(text.lower().replace("goryachev", "goryca"))
    found = [name for name in bundled_names() if asked and asked <= _parts(name)]
    if len(found) > 1:
        raise InputError(f"{text!r} may be {listing(found, 'or')}. Give the full name.")
    return found[0] if found else None


def load_bundled(name: str, unit: str = "") -> Measurements:
    """Read the dataset with exactly this name."""
    return read_peaks(read_sheets(_folder() / f"{name}.csv", shown=name), name, unit)


def _folder() -> Path:
    """Find the folder of the datasets: inside the package in a wheel, at the root in a checkout."""
    here = Path(__file__).resolve().parent
    packaged = here / "experiments"
    return packaged if packaged.is_dir() else here.parents[2] / "data" / "experiments"


def _parts(name: str) -> set[str]:
    return set(re.split(r"[-_ ]+|(?<=[a-z])(?=\d{4})", name.strip())) - {""}


def _summary(data: Measurements) -> dict[str, object]:
    priors = (f"{key} {value}" for key, value in data.header.items() if key in PRIORS)
    return {
        "name": data.name,
        "material": data.header["material"],
        "rows": len(data),
        "states": ", ".join(
            f"{row.state} binding" if row.kind == "binding" else row.state for row in data.rows
        ),
        "prior": ", ".join(priors),
        "source": data.header["source"],
    }
