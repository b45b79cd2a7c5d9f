"""Cutting a block of numbers into spectra: side by side by their axes, and one below another."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.data.sheet import few, quoted
from excitonfit.data.spectra.cells.number_block import FEWEST_POINTS, Block
from excitonfit.data.spectra.cells.spectrum_columns import NO_AXIS, SpectrumColumns, sort_columns
from excitonfit.data.spectra.cells.trace_headings import (
    HEADINGS,
    FoundConditions,
    axis_name,
    heading_conditions,
    settings,
)
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.spectra.spectra import equal_rows
from excitonfit.data.vocabulary.numerals import fold, is_missing

_STEP_NUMBER = re.compile(r"[\W_]*\d+\W*$")
_NO_SIGNAL = (
    "there is an axis but no signal. Add a column for it, or if the signal has a file of its own, "
    "name that file and give this one with --axis."
)


@dataclass
class Choice:
    """The value of ``--column``, and whether it has named a column of some file."""

    wanted: str | int | None
    used: bool = False


def cut_block(block: Block, choice: Choice, *, has_axis: bool) -> Iterator[Recording]:
    """Return the traces of a block. Without `has_axis`, it need not hold an axis."""
    columns = sort_columns(block, has_axis=has_axis)
    traces, headed = _wanted(block, columns, choice)
    owners = _own_axes(columns, traces)
    block.require_numbers([*columns.axes[:1], *owners, *traces])
    labels = [_label(block, column, len(columns.traces)) for column in traces]
    start = 0
    axes: Sequence[int | None] = owners or [None for _ in traces]
    for axis, group in groupby(axes):
        part = slice(start, start := start + len(list(group)))
        own = {name: values[part] for name, values in headed.values.items()}
        for recording in _recordings(block, columns, axis, traces[part], own, labels[part]):
            yield replace(
                recording,
                origins=columns.steps.origins | headed.origins,
                unusable=columns.steps.unusable | headed.unusable,
                mentions={HEADINGS: headed.doubts},
            )


def _label(block: Block, column: int, count: int) -> str:
    own = block.text(column) or f"column {column + 1}" * (count > 1)
    return " ".join(filter(None, [block.title, own * (count > 1 or not block.title)]))


def _wanted(
    block: Block, columns: SpectrumColumns, choice: Choice
) -> tuple[list[int], FoundConditions]:
    """Return the columns that were asked for, or else all traces, with their conditions."""
    traces = columns.traces
    if not traces:
        raise block.sheet.error(_NO_SIGNAL if columns.axes else NO_AXIS, "needs-axis")
    found = heading_conditions(block, traces, _own_axes(columns, traces))
    conditions = found.values
    kept = _chosen(block, traces, choice.wanted)
    choice.used |= bool(kept)
    unused = []
    if not kept:
        stated = np.isfinite([np.full(len(traces), np.nan), *conditions.values()])
        placed = np.isfinite(conditions["field"]) if "field" in conditions else stated.any(axis=0)
        signal = placed if placed.sum() > 1 else np.array([_is_filled(block, at) for at in traces])
        signal = signal & np.array([not _is_error(block, column) for column in traces])
        kept = np.flatnonzero(signal if np.any(signal) else np.ones(len(traces))).tolist()
        unused = [traces[at] for at in sorted({*range(len(traces))} - {*kept})]
        if conditions and settings(block):
            kept = _one_for_each_step(block, traces, kept, conditions)
    _note_unused(block, unused, stepped=bool(columns.steps.values))
    own = {name: values[kept] for name, values in conditions.items()}
    found.values = {name: values for name, values in own.items() if np.isfinite(values).any()}
    return [traces[at] for at in kept], found


def _one_for_each_step(
    block: Block, traces: list[int], kept: list[int], conditions: dict[str, Floats]
) -> list[int]:
    """Where each step has columns such as RegionA3 and RegionB3, keep the kind that varies most."""
    kinds: dict[str, list[int]] = {}
    for at in kept:
        kinds.setdefault(_STEP_NUMBER.sub("", block.text(traces[at])), []).append(at)
    steps = len(equal_rows(np.column_stack([*conditions.values()])[kept]))
    if len(kinds) < 2 or any(len(own) != steps for own in kinds.values()):
        return kept
    spread = {kind: np.nanstd(block.values[:, np.take(traces, own)]) for kind, own in kinds.items()}
    best, *others = sorted(kinds, key=lambda kind: -spread[kind])
    block.sheet.note(
        "ignored-column",
        f"each step has several signals, of which {quoted(best)} varies most and was read. "
        f"For another, give its name, as in --column {quoted(others[0])}.",
    )
    return kinds[best]


def _is_error(block: Block, column: int) -> bool:
    # Taking every heading apart would cost a wide matrix as long as reading its numbers.
    worded = re.search(r"[^\W\d_]{2}|[σ±]", block.text(column))
    return bool(worded) and block.label(column).role == "error"


def _is_filled(block: Block, column: int) -> bool:
    values = block.values[:, column]
    low, high = np.nanmin(values), np.nanmax(values)
    return bool(low != high or (high and block.text(column)))


def _note_unused(block: Block, unused: list[int], *, stepped: bool) -> None:
    if unused:
        block.sheet.note(
            "ignored-column",
            f"column {few([block.name(column) for column in unused], 6)} was not read, since it "
            "holds errors or one value, or lacks the condition that heads the others.",
        )
    filled = {*block.columns, *(block.words if stepped else ())}
    empty = [
        f"column {index + 1}"
        for cells in block.headings
        for index, cell in enumerate(cells)
        if index > block.columns[0] and index not in filled and not is_missing(cell)
    ]
    block.sheet.note("ignored-column", "there is a heading, but no numbers to read.", at=empty)


def _chosen(block: Block, traces: list[int], wanted: str | int | None) -> list[int]:
    """Return which of `traces` have this heading, or else this number, or else this word."""
    if wanted is None:
        return []
    text = squeezed(str(wanted))
    headings = [[block.text(column), *block.cells(column)] for column in traces]
    for fits in (
        [isinstance(wanted, str) and text in map(squeezed, own) for own in headings],
        [text.removeprefix("column") == str(column + 1) for column in traces],
        [text in re.findall(r"[^\W\d_]{2,}", fold(own[0])) for own in headings],
        [text == _STEP_NUMBER.sub("", squeezed(own[0])) for own in headings],
    ):
        if any(fits):
            return np.flatnonzero(fits).tolist()
    return []


def squeezed(text: str) -> str:
    """Spell a heading so that case and blanks do not matter."""
    return fold(text).replace(" ", "")


def _own_axes(columns: SpectrumColumns, traces: list[int]) -> list[int]:
    """Give each trace the axis before it. Of axes side by side, the first counts."""
    axes, known = columns.axes, set(columns.axes)
    firsts = [axis for axis in axes if axis - 1 not in known]
    if not firsts:
        return []
    after = columns.traces[0] < axes[0] and columns.traces[-1] < axes[-1]
    places = (bisect_left(firsts, trace) - (not after) for trace in traces)
    return [firsts[min(max(place, 0), len(firsts) - 1)] for place in places]


def _recordings(
    block: Block,
    columns: SpectrumColumns,
    axis: int | None,
    traces: list[int],
    conditions: dict[str, Floats],
    labels: list[str],
) -> Iterator[Recording]:
    positions = np.arange(len(block.values), dtype=float) if axis is None else block.values[:, axis]
    side_by_side = traces == list(range(traces[0], traces[-1] + 1))
    table = block.values[:, slice(traces[0], traces[-1] + 1) if side_by_side else traces]
    padding = np.isnan(positions) & np.isnan(table[:, 0]) & (len(columns.axes) > 1)
    stretches = _stretches(positions, [*columns.steps.values.values()], np.flatnonzero(~padding))
    # Stretches on one axis go into one recording, since a map has tens of thousands.
    for _, group in groupby(stretches, lambda rows: positions[rows].tobytes()):
        parts = np.array(list(group))
        rows = parts[0]
        whole = len(rows) == len(table) and (np.diff(rows) == 1).all()
        values = table.T if whole else table[parts].transpose(0, 2, 1).reshape(-1, len(rows))
        stepped = {
            name: np.repeat(np.median(column[parts], axis=1), len(traces))
            for name, column in columns.steps.values.items()
        }
        yield Recording(
            values,
            None if axis is None else positions[rows],
            axis_name="" if axis is None else axis_name(block, axis),
            conditions=stepped
            | {name: np.tile(one, len(parts)) for name, one in conditions.items()},
            labels=tuple(labels * len(parts)),
            place=partial(_place, block, rows),
        )


def _place(block: Block, rows: Ints, point: int) -> str:
    return block.place(int(rows[point]))


def _stretches(axis: Floats, steps: list[Floats], rows: Ints) -> list[Ints]:
    """Split the rows wherever the axis starts afresh or a condition takes its next value."""
    finite = np.flatnonzero(np.isfinite(axis[rows]))
    jumps = np.diff(axis[rows][finite])
    if not jumps.size:
        return [rows]
    direction = np.sign(np.sign(jumps).sum())
    edges = np.array([0, *np.flatnonzero(direction * jumps < 0) + 1, len(finite)])
    starts, ends = (direction * axis[rows[finite[at]]] for at in (edges[:-1], edges[1:] - 1))
    # Stitched windows overlap by a little, and a new spectrum covers most of the last one.
    overlap = np.minimum(ends[1:], ends[:-1]) - np.maximum(starts[1:], starts[:-1])
    spans = ends - starts
    cuts = finite[edges[1:-1]][overlap > 2 / 3 * np.maximum(spans[1:], spans[:-1])]
    in_order = 2 * np.count_nonzero(jumps) > len(jumps) and _are_long(edges, loosely=True)
    if not in_order:
        if not steps:
            return [rows]
        return [rows[group] for group in equal_rows(np.column_stack(steps)[rows])]
    for column in steps:
        changes = np.flatnonzero(np.diff(np.nan_to_num(column[rows], nan=1e300))) + 1
        if _are_long(np.array([0, *changes, len(rows)])):  # otherwise it is a reading that wanders
            cuts = np.union1d(cuts, changes)
    return np.split(rows, cuts) if _are_long(np.array([0, *cuts, len(rows)])) else [rows]


def _are_long(edges: Ints, *, loosely: bool = False) -> bool:
    lengths = np.diff(edges)
    return bool((lengths.mean() if loosely else lengths.min()) >= FEWEST_POINTS)
