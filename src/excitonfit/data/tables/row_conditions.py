"""Giving the rows of a peak table the field and the helicity that titles and names state."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from excitonfit.data.measurements import POLARIZATIONS
from excitonfit.data.sheet import Sheet, few, quoted
from excitonfit.data.tables.row_reading import Entry
from excitonfit.data.tables.table_layout import Table
from excitonfit.data.tables.title_conditions import Statement, of_text
from excitonfit.data.vocabulary.column_labels import Label
from excitonfit.data.vocabulary.conditions import ConditionHeading, condition_heading
from excitonfit.data.vocabulary.numerals import fold, parse_number
from excitonfit.data.vocabulary.unit_table import HIGHEST_FIELD

_COLUMNS = {"field": "field (T)", "polarization": "polarization"}
_OTHERS = ("temperature", "gate", "power")
_UNMODELLED = re.compile(
    r"strain|pressure|doping|density|twist|angle|electric|displacement|fluence|temperat|spot"
)
_SAME_TEMPERATURE = 1.0  # K; the gap moves by up to 0.4 meV in that
_SAME_SHARE = 0.01  # of any other condition, by which its readback may wander
_MOST_REMARKS = 200


class EntryBlock(NamedTuple):
    """Entries, where their field and polarization are `given`, and the texts about them.

    `lines` stand above the block, if the table has several. `texts` are about the whole sheet.
    """

    entries: list[Entry]
    given: dict[str, str]
    lines: Sequence[Statement]
    texts: Sequence[Statement]


def with_conditions(sheet: Sheet, blocks: Sequence[EntryBlock]) -> Sequence[EntryBlock]:
    """Give each entry the field and the polarization that are stated for it."""
    for name in _COLUMNS:
        in_field = any(entry.field for block in blocks for entry in block.entries)
        if name == "field" or in_field or any(block.lines for block in blocks):
            blocks = [_with_condition(sheet, block, name) for block in blocks]
            _note_unused(sheet, blocks, name)
    _compare_others(sheet, [[*block.lines, *block.texts] for block in blocks])
    return blocks


def _nearest(statements: Iterable[Statement], name: str) -> Statement | None:
    return next((one for one in statements if name in one.stated.values), None)


def _with_condition(sheet: Sheet, block: EntryBlock, name: str) -> EntryBlock:
    """Take a condition that no column gives from the block's title, or else from other texts."""
    found = _nearest(block.lines, name)
    values = {one.stated.values[name] for one in block.texts if name in one.stated.values}
    # Beside coefficients and binding energies, a field in a title is the highest of the sweep.
    are_levels = not any(entry.kind in ("diamagnetic", "binding") for entry in block.entries)
    if found is None and len(values) == 1 and are_levels:
        found = _nearest(block.texts, name)
    if name in block.given or found is None or abs(found.stated.values[name]) > HIGHEST_FIELD:
        return block
    value = found.stated.values[name]
    if name == "field":
        shown = f"{value:g} T"
        entries = [e if e.kind == "diamagnetic" else replace(e, field=value) for e in block.entries]
    else:
        shown = POLARIZATIONS[int(value)]
        hand = {"polarization": int(value), "convention": found.stated.convention}
        entries = [replace(entry, **hand) for entry in block.entries]  # type: ignore[arg-type]
    if value and (found not in block.lines or found.stated.guessed):
        sheet.note(
            "assumed-field",
            f"the {name} of the rows was taken as {shown} from {quoted(found.text)}. "
            f"If it is another, add a column '{_COLUMNS[name]}'.{found.remedy}",
            at=[found.place],
        )
    return block._replace(entries=entries, given=block.given | {name: found.place})


def _note_unused(sheet: Sheet, blocks: Sequence[EntryBlock], name: str) -> None:
    """Warn of rows without this condition, and of texts that state it and were not followed."""
    present = {getattr(entry, name) for block in blocks for entry in block.entries}
    present |= {abs(value) for value in present if name == "field"}
    lacking, overruled = {}, {}
    for block in blocks:
        for one in (*block.lines, *block.texts):
            value = one.stated.values.get(name)
            is_unclear = any(mention.name == name for mention in one.stated.unclear)
            if name not in block.given and (value or is_unclear):
                lacking[one.place] = one
            elif value and value not in present:
                overruled[one.place] = one.text
    if any(name in block.given for block in blocks):
        sheet.note(
            "assumed-field",
            f"other rows have a {name}, but these have none, and were taken as "
            + ("measured at 0 T." if name == "field" else "averages of sigma+ and sigma-."),
            at=(
                entry.place
                for block in blocks
                if name not in block.given
                for entry in block.entries
            ),
        )
    if lacking:
        first, remedy = next(iter(lacking.values())), "".join(x.remedy for x in lacking.values())
        sheet.note(
            "ignored-field",
            f"{quoted(first.text)} names a {name}, but the rows have none, and "
            f"it is not clear that it is theirs. Say so in a column '{_COLUMNS[name]}', with "
            f"{'0 for zero field' if name == 'field' else 'avg for the average'}.{remedy}",
            at=lacking,
        )
    if overruled:
        sheet.note(
            "ignored-comment",
            f"{quoted(next(iter(overruled.values())))} names a {name} that no row has. "
            "The rows were read as they stand.",
            at=overruled,
        )


def remarks(table: Table, label: Label, cells: Sequence[str]) -> list[Statement]:
    """Look for conditions in cells that go unused, and warn if the rows differ in one."""
    sheet, place, distinct = table.sheet, table.place, list(dict.fromkeys(cells))
    heading = condition_heading(label.text) or ConditionHeading("")
    name = heading.name
    if (
        name in _OTHERS
        or (name in ("x", "y") and label.unit)
        or _UNMODELLED.search(fold(label.text))
    ):
        written = {number.value: cell for cell in distinct if (number := parse_number(cell))}
        numbers = {heading.convert(value) or value: cell for value, cell in written.items()}
        if (
            _differ(name, numbers)
            or len({fold(c) for c in distinct if not parse_number(c)}) + bool(numbers) > 1
        ):
            _note_mixed(sheet, [place], quoted(label.text), distinct)
        return []
    texts = [cell for cell in distinct if re.search(r"[^\W\de]", cell)][:_MOST_REMARKS]
    said = [of_text(place, text) for text in texts if len(text) > 1]
    _compare_others(sheet, [[one] for one in said])
    return [of_text(place, one.text, sure=False) for one in said]


def _compare_others(sheet: Sheet, groups: Sequence[Sequence[Statement]]) -> None:
    """Warn if groups of rows, each given by the texts about it, differ in one of `_OTHERS`."""
    for name in _OTHERS:
        stated = [one for texts in groups if (one := _nearest(texts, name))]
        values = {one.stated.values[name]: one.text for one in stated}
        if _differ(name, values):
            _note_mixed(sheet, [one.place for one in stated], name, [*values.values()])


def _differ(name: str, values: Mapping[float, str]) -> bool:
    low, high = min(values, default=0), max(values, default=0)
    allowed = _SAME_TEMPERATURE if name == "temperature" else _SAME_SHARE * max(high, -low)
    return high - low > allowed


def _note_mixed(sheet: Sheet, places: Sequence[str], what: str, values: Sequence[str]) -> None:
    sheet.note(
        "mixed-conditions",
        f"the rows differ in {what} ({few([*map(quoted, values)])}), which moves the peaks, but "
        "the fit gives them all one gap and one screening. Give each condition a file of its own, "
        "and fit the files jointly.",
        at=places,
    )
