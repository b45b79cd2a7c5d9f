"""Cells that the fit will not use: harmless ones get a notice, and the others a refusal."""

import re

from excitonfit.data.sheet import Sheet, few, is_number
from excitonfit.data.tables.layout import Table
from excitonfit.data.vocabulary.column_labels import Label, Role
from excitonfit.data.vocabulary.conditions import HINTS, condition_heading
from excitonfit.data.vocabulary.numerals import fold
from excitonfit.data.vocabulary.state_names import why_no_state

_REMARKS = re.compile(r"notes?|comments?|remarks?|ref(?:erence)?|source", re.IGNORECASE)
_SAMPLE_WORDS = {"sample", "material", "flake", "device"}


def refuse_overhang(sheet: Sheet, table: Table) -> None:
    """Refuse numbers beyond the last heading, which mean that cells have slipped."""
    width = len(table.labels)
    for row in table.rows:
        if any(map(is_number, row.cells[width:])):
            hint = " With decimal commas, separate the cells by semicolons." * (
                sheet.separator == ","
            )
            raise sheet.error(
                row.place,
                f"there are {len(row.cells)} cells under {width} headings. "
                f"Give each column a heading.{hint}",
            )
    sheet.note(
        "ignored-column",
        (row.place for row in table.rows if len(row.cells) > width),
        "the text beyond the last heading was not used.",
    )


def row_remarks(table: Table) -> list[str]:
    """Return the text beyond the last heading, and that after a # at the end of a row."""
    beyond = [cell for row in table.rows for cell in row.cells[len(table.labels) :]]
    return beyond + [row.text.partition(" #")[2] for row in table.rows if " #" in row.text]


def report_unused(
    sheet: Sheet, table: Table, unused: dict[int, list[str]], roles: set[Role]
) -> None:
    """Name the `unused` columns, given with their cells. `roles` are those found in others."""
    for index, cells in unused.items():
        if objection := _objection(table.labels[index], cells, roles):
            raise sheet.error(table.place, f"{table.name(index)} {objection}")
    if 0 in unused and len(table.rows) > 1 and not roles and not table.state:
        raise sheet.error(
            table.place,
            f"{table.name(0)} tells the rows apart, but is not a field. Head it 'B (T)' if it "
            "is one; otherwise give each sample or temperature a file of its own.",
        )
    names = [
        table.name(index) for index in unused if not _REMARKS.fullmatch(table.labels[index].text)
    ]
    if names:
        sheet.note("ignored-column", [table.place], f"not used in the fit: {few(names, 8)}.")


def _objection(label: Label, cells: list[str], roles: set[Role]) -> str:
    """Say why a fit without this column would be wrong, if it would."""
    distinct = set(map(fold, cells))
    if (
        label.words & _SAMPLE_WORDS
        and label.words <= _SAMPLE_WORDS | {"id", "name"}
        and len(distinct) > 1
    ):
        return "names several samples. Give each a file of its own, and fit the files jointly."
    if label.words & {"exciton", "series"} and {"a", "b"} <= distinct:
        return "mixes the A and B excitons. Remove it, and write the states of B as B:1s, B:2s."
    if re.match(r"(?:1[pd]|2d)(?![^\W_])", label.text):
        return f"cannot be read: {why_no_state(label.text[:2])}"
    named = condition_heading(label.text)
    if named and named.name == "field" and not named.usable and "field" not in roles:
        return "is not in a unit of magnetic field. Convert its numbers to tesla."
    in_tesla = re.search(r"\w ?[(\[/_]m?T[)\]]?$", label.text) and len(distinct) > 1
    if (in_tesla or label.words & HINTS["field"] - {"b"}) and "field" not in roles:
        return (
            "is not understood. Head it 'field (T)' if it is the magnetic field across the layer, "
            "in tesla, or else remove it."
        )
    if label.words & HINTS["polarization"] and "polarization" not in roles:
        return "is not understood. Head it 'polarization' if it is that, or remove it."
    return ""
