"""The numbers in the figures of data against the model, which curves.csv holds too."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import total_ordering
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.measurements import Kind, Row
from excitonfit.data.vocabulary.state_names import ORBITALS
from excitonfit.inference.model.predictor import FiledRow
from excitonfit.inference.model.quantities import states_of
from excitonfit.inference.storage.fit_record import Record
from excitonfit.reporting.content.table_entries import Residual, TableEntry

CURVE_POINTS = 101


@total_ordering
@dataclass(frozen=True)
class PlottedState:
    """A state, or for `n` = 0 the band edge. States sort by energy: 1s, 2p, 2s, 3d."""

    n: int
    m: int = 0

    @property
    def name(self) -> str:
        return f"{self.n}{ORBITALS[self.m]}" if self.n else "edge"

    def __lt__(self, other: "PlottedState") -> bool:
        return (self.n or math.inf, -self.m) < (other.n or math.inf, -other.m)


def states_in(row: Row) -> list[PlottedState]:
    """Return the state of a row, or the two of a spacing; none for the band edge."""
    return [PlottedState(n, m) for n, m in ((row.n, row.m), (row.lower, row.lower_m)) if n]


@dataclass(frozen=True, eq=False)
class Curve:
    """The model of one state. `band` has a row for each of `QUANTILES`."""

    state: PlottedState
    polarization: int
    x: Floats
    band: Floats
    predicted: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """Measured values of one state. If `completed`, the model stands in for one polarization."""

    state: PlottedState
    polarization: int
    x: Floats
    y: Floats
    error: Floats
    residual: Floats
    completed: bool = False


@dataclass(frozen=True, eq=False)
class PlotData:
    """What one file puts on one pair of axes. The labels are (quantity, unit)."""

    file: int
    x_label: tuple[str, str]
    y_label: tuple[str, str]
    curves: list[Curve]
    points: list[Points]


@dataclass(frozen=True, eq=False)
class Levels(PlotData):
    """The levels of one file: a fan against the field, or a ladder against the state.

    In a ladder, `predictions` holds the unmeasured states, and `own_bands` the band of each row's
    own prediction about the best fit, in the order of `points`.
    """

    kind: Kind
    in_field: bool
    gap: float | None
    predictions: dict[PlottedState, TableEntry]
    own_bands: list[Floats]


class _Mean(NamedTuple):
    """The weighted mean residual of the rows at one field and polarization, and its error."""

    residual: float
    error: float


# For each field and polarization at which a state was measured.
_ByField = dict[float, dict[int, _Mean]]
# The field, the residual, its error, and whether the model completes the point.
_Point = tuple[float, float, float, bool]


def level_panels(record: Record, residuals: Sequence[Residual]) -> Iterator[Levels]:
    """Yield a panel for the energies of each file, and one for its diamagnetic coefficients.

    p and d states are known at zero field only, so beside a fan they get a panel too.
    """
    swept = {residual.file for residual in residuals if residual.row.field}
    groups: dict[tuple[int, bool, bool], list[Residual]] = {}
    for residual in residuals:
        file, row = residual.file, residual.row
        apart = file in swept and bool(row.m or row.lower_m)
        groups.setdefault((file, row.kind == "diamagnetic", apart), []).append(residual)
    return (_Axis(record, group).panel() for group in groups.values())


def determined(record: Record, file: int, stem: str) -> TableEntry | None:
    """Return the parameter or derived quantity of that name for this file, if it has a value."""
    problem = record.problem
    # A predicted peak is named after its gap, and whatever else is derived after its series.
    names = [p.name for p in problem.parameters if p.stem == stem and file in p.files]
    names += [
        stem + p.name[3:]
        for p in problem.parameters
        if p.kind == "gap" and file in p.files and p.name != "gap"
    ]
    names += [stem + series.tag for series in problem.layout.series if file in series.files]
    found = next((record.quantities[name] for name in names if name in record.quantities), None)
    return TableEntry(stem, found) if found and found.value is not None else None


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
        self.states = sorted({state for row in self.rows for state in states_in(row)})
        self.lower = self.states[0] if self.kind == "spacing" else PlottedState(0)
        self.in_field = self.kind != "diamagnetic" and any(row.field for row in self.rows)

    def panel(self) -> Levels:
        gap = determined(self.record, self.file, "gap") if self.kind == "peak" else None
        # Away from the measured states, curves in a field mean nothing unless mu is known.
        known = not self.in_field or determined(self.record, self.file, "mu")
        # In a stack, a measured binding energy counts from the apparent gap, and a derived one not.
        apparent = self.kind == "binding" and bool(self.record.problem.stacks[self.file])
        predictions = self._predictions() if known and not apparent else {}
        groups: dict[tuple[PlottedState, int], list[int]] = {}
        for index, row in enumerate(self.rows):
            groups.setdefault(
                (PlottedState(row.n, row.m), row.polarization * self.in_field), []
            ).append(index)
        values = self._measured()
        y_label = {
            "diamagnetic": ("Diamagnetic coefficient", "ueV/T^2"),
            "peak": ("Energy", "meV"),
            "binding": (f"Energy from the {'apparent ' * apparent}gap", "meV"),
            "spacing": (f"Energy above {self.lower.name}", "meV"),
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

    def _curves(self, predictions: dict[PlottedState, TableEntry]) -> Iterator[Curve]:
        fields = [0.0, *(row.field for row in self.rows)]
        x = np.linspace(min(fields), max(fields), CURVE_POINTS) if self.in_field else np.zeros(1)
        hands = {row.polarization for row in self.rows if row.field and self.in_field} or {0}
        edge = [PlottedState(0)] * any(row.n == 0 for row in self.rows)
        for state in sorted([*self.states, *predictions, *edge]):
            for hand in sorted(hands, reverse=True) if state in self.states else [0]:
                band = self._band([(state, field, hand) for field in x])
                yield Curve(state, hand, x, band, state in predictions)

    def _band(self, points: Sequence[tuple[PlottedState, float, int]]) -> Floats:
        """Return the quantiles of the level at each (state, field, polarization)."""
        rows = [
            Row(
                self.kind if state.n else "edge",
                state.n,
                0.0,
                1.0,
                self.lower.n,
                field,
                hand,
                m=state.m,
                lower_m=self.lower.m,
            )
            for state, field, hand in points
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
            if row.n
            and (row.kind, row.lower, row.lower_m) != (self.kind, self.lower.n, self.lower.m)
        ]:
            places = [(states_in(rows[k])[0], rows[k].field, rows[k].polarization) for k in foreign]
            y[foreign] = self._band(places)[2] + misfit[foreign]
        x = [row.field for row in rows]
        return np.array([x, y, [residual.error for residual in self.residuals], misfit])

    def _predictions(self) -> dict[PlottedState, TableEntry]:
        """Return the unmeasured states whose position is determined."""
        stems = {"peak": "peak_{}s", "binding": "binding_{}s", "spacing": "spacing_{}s_1s"}
        if self.kind not in stems or self.lower.n > 1:
            return {}
        unmeasured = states_of(self.record.problem, (self.file,))[1]
        found = {
            n: determined(self.record, self.file, stems[self.kind].format(n)) for n in unmeasured
        }
        return {PlottedState(n): entry for n, entry in found.items() if entry}


def shift_panels(record: Record, residuals: Sequence[Residual]) -> Iterator[PlotData]:
    """Yield the valley-averaged shift of each state from its zero-field level, against B²."""
    for (file, n), means in _swept_states(residuals).items():
        found = list(_averages(means, g_known=_g_known(record, file, n)))
        if len({abs(point[0]) for point in found}) < 2:
            continue
        squares = np.linspace(0, max(point[0] ** 2 for point in found), CURVE_POINTS)
        rest = _rows(file, n, [0.0], 0)
        band = record.band(_rows(file, n, np.sqrt(squares), 0), minus=rest * CURVE_POINTS)
        fields = np.array([point[0] for point in found])
        model = _best(record, _rows(file, n, fields, 0)) - _best(record, rest)
        points = list(_points(n, fields**2, model, found))
        yield PlotData(
            file,
            ("B^2", "T^2"),
            ("Shift", "meV"),
            [Curve(PlottedState(n), 0, squares, band)],
            points,
        )


def splitting_panels(record: Record, residuals: Sequence[Residual]) -> Iterator[PlotData]:
    """Yield E(σ+) - E(σ-) of each state against B."""
    for (file, n), means in _swept_states(residuals).items():
        found = list(_differences(means))
        if not (found and _g_known(record, file, n)):
            continue
        fields = np.array([point[0] for point in found])
        grid = np.linspace(min(fields.min(), 0), max(fields.max(), 0), CURVE_POINTS)
        band = record.band(_rows(file, n, grid, 1), minus=_rows(file, n, grid, -1))
        plus, minus = (_best(record, _rows(file, n, fields, hand)) for hand in (1, -1))
        points = list(_points(n, fields, plus - minus, found))
        labels = ("Magnetic field", "T"), ("Splitting", "meV")
        yield PlotData(file, *labels, [Curve(PlottedState(n), 0, grid, band)], points)


def _swept_states(residuals: Sequence[Residual]) -> dict[tuple[int, int], _ByField]:
    """Return the residuals of each (file, state) that was measured in a field."""
    groups: dict[tuple[int, int], list[Residual]] = {}
    for residual in residuals:
        if residual.row.kind == "peak" and not residual.row.m:
            groups.setdefault((residual.file, residual.row.n), []).append(residual)
    swept = (key for key in sorted(groups) if any(one.row.field for one in groups[key]))
    return {key: _by_field(groups[key]) for key in swept}


def _by_field(residuals: Sequence[Residual]) -> _ByField:
    """Average the residuals at each field and polarization.

    An error that all fields share moves a state as a whole, which is no shift and no splitting. So
    its best estimate is subtracted first, and it is left out of the error bars.
    """
    misfit, error, common = np.transpose(
        [(r.misfit, r.error, r.row.common_error) for r in residuals]
    )
    weight = 1 / np.maximum(error**2 - common**2, (1e-3 * error) ** 2)
    misfit -= common * ((weight * common) @ misfit) / (1 + weight @ common**2)
    places: dict[tuple[float, int], list[int]] = {}
    for index, residual in enumerate(residuals):
        places.setdefault((residual.row.field, residual.row.polarization), []).append(index)
    means: _ByField = {}
    for (field, hand), own in sorted(places.items()):
        total = weight[own].sum()
        means.setdefault(field, {})[hand] = _Mean(weight[own] @ misfit[own] / total, total**-0.5)
    return means


def _averages(means: _ByField, *, g_known: bool) -> Iterator[_Point]:
    for field, hands in means.items():
        paired = 1 in hands and -1 in hands
        if paired:
            plus, minus = hands[1], hands[-1]
            error = np.hypot(plus.error, minus.error) / 2
            yield field, (plus.residual + minus.residual) / 2, error, False
        for hand, mean in hands.items():
            completed = bool(hand and field)
            if not (paired and hand) and (g_known or not completed):
                yield field, *mean, completed


def _differences(means: _ByField) -> Iterator[_Point]:
    for field, hands in means.items():
        if 1 in hands and -1 in hands:
            plus, minus = hands[1], hands[-1]
            yield field, plus.residual - minus.residual, np.hypot(plus.error, minus.error), False
        elif field:
            for hand in hands.keys() - {0}:
                yield field, 2 * hand * hands[hand].residual, 2 * hands[hand].error, True


def _points(n: int, x: Floats, model: Floats, found: Sequence[_Point]) -> Iterator[Points]:
    _, residual, error, completed = np.transpose(found)
    values = np.array([x, model + residual, error, residual])
    for which in np.unique(completed):
        x, y, error, residual = values[:, completed == which]
        yield Points(PlottedState(n), 0, x, y, error, residual, completed=bool(which))


def _g_known(record: Record, file: int, n: int) -> bool:
    return any(determined(record, file, name) for name in ("g", f"g_{n}s"))


def _rows(file: int, n: int, fields: Sequence[float] | Floats, hand: int) -> list[FiledRow]:
    return [(file, Row("peak", n, 0.0, 1.0, 0, field, hand)) for field in fields]


def _best(record: Record, rows: Sequence[FiledRow]) -> Floats:
    problem = record.problem
    return problem.predictor(rows)(problem.values(record.point[None]))[0]
