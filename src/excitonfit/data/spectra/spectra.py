"""Spectra on an energy axis, with the conditions of each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.sheet import few
from excitonfit.data.spectra.recording import NUMBERED
from excitonfit.data.vocabulary.conditions import UNITS

# By how much the reading of a condition that is held wanders: in its unit, and as a share of it.
_WANDER = {
    "field": (0.02, 0),
    "temperature": (1, 0.05),
    "power": (0, 0.1),
    "gate": (2e-3, 0),
    "x": (0.3, 0),
    "y": (0.3, 0),
}


@dataclass(frozen=True)
class Spectra:
    """Traces as the files hold them, with no Jacobian applied.

    `energy` is in meV and strictly rising. `traces` has a row for each trace, which is NaN where
    that trace has no point. `axis_unit` is ``eV``, ``meV``, ``cm-1`` or ``nm``; with ``nm``
    emission needs a Jacobian, and `wavelength` is the file's own axis. `conditions` has a value
    for each trace, or NaN, under the names of `CONDITIONS` or whatever else the file calls them,
    and `origins` says from where each was read. `laser` is in nm.
    """

    name: str
    source: str
    energy: Floats
    traces: Floats
    axis_unit: str
    conditions: Mapping[str, Floats] = field(default_factory=dict)
    labels: tuple[str, ...] = ()
    header: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    files: tuple[Path, ...] = ()
    wavelength: Floats | None = None
    laser: float | None = None
    origins: Mapping[str, str] = field(default_factory=dict)

    @property
    def varying(self) -> tuple[str, ...]:
        """The conditions that were stepped, or if there is none, those that differ at all."""
        differing = [name for name, values in self.conditions.items() if len(np.unique(values)) > 1]
        return tuple([name for name in differing if self._is_stepped(name)] or differing)

    @property
    def fields(self) -> tuple[float, ...]:
        """The field of each trace of a sweep. A single spectrum at zero field has none."""
        values = self.conditions.get("field", np.zeros(len(self.traces)))
        return tuple(values.tolist()) if len(values) > 1 or values.any() else ()

    @property
    def polarizations(self) -> tuple[int, ...]:
        """+1, -1 or 0 for each of the `fields`."""
        values = self.conditions.get("polarization", np.zeros(len(self.traces)))
        return tuple(values.astype(int).tolist()) if self.fields else ()

    def take(self, indices: Sequence[int] | Ints) -> Spectra:
        """Return these traces alone."""
        rows = np.asarray(indices, dtype=np.intp)
        return replace(
            self,
            traces=self.traces[rows],
            conditions={name: values[rows] for name, values in self.conditions.items()},
            labels=tuple(self.labels[row] for row in rows) if self.labels else (),
        )

    def groups(self, names: Iterable[str]) -> list[Ints]:
        """Return the traces that share their values of these conditions, in the files' order."""
        columns = [self.conditions[name] for name in names]
        return equal_rows(np.reshape(columns, (len(columns), len(self.traces))).T)

    def having(self, name: str, values: Floats, origin: str = NUMBERED) -> Spectra:
        """Return the same traces with these values of a condition, which come from `origin`."""
        conditions = {**self.conditions, name: values}
        return replace(self, conditions=conditions, origins={**self.origins, name: origin})

    def without(self, *names: str) -> Spectra:
        """Return the same traces without these conditions."""
        kept = {name: values for name, values in self.conditions.items() if name not in names}
        return replace(self, conditions=kept)

    def noting(self, code: str, message: str) -> Spectra:
        """Return the same traces with one more warning."""
        return replace(self, warnings=(*self.warnings, Notice(code, f"{self.source}: {message}")))

    def error(self, message: str, code: str = "") -> InputError:
        """Return an error about these spectra."""
        return InputError(f"{self.source}: {message}", code=code)

    def _is_stepped(self, name: str) -> bool:
        values, (amount, share) = self.conditions[name], _WANDER.get(name, (0, 0))
        return not np.ptp(values) <= amount + share * np.abs(values).max()


def equal_rows(table: Floats) -> list[Ints]:
    """Return the indices of each distinct row, in the order in which the rows first appear."""
    found: dict[tuple[float, ...], list[int]] = {}
    for index, row in enumerate(np.nan_to_num(table, nan=np.inf).tolist()):
        found.setdefault(tuple(row), []).append(index)
    return [np.array(indices, dtype=np.intp) for indices in found.values()]


def written(name: str, value: float) -> str:
    """Write one value of a condition, as ``--column`` takes it."""
    if name == "polarization":
        return {1.0: "sigma+", -1.0: "sigma-"}.get(value, "unpolarized")
    return f"{value:g} {UNITS[name]}" if name in UNITS.keys() - {"x", "y"} else f"{name}={value:g}"


def described(name: str, values: Floats | float) -> str:
    """List the values of a condition for a message, such as ``field 0 T, 5 T and 9 T``."""
    values = np.atleast_1d(values)
    distinct = [written(name, value) for value in np.unique(values[np.isfinite(values)])]
    if len(distinct) > 6:
        distinct = [f"{distinct[0]} to {distinct[-1]} in {len(distinct)} steps"]
    text = few(distinct, 6)
    return text if "=" in text else f"{name} {text}"
