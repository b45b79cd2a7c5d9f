"""Measured exciton energies, in the units that the rest of the package uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from excitonfit.common.files import PathLike, write_file
from excitonfit.common.frozen_dict import FrozenDict
from excitonfit.common.messages import Notice
from excitonfit.data.text.header_lines import comment_line
from excitonfit.data.vocabulary.conditions_in_names_and_headers import (
    mentions_in_header,
    mentions_in_title,
)
from excitonfit.data.vocabulary.state_names import ORBITALS
from excitonfit.data.vocabulary.state_names import Kind as Kind

if TYPE_CHECKING:
    import pandas as pd

POLARIZATIONS = {0: "", 1: "sigma+", -1: "sigma-"}
_ROWS_SHOWN = 20


@dataclass(frozen=True)
class Row:
    """One measured number.

    `value` and `error` are in meV, or in µeV/T² for a diamagnetic coefficient. A binding energy
    is positive. A spacing is state `n` minus state `lower`; other kinds have `lower` = 0.
    `polarization` is +1 for σ+, -1 for σ- and 0 for their average. `place` says where the row
    stood in its source, such as ``line 7``. An edge measures the band gap itself, and has `n` = 0.
    `common_error` is the part of `error` that all rows of this state in this file share, so a row's
    own error is the root of ``error**2 - common_error**2``.
    `m` and `lower_m` are the angular momenta of the two states: 2p has `n` = 2 and `m` = 1.
    `series` is ``B`` for the B exciton, and empty for the main series.
    """

    kind: Kind
    n: int
    value: float
    error: float
    lower: int = 0
    field: float = 0.0
    polarization: int = 0
    place: str = ""
    common_error: float = 0.0
    m: int = 0
    lower_m: int = 0
    series: str = ""

    @property
    def state(self) -> str:
        """The state as people write it: ``2s``, ``B:1s``, ``2p-1s`` for a spacing, ``edge``."""
        if self.kind == "edge":
            return "edge"
        series = f"{self.series}:" if self.series else ""
        lower = f"-{self.lower}{ORBITALS[self.lower_m]}" if self.lower else ""
        return f"{series}{self.n}{ORBITALS[self.m]}{lower}"

    @property
    def unit(self) -> str:
        """The unit of `value` and `error`."""
        return "ueV/T^2" if self.kind == "diamagnetic" else "meV"

    @property
    def label(self) -> str:
        """The row in a few words: ``2s peak at 30 T, sigma+``."""
        at = f" at {self.field:g} T" if self.field else ""
        hand = f", {POLARIZATIONS[self.polarization]}" if self.polarization else ""
        what = "band edge" if self.kind == "edge" else f"{self.state} {self.kind}"
        return f"{what}{at}{hand}"


@dataclass(frozen=True)
class Measurements:
    """The measured rows of one sample, as `load` and `simulate` return them.

    Attributes
    ----------
    name
        The bundled name or the file's stem. It labels the file's parameters in a joint fit.
    header
        The ``key: value`` comments above the table, with keys in lower case.
    warnings
        What the reader assumed or noticed. A fit passes these on.
    """

    name: str
    rows: tuple[Row, ...]
    header: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    # For messages: the path as the user gave it, and the place of each header key in that file.
    source: str = ""
    header_places: Mapping[str, str] = field(default_factory=dict)
    # How the source was read: the unit of its energies, and where it states each condition.
    source_unit: str = field(default="meV", compare=False)
    origins: Mapping[str, str] = field(default_factory=dict, compare=False)
    # The files that it was read from, which nothing may overwrite.
    _files: tuple[Path, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("rows", "warnings"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in ("header", "header_places", "origins"):
            object.__setattr__(self, name, FrozenDict(getattr(self, name)))

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Measurements {self.name!r}: {self._summary()}>"

    def to_frame(self) -> pd.DataFrame:
        """Return the table as a DataFrame that `load` takes, with the header in its `attrs`."""
        import pandas as pd

        frame = pd.DataFrame(_columns(self))
        frame.attrs.update(self.header)
        return frame

    def to_csv(self) -> str:
        """Return the text of a peak table, header included, that `load` reads back."""
        return self._text(self.name)

    def _text(self, name: str) -> str:
        columns = _columns(self, name)
        lines = [comment_line(key, value) for key, value in self.header.items()]
        lines.append(",".join(columns))
        lines += [",".join(map(_cell, cells)) for cells in zip(*columns.values(), strict=True)]
        return "\n".join(lines) + "\n"

    def save(self, path: PathLike, *, force: bool = False) -> Path:
        """Write `to_csv` to a file. Only with `force` is an existing file replaced."""
        return write_file(path, self._text(Path(path).stem), force=force, inputs=self._files)

    def _summary(self) -> str:
        states = ", ".join(dict.fromkeys(row.state for row in self.rows))
        fields = [row.field for row in self.rows]
        span = f", {min(fields):g} to {max(fields):g} T" if any(fields) else ""
        return f"{len(self)} row{'s' * (len(self) != 1)} ({states}){span}"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(index=False, max_rows=_ROWS_SHOWN, border=0)
        remarks = [f"{key}: {value}" for key, value in self.header.items()]
        remarks += [f"Warning: {notice.message}" for notice in self.warnings]
        items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
        title = f"<p><b>{escape(self.name)}</b>: {self._summary()}</p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{table}<ul>{items}</ul></div>'


def _columns(table: Measurements, name: str = "") -> dict[str, Sequence[str | float]]:
    """Return the columns that the rows need, by heading, to be saved under `name`."""
    # Where the header or the name states a field, even zero is written, or that would be read.
    found = [*mentions_in_title(name), *mentions_in_header(table.header)]
    rows, named = table.rows, {mention.name for mention in found if mention.value}
    kinds = {row.kind for row in rows}
    mixed_units = "diamagnetic" in kinds
    columns: dict[str, Sequence[str | float]] = {"state": [row.state for row in rows]}
    if kinds - {"peak"}:
        columns["kind"] = [row.kind for row in rows]
    in_field = any(row.field for row in rows)
    if in_field or "field" in named:
        columns["field (T)"] = [row.field for row in rows]
    if any(row.polarization for row in rows):
        columns["polarization"] = [POLARIZATIONS[row.polarization] for row in rows]
    elif in_field and "polarization" in named:
        columns["polarization"] = ["avg"] * len(rows)
    columns["value" if mixed_units else "energy (meV)"] = [row.value for row in rows]
    columns["error" if mixed_units else "error (meV)"] = [row.error for row in rows]
    if any(row.common_error for row in rows):
        heading = "common error" if mixed_units else "common error (meV)"
        columns[heading] = [row.common_error for row in rows]
    if mixed_units:
        columns["unit"] = [row.unit for row in rows]
    return columns


def _cell(value: str | float) -> str:
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")
