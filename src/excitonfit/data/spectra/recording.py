"""Traces as a file holds them: the record that every reader yields."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from excitonfit.common.array_types import Floats
from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention

# Two of the places from which a condition may come.
HEADER, NUMBERED = "the header", "the order of the traces"


@dataclass(frozen=True)
class Recording:
    """Traces that share one axis, before anything is converted or put in order.

    Attributes
    ----------
    values
        A row for each trace, and a column for each point. `place` names a point in messages.
    axis, unit, axis_name, laser
        The axis is None where the file has no calibration. Its unit is one of `SPECTRAL`, ``raman``
        for a shift from the laser (nm), or empty; its name may then tell more.
    conditions, origins
        A value for each trace, and where in the file it stands. The names are from `CONDITIONS`,
        or the file's own, or ``row`` for the rows of a camera, or ``step`` for unexplained numbers.
    mentions
        The conditions that texts state for all traces, by where the text stands.
    unusable
        For each condition that the file states in a way that cannot be used, the reason.
    ragged
        Whether a gap in one trace is meant, and so no reason to drop that point from the others.
    measured_in, wavelength
        For an axis that was converted to energy before: its first unit, and its wavelengths.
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
    mentions: Mapping[str, Sequence[Mention]] = field(default_factory=dict)
    unusable: Mapping[str, str] = field(default_factory=dict)
    ragged: bool = False
    measured_in: str = ""
    wavelength: Floats | None = None
