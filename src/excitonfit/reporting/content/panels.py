"""The numbers in the figures of data against the model, which curves.csv holds too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.measurements import Row
from excitonfit.data.states import Kind
from excitonfit.inference.model.quantities import states_of
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Entry, Residual

CURVE_POINTS = 101


@dataclass(frozen=True, eq=False)
class Curve:
    """The model of one state; 0 is the band edge. `band` has a row for each of `QUANTILES`."""

    state: int
    polarization: int
    x: Floats
    band: Floats
    predicted: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """Measured values of one state. If `completed`, the model stands in for one polarization."""

    state: int
    polarization: int
    x: Floats
    y: Floats
    error: Floats
    residual: Floats
    completed: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    """What one file puts on one pair of axes. The labels are (quantity, unit)."""

    file: int
    x_label: tuple[str, str]
    y_label: tuple[str, str]
    curves: list[Curve]
    points: list[Points]


@dataclass(frozen=True, eq=False)
class Levels(Panel):
    """The levels of one file: a fan against the field, or a ladder against the state.

    In a ladder, `predictions` holds the unmeasured states, and `own_bands` the band of each row's
    own prediction about the best fit, in the order of `points`.
    """

    kind: Kind
    in_field: bool
    gap: float | None
    predictions: dict[int, Entry]
    own_bands: list[Floats]


def level_panels(record: Record, residuals: Sequence[Residual]) -> Iterator[Levels]:
    """Yield a panel for the energies of each file, and one for its diamagnetic coefficients."""
    groups: dict[tuple[int, bool], list[Residual]] = {}
    for residual in residuals:
        groups.setdefault((residual.file, residual.row.kind == "diamagnetic"), []).append(residual)
    return (_Axis(record, group).panel() for group in groups.values())


def determined(record: Record, file: int, stem: str) -> Entry | None:
    """Return this file's quantity of that name, if it has a value."""
    name = record.problem.files[file].name
    found = record.quantities.get(f"{stem}[{name}]", record.quantities.get(stem))
    return Entry(stem, found) if found and found.value is not None else None


class _Axis:
    """The rows of one file that share an axis, and the model's levels on that axis.

    A spacing or binding energy among peaks has no position of its own. It is drawn at the model's
    level of its upper state, displaced by its residual.
    """

    def __init__(self, record: Record, residuals: list[Residual]) -> None:
        self.record, self.residuals, self.file = record, residuals, residuals[0].file
        self.rows = [residual.row for residual in residuals]
        kinds = {row.kind if row.n else "peak" for row in self.rows}
        order: tuple[Kind, ...] = ("diamagnetic", "peak", "binding", "spacing")
        self.kind = next(kind for kind in order if kind in kinds)
        self.states = sorted({n for row in self.rows for n in (row.n, row.lower) if n})
        self.lower = self.states[0] if self.kind == "spacing" else 0
        self.in_field = self.kind != "diamagnetic" and any(row.field for row in self.rows)

    def panel(self) -> Levels:
        gap = determined(self.record, self.file, "gap") if self.kind == "peak" else None
        # Away from the measured states, curves in a field mean nothing unless mu is known.
        known = not self.in_field or determined(self.record, self.file, "mu")
        predictions = self._predictions() if known else {}
        groups: dict[tuple[int, int], list[int]] = {}
        for index, row in enumerate(self.rows):
            groups.setdefault((row.n, row.polarization * self.in_field), []).append(index)
        values = self._measured()
        y_label = {
            "diamagnetic": ("Diamagnetic coefficient", "ueV/T^2"),
            "peak": ("Energy", "meV"),
            "binding": ("Energy from the gap", "meV"),
            "spacing": (f"Energy above {self.lower}s", "meV"),
        }[self.kind]
        return Levels(
            file=self.file,
            x_label=("Magnetic field", "T") if self.in_field else ("State", ""),
            y_label=y_label,
            curves=list(self._curves(predictions)),
            points=[Points(*key, *values[:, indices]) for key, indices in groups.items()],
            kind=self.kind,
            in_field=self.in_field,
            gap=gap.quantity.value if gap else None,
            predictions=predictions,
            own_bands=[] if self.in_field else [self._own_band(own) for own in groups.values()],
        )

    def _curves(self, predictions: dict[int, Entry]) -> Iterator[Curve]:
        fields = [0.0, *(row.field for row in self.rows)]
        x = np.linspace(min(fields), max(fields), CURVE_POINTS) if self.in_field else np.zeros(1)
        hands = {row.polarization for row in self.rows if row.field and self.in_field} or {0}
        edge = [0] * any(row.n == 0 for row in self.rows)
        for n in sorted([*self.states, *predictions]) + edge:
            for hand in sorted(hands, reverse=True) if n in self.states else [0]:
                band = self._band([(n, field, hand) for field in x])
                yield Curve(n, hand, x if self.in_field else x + n, band, n in predictions)

    def _band(self, points: Sequence[tuple[int, float, int]]) -> Floats:
        """Return the quantiles of the level at each (state, field, polarization)."""
        rows = [
            Row(self.kind if n else "edge", n, 0.0, 1.0, self.lower, field, hand)
            for n, field, hand in points
        ]
        band = self.record.band([(self.file, row) for row in rows])
        return -band[::-1] if self.kind == "binding" else band

    def _own_band(self, indices: list[int]) -> Floats:
        band = self.record.band([(self.file, self.rows[k]) for k in indices])
        return self._signs()[indices] * (band - [self.residuals[k].model for k in indices])

    def _signs(self) -> Floats:
        """Return for each row whether a larger value lies higher on the axis, or lower."""
        return np.array([-1.0 if row.kind == "binding" else 1.0 for row in self.rows])

    def _measured(self) -> Floats:
        """Return x, y, the error and the residual of each row."""
        rows, signs = self.rows, self._signs()
        misfit = signs * [residual.misfit for residual in self.residuals]
        y = signs * [row.value for row in rows]
        if foreign := [
            k
            for k, row in enumerate(rows)
            if row.n and (row.kind, row.lower) != (self.kind, self.lower)
        ]:
            places = [(rows[k].n, rows[k].field, rows[k].polarization) for k in foreign]
            y[foreign] = self._band(places)[2] + misfit[foreign]
        x = [row.field if self.in_field else row.n for row in rows]
        return np.array([x, y, [residual.error for residual in self.residuals], misfit])

    def _predictions(self) -> dict[int, Entry]:
        """Return the unmeasured states whose position is determined."""
        stems = {"peak": "peak_{}s", "binding": "binding_{}s", "spacing": "spacing_{}s_1s"}
        if self.kind not in stems or self.lower > 1:
            return {}
        unmeasured = states_of(self.record.problem, (self.file,))[1]
        found = {
            n: determined(self.record, self.file, stems[self.kind].format(n)) for n in unmeasured
        }
        return {n: entry for n, entry in found.items() if entry}
