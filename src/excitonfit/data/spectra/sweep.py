"""Which traces to read: the only one, the one asked for, or those whose headings name fields."""

import re
from dataclasses import replace

from excitonfit.data.labels import Label, parse_label
from excitonfit.data.numbers import fold
from excitonfit.data.sheet import few, quoted
from excitonfit.data.spectra.block import NO_SIGNAL, Block
from excitonfit.data.units import FIELD, HIGHEST_FIELD, parse_quantity, to_tesla


def choose_traces(block: Block, traces: list[int], wanted: str | int | None) -> dict[int, Label]:
    """Return the columns to read, with the field and polarization that their headings give."""
    sheet = block.sheet
    if not traces:
        raise sheet.error("", NO_SIGNAL)
    labels = {column: _with_field(block, column) for column in traces}
    if wanted is not None:
        traces = [_find(block, traces, wanted)]
    elif len(traces) > 1:
        traces = _sweep(block, labels)
    for column in traces:
        if abs(field := labels[column].field or 0) > HIGHEST_FIELD:
            raise sheet.error(
                f"column {block.name(column)}",
                f"a field of {field:g} T is beyond the limit of {HIGHEST_FIELD:g} T. "
                "If it is in gauss or mT, write the headings in tesla.",
            )
    return {column: labels[column] for column in traces}


def _with_field(block: Block, column: int) -> Label:
    """Take a bare number for the field if the headings say that it is one."""
    label = block.label(column)
    title: list[Label] = []
    for line in block.headings if label.field is None else ():
        number = parse_quantity(line.cell(column))
        corner = re.split(r"[\\|/]", line.cell(block.columns[0]), maxsplit=1)
        named = [part for part in map(parse_label, corner) if part.role == "field"]
        if number is None:
            first = parse_label(line.cell(block.columns[1]))
            title += [*named, first] if first.role == "field" else named
        elif named or (_is_bare_corner(corner[0]) and (title or label.unit in FIELD)):
            units = [part.unit for part in (*named, *title, label) if part.unit in FIELD]
            if not units:
                block.sheet.note("assumed-unit", [line.place], "the fields were read in T.")
            field = to_tesla(number.value, units[0] if units else "T")
            return replace(label, field=field, words=frozenset())
    return label


def _is_bare_corner(cell: str) -> bool:
    """Tell whether a line of numbers has no name of its own, such as ``temperature``."""
    return parse_label(cell).role in ("", "value") or fold(cell) == "comments"


def _find(block: Block, traces: list[int], wanted: str | int) -> int:
    text = fold(str(wanted)).replace(" ", "")
    found = [
        column
        for column in traces
        if isinstance(wanted, str)
        and any(
            fold(name).replace(" ", "") == text
            for name in (block.label(column).text, *(line.cell(column) for line in block.headings))
        )
    ] or [column for column in traces if str(column + 1) == text]
    if len(found) != 1:
        raise block.sheet.error(
            "",
            f"--column {quoted(str(wanted))} does not name one trace. Give the heading or the "
            f"number of one of the columns {_names(block, traces)}.",
        )
    return found[0]


def _sweep(block: Block, labels: dict[int, Label]) -> list[int]:
    sweep = [column for column, label in labels.items() if label.field is not None]
    if len(sweep) < 2:
        raise block.sheet.error(
            "",
            f"there are {len(labels)} traces, in columns {_names(block, list(labels))}. Choose one "
            "with --column (column= in Python), or head each with its field, like '4 T'.",
        )
    firsts: dict[object, int] = {}
    for column in sweep:
        label = labels[column]
        first = firsts.setdefault((label.field, label.polarization), column)
        if label.words != labels[first].words:
            raise block.sheet.error(
                "",
                f"columns {_names(block, [first, column])} are at the same field. Head them like "
                "'4 T sigma+' and '4 T sigma-', or keep one trace for each field.",
            )
    if others := [column for column in labels if column not in sweep]:
        block.sheet.note(
            "ignored-column",
            [""],
            f"no field heads column {_names(block, others)}, so it was not read.",
        )
    return sweep


def _names(block: Block, columns: list[int]) -> str:
    return few([block.name(column) for column in columns], 6)
