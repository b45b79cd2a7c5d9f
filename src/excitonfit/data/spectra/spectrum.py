"""A spectrum on an energy axis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from excitonfit.common.arrays import Floats
from excitonfit.common.messages import Notice


@dataclass(frozen=True)
class Spectrum:
    """One trace, or one trace for each field of a sweep, as the file holds them.

    `energy` is in meV and strictly rising. `traces` has a row for each trace, with no Jacobian
    applied; `axis_unit` (``eV``, ``meV``, ``nm`` or ``cm-1``) tells whether emission needs one.
    `fields` (T) and `polarizations` (+1, -1 or 0) have an entry for each trace of a sweep, and are
    empty for a single spectrum.
    """

    name: str
    source: str
    energy: Floats
    traces: Floats
    axis_unit: str
    fields: tuple[float, ...] = ()
    polarizations: tuple[int, ...] = ()
    header: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
