"""What each column of a block is: an axis, a trace, a condition, or nothing that is needed."""

import re
from dataclasses import dataclass

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.cells.number_block import (
    FEWEST_POINTS,
    Block,
    counts,
    is_bare_number,
    is_steady,
)
from excitonfit.data.spectra.cells.trace_headings import FoundConditions, settings
from excitonfit.data.vocabulary.column_labels import (
    AXIS_WORDS,
    FREQUENCY_WORDS,
    parse_label,
)
from excitonfit.data.vocabulary.conditions import ConditionHeading, condition_heading, other_name
from excitonfit.data.vocabulary.helicity import convention_notice, parse_helicity
from excitonfit.data.vocabulary.numerals import is_missing
from excitonfit.data.vocabulary.stated_conditions import stated_in
from excitonfit.data.vocabulary.unit_table import SPECTRAL

NO_AXIS = (
    "Export the spectrum against wavelength or photon energy, or give the calibration in a file "
    "of its own with --axis (axis= in Python)."
)
PIXELS = f"the axis counts detector pixels, which are no energies. {NO_AXIS}"

_BESIDE_A_UNIT = {"x", "axis", *FREQUENCY_WORDS}
_COUNTER = re.compile(
    r"(?:[xy]?pixels?|px|pix|channels?|index|no|row|column|frame|roi|number|\W|_)+", re.IGNORECASE
)
_NAMED_AXIS = re.compile(
    r"raman[ _]?shift|rel\w*\.? ?(?:1/cm|cm)|^wavelength[ _]?\d+$", re.IGNORECASE
)
_MOST_LEADING = 6
_WIDE = 50
_SAMPLE = 50_000  # rows


@dataclass(frozen=True)
class SpectrumColumns:
    """The axes and the traces, and the value in each row of the conditions that have a column."""

    axes: list[int]
    traces: list[int]
    steps: FoundConditions


def sort_columns(block: Block, *, has_axis: bool = True) -> SpectrumColumns:
    """Say what each column is. Without `has_axis`, the block need not hold an axis."""
    # Far into a wide matrix, only a column that begins like an axis or a condition may be one.
    signs = np.sign(np.diff(block.values[:FEWEST_POINTS], axis=0))
    erratic = np.logical_and((signs > 0).any(axis=0), (signs < 0).any(axis=0)).tolist()
    headed = [
        column
        for column in block.columns
        if (column < _WIDE or not erratic[column]) and re.search(r"[^\d.,+-]", block.text(column))
    ]
    axes = [column for column in headed if _is_named_axis(block, column)]
    steps, taken = _steps(block, axes, headed)
    counters = [column for column in headed if _COUNTER.fullmatch(block.text(column))]
    aside = {*taken, *counters, *settings(block)}
    rest = [column for column in block.columns if column not in aside]
    if len(rest) > 1 and counts(block.values[:, rest[0]]) and rest[0] not in axes:
        if not axes and len(rest) > 2 and is_steady(block.values[:, rest[1]]):
            block.sheet.note(
                "assumed-columns",
                f"column {rest[0] + 1} counts the points, so column {rest[1] + 1} is the axis.",
            )
        counters.append(rest.pop(0))
    if (
        not axes
        and len(rest) > bool(counters)
        and _may_be_axis(block, rest, sure=has_axis and not counters)
    ):
        axes = rest[:1]
    if not axes and has_axis:
        unordered = f"found no axis, since no column of numbers rises or falls. {NO_AXIS}"
        raise block.sheet.error(PIXELS if counters else unordered, "needs-axis")
    axes = sorted(axes + _further_axes(block, axes, rest))
    used = set(axes)
    return SpectrumColumns(axes, [column for column in rest if column not in used], steps)


def _is_named_axis(block: Block, column: int) -> bool:
    for cell in filter(None, block.cells(column)):
        label = parse_label(cell)
        if label.field is None and not label.polarization:
            bare_unit = label.unit in SPECTRAL and block.label(column).words <= _BESIDE_A_UNIT
            named = label.role == "value" and label.words & AXIS_WORDS
            if (bare_unit or named) and (block.label(column).field is None or _runs(block, column)):
                return True
            if _NAMED_AXIS.search(cell) and _runs(block, column):
                return True
    return False


def _runs(block: Block, column: int) -> bool:
    return is_steady(block.values[:, column])


def _may_be_axis(block: Block, rest: list[int], *, sure: bool) -> bool:
    """Take the first column for the axis if it runs one way.

    Where there must be an axis for `sure`, it may also turn back, or be a grid in no order.
    """
    values = block.values[:, rest[0]]
    if is_steady(values) or not sure or len(rest) < 2:
        return is_steady(values)
    values = values[np.isfinite(values)]
    signs = np.sign(np.diff(values))
    turns = np.count_nonzero(np.diff(signs[signs != 0]))
    steps = np.diff(np.unique(values))
    even = 2 * len(steps) > len(values) and np.quantile(steps, 0.9) < 3 * np.quantile(steps, 0.1)
    return bool(4 * turns < len(values) or even)


