"""The conditions that the headings above the traces of a block state."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.cells.number_block import Block, is_bare_number, read_cells
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.conditions import (
    CONDITIONS,
    UNITS,
    ConditionHeading,
    condition_heading,
    other_name,
)
from excitonfit.data.vocabulary.conditions_in_names_and_headers import (
    Mention,
    helicity_mention,
    mentions,
    states_a_condition,
)
from excitonfit.data.vocabulary.helicity import convention_notice, parse_helicity
from excitonfit.data.vocabulary.numerals import fold, is_missing
from excitonfit.data.vocabulary.stated_conditions import stated_in_each
from excitonfit.data.vocabulary.unit_table import SPECTRAL

HEADINGS = "the headings"

_GRID_POINT = re.compile(r"\((\d+)/(\d+)\)$")  # as WITec heads the spectra of a map
_CAMERA_ROW = re.compile(r"row[ _]?(\d+)", re.IGNORECASE)
_PAIRS = ({"+", "-"}, {"k", "k'"}, {"k", "k′"}, {"k+", "k-"})


@dataclass
class FoundConditions:
    """The conditions that the cells of a block give, with the fields that a `Recording` has."""

    values: dict[str, Floats] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)
    doubts: list[Mention] = field(default_factory=list)

    def add(self, heading: ConditionHeading, values: Floats, origin: str = HEADINGS) -> None:
        """Add values in their standard unit, or under another name if theirs is not convertible."""
        name, converted = heading.name, heading.convert(values)
        if converted is None:
            self.unusable[name] = (
                f"the {name} in {origin} is in {quoted(heading.unit)}, which cannot be converted "
                f"to {UNITS[name]}, so it only tells the traces apart."
            )
            name, converted = other_name(name), values
        earlier = self.values.get(name)
        if earlier is not None and name in UNITS and not np.ptp(earlier):
            del self.values[name]  # of two gates, the one that is stepped counts
        elif earlier is not None and name in UNITS and not np.ptp(converted):
            return
        while name in self.values:
            name += "_"
        self.values[name], self.origins[name] = converted, origin


def axis_name(block: Block, column: int) -> str:
    """Return the headings of an axis, without what names the conditions beside it."""
    parts = [
        _corner(cell)[0] if any(map(_is_value, row[column + 1 : column + 2])) else cell
        for cell, row in zip(block.cells(column), block.headings, strict=True)
        if not states_a_condition(cell)
    ]
    # Above "Wavelength (nm)", the name of a sample may read like another unit.
    with_unit = [part for part in parts if parse_label(part).unit in SPECTRAL]
    if with_unit:
        parts = [part for part in parts if part == with_unit[-1] or not parse_label(part).unit]
    return " ".join(filter(None, parts)) or " ".join(
        filter(states_a_condition, block.cells(column))
    )


def _is_value(cell: str) -> bool:
    return bool(re.match(r"[+−-]?\d", cell) or parse_helicity(cell))


def heading_conditions(block: Block, traces: list[int], axes: list[int]) -> FoundConditions:
    """Return the conditions of `traces`, with NaN where a heading states none.

    `axes` has the axis of each trace, whose heading counts too where they have their own.
    """
    found = FoundConditions()
    said: list[list[Mention]] = [[] for _ in traces]
    title: ConditionHeading | None = None
    for row in block.headings:
        cells = _spanned([row[at] if at < len(row) else "" for at in traces], len(block.headings))
        corner, named = _corner(row[axes[0]] if axes and axes[0] < len(row) else "")
        if named and named.name == "polarization":
            for own, cell in zip(said, cells, strict=True):
                own += _helicity(cell)
        elif 2 * sum(map(is_bare_number, cells)) > sum(map(bool, cells)):
            heading = named or _unnamed(corner, block.cells(traces[0]), title)
            numbers = read_cells(block.sheet, cells)
            if len(traces) > 1 or heading.name in CONDITIONS:
                found.add(heading, numbers)
        else:
            title = named or (condition_heading(cells[0]) if len(cells[0]) > 1 else None) or title
            # Alone, a dash stands for no unit and K for kelvin.
            hands = any(pair <= {*map(fold, cells)} for pair in _PAIRS)
            for index, (own, cell) in enumerate(zip(said, cells, strict=True)):
                own += _helicity(cell) if hands else _in_cell(cell)
                if len(axes) > 1 and axes[0] != axes[-1] and axes[index] < len(row):
                    own += _in_cell(row[axes[index]])
    stated = stated_in_each(said) if any(said) else []
    block.sheet.notices += convention_notice(block.sheet.source, (one.convention for one in stated))
    for name in dict.fromkeys(name for one in stated for name in one.values):
        values = np.array([one.values.get(name, np.nan) for one in stated])
        # One value over some of the traces is a title that blanks have spread over the columns.
        partial = np.isnan(values).any() and np.nanmin(values) == np.nanmax(values)
        if name not in found.values and (name in ("field", "polarization") or not partial):
            found.add(ConditionHeading(name), values)
            guessed = [one for each in stated for one in each.guessed if one.name == name]
            found.doubts += guessed[:1] if np.isfinite(values).all() else []
    found.doubts += [one._replace(sure=False, unusable=True) for x in stated for one in x.unclear]
    _add_settings(block, traces, axes, found)
    return found


def _unnamed(corner: str, cells: list[str], title: ConditionHeading | None) -> ConditionHeading:
    """Say what a row of numbers is whose first cell names no known condition."""
    is_blank = is_missing(corner) or fold(corner) == "comments"
    if parse_label(corner).role not in ("", "value") and not is_blank:
        return ConditionHeading(other_name(corner))
    # A row of units is usually that of the signal, which is never a field or a temperature.
    units = (ConditionHeading(name, cell) for name in ("field", "temperature") for cell in cells)
    named = next((heading for heading in units if heading.unit and heading.usable), None)
    return named or title or ConditionHeading("step")


def _corner(cell: str) -> tuple[str, ConditionHeading | None]:
    """Split a cell such as ``nm \\ B (T)`` into the rest and the condition that it names."""
    if named := _named(cell):
        return "", named
    for match in re.finditer(r"[\\|/]", cell[:100]):
        sides = cell[: match.start()].strip(), cell[match.end() :].strip()
        for rest, other in (sides, sides[::-1]):
            if named := _named(other):
                return rest, named
    return cell, None


def _named(cell: str) -> ConditionHeading | None:
    label = parse_label(cell)
    return (
        ConditionHeading("field", label.unit) if label.role == "field" else condition_heading(cell)
    )


def _spanned(cells: list[str], rows: int) -> list[str]:
    """Spread headings that stand evenly apart, as merged cells leave them, over the gaps."""
    filled = [index for index, cell in enumerate(cells) if cell]
    span = len(cells) // max(len(filled), 1)
    if rows > 1 and len(filled) > 1 and filled == list(range(0, len(cells), span)):
        return [cells[index - index % span] for index in range(len(cells))]
    return cells


def _helicity(cell: str) -> Sequence[Mention]:
    hand = parse_helicity(cell)
    return [helicity_mention(hand, cell)] if hand else []


def _in_cell(cell: str) -> Sequence[Mention]:
    if point := _GRID_POINT.search(cell):
        return [Mention("x", float(point[1]), ""), Mention("y", float(point[2]), "")]
    if row := _CAMERA_ROW.fullmatch(cell):
        return [Mention("row", float(row[1]), "")]
    return mentions(cell)


def settings(block: Block) -> list[int]:
    """Return the columns that hold a few settings in their first rows, and zeros below them."""
    rows = max((max(words) + 1 for words in _setting_names(block)), default=0)
    empty = ~np.nan_to_num(block.values[rows:]).any(axis=0) if rows else np.zeros(0)
    return [column for column in np.flatnonzero(empty).tolist() if column in block.columns]


def _setting_names(block: Block) -> list[dict[int, str]]:
    wordy = (dict(words) for column, words in block.words.items() if column not in block.columns)
    return [words for words in wordy if 2 * max(words) < len(block.values)]


def _add_settings(block: Block, traces: list[int], axes: list[int], found: FoundConditions) -> None:
    """Read the settings that a column of names explains, where each step has a group of columns."""
    columns = settings(block)
    filled = [at for at in columns if np.nan_to_num(block.values[:, at]).any()]
    if not filled:
        return
    # A column of zeros may be settings or an unused signal, so the groups are told by their width.
    repeating = sorted(set(axes)) if len(set(axes)) > 1 else filled
    width = int(np.gcd.reduce(np.diff(repeating))) if len(repeating) > 1 else block.values.shape[1]
    start = min(columns[0], traces[0], *(axes[:1] if len(set(axes)) > 1 else ()))
    own = [at - (at - start) % width + (filled[0] - start) % width for at in traces]
    for row, word in (item for words in _setting_names(block) for item in words.items()):
        if (named := condition_heading(word)) and set(own) <= set(columns):
            values = block.values[row, own]
            # A setting that is held and has no unit may be in any, which matters unless it is zero.
            is_zero_power = named.name == "power" and not values.any()
            if named.unit or named.name in ("field", "gate") or is_zero_power or np.ptp(values):
                found.add(named, values, f"the row {quoted(word)}")
