"""A sheet as `Measurements`."""

from itertools import islice

from excitonfit.data.labels import parse_label
from excitonfit.data.measurements import Measurements, Row
from excitonfit.data.numbers import decimal_marks
from excitonfit.data.sheet import Line, Sheet, looks_like_data
from excitonfit.data.states import parse_state
from excitonfit.data.tables.assumptions import fill_units
from excitonfit.data.tables.checks import check_rows
from excitonfit.data.tables.columns import EXAMPLE, assign_columns
from excitonfit.data.tables.conversion import convert
from excitonfit.data.tables.entries import read_entries
from excitonfit.data.tables.headings import find_headings
from excitonfit.data.tables.layout import Table, cut_table
from excitonfit.data.text.header import read_header
from excitonfit.data.units import SPECTRAL

MOST_ROWS = 100_000
_FEWEST_SPECTRUM_POINTS = 8


def read_peaks(sheet: Sheet, name: str, unit: str) -> Measurements:
    """Read and check a peak table. `unit` is for the energies that have none."""
    if not names_states(sheet):
        numeric = (line for line in sheet.lines if looks_like_data(line.cells))
        if next(islice(numeric, _FEWEST_SPECTRUM_POINTS - 1, None), None):
            raise sheet.error(
                "",
                "this looks like a spectrum, since it names no states. Find its peaks first, with "
                f"'excitonfit peaks' (fit_spectrum in Python). {EXAMPLE}",
            )
    sheet.check_size(len(sheet.lines), MOST_ROWS, "lines of peaks")
    headings = find_headings(sheet)
    if headings is None:
        raise sheet.error("", f"found no rows under the headings of a peak table. {EXAMPLE}")
    table = cut_table(sheet, headings)
    header, places = read_header(sheet, table.around)
    entries = read_entries(sheet, table.rows, assign_columns(sheet, table))
    rows = convert(sheet, fill_units(sheet, entries, unit), _group_marks(table))
    check_rows(sheet, rows)
    _note_conditions(sheet, table, rows)
    return Measurements(name, tuple(rows), header, tuple(sheet.notices), sheet.source, places)


def names_states(sheet: Sheet) -> bool:
    """Tell a peak table from a spectrum, by the states in its headings or its first rows."""
    lines = sheet.lines[:500]
    rows = [index for index, line in enumerate(lines) if looks_like_data(line.cells)]
    rows = [index for index in rows if not lines[index].comment]
    if 2 * sum(any(map(parse_state, lines[index].cells[:12])) for index in rows) > len(rows):
        return True
    runs = (index for index in rows if index + 1 in rows and index + 2 in rows)
    start = next(runs, rows[0] if rows else len(lines))
    above = lines[max(start - 4, 0) : start]
    above = [line for line in above if not line.comment] or above[-1:]
    return any(_heads_states(line, lines[start : start + 1]) for line in above)


def _heads_states(line: Line, first_rows: list[Line]) -> bool:
    labels = [parse_label(cell) for cell in line.cells[:50] if cell]
    if not 1 < len(labels) <= 2 * sum(label.understood for label in labels):
        return False
    if any(label.role == "state" for label in labels):  # unless n is a refractive index
        cells = (cell for row in first_rows for cell in row.cells[:50])
        return any(parse_state(cell, bare=True) for cell in cells)
    # Beside a wavelength, 10s is an exposure.
    first = labels[0]
    has_axis = not first.state and (first.role == "value" or first.unit in SPECTRAL)
    return not has_axis and any(label.state and label.understood for label in labels)


def _note_conditions(sheet: Sheet, table: Table, rows: list[Row]) -> None:
    """A field or a polarization that only a title or a comment gives does not reach the fit."""
    if any(row.polarization for row in rows):
        return
    in_field = any(row.field for row in rows)
    what, column = ("polarization", "polarization") if in_field else ("field", "field (T)")
    labels = {line.place: parse_label(line.text.strip(",; \t")) for line in table.around}
    sheet.note(
        "ignored-comment",
        (
            place
            for place, label in labels.items()
            if (label.polarization if in_field else label.field)
        ),
        f"a {what} is named here, but the rows have none. To use it, add a column '{column}'.",
    )


def _group_marks(table: Table) -> set[str]:
    """A comma may always group thousands; a point only where the decimal mark is a comma."""
    cells = "\n".join(cell for row in table.rows for cell in row.cells)
    return {",", "."} if decimal_marks(cells) == {","} else {","}
