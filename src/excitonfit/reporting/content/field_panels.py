"""A sweep taken apart: the shift that both valleys share, and the splitting between them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.measurements import Row
from excitonfit.inference.model.predictor import FiledRow, Predictor
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Residual
from excitonfit.reporting.content.panels import CURVE_POINTS, Curve, Panel, Points, determined


class _Mean(NamedTuple):
    """The weighted mean residual of the rows at one field and polarization, and its error."""

    residual: float
    error: float


# For each field and polarization at which a state was measured.
_Track = dict[float, dict[int, _Mean]]
# The field, the residual, its error, and whether the model completes the point.
_Point = tuple[float, float, float, bool]


def shift_panels(record: Record, residuals: Sequence[Residual]) -> Iterator[Panel]:
    """Yield the valley-averaged shift of each state from its zero-field level, against B²."""
    for (file, n), track in _tracks(residuals).items():
        found = list(_averages(track, g_known=_g_known(record, n)))
        if len({abs(point[0]) for point in found}) < 2:
            continue
        squares = np.linspace(0, max(point[0] ** 2 for point in found), CURVE_POINTS)
        rest = _rows(file, n, [0.0], 0)
        band = record.band(_rows(file, n, np.sqrt(squares), 0), minus=rest * CURVE_POINTS)
        fields = np.array([point[0] for point in found])
        model = _best(record, _rows(file, n, fields, 0)) - _best(record, rest)
        points = list(_points(n, fields**2, model, found))
        yield Panel(file, ("B^2", "T^2"), ("Shift", "meV"), [Curve(n, 0, squares, band)], points)


def splitting_panels(record: Record, residuals: Sequence[Residual]) -> Iterator[Panel]:
    """Yield E(σ+) - E(σ-) of each state against B."""
    for (file, n), track in _tracks(residuals).items():
        found = list(_differences(track))
        if not (found and _g_known(record, n)):
            continue
        fields = np.array([point[0] for point in found])
        grid = np.linspace(min(fields.min(), 0), max(fields.max(), 0), CURVE_POINTS)
        band = record.band(_rows(file, n, grid, 1), minus=_rows(file, n, grid, -1))
        plus, minus = (_best(record, _rows(file, n, fields, hand)) for hand in (1, -1))
        points = list(_points(n, fields, plus - minus, found))
        labels = ("Magnetic field", "T"), ("Splitting", "meV")
        yield Panel(file, *labels, [Curve(n, 0, grid, band)], points)


def _tracks(residuals: Sequence[Residual]) -> dict[tuple[int, int], _Track]:
    """Return the track of each (file, state) that was measured in a field."""
    groups: dict[tuple[int, int], list[Residual]] = {}
    for residual in residuals:
        if residual.row.kind == "peak":
            groups.setdefault((residual.file, residual.row.n), []).append(residual)
    swept = (key for key in sorted(groups) if any(one.row.field for one in groups[key]))
    return {key: _track(groups[key]) for key in swept}


def _track(residuals: Sequence[Residual]) -> _Track:
    """Take off the offset that the rows' common error allows: it shifts and splits nothing."""
    misfit, error, common = np.transpose(
        [(r.misfit, r.error, r.row.common_error) for r in residuals]
    )
    weight = 1 / np.maximum(error**2 - common**2, (1e-3 * error) ** 2)
    misfit -= common * ((weight * common) @ misfit) / (1 + weight @ common**2)
    places: dict[tuple[float, int], list[int]] = {}
    for index, residual in enumerate(residuals):
        places.setdefault((residual.row.field, residual.row.polarization), []).append(index)
    track: _Track = {}
    for (field, hand), own in sorted(places.items()):
        total = weight[own].sum()
        track.setdefault(field, {})[hand] = _Mean(weight[own] @ misfit[own] / total, total**-0.5)
    return track


def _averages(track: _Track, *, g_known: bool) -> Iterator[_Point]:
    for field, hands in track.items():
        paired = 1 in hands and -1 in hands
        if paired:
            plus, minus = hands[1], hands[-1]
            error = np.hypot(plus.error, minus.error) / 2
            yield field, (plus.residual + minus.residual) / 2, error, False
        for hand, mean in hands.items():
            completed = bool(hand and field)
            if not (paired and hand) and (g_known or not completed):
                yield field, *mean, completed


def _differences(track: _Track) -> Iterator[_Point]:
    for field, hands in track.items():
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
        yield Points(n, 0, x, y, error, residual, completed=bool(which))


def _g_known(record: Record, n: int) -> bool:
    return any(determined(record, 0, name) for name in ("g", f"g_{n}s"))


def _rows(file: int, n: int, fields: Sequence[float] | Floats, hand: int) -> list[FiledRow]:
    return [(file, Row("peak", n, 0.0, 1.0, 0, field, hand)) for field in fields]


def _best(record: Record, rows: Sequence[FiledRow]) -> Floats:
    problem = record.problem
    return Predictor(rows, problem.parameters, problem.model)(problem.values(record.point[None]))[0]
