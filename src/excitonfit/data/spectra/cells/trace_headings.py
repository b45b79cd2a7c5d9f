"""The conditions that the headings above the traces of a block state."""

import re
from collections.abc import Sequence

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.sheet import Line, Sheet, quoted
from excitonfit.data.spectra.cells.block import Block, is_bare_number, read_rows
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.conditions import (
    CONDITIONS,
    UNITS,
    ConditionHeading,
    condition_heading,
    other_name,
)
from excitonfit.data.vocabulary.conditions_in_text import (
    Mention,
    helicity_mention,
    mentions,
    states_a_condition,
)
from excitonfit.data.vocabulary.helicity import convention_notice, parse_helicity
from excitonfit.data.vocabulary.numerals import fold, is_missing
from excitonfit.data.vocabulary.stated_conditions import Stated, stated_in_each
from excitonfit.data.vocabulary.units import FIELD, SPECTRAL

_GRID_POINT = re.compile(r"\((\d+)/(\d+)\)$")  # as WITec heads the spectra of a map
_CAMERA_ROW = re.compile(r"row[ _]?(\d+)", re.IGNORECASE)
_PAIRS = ({"+", "-"}, {"k", "k'"}, {"k", "k′"}, {"k+", "k-"})


def add_condition(
    sheet: Sheet, found: dict[str, Floats], heading: ConditionHeading, values: Floats
) -> str:
    """Add values to `found` in their standard unit, and return the name that they are under."""
    name, converted = heading.name, heading.convert(values)
    if converted is None:
        name = other_name(name)
        option = f", or give the values in {UNITS[heading.name]} with --{heading.name}"
        sheet.note(
            "ignored-field",
            [""],
            f"the {heading.name} is in {quoted(heading.unit)}, which cannot be converted, so it "
            f"only numbers the steps, as {name}. Convert it to {UNITS[heading.name]}"
            f"{option * (heading.name in ('field', 'gate', 'temperature'))}.",
        )
    values = values if converted is None else converted
    if (
        name in CONDITIONS
        and name in found
        and len(np.unique(found[name])) == 1 < len(np.unique(values))
    ):
        found[f"{name}_"] = found.pop(name)  # of two gates, the one that is stepped counts
    while name in found:
        name += "_"
    found[name] = values
    return name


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


def heading_conditions(block: Block, traces: list[int], axes: list[int]) -> dict[str, Floats]:
    """Return the conditions of `traces`, with NaN where a heading states none.

    `axes` has the axis of each trace, whose heading counts too where they have their own.
    """
    found: dict[str, Floats] = {}
    said: list[list[Mention]] = [[] for _ in traces]
    title: ConditionHeading | None = None
    for row in block.headings:
        cells = _spanned([row[at] if at < len(row) else "" for at in traces], len(block.headings))
        corner, named = _corner(row[axes[0]] if axes and axes[0] < len(row) else "")
        if named and named.name == "polarization":
            for own, cell in zip(said, cells, strict=True):
                own += _helicity(cell)
        elif 2 * sum(map(is_bare_number, cells)) > sum(map(bool, cells)):
            heading = named or _unnamed(corner, block.label(traces[0]).unit, title)
            numbers = read_rows(block.sheet, [Line("", [cell], "") for cell in cells]).values[:, 0]
            if len(traces) > 1 or heading.name in CONDITIONS:
                add_condition(block.sheet, found, heading, numbers)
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
    _note_doubts(block.sheet, stated, found)
    return _from_settings(block, traces, axes) | found


def _note_doubts(sheet: Sheet, stated: list[Stated], found: dict[str, Floats]) -> None:
    guessed = {one.name: one for each in stated for one in each.guessed}
    foreign = {one.name: one for each in stated for one in each.unclear if one.unusable}
    for name, mention in (foreign | guessed).items():
        if name in ("field", "gate", "temperature") and (name in guessed or name not in found):
            code, doubt = (
                (
                    "assumed-field",
                    f"was read as {mention.value:g}, but its hyphen may be a dash or a minus sign",
                )
                if name in guessed
                else ("ignored-field", f"cannot be converted to {UNITS[name]}, and was not used")
            )
            sheet.note(
                code, [""], f"the heading {quoted(mention.text)} {doubt}. Settle it with --{name}."
            )


def _unnamed(corner: str, unit: str, title: ConditionHeading | None) -> ConditionHeading:
    """Say what a row of numbers is whose first cell names no known condition."""
    is_blank = is_missing(corner) or fold(corner) == "comments"
    if parse_label(corner).role not in ("", "value") and not is_blank:
        return ConditionHeading(other_name(corner))
    return ConditionHeading("field", unit) if unit in FIELD else title or ConditionHeading("step")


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


def _from_settings(block: Block, traces: list[int], axes: list[int]) -> dict[str, Floats]:
    """Read the settings that a column of names explains, where each step has a group of columns."""
    columns = settings(block)
    filled = [at for at in columns if np.nan_to_num(block.values[:, at]).any()]
    if not filled:
        return {}
    # A column of zeros may be settings or an unused signal, so the groups are told by their width.
    repeating = sorted(set(axes)) if len(set(axes)) > 1 else filled
    width = int(np.gcd.reduce(np.diff(repeating))) if len(repeating) > 1 else block.values.shape[1]
    start = min(columns[0], traces[0], *(axes[:1] if len(set(axes)) > 1 else ()))
    own = [at - (at - start) % width + (filled[0] - start) % width for at in traces]
    found: dict[str, Floats] = {}
    for row, word in (item for words in _setting_names(block) for item in words.items()):
        if (named := condition_heading(word)) and set(own) <= set(columns):
            values = block.values[row, own]
            if named.unit or named.name in ("field", "gate") or np.ptp(values):
                add_condition(block.sheet, found, named, values)
    return {name: values for name, values in found.items() if name[-1] != "_" or np.ptp(values)}
