"""How the steps of a scan lie: their conditions, a fixed order, and which are neighbours."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from excitonfit.common.array_types import Floats, Ints
from excitonfit.data.vocabulary.conditions import UNITS, changes_doping, condition_heading
from excitonfit.data.vocabulary.helicity import parse_helicity

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class StepLayout:
    """The steps, numbered in an order that follows from their conditions alone.

    Step k lies at the flat index `order[k]` of an array with these `dims` and `shape`.
    `conditions` holds every coordinate by step. `axes` names those that span the scan, the
    slowest first; on a `grid` there is one for each dimension that is longer than 1.
    `measured` holds the conditions that the reader knows, under its names and in its units.
    """

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    order: Ints
    conditions: Mapping[str, NDArray[Any]]
    axes: tuple[str, ...]
    grid: bool
    units: Mapping[str, str]
    measured: Mapping[str, Floats]

    @classmethod
    def of(cls, steps: xr.DataArray, stated: Mapping[str, Floats]) -> StepLayout:
        """Lay out an array with one element for each step. `stated` conditions hold for all."""
        dims = tuple(map(str, steps.dims))
        flat = {
            str(name): steps[name].variable.set_dims(dict(steps.sizes)).values.ravel()
            for name in dict.fromkeys([*dims, *steps.coords])
        }
        spanning = [_spanning(steps, dim) for dim in dims if steps.sizes[dim] > 1]
        axes = tuple(name for names in spanning for name in names)
        # Steps under the same conditions go by their names, so that no file's place matters.
        ties = ["label"] if "label" in flat else []
        keys = [np.unique(flat[name], return_inverse=True)[1] for name in (*axes, *ties)]
        order = np.lexsort(keys[::-1])
        conditions = {name: values[order] for name, values in flat.items()}
        lengths = [np.unique(flat[name]).size for name in axes]
        grid = len(axes) == 1 or (len(axes) == len(spanning) and np.prod(lengths) == order.size)
        # A dimension without a coordinate only counts, and has no unit.
        usual = {name: UNITS.get(name, "") * (name in steps.coords) for name in flat}
        units = {name: str(steps[name].attrs.get("units", usual[name])) for name in flat}
        measured = {name: np.full(order.size, values[0]) for name, values in stated.items()}
        for name, values in conditions.items():
            measured |= _as_measured(name, units[name], values)
        units = {name: re.sub(r"^u(?=[mW]$)", "µ", unit) for name, unit in units.items()}
        return cls(dims, steps.shape, order, conditions, axes, bool(grid), units, measured)

    @property
    def size(self) -> int:
        """The number of steps."""
        return self.order.size

    @cached_property
    def lengths(self) -> tuple[int, ...]:
        """The shape into which the steps fold: that of the grid, or else one long row."""
        if not self.grid or len(self.axes) == 1:
            return (self.size,)
        return tuple(np.unique(self.conditions[name]).size for name in self.axes)

    @cached_property
    def neighbours(self) -> Ints:
        """A row of steps for each step, filled up with -1."""
        index = np.arange(self.size).reshape(self.lengths)
        padded, inner = np.pad(index, 1, constant_values=-1), (slice(1, -1),) * index.ndim
        beside = [
            np.roll(padded, shift, axis)[inner].ravel()
            for axis in range(index.ndim)
            for shift in (1, -1)
        ]
        if self.grid:
            return np.stack(beside, axis=1)
        from scipy.spatial import KDTree

        # The neighbours in the order stay, since they keep clusters of points connected.
        ranks = [np.unique(self.conditions[name], return_inverse=True)[1] for name in self.axes]
        points = np.stack([rank / rank.max() for rank in ranks], axis=1)
        nearest = KDTree(points).query(points, min(3 * len(self.axes) + 1, self.size))[1]
        return np.column_stack([nearest, *beside])

    @cached_property
    def gates(self) -> tuple[str, ...]:
        """The conditions that vary and dope the layer."""
        named = filter(changes_doping, self.conditions)
        return tuple(name for name in named if _is_stepped(self.conditions[name]))

    def numbers(self, name: str) -> Floats:
        """Return a `measured` condition of each step, or zeros if it is not stated."""
        return np.nan_to_num(self.measured.get(name, np.zeros(self.size)))

    def folded(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return values that are listed by step in the shape and order of the input."""
        return values[np.argsort(self.order)].reshape(*self.shape, *values.shape[1:])

    def place(self, step: int, axes: Sequence[str] = ()) -> str:
        """Describe a step by some or all axes, as in ``y = 2 µm, x = 3.5 µm``."""
        parts = []
        for name in axes or self.axes:
            value = self.conditions[name][step]
            text = f"{value:g}" if isinstance(value, np.number) else str(value)
            parts.append(f"{name} = {text} {self.units[name]}".rstrip())
        return ", ".join(parts)


def _as_measured(name: str, unit: str, values: NDArray[Any]) -> dict[str, Floats]:
    heading = condition_heading(name, unit)
    if heading and values.dtype.kind in "iuf":
        converted = heading.convert(values.astype(float))
        return {} if converted is None else {heading.name: converted}
    if not heading or heading.name != "polarization":
        return {}
    hands = [parse_helicity(str(value)) for value in values]
    return {heading.name: np.array([hand.sign if hand else 0 for hand in hands], dtype=float)}


def _is_stepped(volts: NDArray[Any]) -> bool:
    """A voltage that is held wanders in its last digits."""
    if volts.dtype.kind not in "iuf":
        return bool((volts != volts[0]).any())
    return bool(np.ptp(np.nan_to_num(volts)) > 0.01)


def _spanning(steps: xr.DataArray, dim: str) -> list[str]:
    """Return the conditions that give the order along `dim`: its own, unless it only counts."""
    along = [
        str(name)
        for name, values in steps.coords.items()
        if values.dims == (dim,) and values.dtype.kind in "iufmM" and len(np.unique(values)) > 1
    ]
    others = [name for name in along if name != dim]
    if not others or (dim in along and dim != "trace"):
        return [dim]
    # Conditions that rise or fall together, such as x and y on a slanted line, are one axis.
    order = np.argsort(steps[others[0]].values, kind="stable")
    changes = [np.diff(steps[name].values[order].astype(float)) for name in others]
    together = all((one > 0).all() or (one < 0).all() for one in changes)
    return others[:1] if together else others
