"""Reading the output of peak-fitting programs, such as Origin and lmfit, as a peak table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from excitonfit.data.measurements import Row
from excitonfit.data.sheet import BLANKS, Sheet, SheetLine, is_number, trimmed
from excitonfit.data.text.separators import split_line
from excitonfit.data.vocabulary.column_labels import parse_label
from excitonfit.data.vocabulary.numerals import fold, parse_number
from excitonfit.data.vocabulary.state_names import parse_state
from excitonfit.data.vocabulary.unit_table import parse_unit

TWO_SIDES = "the upper and the lower error were averaged, and the energy was left as it is."

_SIZE = r"(\d*[.,]?\d+(?:[eE][+-]?\d+)?)"
_SIDES = re.compile(rf"[ (^_{{]*([+−-]) ?{_SIZE}(?<=\d)([ /,;^_{{}}]+)([+−-]) ?{_SIZE}[)}}]?")
_CENTRE = r"(?:xc|cent(?:er|re)|position|pos|x0|e0)"
_PARAMETER = re.compile(rf"(?:(\w*?\d+s?)_)?{_CENTRE}(?:_{{0,2}}(\d+s?))?")
_NUMBERED = re.compile(r"(?:fit )?peak[ _]?(\d\d?)(?: ?\((.*)\))?")
_PEAK_INDEX = re.compile(r"peak[ _]?(?:index|number|no\.?|#|id)")
_MOST_LINES = 5000
_LONGEST = 2000  # characters of a line
# A trion lies up to this far below 1s, in meV, and a Zeeman doublet is narrower still.
_TRION_BINDING = 45.0


def with_one_error(sheet: Sheet) -> Sheet:
    """Turn ``1723 +1/-2`` into ``1723 ± 1.5``."""
    texts = [line.text for line in sheet.lines if not line.comment and len(line.text) < _LONGEST]
    found = (match for text in texts if "+" in text for match in _SIDES.finditer(text))
    if not any(match[3] not in ",;" for match in found):
        return sheet
    # The blanks in such cells can pass for the separator.
    separator = next((s for s in "\t;," if all(s in text for text in texts)), sheet.separator)
    if separator != sheet.separator:
        lines = [
            line if line.comment else line._replace(cells=trimmed(split_line(line.text, separator)))
            for line in sheet.lines
        ]
        sheet = replace(sheet, lines=lines, separator=separator)
    is_blanks = separator == BLANKS

    def averaged(match: re.Match[str]) -> str:
        sides = parse_number(match[2]), parse_number(match[5])
        # Between blanks, +1 -1 may be two columns.
        if (match[1] == "+") == (match[4] == "+") or (is_blanks and not match[3].strip()):
            return match[0]
        return f" ±{(sides[0].value + sides[1].value) / 2:.12g}" if sides[0] and sides[1] else ""

    def rewritten(line: SheetLine) -> SheetLine:
        if line.comment or "+" not in line.text or len(line.text) >= _LONGEST:
            return line
        parts = [line.text] if is_blanks else line.cells
        new = [_SIDES.sub(averaged, part) for part in parts]
        if new == parts:
            return line
        return line._replace(cells=trimmed(split_line(new[0], BLANKS) if is_blanks else new))

    lines = [*map(rewritten, sheet.lines)]
    changed = (new.place for new, old in zip(lines, sheet.lines, strict=True) if new is not old)
    sheet.note("converted-errors", TWO_SIDES, at=changed)
    return replace(sheet, lines=lines)


def with_centres_only(sheet: Sheet) -> Sheet:
    """Of a list with a row for each parameter of each line, keep the rows of the centres."""
    lines = sheet.lines
    if len(lines) > _MOST_LINES:
        return sheet
    start = next((i for i, line in enumerate(lines) if "value" in map(fold, line.cells[:6])), None)
    if start is None:
        return sheet
    column = [*map(fold, lines[start].cells)].index("value") - 1
    listed = [
        line
        for line in lines[start + 1 :]
        if column >= 0 and not line.comment and is_number(line.cell(column + 1))
    ]
    centres = {line.place: _PARAMETER.fullmatch(fold(line.cell(column))) for line in listed}
    if not any(centres.values()) or "kind" in map(fold, lines[start].cells):
        return sheet
    kept, group = [], [""] * column
    for line in lines:
        if line.place not in centres:
            kept.append(line)
            continue
        group = [cell or above for cell, above in zip(line.cells, group, strict=False)]
        if centre := centres[line.place]:
            name = centre[1] or centre[2] or ""
            name = name if parse_state(name) else re.sub(r"^\D*(?=\d)", "Peak", name)
            kept.append(line._replace(cells=[*group, name, *line.cells[column + 1 :]]))
    return replace(sheet, lines=kept)


def with_numbered_peaks(sheet: Sheet) -> Sheet | None:
    """Call ``Peak1`` 1s for now, and so on, if the sheet numbers its peaks and names no states."""
    if len(sheet.lines) > _MOST_LINES:
        return None
    lines, counted = [], None
    for line in sheet.lines:
        cells = list(line.cells)
        if counted is not None and line.cell(counted).isdecimal():
            cells[counted] = f"Peak{cells[counted]}"
        for index, cell in enumerate(cells[:12]):
            if _PEAK_INDEX.fullmatch(fold(cell)):
                counted, cells[index] = index, "state"
        lines.append(line if line.comment else line._replace(cells=cells))
    cells = [*{cell for line in lines if not line.comment for cell in line.cells[:50]}]
    numbered = {cell: match for cell in cells if (match := _NUMBERED.fullmatch(fold(cell)))}
    if len({match[1] for match in numbered.values()}) < 2:
        return None
    labels = [parse_label(cell) for cell in cells if not is_number(cell)]
    if any(label.state or label.words in ({"n"}, {"ns"}) for label in labels):
        return None
    first = min(int(match[1]) for match in numbered.values())
    states = {
        cell: f"{int(match[1]) - first + 1}s {parse_unit(match[2] or '') or ''}".strip()
        for cell, match in numbered.items()
    }
    lines = [line._replace(cells=[states.get(cell, cell) for cell in line.cells]) for line in lines]
    return replace(sheet, lines=lines)


def named_by_energy(sheet: Sheet, rows: Sequence[Row]) -> list[Row]:
    """Name numbered peaks from the lowest up, if they are spaced as a Rydberg series is."""
    lowest = {row.n: row.value for row in sorted(rows, key=lambda row: -abs(row.field))}
    order = sorted(lowest, key=lowest.__getitem__)
    gaps = [lowest[high] - lowest[low] for low, high in pairwise(order)]
    if gaps and (gaps[0] <= _TRION_BINDING or gaps != sorted(gaps, reverse=True)):
        raise sheet.error(
            "the peaks are numbered but not named, and they are not spaced like 1s, 2s, 3s. "
            "Write the state of each in place of its number, and remove trions and other lines."
        )
    names = ", ".join(f"{n}s at {lowest[peak]:g} meV" for n, peak in enumerate(order, 1))
    sheet.note(
        "assumed-states",
        f"the peaks are numbered but not named, and were taken as {names}. If one is another line, "
        "or a state is missing, the results are wrong: write the states in place of the numbers.",
    )
    return [replace(row, n=order.index(row.n) + 1) for row in rows]
