"""The conditions that the headings above the traces of a block state."""

import re
from collections.abc import Sequence

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.conditions import (
    CONDITIONS,
    Mention,
    condition_heading,
    mentions,
    states_a_condition,
)
from excitonfit.data.sheet import Line
from excitonfit.data.spectra.cells.block import Block, is_bare_number, read_rows
from excitonfit.data.stated import stated_in_each
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.helicity import convention_notice, parse_helicity
from excitonfit.data.vocabulary.numerals import fold, is_missing
from excitonfit.data.vocabulary.units import FIELD

_GRID_POINT = re.compile(r"\((\d+)/(\d+)\)$")  # as WITec heads the spectra of a map
_CAMERA_ROW = re.compile(r"row[ _]?(\d+)", re.IGNORECASE)
_PAIRS = ({"+", "-"}, {"k", "k'"}, {"k", "k′"}, {"k+", "k-"})
_RESERVED = {"energy", "wavelength", "label", "trace", "state"}


def other_name(heading: str) -> str:
    """Name a condition that is none of the known ones. Without a heading it is a ``step``."""
    name = "_".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", fold(heading))[0]))[:40]
    return name if name[:1].isalpha() and name not in _RESERVED else "step"


def axis_name(block: Block, column: int) -> str:
    """Return the headings of an axis, without what names the conditions beside it."""
    parts = [
        _corner(cell)[0] if any(map(_is_value, row[column + 1 : column + 2])) else cell
        for cell, row in zip(block.cells(column), block.headings, strict=True)
        if not states_a_condition(cell)
    ]
    return " ".join(filter(None, parts)) or " ".join(
        filter(states_a_condition, block.cells(column))
    )


def _is_value(cell: str) -> bool:
    return bool(re.match(r"[+−-]?\d", cell) or parse_helicity(cell))


def heading_conditions(block: Block, traces: list[int], axes: list[int]) -> dict[str, Floats]:
    """Return the conditions of `traces`, with NaN where a heading states none.

    `axes` has the axis of each trace, whose heading counts too where they have their own.
    """
    found: dict[str, Floats] = {}
    said: list[list[Mention]] = [[] for _ in traces]
    title: tuple[str, float] | None = None
    for row in block.headings:
        cells = _spanned([row[at] if at < len(row) else "" for at in traces], len(block.headings))
        corner, named = _corner(row[axes[0]] if axes and axes[0] < len(row) else "")
        if named and named[0] == "polarization":
            for own, cell in zip(said, cells, strict=True):
                own += _helicity(cell)
        elif 2 * sum(map(is_bare_number, cells)) > sum(map(bool, cells)):
            name, factor = named or _unnamed(corner, block.label(traces[0]).unit, title)
            numbers = read_rows(block.sheet, [Line("", [cell], "") for cell in cells]).values[:, 0]
            if len(traces) > 1 or name in CONDITIONS:
                found[name + "_" * (name in found)] = np.round(numbers * factor, 12) + 0.0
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
        if name in ("field", "polarization") or not partial:
            found.setdefault(name, values)
    return _from_settings(block, traces) | found


def _unnamed(corner: str, unit: str, title: tuple[str, float] | None) -> tuple[str, float]:
    """Say what a row of numbers is whose first cell names no known condition."""
    is_blank = is_missing(corner) or fold(corner) == "comments"
    if parse_label(corner).role not in ("", "value") and not is_blank:
        return other_name(corner), 1.0
    return ("field", FIELD[unit]) if unit in FIELD else title or ("step", 1.0)


def _corner(cell: str) -> tuple[str, tuple[str, float] | None]:
    """Split a cell such as ``nm \\ B (T)`` into the rest and the condition that it names."""
    if named := _named(cell):
        return "", named
    for match in re.finditer(r"[\\|/]", cell[:100]):
        sides = cell[: match.start()].strip(), cell[match.end() :].strip()
        for rest, other in (sides, sides[::-1]):
            if named := _named(other):
                return rest, named
    return cell, None


def _named(cell: str) -> tuple[str, float] | None:
    label = parse_label(cell)
    is_field = ("field", FIELD.get(label.unit, 1.0)) if label.role == "field" else None
    return condition_heading(cell) or is_field


def _spanned(cells: list[str], rows: int) -> list[str]:
    """Spread headings that stand evenly apart, as merged cells leave them, over the gaps."""
    filled = [index for index, cell in enumerate(cells) if cell]
    span = len(cells) // max(len(filled), 1)
    if rows > 1 and len(filled) > 1 and filled == list(range(0, len(cells), span)):
        return [cells[index - index % span] for index in range(len(cells))]
    return cells


def _helicity(cell: str) -> Sequence[Mention]:
    hand = parse_helicity(cell)
    return [Mention("polarization", hand.sign, cell, convention=hand.convention)] if hand else []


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


def _from_settings(block: Block, traces: list[int]) -> dict[str, Floats]:
    """Read the settings that a column of names explains, from the last such column before each."""
    filled = [at for at in settings(block) if np.nan_to_num(block.values[:, at]).any()]
    found = {}
    for row, word in (item for words in _setting_names(block) for item in words.items()):
        if filled and (named := condition_heading(word)):
            # Columns of zeros tell nothing, so settings are taken to recur at an even distance.
            period = traces[1] - traces[0] if len(traces) > 1 else block.values.shape[1]
            own = [max(at - (at - filled[0]) % period, 0) for at in traces]
            found[named[0]] = block.values[row, own] * named[1]
    return found
