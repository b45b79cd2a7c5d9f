"""Which steps of a scan a figure shows, and along which conditions."""

from __future__ import annotations

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.reporting.content.scan_series import Series
from excitonfit.reporting.content.scan_summary import ScanSummary
from excitonfit.reporting.figures.plot_labels import file_name
from excitonfit.reporting.look import Look

# A second condition with fewer values is shown as that many curves, and not as an image.
_FEWEST_ROWS = 5


class View:
    """A line has one of the layout's `axes` and an image two, the horizontal one first.

    Steps that agree in all other conditions form a group. `shown` is that of the seed.
    """

    def __init__(self, summary: ScanSummary) -> None:
        self.summary, self.layout = summary, summary.layout
        ranks = {
            name: np.unique(self.layout.conditions[name], return_inverse=True)[1]
            for name in self.layout.axes
        }
        self._ranks = ranks
        longest = sorted(ranks, key=lambda name: -ranks[name].max())
        self.axes = longest[:1]
        if {"x", "y"} <= ranks.keys():
            self.axes = ["x", "y"]
        elif len(longest) > 1 and ranks[longest[1]].max() + 1 >= _FEWEST_ROWS:
            self.axes = [name for name in reversed(ranks) if name in longest[:2]]
        self.others = [name for name in ranks if name not in self.axes]
        keys = np.transpose([np.zeros(self.layout.size), *(ranks[name] for name in self.others)])
        self.groups: Ints = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        self.shown = np.flatnonzero(self.groups == self.groups[summary.findings.home])

    @property
    def is_image(self) -> bool:
        """Whether the quantities are drawn as images."""
        return len(self.axes) == 2

    def place(self, name: str) -> Floats:
        """Return where each step lies along a condition: at its value, or else at its rank."""
        values = self.layout.conditions[name]
        return np.asarray(values if self._is_number(name) else self._ranks[name] + 1, float)

    def label(self, name: str) -> str:
        """Return the label of a condition's axis."""
        unit = self.layout.units[name] if self._is_number(name) else "in order"
        text = name if len(name) == 1 else name[0].upper() + name[1:]
        return file_name(text + f" ({unit})" * bool(unit))

    def scale(self, name: str) -> str:
        """Return ``log`` for a power that spans decades, and else ``linear``."""
        values = self.place(name)
        return "log" if name == "power" and 0 < 30 * values.min() < values.max() else "linear"

    def group_name(self, step: int) -> str:
        """Describe the group of a step by the conditions that no axis shows."""
        return file_name(self.layout.place(step, self.others))

    def _is_number(self, name: str) -> bool:
        values = self.layout.conditions[name]
        return values.dtype.kind in "iuf" and bool(np.isfinite(values).all())


def scaled(series: Series, look: Look) -> tuple[float, str]:
    """Return by what a quantity is divided for its axis, and the label of that axis."""
    is_energy = series.name == "gap" or series.name.startswith("energy")
    unit = look.unit if is_energy else series.unit
    return look.scale if is_energy else 1.0, f"${series.tex}$" + f" ({unit})" * bool(unit)
