"""What users can choose about the figures. The commands check it before they import anything."""

from dataclasses import dataclass

from excitonfit.common.messages import InputError, unknown_choice

# One column of a two-column journal, and the full width, in inches.
COLUMN = 3.4
PAGE = 7.0

_MEV_IN = {"meV": 1.0, "eV": 1e3}


@dataclass(frozen=True)
class PlotOptions:
    """The unit of the energy axes, and the width in journal columns; None suits it to the figure.

    Shifts, splittings and residuals are in meV with either unit.
    """

    unit: str = "meV"
    columns: int | None = None

    def __post_init__(self) -> None:
        if self.unit not in _MEV_IN:
            raise InputError(unknown_choice("--plot-unit", str(self.unit), _MEV_IN))
        if self.columns not in (None, 1, 2):
            raise InputError(
                f"--plot-columns is {self.columns!r}. Use 1 for figures {COLUMN:g} inches wide, or "
                f"2 for {PAGE:g} inches."
            )

    @property
    def scale(self) -> float:
        """The unit in meV."""
        return _MEV_IN[self.unit]

    def width(self, usual_columns: int) -> float:
        """Return the width in inches of a figure that by default fills `usual_columns`."""
        return COLUMN if (self.columns or usual_columns) == 1 else PAGE


USUAL = PlotOptions()
