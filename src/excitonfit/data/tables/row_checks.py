"""Checks across the rows of a peak table: states in order, no repeats, no redundant spacings."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from excitonfit.data.measurements import Row
from excitonfit.data.sheet import Sheet

# Repeats further apart than this, both in errors and in meV, are not of the same line.
_REPEAT_ERRORS, _REPEAT_MEV = 10.0, 20.0


def check_rows(sheet: Sheet, rows: Sequence[Row]) -> None:
    """Refuse rows that contradict each other, and note those that count a measurement twice."""
    _check_angular_momentum(sheet, rows)
    distinct = _check_repeats(sheet, rows)
    _check_order(sheet, distinct)
    _note_redundant(sheet, distinct)


def _check_angular_momentum(sheet: Sheet, rows: Sequence[Row]) -> None:
    for row in rows:
        if (row.m or row.lower_m) and (row.field or row.kind == "diamagnetic"):
            raise sheet.error(
                f"the {row.label} cannot be fitted. In a field, p and d states split by the "
                "difference of the electron's and the hole's mass, and the model has only their "
                "reduced mass. Keep p and d states at zero field, and remove this row.",
                at=row.place,
            )


def _check_repeats(sheet: Sheet, rows: Sequence[Row]) -> list[Row]:
    """Return the first row for each quantity."""
    firsts: dict[object, Row] = {}
    repeats = []
    for row in rows:
        first = firsts.setdefault((row.kind, row.state, row.field, row.polarization), row)
        if first is row:
            continue
        repeats.append(row)
        allowed = max(_REPEAT_MEV, _REPEAT_ERRORS * math.hypot(row.error, first.error))
        if abs(row.value - first.value) > allowed:
            raise sheet.error(
                f"the {row.label} is {row.value:g} {row.unit} here but {first.value:g} in "
                f"{first.place}. Correct the state, add the field, or keep one sample to a file.",
                at=row.place,
            )
    if repeats:
        sheet.note(
            "duplicate-row",
            f"the {repeats[0].label} is given more than once. Each row counts as an independent "
            "measurement, so remove mere copies.",
            at=(row.place for row in repeats),
        )
    return list(firsts.values())


def _check_order(sheet: Sheet, rows: Sequence[Row]) -> None:
    ladders = defaultdict(list)
    for row in rows:
        if row.kind != "diamagnetic":
            states = row.series, row.m, row.lower, row.lower_m
            ladders[row.kind, states, row.field, row.polarization].append(row)
    for ladder in ladders.values():
        for low, high in pairwise(sorted(ladder, key=lambda row: row.n)):
            rise = low.value - high.value if low.kind == "binding" else high.value - low.value
            # High states lie so close together that noise may swap them.
            noise = 4 * math.hypot(low.error, high.error) if low.n >= 3 else 0
            if rise <= -noise:
                relation = "below" if low.kind == "binding" else "above"
                raise sheet.error(
                    f"the {high.label} ({high.value:g} meV) must be {relation} the {low.label} "
                    f"({low.value:g} meV, {low.place}). Check the states, the unit, and whether "
                    "the rows are peaks or binding energies.",
                    at=high.place,
                )


def _note_redundant(sheet: Sheet, rows: Sequence[Row]) -> None:
    """Warn of a spacing between two levels whose difference other rows already give."""
    ties: dict[object, dict[object, object]] = defaultdict(dict)
    redundant = []
    for row in sorted(rows, key=lambda row: row.kind == "spacing"):
        parents = ties[row.series, row.field, row.polarization]
        upper = _root(parents, (row.n, row.m))
        lower = _root(parents, (row.lower, row.lower_m) if row.lower else row.kind)
        if row.kind == "diamagnetic":
            continue
        if upper == lower:
            redundant.append(row)
        else:
            parents[upper] = lower
    if redundant:
        sheet.note(
            "redundant-spacing",
            f"other rows already imply the {redundant[0].label}. Rows count as independent, so "
            "unless it was measured separately, remove it: it makes the errors too small.",
            at=(row.place for row in redundant),
        )


def _root(parents: dict[object, object], level: object) -> object:
    while level in parents:
        level = parents[level]
    return level