def _further_axes(block: Block, axes: list[int], rest: list[int]) -> list[int]:
    """Find the unnamed axes of X, Y, X, Y: every second column covers the range of the first."""
    others = rest[2::2]
    if axes != rest[:1] or len(rest) % 2 or not all(_runs(block, column) for column in others):
        return []
    ends = np.array([np.nanquantile(block.values[:, column], [0, 1]) for column in rest[::2]])
    alike = np.ptp(ends, axis=0).max() < 0.5 * np.ptp(ends[0]) and not _runs(block, rest[1])
    return others if alike else []


def _steps(block: Block, axes: list[int], headed: list[int]) -> tuple[FoundConditions, set[int]]:
    """Find the columns that hold a condition, as where spectra are listed below one another."""
    size, first = len(block.values), block.columns[:_MOST_LEADING]
    sample = block.values[:_SAMPLE, (axes or first or [0])[0]]
    repeats = 2 * len(np.unique(sample)) <= len(sample)
    steps = FoundConditions()
    taken: set[int] = set()
    wordy = block.words.keys() - block.columns
    for column in sorted({*first, *headed, *wordy} - {*axes, *settings(block)}):
        heading = _named(block, column)
        name = heading.name if heading else ""
        if column in wordy:
            for condition, values in _from_words(block, column, name).items():
                if condition not in steps.values:
                    steps.add(ConditionHeading(condition), values, f"column {column + 1}")
        if column in wordy or not (name or column in first) or len(taken) + 3 > len(block.columns):
            continue
        values, text = np.ascontiguousarray(block.values[:, column]), block.text(column)
        changes = np.count_nonzero(np.diff(values[np.isfinite(values)]))
        # A condition is held for a whole spectrum, or else it cycles through a few values while
        # the axis is held. A column without a name counts if it leads, or if the axis repeats.
        leads = taken >= set(block.columns[: block.columns.index(column)])
        held = FEWEST_POINTS * changes < size and (name or leads or (repeats and changes))
        cycles = (
            name and axes and repeats and FEWEST_POINTS * len(np.unique(values[:_SAMPLE])) <= size
        )
        # T or B may also head a signal, but not with its unit. It may head the corner of a matrix.
        with_unit = name in ("field", "temperature") and re.search(r"[(\[/_]", text)
        measured = with_unit and not (leads and is_steady(values))
        if measured or ((held or cycles) and not stated_in(text).values):
            block.require_numbers([column])
            taken.add(column)
            if changes or name:
                heading = heading or ConditionHeading(other_name(text))
                steps.add(heading, _filled_down(values), f"column {column + 1}")
    return steps, taken


def _named(block: Block, column: int) -> ConditionHeading | None:
    """Return the condition that heads a column, with its unit in the same row or in the next."""
    cells = [cell for cell in block.cells(column) if not is_missing(cell)]
    if any(map(is_bare_number, cells)):  # then the name is for the numbers in the headings
        return None
    named = (condition_heading(" ".join(cells[:count])) for count in (2, 1))
    return next(filter(None, named), None)


def _filled_down(values: Floats) -> Floats:
    """Fill the gaps of a column from above, where a condition is written only as it changes."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    first = 1 if gaps[0] and not gaps[1] else 0  # a single gap at the start is only that
    return values[np.maximum.accumulate(np.where(gaps, first, np.arange(len(values))))]


def _from_words(block: Block, column: int, name: str) -> dict[str, Floats]:
    """Read a column of cells such as ``4 T`` or ``σ+``."""
    words, found = block.words[column], {}
    for word in set(words.values()):
        hand = parse_helicity(word)
        stated = stated_in(word)
        if hand and (name == "polarization" or (hand.sign and len(word) > 1)):
            found[word], convention = {"polarization": float(hand.sign)}, hand.convention
        else:
            found[word], convention = dict(stated.values), stated.convention
        if name and name not in found[word]:
            place = block.place(next(row for row, cell in words.items() if cell == word))
            raise block.sheet.error(
                f"the {name} {quoted(word)} is not clear. Write it like 4.5, or sigma+.", at=place
            )
        block.sheet.notices += convention_notice(block.sheet.source, [convention])
    steps = {}
    for condition in {condition for values in found.values() for condition in values}:
        values = np.full(len(block.values), np.nan)
        values[list(words)] = [found[word].get(condition, np.nan) for word in words.values()]
        steps[condition] = _filled_down(values)
    return steps
