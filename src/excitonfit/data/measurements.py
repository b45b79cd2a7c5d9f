"""Measured exciton energies, in the units that the rest of the package uses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from excitonfit.common.messages import Notice

Kind = Literal["peak", "spacing", "binding", "diamagnetic"]


@dataclass(frozen=True)
class Row:
    """One measured number.

    `value` and `error` are in meV, or in µeV/T² for a diamagnetic coefficient. A binding energy
    is positive. A spacing is state `n` minus state `lower`; other kinds have `lower` = 0.
    `polarization` is +1 for σ+, -1 for σ- and 0 for their average. `place` says where the row
    stood in its source, such as ``line 7``.
    """

    kind: Kind
    n: int
    value: float
    error: float
    lower: int = 0
    field: float = 0.0
    polarization: int = 0
    place: str = ""

    @property
    def state(self) -> str:
        """The state as people write it: ``2s``, or ``2s-1s`` for a spacing."""
        return f"{self.n}s-{self.lower}s" if self.lower else f"{self.n}s"

    @property
    def unit(self) -> str:
        """The unit of `value` and `error`."""
        return "ueV/T^2" if self.kind == "diamagnetic" else "meV"

    @property
    def label(self) -> str:
        """The row in a few words: ``2s peak at 30 T, sigma+``."""
        at = f" at {self.field:g} T" if self.field else ""
        hand = {0: "", 1: ", sigma+", -1: ", sigma-"}[self.polarization]
        return f"{self.state} {self.kind}{at}{hand}"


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
