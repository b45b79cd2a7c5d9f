"""`load`: measurements from a bundled name, a file or a DataFrame."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from excitonfit.common.files import PathLike
from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.data.binary.file_types import refuse_as_table
from excitonfit.data.bundled import bundled_names, find_bundled, load_bundled
from excitonfit.data.input_files import as_path, read_sheets, stem
from excitonfit.data.measurements import Measurements
from excitonfit.data.names_option import name_mentions
from excitonfit.data.sheet import Sheet
from excitonfit.data.tables.peak_table import read_peaks
from excitonfit.data.vocabulary.unit_table import unit_option

if TYPE_CHECKING:
    import pandas as pd


class HasMeasurements(Protocol):
    """A result that holds a peak table, such as that of `fit_spectrum`."""

    @property
    def measurements(self) -> Measurements: ...


def load(
    source: PathLike | pd.DataFrame | Measurements | HasMeasurements,
    *,
    unit: str | None = None,
    name: str | None = None,
    names: str | None = None,
) -> Measurements:
    """Read a table of peaks, spacings, binding energies or diamagnetic coefficients.

    Parameters
    ----------
    source
        The name of a bundled dataset (see `datasets`), the path of a text file or a
        workbook, a DataFrame with the columns of such a file and its header in `attrs`, or the
        result of `fit_spectrum` or `simulate`. A file wins over a dataset of the same name.
    unit
        ``eV``, ``meV``, ``nm`` or ``cm-1``, for energies whose unit the table does not give.
    name
        Labels the data in results. By default it is the dataset's name or the file's stem.
    names
        A pattern such as ``"*_B{field}_*"`` that says what the name of the file means. It
        overrules the header, but not a column.

    Returns
    -------
    Measurements
        The rows in meV. Its `warnings` list whatever had to be assumed.

    Raises
    ------
    InputError
        If the table cannot be read without guessing. The message gives the place and the remedy.
    """
    data = _load(source, unit_option(unit), names)
    return data if name is None else replace(data, name=name)


def _load(source: object, unit: str, names: str | None) -> Measurements:
    held = getattr(source, "measurements", source)
    if isinstance(held, Measurements):
        return held
    if isinstance(source, str) and _may_be_dataset(source):
        if name := find_bundled(source):
            return load_bundled(name, unit)
        if not os.path.lexists(source):
            choices = unknown_choice("dataset", source, bundled_names())
            raise InputError(f"{choices} There is no file of that name either.")
    if not isinstance(source, str | os.PathLike):
        return read_peaks(read_sheets(source), "data", unit)
    refuse_as_table(as_path(source), Sheet(os.fspath(source)))
    sheets = read_sheets(source)
    named = None if names is None else name_mentions(names, source)
    data = read_peaks(sheets, stem(Path(source).name), unit, named)
    return replace(data, _files=(as_path(source).resolve(),))


def _may_be_dataset(text: str) -> bool:
    """Tell a dataset's name from a path. A file of that name hides it, but a folder does not."""
    return not re.search(r"[./\\~]", text) and not os.path.isfile(text)  # noqa: PTH113 (no raise)
