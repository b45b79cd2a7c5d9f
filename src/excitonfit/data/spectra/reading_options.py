"""The options for reading spectra, which all commands and functions share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from excitonfit.common.files import PathLike

# A file, a folder, a pattern, a list of them, a DataFrame, a DataArray or an array.
Source: TypeAlias = Any
# One value, a list, a range such as "0..9", or a file.
Condition: TypeAlias = float | PathLike | Sequence[float | str] | None


@dataclass(frozen=True)
class Reading:
    """The keywords of `load_spectra`, as they were given."""

    axis: Source = None
    dark: Source = None
    laser: float | str | None = None
    field: Condition = None
    polarization: Condition = None
    temperature: Condition = None
    gate: Condition = None
    unit: str | None = None
    air: bool = False
    column: str | int | None = None
    names: str | None = None

    @property
    def conditions(self) -> dict[str, Condition]:
        """The conditions that were given, in the order in which they are spread over the traces."""
        names = ("polarization", "field", "temperature", "gate")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}
