"""Traces as a file holds them, before anything is converted or put in order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from excitonfit.common.arrays import Floats


@dataclass(frozen=True)
class Recording:
    """Traces that share one axis: `values` has a row for each, and a column for each point.

    `axis` is None where the file has no calibration. `unit` is one of `SPECTRAL`, ``raman`` for a
    shift from the `laser` (nm), or empty; `axis_name` may then tell more. `conditions` has a value
    for each trace under names from `CONDITIONS`, or ``row`` for the rows of a camera, or ``step``
    for numbers that the file does not explain. `labels` names the traces, and `place` a point.
    `origins` says where in the file each condition stands, such as ``the heading``.
    """

    values: Floats
    axis: Floats | None = None
    unit: str = ""
    axis_name: str = ""
    laser: float | None = None
    conditions: Mapping[str, Floats] = field(default_factory=dict)
    header: Mapping[str, str] = field(default_factory=dict)
    labels: tuple[str, ...] = ()
    origins: Mapping[str, str] = field(default_factory=dict)
    place: Callable[[int], str] = lambda point: f"point {point + 1}"
